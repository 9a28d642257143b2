"""How the light ends, and how sure that is. It follows from the events and the final status."""

from dataclasses import dataclass, field
from typing import Literal

from ledtrace_core.base import units
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event, cause_words
from ledtrace_core.base.rules import UNDERSAMPLED, Rule
from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.catalogue import rules_of
from ledtrace_core.diagnosis.fix import FAULTS
from ledtrace_core.diagnosis.plan import Fix
from ledtrace_core.diagnosis.rules.flicker import SWITCHED
from ledtrace_core.pipelines.interface import Status
from ledtrace_core.signals.pwm_limits import DISABLED_PWM

from ..history.totals import Totals

_STILL_FLICKERS = 0.2  # seconds before the last level
_MEANT_OFF = {"shutdown", "not-enabled", "code-zero"}


@dataclass
class Facts:
    chip: Chip
    clock: Clock
    totals: Totals
    status: Status
    fix: Fix | None

    @property
    def level(self) -> Event | None:
        return self.totals.last["level"][2] if "level" in self.totals.last else None

    def start_of(self, kind: str) -> int:
        return self.totals.last[kind][0] if kind in self.totals.last else -1

    def since(self, sample: int) -> str:
        if not self.clock.timed:
            return ""
        return f" since {units.moment(sample / self.clock.rate)}" if sample else " from the start"

    def lasting(self) -> list[Rule]:
        """The rules that were broken, and that nothing sent later has made good."""
        setting = max(self.start_of("level"), self.totals.last_answer)
        rules = []
        for rule in (x for x in rules_of(self.chip) if x.name in self.totals.findings):
            end = self.totals.findings[rule.name].last[1]
            if rule in self.chip.pwm_limits.rules:
                follows = self.level is not None and "full_ma" in self.level.data
                lasts = follows and end > self.start_of("pwm")
            elif self.chip.has_bus:
                lasts = rule.unsettles and end >= self.status.ask.reset_at
            else:
                lasts = end > setting
            if lasts or rule is UNDERSAMPLED:
                rules.append(rule)
        return rules

    def doubt_of_enable(self) -> str:
        """What must be assumed for the enable bit to be as it was last seen."""
        chip = self.status.chip
        return chip.state.cell(chip.sheet.enable).doubt if chip and chip.sheet.enable else ""

    def refusal(self) -> str | None:
        """The rule by which the chip has not answered since it last woke, if so."""
        totals, level = self.totals, self.level
        is_asleep = level is not None and "shutdown" in level.data["off_because"]
        if totals.last_answer >= 0 and (is_asleep or totals.last_answer >= self.start_of("mode")):
            return None
        for rule in ("wrong-address", "write-in-shutdown", "nack"):
            if rule in totals.findings and totals.findings[rule].last[1] > totals.last_answer:
                return rule
        return None


@dataclass
class Ending:
    state: Literal["lit", "off", "dark", "flickering", "unknown"]
    text: str
    current_ma: float | None = None
    since: int | None = None  # a sample
    doubts: list[str] = field(default_factory=list)


def ending(facts: Facts) -> Ending:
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


def _code_words(chip: Chip, code: int) -> str:
    return f"code {code} of {chip.top_code}" if chip.top_code else f"code {code}"


def _lit(facts: Facts, level: Event) -> Ending:
    data, since = level.data, facts.totals.light_changed
    doubts = [each for each in data["assumed"] if each not in level.notes.of_ramp]
    broken = [rule.name for rule in facts.lasting() if rule.unsettles]
    mark = "?" if doubts or broken or facts.status.doubts else ""
    last = units.milliamps(data["setpoint_ma"]) + mark
    each = " per string" if "strings" in data else ""
    code = f" ({_code_words(facts.chip, data['code'])})" if "code" in data else ""
    figure = last + each + code
    doubts += facts.status.doubts + [
        f"the chip does as its model does, despite {x}" for x in broken
    ]
    if data["current_ma"] is None:
        text = f"Cannot tell whether the LEDs are on; if so, they take {figure}"
        return Ending("unknown", text, None, None, ["nothing shows that they are on", *doubts])
    if "boost-off" in facts.status.standing:
        text = f"Probably dark, although {figure} is set: a boost is stopped"
        return Ending("dark", text, None, facts.totals.findings["boost-off"].last[0], doubts)
    text = f"Lit at {figure}{facts.since(since)}"
    least, most = facts.totals.light_range()
    if most >= 2 * least:
        span = " to ".join(units.milliamps(x) + mark for x in (least, most))
        text = f"Lit at {span}{each}{facts.since(since)}, and last at {last}{code}"
    if "pwm-duty" in broken:
        text = f"Perhaps lit at {figure}, but it may be dark: the PWM's pulses are too short"
    elif doubt := facts.doubt_of_enable():
        text = f"Perhaps lit at {figure}, provided that {doubt}"
    elif limits := [name for name in broken if name != UNDERSAMPLED.name]:
        text = f"Perhaps lit at {figure}, but {limits[0]} may have changed that"
    return Ending("lit", text, data["current_ma"], since, doubts)


def _unlit(facts: Facts, level: Event) -> Ending:
    ask, causes = facts.status.ask, level.data["off_because"]
    since, certain = facts.totals.light_changed, level.notes.certain
    if causes == ["pwm-zero"] and DISABLED_PWM in level.data["assumed"]:
        certain = False
    doubts = [] if certain else list(level.data["assumed"])
    request = ask.request
    if request and "code-zero" in causes and not request.code:
        request = None
    dark = "Dark" if certain else "Probably dark"
    if request is None and not FAULTS.keys().isdisjoint(causes) and _MEANT_OFF.isdisjoint(causes):
        return Ending(
            "dark", f"{dark}{facts.since(since)}: {cause_words(causes)}", 0.0, since, doubts
        )
    if request is None:
        off, why = (
            "Off" if certain else "Probably off",
            cause_words(causes[:1] if "shutdown" in causes else causes),
        )
        was_lit = facts.totals.codes or since
        how = "as the firmware meant" if was_lit else "and the firmware does not ask for light"
        return Ending("off", f"{off}{facts.since(since)}, {how}: {why}", 0.0, since, doubts)
    if ask.cut_by_a_dip:
        pin = facts.chip.enable_role.upper()
        text = f"{dark}{facts.since(since)}, when a dip on {pin} reset the chip"
        return Ending("dark", text, 0.0, since, doubts)
    asked = (
        f"{_code_words(facts.chip, request.code)} was written"
        if request.code
        else "the enable bit was set"
    )
    text = f"{dark}, although {asked}{facts.clock.at(request.start)}"
    return Ending("dark", text, 0.0, max(since, request.since), doubts)
