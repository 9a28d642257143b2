"""Why an output is off, and what the chip's own reports change."""

import pytest
from hosts import decode
from hypothesis import given
from hypothesis import strategies as st
from logbooks import FRESH
from signals import OPPO_BIAS_ON, OPPO_DARK, OPPO_LIGHT, I2c

LIT = "01=80 09=9E 05=7F 01=01 "
SAMSUNG = "0C=28 0D=24 0E=24 09=99 02=6B 03=8D 11=37 04=07 05=9B 10=00 08=FF 01=01"
MAINLINE = "08=3F 03=8D 14=44 09=9F 08?3F 08=7F 04=04 05=BB"


def run(script, chip="ktz8869", options=None, **side):
    signal = I2c(0x36 if chip == "ktd3122" else 0x11, **side).run(script)
    return decode(chip, signal.sampled(10**6), **options or {})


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


@pytest.mark.parametrize("lit_for, alarms", [(9.6, ["stays-dark"]), (9.8, [])])
def test_strings_that_are_disabled_after_10_ms_of_light_are_meant_to_be_off(lit_for, alarms):
    assert run(f"{LIT} {lit_for}ms 08=00 60ms").alarms == alarms  # a write takes 0.295 ms


def test_a_fault_flag_is_given_in_words():
    assert "reports TSD (thermal shutdown);" in run(LIT + "0F?40").last("finding")["text"]


def test_ktd3122s_causes():
    assert run("03=7F", "ktd3122", EN=0).last("level")["off_because"] == ["shutdown"]
    events = run("05=20 03=7F 60ms", "ktd3122", EN=1)
    assert events.last("level")["off_because"] == ["no-strings"]
    assert "write 0x05 = 0x23" in events.last("finding")["text"]


def test_a_stopped_boost_is_said_however_soon_the_capture_ends():
    assert run("01=80 10=FF 01=01").alarms == ["boost-off"]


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


def test_rails_that_are_left_to_their_pins():
    events = run("01=80 0C=1E,28,28 09=99")
    assert (events.alarms, events.last("bias")["outp_set_v"]) == (["bias-headroom"], 6)
    assert run("01=80 09=99 0D=14 20ms").alarms == ["bias-not-latched"]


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
