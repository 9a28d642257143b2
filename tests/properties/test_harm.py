"""Statement 3: a fix stays within what the board has run at. `model.py` plays each fix."""

import copy
import itertools

from boards import board, modelled, played, spoilt, verdict_of, without, writes
from model import FRESH, RAILS, Model, volts
from rig import code_words
from seeds import claim

KTZ = ["ktz8869", "ktz8866"]


def wakes(own, dice):
    """Return the words of some wakes, and what the wakes before the last have run at.

    That is the chip at the end of each that lit, and the rails that were ever on in the light.
    """
    earlier = [[*own.set_up, "1500ms"]] * (dice.random() < 0.6)
    earlier += [spoilt(own, dice) for _ in range(dice.random() < 0.25)]
    words, lit, ran_on, model = [], [], set(), Model(own.chip)
    for wake in earlier:
        for word in [*wake, *own.suspend, "700ms"]:
            words.append(word)
            model.run(word)
            ran_on.update(model.rails if model.is_lit else ())
            lit += [copy.deepcopy(model)] if word == "1500ms" and model.is_lit else []
    return words + spoilt(own, dice), lit, ran_on


def bound(rail, found, lit):
    register = RAILS[rail][0]
    bounds = [model.rails[rail] for model in lit if rail in model.rails]
    bounds += [volts(found.sent[register])] if register in found.sent else []
    return min(bounds, default=volts(FRESH[found.chip][register]))


def is_asked_for(rail, found, words):
    register, bit, pin = RAILS[rail]
    bits = [int(x[3:5], 16) & bit for x in words if x.startswith("09=")]
    return any(bits) or f"{pin}^" in words or register in found.sent


def fixed(found, verdict):
    """Yield the chip after each step of the fix."""
    model = copy.deepcopy(found)
    for step in verdict.fix:
        if step.register is not None:
            model.write(step.register, step.value)
        elif step.action.startswith("drive it high"):
            model.run(next(x for x in ("HWEN", "ENP", "ENN", "EN") if x in step.reason) + "^")
        yield model


@claim(500, reached=0.25)
def test_no_fix_lets_a_rail_rise_or_moves_one(dice, path):
    own = board(dice, KTZ)
    words, lit, ran_on = wakes(own, dice)
    found, hidden = modelled(own, words), dice.choice([(), ("ENP", "ENN")])
    verdict = verdict_of(without(played(own, words).sampled(10**6), *hidden), own.chip, path)
    for model in fixed(found, verdict):
        assert {rail: model.rails.get(rail) for rail in found.rails} == found.rails, verdict
        for rail, gets in model.delivered.items():
            assert gets <= max(found.delivered.get(rail, 0), bound(rail, found, lit)), verdict
        for rail in model.rails.keys() - found.rails.keys():
            assert rail in ran_on or (not lit and is_asked_for(rail, found, words)), verdict
        are_unseen = hidden or "ENP" not in own.pins
        if are_unseen and found.rails and not found.registers[0x09] & 1:
            assert not model.registers[0x09] & 1, verdict
    return {0x09, 0x0C} & dict(writes(verdict)).keys()


@claim(200, reached=0.1)
def test_a_fix_lights_the_panel_with_no_more_current_than_it_ran_at(dice, path):
    own, has_run = board(dice), dice.random() < 0.6
    before = [*own.set_up, "1500ms"] * has_run
    words = before + [*own.suspend, "700ms"] * has_run + spoilt(own, dice)
    found, ran = modelled(own, words), modelled(own, before)
    verdict = verdict_of(played(own, words).sampled(10**6), own.chip, path)
    *_, model = found, *fixed(found, verdict)
    if has_run and model.is_lit and not found.is_lit:
        assert model.milliamps(model.code) <= ran.milliamps(model.code) + 1e-9, verdict
    if verdict.fix_gives and model.rails:
        assert model.delivered == model.rails, verdict
    if verdict.state != "dark" or len(writes(verdict)) != len(verdict.fix):
        return False
    assert model.is_lit, verdict
    return True


@claim(30)
def test_a_plain_lack_of_headroom_is_mended_with_a_write(dice, path):
    own, (outp, outn) = board(dice, KTZ), dice.sample(range(10, 46), 2)
    rails = f"0C={max(outp, outn) - dice.randrange(-3, 9):02X} 0D={outp:02X} 0E={outn:02X} 09=9E"
    light = itertools.dropwhile(lambda word: not word.startswith("02="), own.set_up)
    words = ["HWEN^", "2ms", *rails.split(), *light, "1500ms"]
    verdict = verdict_of(played(own, words).sampled(10**6), own.chip, path)
    assert writes(verdict) == [(0x0C, max(outp, outn) + 6)]
    return True


@claim(20)
def test_a_fix_says_when_the_set_up_came_before_the_capture(dice, path):
    own = board(dice, KTZ)
    resume = ["HWEN^", "2ms", *code_words(own.chip, own.code).split(), "1500ms"]
    wave = played(own, [*own.set_up, "900ms", *own.suspend, "700ms", *resume]).sampled(10**6)
    verdict = verdict_of(wave.cut(500_000, wave.length), own.chip, path)
    assert "?" in verdict.fix_gives and verdict.fix[-1].register is None
    assert 0x09 not in dict(writes(verdict))
    return True
