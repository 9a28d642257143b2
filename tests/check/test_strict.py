"""What must not pass by accident."""

import json
from pathlib import Path
from xml.etree import ElementTree

import logbooks
import pytest
from hosts import ledtrace
from signals import I2c

LIT, DARK = "HWEN^ 1ms 05=7F 01=01 1ms", "HWEN^ 1ms 05=7F 1ms"
RESULT = Path("a.vcd.expected.jsonl")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(script, *flags, settings=""):
    I2c(HWEN=0).run(script).sampled().save(Path("a.vcd"))
    Path("ledtrace.toml").write_text(f'[[capture]]\nfiles = "a.vcd"\n{settings}\n')
    return ledtrace("check", ".", *flags)


def test_a_dark_panel_with_no_finding():
    lax = check(DARK, "--update")
    assert (lax.status, lax.out.splitlines()[-1]) == (0, "1 passed, 0 failed, 1 dark panel")
    for outcome in check(DARK, "--strict"), check(DARK, settings="strict = true"):
        assert outcome.status == 1 and "Dark, although" in outcome.out.splitlines()[1]
    assert check(DARK, "--strict", settings='allow = ["stays-dark"]').status == 0
    assert check(DARK, settings='strict = "yes"').refused("true or false")


def test_a_warning_is_shown_and_counted():
    script = LIT + " 04=01 20ms"
    lax = check(script, "--update")
    assert "warning lsb-not-latched: " in lax.out
    assert (lax.status, lax.out.splitlines()[-1]) == (0, "1 passed, 0 failed, 1 warning")
    assert check(script, "--strict").status == 1
    allowed = check(script, "--strict", settings='allow = ["lsb-not-latched"]')
    assert allowed.out.splitlines()[-1] == "1 passed, 0 failed"


def test_a_missing_expected_result():
    assert (check(LIT).status, check(LIT, "--strict").status) == (0, 1)
    assert (check(LIT, "--strict", "--update").status, check(LIT, "--strict").status) == (0, 0)


@pytest.mark.parametrize(
    "script, flags, settings",
    [
        (DARK, ["--strict"], ""),
        (LIT + " 05=FF", [], "max_current_ma = 20"),
        (LIT + " 05=10", [], 'expect = ["nack"]'),
    ],
)
def test_update_keeps_the_result_of_a_capture_that_fails(script, flags, settings):
    check(LIT, "--update")
    good = RESULT.read_bytes()
    outcome = check(script, "--update", *flags, settings=settings)
    assert (outcome.status, RESULT.read_bytes()) == (1, good) and "kept" in outcome.out


def test_a_delay_is_not_measured_from_the_wake_before():
    delay = '[[capture.delay]]\nfrom = "bias-on"\nto = "light-on"\nmin = "10ms"'
    wake = "HWEN^ 1ms 09=9E 15ms 05=7F 01=01 5ms HWEN_ 20ms "
    assert check(wake * 2, settings=delay).status == 0
    outcome = check(wake + wake.replace("09=9E", ""), settings=delay)
    assert outcome.status == 1 and "the last one ended at" in outcome.out


def test_a_line_that_cannot_be_read():
    Path("log").write_text(logbooks.trace("05=7F 09=9E 01=01").replace("[09-9e]", "[09-9"))
    assert ledtrace("check", "log", "--update").out.endswith("1 warning\n")
    assert "strict: 1 line of the log cannot be read" in ledtrace("check", "log", "--strict").out


def test_junit_makes_its_folder():
    assert check(LIT, "--junit=out/tests/a.xml").status == 0
    assert Path("out/tests/a.xml").read_text().count("<testcase") == 1


def test_a_capture_with_no_traffic_is_not_said_to_be_compared():
    check(LIT, "--update")
    outcome = check(LIT, "--chip=ktz8869", "--option=address=0x12")
    assert outcome.status == 1 and "no traffic" in outcome.out and "compared" not in outcome.out


def junit(tag):
    return ElementTree.parse("r.xml").find(f".//{tag}")


@pytest.mark.parametrize(
    "bias, status",
    [
        ("0D=1E 0E=1E 09=9E", 0),  # 4 V and 50 mV a step give 5.5 V
        ("0D=1F 0E=1E 09=9E", 1),
        ("0D=1E 0E=1F 09=9E", 1),
        ("0D=1F 09=9E 1ms 0D=1E 09=9E", 1),  # only for a moment
        ("0D=1E 0E=28 09=9C", 0),  # OUTN is off
        ("0D=28 09=18 0D=1E 09=9E", 0),  # it is lowered before it is on
        ("0D=1F 09=99", 1),  # ENP is not captured, so OUTP may be on
    ],
)
def test_max_bias_v(bias, status):
    script = f"HWEN^ 1ms 0C=34 {bias} 5ms 05=7F 01=01 1ms"
    for flags in ([], ["--update"]):
        outcome = check(script, *flags, settings="max_bias_v = 5.5")
        assert (outcome.status, "max_bias_v" in outcome.out) == (status, bool(status))


def test_max_bias_v_that_cannot_be_checked():
    assert check(LIT, settings="max_bias_v = -5.5").refused("max_bias_v")
    I2c().run("0D=28 05=7F 01=01 1ms").sampled().save(Path("a.vcd"))
    Path("ledtrace.toml").write_text('[[capture]]\nfiles = "a.vcd"\nmax_bias_v = 5.5')
    assert ledtrace("check", ".", "--chip=ktz8869").status == 1


@pytest.mark.parametrize(
    "script, settings, reason",
    [
        (LIT + " 05=FF", "max_current_ma = 20", "max_current_ma"),
        (LIT + " 0C=34 0D=28 09=9E", "max_bias_v = 5.5", "max_bias_v"),
        (LIT + " 00?13", "", "device-id"),
        (LIT + " 02=DA", "", "0x02"),
        (LIT, 'expect = ["nack"]', "nack"),
        (DARK, "strict = true", "strict"),
    ],
)
def test_junit_gives_the_reason(script, settings, reason):
    check(LIT, "--update")
    assert check(script, "--junit=r.xml", settings=settings).status == 1
    assert reason in junit("failure").get("message")


@pytest.mark.parametrize(
    "script, settings",
    [(DARK, ""), (DARK + " 900ms", 'allow = ["stays-dark"]'), (LIT + " 04=01 20ms", "")],
)
def test_a_capture_that_passes_shows_its_fix(script, settings):
    outcome = check(script, "--format=json", "--junit=r.xml", settings=settings)
    (result,) = json.loads(outcome.out)["results"]
    action = result["verdicts"][0]["fix"][0]["action"]
    assert outcome.status == 0 and action in result["warnings"][0]
    assert action in junit("system-out").text and action in check(script, settings=settings).out


def test_settings_that_were_pasted_from_a_web_page():
    assert check(LIT, settings="strict =\xa0true").refused("no-break space")


def test_max_bias_v_says_when_a_voltage_is_only_assumed():
    Path("a.txt").write_text(logbooks.trace("0C=28 0E=1E 09=9E"))
    Path("ledtrace.toml").write_text('[[capture]]\nfiles = "a.txt"\nmax_bias_v = 5.6')
    (result,) = json.loads(ledtrace("check", ".", "--format=json").out)["results"]
    assert result["status"] == "passed" and "0x0D" in result["warnings"][0]
