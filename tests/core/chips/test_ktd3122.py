import pytest
from hosts import decode
from pytest import approx
from signals import I2c

from ledtrace_core.base.options import OptionError
from ledtrace_core.chips.ktd3122.registers import REGISTERS


def run(script, side=None, **options):
    signal = I2c(0x36, **({"EN": 1, "PWM": 1} if side is None else side)).run(script)
    return decode("ktd3122", signal, **{"initial": "reset"} | options)


def test_the_register_map():
    assert [(x.address, x.writable, x.reset, x.reserved) for x in REGISTERS] == [
        (2, True, 0x6D, 0), (3, True, 0xFF, 0), (4, True, 0, 0), (5, True, 3, 0x0C),
        (6, True, 0, 0xFE), (7, False, 0, 0),
    ]  # fmt: skip


@pytest.mark.parametrize("control, pwm", [(0x6D, 0x03), (0x16, 0xF0)])
def test_a_fresh_chip_has_the_default_meanings_whatever_its_bytes(control, pwm):
    events = run(f"02?{control:02X},FF,00,{pwm:02X}")
    assert list(events.of("read")[0]["fields"].values()) == [
        "no shift", "1 MHz", "30 V", "slow", "1 A", "enabled", "20 mA",
    ]  # fmt: skip
    assert list(events.last("read")["fields"].values()) == [
        "exponential", "exponential", "enabled", "active high", "enabled", "enabled",
    ]  # fmt: skip
    assert (events.currents, events.last("level")["assumed"], events.rules) == ([20], [], [])


@pytest.mark.parametrize(
    "address, bit, name, meaning",
    [
        (2, 7, "FREQ_SHIFT", "+20 %"),
        (2, 6, "FREQUENCY", "500 kHz?"),
        (2, 5, "OVP", "24 V?"),
        (2, 4, "LX_SLEW", "fast?"),
        (2, 3, "CURRENT_LIMIT", "0.7 A?"),
        (2, 2, "I2C_IN_SHUTDOWN", "disabled"),
        (5, 7, "RAMP_UP_SHAPE", "linear?"),
        (5, 6, "RAMP_DOWN_SHAPE", "linear?"),
        (5, 5, "PWM_DIMMING", "disabled?"),
        (5, 4, "PWM_POLARITY", "active low?"),
        (5, 1, "CH2", "disabled?"),
        (5, 0, "CH1", "disabled?"),
        (4, 4, "RAMP_UP", "1 ms?"),
        (4, 3, "RAMP_DOWN", "128 ms?"),
        (3, 7, "RATIO", "128/256"),
    ],
)
def test_each_field_and_whether_it_is_assumed(address, bit, name, meaning):
    value = {2: 0x6D, 3: 0xFF, 4: 0, 5: 3}[address] ^ 1 << bit
    assert run(f"0{address}={value:02X}").last("write")["fields"][name] == meaning


@pytest.mark.parametrize("reset, order", [(0x6D, [15, 20, 25, 30]), (0x6E, [30, 25, 20, 15])])
def test_the_reset_byte_settles_the_order_of_full_scales(reset, order):
    for code, milliamps in enumerate(order):
        write = f"02={0x6C + code:02X}"
        for events in (run(write, control_reset=reset), run(f"06=01 06=00 02?{reset:02X} {write}")):
            level = events.last("level")
            assert (level["current_ma"], level["assumed"], events.rules) == (milliamps, [], [])


def test_until_then_the_figure_is_marked():
    level = run("02=6F").last("level")
    assert (level["current_ma"], "0x6D" in level["assumed"][0]) == (30, True)
    assert "30.0 mA?" in level["text"]


@pytest.mark.parametrize("value", [0x6C, 0x6F, 0x69, 0xED])
def test_a_reset_byte_must_agree_with_the_prose(value):
    with pytest.raises(OptionError):
        run("", control_reset=value)
    assert run(f"02?{value:02X}").rules == ["readback-mismatch"]


def test_a_reset_byte_is_a_byte():
    with pytest.raises(OptionError):
        run("", control_reset=0x105)


def test_ratio_channels_and_duty():
    assert run("03=00 03=7F").currents == [20, 20 / 256, 10]
    events = run("05=01 05=00")
    assert (events.values("level", "strings"), events.currents) == ([2, 1, 0], [20, 20, 0])
    for pwm, milliamps in (("03", 4), ("13", 16), ("23", 20)):
        signal = I2c(0x36, EN=1, PWM=0).pwm(10, 40, 40, "PWM", background=True).run(f"05={pwm} 1ms")
        assert decode("ktd3122", signal).currents[-1] == approx(milliamps)


def test_en_keeps_the_registers_and_ramps():
    events = run("03=7F 04=F0 EN_ EN^ 02=ED EN_ EN^")
    lit = [x for x in events.of("level") if x["current_ma"] == 10 and "ramp_s" in x]
    assert [x["ramp_s"] for x in lit] == approx([16.384, 0.8 * 16.384])
    assert all("ramp table" in x["assumed"][-1] for x in lit)
    assert run("04=0F 05=00").last("level")["ramp_s"] == 16.384
    assert run("05=00").last("level")["ramp_s"] == 512e-6


def test_without_en_it_is_unknown_whether_the_leds_are_on():
    level = run("03=7F", side={}).last("level")
    assert (level["current_ma"], level["setpoint_ma"]) == (None, 10)
    assert run("03=7F", side={}, en_level="high").currents == [10]


def test_soft_reset():
    events = run("03=00 02=6C 06=01 50ms 06=00 50ms", initial="unknown")
    assert (events.currents[-1], events.last("level")["assumed"], events.rules) == (20, [], [])
    assert run("06=01 9ms").rules == []
    assert run("06=01 11ms").rules == run("06=01 1001ms 06=00").rules == ["reset-not-released"]


def test_fault_bits_are_shown_by_number():
    assert "bit 0, bit 6" in run("07?41").last("finding")["text"]
