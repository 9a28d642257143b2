"""What the command prints, and how it behaves in a terminal and a pipe."""

import csv
import io
import os
import pty
import re
import shlex
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pytest
from hosts import CAPTURES, COMMAND, jsonl, ledtrace, process
from signals import Signal

import ledtrace as package
from ledtrace import cli
from ledtrace.reports.tables import csv_cell
from ledtrace_core import chips
from ledtrace_core.diagnosis.catalogue import rules_of

OPPO = CAPTURES / "ktz8869" / "oppo.vcd"
FAULTY = CAPTURES / "ktd2801" / "faults" / "bit-time.vcd"


@pytest.fixture(scope="module")
def long_output(tmp_path_factory):
    """The call for a capture whose events fill any pipe."""
    line = Signal(PWM=0)
    for cycle in range(4000):
        line.pwm(10 + cycle % 9, 40 - cycle % 9, 1)
    path = line.sampled().save(tmp_path_factory.mktemp("long") / "a.vcd")
    return [*COMMAND, "decode", path, "--chip=ktd3156b", "--format=jsonl"]


def on_a_terminal(*command, **variables):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | variables
    child = subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", 0) as stream:
        while chunk := stream.read(4096):
            shown += chunk
    assert child.wait() == 0
    return shown.decode()


def test_the_timeline_is_in_order_and_ends_in_a_summary():
    timeline, summary, verdict = ledtrace("decode", OPPO).out.split("\n\n")
    times = [float(line.split()[0]) for line in timeline.splitlines()]
    assert times == sorted(times) and len(times) > 15
    words = (
        "6.53 mA?",
        "6 strings",
        "OUTP 5.5 V, OUTN -5.5 V",
        "PWM duty is 100 %",
        "Findings     none",
    )
    assert all(each in summary for each in words) and verdict.startswith("Lit at 6.53 mA?")
    assert "1 × error bit-time" in ledtrace("decode", FAULTY).out


def test_detail_adds_bits_and_changes_nothing_else():
    plain, detailed = jsonl(FAULTY).events, jsonl(FAULTY, "--detail").events
    assert [x for x in detailed if x["type"] not in ("bit", "pulse", "detection")] == plain
    assert detailed.values("bit", "value")[-8:] == [1, 0, 0, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "name", ["ktz8869/pins.vcd", "ktd2801/faults/bit-time.vcd", "ktd3156b/mode-1.vcd"]
)
def test_csv_holds_every_key_of_the_json(name):
    flags = [CAPTURES / name, "--detail", "--chip", name.split("/")[0]]
    rows = list(csv.DictReader(io.StringIO(ledtrace("decode", *flags, "--format=csv").out)))
    for row, event in zip(rows, jsonl(*flags).events, strict=True):
        assert row.keys() >= event.keys() and row["text"] == event["text"]
        for key, value in event.items():
            assert type(value) not in (int, float) or float(row[key]) == value


def test_no_csv_cell_is_a_formula(tmp_path):
    name = '<b>&"=1+1'
    path = tmp_path / f"{name}.vcd"
    path.write_text(FAULTY.read_text().replace("CTRL", name))
    assert (
        ledtrace("decode", path, "--format=csv").out
        == ledtrace("decode", FAULTY, "--format=csv").out
    )
    assert [csv_cell(x) for x in ("=1+1", "-5.4 V", -5.4, name)] == ["'=1+1", "'-5.4 V", -5.4, name]


def test_a_channels_name_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "a.vcd").write_text(FAULTY.read_text().replace("CTRL", "\x1b[2J"))
    outcome = ledtrace("decode", tmp_path / "a.vcd")
    assert "\\x1b[2J" in outcome.out and "\x1b" not in outcome.out + outcome.err


def test_rules_lists_each_with_its_basis():
    text = ledtrace("rules", "KAC3303DN").out
    assert "low-time" in text and "t_L 6 µs to 10 µs" in text and "nack" not in text
    assert ledtrace("rules").out.count("Basis:") == sum(
        len(rules_of(chips.named(x))) for x in chips.NAMES
    )
    assert ledtrace("rules", "lm3630").refused("ktz8869")


@pytest.mark.parametrize(
    "command", ["", *["decode", "check", "encode", "plot", "install", "doctor", "rules"]]
)
def test_help_has_examples_that_parse(command, capsys):
    with pytest.raises(SystemExit):
        cli.run([*command.split(), "--help"])
    examples = capsys.readouterr().out.split("examples:\n")[1].splitlines()
    assert examples
    for line in examples:
        assert cli.parse(shlex.split(line)[1:]).command.startswith(command)


def test_version():
    assert process(*COMMAND, "--version").out == f"ledtrace {package.__version__}\n"


def test_colour_follows_the_terminal_and_no_color():
    assert "\x1b[1;31merror" in on_a_terminal(*COMMAND, "decode", FAULTY)
    assert "\x1b" not in on_a_terminal(*COMMAND, "decode", FAULTY, NO_COLOR="1")
    assert "\x1b" not in process(*COMMAND, "decode", FAULTY).out


@pytest.mark.parametrize("command, title", [("decode", "Decoding"), ("check", "Checking")])
def test_long_work_shows_progress_on_a_terminal_only(command, title):
    impatient = (
        "from ledtrace import cli; from ledtrace.support import terminal\n"
        "terminal._PROGRESS_DELAY = 0; cli.main()"
    )
    call = [sys.executable, "-c", impatient, command, OPPO]
    assert f"{title} 100%|" in on_a_terminal(*call)
    assert title not in process(*call).err


def test_head_ends_it_quietly(long_output):
    with subprocess.Popen(long_output, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_ctrl_c_ends_it_quietly(long_output):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it ignored

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(long_output, preexec_fn=listen, **pipes) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert (child.communicate()[1], child.returncode) == (b"", 130)


def test_a_full_disk_is_one_message(long_output):
    with open("/dev/full", "wb") as full:
        done = subprocess.run(long_output, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n"), "No space" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize(
    "args, unwanted",
    [(["decode", OPPO], {"matplotlib", "tqdm", "distributed"}), (["rules"], {"numpy"})],
)
def test_a_command_imports_only_what_it_needs(args, unwanted):
    report = process(sys.executable, "-X", "importtime", "-m", "ledtrace", *args).err
    imported = {line.split()[-1] for line in report.splitlines()}
    assert "ledtrace.cli" in imported and not imported & unwanted


@pytest.mark.parametrize(
    "words, listed, left_out",
    [
        ("encode ktd2801", "ctrl r1 glitch_ns t_ds strict detect code=", "write= scl r_iset"),
        ("encode KTZ8869 on", "hwen enn initial sda write= bias= flag=", "detect r1"),
        ("decode a.vcd --chip=ktd3156b", "pwm r_iset mode pwm=", "code= t_lead"),
        ("timing --chip ktd3122", "scl en control_reset en_level", "hwen"),
        ("explain ktz8866", "hwen address", "r1"),
        ("decode", "", "glitch_ns scl"),
    ],
)
def test_help_lists_what_the_chip_that_is_named_has(words, listed, left_out, capsys):
    with pytest.raises(SystemExit):
        cli.run([*words.split(), "--help"])
    names = set(re.findall(r"(?m)^  (\w+=?)", capsys.readouterr().out))
    assert names >= set(listed.split()) and names.isdisjoint(left_out.split())
