"""What the firmware did, step by step, and the measure by which two such sequences differ."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ledtrace_core.base import units

ENABLE, SHUTDOWN, LIGHT = "the enable", "a shutdown", "the light"
DETECTION, FIRST_CODE = "the detection sequence", "the first code"
_LEAST_CHANGE, _LEAST_FACTOR = 1e-3, 2  # of a delay
_ANCHOR = 32  # steps
_MOST_PAIRINGS = 1 << 28  # a bit of memory each
_MOST_NAMED = 4


class Step(NamedTuple):
    what: str
    time: float  # seconds


def write_words(register: int, value: int, taken: bool) -> str:
    return f"write 0x{register:02X} = 0x{value:02X}" + ("" if taken else " (not taken)")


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


def _listed(steps: list[str]) -> str:
    named = [steps[0], *(step.removeprefix("write ") for step in steps[1:_MOST_NAMED])]
    rest = len(steps) - _MOST_NAMED
    return ", ".join(named) + (f" and {rest} more" if rest > 0 else "")


def differences(usual: list[Step], own: list[Step]) -> list[str]:
    """How one set-up differs from the usual one."""
    expected, found = ([step.what for step in steps] for steps in (usual, own))
    if FIRST_CODE not in expected and FIRST_CODE in found:  # the user has moved the slider
        own, found = [x for x in own if x.what != FIRST_CODE], [x for x in found if x != FIRST_CODE]
    pairs = aligned(expected, found)
    shared = [{pair[side] for pair in pairs} for side in (0, 1)]
    lacks = [what for index, what in enumerate(expected) if index not in shared[0]]
    adds = [what for index, what in enumerate(found) if index not in shared[1]]
    moved = [what for what in lacks if what in adds]
    lacks, adds = ([what for what in side if what not in moved] for side in (lacks, adds))
    texts = []
    if lacks := [what for what in lacks if what != LIGHT]:
        texts.append(f"it lacks {_listed(lacks)}")
    if adds:
        texts.append(f"it adds {_listed(adds)}")
    if moved:
        texts.append(f"it has {_listed(moved)} in another order")
    if LIGHT in expected and LIGHT not in found:
        texts.append("the LEDs do not come on")
    for (a, b), (c, d) in pairwise(pairs):
        wait, usually = own[d].time - own[b].time, usual[c].time - usual[a].time
        if delays_differ(wait, usually):
            figures = f"{units.duration(wait, -1)}, not {units.duration(usually, -1)}"
            texts.append(f"from {found[b]} to {found[d]} it waits {figures}")
    return texts
