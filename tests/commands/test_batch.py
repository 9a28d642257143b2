import json
from pathlib import Path

import formats
import pytest
from hosts import ledtrace
from signals import I2c


@pytest.fixture(autouse=True)
def a_folder_of_captures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, script in (("a", "01=80 05=7F 01=01"), ("deep/b", "01=80 05=7F 1200ms")):
        I2c().run(script).sampled(10**6).save(Path(f"rig/{name}.vcd"))
    formats.write("saleae_0", I2c().run("01=80 01=01").sampled(), Path("rig/export"))
    Path("rig/notes.txt").write_text("Board 3\n")


def states(*paths, status=0):
    outcome = ledtrace("decode", *paths, "--format=json")
    assert outcome.status == status, outcome.err
    return {x["file"]: x["state"] for x in json.loads(outcome.out)["verdicts"]}


def test_a_folder_gives_a_line_for_each_verdict():
    assert states("rig") == {"rig/a.vcd": "lit", "rig/deep/b.vcd": "dark", "rig/export": "lit"}
    lines = ledtrace("decode", "rig").out.splitlines()
    assert [line.split(": ")[0] for line in lines] == list(states("rig"))


def test_one_saleae_export_is_still_one_capture():
    assert "Summary for KTZ8869" in ledtrace("decode", "rig/export").out


def test_an_unreadable_file_does_not_stop_the_rest():
    Path("bad.sr").write_bytes(b"PK damaged")
    assert list(states("bad.sr", "gone.vcd", "rig/a.vcd", status=2)) == ["rig/a.vcd"]


def test_events_are_for_one_capture():
    assert ledtrace("decode", "rig", "--format=jsonl").refused("one capture")
    assert ledtrace("decode", "rig/a.vcd", "-").refused("standard input")
