"""Builds one chip's history from its events, as they come."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import cached_property

from ledtrace_core.base.clock import Clock
from ledtrace_core.base.options import Options
from ledtrace_core.chips.chip import Chip

from ..detect.devices import Device, Spanned
from ..playback.decoding import Batch
from .recorder import Recorder
from .set_up import Oddity, find_set_up, odd_wakes
from .steps import Step
from .totals import Totals
from .wakes import Wake, WakeFinder

# Events come as they become known, so this many wait to be put in time order.
_SORTING_WINDOW = 10_000
# Of events that start together, a fade heads its steps, and effects follow their cause.
_RANKS = {"fade": 0, "mode": 2, "level": 3, "bias": 3, "finding": 4}
_MOST_WAKES = 10_000  # that are kept, unless all steps are


class History:
    """One chip's wakes with their steps, and the totals of its events.

    `before` holds the steps that come before the first wake. Unless `whole`, a wake keeps only its
    first steps, so that memory stays bounded.
    """

    def __init__(self, chip: Chip, options: Options, clock: Clock, whole: bool = False) -> None:
        self.chip = chip
        self.options = options
        self.clock = clock
        self.totals = Totals(clock)
        self.before = Wake(0, 0, 0)
        self.wakes: deque[Wake] = deque(maxlen=None if whole else _MOST_WAKES)
        self.recorder = Recorder(chip, clock.rate, whole)
        self._finder = WakeFinder(chip, options, clock.timed)
        self._new: list[Spanned] = []
        self._waiting: list[Spanned] = []  # to be put in order with later ones

    @property
    def count(self) -> int:
        """The number of wakes. A resume from standby is none."""
        return self._finder.count

    @cached_property
    def odd(self) -> dict[Wake, Oddity]:
        """The odd wakes of a history that is finished."""
        return self.odd_so_far()

    def odd_so_far(self) -> dict[Wake, Oddity]:
        return dict(odd_wakes(self.wakes, self.clock.timed))

    def take(self, batch: list[Spanned]) -> None:
        self._new += batch

    def advance(self, everything: bool = False) -> list[tuple[Wake | None, list[Spanned]]]:
        """Take in the events that have waited long enough, and return them by their wake."""
        keep = 0 if everything else _SORTING_WINDOW
        if len(self._new) < 3 * keep:
            return []
        self.totals.add(self._new)
        waiting, self._new = self._waiting + self._new, []
        waiting.sort(key=lambda item: 8 * item[0] + _RANKS.get(item[2].type, 1))
        ready, self._waiting = waiting[: len(waiting) - keep], waiting[len(waiting) - keep :]
        parts = self._parted(ready)
        for index, (wake, events) in enumerate(parts):
            if index and wake:
                self._close(None)
                self.wakes.append(wake)
            self.recorder.take(events)
        return parts

    def finish(self) -> None:
        self.advance(True)
        self._close(self.clock.last_sample / self.clock.rate)

    def sketch(self) -> None:
        """Fill in the wake that goes on as far as it is known, for input that is live."""
        if self.wakes:
            self._fill_in(self.wakes[-1], self.recorder.so_far(), 0)

    def _parted(self, events: list[Spanned]) -> list[tuple[Wake | None, list[Spanned]]]:
        finder, rate = self._finder, self.clock.rate
        starts = [(finder.current, 0)]
        for index, (start, _, event) in enumerate(events):
            if finder.take(start / rate, event) and finder.current:
                # What caused or prepared the wake comes before its mode.
                prepared = min(start, round(finder.current.prepared * rate))
                while index > starts[-1][1] and events[index - 1][0] >= prepared:
                    index -= 1
                starts.append((finder.current, index))
        stops = [index for _, index in starts[1:]] + [len(events)]
        return [
            (wake, events[first:stop]) for (wake, first), stop in zip(starts, stops, strict=True)
        ]

    def _close(self, end: float | None) -> None:
        steps = self.recorder.close(is_last=end is not None)
        if self.wakes:
            self._fill_in(self.wakes[-1], steps, end)
        else:
            self.before.steps = steps

    def _fill_in(self, wake: Wake, steps: list[Step], end: float | None) -> None:
        wake.steps, wake.set_up = steps, []
        find_set_up(wake, self.chip, self.clock.timed, end)


def recorded(
    batches: Iterable[Batch], histories: dict[Device, History], whole: bool = False
) -> Iterator[Batch]:
    """Passes the batches on, and fills in each chip's history."""
    for device, batch in batches:
        if device not in histories:
            histories[device] = History(device.chip, device.options, device.clock, whole)
        histories[device].take(batch)
        histories[device].advance()
        yield device, batch
    for history in histories.values():
        history.finish()


def histories_of(batches: Iterable[Batch], whole: bool = False) -> dict[Device, History]:
    histories: dict[Device, History] = {}
    deque(recorded(batches, histories, whole), maxlen=0)
    return histories
