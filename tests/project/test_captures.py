"""The generated vectors: rebuilt exactly, and the same in both hosts."""

import sys
import zipfile
from operator import itemgetter

import pytest
from hosts import (
    CAPTURES,
    ROOT,
    VECTORS,
    jsonl,
    ledtrace,
    option_flags,
    process,
    sigrok,
    sigrok_events,
    stack,
)

from ledtrace.playback.inputs import open_input
from ledtrace.readers.capture import Settings

SEEN_ONLY_ON_THE_PINS = {
    "bus-error", "data-setup", "glitch", "scl-frequency", "scl-high", "scl-low", "start-stop-time",
    "truncated", "undersampled", "bus-stuck", "bus-held", "skew", "pin-chatter",
}  # fmt: skip


def contents(folder):
    def content(path):
        if path.suffix != ".sr":
            return path.read_bytes()
        with zipfile.ZipFile(path) as archive:  # builds of zlib may pack the same bytes otherwise
            return [(x.filename, x.date_time, archive.read(x)) for x in archive.infolist()]

    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "README.md")
    return {path.relative_to(folder): content(path) for path in files}


def test_the_script_rebuilds_them(tmp_path):
    outcome = process(sys.executable, ROOT / "scripts" / "make_captures.py", tmp_path)
    assert (outcome.status, outcome.err) == (0, "")
    assert contents(tmp_path) == contents(CAPTURES)


def test_they_pass_their_own_check():
    outcome = ledtrace("check", CAPTURES, "--fail-on=warning", "--jobs=1")
    assert (outcome.status, outcome.out.splitlines()[-1]) == (
        0,
        f"{len(VECTORS) + 2} passed, 0 failed, 1 dark panel",
    )


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["files"])
def test_both_hosts_give_the_same_events(vector, tmp_path):
    path, chip, options = CAPTURES / vector["files"], vector["chip"], vector.get("options", {})
    capture = open_input(path, Settings(print))
    capture.close()
    channels = [names[0].rpartition(".")[2] for names in capture.channels]
    flags = [f"--chip={chip}", *option_flags(options)]
    ours = jsonl(path, *flags).events
    assert sigrok_events(path, chip, channels, **options) == ours
    assert set(ours.alarms) <= set(vector.get("expect", [])) <= set(ours.rules)
    annotations = sigrok("-i", path, "-P", stack(chip, channels, **options)[1])
    assert all(event["text"] in annotations for event in ours)

    if "SCL" in channels and "bus-error" not in ours.rules:
        # With the side pins renamed, the command sees no more than a stacked decoder.
        bare = tmp_path / "bare.vcd"
        text = path.read_text() if path.suffix == ".vcd" else sigrok("-i", path, "-O", "vcd")
        for name in set(channels) - {"SCL", "SDA"}:
            text = text.replace(f" {name} $end", f" other_{name} $end")
        bare.write_text(text)
        events = jsonl(bare, *flags).events
        expected = [x for x in events if x.get("rule") not in SEEN_ONLY_ON_THE_PINS]
        if not {"glitch", "start-stop-time"} & set(ours.rules):  # which upset the stock decoder
            stacked = sigrok_events(path, chip, channels, stacked=True, **options)
            assert sorted(stacked, key=itemgetter("type")) == sorted(
                expected, key=itemgetter("type")
            )
