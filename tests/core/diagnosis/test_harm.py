"""The last check refuses each kind of harm, whatever has planned it."""

import pytest
from boards import Board, played, verdict_of, writes
from signals import I2c

from ledtrace_core.diagnosis import fix
from ledtrace_core.diagnosis.plan import write_step

# OUTP at 5.2 V, with REG at 5.5 V and a full scale of 21.2 mA.
SET_UP = "HWEN^ 2ms 0C=1E 0D=18 09=9C 15=A0 05=40 01=01 1500ms"
AGAIN = "01=00 HWEN_ 700ms HWEN^ 2ms"
RAN = f"{SET_UP} {AGAIN}"


@pytest.fixture
def checked(monkeypatch, tmp_path):
    """Gives the verdict of a firmware whose fix is planned as these writes."""

    def run(script, planned, **pins):
        pairs = [(int(word[:2], 16), int(word[3:], 16)) for word in planned.split()]
        steps = [write_step("a reason", *pair) for pair in pairs]
        monkeypatch.setattr(fix, "_in_best_order", lambda plan, *_: (steps, plan.chip))
        wave = I2c(HWEN=0, **pins).run(f"{script} 05=40 1500ms").sampled(10**6)
        verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
        assert writes(verdict) in (pairs, [])
        return verdict

    return run


@pytest.mark.parametrize(
    "script, safe, harmful, figures",
    [
        ("HWEN^ 0D=18 09=9C", "0D=10", "0D=10 09=9C", ["5.2 V", "4.8 V"]),
        ("HWEN^ 0D=18 09=9C", "09=DC", "09=99", []),
        ("HWEN^ 0D=18 09=9C", "09=DC", "09=98", []),
        (RAN, "0D=18 09=9C", "0D=18 0E=18 09=9E", []),
        (f"{RAN} 0E=18", "0D=18 09=9C", "0D=18 09=99", []),
        ("HWEN^ 0D=18", "09=9C", "09=9E", []),
        ("HWEN^ 09=1A", "09=9A", "09=9E", []),
        (RAN, "0D=18 09=9C", "09=9C", ["5.5 V", "5.2 V"]),
        (f"{RAN} 0D=24", "0D=18 09=9C", "0D=19 09=9C", ["5.25 V", "5.2 V"]),
        (f"{RAN} 0C=1E 09=9C", "0C=1D", "0C=1F", ["5.35 V", "5.2 V"]),
        ("HWEN^ 0D=18 01=80 15=A0 01=80", "0D=18 09=9C", "09=9C", ["5.5 V", "5.2 V"]),
        ("HWEN^ 09=1C", "09=9C", "0D=1F 09=9C", ["5.55 V", "5.5 V"]),
        ("HWEN^ 0D=18", "0C=1C 0D=24 09=9C", "0C=1D 0D=24 09=9C", ["5.25 V", "5.2 V"]),
        ("HWEN^ 0D=18", "09=9C", "0D=24 09=9C 0D=18 09=9C", ["5.8 V", "5.2 V"]),
        ("HWEN^ 0D=18 0F?40", "09=9C", "0D=24 09=9C", ["5.8 V", "5.2 V"]),
        (f"{RAN} 0D=24 09=9C 05=40 01=01 1500ms {AGAIN}", "0D=18 09=9C", "0D=24 09=9C", ["5.2 V"]),
        (RAN, "15=A0 01=01", "15=A8 01=01", ["5.59 mA", "5.38 mA"]),
    ],
    ids=[
        "moves a rail",
        "leaves a rail to a pin",
        "turns a rail off",
        "a rail that was off when lit",
        "or may be, by its pin",
        "a rail with no voltage",
        "a rail with no enable bit",
        "above the wake that lit",
        "even if the firmware asks",
        "by raising REG",
        "above what came before a reset",
        "above the reset value",
        "above what REG allows",
        "for a moment",
        "once it has cooled",
        "above any wake that lit",
        "more current",
    ],
)
def test_each_kind_of_harm(script, safe, harmful, figures, checked):
    assert writes(checked(script, safe))
    refused = checked(script, harmful)
    assert (writes(refused), refused.fix_gives) == ([], None)
    assert all(figure in refused.fix[-1].action for figure in figures)


@pytest.mark.parametrize("code, expected", [("2E", [(0x0C, 0x34)]), ("37", [])])
def test_reg_is_not_raised_for_a_code_that_is_out_of_range(code, expected, tmp_path):
    wave = I2c(HWEN=0).run(f"HWEN^ 2ms 0C=24 0D={code} 09=9C 05=40 01=01 1500ms").sampled(10**6)
    assert writes(verdict_of(wave, "ktz8869", tmp_path / "a.vcd")) == expected


def test_no_fix_gives_up_the_pwm_that_the_panel_ran_on(monkeypatch, tmp_path):
    steps = [write_step("a reason", 0x01, 0x01)]
    monkeypatch.setattr(fix, "_in_best_order", lambda plan, *_: (steps, plan.chip))
    signal = I2c(HWEN=0, PWM=0).pwm(500, 500, 4000, "PWM", background=True)
    wave = signal.run(f"HWEN^ 5ms 02=FB 05=40 01=01 1500ms {AGAIN} 05=40 1500ms").sampled(10**6)
    assert writes(verdict_of(wave, "ktz8869", tmp_path / "a.vcd")) == []


