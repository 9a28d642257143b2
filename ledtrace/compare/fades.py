"""Takes each fade by its ends, as a dropped frame changes only the steps between them.

A history already has one step for a long fade. This also folds the fades that are too short or too
slight for that, and joins the parts of one that has stalled.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.fades import LEAST_STEPS, LONGEST_STEP

from ..history.steps import Step, gap
from .behaviour import Section

_LONGEST_STALL = 0.25  # seconds
_SMALL_STEP = 0.25  # of the fade's highest level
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
            if fade := _as_fade(before, run):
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


def _goes_on(run: list[_Level], level: _Level) -> bool:
    last = run[-1]
    if last.steps[-1].start is None or gap(last.steps[-1], level.steps[0]) > _LONGEST_STALL:
        return False
    changes = (last.last - run[0].first, level.first - last.last, level.last - level.first)
    return min(changes) >= 0 or max(changes) <= 0


def _as_fade(before: float | None, run: list[_Level]) -> Step | None:
    """The run as one step, if it is a fade."""
    if len(run) == 1 and not run[0].steps[-1].stride:
        return None
    values = [value for level in run for value in (level.first, level.last)]
    small = _SMALL_STEP * max(values[0], values[-1], before or 0)
    if before is not None and abs(values[0] - before) <= small:
        goes_back = (values[0] - before) * (values[-1] - values[0]) < 0
        values = values if goes_back else [before, *values]
    changes = [abs(other.first - one.last) for one, other in pairwise(run)]
    strides = [level.steps[-1].stride for level in run]
    if not any(strides):
        holds = [gap(one.steps[-1], other.steps[0]) for one, other in pairwise(run)]
        count = len(set(values))
        if count < _LEAST_LEVELS or median(holds) > LONGEST_STEP:
            return None
        if count < LEAST_STEPS and max(changes) > small:
            return None
    last = run[-1].steps[-1]
    fade = replace(run[0].steps[0], end=last.end, stride=max(changes + strides), pwm=last.pwm)
    return fade if last.pwm else replace(fade, key=("fade", values[-1]), code=int(values[0]))
