"""Statements 5 and 6: nothing is passed over in silence, and all outputs agree."""

import json
import math
import re

import pytest
from boards import (
    board,
    cut_anywhere,
    modelled,
    played,
    rules,
    sound,
    spoilt,
    verdict_of,
    writes,
)
from hosts import jsonl, ledtrace
from rig import code_words
from seeds import claim
from signals import I2c

import ledtrace as package
from ledtrace.detect.request import Request
from ledtrace.playback.decoding import Decoding
from ledtrace.reports.plot_data import PlotData, View


def last_plotted(path, chip):
    with Decoding(path, Request(chip), print) as decoding:
        data = PlotData(decoding.clock)
        for _, batch in decoding.batches():
            data.take(batch)
    lines = data.current.lines(View(0, 9)).values()
    return max((x, y) for line in lines for x, y in zip(*line, strict=True) if not math.isnan(y))[1]


@claim(60, reached=0.3)
def test_5_every_transfer_that_is_acknowledged_shows_or_is_counted(dice, path):
    own = board(dice)
    signal, register = I2c(own.address), 0x03 if own.chip == "ktd3122" else 0x05
    kinds = dice.choices(["write", "read", "stop and read", "pointer", "probe", "split"], k=6)
    for kind in kinds:
        if kind == "write":
            signal.write(register, 0x40)
        elif kind == "pointer":
            signal.write(register)
        elif kind == "probe":
            signal.start().byte(own.address << 1).stop()
        elif kind == "split":
            signal.point(register).restart().byte(own.address << 1).byte(0x02).stop()
        else:
            signal.read(register, 0x40, stop=kind != "read")
    verdict = verdict_of(signal.wait(60_000).sampled(10**6), own.chip, path)
    traffic = re.search("Traffic .*", ledtrace("decode", path, "--chip", own.chip).out)[0]
    counted = sum(map(int, re.findall(r"(\d+) (?:write|read|transfer)", traffic)))
    assert counted == len(kinds) + kinds.count("split")
    # Nothing shows what would have followed the last pointer.
    lone = kinds.count("pointer") + 2 * kinds.count("split") - (kinds[-1] in ("pointer", "split"))
    assert sum(x.count for x in verdict.problems if x.rule == "pointer-only") == lone
    opens_with_it = "pointer" in verdict.text.partition(". ")[0]
    assert opens_with_it == (lone > 1 and verdict.state != "lit")
    return opens_with_it


@claim(50, reached=0.3)
def test_6_the_headline_the_events_and_check_agree(dice, path):
    own = board(dice)
    words = [*sound(own, dice), *own.suspend, "700ms", *spoilt(own, dice)]
    verdict = verdict_of(cut_anywhere(played(own, words).sampled(10**6), dice), own.chip, path)
    chip = f"--chip={own.chip}"
    events = jsonl(path, chip).events
    if verdict.current_ma is not None and events.currents:
        assert verdict.current_ma == events.currents[-1]
    assert rules(verdict) == set(events.rules) - {"truncated", "undersampled"}
    assert verdict.text in ledtrace("decode", path, chip).out.splitlines()
    if not events.accesses:
        return False
    ledtrace("check", path, chip, "--update")
    (result,) = json.loads(ledtrace("check", path, chip, "--format=json").out)["results"]
    assert (result["differences"], result["verdicts"][0]["text"]) == ([], verdict.text)
    assert (result["status"] == "failed") == bool(rules(verdict, "error"))
    printed = ledtrace("check", path, chip).out
    assert all(step.reason in printed for step in verdict.fix)
    return verdict.fix


@claim(40)
def test_6_diff_has_the_code_that_decode_has(dice, path):
    """Only a read shows the low bits of the code."""
    chip, bits = dice.choice([("ktz8869", 4), ("ktz8866", 3)])
    low, first = dice.randrange(1 << bits), dice.randrange(1, 100)
    highs = range(first, first + 16 * dice.randrange(6, 9), 16)
    fade = " ".join(f"05={high:02X} 16ms" for high in highs)
    a, b = (
        I2c().run(script).sampled(10**6).save(path.with_suffix(f".{name}.vcd"))
        for name, script in (("a", f"04?{low:02X} {fade}"), ("b", f"04={low:02X} 200ms 05=F0"))
    )
    code = highs[-1] << bits | low
    assert [x["code"] for x in package.decode(a, chip) if x["type"] == "level"][-1] == code
    texts = " ".join(item["text"] for item in package.diff(a, b, chip).sequence)
    assert re.findall(r"code (\d+)", texts) == [str(code)]
    return True


@claim(30)
def test_6_two_ways_to_one_state_end_alike_in_diff_and_the_plot(dice, path):
    own = board(dice)
    direct = [*own.set_up, "1500ms"]
    again = [*direct, *own.suspend, "700ms", *direct]
    a, b = (
        played(own, words).sampled(10**6).save(path.with_suffix(f".{name}.vcd"))
        for name, words in (("a", direct), ("b", again))
    )
    one, other = (package.verdicts(each, own.chip)[0] for each in (a, b))
    found = package.diff(a, b, own.chip)
    assert one.current_ma == pytest.approx(other.current_ma, rel=1e-3)
    assert (found.settings, [x for x in found.outcome if x["what"] != "finding"]) == ([], [])
    assert last_plotted(a, own.chip) == pytest.approx(one.current_ma)
    assert last_plotted(b, own.chip) == pytest.approx(other.current_ma)
    return True


@claim(40)
def test_6_the_range_covers_a_fade(dice, path):
    while (own := board(dice)).duty:
        pass
    top = {"ktz8869": 4095, "ktz8866": 2047, "ktd3122": 255}[own.chip]
    codes = [round(top * (0.1 + 0.8 * min(step, 80 - step) / 40)) for step in range(81)]
    fade = [x for code in codes for x in (*code_words(own.chip, code).split(), "16ms")]
    words = [*own.set_up, "300ms", *fade, "300ms"]
    wave = played(own, words).sampled(10**6)
    verdict, model = verdict_of(wave, own.chip, path), modelled(own, words)
    # Any 100 ms hold at least six steps, and some hold none that is more than seven from the top.
    near_the_top, most = (model.milliamps(max(code, own.code)) for code in (codes[33], codes[40]))
    assert near_the_top <= verdict.most_ma + 1e-6 and verdict.most_ma <= most + 1e-6
    assert verdict.least_ma == pytest.approx(model.milliamps(min(codes[0], own.code)), abs=0.5)
    return True


@pytest.mark.parametrize(
    "chip, byte, fix", [("ktz8869", "01=81", (0x01, 0x01)), ("ktz8866", "08=DF", (0x08, 0x7F))]
)
@pytest.mark.parametrize("before, after", [("05=40", ""), ("", "05=40"), ("", "")])
def test_6_a_finding_says_why_reset_and_enable_in_one_byte_stay_dark(
    chip, byte, fix, before, after, tmp_path
):
    wave = I2c(HWEN=0).run(f"HWEN^ 2ms {before} {byte} {after} 1500ms").sampled(10**6)
    verdict = verdict_of(wave, chip, tmp_path / "a.vcd")
    assert (verdict.state, writes(verdict)[-1]) == ("dark", fix)
    assert [x.rule for x in verdict.problems if "reset" in x.effect] == ["stays-dark"]
