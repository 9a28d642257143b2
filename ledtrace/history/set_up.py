"""A wake's set-up, and the wakes that are odd because theirs is unlike the rest.

The set-up is what the firmware does from the start of a wake up to its light. Which brightness it
sets is no part of that, as the user chooses it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median_high

from ledtrace_core.base import units
from ledtrace_core.chips.chip import Chip

from .alignment import delays, matched
from .steps import LIGHT, Step, gap
from .wakes import ASLEEP, Wake

_LIGHT_ON, _FIRST_CODE = ("output", LIGHT, True), ("first code",)
_NEVER_LIGHTS = 1.0  # seconds after the last step of a wake, at the end of a capture
_LEAST_ALIKE = 3
_MOST_NAMED = 4


def find_set_up(wake: Wake, chip: Chip, timed: bool, end: float | None) -> None:
    """Fill in the set-up of a wake that has its steps. `end` is given if the capture ends in it."""
    last, lit_at = wake.prepared, wake.lit_at
    wake.is_set_up = True
    for step in wake.steps:
        time = step.start or 0
        is_later = timed and lit_at is not None and time > lit_at and time - last > ASLEEP
        if is_later or (wake.suspended_at is not None and time >= wake.suspended_at):
            return
        step.in_set_up = True
        if step.type in ("frame", "fade") or (
            step.type == "write" and step.key[1] in chip.brightness
        ):
            if (step.code or step.type != "write") and not _has(wake.set_up, _FIRST_CODE):
                # Only on one pin does the code have a set time, for until then the chip is lit.
                when = None if chip.has_bus else step.start
                wake.set_up.append(Step(_FIRST_CODE, when, when))
            if not chip.has_bus:
                return
        elif step.key == _LIGHT_ON:
            # If the enable itself gives light, what follows at once is the set-up.
            if chip.has_bus and time > wake.start:
                wake.set_up.append(step)
                return
        elif step.type in ("enable", "detection", "write") or _is_by_pin(step, wake.set_up):
            wake.set_up.append(step)
            last = time
    patience = _NEVER_LIGHTS if lit_at is None else ASLEEP
    wake.is_set_up = end is None or (timed and end - last > patience)


def _has(steps: Sequence[Step], key: tuple[object, ...]) -> bool:
    return any(step.key == key for step in steps)


def _is_by_pin(step: Step, earlier: list[Step]) -> bool:
    """Whether a rail goes on with no write to cause that."""
    is_rail_on = step.type == "output" and step.key[2]
    return is_rail_on and not any(x.type == "write" and x.start == step.start for x in earlier)


@dataclass
class Oddity:
    """How a wake's set-up differs from another."""

    lacks: list[Step]
    adds: list[Step]
    moved: list[Step]
    waits: list[str]
    stays_dark: bool
    lacks_code: bool

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __str__(self) -> str:
        texts = [f"it lacks {_listed(self.lacks)}"] if self.lacks else []
        texts += ["it sends no brightness before the light"] if self.lacks_code else []
        texts += [f"it adds {_listed(self.adds)}"] if self.adds else []
        texts += [f"it has {_listed(self.moved)} in another order"] if self.moved else []
        texts += ["the LEDs do not come on"] if self.stays_dark else []
        return "; ".join(texts + self.waits)


def _listed(steps: list[Step]) -> str:
    named = [str(steps[0]), *(str(x).removeprefix("write ") for x in steps[1:_MOST_NAMED])]
    rest = len(steps) - _MOST_NAMED
    return ", ".join(named) + (f" and {rest} more" if rest > 0 else "")


def oddity(usual: list[Step], wake: Wake, timed: bool) -> Oddity:
    """Return how a wake's set-up differs from the usual one.

    A step that the wake sends after its set-up is in another order, and is not lacking.
    """
    has_code = [_has(steps, _FIRST_CODE) for steps in (usual, wake.set_up)]
    ours, theirs = (
        [x for x in steps if x.key != _FIRST_CODE or (all(has_code) and x.start is not None)]
        for steps in (usual, wake.set_up)
    )
    shared, mismatches = matched(ours, theirs)
    mismatches = [x for x in mismatches if not any(step and step.key == _LIGHT_ON for step in x)]
    sent = {step.key for step in wake.steps}
    return Oddity(
        lacks=[one for one, _ in mismatches if one and one.key not in sent],
        adds=[other for one, other in mismatches if other and not one],
        moved=[one for one, _ in mismatches if one and one.key in sent],
        waits=[
            f"from {x.since} to {x.until} it waits {units.duration(x.theirs, -1)}, "
            f"not {units.duration(x.ours, -1)}"
            for x in (delays(shared) if timed else ())
            if x.differs
        ],
        stays_dark=_has(usual, _LIGHT_ON) and _LIGHT_ON not in sent,
        lacks_code=has_code == [True, False],
    )


def odd_wakes(wakes: Sequence[Wake], timed: bool) -> Iterator[tuple[Wake, Oddity]]:
    """Yield the odd wakes. The first is never odd, as a bootloader may have set it up."""
    whole = [wake for wake in wakes if wake.number and wake.is_set_up and not wake.is_cut]
    alike: dict[tuple[object, ...], list[Wake]] = {}
    for wake in whole:
        alike.setdefault(tuple(step.key for step in wake.set_up), []).append(wake)
    most = max(alike.values(), key=len, default=[])
    if len(most) < _LEAST_ALIKE:
        return
    usual = _usual(most)
    found = {wake: oddity(usual, wake, timed) for wake in whole}
    if sum(not found[wake] for wake in most) >= _LEAST_ALIKE:
        yield from ((wake, how) for wake, how in found.items() if how and wake.number > 1)


def _usual(wakes: list[Wake]) -> list[Step]:
    """The set-up that these share, with the median of each delay."""
    steps, time, previous = [], 0.0, None
    for index, step in enumerate(wakes[0].set_up):
        if step.start is None:
            steps.append(step)
            continue
        if previous is not None:
            time += median_high(gap(x.set_up[previous], x.set_up[index]) for x in wakes)
        steps.append(replace(step, start=time, end=time))
        previous = index
    return steps
