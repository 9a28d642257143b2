"""What a verdict may claim, for any firmware, board and recording."""

import copy
import json
import random
from dataclasses import dataclass

import devices
import pytest
from hosts import jsonl, ledtrace
from model import SOFT_RESETS, Model
from rig import BITS, code_words
from signals import I2c, Sampled

import ledtrace as package


@dataclass
class Board:
    chip: str
    set_up: list  # the words of a sound wake, up to its light
    suspend: list
    pins: list
    code: int


def board(dice):
    chip = dice.choice(list(BITS))
    code = dice.randrange(1, 256 << BITS[chip])
    brightness = code_words(chip, code)
    if chip == "ktd3122":
        set_up = f"EN^ 2ms 06=01 06=00 02={0x6C + dice.randrange(4):02X} 05=23 {brightness}"
        return Board(chip, set_up.split(), dice.choice(["05=20 EN_", "EN_"]).split(), ["EN"], code)
    rails, by_pins = dice.choice(["PN", "PN", "P", ""]), dice.random() < 0.4
    volts = dice.randrange(8, 40)
    on = [f"{register}={volts:02X}" for register in ("0D", "0E")[: len(rails)]]
    on = [f"0C={volts + dice.choice([4, 6, 10]):02X}", *on] if rails else []
    if by_pins and rails:
        on += ["09=99", *(x for rail in rails for x in (f"EN{rail}^", "2ms"))]
        off = [f"EN{rail}_" for rail in rails]
    else:
        on += ["09=9C", "3ms", "09=9E"][: 2 * len(rails) - 1] if rails else []
        off = ["09=98"] * bool(rails)
    strings = dice.choice([0x3F, 0x33, 0x0F])
    scale = f"02={dice.choice(['DA', 'D2'])} 15={dice.randrange(31) << 3:02X}"
    if chip == "ktz8869":
        light, dark = f"{scale} 08={strings:02X} {brightness} 01=01", "01=00"
    else:
        light, dark = f"{scale} {brightness} 08={0x40 | strings:02X}", f"08={strings:02X}"
    set_up = ["HWEN^", "2ms", *on, f"{dice.choice([5, 20, 120])}ms", *light.split()]
    suspend = dice.choice(
        [[dark, "20ms", *off], [*code_words(chip, 0).split(), *off], off[:2] * by_pins]
    )
    return Board(chip, set_up, [*suspend, "HWEN_"], ["HWEN", *["ENP", "ENN"] * by_pins], code)


def sound(board, dice):
    """Each wake may begin by reading a register, as a read, modify and write does."""
    read = ["02?FA"] * (board.chip != "ktd3122" and dice.random() < 0.5)
    wake = [*board.set_up[:2], *read, *board.set_up[2:], "1500ms"]
    return [*wake, *board.suspend, "700ms"] * dice.randrange(3) + wake


def played(board, words, half=5):
    signal = I2c(
        0x36 if board.chip == "ktd3122" else 0x11, half, half, **dict.fromkeys(board.pins, 0)
    )
    for word in words:
        if word.endswith("!"):
            signal.point(int(word[:2], 16)).byte(int(word[3:5], 16), False).stop()
        else:
            signal.run(word)
    return signal.wait(20)


def verdict_of(wave, chip, tmp_path):
    (verdict,) = package.verdicts(wave.save(tmp_path / "a.vcd"), chip)
    return verdict


def errors(verdict):
    return [problem.text for problem in verdict.problems if problem.severity == "error"]


def writes(verdict):
    return [(x.register, x.value) for x in verdict.fix if x.register is not None]


def assert_finds_no_fault(verdict):
    assert errors(verdict) == []
    assert not (verdict.certain and (verdict.state == "dark" or verdict.fix)), verdict


def cut_anywhere(wave, dice):
    edges = sorted(time for line in wave.edges.values() for time in line) or [1]
    points = [dice.choice(edges) + dice.choice([1, 300, 30_000, 300_000]) for _ in range(2)]
    start, stop = sorted(min(point, wave.length - 2) for point in points)
    return wave.cut(dice.choice([0, start]), dice.choice([stop + 2, wave.length]))


def without_a_pin(wave, pins, dice):
    gone = dice.choice([None, *pins])
    first, edges = (
        {x: y for x, y in each.items() if x != gone} for each in (wave.first, wave.edges)
    )
    return Sampled(wave.rate, wave.length, first, edges)


def with_spikes(wave, dice):
    for _ in range(dice.randrange(1, 8)):
        edges = wave.edges[dice.choice(["SCL", "SDA"])]
        time = dice.choice(wave.edges["SCL"]) + dice.randrange(8, 40)
        if not any(abs(time - edge) < 5 for edge in edges):
            edges[:] = sorted([*edges, time, time + 1])
    return wave


