"""Where a series of PWM cycles changes: pure functions of its high times and periods.

Each returns or takes *cuts*: the index at which each run begins, and then the number of cycles.
"""

from collections.abc import Sequence
from itertools import accumulate
from operator import sub

from ..base.typing import TypeAlias

# The standard deviation of one high time, and of one period.
Noise = "tuple[float, float]"  # type: TypeAlias

# Real oscillators wander, so equal means within one sample and one part in this many.
DRIFT = 1000
# Standard errors by which two means must differ. Chance gets there once in millions of tries.
_SURE = 5.5
_OUTLIER = 7
_LEAST_NOISE = 0.4  # samples, which the sampling itself gives
_MOST_NOISE = 0.15  # of the period. More is no scatter about a mean, but another duty each cycle
# Of a normal variable's sizes, the lowest four fifths have this mean, in standard deviations.
_TRIMMED_MEAN = 0.558


def equal_cuts(highs: "Sequence[int]", periods: "Sequence[int]") -> "list[int]":
    """Runs of cycles that equal their first."""
    cuts, index = [], 0
    min_high = max_high = min_period = max_period = -1
    for high, period in zip(highs, periods):
        if not (min_high <= high <= max_high and min_period <= period <= max_period):
            cuts.append(index)
            room = 1 + high // DRIFT
            min_high, max_high = high - room, high + room
            room = 1 + period // DRIFT
            min_period, max_period = period - room, period + room
        index += 1
    cuts.append(index)
    return cuts


def _steps(values: "Sequence[int]") -> "list[int]":
    return [after - before for before, after in zip(values, values[1:])]


def _is_rough(values: "Sequence[int]") -> bool:
    """Scatter turns back after two steps in three. A fade, a sweep or a tone seldom does."""
    most = max(values)
    if most - min(values) <= 1 + most // DRIFT:
        return False
    rising = [after > before for before, after in zip(values, values[1:]) if after != before]
    turns = sum(map(bool.__ne__, rising, rising[1:]))
    return turns >= 3 and 5 * turns >= 2 * (len(rising) - 1) and 3 * len(rising) >= len(values)


def _deviation(values: "Sequence[int]") -> float:
    """Return the standard deviation, from differences so that no step or slope counts."""
    first = _steps(values)
    estimates = []
    for steps, gain in ((first, 2**0.5), (_steps(first), 6**0.5)):
        sizes = sorted(map(abs, steps))[: max(1, 4 * len(steps) // 5)]
        estimates.append(sum(sizes) / len(sizes) / _TRIMMED_MEAN / gain)
    # A few cycles may happen to scatter less than is usual.
    return max(_LEAST_NOISE, min(estimates) * (1 + 12 / len(values)))


def noise(highs: "Sequence[int]", periods: "Sequence[int]") -> "Noise | None":
    """Return how far the cycles scatter, or None unless they do so at random."""
    if not (_is_rough(periods) or _is_rough(highs)):
        return None
    found = (_deviation(highs), _deviation(periods))
    fair = _MOST_NOISE * (1 + 12 / len(highs)) * sum(periods) / len(periods)
    return found if max(found) <= fair else None


def swings(highs: "Sequence[int]") -> float:
    """Roughly how often the values cross their own range."""
    some = highs[::3]
    reach = max(some) - min(some)
    return sum(map(abs, map(sub, some, some[1:]))) / reach if reach > 2 else 0


def differ(means: "tuple[float, float]", counts: "tuple[int, int]", deviation: float) -> bool:
    error = deviation * (1 / counts[0] + 1 / counts[1]) ** 0.5
    return bool(abs(means[0] - means[1]) > max(1 + max(means) / DRIFT, _SURE * error))


def _best_cut(values: "Sequence[int]", deviation: float) -> "tuple[float, int]":
    """How strongly a change shows, or 0, and where."""
    count, total = len(values), sum(values)
    mean = total / count
    strength, cut, head = max(
        ((head - index * mean) ** 2 / (index * (count - index)), index, head)
        for index, head in zip(range(1, count), accumulate(values))
    )
    if differ((head / cut, (total - head) / (count - cut)), (cut, count - cut), deviation):
        return (strength * count) ** 0.5 / deviation, cut
    # A few odd cycles amid many move no mean.
    room = 1 + mean / DRIFT + _OUTLIER * deviation
    if max(values) - mean > room or mean - min(values) > room:
        return 1, max(1, next(i for i, value in enumerate(values) if abs(value - mean) > room))
    return 0, 0


def mean_cuts(highs: "Sequence[int]", periods: "Sequence[int]", scatter: Noise) -> "list[int]":
    """Runs whose means differ by more than the scatter explains, found by halving."""
    cuts, spans = [len(highs)], [(0, len(highs))]
    while spans:
        first, stop = spans.pop()
        strength, cut = 0.0, 0
        if stop - first > 1:
            strength, cut = max(
                _best_cut(highs[first:stop], scatter[0]), _best_cut(periods[first:stop], scatter[1])
            )
        if strength:
            spans += [(first, first + cut), (first + cut, stop)]
        else:
            cuts.append(first)
    return sorted(cuts)
