"""Puts a chip's verdict together."""

import math
from collections.abc import Iterator

from ledtrace_core.base import units
from ledtrace_core.base.events import Event, Hint
from ledtrace_core.base.rules import GLITCH, NOTE, SEVERITIES, TRUNCATED, UNDERSAMPLED
from ledtrace_core.diagnosis.catalogue import rules_of
from ledtrace_core.registers.bias import bias_event

from ..detect.devices import Device
from ..history.history import History, histories_of
from ..playback.decoding import Decoding
from . import OddWake, Problem, Step, Verdict
from .ending import Ending, Facts, ending
from .lookalikes import lookalike

_SCALES = {
    2**bits - 1: f"{'an' if bits in (8, 11) else 'a'} {bits}-bit scale" for bits in range(6, 12)
}
_SCALES[100] = "a percentage"


def judge(device: Device, history: History, file: str) -> Verdict:
    clock = device.clock
    facts = _facts(device, history)

    def seconds(sample: int | None) -> float | None:
        return sample / clock.rate if clock.timed and sample is not None else None

    other = facts.status.other_chip or lookalike(device.chip.name, history.totals)
    firsts = {rule: found.first[2] for rule, found in history.totals.findings.items()}
    if other:  # what would be right for this chip may harm that one
        firsts = {rule: x.with_advice(x.effect, "") for rule, x in firsts.items()}
    problems = [
        Problem(
            rule=rule,
            severity=firsts[rule].label,
            count=found.count,
            first=seconds(found.first[0]),
            text=firsts[rule].texts[0],
            what=firsts[rule].what,
            effect=firsts[rule].effect,
            advice=firsts[rule].advice,
            register=firsts[rule].register,
        )
        for rule, found in history.totals.findings.items()
        if rule not in (TRUNCATED.name, UNDERSAMPLED.name)
    ]
    problems.sort(key=lambda problem: (SEVERITIES.index(problem.severity), problem.first or 0))
    odd_wakes = [
        OddWake(
            number=wake.number,
            start=wake.start if clock.timed else None,
            text=str(how),
            lights=not how.stays_dark,
        )
        for wake, how in history.odd.items()
    ]
    if other:
        text = f"Probably {other.title}, not a {device.chip.name.upper()}: {other.evidence}"
        end = Ending("unknown", text, doubts=[f"the chip is a {device.chip.name.upper()}"])
        steps, gives, remarks = [_step("this may be another chip", other.advice())], None, []
    else:
        end = ending(facts)
        steps, gives, remarks = (
            list(_steps(facts, end)),
            _outcome(facts),
            list(_remarks(facts, end)),
        )
    least, most = history.totals.light_range() if end.state == "lit" else (None, None)
    return Verdict(
        file=file,
        chip=device.chip.name,
        device=device.name if device.is_one_of_several else None,
        text=end.text + _but(end, problems, odd_wakes),
        state=end.state,
        certain=not end.doubts,
        doubts=end.doubts,
        current_ma=end.current_ma,
        least_ma=least,
        most_ma=most,
        since=seconds(end.since),
        fix=steps,
        fix_gives=gives,
        problems=problems,
        wakes=history.count,
        odd_wakes=odd_wakes,
        remarks=remarks + device.remarks,
    )


def _but(end: Ending, problems: list[Problem], odd_wakes: list[OddWake]) -> str:
    """Good news does not stand alone if something went wrong on the way."""
    counts = [
        (sum(x.count for x in problems if x.severity == kind), kind) for kind in SEVERITIES[:2]
    ]
    found = [units.count(n, kind) for n, kind in [*counts, (len(odd_wakes), "odd wake")] if n]
    if not found or end.state not in ("lit", "off"):
        return ""
    return f"; the capture has {' and '.join(filter(None, [', '.join(found[:-1]), found[-1]]))}"


def _step(reason: str, action: str, **write: int | None) -> Step:
    return Step(text=f"{reason}: {action}", reason=reason, action=action, **write)


