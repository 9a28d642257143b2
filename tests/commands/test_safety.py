"""A capture's text stays text, and a process that is told to end leaves nothing behind."""

import csv
import io
import os
import signal
import subprocess
import sys

import pytest
from hosts import ledtrace
from signals import Ctrl

WRITER = """
import os, sys
from ledtrace.support.files import atomic_write
with atomic_write(sys.argv[1]) as stream:
    stream.write(b"new")
    os.kill(os.getpid(), int(sys.argv[2]))
"""


def test_no_control_character_reaches_the_csv(tmp_path):
    wave = Ctrl().off().detect().frame(90).sampled()
    for name in ("CTRL\x1b[2J", "CTRL\x07\x9b"):
        wave.first[name], wave.edges[name] = wave.first["CTRL"], wave.edges["CTRL"]
    del wave.first["CTRL"], wave.edges["CTRL"]
    text = ledtrace("decode", wave.save(tmp_path / "a.vcd"), "--format=csv").out
    devices = {row["device"] for row in csv.DictReader(io.StringIO(text))}
    assert devices == {r"ktd2801@CTRL\x1b[2J", r"ktd2801@CTRL\x07\x9b"}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_file_and_no_draft(number, tmp_path):
    path = tmp_path / "a.vcd"
    path.write_bytes(b"old")
    done = subprocess.run(
        [sys.executable, "-c", WRITER, path, str(int(number))],
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # nohup would have it ignored
    )
    assert (done.returncode, os.listdir(tmp_path), path.read_bytes()) == (
        -number,
        ["a.vcd"],
        b"old",
    )
