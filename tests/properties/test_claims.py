"""What a verdict may claim, for any firmware, board and recording: statements 2 and 4."""

import devices
import pytest
from boards import ONE_PIN, board, cut_anywhere, played, rules, sound, verdict_of, without
from model import SOFT_RESETS
from rig import code_words
from seeds import claim
from signals import I2c, Sampled


def assert_finds_no_fault(verdict):
    assert rules(verdict, "error") == set()
    assert not (verdict.certain and (verdict.state == "dark" or verdict.fix)), verdict


@claim(150)
def test_2_less_evidence_never_makes_a_fault(dice, path):
    own = board(dice)
    rate = dice.choice([10**5, 2 * 10**5, 10**6, 10**6, 4 * 10**6])
    wave = played(own, sound(own, dice)).sampled(rate, dice.random())
    wave = without(cut_anywhere(wave, dice), dice.choice([None, *own.pins]))
    assert_finds_no_fault(verdict_of(wave, own.chip, path))
    return True


@claim(30)
def test_2_nor_on_one_pin(dice, path):
    chip = dice.choice(list(ONE_PIN))
    wave, factor = devices.record(chip, dice.random(), 2).wave, dice.choice([1, 2, 4, 8, 20, 50])
    for name, edges in wave.edges.items():
        kept = []
        for time in (-(-time // factor) for time in edges):
            kept.pop() if kept[-1:] == [time] else kept.append(time)
        wave.edges[name] = kept
    wave = Sampled(wave.rate // factor, wave.length // factor + 1, wave.first, wave.edges)
    assert_finds_no_fault(verdict_of(cut_anywhere(wave, dice), chip, path))
    return True


@claim(40)
def test_2_a_sound_board_that_is_captured_whole_is_certain(dice, path):
    own = board(dice, ["ktz8869"])
    verdict = verdict_of(played(own, sound(own, dice)).sampled(10**6), None, path)
    assert (verdict.state, verdict.certain, verdict.fix, verdict.problems) == ("lit", True, [], [])
    return True


@claim(80)
def test_4_intent_is_not_guessed(dice, path):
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
    verdict = verdict_of(played(own, words).sampled(10**6), own.chip, path)
    is_meant = how == "plain" and not asks_again
    assert ("as the firmware meant" in verdict.text) == is_meant
    assert (verdict.state == "off" and verdict.certain) == is_meant
    return True


@pytest.mark.parametrize(
    "late, after, is_lost", [("14=11", 900, True), ("14=11", 1100, False), ("11=7F", 800, False)]
)
def test_4_a_set_up_ends_a_second_after_its_light(late, after, is_lost, tmp_path):
    wake = "HWEN^ 2ms 15=A0 05=40 01=01"
    script = f"{wake} {after}ms {late} 900ms 01=00 HWEN_ 700ms {wake} 1500ms"
    verdict = verdict_of(I2c(HWEN=0).run(script).sampled(10**6), "ktz8869", tmp_path / "a.vcd")
    assert [problem.rule for problem in verdict.problems] == ["setup-lost"] * is_lost
