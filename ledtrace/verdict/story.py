"""All that is kept of one chip's events, in constant memory: their sums, and the wakes."""

from collections.abc import Iterable, Iterator

from ..detect.devices import Device, Spanned
from ..playback.decoding import Batch
from ..wakes.finder import RANKS, Wake, Wakes
from .summary import Summary

# Events come as they become known, so this many wait to be put in time order.
_SORTING_WINDOW = 10_000


class Story:
    def __init__(self, device: Device) -> None:
        self._clock = device.pipeline.clock
        self.summary = Summary()
        self.wakes = Wakes(device.chip, device.options, self._clock.timed)
        self.waiting: list[Spanned] = []

    def take(self, batch: list[Spanned]) -> None:
        self.summary.add(batch)
        self.waiting += batch

    def in_order(self, everything: bool) -> list[tuple[Wake | None, list[Spanned]]]:
        """The events that have waited long enough, by the wake that they belong to."""
        waiting, keep = self.waiting, 0 if everything else _SORTING_WINDOW
        if len(waiting) < 2 * keep:
            return []
        waiting.sort(key=lambda item: 8 * item[0] + RANKS.get(item[2].type, 1))
        ready, self.waiting = waiting[: len(waiting) - keep], waiting[len(waiting) - keep :]
        wakes, rate = self.wakes, self._clock.rate
        starts = [(wakes.current, 0)]
        for index, (start, _, event) in enumerate(ready):
            if wakes.take(start / rate, event.type, event.data):
                # What caused or prepared the wake comes before its mode.
                prepared = (
                    min(start, round(wakes.current.prepared * rate)) if wakes.current else start
                )
                while index > starts[-1][1] and ready[index - 1][0] >= prepared:
                    index -= 1
                starts.append((wakes.current, index))
        stops = [index for _, index in starts[1:]] + [len(ready)]
        return [
            (wake, ready[first:stop]) for (wake, first), stop in zip(starts, stops, strict=True)
        ]

    def finish(self) -> None:
        self.in_order(True)
        self.wakes.finish(self._clock.last_sample / self._clock.rate)


def told(batches: Iterable[Batch], stories: dict[Device, Story]) -> Iterator[Batch]:
    """Passes the batches on, and fills in each chip's story."""
    for device, batch in batches:
        story = stories.get(device) or stories.setdefault(device, Story(device))
        story.take(batch)
        story.in_order(False)
        yield device, batch
    for story in stories.values():
        story.finish()
