"""Statements 8 and 9: bytes that do not fit the map, and writes that would suit a sibling."""

import itertools

import pytest
from boards import board, fits, played, rules, verdict_of, writes
from seeds import claim
from signals import I2c


def _pairs_of(word):
    values = [int(x, 16) for x in word[3:].split(",")]
    return list(enumerate(values, int(word[:2], 16)))


def _word(register, *values):
    return f"{register:02X}=" + ",".join(f"{value:02X}" for value in values)


def count_first(words):
    pairs = [_pairs_of(word) for word in words]
    return [_word(each[0][0], len(each), *(value for _, value in each)) for each in pairs]


def in_pairs(words):
    return [_word(*(byte for word in words for pair in _pairs_of(word) for byte in pair))]


def misframed(words, framing):
    groups = itertools.groupby(words, lambda word: "=" in word)
    return [x for are_writes, group in groups for x in (framing if are_writes else list)([*group])]


def is_misfit(chip, word):
    return "," in word and not all(fits(chip, *pair) for pair in _pairs_of(word))


@claim(120, reached=0.6)
def test_8_a_misframed_wake_is_not_taken_for_intent(dice, path):
    own, (framing, name) = board(dice), dice.choice([(count_first, "count"), (in_pairs, "pairs")])
    bad, sleep = [*misframed(own.set_up, framing), "1500ms"], [*own.suspend, "700ms"]
    words = [*own.set_up, "1500ms", *sleep] * dice.randrange(2) + bad + sleep * dice.randrange(2)
    if not any(is_misfit(own.chip, word) for word in bad):
        return False
    verdict = verdict_of(played(own, words).sampled(10**6), own.chip, path)
    assert not verdict.certain and writes(verdict) == [], verdict
    assert name in verdict.fix[0].action and "transfer" in verdict.text.partition(". ")[0], verdict
    return True


def test_8_bytes_that_fit_both_framings_go_by_the_other_transfers(tmp_path):
    def advice(script):
        wave = I2c(HWEN=0).run(f"HWEN^ 2ms {script} 1500ms").sampled(10**6)
        return verdict_of(wave, "ktz8869", tmp_path / "a.vcd").fix[0].action

    only_pairs, only_count, both = "0D=1E,0E,1E", "15=01,A0", "04=02,05,57"
    assert advice(f"{only_pairs} {both}") == advice(only_pairs)
    assert advice(both) == advice(only_count) != advice(only_pairs)


SET_UP = "HWEN^ 2ms 0C=2A,24,24 09=9E 15=A0 04=00,40 01=01 1500ms"
SLEEP = "01=00 09=98 HWEN_ 700ms"
MISFRAMED = SET_UP.replace("15=A0", "15=A0,77")


@pytest.mark.parametrize(
    "wakes, is_certain, has_writes",
    [
        ([MISFRAMED, SET_UP], True, False),
        ([MISFRAMED, "HWEN^ 2ms 05=40 1500ms"], False, False),
        ([MISFRAMED, SET_UP, "HWEN^ 2ms 05=40 1500ms"], True, True),
        ([SET_UP.replace("15=A0", "15=A0 16=77")], True, False),
    ],
    ids=["earlier", "to be restored", "not to be restored", "single bytes"],
)
def test_8_only_the_last_wake_and_the_one_to_restore_count(wakes, is_certain, has_writes, tmp_path):
    wave = I2c(HWEN=0).run(f" {SLEEP} ".join(wakes)).sampled(10**6)
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert (verdict.certain, bool(writes(verdict))) == (is_certain, has_writes)


@claim(150, reached=0.3)
def test_9_an_address_does_not_prove_the_chip(dice, path):
    """KTZ8864's enable is bit 4 of 0x08, above its four strings, and KTZ8866's is bit 6."""
    byte = dice.choice([dice.randrange(256), dice.randrange(0x20), dice.randrange(0x40, 0x80)])
    words = [f"04={dice.randrange(8):02X} 05={dice.randrange(1, 256):02X}", f"08={byte:02X}"]
    words = [*dice.sample(["0C=24 0D=1E 0E=1E 09=99", "02=6A", "11=74", "10=66"], 2), *words]
    wave = I2c(HWEN=0).run(f"HWEN^ 2ms {' '.join(words)} 1500ms").sampled(10**6)
    sibling = "KTZ8864" if 0x10 < byte < 0x20 else "KTZ8866" if 0x40 < byte < 0x80 else None
    verdict = verdict_of(wave, None, path)
    if verdict.chip == "ktz8866":
        assert verdict.state == "lit"
        return False
    assert verdict.state == "dark" and verdict.certain == bool(writes(verdict)) == (not sibling)
    if sibling:
        assert sibling in verdict.text[:25]
        assert writes(verdict_of(wave, "ktz8869", path))[-1] == (0x01, 0x01)
    return sibling


def test_9_a_sibling_is_named_with_only_the_bus_captured(tmp_path):
    wave = I2c().run("02=6B 04=03 05=C2 08=13 1500ms").sampled(10**6)
    verdict = verdict_of(wave, None, tmp_path / "a.vcd")
    assert "KTZ8864" in verdict.text[:25] and (verdict.state, writes(verdict)) == ("unknown", [])


def test_9_the_id_settles_the_chip(tmp_path):
    wave = I2c(HWEN=0).run("HWEN^ 2ms 00?2B 04=03 05=C2 08=13 1500ms").sampled(10**6)
    verdict = verdict_of(wave, None, tmp_path / "a.vcd")
    assert (verdict.state, verdict.certain, rules(verdict)) == ("dark", True, {"stays-dark"})


def test_9_a_sibling_of_ktd3122(tmp_path):
    wave = I2c(0x36, EN=0).run("EN^ 2ms 02=C9 03=6E 04=07 05=80 1500ms").sampled(10**6)
    verdict = verdict_of(wave, None, tmp_path / "a.vcd")
    assert "KTD3136" in verdict.text[:25] and not verdict.certain and writes(verdict) == []