def test_a_pin_that_the_fix_raises_is_checked_too(checked):
    script = f"HWEN^ 2ms 0D=18 09=99 ENP^ 05=40 01=01 1500ms ENP_ {AGAIN} 09=99"
    assert writes(checked(script, "0D=18 09=99 01=01", ENP=0, ENN=0))
    assert not writes(checked(script, "01=01", ENP=0, ENN=0))


KEPT = "0C=1E 0D=18 15=A0"
PLANS = {
    "a lower voltage": (f"{RAN} 0D=24 15=A0", "0C=1E 0D=18 09=9C"),
    "a lower current": (f"{RAN} 0C=1E 0D=18 09=9C 15=F8", "15=A0"),
    "the voltage from between two resets": ("HWEN^ 0D=18 01=80 15=A0 01=80 15=A0", "0D=18 09=9C"),
    "the voltage from late in a wake": (
        f"HWEN^ 0D=24 09=9C 01=01 1500ms 0D=18 09=9C {AGAIN} 0D=24",
        "0D=18 09=9C",
    ),
    "the highest voltage": (f"HWEN^ 0C=34 0D=3F 09=9C 01=01 1500ms {AGAIN}", "0C=34 0D=2E 09=9C"),
    "no REG that was too low": (f"HWEN^ 0C=10 0D=18 09=9C 01=01 1500ms {AGAIN}", "0D=18 09=9C"),
    "no rail that was off": (f"{RAN} {KEPT} 0E=18", "09=9C"),
    "no rail by a pin that is high": (f"{RAN} {KEPT} 09=19 ENP^ ENN^", "09=9C"),
    "no live rail to its pin": ("HWEN^ 0D=18 0E=18 09=9C 09=99!", "09=9E"),
    "nor with no other rail": (
        f"HWEN^ 0D=18 0E=18 09=9E 01=01 1500ms {AGAIN} 0D=18 0E=18 09=9E 09=99!",
        "",
    ),
    "no new voltage for a live rail": (f"{RAN} 0C=2E 09=9C 15=A0", ""),
    "no latch that moves a live rail": ("HWEN^ 0D=18 0E=18 09=9C 0D=1A", "0D=18 09=9E"),
    "no rail while it is hot": ("HWEN^ 0D=18 0F?40", ""),
    "no rail that was turned off": ("HWEN^ 0D=18 09=9C 05=40 09=98", ""),
}


@pytest.mark.parametrize("script, expected", PLANS.values(), ids=PLANS)
def test_the_planner_keeps_within_the_bounds_by_itself(script, expected, tmp_path):
    own = Board("ktz8869", [], [], ["HWEN", *["ENP", "ENN"] * ("ENP" in script)], 0, None)
    wave = played(own, f"{script} 05=40 1500ms".split()).sampled(10**6)
    found = writes(verdict_of(wave, "ktz8869", tmp_path / "a.vcd"))
    assert [f"{x:02X}={value:02X}" for x, value in found] == [*expected.split(), "01=01"]


@pytest.mark.parametrize(
    "again, expected",
    [("0C=1A 0D=1E 09=9E", []), ("0C=28 0D=1E", [(0x0E, 0x14), (0x09, 0x9E)])],
    ids=["held down by REG", "off"],
)
def test_without_hwen_a_voltage_may_have_been_reset(again, expected, tmp_path):
    first = "0C=28 0D=1E 0E=14 09=9E 05=40 01=01 1500ms 01=00 09=18 500ms"
    wave = I2c().run(f"{first} {again} 05=40 01=01 1500ms").sampled(10**6)
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert verdict.fix and writes(verdict) == expected


@pytest.mark.parametrize("again, expected", [("09=1C", [(0x09, 0x9D)]), ("09=9C", [])])
def test_a_rail_that_ran_on_a_pin_is_not_turned_on_by_its_bit(again, expected, tmp_path):
    script = f"HWEN^ 0D=18 09=99 01=01 1500ms {AGAIN} 0D=18 {again} 01=01 1500ms"
    verdict = verdict_of(I2c(HWEN=0).run(script).sampled(10**6), "ktz8869", tmp_path / "a.vcd")
    assert (writes(verdict), len(verdict.fix)) == (expected, len(expected))


@pytest.mark.parametrize("script, is_safe", [("HWEN^ 0D=1E", True), ("HWEN^ 0D=18 01=80", False)])
def test_a_finding_gives_no_advice_that_the_check_would_refuse(script, is_safe, tmp_path):
    wave = I2c(HWEN=0, ENP=0).run(f"{script} ENP^ 1500ms 0C=1E 09=9C 9ms").sampled(10**6)
    advice = {x.rule: x.advice for x in verdict_of(wave, "ktz8869", tmp_path / "a.vcd").problems}
    assert advice["bias-headroom"].startswith("raise") == is_safe
    assert ("0x99" in advice["pin-ignored"]) == is_safe


def test_pwm_that_has_pulsed_is_not_disabled_even_if_it_never_lit(tmp_path):
    signal = I2c(HWEN=0, PWM=0).pwm(100, 900, 50, "PWM").run("99ms HWEN^ 02=FB 05=40 01=01 1500ms")
    verdict = verdict_of(signal.sampled(10**6), "ktz8869", tmp_path / "a.vcd")
    assert [step.register for step in verdict.fix] == [None]
