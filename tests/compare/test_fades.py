"""Two fades are the same if their ends agree, whichever frames were dropped."""

import random
from pathlib import Path

import pytest
from hosts import ledtrace
from signals import Ctrl, I2c, Signal

import ledtrace as package

FRAME = 17  # milliseconds


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_pwm(levels):
    signal = Signal(PWM=0).low(20_000)
    for value, held in levels:
        signal.pwm(5 * value, 1000 - 5 * value, held)
    return signal


def by_writes(levels):
    signal = I2c(HWEN=0).run("HWEN^ 1ms 01=01")
    for value, held in levels:
        signal.run(f"04={value % 16:02X} 05={value // 16:02X} {held}ms")
    return signal


def by_frames(levels):
    signal = Ctrl().off().detect()
    for value, held in levels:
        signal.frame(value).high(1000 * held)
    return signal


CHIPS = {by_pwm: "ktd3156b", by_writes: "ktz8869", by_frames: "ktd2801"}


def fade(values, dropped=()):
    """Each level with its milliseconds. A frame that is dropped prolongs the one before."""
    levels = [[values[0], 400]]
    for index, value in enumerate(values[1:-1], 1):
        if index in dropped:
            levels[-1][1] += FRAME
        else:
            levels.append([value, FRAME])
    return [*levels, [values[-1], 400]]


def are_same(form, stored, now):
    chip = f"--chip={CHIPS[form]}"
    form(stored).sampled(2 * 10**6).save(Path("a.vcd"))
    Path("a.vcd.expected.jsonl").unlink(missing_ok=True)
    assert ledtrace("check", "a.vcd", chip, "--update").status == 0
    Path("a.vcd").rename("b.vcd")
    form(now).sampled(2 * 10**6).save(Path("a.vcd"))
    status = ledtrace("check", "a.vcd", chip, "--strict").status
    found = package.diff("a.vcd", "b.vcd", chip=CHIPS[form])
    assert bool(found.sequence + found.settings) == bool(status)
    return not status


@pytest.mark.parametrize("form", CHIPS)
@pytest.mark.parametrize(
    "values, ours, theirs",
    [
        (range(101, 115), (), (6, 7)),
        (range(114, 100, -1), (1, 2, 3), (11, 12)),
        (range(100, 112, 2), (), (2, 3)),  # which leaves too few steps for a history's fade
        (range(100, 138, 2), (), (1, 2, 3)),  # and here, too little change of the duty
        (range(100, 125), (3,), range(9, 17)),  # a stall of 150 ms
    ],
)
def test_dropped_frames(form, values, ours, theirs):
    assert are_same(form, fade(values, ours), fade(values, theirs))
    assert are_same(form, fade(values, theirs), fade(values, ours))


@pytest.mark.parametrize("form", CHIPS)
def test_frames_dropped_at_random(form):
    dice = random.Random(1)
    for _ in range(6):
        first, stride = dice.randrange(60, 140), dice.choice([-2, -1, 1, 2])
        values = range(first, first + stride * dice.randrange(6, 20), stride)
        ours, theirs = (dice.sample(range(1, len(values) - 1), len(values) // 3) for _ in "ab")
        assert are_same(form, fade(values, ours), fade(values, theirs))


@pytest.mark.parametrize("form", CHIPS)
@pytest.mark.parametrize(
    "other",
    [
        fade(range(101, 117)),
        fade(range(101, 113)),
        fade(range(90, 115)),
        fade([101, 114]),
        fade([*range(101, 120), *range(118, 113, -1)]),
    ],
    ids=["higher", "lower", "from elsewhere", "a jump", "an overshoot"],
)
def test_another_fade_differs(form, other):
    assert not are_same(form, fade(range(101, 115)), other)


@pytest.mark.parametrize("form", CHIPS)
@pytest.mark.parametrize("held", [150, 240])
def test_a_first_level_that_is_held_briefly_is_an_end(form, held):
    def starting_at(first, dropped=()):
        levels = fade([first, *range(101, 106)], dropped)
        return [[first, levels[0][1] - 400 + held], *levels[1:]]

    assert are_same(form, starting_at(100), starting_at(100, dropped=(1, 2, 3)))
    for first in (20, 98):
        assert not are_same(form, starting_at(100), starting_at(first))


@pytest.mark.parametrize("last, is_same", [(143, True), (145, False)])
def test_the_end_of_a_slight_fade_is_compared_as_closely_as_any_setting(last, is_same):
    def capture(name, codes):
        signal = Signal(PWM=0).low(20_000)
        for code in codes:
            high = 50 * code / 255
            signal.pwm(high, 50 - high, 3000 if code in (codes[0], codes[-1]) else 333)
        return signal.sampled(20 * 10**6).save(Path(name))

    one, other = (
        capture("a.vcd", range(133, 144)),
        capture("b.vcd", [133, 135, 136, 139, 140, 142, last]),
    )
    assert package.diff(one, other, "ktd3156b")["same"] is is_same
