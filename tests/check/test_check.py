import os
import shutil
import socket
from pathlib import Path
from xml.etree import ElementTree

import formats
import pytest
from hosts import COMMAND, ledtrace, process
from signals import Ctrl, I2c, Signal

BOOT = "HWEN^ 0C=28 09=9E 5ms 04=0F,7F 01=01 1ms"
NASTY = '<b>&"=1+1'


@pytest.fixture(autouse=True)
def in_a_folder_of_clean_captures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boot(BOOT)
    frames("c/deep/frames.vcd")
    Path("c/notes.txt").write_text("Board 3, cold start\n")


def boot(script, name="c/boot.vcd", **timing):
    return I2c(HWEN=0, **timing).run(script).sampled().save(Path(name))


def frames(name, **special):
    return Ctrl().off().detect().frame(90, **special).frame(127).sampled().save(Path(name))


def configure(text, files="boot.vcd", folder="c"):
    Path(folder, "ledtrace.toml").write_text(f'[[capture]]\nfiles = "{files}"\n{text}\n')


def check(*args, status):
    outcome = ledtrace("check", *(args or ["c"]), "--jobs=1")
    assert outcome.status == status, outcome
    return outcome.out + outcome.err


def test_clean_captures_pass_and_a_stretched_bit_is_one_failure():
    assert "2 passed, 0 failed" in check(status=0)
    frames("c/bad.vcd", d5=(215, 5))
    text = check("c", "--junit=r.xml", status=1)
    assert "c/bad.vcd: at 3.0650 ms: error bit-time: D5 is low for 215 µs, limit 128 µs" in text
    report = ElementTree.parse("r.xml")
    (case,) = report.findall(".//testcase[failure]")
    assert (case.get("name"), len(report.findall(".//failure"))) == ("c/bad.vcd", 1)
    assert [report.find("testsuite").get(x) for x in ("tests", "failures", "errors")] == list("310")


def test_a_warning_fails_only_on_request():
    boot(BOOT + " 04=01 20ms")
    assert "1 × lsb-not-latched" in check(status=0)
    assert "warning lsb-not-latched" in check("c", "--fail-on=warning", status=1)


@pytest.mark.parametrize(
    "settings, status, words",
    [
        ('allow = ["device-id"]', 0, "1 × device-id"),
        ('expect = ["device-id"]', 0, "1 × device-id"),
        ('expect = ["device-id", "nack"]', 1, "nack did not occur"),
        ('allow = ["nack"]', 1, "error device-id"),
    ],
)
def test_allow_and_expect(settings, status, words):
    boot(BOOT + " 00?13")
    configure(settings)
    assert words in check(status=status)


@pytest.mark.parametrize(
    "script, settings, status",
    [
        (BOOT, "max_current_ma = 15", 0),
        (BOOT, "max_current_ma = 14.9", 1),
        (BOOT + " 05=FF 05=7F", "max_current_ma = 20", 1),
        ("HWEN^ 05=FF", "max_current_ma = 20", 0),
        (BOOT, "final_current_ma = [14.9, 15.1]", 0),
        (BOOT, "final_current_ma = [15.1, 16]", 1),
        (BOOT + " 01=00", "final_current_ma = [14.9, 15.1]", 1),
    ],
)
def test_current_limits(script, settings, status):
    boot(script)
    configure(settings)
    assert (settings.split()[0] in check(status=status)) == bool(status)


@pytest.mark.parametrize("script", ["05=FF", "00?2B"])
@pytest.mark.parametrize("settings", ["max_current_ma = 20", "final_current_ma = [0, 30]"])
def test_an_unknown_current_does_not_pass_a_limit(script, settings):
    I2c().run(script).sampled().save(Path("c/boot.vcd"))
    configure(settings)
    assert settings.split()[0] in check(status=1)


