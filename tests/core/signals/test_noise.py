"""Bounce, jitter, aliasing and stalls, each over a range of widths and rates."""

import pytest
from hosts import decode
from pytest import approx
from signals import Ctrl, En, I2c, Signal

FULL = 1065 / 53


def runs(events):
    return [run for run in events.of("pwm") if run["cycles"]]


@pytest.mark.parametrize("bounces", [1, 3])
@pytest.mark.parametrize("ringing, rate", [(0.02, 10**8), (0.04, 25 * 10**6), (0.09, 5 * 10**7)])
def test_ringing_is_one_finding_and_changes_no_figure(ringing, rate, bounces):
    signal = Signal(PWM=0).low(9000).pwm(500.03, 500, 50).on_a_board(ringing, bounces=bounces)
    events = decode("ktd3156b", signal.sampled(rate, 0.3))
    assert (len(runs(events)), events.currents[-1]) == (1, approx(FULL / 2, abs=0.02))
    assert (events.rules, events.last("finding")["count"] > 30) == (["glitch"], True)


@pytest.mark.parametrize("jitter", [0.5, 2, 10])
def test_jitter_is_one_run_and_is_measured(jitter):
    signal = Signal(PWM=0).low(9000).pwm(125, 375, 900).on_a_board(jitter=jitter)
    (run,) = runs(decode("ktd3156b", signal))
    assert (run["duty"], run["jitter_s"]) == (approx(0.25, 0.01), approx(jitter * 1e-6, 0.2))


@pytest.mark.parametrize("seed", range(5))
def test_a_step_as_small_as_the_jitter_shows(seed):
    signal = Signal(PWM=0).low(9000).pwm(125, 375, 300).pwm(127.5, 372.5, 300)
    found = runs(decode("ktd3156b", signal.on_a_board(jitter=2, seed=seed)))
    assert [run["duty"] for run in found] == approx([0.25, 0.255], abs=0.001)
    assert found[0]["cycles"] == approx(300, abs=8)


def test_limits_are_judged_on_the_mean():
    def alarms(period):
        signal = En().low(3000).pwm(period / 2, period / 2, 200).on_a_board(jitter=3)
        return decode("kac3303dn", signal).alarms

    assert (alarms(1000), alarms(995)) == ([], ["pwm-frequency"])


def test_a_duty_that_swings_for_long_is_summed_up_and_a_step_after_it_shows():
    signal = Ctrl().off()
    for cycle in range(12_000):
        high = 8 + abs(cycle % 24 - 12) * 0.4
        signal.pwm(high, 20 - high, 1)
    found = runs(decode("ktd2801", signal.pwm(11, 9, 2000).pwm(11.4, 8.6, 2000)))
    summed = max(found, key=lambda run: run["cycles"])
    assert (summed["least_duty"], summed["most_duty"]) == (0.4, 0.64)
    assert summed["duty"] == approx(0.52, abs=0.005) and summed["cycles"] > 6000
    assert [run["duty"] for run in found[-2:]] == approx([0.55, 0.57])
    assert sum(run["cycles"] for run in found) == 15_999


def test_a_value_and_its_limit_never_read_alike():
    events = decode("kac3303dn", En().low(3000).pwm(9976.02, 23.98, 5).high(900).sampled(10**8))
    (finding,) = [x for x in events.of("finding") if x["rule"] == "pwm-duty"]
    assert "duty 99.76 %, limit 99.75 %" in finding["text"]


@pytest.mark.parametrize("hertz", [50, 60, 90])
def test_slow_pwm_is_one_finding(hertz):
    period = 1e6 / hertz
    events = decode("ktd2801", Ctrl().off().pwm(0.9 * period, 0.1 * period, 30))
    assert (events.alarms, events.currents[-1]) == (["pwm-frequency"], approx(18, 0.01))


def test_a_guessed_mode_makes_a_guessed_level():
    level = decode("ktd2801", Ctrl().low(300).pwm(500, 500, 20)).last("level")
    assert (level["current_ma"], "ExpressWire" in level["assumed"][0]) == (10, True)


def test_a_stray_pulse_is_blamed_and_not_the_frequency():
    finding = decode("ktd2801", Ctrl().off().high(200).low(400).pwm(25, 25, 99)).last("finding")
    assert finding["rule"] == "accidental-expresswire" and "stray pulse" in finding["text"]


@pytest.mark.parametrize("bit", range(8))
def test_a_stall_in_any_bit(bit):
    def texts(low, high):
        signal = Ctrl().off().detect().frame(0x5A, **{f"d{bit}": (low, high)}).high(900)
        events = decode("ktd2801", signal)
        assert (events.codes, runs(events)) == ([], [])
        return " ".join(events.values("finding", "text"))

    assert "stall" in texts(5, 500)
    assert "shutdown inside a frame" in texts(3000, 5)


@pytest.mark.parametrize("clock", [2, 12, 21])
def test_bounce_that_may_clock_the_chip_puts_the_level_in_doubt(clock):
    wave = I2c(HWEN=0).run("HWEN^ 05=7F 01=01 05=10").sampled(10**8)
    rise = wave.edges["SCL"][-56:][1::2][clock]
    wave.edges["SCL"] = sorted([*wave.edges["SCL"], rise + 8, rise + 16])
    events = decode("ktz8869", wave)
    assert events.alarms and events.last("level")["assumed"]


def test_an_answer_while_hwen_is_low_blames_the_binding():
    events = decode("ktz8869", I2c(HWEN=0).run("05=7F 01=01"))
    assert "wrong channel" in events.last("finding")["text"] and events.currents[-1] == 15


def test_polarity():
    wave = Ctrl().off().detect().frame(127).sampled()
    wave.first["CTRL"] ^= 1
    assert decode("ktd2801", wave, polarity="inverted").currents[-1] == 10


def test_a_mode_comes_with_the_light():
    events = decode("kac3303dn", En().low(3000).high(100).frame("10").high(900))
    assert events.last("mode")["start"] == events.last("level")["start"] == 0.003
