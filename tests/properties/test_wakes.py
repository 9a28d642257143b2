"""Long captures: sound ones raise nothing, and one planted fault is traced to its wake."""

import random

import pytest
from devices import FAULTS, SCRIPTS, record
from hosts import ledtrace
from seeds import seeds

import ledtrace as package

PROBES = [(chip, True) for chip in FAULTS] + [(chip, False) for chip in SCRIPTS]
# Without the enable pin, nothing shows these resets, nor that the code is back at full scale.
UNSEEN = ("dip", "flash")


@pytest.mark.parametrize("chip, sees_enable", PROBES)
@pytest.mark.parametrize("seed", seeds(3))
def test_sound_captures_cut_anywhere(chip, sees_enable, seed, tmp_path):
    wave, dice = record(chip, seed, sees_enable=sees_enable).wave, random.Random(seed)
    edges = sorted(time for line in wave.edges.values() for time in line)
    third = len(edges) // 3
    cuts = [(dice.choice(edges[:third]) - 1, dice.choice(edges[-third:])) for _ in range(3)]
    for index, (start, stop) in enumerate([(0, wave.length), *cuts]):
        (verdict,) = package.verdicts(wave.cut(start, stop).save(tmp_path / "a.vcd"), chip)
        assert [x.text for x in verdict.problems if x.severity != "note"] == []
        assert verdict.odd_wakes == []
        if not index:
            assert (verdict.wakes, verdict.state, verdict.fix) == (8, "off", [])


@pytest.mark.parametrize("chip, sees_enable", PROBES)
def test_thirty_sound_wakes_are_short(chip, sees_enable, tmp_path):
    path = record(chip, 7, 30, sees_enable=sees_enable).wave.save(tmp_path / "a.vcd")
    lines = ledtrace("decode", path, "--chip", chip).out.splitlines()
    assert len(lines) < 150
    assert sum(" Wake " in line for line in lines) == 29
    times = [x.split()[:2] for x in lines[: lines.index("")]]
    seconds = [float(time) / (1000 if unit == "ms" else 1) for time, unit in times]
    assert seconds == sorted(seconds)
    assert ledtrace("decode", path, "--chip", chip, "--no-fold").out.count("\n") > 2 * len(lines)


@pytest.mark.parametrize(
    "chip, sees_enable, fault",
    [
        (*probe, x)
        for probe in PROBES
        for x in FAULTS[probe[0]].split()
        if probe[1] or x not in UNSEEN
    ],
)
def test_a_planted_fault_is_traced_to_its_wake(chip, sees_enable, fault, tmp_path):
    seed = sum(map(ord, chip + fault))
    bad = 3 + seed % 4
    sound = record(chip, seed, 7, sees_enable=sees_enable).wave.save(tmp_path / "a.vcd")
    faulty = record(chip, seed, 7, fault, bad, sees_enable)
    path, (start, end) = faulty.wave.save(tmp_path / "b.vcd"), faulty.wakes[bad - 1]

    (verdict,) = package.verdicts(path, chip)
    usual = {problem.rule for problem in package.verdicts(sound, chip)[0].problems}
    times = [x.first for x in verdict.problems if x.rule not in usual]
    times += [wake.start for wake in verdict.odd_wakes]
    assert times and all(start - 0.001 <= time < end for time in times), verdict

    found = package.diff(sound, path, chip)
    items = found.outcome + found.settings + found.sequence + found.delays
    assert {item.get("wake") for item in items} == {bad}, items
