import pytest
from hosts import decode
from pytest import approx
from signals import OPPO_BIAS_ON, OPPO_DARK, OPPO_LIGHT, I2c

from ledtrace import StepError
from ledtrace.encoders.ktz8869 import Encoder
from ledtrace_core.chips.ktz886x.registers import REGISTERS

ON_OFF = ("disabled", "enabled")
RAMPS = (
    "512 µs",
    *(f"{x} ms" for x in (1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384)),
)
FILTERS = ("2 ms", "1 ms", "500 µs", "100 µs")

# Table 5: name, whether writable, reset value. Then from Tables 6 to 25: the reserved bits.
MAP = {
    0x00: ("Device ID", False, 0x2B, 0xC0),
    0x01: ("BACKLIGHT ENABLE", True, 0x00, 0x7E),
    0x02: ("BL_CFG1", True, 0xFA, 0),
    0x03: ("BL_CFG2", True, 0x8D, 0x80),
    0x04: ("BL_BRT_LSB", True, 0x0F, 0xF0),
    0x05: ("BL_BRT_MSB", True, 0xFF, 0),
    0x08: ("BL_EN", True, 0xFF, 0),
    0x09: ("LCD_BIAS_CFG1", True, 0x18, 0x20),
    0x0A: ("LCD_BIAS_CFG2", True, 0x11, 0),
    0x0B: ("LCD_BIAS_CFG3", True, 0x00, 0xF0),
    0x0C: ("LCD_BOOST_CFG", True, 0x28, 0xC0),
    0x0D: ("OUTP_CFG", True, 0x1E, 0xC0),
    0x0E: ("OUTN_CFG", True, 0x1C, 0xC0),
    0x0F: ("FLAG", False, 0x00, 0),
    0x10: ("BL_OPTION1", True, 0x00, 0),
    0x11: ("BL_OPTION2", True, 0x77, 0x30),
    0x12: ("PWM2DIG_LSBs", False, 0x00, 0),
    0x13: ("PWM2DIG_MSBs", False, 0x00, 0xF8),
    0x14: ("TURN_ON/OFF_RAMP", True, 0x44, 0),
    0x15: ("PWM_UP/DOWN_RAMP and IFS", True, 0xF8, 0),
}
# Register, field, lowest bit, and the meanings by code.
FIELDS = [
    (0x00, "Device ID", 3, {5: "KTZ8869", 4: "other (4)"}),
    (0x00, "Revision", 0, {3: "3", 7: "7"}),
    (0x01, "Software RESET", 7, ("no", "reset")),
    (0x01, "Backlight Enable", 0, ON_OFF),
    (0x02, "BL_OVP", 5, [f"{x} V" for x in (21.4, 26.4, 31.5, 36.5, 23.9, 29.0, 34.0, 40.0)]),
    (0x02, "OVP_MODE", 4, ("report only", "turn off the string")),
    (0x02, "BLED_MAP", 3, ("gamma 2.2", "linear")),
    (0x02, "PWM_CONFIG", 2, ("active high", "active low")),
    (0x02, "RAMP_SHAPE", 1, ("exponential", "linear")),
    (0x02, "PWM_ENABLE", 0, ON_OFF),
    (0x03, "LED CURRENT RAMP", 3, [f"{x} µs/step" for x in (1, 2, 4, 8, 16, 32)]
        + [f"{x} ms" for x in (64, 128, 192, 256, 320, 384, 448, 512, 576, 640)]),
    (0x03, "PWM_HYST", 0, [f"{x} LSB" for x in (0, 2, 4, 6, 8, 10, 12, 14)]),
    (0x04, "BRT [3:0]", 0, {15: "15"}),
    (0x05, "BRT [7:0]", 0, {255: "255"}),
    *((0x08, f"LED{n}_EN", n - 1, ON_OFF) for n in range(1, 9)),
    (0x09, "LCD_EN", 7, ("bias off", "normal")),
    (0x09, "CP_FREQ_MIN", 6, ("8 kHz", "32 kHz")),
    (0x09, "OUTP_DISCH", 4, ("no pulldown", "pulldown")),
    (0x09, "OUTN_DISCH", 3, ("no pulldown", "pulldown")),
    (0x09, "OUTP_EN", 2, ON_OFF),
    (0x09, "OUTN_EN", 1, ON_OFF),
    (0x09, "EXT_EN", 0, ("by I²C", "by ENP and ENN")),
    (0x0A, "BIAS_SHORT_MODE", 6, ("flag only", "flag only", "flag, shut down bias",
        "flag, shut down bias and backlight")),
    (0x0A, "VOUTP_RAMP", 4, ("228 µs", "456 µs", "684 µs", "912 µs")),
    (0x0A, "VOUTN_RAMP", 0, {0: "456 µs", 1: "912 µs", 7: "3648 µs", 15: "7296 µs"}),
    (0x0B, "VOUTP_SC_FILT", 2, FILTERS),
    (0x0B, "VOUTN_SC_FILT", 0, FILTERS),
    (0x0C, "REG", 0, {0: "4.0 V", 1: "4.05 V", 40: "6.0 V", 52: "6.6 V", 53: "6.6 V (clamped)"}),
    (0x0D, "OUTP", 0, {0: "4.0 V", 30: "5.5 V", 46: "6.3 V", 47: "6.3 V (clamped)"}),
    (0x0E, "OUTN", 0, {1: "-4.05 V", 28: "-5.4 V", 46: "-6.3 V", 63: "-6.3 V (clamped)"}),
    (0x0F, "LED_SHORT", 7, ("normal", "LED short")),
    (0x0F, "TSD", 6, ("normal", "thermal shutdown")),
    (0x0F, "OUTP_SHORT", 5, ("normal", "OUTP overcurrent")),
    (0x0F, "OUTN_SHORT", 4, ("normal", "OUTN short")),
    (0x0F, "BL_GROUPB_OVP", 3, ("normal", "boost B overvoltage")),
    (0x0F, "BL_GROUPA_OVP", 2, ("normal", "boost A overvoltage")),
    (0x0F, "BL_GROUPB_OCP", 1, ("normal", "boost B overcurrent")),
    (0x0F, "BL_GROUPA_OCP", 0, ("normal", "boost A overcurrent")),
    *((0x10, f"LED{n}_FB_DISABLE", n - 1, ("feedback enabled", "feedback disabled"))
      for n in range(1, 9)),
    (0x11, "BL_L_SELECT", 6, ("6.8 µH", "4.7 µH", "10 µH", "10 µH")),
    (0x11, "BL_IFS_MAX", 3, ("30 mA", "32.4 mA")),
    (0x11, "LED_SHORT_MODE", 2, ("keep the string on", "turn off the string")),
    (0x11, "BL_CURRENT_LIMIT", 0, ("1.2 A", "1.6 A", "2.0 A", "2.5 A")),
    (0x12, "PWM_TO_DIG", 0, {255: "255"}),
    (0x13, "PWM_TO_DIG", 0, {7: "7"}),
    (0x14, "RAMP_ON_TIME", 4, RAMPS),
    (0x14, "RAMP_OFF_TIME", 0, RAMPS),
    (0x15, "IFS", 3, {0: "5.2 mA", 1: "6 mA", 31: "30 mA"}),
    (0x15, "PWM_RAMP_TIME", 0, [f"{x} ms" for x in (2, 4, 8, 16, 32, 64, 128, 256)]),
]  # fmt: skip


