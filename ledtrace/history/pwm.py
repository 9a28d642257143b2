"""The PWM settings that runs show, to within what another recording of them would."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, compress, pairwise
from statistics import median

from ledtrace_core.base import units

from ..support.json_object import EventDict

_KEYS = ("duty", "frequency_hz")
_CLOCK_ERROR = 0.01  # between two boards, or one board on two days
_DUTY_ERROR = 0.001
_SEES_BOUNCE = 8e6  # from this rate, ringing may move an edge by one more sample
_SMALL_STEP, _MOVING = 0.03, 3  # of the duty, and how many such steps show that it moves
_MOSTLY, _HELD = 0.7, 2  # a share of its cycles, and times the longest run of the step before
_REACH = 64  # plateaus by which two recordings may be out of step
_BRIEF = 3  # cycles; a run this short may be jitter, or the join between two settings


@dataclass
class Plateau:
    """One PWM setting: the runs that differ by no more than sampling and jitter explain."""

    start: float | None
    duty: float
    hertz: float | None
    cycles: int
    # What sampling and jitter may have added: to the duty, and as a share of the frequency.
    sample: float
    noise: tuple[float, float] = (0, 0)
    moves: bool = False  # it is one of many small steps, which each recording parts otherwise
    longest: int = 0  # the cycles of its longest run

    def __str__(self) -> str:
        if self.hertz is None:
            return f"PWM steady at {units.percent(self.duty)}"
        return f"PWM {units.frequency(self.hertz)}, {units.percent(self.duty)}"

    def differences(self, other: "Plateau", recordings: int = 2) -> list[str]:
        if self.hertz is None or other.hertz is None:
            differs = (self.duty != other.duty, self.hertz != other.hertz)
            return list(compress(_KEYS, differs))
        both = (self.sample, other.sample)
        sampling = sum(both) if recordings > 1 and both[0] != both[1] else max(both)
        duty, share = (sampling + max(pair) for pair in zip(self.noise, other.noise, strict=True))
        if self.moves or other.moves:
            duty = 2 * duty + _DUTY_ERROR + 2 * max(both)
        differs = (
            abs(self.duty - other.duty) > _DUTY_ERROR + duty,
            abs(self.hertz - other.hertz) > (_CLOCK_ERROR + share) * self.hertz,
        )
        return list(compress(_KEYS, differs))


def _scatter(runs: list[EventDict]) -> tuple[float, float]:
    """Return how far duty and frequency scatter in the broken-up runs of format 1."""
    if len(runs) <= 4 or median(run["cycles"] for run in runs) > 4 * _BRIEF:
        return 0, 0
    pairs = list(pairwise(runs))
    return (
        median(abs(a["duty"] - b["duty"]) for a, b in pairs),
        median(abs(a["frequency_hz"] / (b["frequency_hz"] or 1) - 1) for a, b in pairs),
    )


def _joined(plateaus: Iterable[Plateau]) -> Iterator[Plateau]:
    group = None
    for each in plateaus:
        if group is None or group.differences(each, 1):
            if group is not None:
                yield group
            group = each
        elif group.hertz and each.hertz:
            group.cycles += each.cycles
            group.longest = max(group.longest, each.longest)
            group.duty += (each.duty - group.duty) * each.cycles / group.cycles
            group.hertz += (each.hertz - group.hertz) * each.cycles / group.cycles
    if group is not None:
        yield group


def _without_joins(runs: list[EventDict]) -> Iterator[EventDict]:
    """An odd cycle between two settings may also be told as a steady level."""
    for index, run in enumerate(runs):
        beside = runs[index - 1 : index + 2 : 2] if index and not run["cycles"] else []
        if len(beside) == 2 and all(each["cycles"] for each in beside):
            slowest = min(each["frequency_hz"] for each in beside)
            if ((beside[1]["start"] or 0) - (run["start"] or 0)) * slowest < _BRIEF:
                continue
        yield run


def _mark_moving(runs: list[Plateau], joined: list[Plateau]) -> None:
    """Adaptive dimming gives runs that are only a few samples apart."""
    close = [
        b.start or 0
        for a, b in pairwise(runs)
        if a.hertz
        and b.hertz
        and min(a.cycles, b.cycles) >= _BRIEF
        and abs(a.duty - b.duty) <= max(_SMALL_STEP * a.duty, 4 * a.sample)
    ]
    for index, each in enumerate(joined if len(close) >= _MOVING else ()):
        start = joined[max(0, index - 1)].start or 0
        stop = joined[index + 2].start or 0 if index + 2 < len(joined) else math.inf
        has_steps = bisect_left(close, start) < bisect_left(close, stop)
        each.moves = bool(each.hertz) and has_steps and not _is_held(joined, index)


def _is_held(joined: list[Plateau], index: int) -> bool:
    """Whether this is mostly one run that outlasts the step before it, as at the end of a fade.

    Every recording shows such a level alike, however it parts the steps.
    """
    each, before = joined[index], joined[index - 1]
    return index > 0 and each.longest >= max(_MOSTLY * each.cycles, _HELD * before.longest)


def plateaus(runs: list[EventDict], rate: float, is_broken_up: bool = False) -> list[Plateau]:
    """Runs that differ only by jitter are joined, and the odd cycles between settings dropped."""
    cycling = [run for run in runs if run["cycles"]]
    scatter = _scatter(cycling) if is_broken_up else (0, 0)
    found = []
    for run in _without_joins(runs):
        hertz = run["frequency_hz"] if run["cycles"] else None
        jitter = 2 * run.get("jitter_s", 0) * (hertz or 0) / max(1, run["cycles"]) ** 0.5
        noise = (4 * scatter[0] + jitter, 4 * scatter[1] + jitter)
        sample = (hertz or 0) / rate * (2 if rate >= _SEES_BOUNCE else 1)
        cycles = run["cycles"]
        found.append(
            Plateau(run["start"], run["duty"], hertz, cycles, sample, noise, longest=cycles)
        )
    settings = (x for x in _joined(found) if not 0 < x.cycles < _BRIEF or len(cycling) < _BRIEF)
    joined = list(_joined(settings))
    _mark_moving(found, joined)
    if any(scatter):
        for each in joined:
            each.noise = (
                each.noise[0] / 2 / max(1, each.cycles) ** 0.5,
                each.noise[1] / 2 / max(1, each.cycles) ** 0.5,
            )
    return joined


def unmatched(ours: list[Plateau], theirs: list[Plateau]) -> Iterator[tuple[slice, slice]]:
    """The stretches in which the two differ. A plateau may stand for several of the other's."""
    times = [[(x.start or 0) - (side[0].start or 0) for x in side] for side in (ours, theirs)]

    def at_the_same_time(index: int) -> int:
        return bisect_right(times[1], times[0][index]) - 1 if times[0][-1] else index

    def alike(a: int, b: int) -> bool:
        return a < len(ours) and b < len(theirs) and not ours[a].differences(theirs[b])

    def follow(a: int, b: int) -> tuple[int, int]:
        """To the first of each that the other has nothing for."""
        partners = [b - 1]  # of the plateau before `a`
        first = b
        while a < len(ours):
            middle = max(partners[0], min(partners[-1], at_the_same_time(a)))
            found: list[int] = []
            for each in range(max(first, partners[0], middle - _REACH), middle + _REACH):
                follows = partners[0] <= each <= partners[-1] + 1 or found[-1:] == [each - 1]
                if not follows:
                    break
                if alike(a, each):
                    found.append(each)
            if not found:
                break
            a, partners = a + 1, found
        return a, partners[-1] + 1

    def rejoin(a: int, b: int) -> tuple[int, int]:
        near = ((a + x, b + total - x) for total in range(1, 5) for x in range(total + 1))
        later = ((x, max(b, at_the_same_time(x))) for x in range(a, len(ours)))
        is_adaptive = ours[a].moves or theirs[b].moves
        pairs = chain(later, near) if is_adaptive else chain(near, later)
        return next((pair for pair in pairs if alike(*pair)), (len(ours), len(theirs)))

    a = b = 0
    while a < len(ours) or b < len(theirs):
        if alike(a, b):
            a, b = follow(a, b)
            continue
        both = a < len(ours) and b < len(theirs)
        stops = rejoin(a, b) if both else (len(ours), len(theirs))
        yield slice(a, stops[0]), slice(b, stops[1])
        a, b = stops


def stretch_words(stretch: list[Plateau]) -> str:
    duties = [units.percent(pick(x.duty for x in stretch)) for pick in (min, max)]
    if len(stretch) == 1 or stretch[0].hertz is None or duties[0] == duties[1]:
        return str(stretch[0])
    return f"PWM {units.frequency(stretch[0].hertz)}, {duties[0]} to {duties[1]}"
