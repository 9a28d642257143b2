from boundaries import Case, boundary_tests, severities
from hosts import decode
from signals import I2c


def hysteresis(period, least):
    def build(setting):
        return I2c(PWM=0).run(f"03={0x88 + setting:X} 02=FB 01=01").pwm(5, period - 5, 6, "PWM")

    return Case("ktz8869", "pwm-hysteresis", least, least - 1, build, limit=2 * least)


CASES = [
    *(
        hysteresis(*row)
        for row in ((5000, 1), (100, 1), (52, 1), (50, 2), (26, 2), (25, 3), (11, 3), (10, 6))
    ),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("pwm-hysteresis") == dict.fromkeys(chips, "warning")


def test_no_hysteresis_is_too_little_even_at_100_hz():
    signal = I2c(PWM=0).run("02=FB 03=88 01=01").pwm(5000, 5000, 4, "PWM")
    assert decode("ktz8869", signal, initial="reset").rules == ["pwm-hysteresis"]
