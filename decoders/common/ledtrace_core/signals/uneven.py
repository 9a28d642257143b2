"""Finds the cycles of a train whose period is unlike the usual one.

A cycle is measured from rise to rise. Unless the pulse is at the start of its cycle, a change of
duty moves the rise too. So a cycle is odd only if no other point of the pulses keeps the beat.
"""

from collections import deque
from collections.abc import Sequence

from ..base.clock import Clock
from ..base.units import NS
from .values import OddCycle, Train

MOST_CHANGE = 0.2  # of the period

# The usual period and the scatter are taken from this many cycles.
_HISTORY = 31
# The cycles that are needed before and after one to judge it. Nearer the ends, a train is starting
# or stopping.
_BEFORE, _AFTER = 3, 2
# How many times the median scatter an odd cycle is off by. Jitter does not get there.
_BEYOND_JITTER = 10
_SHOWS_A_BEAT = 8  # cycles
_MOST_DRIFT = 0.25  # by which a fast fade can make the usual period seem off
_SPIKE = 250 * NS


def _median(values: "Sequence[float]") -> float:
    return sorted(values)[(len(values) - 1) // 2]


def differs(period: float, usual: float) -> bool:
    """Whether a period is off by more than a fifth, allowing for the sampling."""
    return abs(period - usual) > MOST_CHANGE * usual + 1


def _beat_error(
    highs: "Sequence[int]", periods: "Sequence[int]", index: int, usual: float
) -> float:
    """How unevenly the best of these is spaced round a cycle: the falls, the middles of the highs,
    and the middles of the lows.
    """
    near = range(index - 1, index + 2)
    falls = [periods[i] + highs[i + 1] - highs[i] for i in near]
    mid_highs = [periods[i] + (highs[i + 1] - highs[i]) / 2 for i in near]
    mid_lows = [(periods[i] + periods[i - 1] + highs[i] - highs[i - 1]) / 2 for i in near]
    # Two periods in turn space the middles of the lows evenly too, but not by the usual period.
    spacings = [falls, mid_highs, mid_lows + [usual]]  # type: list[Sequence[float]]
    if index >= _SHOWS_A_BEAT:  # so a beat that is far from the usual one is another timer's
        spacings = [x for x in spacings if abs(_median(x) - usual) <= _MOST_DRIFT * usual + 1]
    return min((max(each) - min(each) for each in spacings), default=float("inf"))


def _is_at_full_or_zero(
    highs: "Sequence[int]", periods: "Sequence[int]", index: int, usual: float
) -> bool:
    """Whether a changing duty has passed through 0 % or 100 %, and so left out two edges."""
    before, high, after = highs[index - 1 : index + 2]
    is_moving = abs(after - before) > 2 + usual / 100 or not 0.05 < before / usual < 0.95
    period, beside = periods[index], (periods[index - 1], periods[index + 1])
    is_alone = all(differs(each, period) for each in beside)  # a slower timer gives several alike
    return max(high, period - high) >= usual - 1 and is_moving and is_alone


def _lasting(periods: "Sequence[int]", index: int, usual: float) -> int:
    """The period that this odd cycle leads to, or its own if the usual one comes back."""
    following, later = periods[index + 1 : index + 3]
    lasts = differs(following, usual) and abs(later - following) <= 2 + following / 50
    return following if lasts else periods[index]


class OddCycles:
    """Takes the cycles of one train, a batch at a time."""

    def __init__(self, clock: Clock) -> None:
        self._briefest = max(2, clock.at_least(_SPIKE))  # a pulse that is surely the timer's
        self._highs = []  # type: list[int]  # of the latest cycles
        self._periods = []  # type: list[int]

    def settle(self) -> None:
        """Note that the last cycle repeats, in cycles that will not be given."""
        self._highs, self._periods = self._highs[-1:] * _HISTORY, self._periods[-1:] * _HISTORY

    def among(self, start: int, new_highs: "list[int]", new: "list[int]") -> "list[OddCycle]":
        """Take the cycles from this time on, and return the odd ones that can be judged now."""
        highs, periods, old = self._highs + new_highs, self._periods + new, self._periods
        self._highs, self._periods = highs[-_HISTORY - _AFTER :], periods[-_HISTORY - _AFTER :]
        if not periods or max(periods) <= (1 + MOST_CHANGE) * min(periods):
            return []
        found, first = [], max(_BEFORE, len(old) - _AFTER)
        time = start - sum(old) + sum(periods[:first])
        for index in range(first, len(periods) - _AFTER):
            period = periods[index]
            # Only the first of some like cycles is odd.
            if abs(period - periods[index - 1]) > MOST_CHANGE / 2 * period:
                usual = _median(periods[max(0, index - _HISTORY) : index])
                if differs(period, usual) and not self._is_sound(highs, periods, index, usual):
                    odd = _lasting(periods, index, usual)
                    found.append(OddCycle(time, time + period, odd, usual))
            time += period
        return found

    def _is_sound(self, highs: "list[int]", periods: "list[int]", index: int, usual: float) -> bool:
        """Whether jitter, a change of duty or the recording explains this cycle."""
        first = max(0, index - _HISTORY)
        sample, change = periods[first : first + _HISTORY], abs(periods[index] - usual)
        middle = _median(sample)
        scatter = max(
            _median([abs(period - middle) for period in sample]),
            _median([abs(period - usual) for period in periods[first:index]]),
        )
        near = range(index - 1, index + 2)
        return (
            change <= _BEYOND_JITTER * scatter
            or _beat_error(highs, periods, index, usual) <= 0.4 * change + 2 * scatter
            or any(_is_at_full_or_zero(highs, periods, i, usual) for i in near)
            or min(min(highs[i], periods[i] - highs[i]) for i in near) < self._briefest
        )


class UsualPeriod:
    """The median period of a train's latest cycles, from the runs that they came in."""

    def __init__(self) -> None:
        self._periods = deque(maxlen=_HISTORY)  # type: deque[float]
        self._end = 0  # of the last run

    def of(self, run: Train) -> "float | None":
        """Return the usual period at the end of this run, or None if the run's own may be odd."""
        before = list(self._periods) if run.start == self._end else []
        if 2 * run.cycles > _HISTORY or (run.cycles > 1 and not before):
            return run.period
        periods = (before + [run.period] * run.cycles)[-_HISTORY:]
        usual = _median(periods)
        return None if len(periods) < _BEFORE or differs(run.period, usual) else usual

    def add(self, run: Train) -> None:
        if run.start != self._end:
            self._periods.clear()
        self._periods.extend([run.period] * min(run.cycles, _HISTORY))
        self._end = run.end
