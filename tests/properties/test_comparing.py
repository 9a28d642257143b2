"""Two recordings of one firmware are the same, and any one change to it is found in its wake."""

import difflib
import json
import random
from pathlib import Path

import pytest
import rig
from hosts import ledtrace
from seeds import seeds

import ledtrace as package


def checked(path, chip, *flags):
    outcome = ledtrace("check", path, f"--chip={chip}", "--strict", "--format=json", *flags)
    (result,) = json.loads(outcome.out)["results"]
    assert outcome.status == (result["status"] != "passed")
    return result


@pytest.mark.parametrize("seed", seeds(24))
def test_any_two_recordings_are_the_same(seed, tmp_path):
    firmware = rig.firmware(seed)
    a, b = (rig.recording(firmware, f"{seed} {x}").save(tmp_path / f"{x}.vcd") for x in "ab")
    for found in (package.diff(a, b, firmware.chip), package.diff(b, a, firmware.chip)):
        assert found.same, found
    assert checked(a, firmware.chip, "--update")["status"] == "passed"
    result = Path(f"{a}.expected.jsonl")
    stored = result.read_bytes()
    b.replace(a)
    assert checked(a, firmware.chip)["differences"] == []
    assert (checked(a, firmware.chip, "--update")["changes"], result.read_bytes()) == ([], stored)


def with_one_change(words, kind, dice):
    words = list(words)
    writes = [n for n, x in enumerate(words) if x[:3] in ("0D=", "0E=", "15=", "04=", "02=")]
    at = dice.choice(writes[1:])
    if kind == "value":
        bit = {"15": 8, "02": 0x20}.get(words[at][:2], 1)
        words[at] = f"{words[at][:3]}{int(words[at][3:], 16) ^ bit:02X}"
    elif kind == "omitted":
        del words[at]
    elif kind == "added":
        words.insert(at, words[at])
    elif kind == "order":
        words.insert(at, words.pop(writes[0]))
    elif kind == "rails":
        swap = {"ENP^": "ENN^", "ENN^": "ENP^", "09=9C": "09=9A", "05=23": "05=21"}
        words = [swap.get(x, x) for x in words]
    else:
        longest = max((x for x in words if x.endswith("ms")), key=lambda x: float(x[:-2]))
        words[words.index(longest)] = "1.5ms"
    return tuple(words)


@pytest.mark.parametrize("kind", ["value", "omitted", "added", "order", "rails", "delay"])
@pytest.mark.parametrize("seed", seeds(8))
def test_any_one_change_is_found_in_its_wake(seed, kind, tmp_path):
    dice, firmware = random.Random(f"{seed} {kind}"), rig.firmware(f"{seed} {kind}")
    wake = dice.randrange(len(firmware.set_ups))
    changed = firmware.changed(wake, with_one_change(firmware.set_ups[wake], kind, dice))
    a = rig.recording(firmware, seed).save(tmp_path / "a.vcd")
    b = rig.recording(changed, seed + 100).save(tmp_path / "b.vcd")
    found = package.diff(a, b, firmware.chip)
    assert {item["wake"] for item in found.sequence + found.delays} == {wake + 1}, found

    checked(a, firmware.chip, "--update")
    result = Path(f"{a}.expected.jsonl")
    before = result.read_text().splitlines()
    b.replace(a)
    assert {x["wake"] for x in checked(a, firmware.chip)["differences"] if "wake" in x} == {
        wake + 1
    }
    updated = checked(a, firmware.chip, "--update")
    if updated["status"] == "passed":  # or the change has broken a rule
        after = result.read_text().splitlines()
        assert updated["changes"] and checked(a, firmware.chip)["status"] == "passed"
        assert 0 < sum(line[0] in "+-" for line in difflib.ndiff(before, after)) <= 12
