import pytest
from hosts import decode
from pytest import approx
from signals import Signal

FULL = 1065 / 53


def level_for(high, low, **options):
    events = decode("ktd3156b", Signal(PWM=0).low(5).pwm(high, low, 10), **options)
    assert events.alarms == []
    return events.last("mode")["mode"], events.last("level")


def test_53_kilohms_give_20_1_milliamps():
    level = decode("ktd3156b", Signal(PWM=1).wait(1000)).last("level")
    assert level["current_ma"] == approx(20.1, abs=0.01)
    assert "20.1 mA" in level["text"]


@pytest.mark.parametrize(
    "mode, share, hertz", [(1, 4, 62500), (2, 4, 1000), (3, 8, 62500), (4, 8, 1000)]
)
def test_table_1(mode, share, hertz):
    name, level = level_for(1000 / share - 1, 1001 - 1000 / share, mode=mode)
    duty = 1 / share - 0.001
    assert (name, level["output_frequency_hz"]) == ("pwm", hertz)
    assert (level["peak_ma"], level["output_duty"]) == approx((FULL / share, duty * share))
    assert level["current_ma"] == approx(FULL * duty)
    name, level = level_for(1000 / share, 1000 - 1000 / share, mode=mode)
    assert (name, level["output_duty"]) == ("analog", 1)
    assert level["peak_ma"] == level["current_ma"] == approx(FULL / share)


@pytest.mark.parametrize(
    "period, bits", [(257, 12), (256, 11), (129, 11), (128, 10), (64.2, 10), (64, 9), (33.4, 9)]
)
def test_resolution_by_input_frequency(period, bits):
    assert level_for(20, period - 20)[1]["resolution_bits"] == bits


@pytest.mark.parametrize("low, shuts_down", [(7999, False), (8000, True)])
def test_shutdown_takes_8_ms(low, shuts_down):
    events = decode("ktd3156b", Signal(PWM=1).high(1000).low(low).high(1000))
    assert ("shutdown" in events.values("mode", "mode")) == shuts_down
    assert events.currents == [approx(FULL), 0, approx(FULL)]


def test_runs_part_at_each_change_and_lose_no_cycle():
    signal = Signal(PWM=0).low(5).pwm(10, 40, 20).pwm(11, 39, 30).pwm(50, 950, 5).pwm(25, 25, 9)
    runs = decode("ktd3156b", signal.high(25)).of("pwm")
    found = [(run["frequency_hz"], run["duty"], run["cycles"]) for run in runs]
    assert found == [(20e3, 0.2, 20), (20e3, 0.22, 30), (1000, 0.05, 5), (20e3, 0.5, 9)]


def test_sampling_error_does_not_part_a_run():
    (run,) = decode("ktd3156b", Signal(PWM=0).pwm(11.3, 25.4, 900).sampled(10**6)).of("pwm")
    assert (run["frequency_hz"], run["duty"]) == approx((1e6 / 36.7, 11.3 / 36.7), rel=1e-3)


def test_dips_on_a_high_line_leave_it_at_full_duty():
    signal = Signal(PWM=1)
    for _ in range(5):
        signal.high(100).low(0.05)
    events = decode("ktd3156b", signal.high(100).sampled(10**8), glitch_ns=100)
    assert (events.values("pwm", "duty"), events.values("finding", "count")) == ([1], [5])


def test_no_resolution_is_stated_above_30_khz():
    events = decode("ktd3156b", Signal(PWM=0).low(5).pwm(16, 16, 9))
    assert events.values("level", "resolution_bits") == [None]
