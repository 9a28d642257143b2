"""Statements 5 and 6: nothing is passed over in silence, and all outputs agree."""

import json
import re

from boards import (
    board,
    cut_anywhere,
    played,
    rules,
    sound,
    spoilt,
    verdict_of,
)
from hosts import jsonl, ledtrace
from seeds import claim
from signals import I2c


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
