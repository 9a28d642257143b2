"""What a person sees, on both sides of each limit."""

import pytest
from hosts import decode
from pytest import approx
from signals import Ctrl, En, I2c, Signal


def lit(*steps):
    """A KTD2801 through (code or None for off, milliseconds). Code 127 is 10 mA."""
    signal, is_on = Ctrl().off(), False
    for code, milliseconds in steps:
        until = signal.now + 1000 * milliseconds
        if code is None:
            signal.low(0)
        else:
            (signal if is_on else signal.detect()).frame(code)
        signal.now, is_on = max(until, signal.now), code is not None
    return decode("ktd2801", signal.wait(1000).sampled(10**6))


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
        ([(127, 600), (None, 499), (127, 9)], ["blink"]),
        ([(127, 600), (None, 501), (127, 9)], []),
        ([(63, 600), (127, 30), (63, 9)], ["blink"]),
        ([(63, 600), (126, 30), (63, 9)], []),
        ([(63, 600), (127, 2.1), (63, 9)], ["blink"]),
        ([(63, 600), (127, 1.9), (63, 9)], []),
    ],
)
def test_flash_and_blink(steps, rules):
    assert lit(*steps).rules == rules


@pytest.mark.parametrize(
    "codes, gap, fades",
    [
        (range(5), 99, [5]),
        (range(4), 99, []),
        (range(5), 101, []),
        ([*range(9), *range(7, -1, -1)], 5, [9, 9]),
    ],
)
def test_fades(codes, gap, fades):
    events = lit(*[(100 + code, gap) for code in codes])
    assert (events.values("fade", "steps"), events.rules) == (fades, [])
    assert len(events.of("level")) == len(codes) + 1


def test_a_fade_over_the_bus():
    script = " ".join(f"04=0F 05={code:02X} 5ms" for code in range(255, 54, -1))
    (fade,) = decode("ktz8869", I2c().run("01=80 01=01 " + script).sampled(10**6)).of("fade")
    assert (fade["from_ma"], fade["to_ma"], fade["steps"]) == (30, approx(30 * 56 / 256), 201)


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
    assert set(lit(*[(127, 40), (None, period - 40)] * 8).rules) == rules


@pytest.mark.parametrize("gap, counts", [(9_900, [2]), (10_100, [1, 1])])
def test_an_episode_ends_after_a_quiet_time(gap, counts):
    signal = Ctrl().off().high(2000).low(900).high(1000 * gap).low(900).high(900)
    assert decode("ktd2801", signal.sampled(10**6)).values("finding", "count") == counts


def test_pwm_that_stops_in_sleep():
    signal = Signal(PWM=0).low(9000).pwm(400, 600, 600).low(100_000).pwm(400, 600, 50)
    assert decode("ktd3156b", signal.sampled(10**6)).rules == ["blink"]


@pytest.mark.parametrize("chip, pin", [("ktd2801", "CTRL"), ("ktd3156b", "PWM")])
@pytest.mark.parametrize("odd", [(12.5, 20, 0.2, 17.3), (2, 48), (1.5, 90, 3, 40)])
def test_an_odd_cycle_is_no_flash(chip, pin, odd):
    signal = Signal(**{pin: 0}).low(50_000).pwm(12.5, 37.5, 2000)
    for high, low in zip(odd[::2], odd[1::2], strict=True):
        signal.high(high).low(low)
    events = decode(chip, signal.pwm(12.5, 37.5, 2000))
    assert min(events.values("level", "current_ma")[1:]) < 2.5
    assert events.rules == []


def test_a_flash_goes_to_the_level_that_stays():
    signal = Ctrl().low(50_000).pwm(40, 10, 600).pwm(2, 48, 1).pwm(10, 40, 2000)
    (flash,) = decode("ktd2801", signal).of("finding")
    assert "come on at 16.0 mA for 30 ms, then go to 4.00 mA" in flash["text"]


@pytest.mark.parametrize("again, rules", [(1.9, []), (2.1, ["blink"])])
def test_light_that_is_back_for_less_than_2_ms_ends_no_blink(again, rules):
    signal = Signal(PWM=0).low(9000).high(600_000).low(100_000).high(1000 * again).low(700_000)
    assert decode("ktd3156b", signal.sampled(10**6)).rules == rules


@pytest.mark.parametrize("rest, rules", [("300ms", ["flash"]), ("600ms", [])])
def test_a_brief_dip_does_not_make_a_long_level_a_flash(rest, rules):
    script = f"01=80 01=01 100ms 05=F0 05=FF {rest} 05=10 9ms"
    assert decode("ktz8869", I2c().run(script).sampled(10**6)).rules == rules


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


@pytest.mark.parametrize(
    "script, rules",
    [
        ("14=48 01=01 600ms 01=00 5ms 01=01", []),
        ("14=48 01=01 600ms 01=00 62ms 01=01", []),
        ("14=48 01=01 600ms 01=00 66ms 01=01", ["blink"]),
        ("14=C4 01=01 5ms 05=3F", []),
        ("14=84 01=01 62ms 05=3F", []),
        ("14=84 01=01 66ms 05=3F", ["flash"]),
    ],
)
def test_it_is_the_current_under_the_ramp_that_counts(script, rules):
    """Ramp code 8 is 128 ms, and is linear, so half of the way takes 64 ms."""
    assert decode("ktz8869", I2c().run(f"01=80 9ms {script} 600ms").sampled(10**6)).rules == rules


def test_adaptive_dimming_hides_no_flash():
    signal = Signal(PWM=0).low(20_000)
    for high in (990, 980, 985, 970):
        signal.pwm(high, 1000 - high, 16)
    assert decode("ktd3156b", signal.pwm(100, 900, 600)).rules == ["flash"]


def test_an_enable_just_after_the_start_of_the_capture():
    signal = En().low(700).high(60_000).frame("1010").high(600_000)
    assert decode("kac3303dn", signal).rules == ["flash"]
