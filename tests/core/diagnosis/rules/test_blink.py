import pytest
from boundaries import lit_through, severities
from hosts import decode
from signals import I2c, Signal


def test_severity():
    chips = ["ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869", "ktz8866"]
    assert severities("blink") == dict.fromkeys(chips, "note")


@pytest.mark.parametrize(
    "steps, rules",
    [
        ([(127, 600), (None, 499), (127, 9)], ["blink"]),
        ([(127, 600), (None, 501), (127, 9)], []),
        ([(63, 600), (127, 30), (63, 9)], ["blink"]),
        ([(63, 600), (126, 30), (63, 9)], []),
        ([(63, 600), (127, 2.1), (63, 9)], ["blink"]),
        ([(63, 600), (127, 1.9), (63, 9)], []),
    ],
)
def test_its_limits(steps, rules):
    assert lit_through(*steps).rules == rules


@pytest.mark.parametrize(
    "script, rules",
    [
        ("14=48 01=01 600ms 01=00 5ms 01=01", []),
        ("14=48 01=01 600ms 01=00 62ms 01=01", []),
        ("14=48 01=01 600ms 01=00 66ms 01=01", ["blink"]),
    ],
)
def test_it_is_the_current_under_the_ramp_that_counts(script, rules):
    """Ramp code 8 is 128 ms, and is linear, so half of the way takes 64 ms."""
    assert decode("ktz8869", I2c().run(f"01=80 9ms {script} 600ms").sampled(10**6)).rules == rules


def test_pwm_that_stops_in_sleep():
    signal = Signal(PWM=0).low(9000).pwm(400, 600, 600).low(100_000).pwm(400, 600, 50)
    assert decode("ktd3156b", signal.sampled(10**6)).rules == ["blink"]


@pytest.mark.parametrize("again, rules", [(1.9, []), (2.1, ["blink"])])
def test_light_that_is_back_for_less_than_2_ms_ends_no_blink(again, rules):
    signal = Signal(PWM=0).low(9000).high(600_000).low(100_000).high(1000 * again).low(700_000)
    assert decode("ktd3156b", signal.sampled(10**6)).rules == rules


@pytest.mark.parametrize("ramps, is_assumed", [("0B", True), ("00", False), ("B0", False)])
def test_ktd3122_may_ramp_down_when_en_goes_low(ramps, is_assumed):
    """Ramp code 0xB is 1024 ms. The datasheet does not say whether EN uses it."""
    script = f"06=01 06=00 04={ramps} EN^ 1500ms EN_ 100ms EN^ 1500ms"
    events = decode("ktd3122", I2c(0x36, EN=0).run(script).sampled(10**6))
    off = [x for x in events if x["type"] == "level" and x["current_ma"] == 0]
    marked = [x for x in off if any("RAMP_DOWN" in each for each in x["assumed"])]
    assert marked == off[-1:] * is_assumed
    assert [x["rule"] for x in events if "RAMP_DOWN does" in x["text"] and "rule" in x] == [
        "blink"
    ] * is_assumed
