"""A driver's GPIO and PWM calls, run against a one-pin chip."""

from itertools import pairwise

import pytest
from hosts import Events
from pytest import approx

import ledtrace
from ledtrace.encoders import encoder, steps

FULL_MA = {"ktd2801": 20, "kac3303dn": 16.7, "ktd3156b": 1065 / 53}
HERTZ = {"ktd2801": 20e3, "kac3303dn": 700, "ktd3156b": 3e3}


def played(chip, text):
    return steps.play_all(encoder(chip), text.split())


def widths(chip):
    """In µs, from the start to the end."""
    waveform = chip.build(1e8)
    (channel,) = waveform.channels.values()
    return [(b - a) / 100 for a, b in pairwise([0, *channel.edges, waveform.length])]


@pytest.mark.parametrize("opening", ["", "pin=ctrl:0", "pin=CTRL:0 wait=3ms"])
def test_the_pin_takes_no_time_and_follows_a_shutdown(opening):
    text = f"{opening} pin=ctrl:1 wait=150us pin=ctrl:0 wait=270us pin=ctrl:1 pin=ctrl:1 wait=2ms"
    assert widths(played("ktd2801", text)) == [3000, 150, 270, 2000]


@pytest.mark.parametrize("name", FULL_MA)
@pytest.mark.parametrize("last", ["pin=%s:0", "pwm=0%", "off"])
def test_the_pin_stays_where_the_driver_leaves_it(name, last):
    chip = encoder(name).pwm(HERTZ[name], 0.5).wait(0.7003)
    steps.play(chip, last.replace("%s", chip.roles()[0]))
    (verdict,) = ledtrace.verdicts(chip)
    assert verdict.state == "off" and {x.rule for x in verdict.problems} <= {"flicker"}


@pytest.mark.parametrize("name", FULL_MA)
@pytest.mark.parametrize("last_wait", [0, 0.1])
def test_a_fade_keeps_its_period_and_its_time(name, last_wait):
    chip = encoder(name)
    for percent in range(20, 80):
        chip.pwm(HERTZ[name], percent / 100).wait(0.00413)
    assert chip.tape.now == 60 * 4_130_000_000
    (verdict,) = ledtrace.verdicts(chip.pwm(HERTZ[name], 0.8).wait(last_wait))
    assert (verdict.state, verdict.current_ma) == ("lit", approx(0.8 * FULL_MA[name], rel=0.02))
    assert {x.rule for x in verdict.problems} <= {"flicker"}
    pulses = widths(chip)[1:-2]
    periods = [high + low for high, low in zip(pulses[::2], pulses[1::2], strict=True)]
    assert periods == approx([1e6 / HERTZ[name]] * len(periods), abs=0.02)


def test_running_pwm_is_timed_pwm_however_the_waits_are_cut():
    running = played("ktd2801", "pwm=20kHz:25% wait=10us wait=0s wait=1ms wait=8990us off")
    assert running.build() == played("ktd2801", "pwm=20kHz:25%:10ms off").build()


def test_a_pin_cuts_the_pwm_at_once():
    chip = played("ktd2801", "pwm=20kHz:50% wait=60us pin=ctrl:0 wait=3ms")
    assert widths(chip) == [3000, 25, 25, 10, 3000]


def test_a_steady_duty_waits_for_the_end_of_the_cycle():
    chip = played("ktd2801", "pwm=20kHz:50% wait=60us pwm=20kHz:10% pwm=100% wait=2ms")
    assert widths(chip) == [3000, 25, 25, 25, 25, 1960]


def test_a_pulse_with_no_wait_is_remarked_on(caplog):
    chip = played("ktd2801", "pin=ctrl:1 wait=2ms pin=ctrl:0 pin=ctrl:1 wait=1ms")
    assert (widths(chip), len(caplog.records)) == ([3000, 3000], 1)


def test_a_current_after_the_drivers_shutdown_detects_again():
    chip = played("ktd2801", "current=5mA pin=ctrl:0 wait=3ms current=10mA")
    events = Events(ledtrace.decode(chip))
    assert (events.codes, events.alarms) == ([63, 127], [])
