"""A read that is repeated is passed over only while it can teach nothing."""

from hosts import decode
from signals import I2c


def events_of(script):
    return decode("ktz8869", I2c().run(f"01=80 05=40 01=01 {script} 1ms").sampled(4 * 10**6))


def test_every_poll_is_an_event():
    assert [x[1:] for x in events_of("05?40 " * 9).accesses[3:]] == [(5, 0x40)] * 9


def test_a_value_that_was_right_is_wrong_after_a_write():
    assert events_of("05?40 05?40 05=41 05?40").alarms == ["readback-mismatch"]


def test_a_fault_counts_at_each_poll():
    findings = [x for x in events_of("0F?00 0F?00 0F?01 0F?01 0F?01") if x["type"] == "finding"]
    assert sum(x["count"] for x in findings if x["rule"] == "fault-flag") == 3
