"""Gathers the cycles of one train into runs with a steady mean.

Cycles are looked at some dozens at a time. If they scatter at random, more are gathered and the
runs are found by their means. If not, a run is cycles that equal its first, and once one has
settled, each further cycle is only checked against `bounds`.

A duty may also swing to and fro faster than an eye follows, as in audio. That is reported run by
run at first. If it goes on, each batch is one run, with its mean and its range.
"""

from collections.abc import Callable, Sequence
from copy import copy
from operator import truediv

from ..base.clock import Clock
from ..base.units import MS
from . import scatter
from .scatter import DRIFT, Noise
from .uneven import OddCycles
from .values import Changing, LineValue, Train

# Cycles that are looked at together: at first, while they keep changing, and at most.
_FIRST_BATCH, _CHANGING, _MOST = 32, 128, 512
_LONGEST_BATCH = 0.5  # seconds
_SETTLED = 8  # cycles
_FIRM = 0.01  # the most by which a mean that is shown early may be off
# So few cycles, off by no more than this share of the period, are scatter if the run goes on.
_ODD_CYCLES, _ODD_SHARE = 3, 0.05
# Pulses of one sample are the survivors of some that were shorter.
_COARSE = 1.5
_NO_NOISE = (0.0, 0.0)
_SLOWEST_SWING = 8 * MS
_LEAST_SWINGS = 1.2
_SWINGS_REPORTED = 4096  # cycles


class _Run:
    """The sums and extremes of some cycles that follow each other."""

    def __init__(self, start: int, highs: "list[int]", periods: "list[int]", noise: Noise) -> None:
        self.start = start
        self.cycles = len(highs)
        self.high = sum(highs)
        self.length = sum(periods)
        self.noise = noise
        self.swing = None  # type: tuple[float, float] | None
        self.extremes = (min(highs), max(highs), min(periods), max(periods))

    def absorb(self, other: "_Run") -> None:
        self.cycles += other.cycles
        self.high += other.high
        self.length += other.length
        self.noise = max(self.noise, other.noise)
        if self.swing and other.swing:
            self.swing = (min(self.swing + other.swing), max(self.swing + other.swing))
        pairs = zip((min, max, min, max), self.extremes, other.extremes)
        self.extremes = tuple(pick(a, b) for pick, a, b in pairs)  # type: ignore[assignment]

    def means(self, other: "_Run") -> "list[tuple[float, float]]":
        return [
            (self.high / self.cycles, other.high / other.cycles),
            (self.length / self.cycles, other.length / other.cycles),
        ]

    def equals(self, other: "_Run", blur: int = 0) -> bool:
        counts, noise = (self.cycles, other.cycles), max(self.noise, other.noise)
        if bool(self.swing) != bool(other.swing):
            return False
        pairs = zip(self.means(other), noise)
        return not any(
            abs(x[0] - x[1]) > blur + 1 and scatter.differ(x, counts, y) for x, y in pairs
        )

    def is_near(self, other: "_Run") -> bool:
        room = _ODD_SHARE * self.length / self.cycles
        return all(abs(mine - theirs) <= room for mine, theirs in self.means(other))

    def train(self, over: bool, lasting: bool = False) -> Train:
        high, period = self.high / self.cycles, self.length / self.cycles
        least, most, shortest, longest = self.extremes
        spread = max(most - least, longest - shortest)
        # A width lies between two edges, and each may be early or late.
        jitter = spread / 4 if spread > 2 + 2 * period / DRIFT else 0
        coarse = high < _COARSE or period - high < _COARSE
        end = self.start + self.length
        return Train(
            self.start, end, self.cycles, high, period, jitter, coarse, over, lasting, self.swing
        )


def _is_firm(run: Train, is_alone: bool) -> bool:
    """Whether more cycles of the same setting would leave this run's mean where it is."""
    error = (1 + 4 * run.jitter * run.cycles**0.5) / run.cycles  # of the mean high, in samples
    return bool((run.cycles >= _SETTLED or is_alone) and error <= _FIRM * run.high)