def _steps(facts: Facts, end: Ending) -> Iterator[Step]:
    planned = facts.fix.steps if facts.fix else []
    names = [rule.name for rule in facts.lasting() if rule.severity != NOTE and rule is not GLITCH]
    if end.state == "flickering":
        names = ["pwm-frequency" if "pwm-frequency" in facts.totals.findings else "flicker"]
    elif end.state == "off":
        names = []
    refusal = facts.refusal()
    if refusal and end.state == "dark" and (refusal != "write-in-shutdown" or not planned):
        names.insert(0, refusal)
    for name in names:
        rule = next(rule for rule in rules_of(facts.chip) if rule.name == name)
        start, _, event = facts.totals.findings[name].last
        remedy = event.advice or rule.remedy[0].lower() + rule.remedy[1:].removesuffix(".")
        yield _step(f"{event.what} ({name}{facts.clock.at(start)})", remedy)
    for step in planned:
        write = {} if step.register is None else {"register": step.register, "value": step.value}
        yield _step(step.reason, step.action, **write)


def _outcome(facts: Facts) -> str | None:
    if not (facts.fix and any(step.register for step in facts.fix.steps)):
        return None
    chip, parts = facts.fix.chip, []
    if facts.level and chip.current:
        lacks_duty = chip.backlight.active_pwm is not None and chip.pwm.high is None
        figure = units.milliamps(chip.current) + ("?" if chip.backlight.assumed else "")
        parts.append(f"{figure} per string{' at 100 % duty' if lacks_duty else ''}")
    if chip.bias and chip.bias.reg.on is not False:
        parts.append(f"a bias of {bias_event(chip.bias).notes.bar[0]}")
    return " and ".join(parts) or None


def _remarks(facts: Facts, end: Ending) -> Iterator[str]:
    totals, level = facts.totals, facts.level
    if level is None and end.state == "unknown":
        if "bus-error" in totals.findings and totals.last_answer < 0:
            yield "no transfer is whole, so SCL and SDA may be swapped"
        elif facts.chip.has_bus:
            yield "to see the current, capture from before the driver starts, or give --registers"
    elif level and end.doubts:
        yield from _ways_to_be_sure(facts, level)
    bias = totals.last.get("bias")
    if bias and bias[2].notes.hints:
        pins = " and ".join(hint.subject for hint in bias[2].notes.hints)
        yield f"the bias is left to its pins; to see it, probe {pins}"
    code = totals.codes.get(totals.brightest_fade, 0)
    others = [each for each in totals.codes.values() if each < facts.chip.top_code]
    if code in _SCALES and code == max(others, default=0):
        yield (
            f"the brightest code of a fade is {code} of {facts.chip.top_code}, which looks like "
            f"{_SCALES[code]}; if that is the slider's end, scale the brightness up"
        )


def _ways_to_be_sure(facts: Facts, level: Event) -> Iterator[str]:
    chip, ways = facts.status.chip, list(level.notes.hints)
    if chip:
        matter = chip.sheet.light_registers.union(chip.sheet.brightness)
        if unsure := [x for x in matter if not chip.state.cells[x].is_known]:
            ways = [x for x in ways if x.action != "read"] + [Hint("read", units.addresses(unsure))]
    hints = [" ".join(way) for way in ways]
    if UNDERSAMPLED.name in facts.totals.findings:
        hints.append("capture again at a higher sample rate")
    yield from facts.status.doubts
    if hints:
        yield "to be sure, " + "; ".join(hints)
    elif level.data["assumed"]:
        yield "assumed: " + "; ".join(level.data["assumed"])


def verdicts(decoding: Decoding) -> list[Verdict]:
    histories = histories_of(decoding.batches())
    return [judge(device, history, decoding.path) for device, history in histories.items()]


def dark_spans(device: Device, history: History) -> list[tuple[float, float]]:
    """The times at which the findings, the odd wakes or the ending say that the panel is dark."""
    rate = history.clock.rate
    starts = [start / rate for start, _ in history.totals.dark]
    starts += [wake.start for wake, how in history.odd.items() if how.stays_dark]
    # Such a time ends with the light, or with the suspend.
    ends = sorted(
        x for wake in history.wakes for x in (wake.lit_at, wake.suspended_at) if x is not None
    )
    spans = [(start, next((x for x in ends if x > start), math.inf)) for start in starts]
    end = ending(_facts(device, history))
    since = (end.since or 0) / rate
    if end.state == "dark":
        return [*spans, (since, math.inf)]
    return [(start, min(stop, since) if start < since else stop) for start, stop in spans]


def _facts(device: Device, history: History) -> Facts:
    pipeline = device.pipeline
    return Facts(device.chip, device.clock, history.totals, pipeline.status(), pipeline.fix())
