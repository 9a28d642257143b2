"""Takes each fade by its ends, as a dropped frame changes only the steps between them.

A history already has one step for a long fade. This also folds the fades that are too short or too
slight for that, and joins the parts of one that has stalled.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, starmap
from statistics import median
from typing import NamedTuple

from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.fades import LEAST_STEPS, LONGEST_STEP

from ..history.steps import Step, gap
from .behaviour import Section

_LONGEST_STALL = 0.25  # seconds
_SMALL_STEP = 0.25  # of the higher level
_LEAST_LEVELS = 3  # with the one that it starts from. Two are a jump


class _Level(NamedTuple):
    """The steps that set one code or one duty. `first` and `last` differ only if it is a fade."""

    first: float
    last: float
    steps: list[Step]


def by_their_ends(section: Section, chip: Chip) -> Section:
    """The section with one step for each fade, by code or by PWM."""
    replaced: dict[Step, Step | None] = {}
    for levels in (_codes(section, chip), _duties(section)):
        for before, run in _runs(levels):
            start, run = _from_its_start(before, run)
            if run and (fade := _as_fade(start, run)):
                replaced |= dict.fromkeys(step for level in run for step in level.steps)
                replaced[run[0].steps[0]] = fade
    steps = (replaced.get(step, step) for step in section.steps)
    return Section(section.number, [step for step in steps if step], section.length)


def _codes(section: Section, chip: Chip) -> Iterator[_Level | None]:
    """Yield each code that is sent, and None for anything else that comes between."""
    low_bits: list[Step] = []
    for step in section.sent:
        if step.code is not None:
            last = step.key[1] if step.type == "fade" else step.code
            yield _Level(step.code, last, [*low_bits, step])
        elif step.type == "write" and step.key[1] in chip.brightness[:-1] and not low_bits:
            low_bits = [step]
            continue
        else:
            yield None
        low_bits = []


def _duties(section: Section) -> Iterator[_Level | None]:
    """Yield each PWM setting, and None where the frequency changes."""
    before = None
    for step in section.of("pwm"):
        pwm = step.pwm
        assert pwm is not None
        if before and before.hertz and pwm.hertz and "frequency_hz" in before.differences(pwm):
            yield None
        yield _Level(pwm.duty, pwm.duty, [step])
        before = pwm


def _runs(levels: Iterator[_Level | None]) -> Iterator[tuple[float | None, list[_Level]]]:
    """Yield each run of levels that go one way in quick succession, after the level before it."""
    before = None
    run: list[_Level] = []
    for level in (*levels, None):
        if run and not (level and _goes_on(run, level)):
            yield before, run
            before, run = run[-1].last, []
        if level:
            run.append(level)


def _is_small(one: float, other: float) -> bool:
    return abs(one - other) <= _SMALL_STEP * max(one, other)


def _held(level: _Level, following: _Level) -> float:
    return gap(level.steps[-1], following.steps[0])


def _goes_on(run: list[_Level], level: _Level) -> bool:
    last = run[-1]
    longest = _LONGEST_STALL if _is_small(last.last, level.first) else LONGEST_STEP
    if last.steps[-1].start is None or _held(last, level) > longest:
        return False
    changes = (last.last - run[0].first, level.first - last.last, level.last - level.first)
    return min(changes) >= 0 or max(changes) <= 0


def _from_its_start(before: float | None, run: list[_Level]) -> tuple[float | None, list[_Level]]:
    """Part a run into the level that it starts from, if that is known, and the rest.

    That level is one end of the fade, so it stays a step of its own and is compared as one.
    """
    first, step = run[0], run[0].steps[-1]
    if before is not None and _is_small(before, first.first):
        goes_back = (first.first - before) * (run[-1].last - first.first) < 0
        if not goes_back:
            return before, run
    # A history takes a code that is held only briefly for the first step of its fade.
    is_brief_code = not step.pwm and len(run) > 1 and _held(first, run[1]) <= LONGEST_STEP
    return (None, run) if step.stride or is_brief_code else (first.last, run[1:])


def _as_fade(start: float | None, run: list[_Level]) -> Step | None:
    """The run as one step, if it is a fade."""
    values = [] if start is None else [start]
    values += [value for level in run for value in (level.first, level.last)]
    strides = [level.steps[-1].stride for level in run]
    if not any(strides):
        count = len(set(values))
        if count < _LEAST_LEVELS or median(starmap(_held, pairwise(run))) > LONGEST_STEP:
            return None
        if count < LEAST_STEPS and not all(starmap(_is_small, pairwise(values))):
            return None
    strides += [abs(other.first - one.last) for one, other in pairwise(run)]
    last = run[-1].steps[-1]
    fade = replace(run[0].steps[0], end=last.end, stride=max(strides), pwm=last.pwm)
    return fade if last.pwm else replace(fade, key=("fade", values[-1]), code=int(values[0]))
