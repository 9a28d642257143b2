"""Lines two sequences of steps up, and says where they do not match.

This is the one measure of difference: between two captures, and between two wakes of one.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .steps import LIGHT, Step, gap

_LEAST_CHANGE, _LEAST_FACTOR = 1e-3, 2  # of a delay
_TOGETHER = 15e-6  # seconds. Two pins that one call drives may be sampled in either order
_ANCHOR = 32  # steps
_MOST_PAIRINGS = 1 << 28  # a bit of memory each

Shared = list[tuple[Step, Step]]


class Mismatch(NamedTuple):
    """A step that only one side has, or that the other has in another place or to another end."""

    ours: Step | None
    theirs: Step | None


class Delay(NamedTuple):
    """The seconds between two steps that both sides have. Both may be one fade, for its length."""

    since: Step
    until: Step
    ours: float
    theirs: float
    in_set_up: bool  # on their side

    @property
    def differs(self) -> bool:
        return delays_differ(self.ours, self.theirs)


def delays_differ(one: float, other: float) -> bool:
    return abs(one - other) > _LEAST_CHANGE and max(one, other) > _LEAST_FACTOR * min(one, other)


def aligned(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> list[tuple[int, int]]:
    """The indices of what both have, in order."""
    if ours == theirs:
        return [(index, index) for index in range(len(ours))]
    from rapidfuzz.distance import LCSseq, Levenshtein

    numbers: dict[Hashable, int] = {}
    one, other = ([numbers.setdefault(what, len(numbers)) for what in x] for x in (ours, theirs))
    # Levenshtein scales, but may trade a shared step for substitutions. So it finds only the long
    # stretches that agree, and what lies between them is aligned exactly.
    blocks = Levenshtein.editops(one, other, score_hint=16).as_matching_blocks()
    pairs: list[tuple[int, int]] = []
    a = b = 0
    for anchor in [block for block in blocks[:-1] if block.size >= _ANCHOR] + blocks[-1:]:
        parts = one[a : anchor.a], other[b : anchor.b]
        method = LCSseq if len(parts[0]) * len(parts[1]) <= _MOST_PAIRINGS else Levenshtein
        for block in method.editops(*parts).as_matching_blocks():
            pairs += [(a + block.a + i, b + block.b + i) for i in range(block.size)]
        pairs += [(anchor.a + i, anchor.b + i) for i in range(anchor.size)]
        a, b = anchor.a + anchor.size, anchor.b + anchor.size
    return pairs


def matched(ours: Sequence[Step], theirs: Sequence[Step]) -> tuple[Shared, list[Mismatch]]:
    """The steps that both have in the same order, and the rest."""
    pairs = aligned([step.key for step in ours], [step.key for step in theirs])
    shared = [(ours[one], theirs[other]) for one, other in pairs]
    found = [
        Mismatch(one, other) for one, other in shared if one.stride and _begin_apart(one, other)
    ]
    if len(pairs) == len(ours) == len(theirs):
        return shared, found
    partnered = {step for pair in shared for step in pair}
    waiting: dict[Hashable, deque[Step]] = defaultdict(deque)
    for step in theirs:
        if step not in partnered:
            waiting[_likeness(step)].append(step)
    for step in ours:
        if step not in partnered:
            candidates = waiting[_likeness(step)]
            other = candidates.popleft() if candidates else None
            if other:
                partnered.add(other)
            if not (other and _is_tied(step, ours) and _is_tied(other, theirs)):
                found.append(Mismatch(step, other))
    return shared, found + [Mismatch(None, step) for step in theirs if step not in partnered]


def _likeness(step: Step) -> Hashable:
    return step.type if step.type == "fade" else step.key


def _begin_apart(one: Step, other: Step) -> bool:
    """Whether two fades begin further apart than a fade by the clock may."""
    return abs((one.code or 0) - (other.code or 0)) > 2 * max(one.stride, other.stride)


def _is_tied(step: Step, steps: Sequence[Step]) -> bool:
    """Whether this is a rail that switches together with the other."""

    def is_rail(each: Step) -> bool:
        return each.type == "output" and each.key[1] != LIGHT

    others = (x for x in steps if x is not step and is_rail(x))
    return is_rail(step) and any(abs(gap(step, other)) <= _TOGETHER for other in others)


def delays(shared: Shared) -> Iterator[Delay]:
    """Yield the delays between shared steps that follow each other on both sides.

    An output that switches with the step before it adds no moment of its own.
    """
    timed = [pair for pair in shared if pair[0].start is not None and pair[1].start is not None]
    timed.sort(key=lambda pair: (pair[0].start, pair[0].type == "output"))
    moments: Shared = []
    for pair in timed:
        gaps = [gap(*steps) for steps in zip(moments[-1], pair, strict=True)] if moments else [1]
        if pair[0].type != "output" or min(gaps) > _TOGETHER:
            moments.append(pair)
    for one, other in moments:
        if one.stride and other.stride:
            yield Delay(one, one, -gap(one, one), -gap(other, other), False)
    for (first, start), (second, end) in pairwise(moments):
        yield Delay(first, second, gap(first, second), gap(start, end), end.in_set_up)