def test_the_nearest_settings_choose_chip_pins_and_options():
    path = Signal(D0=0, D1=0).pwm(10, 40, 30, "D1").sampled().save(Path("c/deep/pwm.vcd"))
    assert "cannot tell the chip" in check(status=2)
    settings = 'chip = "KTD2801"\npins = { ctrl = "D1" }\noptions = { r1 = 20 }\n'
    configure(settings + "final_current_ma = [1.99, 2.01]", "**/pwm.vcd")
    check(status=0)
    check(path, status=0)
    assert "final_current_ma: 4 mA" in check(path, "--option=r1=10", status=1)
    configure("", "frames.vcd", "c/deep")
    assert "a nearer ledtrace.toml" in check(status=2)


@pytest.mark.parametrize(
    "settings, words",
    [
        ("max_current = 20", "unknown key 'max_current'"),
        ("[other]", "unknown key 'other'"),
        ('allow = ["nak"]', "unknown rule 'nak'"),
        ('chip = "ktz8869"\noptions = { r1 = 1 }', "unknown option 'r1'"),
        ("max_current_ma = nan", "not a number"),
        ("max_current_ma = 19,5", "not valid TOML"),
        ("final_current_ma = [15.1, 14.9]", "[least, most]"),
        ('[[capture]]\nchip = "ktz8869"', "files is missing"),
    ],
)
def test_settings_that_are_not_understood_fail(settings, words):
    configure(settings)
    assert words in check(status=2)


def test_nothing_passes_by_accident():
    Path("empty").mkdir()
    assert "no captures found" in check("empty", status=2)
    assert "no such file" in check("c", "gone.sr", status=2)
    assert "no traffic for ktd3122" in check("c/boot.vcd", "--chip=ktd3122", status=1)
    configure("", "*.sr")
    assert "'*.sr' matches nothing" in check(status=1)
    configure("")
    check("c", "--update", status=0)
    Path("c/deep/frames.vcd").unlink()
    assert "its capture is gone" in check(status=1)


def test_a_line_that_never_changes_is_no_traffic():
    Signal(CTRL=1).wait(9000).sampled().save(Path("idle.vcd"))
    assert "no traffic" in check("idle.vcd", "--chip=ktd2801", "--update", status=1)
    assert not Path("idle.vcd.expected.jsonl").exists()


def test_an_unreadable_file_does_not_stop_the_others():
    Path("c/a.sr").write_bytes(b"PK damaged")
    text = check("c", "--junit=r.xml", status=2)
    assert "2 passed, 0 failed, 1 could not be checked" in text and "c/a.sr" in text
    assert len(ElementTree.parse("r.xml").findall(".//error")) == 1


def test_captures_are_found_by_content_and_as_saleae_folders():
    wave = I2c().run("05=7F").sampled()
    formats.write("saleae_0", wave, Path("c/export"))
    formats.write("saleae2_csv", wave, Path("c/log.txt"))
    assert "4 passed" in check(status=0)


def test_a_new_recording_passes_and_a_changed_byte_is_shown():
    check("c", "--update", status=0)
    boot(BOOT.replace("5ms", "7.3ms"), low=1.4, high=1.2)
    check(status=0)
    boot(BOOT.replace("7F", "7E"))
    text = check(status=1)
    assert "expected: Write 0x05 BL_BRT_MSB = 0x7F" in text
    assert "actual:   Write 0x05 BL_BRT_MSB = 0x7E" in text
    boot(BOOT.replace(" 01=01", ""))
    opening = check(status=1).splitlines()[1]
    assert "Dark, although" in opening and "the expected result ends lit at 15.0 mA" in opening


def test_an_allowed_finding_may_come_and_go():
    boot(BOOT + " 04=01 1ms 05=7F")
    check("c", "--update", status=0)
    boot(BOOT + " 04=01 20ms 05=7F")
    assert "actual:   lsb-not-latched" in check(status=1)
    configure('allow = ["lsb-not-latched"]')
    check(status=0)


