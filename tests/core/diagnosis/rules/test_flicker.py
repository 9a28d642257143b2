import pytest
from boundaries import lit_through, severities
from hosts import decode
from signals import En, I2c, Signal


def test_severity():
    chips = ["ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869", "ktz8866"]
    assert severities("flicker") == dict.fromkeys(chips, "note")


@pytest.mark.parametrize(
    "mode, period, high, rules",
    [
        (2, 800, 80, ["flicker", "audible"]),
        (2, 799, 80, ["audible"]),
        (2, 50.2, 5, ["audible"]),
        (2, 50, 5, []),
        (2, 800, 200, []),
        (1, 800, 80, []),
    ],
)
def test_a_pulsed_output(mode, period, high, rules):
    events = decode("ktd3156b", Signal(PWM=0).low(9000).pwm(high, period - high, 50), mode=mode)
    assert sorted(events.rules) == sorted(rules)


def test_it_is_the_output_that_flickers_and_its_cycles_are_no_blinks():
    assert decode("kac3303dn", En().low(3000).pwm(3000, 6000, 20)).rules == ["flicker"]
    assert decode("ktz8869", I2c(PWM=0).run("02=FB 01=01").pwm(3000, 6000, 20, "PWM")).rules == []


@pytest.mark.parametrize("period, rules", [(99, {"flicker"}), (102, {"blink"})])
def test_slow_switching_is_flicker_down_to_10_hz(period, rules):
    assert set(lit_through(*[(127, 40), (None, period - 40)] * 8).rules) == rules


def test_a_stretch_of_brief_pulses_is_flicker_and_no_blink():
    signal = Signal(PWM=0).low(9000).high(600_000).low(19_000).pwm(1000, 19_000, 12).high(600_000)
    assert "blink" not in decode("ktd3156b", signal.sampled(10**6)).rules


@pytest.mark.parametrize("stall, is_seen", [(300, False), (1900, False), (2100, True)])
def test_pwm_that_an_interrupt_holds_up_at_each_tick(stall, is_seen):
    signal = Signal(PWM=0).low(9000).pwm(25, 25, 12000)
    for _ in range(10):
        signal.low(stall).pwm(25, 25, 400)
    rules = decode("ktd3156b", signal).rules
    assert bool(rules) == ("flicker" in rules) == is_seen
