"""What users stored with a release, or wrote against it, still works."""

import inspect
import json
import re
import shutil
import sys
from pathlib import Path

import pytest
from hosts import ROOT, decoder_sections, jsonl, ledtrace, shell
from signals import Signal

import ledtrace as package
from ledtrace.reports.tables import CSV_COLUMNS

HERE = Path(__file__).parent
OFFERED = {x.parent.name: json.loads(x.read_text()) for x in sorted(HERE.glob("*/interface.json"))}
every_release = pytest.mark.parametrize("release", OFFERED)


def each(part):
    """Runs a test for every entry of this part of each release's interface."""
    cases = [(x, y) for x in OFFERED for y in OFFERED[x][part]]
    return pytest.mark.parametrize("release, name", cases)


@pytest.mark.parametrize(
    "folder, count, stored",
    [
        ("0.1.0/captures", 94, 94),
        ("0.1.0/board", 11, 11),
        ("0.2.0/captures", 132, 130),
        ("0.2.0/board", 7, 7),
        ("0.3.0/captures", 149, 147),
        ("0.3.0/board", 7, 7),
        ("0.4.0/captures", 155, 153),
        ("0.4.0/board", 9, 9),
    ],
)
def test_stored_results_pass(folder, count, stored):
    outcome = ledtrace("check", HERE / folder, "--jobs=1")
    assert outcome.status == 0, outcome.out
    assert outcome.out.splitlines()[-1].split(", ")[:2] == [f"{count} passed", "0 failed"]
    assert outcome.out.count("compared with the expected result") == stored


def test_runs_that_are_now_told_as_one_still_pass(tmp_path):
    """0.1.0 told each change of two samples as a run, which is all that is stored here."""
    signal, highs, runs = Signal(PWM=0).low(9000), [30, 32, 35, 32, 37, 30, 34, 39] * 9, []
    for high in highs:
        run = {"start": signal.now / 1e6, "frequency_hz": 1e4, "duty": high / 100, "cycles": 1}
        runs.append({"type": "pwm", "chip": "ktd3156b", "text": ""} | run)
        signal.pwm(high, 100 - high, 1)
    path = signal.high(30).sampled(10**6).save(tmp_path / "a.vcd")
    others = [x for x in jsonl(path, "--chip=ktd3156b").events if not x.get("cycles")]
    Path(f"{path}.expected.jsonl").write_text("".join(json.dumps(x) + "\n" for x in others + runs))
    assert ledtrace("check", path, "--chip=ktd3156b").status == 0


@pytest.mark.parametrize(
    "release, new, old",
    [
        ("0.1.0", "resume", "bias-by-pins"),
        ("0.2.0", "two-wakes", "dip"),
        ("0.3.0", "unnamed-enable", "unnamed-pwm"),
        ("0.4.0", "unnamed-resume", "unnamed-channels"),
    ],
)
def test_a_stored_result_still_catches_a_change(release, new, old, tmp_path):
    board = shutil.copytree(HERE / release / "board", tmp_path / "board")
    shutil.copy(board / f"{new}.vcd", board / f"{old}.vcd")
    outcome = ledtrace("check", board, "--jobs=1")
    assert (outcome.status, outcome.out.count("FAIL")) == (1, 1)


@pytest.mark.parametrize("steps", sorted(HERE.glob("*/steps/*.steps")), ids=lambda x: x.stem)
def test_step_files_give_the_same_waveform(steps, tmp_path):
    chip = steps.stem.partition("-")[0]
    assert ledtrace("encode", chip, "--steps", steps, "-o", tmp_path / "a.vcd").status == 0
    released = re.sub(r"(?m)^\$(up)?scope .*\n", "", steps.with_suffix(".vcd").read_text())
    assert (tmp_path / "a.vcd").read_text() == released


@pytest.mark.needs("sigrok-cli", "cc")
@every_release
def test_the_manuals_programs(release, tmp_path):
    (tmp_path / "captures").symlink_to(HERE / release / "captures")
    (tmp_path / "decoders").symlink_to(ROOT / "decoders")
    for program in HERE.glob(f"{release}/programs/*.py.txt"):
        shutil.copy(program, tmp_path / program.stem)
    tests = (tmp_path / "test_boot.py").read_text().count("def test_")
    assert f"{tests} passed" in shell(f"{sys.executable} -m pytest -q test_boot.py", tmp_path)
    printed = shell("python fade.py", tmp_path)
    if release < "0.4.0":
        assert "[0.0, 20.0, 10.0, 5.0, 10.078125]" in printed
    else:
        # That manual's program only saves a capture. Table 1 gives these for its three codes.
        levels = package.decode(tmp_path / "fade.sr", chip="ktd2801")
        assert {20.0, 10.0, 5.0} <= {e["current_ma"] for e in levels if e["type"] == "level"}
    printed = shell((HERE / release / "programs" / "commands.sh").read_text(), tmp_path)
    assert "ktz8869-1: Bias OUTP 5.5 V, OUTN -5.4 V, REG 6.0 V" in printed
    if release < "0.3.0":
        # That manual showed an error for plain PWM, whose chip now comes from ledtrace.toml.
        assert "pwm.vcd: took --chip ktd2801" in printed and "\nexit 2\n" not in printed
    elif release == "0.3.0":
        assert re.findall(r"(?m)^exit (\d)", printed) == ["2", "1", "1"]
        assert "i2cset -y 5 0x11 0x02 0xfa\ni2cset -y 5 0x11 0x01 0x01" in printed
    else:
        assert re.findall(r"(?m)^exit (\d)", printed) == ["1", "1"]
        assert "0x02 BL_CFG1 = 0xDA" in printed and "\nsame\n" in printed


@each("flags")
def test_flags(release, name, capsys):
    with pytest.raises(SystemExit):
        package.cli.parse([name, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(OFFERED[release]["flags"][name]) <= set(words)


@each("rules")
def test_rules_and_encoders(release, name):
    chip, promised = name, OFFERED[release]
    listed = [line.split()[:2] for line in ledtrace("rules", chip).out.splitlines()]
    assert all([rule, severity] in listed for rule, severity in promised["rules"][chip].items())
    encoder = package.encoders.encoder(chip)
    for method, parameters in promised["encoders"][chip].items():
        offered = list(inspect.signature(getattr(encoder, method)).parameters)
        assert offered[: len(parameters)] == parameters


@every_release
def test_keys(release):
    assert list(CSV_COLUMNS[: len(OFFERED[release]["csv"])]) == OFFERED[release]["csv"]
    for name, keys in OFFERED[release]["events"].items():
        assert set(keys) <= set(getattr(package.events, name).__annotations__)
    for name, keys in OFFERED[release].get("verdict", {}).items():
        assert set(keys) <= set(getattr(package.verdict, name).__annotations__)
    for name, parameters in OFFERED[release].get("functions", {}).items():
        offered = list(inspect.signature(getattr(package, name)).parameters)
        assert offered[: len(parameters)] == parameters


@pytest.mark.needs("sigrok-cli")
@each("decoders")
def test_decoders(release, name):
    sections = decoder_sections(name)
    promised = dict(OFFERED[release]["decoders"][name])
    for option, default in promised.pop("Defaults").items():
        assert sections["Options"][option].endswith(f"{default})")
    for title, ids in promised.items():
        # PulseView's saved set-ups name channels and classes by their number.
        assert list(sections[title])[: len(ids)] == ids
