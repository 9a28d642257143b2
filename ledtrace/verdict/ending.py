"""How the light ends. Each claim carries its `doubts`, and it is certain only if it has none."""

from dataclasses import dataclass, field, replace
from typing import Literal

from ledtrace_core.base import units
from ledtrace_core.base.events import Event, cause_words
from ledtrace_core.base.rules import ERROR, READS, RECORDING, UNDERSAMPLED
from ledtrace_core.diagnosis.doubts import CHIP, SIBLING, Doubt
from ledtrace_core.diagnosis.firmware import LightRequest
from ledtrace_core.diagnosis.fix import FAULTS
from ledtrace_core.diagnosis.rules import boost_off
from ledtrace_core.diagnosis.rules.flicker import SWITCHED
from ledtrace_core.signals.pwm_limits import DISABLED_PWM

from .facts import Facts

# In seconds.
_STILL_FLICKERS = 0.2  # before the end of the capture
_LIGHTS_WITHIN = 0.05  # of the last write, on a sound board
_MEANT_OFF = {"shutdown", "not-enabled", "code-zero"}


@dataclass(frozen=True)
class Ending:
    """The state in which a capture ends, and the headline for it.

    `to_be_sure` says what to do, where the doubt is not of a register or a pin.
    """

    state: Literal["lit", "off", "dark", "flickering", "unknown"]
    text: str
    current_ma: float | None = None
    since: int | None = None  # a sample
    doubts: list[str] = field(default_factory=list)
    to_be_sure: str = ""

    @property
    def is_plain(self) -> bool:
        """Whether it tells of nothing that went wrong."""
        return self.state == "lit" or (self.state == "off" and not self.to_be_sure)


def ending(facts: Facts) -> Ending:
    """Return how the light ends. The outermost thing that is in doubt opens the headline."""
    end = _as_decoded(facts)
    if facts.doubt:
        return _under(facts.doubt, end, facts)
    has_fix = bool(facts.fix and facts.fix.steps)
    if (
        (end.state == "dark" or has_fix)
        and (tail := facts.tail()) is not None
        and tail < _LIGHTS_WITHIN
    ):
        opening = f"The capture may end too soon, {units.duration(tail, -1)} after the last step. "
        text = opening + end.text if end.state == "dark" else end.text
        doubts = ["the firmware sends nothing after the end of the capture", *end.doubts]
        end = replace(end, text=text, doubts=doubts, to_be_sure="record for a second longer")
    if end.state != "lit":  # which has them already, to mark its figure
        end = replace(end, doubts=end.doubts + facts.guessed_pins(is_plain=end.is_plain))
    return replace(end, doubts=end.doubts + facts.fix.doubts) if facts.fix else end


def _under(doubt: Doubt, end: Ending, facts: Facts) -> Ending:
    opening, doubts = doubt.what[0].upper() + doubt.what[1:], [doubt.assumption]
    if doubt.layer == CHIP:
        return Ending("unknown", opening, doubts=doubts)
    if end.state == "lit" and not (doubt.layer == READS and facts.light_rests_on_a_read()):
        return replace(end, text=f"{opening}. {end.text}", doubts=doubts + end.doubts)
    if doubt.layer in (RECORDING, READS) or end.state == "unknown":
        return Ending("unknown", f"{opening}. Cannot tell what the LEDs do", doubts=doubts)
    otherwise = (
        f"If {doubt.assumption}, the LEDs are"
        if doubt.layer == SIBLING
        else "The LEDs are probably"
    )
    return replace(end, text=f"{opening}. {otherwise} {end.state}", doubts=doubts, to_be_sure="")


def _as_decoded(facts: Facts) -> Ending:
    level, refusal = facts.level, facts.refusal()
    if refusal and not (level and level.data["current_ma"]):
        return _unanswered(facts, refusal)
    if level is None:
        text = "No verdict: nothing in the capture sets the LED current"
        return Ending("unknown", text, doubts=["nothing sets the current"])
    if level.notes.aliased:
        text = "Cannot tell the current: the PWM's pulses are as short as one sample"
        return Ending("unknown", text, doubts=list(level.data["assumed"]))
    if flicker := _flickering(facts):
        return flicker
    return _unlit(facts, level) if level.data["current_ma"] == 0 else _lit(facts, level)


def _unanswered(facts: Facts, rule: str) -> Ending:
    first, level = facts.totals.findings[rule].first[0], facts.level
    what = (
        "the firmware talks to the wrong address"
        if rule == "wrong-address"
        else "the chip does not answer"
    )
    since = max(first, facts.start_of("mode"))
    if level and level.data["current_ma"] == 0 and level.notes.certain:
        return Ending("dark", f"Dark: {what}", 0.0, since)
    return Ending("dark", f"Probably dark: {what}", None, since, ["nothing shows its registers"])


def _flickering(facts: Facts) -> Ending | None:
    found = facts.totals.findings.get("flicker")
    if found is None or found.last[2].cause != SWITCHED:
        return None
    start, end, event = found.last
    if facts.clock.last_sample - end > _STILL_FLICKERS * facts.clock.rate:
        return None
    hertz = units.frequency(event.data["measured"])
    return Ending("flickering", f"Flickering: the LEDs go on and off at {hertz}", None, start)


