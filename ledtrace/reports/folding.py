"""Folds what keeps coming into one line each.

Events of one kind that follow each other are a *streak*. It is folded if it has enough members: a
few if they are all the same, and more if they vary. A fade hides the levels and their causes that
it stands for. Other events stay where they are, so a fault amid a fade is still seen.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ledtrace_core.base import units
from ledtrace_core.base.events import Event
from ledtrace_core.base.rules import Finding

from ..detect.devices import Device, Spanned
from ..history.totals import PwmTotals, Tally

_SAME, _VARIED = 4, 12
_LONGEST_GAP = 0.5  # seconds, between members that vary
_MOST_HELD = 5000


@dataclass(slots=True)
class TimelineLine:
    """An event at its place in the timeline."""

    start: int
    event: Event
    text: str | None = None  # in place of the event's own
    streak: "_Streak | None" = None


class _Streak:
    """Events of one kind that follow each other."""

    def __init__(self, first: Event, start: int) -> None:
        self.first = self.last = first
        self.start = self.time = self.end = start
        self.varies = self.is_over = self.is_folded = False
        self.shown = 0  # members that no fade hides
        self.members: list[Event] = []  # that are not in the tally yet
        self._tally = Tally()

    def counts(self) -> Counter[Event]:
        self._tally.add(Counter(self.members))
        self.members.clear()
        return self._tally.counts


def _kind(event: Event) -> object:
    data = event.data
    if event.type == "wake":  # each has its line
        return event
    return event.type, data.get("register"), data.get("rule"), data.get("cycles") == 0


def _is_off(event: Event) -> bool:
    return event.data.get("current_ma") == 0 or event.data.get("mode") in ("shutdown", "standby")


def _range(values: list[float], words: Callable[[float], str], mark: str = "") -> str:
    least, most = words(min(values)) + mark, words(max(values)) + mark
    return least if least == most else f"{least} to {most}"


def _varied(streak: _Streak, counts: Counter[Event]) -> str:
    first, last, total = streak.first, streak.last, counts.total()
    mark = "?" if any(event.data.get("assumed") for event in counts) else ""

    def values(*keys: str) -> list[float]:
        return [x for event in counts for key in keys if (x := event.data[key]) is not None]

    if first.type == "pwm" and first.data["cycles"]:
        return f"PWM varies over {total} runs: {PwmTotals(counts.items())}"
    if first.type == "pwm":
        return f"Steady high and low in turn, {total} times"
    if first.type == "mode":
        return f"{' and '.join(dict.fromkeys(x.brief for x in counts))} in turn, {total} times"
    if first.type == "level":
        span = _range(values("current_ma") or values("setpoint_ma"), units.milliamps, mark)
        final = last.notes.bar[0].replace("Off", "off")
        return f"LED changes {total} times, within {span}, last {final}"
    if first.type == "fade":
        return f"{total} fades, within {_range(values('from_ma', 'to_ma'), units.milliamps)}"
    if first.type in ("write", "read"):
        span = _range(values("value"), lambda value: f"0x{int(value):02X}")
        return (
            f"{first.notes.subject} {total} times, within {span}, last 0x{last.data['value']:02X}"
        )
    if first.type == "frame" and values("code"):
        faulty = sum(count for event, count in counts.items() if not event.data["valid"])
        bad = f" ({faulty} faulty)" if faulty else ""
        span = _range(values("code"), str)
        return f"{total} frames{bad}, with codes {span}, last {last.texts[-2].lower()}"
    return f"{first.brief}; {total - 1} more like it"


class Folding:
    """Turns one chip's events into lines, and folds the streaks among them."""

    def __init__(self, device: Device) -> None:
        self._clock = device.clock
        self._gap = self._clock.samples(_LONGEST_GAP)
        self._brightness = device.chip.brightness
        self._kinds: dict[Event, object] = {}
        self._streaks: dict[object, _Streak] = {}
        self._held: list[TimelineLine] = []
        self._fade_end = -1

    def take(self, events: list[Spanned]) -> list[TimelineLine]:
        """Events in time order. Returns the lines that nothing to come can change."""
        kinds, streaks, gap, held = self._kinds, self._streaks, self._gap, self._held
        for start, end, event in events:
            kind = kinds.get(event) or kinds.setdefault(event, _kind(event))
            streak = streaks.get(kind)
            if streak is None or not (streak.varies and start - streak.end <= gap):
                streak = self._streak_for(kind, start, event)
            streak.last, streak.time, streak.end = event, start, end
            streak.members.append(event)
            if streak.is_folded or self._is_hidden(start, end, event):
                continue
            held.append(TimelineLine(start, event, None, streak))
            streak.shown += 1
            streak.is_folded = streak.shown >= (
                _VARIED if streak.varies and event.type != "finding" else _SAME
            )
        for streak in streaks.values():
            streak.counts()
            # One that varies is over once its gap has passed, so it holds back no later line.
            streak.is_over |= streak.varies and bool(events) and events[-1][0] - streak.end > gap
        kinds.clear()
        return self.flush() if len(held) > _MOST_HELD else list(self._release())

    def flush(self) -> list[TimelineLine]:
        for streak in self._streaks.values():
            streak.is_over = True
        self._streaks.clear()
        return list(self._release())

    def _streak_for(self, kind: object, start: int, event: Event) -> _Streak:
        streak = self._streaks.get(kind)
        if streak is not None and not streak.is_over:
            same = not streak.varies and event.texts[0] == streak.last.texts[0]
            near = start - streak.end <= self._gap
            # The same byte again, long after, is a poll only if it is a read.
            if same and (near or event.type in ("read", "finding")):
                return streak
            # The moment that the light comes on is not lost in what follows.
            comes_on = not streak.varies and _is_off(streak.first) and not _is_off(event)
            if near and not streak.is_folded and not comes_on:
                streak.varies = True
                return streak
            streak.is_over = True
        streak = self._streaks[kind] = _Streak(event, start)
        return streak

    def _is_hidden(self, start: int, end: int, event: Event) -> bool:
        if event.type == "fade":
            self._fade_end = end
            if self._held and self._is_low_bits(self._held[-1]):  # of the first step
                self._held.pop()
            return False
        return (start < self._fade_end or end == self._fade_end) and self._is_step(event)

    def _is_low_bits(self, line: TimelineLine) -> bool:
        event, is_folded = line.event, line.streak and line.streak.is_folded
        is_step = event.type == "write" and self._is_step(event) and not is_folded
        return is_step and event.data["register"] != self._brightness[-1]

    def _is_step(self, event: Event) -> bool:
        if event.type == "write":
            return event.data["taken"] and event.data["register"] in self._brightness
        return event.type in ("level", "pwm") or (event.type == "frame" and event.data["valid"])

    def _release(self) -> Iterator[TimelineLine]:
        held, done = self._held, 0
        for line in held:
            streak = line.streak
            assert streak is not None
            if not streak.is_over:
                break
            done += 1
            if not streak.is_folded:
                yield line
            elif streak.shown:
                streak.shown = 0
                yield TimelineLine(streak.start, streak.first, self._words(streak))
        del held[:done]

    def _words(self, streak: _Streak) -> str:
        counts = streak.counts()
        last = streak.end if streak.first.type in ("pwm", "fade") else streak.time
        until = self._clock.at(last, ", until")
        if streak.varies:
            return _varied(streak, counts) + until
        first, times = streak.first, counts.total()
        if isinstance(first, Finding):
            first, times = first.repeated(1), times * first.count
        return f"{first.notes.head or first.brief} ({times} times{until})"
