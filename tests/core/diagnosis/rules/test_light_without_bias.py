import pytest
from boundaries import run, severities


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("light-without-bias") == dict.fromkeys(chips, "note")


@pytest.mark.parametrize(
    "script, side, rules",
    [
        ("01=80 01=01 19ms 09=9E", {}, []),
        ("01=80 01=01 21ms 09=9E", {}, ["light-without-bias"]),
        ("01=80 01=01 900ms", {}, []),
        ("01=80 09=9E 01=01 600ms 09=9C 21ms 01=00", {}, ["light-without-bias"]),
        ("01=80 09=9E 02=FB 01=01 600ms PWM_ 5ms 09=18 900ms", {"PWM": 1}, []),
    ],
)
def test_its_limits(script, side, rules):
    assert run(script, **side).rules == rules