def run(script, initial="reset", detail=False, **side):
    return decode("ktz8869", I2c(**side).run(script), initial=initial, detail=detail)


def rails(events):
    return [(x["reg_v"], x["outp_v"], x["outn_v"]) for x in events.of("bias")]


def test_the_register_map():
    assert {x.address: (x.name, x.writable, x.reset, x.reserved) for x in REGISTERS} == MAP
    declared = {(x.address, field.name, field.lsb) for x in REGISTERS for field in x.fields}
    assert declared == {field[:3] for field in FIELDS}


@pytest.mark.parametrize("address, name, shift, meanings", FIELDS)
def test_each_fields_meanings(address, name, shift, meanings):
    by_code = meanings if isinstance(meanings, dict) else dict(enumerate(meanings))
    events = run(" ".join(f"{address:02X}?{code << shift:02X}" for code in by_code))
    assert [fields[name] for fields in events.values("read", "fields")] == list(by_code.values())


def test_fields_are_drawn_over_their_own_bits():
    events = run("11=76", detail=True)
    edges = [bit["start"] for bit in events.of("bit")] + [events.last("bit")["end"]]
    spans = [
        (x["name"], edges.index(x["start"]), edges.index(x["end"])) for x in events.of("field")[2:]
    ]
    assert spans == [
        ("BL_L_SELECT", 0, 2), ("RSVD", 2, 4), ("BL_IFS_MAX", 4, 5), ("LED_SHORT_MODE", 5, 6),
        ("BL_CURRENT_LIMIT", 6, 8),
    ]  # fmt: skip


