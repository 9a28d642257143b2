"""`ledtrace vectors`. Each file is measured with vcdvcd against the datasheets' figures."""

import json
from itertools import pairwise

import pytest
from hosts import jsonl, ledtrace, sigrok_events
from pytest import approx
from vcdvcd import VCDVCD

from ledtrace.encoders import encoder
from ledtrace.encoders.vectors import vectors
from ledtrace_core import chips
from ledtrace_core.base.rules import Limit

US = 1e-6


def bus_rows(high):
    rows = {"1/f_SCL": 2.5, "t_LOW": 1.25, "t_HIGH": high, "t_SU_DAT": 0.1, "t_START, t_STOP": 0.1}
    return {name: [least * US] for name, least in rows.items()} | {"PWM": [100, 100e3]}


# Each row's bounds, the minimum first.
BOUNDS = {
    "ktd2801": {
        "t_off": [2500 * US], "t_EW_DELAY": [140 * US], "t_EW_DET": [260 * US],
        "t_EW_WIN": [1000 * US], "t_DS": [2 * US], "t_H_LB, t_L_HB": [2 * US, 64 * US],
        "t_L_LB, t_H_HB": [128 * US], "ratio": [2], "t_EOD_L": [2 * US, 64 * US],
        "t_EOD_H": [350 * US], "PWM": [5e3, 100e3],
    },
    "kac3303dn": {
        "t_EN_ON": [30 * US], "t_EN_OFF": [25 * US], "t_H": [7 * US], "t_L": [6 * US, 10 * US],
        "t_ACK": [1 * US, 3 * US], "t_trg": [0.3 * US, 2.2 * US], "PWM": [100, 1000],
    },
    "ktd3156b": {"T_OFF": [8000 * US], "PWM": [300, 30e3]},
    "ktd3122": bus_rows(0.6),
    "ktz8869": bus_rows(0.65),
    "ktz8866": bus_rows(0.65),
}  # fmt: skip
ONLY_A_MAXIMUM = ("t_EW_WIN", "t_L_LB, t_H_HB")


