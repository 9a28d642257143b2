import pytest
from boundaries import lit_through, severities
from hosts import decode
from signals import Ctrl, En, I2c, Signal


def test_severity():
    chips = ["ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869", "ktz8866"]
    assert severities("flash") == dict.fromkeys(chips, "note")


@pytest.mark.parametrize(
    "steps, rules",
    [
        ([(255, 30), (127, 9)], ["flash"]),
        ([(254, 30), (127, 9)], []),
        ([(255, 2.5), (127, 9)], ["flash"]),
        ([(255, 2.3), (127, 9)], []),
        ([(255, 500), (127, 9)], ["flash"]),
        ([(255, 501), (127, 9)], []),
        ([(255, 30), (None, 900)], []),
    ],
)
def test_its_limits(steps, rules):
    assert lit_through(*steps).rules == rules


@pytest.mark.parametrize(
    "script, rules",
    [
        ("14=C4 01=01 5ms 05=3F", []),
        ("14=84 01=01 62ms 05=3F", []),
        ("14=84 01=01 66ms 05=3F", ["flash"]),
    ],
)
def test_it_is_the_current_under_the_ramp_that_counts(script, rules):
    """Ramp code 8 is 128 ms, and is linear, so half of the way takes 64 ms."""
    assert decode("ktz8869", I2c().run(f"01=80 9ms {script} 600ms").sampled(10**6)).rules == rules


@pytest.mark.parametrize("chip, pin", [("ktd2801", "CTRL"), ("ktd3156b", "PWM")])
@pytest.mark.parametrize(
    "odd, rules", [((12.5, 20, 0.3, 17.2), ["pwm-uneven"]), ((2, 48), []), ((1.5, 90, 3, 40), [])]
)
def test_an_odd_cycle_is_no_flash(chip, pin, odd, rules):
    signal = Signal(**{pin: 0}).low(50_000).pwm(12.5, 37.5, 2000)
    for high, low in zip(odd[::2], odd[1::2], strict=True):
        signal.high(high).low(low)
    events = decode(chip, signal.pwm(12.5, 37.5, 2000))
    assert min(events.values("level", "current_ma")[1:]) < 2.5
    assert events.rules == rules


def test_a_flash_goes_to_the_level_that_stays():
    signal = Ctrl().low(50_000).pwm(40, 10, 600).pwm(2, 48, 1).pwm(10, 40, 2000)
    (flash,) = decode("ktd2801", signal).of("finding")
    assert "come on at 16.0 mA for 30 ms, then go to 4.00 mA" in flash["text"]


@pytest.mark.parametrize("rest, rules", [("300ms", ["flash"]), ("600ms", [])])
def test_a_brief_dip_does_not_make_a_long_level_a_flash(rest, rules):
    script = f"01=80 01=01 100ms 05=F0 05=FF {rest} 05=10 9ms"
    assert decode("ktz8869", I2c().run(script).sampled(10**6)).rules == rules


def test_adaptive_dimming_hides_no_flash():
    signal = Signal(PWM=0).low(20_000)
    for high in (990, 980, 985, 970):
        signal.pwm(high, 1000 - high, 16)
    assert decode("ktd3156b", signal.pwm(100, 900, 600)).rules == ["flash"]


def test_an_enable_just_after_the_start_of_the_capture():
    signal = En().low(700).high(60_000).frame("1010").high(600_000)
    assert decode("kac3303dn", signal).rules == ["flash"]
