"""Compares the steps of a pair of wakes, and the delays between those that they share."""

from collections.abc import Iterator

from ledtrace_core.base import units

from ..history.alignment import Delay, Mismatch, Shared, delays, matched
from ..history.pwm import stretch_words, unmatched
from ..history.steps import LIGHT, Step, at
from .behaviour import Behaviour, Section
from .remarks import Remark

Sides = tuple[Behaviour, Behaviour]


def only(sides: Sides, side: int, step: str, time: float | None, more: str = "") -> Remark:
    key = "ab"[side]
    keys = {"what": "only", "only_in": key, "step": step, "a": None, "b": None, key: time}
    return Remark("sequence", f"only in {sides[side].name}: {step}{at(time)}{more}", keys)


def _mismatch(sides: Sides, mismatch: Mismatch) -> Remark:
    one, other = mismatch
    if one is None or other is None:
        step = one or other
        assert step is not None
        return only(sides, int(one is None), str(step), step.start)
    times = {"a": one.start, "b": other.start}
    if one.key != other.key or one.code != other.code:
        words = [
            str(x) if one.key != other.key else f"fade from code {x.code}" for x in (one, other)
        ]
        step_words = " → ".join(words)
        return Remark(
            "sequence", step_words + at(other.start), {"what": "fade", "step": step_words} | times
        )
    when = f":{at(one.start)} →{at(other.start)}" if None not in times.values() else ""
    keys = {"what": "moved", "step": str(one)} | times
    return Remark("sequence", f"in another order: {one}{when}", keys)


def delay_remark(delay: Delay) -> Remark:
    since, until = str(delay.since), str(delay.until)
    if delay.since is delay.until:
        since, until = "the start of a fade", "its end"
    times = " → ".join(
        units.apart(lambda x, finer: units.duration(x, finer - 1), delay.ours, delay.theirs)
    )
    keys = {"from": since, "to": until, "a": delay.ours, "b": delay.theirs}
    return Remark("delays", f"from {since}{at(delay.since.start)} to {until}: {times}", keys)


def without_dropout(
    sides: Sides, side: int, sections: list[Section]
) -> tuple[Section, list[Remark]]:
    """A wake that a dropout has split in two, as one without that, and a remark on it."""
    first, *split = sections
    if not split:
        return first, []
    again, steps = split[0], list(first.steps)
    if first.sent and first.sent[-1].type == "shutdown":
        shutdown, more = first.sent[-1], f", and then wake {again.number}{at(again.start)}"
        steps.remove(shutdown)
        remark = only(sides, side, str(shutdown), shutdown.start, more)
    else:
        remark = only(sides, side, f"wake {again.number}", again.start)
    lit = next((x.start or 0 for x in again.steps if x.key == ("output", LIGHT, True)), None)
    if lit is None:
        later = [step for step in again.steps if step.type != "enable"]
    else:
        later = [x for x in again.steps if (x.start or 0) > lit and not x.in_set_up]
    return Section(first.number, steps + later), [remark]


def sequence(
    sides: Sides, ours: Section, theirs: Section, has_outputs: bool
) -> tuple[list[Remark], Shared]:
    """The differences in what was sent, and the steps that both have.

    The outputs follow from what was sent, so their order counts only where that is the same.
    """
    shared, mismatches = matched(ours.sent, theirs.sent)
    if has_outputs:
        outputs, others = matched(ours.of("output"), theirs.of("output"))
        early = sides[0].early | sides[1].early
        mismatches = mismatches or [x for x in others if early.isdisjoint(x)]
        shared += outputs if sides[0].chip.has_bus else []
    return [_mismatch(sides, each) for each in mismatches], shared


def pwm(sides: Sides, ours: Section, theirs: Section) -> tuple[list[Remark], list[Delay]]:
    """The PWM settings that differ, or else how long each lasts."""
    steps = ours.of("pwm"), theirs.of("pwm")
    one, other = ([step.pwm for step in side if step.pwm] for side in steps)
    found = []
    stretches = [(one[mine], other[others]) for mine, others in unmatched(one, other)]
    for mine, others in stretches:
        if not (mine and others):
            extra = mine or others
            found.append(only(sides, int(not mine), stretch_words(extra), extra[0].start))
        elif (
            mine[0] is not sides[0].pwm or others[0] is not sides[1].pwm
        ):  # or it is a final setting
            words = stretch_words(mine), stretch_words(others)
            keys = {
                "what": "pwm",
                "step": " → ".join(words),
                "a": mine[0].start,
                "b": others[0].start,
            }
            found.append(Remark("sequence", f"{words[0]}{at(mine[0].start)} → {words[1]}", keys))
    if stretches or len(one) != len(other):
        return found, []
    steady = [pair for pair in zip(*steps, strict=True) if not any(_moves(x) for x in pair)]
    return found, list(delays(steady))


def _moves(step: Step) -> bool:
    return step.pwm is not None and step.pwm.moves


def reads(sides: Sides) -> Iterator[Remark]:
    """The reads that only one has, or that return another value, however often each comes."""
    for side, (mine, others) in enumerate((sides, sides[::-1])):
        may_be_missed = not any(step.type == "enable" for step in others.early)
        registers = {register for register, _ in others.reads}
        for (register, value), step in mine.reads.items():
            is_missed = may_be_missed and step in mine.early and register not in registers
            if (register, value) not in others.reads and not is_missed:
                yield only(sides, side, str(step), step.start)
