"""The bus and the register pointer, which both I²C chips share."""

import pytest
from hosts import decode
from signals import I2c

GOOD = ("write", 5, 0x7F)


def ktz8869(signal, **options):
    return decode("ktz8869", signal, **options)


def test_auto_increment_also_through_undefined_registers():
    events = ktz8869(I2c().write(4, 1, 2, 3).read(0xFF, 7, 0x2B))
    assert events.accesses == [
        ("write", 4, 1), ("write", 5, 2), ("write", 6, 3), ("read", 0xFF, 7), ("read", 0, 0x2B),
    ]  # fmt: skip
    assert events.rules == ["undefined-register"]  # the write; a burst of reads is a dump


@pytest.mark.parametrize("stop", [False, True])
def test_both_forms_of_read(stop):
    events = ktz8869(I2c().read(4, 0x03, 0x20, stop=stop))
    assert events.accesses == [("read", 4, 0x03), ("read", 5, 0x20)]
    assert events.last("level")["code"] == 0x203


def test_a_read_with_no_pointer_raises_no_alarm():
    events = ktz8869(I2c().read(None, 1).write(4, 2).read(None, 3), initial="reset")
    assert (events.values("read", "register"), events.rules) == ([None, 5], [])


def test_a_byte_that_is_not_acknowledged_changes_nothing():
    events = ktz8869(I2c().run("01=01").point(5).byte(0x10, ack=False).stop())
    assert (events.rules, events.last("write")["taken"], events.currents) == (["nack"], False, [30])


def test_a_host_that_ignores_a_nack_is_told_once():
    signal = I2c().start().byte(0x22, False).byte(1, False).byte(1, False).stop().write(5, 0x7F)
    events = ktz8869(signal)
    assert (events.rules, events.currents) == (["nack"], [None])


def test_other_devices_raise_no_alarm():
    signal = I2c(0x50, low=0.5, high=0.5).write(0x77, 1).point(1).bits("101").stop()
    assert ktz8869(signal.start().byte(0xA2, False).stop()) == []


@pytest.mark.parametrize("clocks", [n for n in range(1, 27) if n % 9 not in (0, 8)])
@pytest.mark.parametrize("condition", ["stop", "restart"])
def test_a_condition_anywhere_in_a_byte(clocks, condition):
    signal = I2c().start().bits("001000100000001010000100000"[:clocks])
    if condition == "stop":
        signal.stop().start()
    else:
        signal.restart()
    events = ktz8869(signal.byte(0x22).byte(5).byte(0x7F).stop())
    assert (events.rules, events.accesses) == (["bus-error"], [GOOD])


def test_a_stop_inside_the_acknowledge_clock():
    events = ktz8869(I2c().start().byte(0x22).bits("00000101").stop().write(5, 0x7F))
    assert (events.rules, events.accesses) == (["bus-error"], [GOOD])


def test_clock_stretching():
    signal = I2c().point(5).set(SCL=0).wait(65_000).byte(0x7F).stop()
    assert (ktz8869(signal).accesses, ktz8869(signal).rules) == ([GOOD], [])


@pytest.mark.parametrize("timing", [{"setup": 0}, {"setup": 5}, {"start": 0}])
def test_sda_and_scl_changing_in_one_sample(timing):
    events = ktz8869(I2c(**timing).write(5, 0x7F).write(5, 0x7F).sampled(10**6))
    assert (events.accesses, events.alarms) == ([GOOD, GOOD], [])


@pytest.mark.parametrize("line", ["SCL", "SDA"])
def test_a_spike_inside_a_byte(line):
    signal = I2c().point(5).bits("01").set(**{line: 0}).wait(0.03).set(**{line: 1}).wait(2)
    events = ktz8869(signal.bits("1111110").stop().sampled(10**8))
    assert (events.accesses, events.rules) == ([GOOD], ["glitch"])


@pytest.mark.parametrize("width, glitch_ns, current", [(0.02, 50, 15), (2, 50, 0), (2, 3000, 15)])
def test_a_spike_on_hwen_is_no_silent_reset(width, glitch_ns, current):
    signal = I2c(HWEN=1).run("01=81 05=7F 01=01").set(HWEN=0).wait(width).set(HWEN=1).wait(9)
    events = ktz8869(signal.sampled(10**8), glitch_ns=glitch_ns)
    assert (events.currents[-1], "glitch" in events.rules) == (current, bool(current))
    assert any("spike" in each for each in events.last("level")["assumed"]) == bool(current)


def test_bus_timing_is_reported_once_a_transfer():
    events = ktz8869(I2c(low=1, high=2).write(4, 1, 2).write(4, 1, 2))
    assert events.rules == ["scl-low"] * 2


def test_a_capture_that_starts_and_ends_inside_transfers():
    whole = I2c().write(4, 1).write(5, 0x7F).write(5, 3).sampled()
    events = ktz8869(whole.cut(1500, whole.length - 800))
    assert (events.accesses, events.rules) == ([GOOD], ["truncated"] * 2)