def _lit(facts: Facts, level: Event) -> Ending:
    data, since, chip = level.data, facts.totals.light_changed, facts.status.chip
    broken = [rule.name for rule in facts.lasting() if rule.unsettles]
    doubts = [each for each in data["assumed"] if each not in level.notes.of_ramp]
    doubts += [facts.status.pwm_doubt] if facts.status.pwm_doubt else []
    doubts += [f"the chip does as its model does, despite {name}" for name in broken]
    doubts += facts.guessed_pins(is_plain=True)
    mark = "?" if doubts or facts.doubt else ""
    last = units.milliamps(data["setpoint_ma"]) + mark
    each = " per string" if "strings" in data else ""
    code = f" ({facts.code_words(data['code'])})" if "code" in data else ""
    figure = last + each + code
    if data["current_ma"] is None:
        text = f"Cannot tell whether the LEDs are on; if so, they take {figure}"
        return Ending("unknown", text, None, None, ["nothing shows that they are on", *doubts])
    if "boost-off" in facts.status.standing and "boost-off" in facts.totals.findings:
        stopped_at, _, stopped = facts.totals.findings["boost-off"].last
        if stopped.cause == boost_off.ALL:
            text = f"Probably dark, although {figure} is set: a boost is stopped"
            return Ending("dark", text, None, stopped_at, doubts)
        figure = f"{last} on each of {units.count(data['strings'], 'string')}{code}"
    least, most = facts.totals.light_range()
    if "pwm-duty" in broken:
        is_too_low = facts.totals.findings["pwm-duty"].last[2].cause
        risk = "it may be dark: the PWM's pulses" if is_too_low else "the PWM's gaps"
        text = f"Perhaps lit at {figure}, but {risk} are too short"
    elif chip and chip.sheet.may_have_lost_all(chip.state):
        text = f"Perhaps lit at {figure}, but it may be dark: every string may be open"
    elif not facts.doubt and (doubt := facts.doubt_of_enable()):
        text = f"Perhaps lit at {figure}, provided that {doubt}"
    elif limits := [name for name in broken if name != UNDERSAMPLED.name]:
        text = f"Perhaps lit at {figure}, but {limits[0]} may have changed that"
    elif most >= 2 * least:
        span = " to ".join(units.milliamps(x) + mark for x in (least, most))
        text = f"Lit at {span}{each}{facts.since(since)}, and last at {last}{code}"
    else:
        text = f"Lit at {figure}{facts.since(since)}"
    if (stop := facts.pwm_stop()) is not None:
        text += f"; the PWM stopped{facts.clock.at(stop)}, and stays at 100 %"
    return Ending("lit", text, data["current_ma"], since, doubts)


def _unlit(facts: Facts, level: Event) -> Ending:
    causes, since = level.data["off_because"], facts.totals.light_changed
    is_known = level.notes.certain
    if causes == ["pwm-zero"] and DISABLED_PWM in level.data["assumed"]:
        is_known = False
    doubts = [] if is_known else list(level.data["assumed"])
    dark = "Dark" if is_known and not facts.device.guessed else "Probably dark"
    firmware = facts.status.firmware
    request = firmware.standing_request() if firmware else None
    if firmware and request and (request.code or "code-zero" not in causes):
        if request is not firmware.request:  # a dip has cut it short
            pin = facts.chip.enable_role.upper()
            text = f"{dark}{facts.since(since)}, when a dip on {pin} reset the chip"
            return Ending("dark", text, 0.0, since, doubts)
        text = f"{dark}, although {_asked(facts, request)}"
        return Ending("dark", text, 0.0, max(since, request.since), doubts)
    if not FAULTS.keys().isdisjoint(causes) and _MEANT_OFF.isdisjoint(causes):
        return Ending(
            "dark", f"{dark}{facts.since(since)}: {cause_words(causes)}", 0.0, since, doubts
        )
    off = f"{'Off' if is_known else 'Probably off'}{facts.since(since)}"
    why = cause_words(causes[:1] if "shutdown" in causes else causes)
    if story := _unless_meant(facts):
        doubts.append("the firmware means the light to be off")
        return Ending("off", f"{off} ({why}): {story[0]}", 0.0, since, doubts, story[1])
    return Ending("off", f"{off}, as the firmware meant: {why}", 0.0, since, doubts)


def _asked(facts: Facts, request: LightRequest) -> str:
    what = (
        f"{facts.code_words(request.code)} was written"
        if request.code
        else "the enable bit was set"
    )
    return what + facts.clock.at(request.start)


def _unless_meant(facts: Facts) -> tuple[str, str] | None:
    """What happened and what to look at, unless the light is plainly meant to be off."""
    firmware, totals = facts.status.firmware, facts.totals
    never = "the capture does not show the light on", "capture the light coming on"
    if firmware is None:
        errors = [x.last for x in totals.findings.values() if x.last[2].label == ERROR]
        if late := [finding for _, end, finding in errors if end >= totals.light_changed > 0]:
            return f"it went off with {late[0].rule.name}", "mend that, and capture again"
        return None if totals.has_been_lit else never
    if firmware.request:
        story = f"it was enabled{facts.clock.at(firmware.request.since)} with code 0"
        return story, "check whether the driver should send a brightness then"
    if firmware.unmet:
        return (
            f"{_asked(facts, firmware.unmet)}, and no light came",
            "look at that wake with --from",
        )
    if firmware.went_off is None:
        return never
    if firmware.went_off.odd_cause:
        story = (
            f"{firmware.went_off.odd_cause} turned it off{facts.clock.at(firmware.went_off.time)}"
        )
        return story, "check whether the driver means that"
    return None
