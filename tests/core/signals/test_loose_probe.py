"""Noise on a one-pin chip's pin is reported once and not decoded. No driver is taken for noise."""

import random

import pytest
from hosts import decode, ledtrace
from signals import HAWAII, LINUX, Ctrl, En, Signal

import ledtrace as api

PINS = {"ktd2801": "CTRL", "kac3303dn": "EN", "ktd3156b": "PWM"}
WIDTHS = {
    "exponential": lambda dice: 1 + dice.expovariate(1 / 60),
    "uniform": lambda dice: dice.uniform(1, 100),
    "wide": lambda dice: 10 ** dice.uniform(0, 3.5),
}


def loosen(line, kind, cycles):
    dice = random.Random(1)
    for _ in range(cycles):
        line.low(WIDTHS[kind](dice)).high(WIDTHS[kind](dice))
    return line


def unknown_levels(events):
    return [x for x in events.of("level") if x["current_ma"] is None]


@pytest.mark.parametrize("kind", WIDTHS)
@pytest.mark.parametrize("chip", PINS)
def test_noise_is_one_finding_and_puts_the_verdict_in_doubt(chip, kind, tmp_path):
    wave = loosen(Signal(**{PINS[chip]: 1}).wait(1000), kind, 3000).sampled()
    events = decode(chip, wave)
    assert events == decode(chip, wave, blocks=[wave.length // 7, wave.length // 2])
    (noise,) = [x for x in events.of("finding") if x["rule"] == "glitch"]
    assert noise["end"] - noise["start"] > 0.9 * wave.length / wave.rate
    assert len(events) < 600
    path = wave.save(tmp_path / "loose.vcd")
    (verdict,) = api.verdicts(path, chip)
    assert (verdict.state, verdict.certain) == ("unknown", False)
    assert ledtrace("decode", path, "--chip", chip).status == 0


@pytest.mark.parametrize("kind", WIDTHS)
@pytest.mark.parametrize("chip", PINS)
def test_the_first_edges_of_noise_break_no_rule(chip, kind):
    half = 500 if chip == "kac3303dn" else 25
    line = Signal(**{PINS[chip]: 0}).low(9000).pwm(half, half, 200)
    assert decode(chip, loosen(line, kind, 1000)).alarms == ["glitch"]


def test_a_fault_well_before_the_noise_is_still_reported():
    line = Ctrl().off().detect().frame(0x5A, d3=(5, 200)).high(200_000)
    assert decode("ktd2801", loosen(line, "uniform", 1000)).alarms == ["bit-time", "glitch"]


@pytest.mark.parametrize("rest", [0, 200_000])
def test_decoding_goes_on_after_the_noise(rest):
    line = Signal(PWM=0).low(9000).pwm(10, 40, 2000)
    wave = loosen(line, "uniform", 2000).low(rest).pwm(30, 20, 2000).sampled()
    events = decode("ktd3156b", wave)
    assert events == decode("ktd3156b", wave, blocks=[wave.length // 2])
    assert len(unknown_levels(events)) == 1
    assert [x["duty"] for x in events.of("pwm") if x["cycles"] > 1000] == [0.2, 0.6]


@pytest.mark.parametrize("jitter", [0, 0.2, 0.45])
@pytest.mark.parametrize("driver", ["linux", "hawaii", "pulse code", "centred pwm"])
def test_no_driver_is_noise_however_bad_its_timing(driver, jitter):
    dice = random.Random(2)
    if driver == "pulse code":
        chip, line, shortest = "kac3303dn", En().low(100).high(100), 1
        for _ in range(300):
            line.frame(f"{dice.randrange(16):04b}").high(dice.uniform(50, 5000))
    elif driver == "centred pwm":
        chip, line, shortest = "ktd3156b", Signal(PWM=0), 5
        for high in (dice.uniform(5, 45) for _ in range(2000)):
            line.low(25 - high / 2).high(high).low(25 - high / 2)
    else:
        chip, shortest = "ktd2801", 4
        line = Ctrl(LINUX if driver == "linux" else HAWAII).off().detect()
        for _ in range(300):
            line.frame(dice.randrange(256)).high(dice.uniform(5, 5000 if driver == "linux" else 10))
    assert unknown_levels(decode(chip, line.on_a_board(jitter=jitter * shortest))) == []


@pytest.mark.parametrize("chip", ["ktd2801", "kac3303dn"])
def test_frames_whose_times_range_over_all_that_is_legal_are_no_noise(chip):
    dice = random.Random(3)
    line = Ctrl().off().detect() if chip == "ktd2801" else En().low(100).high(100)
    for _ in range(100):
        if chip == "ktd2801":
            halves = [
                (x, dice.uniform(2.2 * x, 127)) for x in (dice.uniform(3, 50) for _ in "1" * 8)
            ]
            bits = {f"d{bit}": x[:: dice.choice([1, -1])] for bit, x in enumerate(halves)}
            line.frame(0, eod=(dice.uniform(3, 60), dice.uniform(360, 500)), **bits)
        else:
            for bit in f"{dice.randrange(16):04b}":
                times = [dice.uniform(*x) for x in ((6, 10), (7, 14), (1, 3), (0.4, 2.2))]
                line.frame(bit, *times)
            line.high(dice.uniform(28, 50))
    assert len(decode(chip, line.high(600)).codes) == 100


@pytest.mark.parametrize("seed", range(10))
def test_noise_as_fast_as_bits_does_not_pass_for_frames(seed):
    dice, line = random.Random(seed), Ctrl().off().pwm(50, 50, 200)
    for _ in range(600):
        line.low(10 ** dice.uniform(0, 2)).high(10 ** dice.uniform(0, 2))
    assert decode("ktd2801", line).alarms == ["glitch"]