def test_at_reset():
    events = run("01=01 09=9E")
    level = events.last("level")
    assert (level["current_ma"], level["strings"], level["assumed"]) == (30, 8, [])
    assert rails(events) == [(6.0, 5.5, -5.4)]


@pytest.mark.parametrize(
    "script, milliamps",
    [
        ("04=01 05=00", 30 * 2 / 4096),
        ("04=0F 05=7F", 15),
        ("02=F2 04=01 05=00", 30 * 217 / 131162),
        ("02=F2 04=07 05=15", 30 * (343 + 216) / 131162),
        ("02=F2 04=08 05=15", 30 * (344 / 4095) ** 2.2),
        ("02=F2 05=FF", 30),
        ("15=00", 5.2),
        ("15=08", 6.0),
        ("11=7F", 32.4),
        ("11=7F 15=00", 5.74),
        ("11=7F 15=08", 6.6),
    ],
)
def test_current_formulas(script, milliamps):
    assert run(script + " 01=01").currents[-1] == approx(milliamps, rel=1e-7)


def test_gamma_code_1_reads_as_50_microamps():
    assert "50 µA" in run("02=F2 04=01 05=00 01=01").last("level")["text"]


def test_oppos_sequence():
    events = run(f"{OPPO_BIAS_ON} {OPPO_LIGHT}", initial="unknown")
    level = events.last("level")
    assert (level["current_ma"], level["strings"]) == (approx(6.53, abs=0.005), 6)
    assert level["assumed"] == ["PWM duty is 100 %, as the PWM pin was not captured"]
    assert (rails(events), events.rules) == ([(6, 5.5, 0), (6, 5.5, -5.5)], [])
    dark = run(f"{OPPO_BIAS_ON} {OPPO_LIGHT} {OPPO_DARK}")
    assert (dark.currents[-1], rails(dark)[-1], dark.rules) == (0, (0, 0, 0), [])


@pytest.mark.parametrize(
    "script, mode",
    [
        ("01=00", "standby"),
        ("01=01 08=00", "standby"),
        ("01=01 04=00 05=00", "standby"),
        ("01=01", "i2c"),
        ("01=01 02=FB 31ms", "standby"),
        ("01=01 02=FF 31ms", "i2c-pwm"),
        ("01=01 HWEN_", "shutdown"),
    ],
)
def test_table_1(script, mode):
    events = run(script, HWEN=1, PWM=0)
    assert events.last("mode")["mode"] == mode
    assert events.currents[-1] == (30 if mode.startswith("i2c") else 0)


@pytest.mark.parametrize(
    "mask, strings, assumptions",
    [("0F", 4, 0), ("F0", 4, 0), ("FF", 8, 2), ("77", 8, 0), ("EE", 8, 0)],
)
def test_a_stopped_boost_leaves_the_strings_of_the_other_lit(mask, strings, assumptions):
    level = run(f"01=01 10={mask}").last("level")
    assert (level["strings"], len(level["assumed"])) == (strings, assumptions)


@pytest.mark.parametrize(
    "cfg1, enp, enn, expected",
    [
        ("19", 1, 1, (0, 0, 0)),
        ("1E", 1, 1, (0, 0, 0)),
        ("98", 1, 1, (0, 0, 0)),
        ("9F", 0, 0, (0, 0, 0)),
        ("99", 1, 0, (6, 5.5, 0)),
        ("99", 0, 1, (6, 0, -5.4)),
        ("99", 1, 1, (6, 5.5, -5.4)),
        ("9C", 0, 1, (6, 5.5, 0)),
        ("9A", 1, 0, (6, 0, -5.4)),
    ],
)
def test_table_4(cfg1, enp, enn, expected):
    assert rails(run(f"09={cfg1}", ENP=enp, ENN=enn)) == [expected]


def test_bias_by_pins_that_were_not_captured_is_unknown():
    assert rails(run("09=9F")) == [(None, None, None)]


