import re
import zipfile

import pytest
from hosts import jsonl, ledtrace, sigrok
from pytest import approx
from signals import Ctrl, En, I2c, Signal

import ledtrace as package


def saved(path, *flags):
    outcome = ledtrace("view", path, "--save", path.parent / "out", *flags)
    assert outcome.status == 0, outcome.err
    setup, capture = sorted((path.parent / "out").iterdir())
    assert (setup.suffix, capture.suffix) == (".pvs", ".sr")
    with zipfile.ZipFile(capture) as archive:
        rate = archive.read("metadata").decode().partition("samplerate=")[2].split()[0]
    return capture, setup.read_text(), int(rate)


@pytest.mark.parametrize(
    "signal, chip, most",
    [
        (Ctrl().off().detect().frame(9).high(2e6).frame(90), "ktd2801", 10**6),
        (Ctrl().off().detect().frame(9).frame(7, d4=(128.3, 5)), "ktd2801", 10**7),
        (Ctrl().off().detect().high(9).frame(9).on_a_board(jitter=0.3), "ktd2801", 10**7),
        (Signal(PWM=0).low(9000).pwm(12.345, 37.655, 99), "ktd3156b", 25 * 10**6),
        (I2c(HWEN=0, low=1.3, high=1.2).run("HWEN^ 05=7F 01=01"), "ktz8869", 25 * 10**6),
    ],
)
def test_the_rate_is_low_and_the_timing_is_kept(signal, chip, most, tmp_path):
    path = signal.sampled(10**9).save(tmp_path / "a.vcd")
    capture, _, rate = saved(path, "--chip", chip)
    before, after = (jsonl(x, "--chip", chip).events for x in (path, capture))
    assert rate <= most and after.currents == approx(before.currents, abs=0.05)
    assert (after.codes, after.accesses, after.rules) == (
        before.codes,
        before.accesses,
        before.rules,
    )


@pytest.mark.needs("sigrok-cli")
def test_other_channels_come_along_unless_they_are_too_fast(tmp_path):
    signal = (
        I2c(CLK=0, **{f"D{x}": x & 1 for x in range(9)}).pwm(0.005, 0.005, 900, "CLK").run("05=7F")
    )
    capture, setup, _ = saved(signal.sampled(10**9).save(tmp_path / "a.vcd"))
    shown = sigrok("-i", capture, "--show")
    assert ("D8" in shown, "CLK" in shown, "id=ktz8869_pins" in setup) == (True, False, True)


def test_nothing_of_the_users_is_overwritten(tmp_path):
    path = Ctrl().off().detect().frame(9).sampled().save(tmp_path / "a.vcd")
    capture, _, _ = saved(path)
    assert saved(path)[0] == capture
    assert ledtrace("view", capture, "--save", capture.parent).refused("also an input")
    capture.with_suffix(".pvs").unlink()
    assert ledtrace("view", path, "--save", capture.parent).refused("there already")


def test_without_pulseview(tmp_path, monkeypatch):
    monkeypatch.setenv("PULSEVIEW", str(tmp_path / "none"))
    path = Ctrl().off().detect().frame(9).sampled().save(tmp_path / "a.vcd")
    assert ledtrace("view", path).refused("PulseView was not found", "--save")


@pytest.mark.parametrize(
    "first_run, runs, cause",
    [
        ("echo 'Assertion `*left_time < *right_time failed.' >&2; kill -ABRT $$", 2, None),
        ("echo 'cannot connect to display' >&2; exit 1", 1, "(cannot connect to display)"),
        ("kill -SEGV $$", 1, "(Segmentation fault)"),
    ],
)
def test_a_pulseview_that_fails(first_run, runs, cause, tmp_path, monkeypatch):
    mock, log = tmp_path / "pulseview", tmp_path / "runs"
    mock.write_text(
        f"#!/bin/sh\nulimit -c 0\necho 'Setting \"A\" changed' >&2\necho >> '{log}'\n"
        f"[ $(wc -l < '{log}') = 1 ] || exit 0\n{first_run}\n"
    )
    mock.chmod(0o755)
    monkeypatch.setenv("PULSEVIEW", str(mock))
    outcome = ledtrace("view", Ctrl().off().detect().frame(9).sampled().save(tmp_path / "a.vcd"))
    assert (outcome.status, log.read_text().count("\n")) == (2 if cause else 0, runs)
    assert cause is None or f"PulseView failed {cause}" in outcome.err


def test_a_decoder_that_pulseview_cannot_load_is_named(tmp_path, monkeypatch):
    mock = tmp_path / "pulseview"
    mock.write_text("#!/bin/sh\necho 'srd: SyntaxError: Failed to load decoder ktd2801: x' >&2\n")
    mock.chmod(0o755)
    monkeypatch.setenv("PULSEVIEW", str(mock))
    path = Ctrl().off().detect().frame(9).sampled().save(tmp_path / "a.vcd")
    assert ledtrace("view", path).refused("could not load", "SyntaxError")
    assert ledtrace("view", I2c().run("05=7F").sampled().save(path)).status == 0


