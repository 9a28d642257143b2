"""The last check refuses each kind of harm, whatever has planned it."""

import pytest
from boards import verdict_of, writes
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


def test_no_fix_gives_up_the_pwm_that_the_panel_ran_on(monkeypatch, tmp_path):
    steps = [write_step("a reason", 0x01, 0x01)]
    monkeypatch.setattr(fix, "_in_best_order", lambda plan, *_: (steps, plan.chip))
    signal = I2c(HWEN=0, PWM=0).pwm(500, 500, 4000, "PWM", background=True)
    wave = signal.run(f"HWEN^ 5ms 02=FB 05=40 01=01 1500ms {AGAIN} 05=40 1500ms").sampled(10**6)
    assert writes(verdict_of(wave, "ktz8869", tmp_path / "a.vcd")) == []


def test_a_pin_that_the_fix_raises_is_checked_too(tmp_path):
    script = "HWEN^ 2ms 0D=18 09=99 ENP^ 05=40 01=01 1500ms ENP_ 01=00 HWEN_ 700ms"
    wave = I2c(HWEN=0, ENP=0, ENN=0).run(f"{script} HWEN^ 09=99 05=40 01=01 1500ms").sampled(10**6)
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert writes(verdict) == [(0x0D, 0x18), (0x09, 0x99)] and verdict.fix[-1].register is None


@pytest.mark.parametrize(
    "script, expected",
    [
        (f"{RAN} 0D=24 15=A0", [(0x0C, 0x1E), (0x0D, 0x18), (0x09, 0x9C), (0x01, 0x01)]),
        (f"{RAN} 0C=1E 0D=18 09=9C 15=F8", [(0x15, 0xA0), (0x01, 0x01)]),
        ("HWEN^ 0D=18 01=80 15=A0 01=80 15=A0", [(0x0D, 0x18), (0x09, 0x9C), (0x01, 0x01)]),
        (
            f"{SET_UP.replace('09=9C', '0E=18 09=99')} {AGAIN} 0C=1E 0D=18 0E=18 09=9C 15=A0",
            [(0x09, 0x9E), (0x01, 0x01)],
        ),
    ],
    ids=["voltage", "current", "two resets", "a live rail"],
)
def test_the_planner_keeps_within_the_bounds_by_itself(script, expected, tmp_path):
    wave = I2c(HWEN=0).run(f"{script} 05=40 1500ms").sampled(10**6)
    assert writes(verdict_of(wave, "ktz8869", tmp_path / "a.vcd")) == expected


@pytest.mark.parametrize("script, is_safe", [("HWEN^ 0D=1E", True), ("HWEN^ 0D=18 01=80", False)])
def test_a_finding_gives_no_advice_that_the_check_would_refuse(script, is_safe, tmp_path):
    wave = I2c(HWEN=0, ENP=0).run(f"{script} ENP^ 1500ms 0C=1E 09=9C 9ms").sampled(10**6)
    advice = {x.rule: x.advice for x in verdict_of(wave, "ktz8869", tmp_path / "a.vcd").problems}
    assert advice["bias-headroom"].startswith("raise") == is_safe
    assert ("0x99" in advice["pin-ignored"]) == is_safe
