"""`pwm-uneven`, and the frequency that `flicker` and `audible` quote beside an odd cycle."""

import random

import pytest
from hosts import decode
from pytest import approx
from signals import I2c, Signal

# The pin, and a legal period in µs that may be halved or doubled.
CHIPS = {"ktd2801": ("CTRL", 50), "kac3303dn": ("EN", 2500), "ktd3156b": ("PWM", 500)}


def pwm(pin, cycles, place=0.0):
    """Cycles of (high, period). `place` is the share of the low that comes before the pulse."""
    line = Signal(**{pin: 0}).low(9000)
    for high, period in cycles:
        low = period - high
        for level, time in ((0, low * place), (1, high), (0, low * (1 - place))):
            if time:
                line.set(**{pin: level}).wait(time)
    return line.low(40_000)


def findings(events, rule="pwm-uneven"):
    return [x for x in events.of("finding") if x["rule"] == rule]


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("factor", [0.5, 0.75, 0.85, 1.15, 1.25, 2, 2.35])
@pytest.mark.parametrize("before", [6, 31, 700])
def test_one_odd_cycle(chip, factor, before):
    pin, period = CHIPS[chip]
    usual = (0.3 * period, period)
    line = pwm(pin, [usual] * before + [(usual[0], factor * period)] + [usual] * 20)
    wave = line.sampled()
    events = decode(chip, wave)
    assert events == decode(chip, wave, blocks=[wave.length // 3])
    if abs(factor - 1) < 0.2:
        assert findings(events) == []
        return
    (note,) = findings(events)
    assert (note["severity"], note["count"], note["unit"]) == ("note", 1, "s")
    assert (note["measured"], note["limit"]) == approx((factor * period / 1e6, period / 1e6))
    assert note["start"] == approx((9000 + before * period) / 1e6)


@pytest.mark.parametrize("factor", [0.1, 0.5, 0.75, 1.25, 2, 6])
@pytest.mark.parametrize("cycles", [10, 300])
def test_a_period_that_changes_for_good_is_one_note(factor, cycles):
    line = pwm("PWM", [(150, 500)] * cycles + [(150 * factor, 500 * factor)] * cycles)
    (note,) = findings(decode("ktd3156b", line))
    assert (note["measured"], note["limit"], note["count"]) == (approx(factor * 500e-6), 500e-6, 1)


@pytest.mark.parametrize("every", [2, 3, 5, 6, 40])
def test_a_timer_that_is_restarted_again_and_again_under_jitter(every):
    line = pwm("PWM", ([(150, 500)] * (every - 1) + [(150, 370)]) * (400 // every))
    (note,) = findings(decode("ktd3156b", line.on_a_board(jitter=2).sampled(10**6)))
    assert sorted((note["measured"], note["limit"])) == approx([370e-6, 500e-6], rel=0.02)


def test_a_restart_during_the_high():
    line = pwm("PWM", [(400, 500)] * 20 + [(550, 650)] + [(400, 500)] * 20)
    assert [x["measured"] for x in findings(decode("ktd3156b", line))] == [650e-6]


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("place", [0, 0.5, 1])
@pytest.mark.parametrize("seed", range(6))
def test_sound_changes_of_duty_and_starts_and_stops_are_quiet(chip, place, seed):
    dice, (pin, period) = random.Random(seed), CHIPS[chip]
    duties = []
    for _ in range(30):
        duty = dice.choice([0, 1, *(dice.uniform(0.05, 0.95) for _ in range(8))])
        duties += [duty] * dice.choice([1, 2, 5, 40] if 0 < duty < 1 else [5, 40])
    line = pwm(pin, [(duty * period, period) for duty in duties], place)
    events = decode(chip, line.on_a_board(jitter=seed * period / 1000, seed=seed))
    assert events.of("pwm") and findings(events) == []


@pytest.mark.parametrize("place", [0, 0.5, 1])
@pytest.mark.parametrize("turn", [[20, 10, 0, 10, 20], [480, 490, 500, 500, 490, 480]])
def test_a_fade_that_touches_an_end_is_quiet(place, turn):
    highs = turn[:1] * 20 + turn + turn[-1:] * 20
    assert findings(decode("ktd3156b", pwm("PWM", [(x, 500) for x in highs], place))) == []


@pytest.mark.parametrize("jitter", [5, 25, 50, 75])
def test_jitter_is_quiet(jitter):
    line = pwm("PWM", [(250, 500)] * 1500).on_a_board(jitter=jitter, seed=jitter)
    assert findings(decode("ktd3156b", line.sampled(10**6))) == []


@pytest.mark.parametrize("chip, options", [("kac3303dn", {}), ("ktd3156b", {"mode": 2})])
@pytest.mark.parametrize("odd", [[5882], [3400, 3400], [1000]])
@pytest.mark.parametrize("before", [0, 30])
def test_flicker_and_audible_quote_the_usual_frequency(chip, options, odd, before):
    usual = [(250, 2500)]
    cycles = usual * before + [(250, x) for x in odd[: 1 + bool(before)]] + usual * 30
    events = decode(chip, pwm(CHIPS[chip][0], cycles), **options)
    notes = findings(events, "flicker") + findings(events, "audible")
    assert [x["measured"] for x in notes] == [400] * (1 + len(options))


def test_an_odd_cycle_alone_is_no_flicker():
    line = pwm("PWM", [(50, 500)] * 30 + [(50, 1200)] + [(50, 500)] * 30)
    assert sorted(decode("ktd3156b", line, mode=2).rules) == ["audible", "pwm-uneven"]


@pytest.mark.parametrize("set_up, count", [("02=FB 01=01", 1), ("02=FA 01=01", 0)])
def test_on_a_bus_it_counts_only_while_the_chip_follows_the_pwm(set_up, count):
    board = I2c(PWM=0).run(set_up)
    for low, cycles in ((35, 50), (15, 1), (35, 50)):
        board.pwm(15, low, cycles, "PWM")
    assert len(findings(decode("ktz8869", board))) == count


@pytest.mark.parametrize("place", [0, 0.5, 1])
def test_a_lasting_change_quotes_the_new_period_and_not_the_cycle_between(place):
    line = pwm("PWM", [(90, 180)] * 50 + [(27, 54)] * 50, place)
    (note,) = findings(decode("ktd3156b", line))
    assert (note["measured"], note["limit"], note["count"]) == (54e-6, 180e-6, 1)


def test_it_needs_no_rate_that_would_show_frames():
    line = pwm("EN", [(1000, 2500)] * 20 + [(1000, 3750)] + [(1000, 2500)] * 20)
    assert len(findings(decode("kac3303dn", line.sampled(10**6)))) == 1


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("duty", [0.25, 0.5, 0.75])
def test_three_cycles_of_twice_the_period_are_no_pass_through_full_duty(chip, duty):
    pin, period = CHIPS[chip]
    usual, slow = [(duty * period, period)] * 40, [(2 * duty * period, 2 * period)] * 3
    (found,) = findings(decode(chip, pwm(pin, usual + slow + usual)))
    assert (found["measured"], found["limit"]) == approx((2e-6 * period, 1e-6 * period))


def test_flicker_quotes_no_frequency_at_which_pulses_were_missed():
    cycles = [(0.34, 8333 + 1 / 3)] * 30 + [(4000, 8333 + 1 / 3)] * 30
    events = decode("kac3303dn", pwm("EN", cycles).sampled(10**6, 0.1))
    assert [x["measured"] for x in findings(events, "flicker")] == [approx(120, 0.01)]
