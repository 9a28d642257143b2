"""What the tests of the rules share: each is tried just inside and just outside its limit."""

from dataclasses import dataclass, field

import pytest
from hosts import decode, jsonl, option_flags, sigrok_events
from signals import Ctrl, I2c

from ledtrace_core import chips
from ledtrace_core.diagnosis.catalogue import rules_of


@dataclass
class Case:
    """`build` makes a signal of a value. That keeps the rule `inside`, and breaks it `outside`."""

    chip: str
    rule: str
    inside: object
    outside: object
    build: object
    rate: int = 10**7
    limit: float | None = None
    options: dict = field(default_factory=dict)

    def wave(self, value):
        return self.build(value).sampled(self.rate)


def ktz(rule, inside, outside, limit=None, **side):
    return Case("ktz8869", rule, inside, outside, lambda x: I2c(**side).run(x), 10**6, limit)


def ktd(rule, inside, outside, **side):
    return Case("ktd3122", rule, inside, outside, lambda x: I2c(0x36, **side).run(x), 10**6)


def ew(rule, inside, outside, build, limit=None, **more):
    return Case("ktd2801", rule, inside, outside, build, limit=limit, **more)


def run(script, chip="ktz8869", options=None, **side):
    signal = I2c(0x36 if chip == "ktd3122" else 0x11, **side).run(script)
    return decode(chip, signal.sampled(10**6), **options or {})


def lit_through(*steps):
    """A KTD2801 through (code or None for off, milliseconds). Code 127 is 10 mA."""
    signal, is_on = Ctrl().off(), False
    for code, milliseconds in steps:
        until = signal.now + 1000 * milliseconds
        if code is None:
            signal.low(0)
        else:
            (signal if is_on else signal.detect()).frame(code)
        signal.now, is_on = max(until, signal.now), code is not None
    return decode("ktd2801", signal.wait(1000).sampled(10**6))


def severities(rule):
    """The rule's severity on each chip that has it."""
    rules = ((chip, each) for chip in chips.NAMES for each in rules_of(chips.named(chip)))
    return {chip: each.severity for chip, each in rules if each.name == rule}


def boundary_tests(cases):
    """Two tests of these cases: one in this process, and one in sigrok-cli."""
    every_case = pytest.mark.parametrize("case", cases, ids=lambda x: f"{x.chip}-{x.rule}")

    @every_case
    def here(case):
        assert decode(case.chip, case.wave(case.inside), **case.options).alarms == []
        events = decode(case.chip, case.wave(case.outside), **case.options)
        assert set(events.alarms) == {case.rule}
        finding = next(x for x in events.of("finding") if x["rule"] == case.rule)
        assert finding["text"].startswith(case.rule + ": ") and "; " in finding["text"]
        assert finding.get("limit") == pytest.approx(case.limit)
        assert finding["end"] > finding["start"]
        assert case.rule != "pwm-hysteresis" or finding["measured"] == 2 * case.outside

    @pytest.mark.needs("sigrok-cli")
    @every_case
    def in_sigrok(case, tmp_path):
        flags = option_flags(case.options)
        for value, alarms in ((case.inside, set()), (case.outside, {case.rule})):
            wave = case.wave(value)
            path = wave.save(tmp_path / "case.vcd")
            events = sigrok_events(path, case.chip, wave.first, **case.options)
            assert set(events.alarms) == alarms
            assert events == jsonl(path, "--chip", case.chip, *flags).events

    return here, in_sigrok
