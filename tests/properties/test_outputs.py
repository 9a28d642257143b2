"""Statements 5 and 6: nothing is passed over in silence, and all outputs agree."""

import json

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
