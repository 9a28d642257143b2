"""A capture, turned into steps and encoded again, tells the chip the same."""

import pytest
from hosts import CAPTURES, VECTORS, jsonl, ledtrace, option_flags
from pytest import approx
from signals import OPPO_BIAS_ON, OPPO_LIGHT, I2c


def replayed(path, chip, flags, tmp_path, pins=()):
    steps = ledtrace("decode", path, f"--chip={chip}", *flags, *pins, "--format=steps")
    (tmp_path / "steps").write_text(steps.out)
    outcome = ledtrace("encode", chip, "--steps", tmp_path / "steps", "-o", tmp_path / "again.vcd")
    assert (steps.status, outcome.status) == (0, 0), steps.err + outcome.err
    before = jsonl(path, f"--chip={chip}", *flags, *pins).events
    return steps.out, before, jsonl(tmp_path / "again.vcd", f"--chip={chip}", *flags).events


def frames(events):
    return [(frame["code"], frame["valid"]) for frame in events.of("frame")]


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["files"])
def test_every_vector(vector, tmp_path):
    flags = option_flags(vector.get("options", {}))
    _, before, after = replayed(CAPTURES / vector["files"], vector["chip"], flags, tmp_path)
    assert (after.accesses, frames(after)) == (before.accesses, frames(before))
    assert after.currents == [x and approx(x, rel=1e-3) for x in before.currents]
    assert after.values("bias", "text") == before.values("bias", "text")


def test_a_start_up_sequence_is_short_and_keeps_its_delays(tmp_path):
    signal = I2c(low=1.3, high=1.2, HWEN=0).run(f"HWEN^ 1ms {OPPO_BIAS_ON} {OPPO_LIGHT}")
    path = signal.sampled().save(tmp_path / "phone.vcd")
    text, before, after = replayed(path, "ktz8869", [], tmp_path)
    assert len(text.splitlines()) < 32
    assert "write=0x0C:0x28" in text and "LCD_BOOST_CFG" in text and "wait=15ms" in text
    assert after.values("write", "start") == approx(before.values("write", "start"), abs=1.5e-4)


@pytest.mark.parametrize(
    "script, rule", [("05=7F 80ms", "stays-dark"), ("01=01 04=01 20ms", "lsb-not-latched")]
)
def test_the_tail_is_kept_and_with_it_the_findings(script, rule, tmp_path):
    path = I2c(HWEN=0).run(f"HWEN^ 1ms {script}").sampled().save(tmp_path / "a.vcd")
    _, before, after = replayed(path, "ktz8869", [], tmp_path)
    assert after.alarms == before.alarms == [rule]


def test_real_traffic(dumps, tmp_path):
    flags = ["--option=address=0x20"]
    _, before, after = replayed(dumps("mcp23017*write_read.sr"), "ktz8869", flags, tmp_path)
    assert (after.accesses, after.currents) == (before.accesses, before.currents)


def test_a_real_dimmer(dumps, tmp_path):
    path = dumps("led_strip_red_brightness_min.sr")
    text, _, after = replayed(path, "kac3303dn", [], tmp_path, ["--pin=en=Red"])
    run = after.last("pwm")
    assert len(text.splitlines()) < 6
    assert (run["frequency_hz"], run["duty"], run["cycles"]) == approx((146.2, 0.0313, 291), 2e-3)


def test_an_empty_step_file_is_refused(tmp_path):
    (tmp_path / "a.steps").touch()
    flags = ["--steps", tmp_path / "a.steps", "-o", tmp_path / "a.vcd"]
    assert ledtrace("encode", "ktz8869", *flags).refused("a.steps", "empty")