class Runs:
    """Takes the cycles of one train, and emits a Train for each run."""

    def __init__(
        self, clock: Clock, emit: "Callable[[LineValue], None]", start: int, blur: int
    ) -> None:
        self.blur = blur  # samples by which bounce may move an edge
        # Of the high time and the period, while a settled run takes each cycle as it comes.
        self.bounds = None  # type: tuple[int, int, int, int] | None
        self.coarse = None  # type: int | None  # the level of the last run's pulses, if coarse
        self._emit = emit
        self._longest = clock.samples(_LONGEST_BATCH)
        self._open = None  # type: _Run | None
        self._odd = []  # type: list[_Run]
        self._start = start  # of the cycles that wait
        self._highs = []  # type: list[int]
        self._periods = []  # type: list[int]
        self._due = _FIRST_BATCH
        self._slowest_swing = clock.samples(_SLOWEST_SWING)
        self._swung = 0  # cycles
        self._uneven = OddCycles(clock)

    def room(self) -> int:
        """How many more cycles will wait before anything is handed on."""
        return self._due - len(self._highs)

    def add(self, high: int, period: int) -> None:
        bounds = self.bounds
        if bounds is not None:
            if bounds[0] <= high <= bounds[1] and bounds[2] <= period <= bounds[3]:
                self.extend(1, high, period)
                return
            self.bounds = None
            self._emit(Changing(self._start))
        self._highs.append(high)
        self._periods.append(period)
        if len(self._highs) >= self._due:
            self._examine(False)

    def add_many(self, highs: "Sequence[int]", periods: "Sequence[int]") -> None:
        """Add cycles while there are no `bounds`, and no more than there is `room` for."""
        self._highs += highs
        self._periods += periods
        if len(self._highs) >= self._due:
            self._examine(False)

    def extend(self, cycles: int, high: int, length: int) -> None:
        """Add cycles that are all within `bounds`, by their count and their sums."""
        run = self._open
        assert run is not None
        run.cycles += cycles
        run.high += high
        run.length += length
        self._start += length

    def finish(self) -> None:
        if self._highs:
            self._examine(True)
        self._close()

    def watermark(self) -> int:
        return self._open.start if self._open else self._start

    def is_confirmed(self) -> bool:
        return self._open is not None and self._open.cycles >= _SETTLED

    def so_far(self) -> "list[Train]":
        """The runs that `finish` would hand on, but for the last ones if their means are unsure."""
        reported = []  # type: list[LineValue]
        twin = copy(self)
        twin._emit, twin._open = reported.append, copy(self._open)
        twin._odd = [copy(run) for run in self._odd]
        twin._highs, twin._periods = list(self._highs), list(self._periods)
        twin._uneven = copy(self._uneven)
        twin.finish()
        runs = [run for run in reported if isinstance(run, Train)]
        is_alone = len(runs) == 1
        while runs and not _is_firm(runs[-1], is_alone):
            runs.pop()
        return runs

    def _examine(self, final: bool) -> None:
        highs, periods = self._highs, self._periods
        count = len(highs)
        if self._swung > _SWINGS_REPORTED and self._swings():
            self._take_whole(final)
            return
        cuts = scatter.equal_cuts(highs, periods)
        noise = scatter.noise(highs, periods) if len(cuts) > 3 else None
        if noise and not final and count < _MOST and sum(periods) < self._longest:
            self._due = min(_MOST, 2 * count)
            return
        if noise:
            cuts = scatter.mean_cuts(highs, periods, noise)
        if 16 * len(cuts) > count >= _CHANGING and self._swings():
            self._swung += count
        last = cuts[-2]
        settled = not noise and count - last >= _SETTLED
        if not final and not settled:
            # The latest cycles wait for those that follow, which may show that a step began here.
            cuts[-1] = max(last, count - count // 4)
            if cuts[-1] == last:
                cuts.pop()
        odd = self._uneven.among(self._start, highs[: cuts[-1]], periods[: cuts[-1]])
        self._take(cuts, noise)
        self._due = _CHANGING if len(cuts) > _SETTLED and not settled else _FIRST_BATCH
        if settled and not final:
            rooms = (1 + highs[last] // DRIFT, 1 + periods[last] // DRIFT)
            high, period = highs[last], periods[last]
            self.bounds = (high - rooms[0], high + rooms[0], period - rooms[1], period + rooms[1])
            self._uneven.settle()
        del highs[: cuts[-1]], periods[: cuts[-1]]
        self._due = max(self._due, len(highs) + _SETTLED)
        if not final and self._open is not None and self.is_confirmed():
            self._emit(self._open.train(False, settled))
        for cycle in odd:
            self._emit(cycle)

    def _swings(self) -> bool:
        least = max(_LEAST_SWINGS, sum(self._periods) / self._slowest_swing)
        return scatter.swings(self._highs) >= least

    def _take_whole(self, final: bool) -> None:
        if len(self._highs) < _MOST and not final:
            self._due = _MOST
            return
        run = _Run(self._start, self._highs, self._periods, _NO_NOISE)
        least, most, shortest, longest = run.extremes
        duties = list(map(truediv, self._highs, self._periods))
        run.noise = ((most - least) / 4, (longest - shortest) / 4)
        run.swing = (min(duties), max(duties))
        for cycle in self._uneven.among(self._start, self._highs, self._periods):
            self._emit(cycle)
        self._start += run.length
        del self._highs[:], self._periods[:]
        self._join(run)

    def _take(self, cuts: "list[int]", noise: "Noise | None") -> None:
        for first, stop in zip(cuts, cuts[1:]):
            highs, periods = self._highs[first:stop], self._periods[first:stop]
            run = _Run(self._start, highs, periods, noise or _NO_NOISE)
            self._start += run.length
            self._join(run)

    def _join(self, run: _Run) -> None:
        held, odd = self._open, self._odd
        if held is not None and held.equals(run, self.blur):
            for each in odd + [run]:
                held.absorb(each)
            del odd[:]
        elif (
            held is not None
            and sum(each.cycles for each in odd) + run.cycles <= _ODD_CYCLES
            and held.is_near(run)
        ):
            odd.append(run)
        else:
            if odd and run.noise != _NO_NOISE and odd[-1].equals(run):
                odd[-1].absorb(run)
                run = odd.pop()
            self._close()
            self._open = run
            if run.cycles <= _ODD_CYCLES and run.noise == _NO_NOISE:
                self._close()

    def _close(self) -> None:
        if self._open:
            for run in [self._open] + self._odd:
                train = run.train(True)
                self.coarse = int(train.high < _COARSE) if train.coarse else None
                self._emit(train)
        self._open, self._odd = None, []
