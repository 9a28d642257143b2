"""Finds the GPIOs of a trace that behave like a chip's enable pin."""

from collections import defaultdict

from ..logs.records import NANOSECONDS, Gpio, Place

_SOON = 0.1 * NANOSECONDS


class Enables:
    """Such a line rises just before the chip answers, and is never low while it does."""

    def __init__(self) -> None:
        self._latest: dict[str, Gpio] = {}  # the last change of each line
        self._changed: dict[Place, set[str]] = {}  # since the chip last answered
        self._likely: dict[Place, set[str]] = defaultdict(set)
        self._ruled_out: dict[Place, set[str]] = defaultdict(set)

    def take(self, change: Gpio) -> None:
        last = self._latest.get(change.channel)
        if last is None or last.level != change.level:
            self._latest[change.channel] = change
            for lines in self._changed.values():
                lines.add(change.channel)

    def answered(self, place: Place, time: int) -> None:
        for line in self._changed.get(place, self._latest):
            if not self._latest[line].level:
                self._ruled_out[place].add(line)
            elif time - self._latest[line].time <= _SOON:
                self._likely[place].add(line)
        self._changed[place] = set()

    def of(self, place: Place) -> list[str]:
        return sorted(self._likely[place] - self._ruled_out[place])
