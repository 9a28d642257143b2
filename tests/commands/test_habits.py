"""ledtrace.toml outside check, mistyped names, and the explanation of a rule."""

import random
import re
import shutil

import pytest
from hosts import CAPTURES, jsonl, ledtrace
from signals import Ctrl

import ledtrace as library


@pytest.fixture
def pwm(tmp_path):
    (tmp_path / "deep").mkdir()
    entry = '[[capture]]\nfiles = "deep/*.vcd"\nchip = "ktd2801"\noptions = { r1 = 20 }\n'
    (tmp_path / "ledtrace.toml").write_text(entry)
    return shutil.copy(CAPTURES / "ktd2801" / "pwm.vcd", tmp_path / "deep")


def test_each_command_takes_the_settings_that_apply(pwm, tmp_path):
    assert jsonl(pwm).events == jsonl(pwm, "--chip=ktd2801", "--option=r1=20").events
    assert jsonl(pwm).events != jsonl(pwm, "--chip=ktd2801").events
    calls = [["plot", "-o", tmp_path / "a.svg"], ["view", "--save", tmp_path], ["diff", pwm]]
    for command, *more in calls:
        outcome = ledtrace(command, pwm, *more)
        assert outcome.status == 0 and "took --chip ktd2801 --option r1=20 from" in outcome.err
    with pytest.raises(library.SelectionError):
        library.decode(pwm)


def test_invalid_settings_are_said_and_left_aside(tmp_path):
    (tmp_path / "ledtrace.toml").write_text("[[capture]]\nfile = 1\n")
    outcome = jsonl(shutil.copy(CAPTURES / "ktd2801" / "linux.vcd", tmp_path))
    assert "did you mean 'files'" in outcome.err and outcome.events.codes == [128, 25]


@pytest.mark.parametrize(
    "call, meant",
    [
        ("decode a.vcd --chpi ktz8869", "--chip"),
        ("check a.vcd --strcit", "--strict"),
        ("decdoe a.vcd", "decode"),
        ("decode a.vcd --format jsnol", "jsonl"),
        ("decode a.vcd --chip ktz869", "ktz8869"),
        ("decode a.vcd --pin hwne=D0", "hwen"),
        ("decode a.vcd --option intial=reset", "initial"),
        ("rules stay-dark", "stays-dark"),
        ("encode ktd2801 detcet -o a.vcd", "detect"),
        ("encode ktd2801 on --fault bittime -o a.vcd", "bit-time"),
    ],
)
def test_a_mistyped_name(call, meant):
    assert ledtrace(*call.split()).refused(f"did you mean '{meant}'")


def test_one_rule_is_explained():
    words = " ".join(ledtrace("rules", "enable-dip").out.split())
    assert "Severity warning" in words and "Chips KTZ8869, KTZ8866 When" in words
    assert "Fix Find what else drives the pin" in words


@pytest.mark.parametrize("sent, assumed", [("width", "trigger"), ("trigger", "width")])
def test_frames_that_fit_the_other_coding(sent, assumed):
    path = CAPTURES / "kac3303dn" / f"{sent}.vcd"
    outcome = ledtrace("decode", path, "--chip=kac3303dn", f"--option=coding={assumed}")
    assert f"option coding={sent}" in outcome.out.partition("  Findings")[2]


def test_no_fault_is_blamed_on_the_coding():
    for path in (CAPTURES / "kac3303dn" / "faults").glob("*.vcd"):
        assert "other coding" not in ledtrace("decode", path).out


def test_the_width_coding_is_named_where_no_chip_is_found(tmp_path):
    path = shutil.copy(CAPTURES / "kac3303dn" / "width.vcd", tmp_path)
    assert jsonl(path).refused("--chip kac3303dn --option coding=width")


def test_every_rule_can_be_explained():
    for name in set(re.findall(r"(?m)^  ([a-z-]+) ", ledtrace("rules").out)):
        assert ledtrace("rules", name).out.count("\n  Fix ") == 1


def test_no_chip_is_offered_an_option_that_it_lacks(tmp_path):
    signal, dice = Ctrl().off().detect(), random.Random(1)
    for code in range(60):
        signal.frame(code)
    for _ in range(3000):
        signal.low(dice.randrange(3, 300)).high(dice.randrange(3, 300))
    outcome = jsonl(signal.sampled(10**6).save(tmp_path / "a.vcd"))
    assert outcome.refused("cannot tell the chip") and "coding" not in outcome.err
