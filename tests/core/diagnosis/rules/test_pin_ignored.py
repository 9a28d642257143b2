import pytest
from boundaries import run, severities
from hosts import decode
from signals import I2c


def test_severity():
    chips = ["ktd3122", "ktz8869", "ktz8866"]
    assert severities("pin-ignored") == dict.fromkeys(chips, "note")


@pytest.mark.parametrize(
    "script, side, rules",
    [
        ("01=80 09=98 ENP^ 60ms", {"ENP": 0}, ["pin-ignored"]),
        ("01=80 09=98 ENP^ 60ms 09=99", {"ENP": 0}, []),
        ("01=80 09=9E ENP^ 600ms 09=98 1100ms", {"ENP": 0}, []),
    ],
)
def test_a_rail_that_is_left_to_i2c(script, side, rules):
    assert run(script, **side).rules == rules


@pytest.mark.parametrize(
    "script, cycles, rules",
    [("01=01", 48, []), ("01=01", 52, ["pin-ignored"]), ("02=FB 01=01", 52, []), ("", 52, [])],
)
def test_pwm_that_is_disabled(script, cycles, rules):
    signal = I2c(PWM=0).run("01=80 40ms " + script).pwm(500, 500, cycles, "PWM").wait(90_000)
    assert decode("ktz8869", signal.sampled(10**6)).rules == rules
