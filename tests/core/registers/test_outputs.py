"""Why an output is off, and what the chip's own reports change."""

import pytest
from boundaries import run
from hosts import decode
from hypothesis import given
from hypothesis import strategies as st
from logbooks import FRESH
from signals import OPPO_BIAS_ON, OPPO_DARK, OPPO_LIGHT, I2c

LIT = "01=80 09=9E 05=7F 01=01 "
SAMSUNG = "0C=28 0D=24 0E=24 09=99 02=6B 03=8D 11=37 04=07 05=9B 10=00 08=FF 01=01"
MAINLINE = "08=3F 03=8D 14=44 09=9F 08?3F 08=7F 04=04 05=BB"


@pytest.mark.parametrize(
    "script, side, causes",
    [
        (LIT, {}, []),
        ("01=80 05=7F", {}, ["not-enabled"]),
        ("01=80 08=00 04=00 05=00", {}, ["not-enabled", "no-strings", "code-zero"]),
        (LIT + "02=FB 40ms", {"PWM": 0}, ["pwm-zero"]),
        (LIT + "02=FF 40ms", {"PWM": 1}, ["pwm-zero"]),
        (LIT + "02=FB 12?00,00", {}, ["pwm-zero"]),
        (LIT + "0F?40", {}, ["thermal"]),
        (LIT + "0F?40 0F?00", {}, []),
        (LIT + "0A=D1 0F?20", {}, ["bias-short"]),
        (LIT + "0A=91 0F?20", {}, []),
        (LIT + "HWEN_", {"HWEN": 1}, ["shutdown", "not-enabled"]),
    ],
)
def test_the_causes_of_darkness(script, side, causes):
    level = run(script, **side).last("level")
    assert (level["off_because"], level["current_ma"]) == (causes, 0 if causes else 15)


@pytest.mark.parametrize(
    "script, side, causes, outp",
    [
        ("01=80 09=9E", {}, [], 5.5),
        ("01=80 09=1E", {}, ["not-enabled"], 0),
        ("01=80 09=9C", {}, ["output-disabled"], 5.5),
        ("01=80 09=99", {"ENP": 0, "ENN": 1}, ["pin-low"], 0),
        ("01=80 09=99", {}, [], None),
        (LIT + "0F?40", {}, ["thermal"], 0),
        (LIT + "0A=91 0F?10", {}, ["bias-short"], 0),
        (LIT + "0A=D1 0F?20", {}, ["bias-short"], 0),
        (LIT + "0A=51 0F?10", {}, [], 5.5),
    ],
)
def test_the_causes_of_a_rail_that_is_off(script, side, causes, outp):
    bias = run(script, **side).last("bias")
    assert (bias["off_because"], bias["outp_v"]) == (causes, outp)


def test_a_fault_flag_is_given_in_words():
    assert "reports TSD (thermal shutdown);" in run(LIT + "0F?40").last("finding")["text"]


def test_ktd3122s_causes():
    assert run("03=7F", "ktd3122", EN=0).last("level")["off_because"] == ["shutdown"]
    events = run("05=20 03=7F 60ms", "ktd3122", EN=1)
    assert events.last("level")["off_because"] == ["no-strings"]
    assert "write 0x05 = 0x23" in events.last("finding")["text"]


def test_the_duty_that_the_chip_reports():
    level = run(LIT + "02=FB 12?00,02").last("level")
    assert (level["current_ma"], level["assumed"]) == (pytest.approx(15 * 512 / 2047), [])


def test_a_reset_value_read_back_puts_the_others_in_doubt():
    assert not run(LIT + "02=B2 05=7F 02?B2").last("level")["assumed"]
    assert run(LIT + "02=B2 05=7F 02?FA").last("level")["assumed"]


def test_values_from_before_a_suspend_are_assumed_without_hwen():
    script = LIT + "01=00 09=18 900ms 01=01"
    assert "HWEN" in run(script).last("level")["assumed"][0]
    assert run(script, HWEN=1).last("level")["assumed"] == []


def test_a_dump_is_no_finding():
    values = [f"{FRESH.get(address, 0):02X}" for address in range(0x17)]
    assert run("00?" + ",".join(values)).rules == []
    assert run(" ".join(f"{x:02X}?{value}" for x, value in enumerate(values))).rules == []
    assert run("00?2B 06?00").rules == ["undefined-register"]


def test_registers_known_at_the_start():
    known = {"registers": "01=01 02=FA 04=0F 08=FF 11=77 15=78"}
    level = run("05=7F", options=known).last("level")
    assert (level["current_ma"], level["assumed"]) == (pytest.approx((5.2 + 0.8 * 15) / 2), [])


SUSPEND = [f"HWEN^ 1ms {OPPO_BIAS_ON}", OPPO_LIGHT, "04=03 05=70", OPPO_DARK + " HWEN_"]
CLEAN = [
    ("ktz8869", SUSPEND * 2),
    ("ktz8869", ["HWEN^ " + SAMSUNG]),
    ("ktz8866", ["HWEN^ " + MAINLINE]),
]


@given(st.sampled_from(CLEAN), st.sampled_from([1, 60, 2000]), st.booleans(), st.data())
def test_shipped_drivers_stay_clean_with_pauses_and_cut_anywhere(case, pause, sees_hwen, data):
    chip, steps = case
    wave = I2c(HWEN=0).run(f" {pause}ms ".join([*steps, ""])).sampled(10**6)
    points = st.sampled_from([0, *wave.edges["SCL"], *wave.edges["HWEN"], wave.length - 1])
    start, stop = sorted((data.draw(points), data.draw(points | st.just(wave.length - 1))))
    part = wave.cut(start, stop + 1)
    if not sees_hwen:
        del part.first["HWEN"], part.edges["HWEN"]
    assert decode(chip, part).alarms == []


@pytest.mark.parametrize("then, is_cleared", [("EN_ EN^", True), ("06=01 06=00", False)])
def test_only_en_clears_ktd3122s_fault(then, is_cleared):
    level = run(f"03=80 07?01 {then} 03=81", "ktd3122", EN=1).last("level")
    assert any("faulty" in each for each in level["assumed"]) != is_cleared


def test_the_mode_follows_a_new_code_after_code_0():
    mode = run("04=00 05=00 200ms 05=40").last("mode")
    assert (mode["mode"], bool(mode["assumed"])) == ("i2c", True)


@pytest.mark.parametrize(
    "highs, is_assumed",
    [((500, 600, 598), True), ((500, 600, 602), False), ((500, 600, 590), False)],
)
def test_a_step_back_within_the_hysteresis(highs, is_assumed):
    """PWM_HYST resets to 10 LSB, which is 0.48 %."""
    signal = I2c(PWM=0).run("01=80 02=FB 01=01")
    for high in highs:
        signal.pwm(high, 1000 - high, 40, "PWM")
    assert bool(decode("ktz8869", signal).last("level")["assumed"]) == is_assumed