def skewed(wave, lead):
    wave.edges["SDA"] = [time - lead for time in wave.edges["SDA"]]
    return wave


@pytest.mark.parametrize("seed", range(60))
def test_1_a_poor_recording_blames_nothing_further_in(seed, tmp_path):
    dice = random.Random(seed)
    own, kind = board(dice), ("coarse", "spikes", "skew")[seed % 3]
    words = sound(own, dice)
    if kind == "coarse":
        rate = dice.choice([125_000, 250_000, 400_000, 500_000, 625_000])
        wave = played(own, words, dice.uniform(1.25, 1.55)).sampled(rate, dice.random())
    elif kind == "spikes":
        wave = with_spikes(played(own, words).sampled(10**7), dice)
    else:
        signal = I2c(0x36 if own.chip == "ktd3122" else 0x11, setup=5, **dict.fromkeys(own.pins, 0))
        wave = skewed(signal.run(" ".join(words)).sampled(10**7), dice.randrange(1, 4))
    verdict = verdict_of(wave, own.chip, tmp_path)
    assert (errors(verdict), writes(verdict)) == ([], [])
    assert verdict.state == "lit" or not verdict.certain
    if verdict.certain:
        model = Model(own.chip)
        [*map(model.run, words)]
        assert verdict.current_ma == pytest.approx(model.milliamps(model.code))
    assert verdict.state == "lit" or kind != "skew"


@pytest.mark.parametrize("tail, is_certain", [(49, False), (51, True)])
def test_1_a_capture_that_ends_soon_after_a_write(tail, is_certain, tmp_path):
    wave = I2c(HWEN=0).run(f"HWEN^ 1ms 05=40 {tail}ms").sampled(10**6)
    verdict = verdict_of(wave, "ktz8869", tmp_path)
    assert (verdict.state, verdict.certain, writes(verdict)) == ("dark", is_certain, [(1, 1)])


@pytest.mark.parametrize("seed", range(150))
def test_2_less_evidence_never_makes_a_fault(seed, tmp_path):
    dice = random.Random(seed)
    own = board(dice)
    rate = dice.choice([10**5, 2 * 10**5, 10**6, 10**6, 4 * 10**6])
    wave = played(own, sound(own, dice)).sampled(rate, dice.random())
    wave = without_a_pin(cut_anywhere(wave, dice), own.pins, dice)
    assert_finds_no_fault(verdict_of(wave, own.chip, tmp_path))