@pytest.fixture(scope="module", params=chips.NAMES)
def written(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors") / "new" / request.param
    assert ledtrace("vectors", request.param, "-o", folder).status == 0
    return request.param, folder, json.loads((folder / "vectors.json").read_text())["vectors"]


def on_one_pin(chip, edges):
    """By row, what these edges hold. The first is the rise after the opening shutdown."""
    pulses = [b - a for a, b in pairwise(edges)]
    if chip == "ktd3156b":
        return {"T_OFF": pulses[1:]}
    if chip == "kac3303dn":  # code 1100, and perhaps a stop
        return {
            "t_EN_ON": pulses[:1],
            "t_ACK": [pulses[1], pulses[5]],
            "t_trg": [pulses[2], pulses[6]],
            "t_H": [pulses[4], pulses[8], pulses[10]],
            "t_L": [sum(pulses[1:4]), sum(pulses[5:8]), pulses[9], pulses[11]],
            "t_EN_OFF": pulses[13:],
        }
    bits = [sorted(pulses[i : i + 2]) for start in (3, 21) for i in range(start, start + 16, 2)]
    return {
        "t_EW_DELAY": pulses[:1],
        "t_EW_DET": pulses[1:2],
        "t_EW_WIN": [pulses[0] + 260 * US],
        "t_DS": pulses[2:3],
        "t_H_LB, t_L_HB": [short for short, _ in bits],
        "t_L_LB, t_H_HB": [long for _, long in bits],
        "ratio": [long / short for short, long in bits],
        "t_EOD_L": [pulses[19], pulses[37]],
        "t_EOD_H": pulses[20:21],
        "t_off": pulses[39:],
    }


def on_the_bus(scl, sda):
    falls, rises = scl[::2], scl[1::2]
    around = [
        (x, max([-1, *(y for y in scl if y < x)]), min([1, *(y for y in scl if y > x)]))
        for x in sda
    ]
    starts = [after - x for x, before, after in around[::2] if before not in falls]
    stops = [x - before for x, before, _ in around[1::2] if before not in falls]
    return {
        "1/f_SCL": [min(b - a for a, b in pairwise(rises))],
        "t_LOW": [rise - fall for fall, rise in zip(falls, rises, strict=True)],
        "t_HIGH": [min(fall - rise for rise, fall in zip(rises, falls[1:], strict=False))],
        "t_SU_DAT": [after - x for x, before, after in around if before in falls],
        "t_START, t_STOP": starts + stops,
    }


def measured(chip, path, row):
    vcd = VCDVCD(str(path))
    tick = float(vcd.timescale["timescale"])
    edges = {name: [time * tick for time, _ in vcd[name].tv[1:]] for name in vcd.signals}
    if row == "PWM":
        rises = edges.get("PWM", edges[vcd.signals[0]])[::2]
        return {"PWM": [1 / (b - a) for a, b in pairwise(rises)]}
    if "SCL" in edges:
        return on_the_bus(edges["SCL"], edges["SDA"])
    return on_one_pin(chip, *edges.values())


def limits(chip, row):
    bounds = BOUNDS[chip][row]
    return [0, *bounds] if row in ONLY_A_MAXIMUM else [*bounds, float("inf")][:2]


def test_each_bound_has_a_vector_on_it_and_one_outside(written):
    chip, _, manifest = written
    expected = [
        (row, approx(value), value == bound)
        for row, bounds in BOUNDS[chip].items()
        for bound in bounds
        for value in (bound, bound * (0.99 if bound == limits(chip, row)[0] else 1.01))
    ]
    assert [(x["name"], x["value"], x["legal"]) for x in manifest] == expected


def test_each_file_has_its_value_and_is_otherwise_legal(written):
    chip, folder, manifest = written
    for vector in manifest:
        name, rows = vector["name"], measured(chip, folder / vector["file"], vector["name"])
        error = 2e-4 if name == "PWM" else 1e-9
        assert rows[name] and rows[name] == approx([vector["value"]] * len(rows[name]), rel=error)
        broken = {
            row
            for row, values in rows.items()
            for least, most in [limits(chip, row)]
            if not all(least * (1 - 1e-9) <= x <= most * (1 + 1e-9) for x in values)
        }
        if vector["file"] == "t_H_LB_t_L_HB-max-outside.vcd":
            broken.remove("ratio")  # no legal long half is twice as long
        assert broken == (set() if vector["legal"] else {name}), vector


@pytest.mark.needs("sigrok-cli")
def test_both_hosts_find_the_rule_and_no_other(written):
    chip, folder, manifest = written
    for vector in manifest:
        path = folder / vector["file"]
        events = jsonl(path).events
        assert set(events.alarms) == {vector["rule"]} - {None}, vector
        assert "undersampled" not in events.rules
        assert sigrok_events(path, chip, VCDVCD(str(path), only_sigs=True).signals) == events


def test_timing_agrees(written):
    _, folder, manifest = written
    for vector in manifest:
        outcome = ledtrace("timing", folder / vector["file"], "--format=json")
        rows = {row["name"]: row for row in json.loads(outcome.out)["timing"]}
        row = rows.pop(vector["name"])
        assert row["margin"] == approx(0 if vector["legal"] else -0.01, abs=2e-4), vector
        assert row["result"] == ("broken" if vector["rule"] else "ok"), vector
        if vector["file"] == "t_H_LB_t_L_HB-max-outside.vcd":
            del rows["ratio"]
        assert all(x["result"] == "unseen" or x["margin"] >= 0 for x in rows.values()), vector


def test_the_folder_passes_its_own_check(written):
    outcome = ledtrace("check", written[1], "--jobs=1", "--fail-on=warning")
    assert (outcome.status, outcome.out.splitlines()[-1]) == (
        0,
        f"{len(written[2])} passed, 0 failed",
    )


def test_a_new_row_that_is_named_after_a_time_needs_no_code(monkeypatch):
    chip = encoder("ktd3156b").model
    monkeypatch.setattr(chip, "timing", [Limit("T_OFF", 5e-3, 0.02)])
    lows = [
        (b - a) / x.waveform.rate
        for x in vectors("ktd3156b")
        for _, a, b in [x.waveform.channels["PWM"].edges]
    ]
    assert lows == approx([5e-3, 4.95e-3, 0.02, 0.0202])


@pytest.mark.parametrize("name", ["ledtrace.toml", "vectors.json", "PWM-max-outside.vcd"])
def test_a_file_of_the_users_stops_it_before_anything_is_written(name, tmp_path):
    (tmp_path / name).write_text("mine")
    assert ledtrace("vectors", "ktd3156b", "-o", tmp_path).refused(name)
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [(name, "mine")]
    assert ledtrace("vectors", "ktd3156b", "-o", tmp_path / name).refused(name)


def test_it_may_be_run_again_beside_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert ledtrace("vectors", "ktd3156b", "-o", tmp_path).status == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "vectors.json").unlink()
    assert ledtrace("vectors", "KTD3156B", "-o", tmp_path).status == 0
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