def test_delayed_effects():
    assert run("01=01 04=00 1ms").values("level", "code") == [4095]
    assert run("01=01 04=00 05=FF").values("level", "code") == [4095, 4080]
    assert run("05=7F 01=01 02=F2").currents[-1] == 15
    assert run("05=7F 01=01 02=F2 05=7F").currents[-1] == approx(6.53, abs=0.005)
    assert rails(run("09=9E 0D=14 0E=0A 0C=24 09=9E")) == [
        (6, 5.5, -5.4),
        (5.8, 5.5, -5.4),
        (5.8, 5, -4.5),
    ]


def test_a_value_that_waits_while_off_matters_once_on():
    assert run("02=F2 0D=14 50ms").rules == []
    assert run("02=F2 50ms 01=01 11ms").rules == ["mapping-not-latched"]
    events = run("09=99 0D=14 50ms ENP^ 11ms", ENP=0, ENN=0)
    assert (events.rules, rails(events)[-1]) == (["bias-not-latched"], (6, 5.5, 0))


def test_ramps():
    events = run("14=48 01=01 05=7F 03=BD 05=FF 01=00")
    assert events.values("level", "ramp_s") == approx([0.008, 2048 * 2e-6, 0.128, 0.128])
    signal = I2c(PWM=1).run("15=FB 02=FB 01=01 31ms").set(PWM=0).wait(30).pwm(20, 30, 9, "PWM")
    assert decode("ktz8869", signal, initial="reset").last("level")["ramp_s"] == approx(0.6 * 0.016)


def test_both_resets():
    for reset in ("01=80", "HWEN_ HWEN^"):
        events = run(f"05=10 09=9E 01=01 {reset} 05?FF 01?00", initial="unknown", HWEN=1)
        level = events.last("level")
        assert (level["current_ma"], level["setpoint_ma"], level["assumed"]) == (0, 30, [])
        assert (rails(events)[-1], events.rules) == ((0, 0, 0), [])


def test_a_capture_that_starts_midway():
    events = run("04=0F 05=7F 01?01 02?FA 08?0F 11?77 15?F8", initial="unknown")
    first, *_, last = events.of("level")
    assert (first["current_ma"], first["setpoint_ma"], len(first["assumed"])) == (None, 15, 4)
    assert (last["current_ma"], last["strings"], last["assumed"]) == (15, 4, [])
    assert events.rules == []


def test_no_error_rests_on_an_unseen_register():
    events = run("0C=00 09=9E 05?12", initial="unknown")
    assert (events.rules, len(events.last("bias")["assumed"])) == ([], 2)


def test_what_may_read_back_differently():
    assert run("00?2F 12?55 13?05 01=81 01?00 0A=D1 01=01 01?00").rules == []


def test_pwm_read_back():
    assert run("12?FF,03").last("read")["fields"]["duty"] == "50 % (1023/2047)"


@pytest.mark.parametrize("cfg1, milliamps", [("FB", 3), ("FF", 12), ("FA", 15)])
def test_current_is_setting_times_duty(cfg1, milliamps):
    signal = I2c(PWM=0).pwm(10, 40, 100, "PWM", background=True).run(f"02={cfg1} 05=7F 01=01 3ms")
    events = decode("ktz8869", signal, initial="reset")
    assert [x for x in events.currents if x] == [approx(milliamps)]
    assert events.last("level")["assumed"] == []


def test_the_duty_of_slow_pwm_is_waited_for_and_not_guessed():
    signal = I2c(PWM=1).run("02=FB 01=01").set(PWM=0).wait(4000).pwm(1000, 4000, 5, "PWM")
    assert decode("ktz8869", signal, initial="reset").currents == [0, approx(6)]


def test_the_reset_bit_may_read_either_way():
    assert run("01=01 01?81").rules == []
    assert run("01=01 01?80").rules == ["readback-mismatch"]


def test_a_read_of_the_full_scale_follows_its_range():
    reads = run("15?F8 11=7F 15?F8").of("read")
    assert [read["fields"]["IFS"] for read in reads] == ["30 mA", "32.4 mA"]


def test_bias_is_called_off_only_with_every_rail_off():
    assert run("09=84 09=80").values("bias", "text")[-2:] == [
        "Bias OUTP 5.5 V, OUTN off, REG 6.0 V (output disabled)",
        "Bias off (output disabled)",
    ]


def test_the_highest_code_has_twelve_bits():
    Encoder().code(4095)
    with pytest.raises(StepError, match="0 to 4095"):
        Encoder().code(4096)


def test_code_0_sets_no_current_even_when_on():
    assert run("04=00,00").last("level")["setpoint_ma"] == 0