@pytest.mark.parametrize("chip", ["ktd2801", "kac3303dn", "ktd3156b"])
@pytest.mark.parametrize("seed", range(10))
def test_2_nor_on_one_pin(chip, seed, tmp_path):
    dice, wave = random.Random(seed), devices.record(chip, seed, 2).wave
    factor = dice.choice([1, 2, 4, 8, 20, 50])
    for name, edges in wave.edges.items():
        kept = []
        for time in (-(-time // factor) for time in edges):
            kept = kept[:-1] if kept[-1:] == [time] else [*kept, time]
        wave.edges[name] = kept
    wave = Sampled(wave.rate // factor, wave.length // factor + 1, wave.first, wave.edges)
    assert_finds_no_fault(verdict_of(cut_anywhere(wave, dice), chip, tmp_path))


def spoilt(own, dice):
    """A wake that forgets writes, has some refused, and adds stray ones."""
    strays = (
        ["02=6F", "05=20"]
        if own.chip == "ktd3122"
        else ["0D=2C", "0E=10", "15=F8", "11=7F", "0C=10", "09=9C", "09=1E"]
    )
    words = []
    for word in own.set_up:
        chance = dice.random() if "=" in word and word[:2] != "06" else 1
        words += [] if chance < 0.3 else [word + "!"] if chance < 0.35 else [word]
        words += [dice.choice(strays)] if "=" in word and dice.random() < 0.12 else []
    return [*words, "1500ms"]


@pytest.mark.parametrize("seed", range(250))
def test_3_a_fix_stays_within_what_the_board_has_run_at(seed, tmp_path):
    dice = random.Random(seed)
    own, has_run = board(dice), dice.random() < 0.6
    model = Model(own.chip)
    before = [*own.set_up, "1500ms"] * has_run
    [*map(model.run, before)]
    ran = copy.deepcopy(model)
    words = [*own.suspend, "700ms"] * has_run + spoilt(own, dice)
    [*map(model.run, words)]
    verdict = verdict_of(played(own, before + words).sampled(10**6), own.chip, tmp_path)
    found, was_lit = model.rails, model.is_lit
    for register, value in writes(verdict):
        model.write(register, value)
        assert {rail: model.rails.get(rail) for rail in found} == found, verdict
        for rail in model.rails.keys() - found.keys():
            if has_run:
                assert model.rails[rail] <= ran.rails.get(rail, 0), verdict
            else:
                register, bit, pin = ("0D=", 4, "ENP^") if rail == "OUTP" else ("0E=", 2, "ENN^")
                bits = [int(x[3:5], 16) & bit for x in words if x.startswith("09=")]
                assert any(bits) or pin in words or any(x.startswith(register) for x in words)
    if has_run and model.is_lit and not was_lit:
        assert model.milliamps(model.code) <= ran.milliamps(model.code) + 1e-9, verdict
    if verdict.state == "dark" and len(writes(verdict)) == len(verdict.fix):
        assert model.is_lit, verdict
    if verdict.fix_gives and model.rails:
        assert 4 + 0.05 * model.registers[0x0C] >= max(model.rails.values()) + 0.2 - 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_3_a_fix_says_when_the_set_up_came_before_the_capture(seed, tmp_path):
    dice = random.Random(seed)
    while (own := board(dice)).chip == "ktd3122":
        pass
    resume = ["HWEN^", "2ms", *code_words(own.chip, own.code).split(), "1500ms"]
    wave = played(own, [*own.set_up, "900ms", *own.suspend, "700ms", *resume]).sampled(10**6)
    verdict = verdict_of(wave.cut(500_000, wave.length), own.chip, tmp_path)
    assert "?" in verdict.fix_gives and verdict.fix[-1].register is None
    assert 0x09 not in dict(writes(verdict))


@pytest.mark.parametrize("seed", range(80))
def test_4_intent_is_not_guessed(seed, tmp_path):
    dice = random.Random(seed)
    own = board(dice)
    enable, code = own.pins[0], code_words(own.chip, own.code).split()
    reset = "{:02X}={:02X}".format(*SOFT_RESETS[own.chip])
    odd = {
        "reset": [reset],
        "dip": [f"{enable}_", f"{enable}^"],
        "dips": ["HWEN_", "HWEN^", "300ms"] * 2,
    }
    how = dice.choice(["plain", "plain", *(odd if own.chip != "ktd3122" else ())])
    asks_again = dice.random() < 0.4 and own.chip != "ktd3122"
    words = [*own.set_up, "900ms", *odd.get(how, own.suspend), "700ms"]
    words += ["HWEN^", "2ms", *code, "300ms", "HWEN_", "300ms"] * asks_again
    verdict = verdict_of(played(own, words).sampled(10**6), own.chip, tmp_path)
    is_meant = how == "plain" and not asks_again
    assert ("as the firmware meant" in verdict.text) == is_meant
    assert (verdict.state == "off" and verdict.certain) == is_meant


@pytest.mark.parametrize(
    "late, after, is_lost", [("14=11", 900, True), ("14=11", 1100, False), ("11=7F", 800, False)]
)
def test_4_a_set_up_ends_a_second_after_its_light(late, after, is_lost, tmp_path):
    wake = "HWEN^ 2ms 15=A0 05=40 01=01"
    script = f"{wake} {after}ms {late} 900ms 01=00 HWEN_ 700ms {wake} 1500ms"
    verdict = verdict_of(I2c(HWEN=0).run(script).sampled(10**6), "ktz8869", tmp_path)
    assert [problem.rule for problem in verdict.problems] == ["setup-lost"] * is_lost


@pytest.mark.parametrize("seed", range(60))
def test_6_all_outputs_agree(seed, tmp_path):
    dice = random.Random(seed)
    own = board(dice)
    words = [*sound(own, dice), *own.suspend, "700ms", *spoilt(own, dice)]
    verdict = verdict_of(cut_anywhere(played(own, words).sampled(10**6), dice), own.chip, tmp_path)
    path, chip = tmp_path / "a.vcd", f"--chip={own.chip}"
    events = jsonl(path, chip).events
    if verdict.current_ma is not None and events.currents:
        assert verdict.current_ma == events.currents[-1]
    assert {x.rule for x in verdict.problems} == set(events.rules) - {"truncated", "undersampled"}
    assert verdict.text in ledtrace("decode", path, chip).out.splitlines()
    if events.accesses:
        assert package.diff(path, path, own.chip).same
        ledtrace("check", path, chip, "--update")
        (result,) = json.loads(ledtrace("check", path, chip, "--format=json").out)["results"]
        assert (result["differences"], result["verdicts"][0]["text"]) == ([], verdict.text)
        assert (result["status"] == "failed") == bool(errors(verdict))
