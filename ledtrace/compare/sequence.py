"""Aligns what two captures sent, and compares the delays between what they share."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from rapidfuzz.distance import LCSseq, Levenshtein

from ledtrace_core.base import units

from .behaviour import TIMES, TRAFFIC, Behaviour
from .outcome import Remark

Step = tuple[Any, float | None]  # what was sent, and when

_LEAST_CHANGE, _LEAST_FACTOR = 1e-3, 2  # of a delay
_ANCHOR = 32  # steps
_MOST_PAIRINGS = 1 << 28  # a bit of memory each
_ENABLE, _SHUTDOWN = "the enable", "a shutdown"


def _words(what: Any) -> str:
    if isinstance(what, str):
        return what
    kind, number, value, good = what
    if kind == "frame":
        return ("a frame with no code" if value is None else f"code {value}") + " (faulty)" * (
            not good
        )
    return f"write 0x{number:02X} = 0x{value:02X}" + " (not taken)" * (not good)


def _at(time: float | None) -> str:
    return "" if time is None else f" at {units.duration(time)}"


def _steps(side: Behaviour, with_pin: bool) -> list[Step]:
    steps: list[Step] = [
        (("write", x["register"], x["value"], x["taken"]), x["start"]) for x in side.of("write")
    ]
    steps += [(("frame", 0, x["code"], x["valid"]), x["start"]) for x in side.of("frame")]
    modes = [x for x in side.of("mode") if not (x["mode"] == "shutdown" and x["assumed"])]
    for before, after in pairwise(modes if with_pin else ()):
        if (before["mode"] == "shutdown") != (after["mode"] == "shutdown"):
            steps.append((_SHUTDOWN if after["mode"] == "shutdown" else _ENABLE, after["start"]))
    if with_pin:
        steps.sort(key=lambda step: (step[1], step[0] != _ENABLE))
    return steps


def _aligned(ours: list[Step], theirs: list[Step]) -> list[tuple[int, int]]:
    numbers: dict[Any, int] = {}
    one, other = ([numbers.setdefault(what, len(numbers)) for what, _ in x] for x in (ours, theirs))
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


def _unshared(a: Behaviour, b: Behaviour, ours: list[Step], theirs: list[Step]) -> Iterator[Remark]:
    """Of steps that found no partner in line. Those that both have are in another order."""
    waiting: dict[Any, deque[int]] = defaultdict(deque)
    for index, (what, _) in enumerate(theirs):
        waiting[what].append(index)
    moved = set()
    for what, time in ours:
        step = _words(what)
        if waiting[what]:
            moved.add(index := waiting[what].popleft())
            later = theirs[index][1]
            times = f":{_at(time)} →{_at(later)}" if None not in (time, later) else ""
            keys = {"what": "moved", "step": step, "a": time, "b": later}
            yield "sequence", f"in another order: {step}{times}", keys
        else:
            keys = {"what": "only", "only_in": "a", "step": step, "a": time, "b": None}
            yield "sequence", f"only in {a.name}: {step}{_at(time)}", keys
    for index, (what, time) in enumerate(theirs):
        if index not in moved:
            keys = {"what": "only", "only_in": "b", "step": _words(what), "a": None, "b": time}
            yield "sequence", f"only in {b.name}: {keys['step']}{_at(time)}", keys


def _differ(one: float, other: float) -> bool:
    return abs(one - other) > _LEAST_CHANGE and max(one, other) > _LEAST_FACTOR * min(one, other)


def _delay(first: Step, second: Step, one: float, other: float) -> Remark:
    keys = {"from": _words(first[0]), "to": _words(second[0]), "a": one, "b": other}
    times = f"{units.duration(one, -1)} → {units.duration(other, -1)}"
    return "delays", f"from {keys['from']}{_at(first[1])} to {keys['to']}: {times}", keys


def _delays(shared: list[tuple[Step, Step]]) -> Iterator[Remark]:
    for (first, start), (second, end) in pairwise(shared):
        one, other = second[1] - first[1], end[1] - start[1]  # type: ignore[operator]
        if _differ(one, other):
            yield _delay(first, second, one, other)


def _fades(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    """Steps that each change too little to count may add up."""
    for one, other in zip(a.of("fade"), b.of("fade"), strict=False):
        lengths = [fade["end"] - fade["start"] for fade in (one, other)]
        if one["steps"] == other["steps"] and _differ(*lengths):
            yield _delay(("the start of a fade", one["start"]), ("its end", None), *lengths)


def _pwm(a: Behaviour, b: Behaviour, timed: bool) -> Iterator[Remark]:
    """The rests before and after it depend on where a capture was cut."""
    ours, theirs = ([each for each in side.plateaus if each.hertz] for side in (a, b))
    for index, (one, other) in enumerate(zip(ours, theirs, strict=False)):
        if one.differences(other):
            if index < max(len(ours), len(theirs)) - 1 or a.plateaus[-1] is not one:
                keys = {"what": "pwm", "step": f"{one} → {other}", "a": one.start, "b": other.start}
                yield "sequence", f"{one}{_at(one.start)} → {other}", keys
            return
    for key, side, extra in (("a", a, ours[len(theirs) :]), ("b", b, theirs[len(ours) :])):
        for each in extra[:1]:
            more = f", and {units.count(len(extra) - 1, 'more setting')}" * (len(extra) > 1)
            keys = {
                "what": "only",
                "only_in": key,
                "step": str(each),
                "a": None,
                "b": None,
                key: each.start,
            }
            yield "sequence", f"only in {side.name}: {each}{_at(each.start)}{more}", keys
    if timed:
        pairs = zip(ours, theirs, strict=False)
        yield from _delays(
            [((str(x), x.start), (str(y), y.start)) for x, y in pairs if x.start and y.start]
        )


def sequence(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    both, has_bus = a.shows & b.shows, a.chip.has_bus
    lacking = {
        need: " and ".join(x.name for x in (a, b) if need not in x.shows)
        for need in (TRAFFIC, TIMES, "pwm")
    }
    if TRAFFIC not in both:
        yield "unknown", f"writes and delays: there is no traffic in {lacking[TRAFFIC]}", {}
        return
    if TIMES not in both:
        yield "unknown", f"delays: there are no times in {lacking[TIMES]}", {}
    with_pin = TIMES in both and (not has_bus or a.chip.enable_role in both)
    ours, theirs = _steps(a, with_pin), _steps(b, with_pin)
    # A capture may begin after the enable.
    if [x[0] for x in ours[:1] + theirs[:1]].count(_ENABLE) == 1:
        ours, theirs = (steps[bool(steps) and steps[0][0] == _ENABLE :] for steps in (ours, theirs))
    pairs = _aligned(ours, theirs)
    if len(pairs) < max(len(ours), len(theirs)):
        mine, others = ({pair[side] for pair in pairs} for side in (0, 1))
        left = [step for index, step in enumerate(ours) if index not in mine]
        right = [step for index, step in enumerate(theirs) if index not in others]
        yield from _unshared(a, b, left, right)
    if TIMES in both:
        yield from _fades(a, b)
        yield from _delays([(ours[one], theirs[other]) for one, other in pairs])
    if not has_bus or "pwm" in both:
        yield from _pwm(a, b, TIMES in both)
    elif any(each.hertz for side in (a, b) for each in side.plateaus):
        yield "unknown", f"the PWM pin: it is not in {lacking['pwm']}", {}
