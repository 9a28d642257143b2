"""Pairs the wakes of two captures, so that a difference is blamed on the right one."""

import math
from itertools import accumulate, groupby
from typing import NamedTuple

from ..history.alignment import delays_differ
from .behaviour import Section

_UNPAIRED, _SPLIT = 1.0, 0.6  # their costs, where two wakes with no step in common cost 1
_BRIEF = 0.1  # seconds in shutdown, which nobody means as a suspend
_SPARE = 3  # wakes by which the pairing may stray beyond the difference in number


class Pair(NamedTuple):
    """A side has no section if the wake is only in the other, and two if a dropout split it."""

    ours: list[Section]
    theirs: list[Section]


def _are_close(one: float, other: float) -> bool:
    return one == other or abs(one - other) <= 0.02 + 0.02 * min(one, other)


def _cost(pair: Pair, origins: tuple[float, float]) -> float:
    if not (pair.ours and pair.theirs):
        return _UNPAIRED
    one, other = (set().union(*(x.content for x in side)) for side in pair)
    lengths = [sum(x.length for x in side) for side in pair]
    cost = len(one ^ other) / max(1, len(one | other))
    cost += 0 if _are_close(*lengths) else 0.4 if delays_differ(*lengths) else 0.2
    cost += (
        0 if _are_close(pair.ours[0].start - origins[0], pair.theirs[0].start - origins[1]) else 0.1
    )
    for first, *split in pair:
        if split:
            shutdowns = [step.start or 0 for step in first.of("shutdown")]
            is_brief = bool(shutdowns) and split[0].start - shutdowns[-1] < _BRIEF
            fills_the_time = _are_close(*lengths) and lengths[0] < math.inf
            cost += _SPLIT if is_brief or fills_the_time else 2 * _UNPAIRED
    return cost


def paired(ours: list[Section], theirs: list[Section]) -> list[Pair]:
    """Return the wakes in pairs. If both sides sent the same, that decides, however each was
    parted.
    """
    keys = [[step.key for section in side for step in section.sent] for side in (ours, theirs)]
    if keys[0] != keys[1]:
        # A resume from standby is a part of its wake, unless the other side takes it for a wake.
        wakes = _by_number(ours), _by_number(theirs)
        is_as_near = abs(len(wakes[0]) - len(wakes[1])) <= abs(len(ours) - len(theirs))
        return _cheapest(*wakes) if is_as_near else _cheapest(ours, theirs)
    ends = [list(accumulate(len(section.sent) for section in side)) for side in (ours, theirs)]
    common = set(ends[0]) & set(ends[1])
    parts = (_joined(side, own, common) for side, own in zip((ours, theirs), ends, strict=True))
    return [Pair([one], [other]) for one, other in zip(*parts, strict=True)]


def _by_number(sections: list[Section]) -> list[Section]:
    groups = [list(group) for _, group in groupby(sections, lambda section: section.number)]
    return [
        Section(
            x[0].number, [step for part in x for step in part.steps], sum(part.length for part in x)
        )
        for x in groups
    ]


def _joined(sections: list[Section], ends: list[int], common: set[int]) -> list[Section]:
    """The sections, each joined to the next unless both sides have a border there."""
    found: list[Section] = []
    is_open = False
    for section, end, next_end in zip(sections, ends, [*ends[1:], None], strict=True):
        if is_open:
            found[-1] = Section(found[-1].number, found[-1].steps + section.steps)
        else:
            found.append(section)
        is_open = end not in common or end == next_end
    return found


def _cheapest(ours: list[Section], theirs: list[Section]) -> list[Pair]:
    """The cheapest way through both. It keeps near the diagonal, so the time stays linear."""
    origins, surplus = (ours[0].start, theirs[0].start), len(theirs) - len(ours)
    best: dict[tuple[int, int], tuple[float, int, int]] = {(0, 0): (0, 0, 0)}
    for a in range(len(ours) + 1):
        first, last = a + min(0, surplus) - _SPARE, a + max(0, surplus) + _SPARE
        for b in range(max(0, first), min(len(theirs), last) + 1):
            ways = [
                (
                    best[a - x, b - y][0]
                    + _cost(Pair(ours[a - x : a], theirs[b - y : b]), origins),
                    x,
                    y,
                )
                for x, y in ((1, 1), (1, 0), (0, 1), (1, 2), (2, 1))
                if (a - x, b - y) in best
            ]
            if ways:
                best[a, b] = min(ways)
    pairs, a, b = [], len(ours), len(theirs)
    while a or b:
        _, x, y = best[a, b]
        pairs.append(Pair(ours[a - x : a], theirs[b - y : b]))
        a, b = a - x, b - y
    return pairs[::-1]
