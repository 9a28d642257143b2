"""Statement 7: a channel that is not the chip's changes nothing."""

import re
import shlex

import pytest
from boards import board, one_pin, played, rules, sound, unnamed, verdict_of, without
from hosts import ledtrace
from seeds import claim
from signals import I2c, Sampled


def _interrupt(dice, length):
    starts = sorted(dice.uniform(0, length) for _ in range(dice.randrange(1, 30)))
    return [(start, dice.choice([5, 300, 2000])) for start in [dice.uniform(100, 1500), *starts]]


def _frame_sync(dice, length):
    period, width = 1e6 / dice.choice([60, 90, 120]), dice.choice([20, 200])
    phase = dice.uniform(-width, dice.choice([0, 1500, period]))
    return [(phase + count * period, width) for count in range(int(length / period))]


def _chip_select(dice, length):
    bursts = [dice.uniform(100, 1500), *(dice.uniform(0, length) for _ in range(6))]
    return [(x + 50 * count, 40) for x in bursts for count in range(dice.randrange(1, 30))]


def _serial(dice, length):
    lines = [dice.uniform(100, 900), *(dice.uniform(0, length) for _ in range(5))]
    texts = {x: "".join(f"1{dice.randrange(32, 127):08b}0"[::-1] for _ in range(9)) for x in lines}
    runs = [(x, run) for x, bits in texts.items() for run in re.finditer("0+", bits)]
    return [(x + 8.68 * run.start(), 8.68 * len(run[0])) for x, run in runs]


def with_a_stranger(wave, dice):
    """With one more channel, which most often rests high."""
    kind, rest = dice.choice([_interrupt, _frame_sync, _chip_select, _serial]), dice.random() < 0.8
    first, edges, per_us = int(rest), [], wave.rate / 1e6
    for start, width in sorted(kind(dice, wave.length / per_us)):
        start, end = round(start * per_us), round((start + width) * per_us)
        if start <= 0 < end:
            first, edges = 1 - first, [end]
        elif start > max([0, *edges[-1:]]) and end < wave.length:
            edges += [start, end]
    name = f"D{len(wave.first)}"
    return Sampled(wave.rate, wave.length, wave.first | {name: first}, wave.edges | {name: edges})


def outcome(verdict):
    return verdict.state, verdict.current_ma, rules(verdict), verdict.certain


@claim(200)
def test_beside_a_chip_on_the_bus(dice, path):
    own = board(dice)
    words = sound(own, dice) + [*own.suspend, "300ms"] * (dice.random() < 0.3)
    wave = without(played(own, words).sampled(10**6), *(x for x in own.pins if dice.random() < 0.6))
    wave, chip = unnamed(wave) if dice.random() < 0.5 else wave, dice.choice([None, own.chip])
    alone = verdict_of(wave, chip, path)
    assert outcome(verdict_of(with_a_stranger(wave, dice), chip, path)) == outcome(alone)
    return True


@claim(60)
def test_beside_a_chip_with_one_pin(dice, path):
    chip, signal, _ = one_pin(dice)
    wave = unnamed(signal.sampled(10**7))
    alone = verdict_of(wave, chip, path)
    assert outcome(verdict_of(with_a_stranger(wave, dice), chip, path)) == outcome(alone)
    return True


@claim(80, reached=0.3)
def test_real_pins_are_found_and_what_rests_on_them_is_not_certain(dice, path):
    own = board(dice, ["ktz8869"])
    words = sound(own, dice) + dice.choice([[], [*own.suspend, "300ms"], ["HWEN_", "HWEN^"]])
    words.append("1500ms")
    wave = without(played(own, words).sampled(10**6), "ENP", "ENN", *["PWM"] * (own.duty == 1))
    named, guessed, blind = (
        verdict_of(each, own.chip, path)
        for each in (wave, unnamed(wave), without(wave, "HWEN", "PWM"))
    )
    assert outcome(guessed)[:3] == outcome(named)[:3]
    rests_on_them = outcome(guessed)[:2] != outcome(blind)[:2]
    assert guessed.certain == (named.certain and not rests_on_them)
    return rests_on_them


@pytest.mark.parametrize("hertz", [120, 250])
def test_following_a_hint_loses_no_pin(hertz, tmp_path):
    signal = I2c(HWEN=0, PWM=0).run("HWEN^ 1ms 02=FB 05=40 01=01")
    wave = unnamed(signal.pwm(0.25e6 / hertz, 0.75e6 / hertz, 30, "PWM").sampled(10**6))
    path = wave.save(tmp_path / "a.vcd")
    first = ledtrace("decode", path)
    hints = re.findall(r"(?:--pin \w+=D\d ?)+", first.err + first.out)
    assert any("pwm=D3" in hint for hint in hints)
    for hint in hints:
        pins = re.search(r"Capture .*", ledtrace("decode", path, *shlex.split(hint)).out)[0]
        assert "hwen=D2" in pins and ("pwm=D3" in pins or hertz < 250)