@pytest.mark.parametrize(
    "chip, steps, changed",
    [
        ("ktd2801", "detect code=9 wait={}ms code=100 off", ("100", "101")),
        ("ktd2801", "pwm=20kHz:25%:{}ms pwm=20kHz:60%:3ms off", ("60%", "62%")),
        ("kac3303dn", "code=3 wait={}ms code=10 off", ("10", "11")),
        ("kac3303dn", "pwm=500Hz:25%:{}0ms off", ("500Hz", "550Hz")),
        ("ktd3156b", "pwm=10kHz:25%:{}ms pwm=10kHz:10%:5ms off", ("10%", "11%")),
        ("ktd3122", "on code=99 pwm=20kHz:40%:{}ms code=7 wait=2ms", ("40%", "45%")),
        ("ktz8869", "on write=2:0xFB pwm=20kHz:40% current=9mA wait={}ms", ("9mA", "9.1mA")),
    ],
)
def test_jitter_and_other_delays_pass_but_other_values_do_not(chip, steps, changed):
    def record(steps, delay, seed):
        flags = ["--jitter=150ns", f"--seed={seed}", "--samplerate=24MHz", "-o", "a.sr"]
        assert ledtrace("encode", chip, *steps.format(delay).split(), *flags).status == 0

    record(steps, 4, 0)
    check("a.sr", f"--chip={chip}", "--update", status=0)
    for seed in range(1, 9):
        record(steps, 2 + seed, seed)
        check("a.sr", f"--chip={chip}", status=0)
    record(steps.replace(*changed), 4, 0)
    assert "differs from the expected result" in check("a.sr", f"--chip={chip}", status=1)


@pytest.mark.parametrize("damage", [lambda x: x[:-40], lambda x: "<<<<<<< HEAD\n" + x, str.upper])
def test_a_damaged_expected_result_is_named(damage):
    check("c", "--update", status=0)
    path = Path("c/boot.vcd.expected.jsonl")
    path.write_text(damage(path.read_text()))
    assert "boot.vcd.expected.jsonl: line" in check(status=2)


def test_a_failed_update_keeps_the_old_result(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    check("c", "--update", status=0)
    boot(BOOT + " 05=10")
    before = {path: path.read_bytes() for path in Path("c").glob("*.*")}
    monkeypatch.setattr(os, "replace", full)
    assert "No space left" in check("c", "--update", status=2)
    assert {path: path.read_bytes() for path in Path("c").glob("*.*")} == before


@pytest.mark.parametrize("name", ["c/boot.vcd", "c/ledtrace.toml", "c/deep/frames.vcd"])
def test_the_report_never_replaces_a_capture_or_settings(name):
    configure("")
    before = Path(name).read_bytes()
    check("c/boot.vcd", "--junit", name, status=2)
    assert Path(name).read_bytes() == before


def test_names_stay_text_in_junit():
    path = frames(f"{NASTY}\x1b.vcd", d5=(215, 5))
    path.write_text(path.read_text().replace("CTRL", NASTY))
    assert "\x1b" not in check(path, "--junit=r.xml", status=1)
    case = ElementTree.parse("r.xml").find(".//testcase")
    assert case.get("name") == f"{NASTY}\\x1b.vcd"
    assert case.find("failure").text.startswith(NASTY)
    assert f"ctrl='{NASTY}'" in case.find("system-err").text


def many():
    for number in range(40):
        shutil.copy("c/boot.vcd", f"c/{number}.vcd")
    frames("c/17.vcd", d5=(215, 5))
    return process(*COMMAND, "check", "c", "--jobs=1")


def test_several_processes_give_the_same_output():
    alone = many()
    assert (alone.status, "41 passed, 1 failed" in alone.out) == (1, True)
    assert process(*COMMAND, "check", "c", "--jobs=3") == alone


def test_a_dask_cluster_gives_the_same_output():
    from distributed import LocalCluster

    alone = many()
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert process(*COMMAND, "check", "c", "--scheduler", cluster.scheduler_address) == alone


def test_a_scheduler_with_no_worker(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("ledtrace.check.workers._WORKER_TIMEOUT", 1)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        outcome = ledtrace("check", "c", "--scheduler", cluster.scheduler_address)
    assert outcome.refused("waiting up to 1 s", "no worker joined within 1 s", "dask worker")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("ledtrace.check.workers._CONNECT_TIMEOUT", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        assert ledtrace("check", "c", "--scheduler", address).refused("cannot reach", address)
