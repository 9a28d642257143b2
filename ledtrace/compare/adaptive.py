"""`current_tolerance`: compares the brightness by its large steps alone.

Adaptive dimming follows the picture, so its small steps differ in every recording. A stretch in
which the code or the duty stays within the tolerance is replaced by its middle step.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..history.steps import LIGHT, Step, gap
from .behaviour import Behaviour, Section

# In seconds. A stretch is kept if it lasts for the first, and the other recording must have it too
# if it lasts for the second. Between the two, it does not matter where a fade was parted.
_KEPT, _REQUIRED = 0.02, 0.1
_LONGEST_WEIGHT = 1.0


class _Setting(NamedTuple):
    """What a step sets: a share of the full current, by a code or else by a duty."""

    share: float
    code: int | None


class _Held(NamedTuple):
    """A setting, and how long it holds."""

    step: Step
    share: float
    code: int | None
    seconds: float


StepSettings = dict[Step, _Setting]


def are_close(one: float, other: float, tolerance: float) -> bool:
    return abs(one - other) <= tolerance * max(one, other) + 1e-9


def _is_code(side: Behaviour, step: Step) -> bool:
    if step.type == "write":
        return step.key[3] and step.key[1] in side.chip.brightness
    if step.type == "frame":
        return step.key[2] and bool(side.chip.top_code)
    return step.type in ("fade", "code")


def settings(side: Behaviour) -> StepSettings:
    found = {step: _Setting(step.pwm.duty, None) for step in side.steps() if step.pwm}
    if side.chip.sheet is None:
        for step in (step for step in side.steps() if _is_code(side, step)):
            found[step] = _Setting((step.key[1] + 1) / (side.chip.top_code + 1), step.key[1])
        return found
    low_bits = [("write", register) for register in side.chip.brightness[:-1]]
    for each, chip in side.replayed():
        if each and _is_code(side, each) and each.key[:2] not in low_bits:
            found[each] = _Setting(chip.backlight.share(chip.code), chip.code)
    return found


def _held(section: Section, is_pwm: bool, known: StepSettings) -> list[_Held]:
    """The section's PWM settings, or else its codes."""
    found, until = [], None
    for step in reversed(section.steps):
        if step in known and (step.type == "pwm") == is_pwm:
            seconds = max(0, gap(step, until)) if until else math.inf
            found.append(_Held(step, *known[step], seconds))
            until = step
        elif step.key == ("output", LIGHT, False):
            until = step
    return found[::-1]


def _lasting(held: list[_Held], least: float) -> list[_Held]:
    """Return the settings that hold this long, or else the one that holds longest."""
    least = min(least, max((each.seconds for each in held), default=0))
    return [each for each in held if each.seconds >= least]


def _stretches(held: list[_Held], tolerance: float) -> Iterator[_Held]:
    first = 0
    while first < len(held):
        least = most = held[first].share
        stop = first + 1
        while stop < len(held):
            least, most = min(least, held[stop].share), max(most, held[stop].share)
            if not are_close(least, most, tolerance):
                break
            stop += 1
        yield _middle(held[first:stop])
        first = stop


def _middle(stretch: list[_Held]) -> _Held:
    """The stretch as one step, at the value that it is below for half of its time."""
    rest = sum(min(each.seconds, _LONGEST_WEIGHT) for each in stretch) / 2
    for middle in sorted(stretch, key=lambda each: each.share):
        rest -= min(middle.seconds, _LONGEST_WEIGHT)
        if rest <= 0:
            break
    time, pwm = stretch[0].step.end, middle.step.pwm
    step = Step(("pwm",) if pwm else ("code", middle.code), time, time, pwm=pwm)
    return _Held(step, middle.share, middle.code, sum(each.seconds for each in stretch))


def coarsened(side: Behaviour, tolerance: float) -> Behaviour:
    """The behaviour with one step for each stretch of its brightness."""
    known, sections = settings(side), []
    for section in side.sections:
        steps = [x for x in section.steps if not (x.type == "pwm" or _is_code(side, x))]
        for is_pwm in (False, True):
            stretches = list(_stretches(_held(section, is_pwm, known), tolerance))
            steps += [each.step for each in _lasting(stretches, _KEPT)]
        sections.append(Section(section.number, sorted(steps, key=lambda step: step.start or 0)))
    return replace(side, sections=sections)


def unmatched(
    ours: Section, theirs: Section, known: StepSettings, tolerance: float
) -> Iterator[Step]:
    """Our lasting stretches that theirs do not come close to, in the same order."""
    for is_pwm in (False, True):
        others, place = _held(theirs, is_pwm, known), 0
        for each in _lasting(_held(ours, is_pwm, known), _REQUIRED):
            near = (n for n in range(place, len(others)) if _is_near(each, others[n], tolerance))
            if (found := next(near, None)) is None:
                yield each.step
            else:
                place = found


def _is_near(one: _Held, other: _Held, tolerance: float) -> bool:
    ours, theirs = one.step.pwm, other.step.pwm
    if (
        ours
        and theirs
        and ours.hertz
        and theirs.hertz
        and "frequency_hz" in ours.differences(theirs)
    ):
        return False
    return are_close(one.share, other.share, tolerance)