def as_set_up(capture, setup):
    """The events of a saved capture, with the chip and the text options that its set-up has."""
    flags = ["--chip", re.search(r"id=([a-z0-9]+)", setup)[1]]
    for name, escaped in re.findall(r"name=(\w+)\n.*type=s\n.*\((.*)\)", setup):
        value = bytes(int(x, 16) for x in escaped.split("\\x")[1:-1]).decode()
        flags.append(f"--option={name}={value}")
    return jsonl(capture, *flags).events


LIT = "1ms 02=FA 15=A0 04=0F 05=3F 01=01 "  # 21.2 mA × 1024/4096


@pytest.mark.parametrize(
    "chip, signal, current, is_assumed",
    [
        ("ktz8869", I2c(HWEN=0).run("HWEN^ " + LIT + "2000ms"), 5.3, False),
        # The low bits and the mapping wait for a write of 0x05.
        ("ktz8869", I2c(HWEN=0).run("HWEN^ " + LIT + "04=00 02=F2 2000ms"), 5.3, True),
        # Only the mapping in 0x02 waits, so this write enables PWM at once, and the pin is low.
        ("ktz8869", I2c(HWEN=0, PWM=0).run("HWEN^ " + LIT + "02=FB 2000ms"), 0, False),
        # Without HWEN, a pause with all off may have been a reset.
        ("ktz8869", I2c().run(LIT + "01=00 300ms 01=01 2000ms"), 5.3, True),
        ("ktz8869", I2c(HWEN=0).run("HWEN^ " + LIT + "0F?40 2000ms"), 0, False),  # TSD
        ("kac3303dn", En().low(900).high(90).frame("1000").high(2e6), 2.8, True),
        ("ktd2801", Ctrl().off().detect().frame(127).high(2e6), 10, False),
        (
            "kac3303dn",
            En().low(900).high(90).frame("1000").high(900).low(900).high(2e6),
            16.7,
            True,
        ),
    ],
)
def test_an_excerpt_starts_from_the_right_current(chip, signal, current, is_assumed, tmp_path):
    path = signal.sampled(10**7).save(tmp_path / "a.vcd")
    capture, setup, _ = saved(path, "--chip", chip, "--from=1s")
    events = as_set_up(capture, setup)
    assert events.currents and events.currents == approx([current] * len(events.currents), abs=0.01)
    assert bool(events.last("level")["assumed"]) == is_assumed


@pytest.mark.parametrize(
    "part, rules",
    [
        (["--from=2s", "--to=3s"], ["setup-lost"]),
        (["--to=2s"], ["undefined-register", "setup-lost"]),
        (["--from=4.5s"], []),
    ],
)
def test_the_findings_of_the_whole_capture_in_a_part_are_printed(part, rules, tmp_path):
    script = "HWEN^ " + LIT + "7E=01 500ms HWEN_ 500ms HWEN^ 1ms 05=3F 01=01 3000ms HWEN_ 1000ms"
    path = I2c(HWEN=0).run(script).sampled(10**6).save(tmp_path / "a.vcd")
    outcome = ledtrace("view", path, "--save", tmp_path / "out", *part)
    assert re.findall(r"(?:error|warning) ([a-z-]+):", outcome.out) == rules


@pytest.mark.parametrize("start", ["18.5ms", "19.9ms", "20.3ms"])
def test_an_excerpt_keeps_the_shutdown_before_a_detection(start, tmp_path):
    signal = Ctrl().low(20_000).high(150).low(243).high(9).frame(64).high(9000)
    path = signal.sampled(10**7).save(tmp_path / "a.vcd")
    events = as_set_up(*saved(path, "--chip=ktd2801", f"--from={start}")[:2])
    assert (events.rules, events.currents) == (["frame-in-pwm-mode"], [0, 20])


def test_an_excerpt_starts_with_the_registers_as_they_stood(tmp_path):
    signal = I2c(HWEN=0).run("HWEN^ 1ms 15=A0 04=0F 05=3F 01=01 9000ms 05=7F 9000ms 05=10")
    path = signal.sampled(10**6).save(tmp_path / "a.vcd")
    inside_the_write = [x.start for x in package.decode(path) if x.type == "write"][4]
    capture, setup, _ = saved(path, f"--from={inside_the_write}s", "--to=10s")
    events = as_set_up(capture, setup)
    # Full scale is 5.2 mA + 20 × 0.8 mA.
    assert (events.accesses, events.currents) == ([("write", 5, 0x7F)], approx([5.3, 10.6]))
    assert events.last("level")["assumed"] == []
    assert ledtrace("view", path, "--from=20s", "--save", tmp_path).refused("after the end")
