"""Puts a chip's verdict together."""

import math
from collections.abc import Iterator

from ledtrace_core.base import units
from ledtrace_core.base.rules import GLITCH, NOTE, SEVERITIES, TRUNCATED, UNDERSAMPLED
from ledtrace_core.diagnosis.doubts import REASONS
from ledtrace_core.registers.bias import bias_event

from ..detect.devices import Device
from ..history.history import History, histories_of
from ..playback.decoding import Decoding
from . import OddWake, Problem, Step, Verdict
from .ending import Ending, ending
from .facts import Facts
from .remarks import remarks

_FALLS_BACK = "the board runs on the reset values"


def verdicts(decoding: Decoding) -> list[Verdict]:
    histories = histories_of(decoding.batches())
    return [judge(device, history, decoding.path) for device, history in histories.items()]


def judge(device: Device, history: History, file: str | None) -> Verdict:
    facts = Facts(device, history)
    end, clock = ending(facts), device.clock
    problems = sorted(_problems(facts), key=lambda x: (SEVERITIES.index(x.severity), x.first or 0))
    odd_wakes = [
        OddWake(
            number=wake.number,
            start=wake.start if clock.timed else None,
            text=str(how),
            lights=not how.stays_dark,
        )
        for wake, how in history.odd.items()
    ]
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
        since=end.since / clock.rate if clock.timed and end.since is not None else None,
        fix=list(_steps(facts, end)),
        fix_gives=_fix_gives(facts),
        problems=problems,
        wakes=history.count,
        odd_wakes=odd_wakes,
        remarks=([] if facts.doubt else list(remarks(facts, end))) + device.remarks,
    )


def _problems(facts: Facts) -> Iterator[Problem]:
    for rule, found in facts.totals.findings.items():
        start, _, first = found.first
        if facts.doubt:  # advice that rests on what is in doubt may do harm
            first = first.with_advice(first.effect, "")
        if rule not in (TRUNCATED.name, UNDERSAMPLED.name):
            yield Problem(
                rule=rule,
                severity=first.label,
                count=found.count,
                first=start / facts.clock.rate if facts.clock.timed else None,
                text=first.texts[0],
                what=first.what,
                effect=first.effect,
                advice=first.advice,
                register=first.register,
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
    if facts.doubt:
        yield _step(REASONS[facts.doubt.layer], facts.doubt.advice)
        return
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
        start, _, finding = facts.totals.findings[name].last
        reason = f"{finding.what} ({name}{facts.clock.at(start)})"
        yield _step(reason, finding.advice or finding.rule.advice)
    for step in planned:
        write = {} if step.register is None else {"register": step.register, "value": step.value}
        yield _step(step.reason, step.action, **write)


def _fix_gives(facts: Facts) -> str | None:
    """What the chip's model makes of the fix's writes."""
    if facts.doubt or not (
        facts.fix and any(step.register is not None for step in facts.fix.steps)
    ):
        return None
    chip, parts = facts.fix.chip, []
    if facts.level and chip.current:
        lacks_duty = chip.backlight.active_pwm is not None and chip.pwm.high is None
        is_unsure = facts.fix.falls_back or chip.outputs.setting.assumed
        figure = units.milliamps(chip.current) + ("?" if is_unsure else "")
        parts.append(f"{figure} per string{' at 100 % duty' if lacks_duty else ''}")
    if chip.bias and chip.bias.reg.on is not False:
        bias = chip.bias._replace(assumed=(_FALLS_BACK,)) if facts.fix.falls_back else chip.bias
        parts.append(f"a bias of {bias_event(bias).notes.bar[0]}")
    return " and ".join(parts) or None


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
    end = ending(Facts(device, history))
    since = (end.since or 0) / rate
    if end.state == "dark":
        return [*spans, (since, math.inf)]
    return [(start, min(stop, since) if start < since else stop) for start, stop in spans]
