"""`min_margin`. Each margin is worked out from the datasheet's limit."""

from pathlib import Path

import logbooks
import pytest
from hosts import ledtrace
from signals import Ctrl, I2c, Signal


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(least, chip, *flags):
    settings = f'files = "a.*"\nchip = "{chip}"\nmin_margin = {least}'
    Path("ledtrace.toml").write_text(f"[[capture]]\n{settings}\n")
    return ledtrace("check", ".", *flags)


@pytest.mark.parametrize("least, status", [(0, 0), (0.02, 0), (0.021, 1)])
def test_one_long_bit(least, status):
    """125.44 µs is 2 % under KTD2801's 128 µs."""
    signal = Ctrl().high(1000).frame(90, eod=(10, 900)).frame(90, d5=(125.44, 10)).high(1000)
    signal.sampled(10**8).save(Path("a.vcd"))
    for flags in ([], ["--update"]):
        outcome = check(least, "ktd2801", *flags)
        assert (outcome.status, outcome.out.count("min_margin")) == (status, status)


@pytest.mark.parametrize("least, status", [(0.1, 0), (0.11, 1)])
def test_a_bus(least, status):
    """SCL is low for 1.375 µs, which is 10 % over KTZ8869's 1.25 µs."""
    I2c(0x11, 1.375, 3).run("05=40 01=01 1ms").sampled(2 * 10**8).save(Path("a.vcd"))
    outcome = check(least, "ktz8869")
    assert (outcome.status, "t_LOW" in outcome.out) == (status, bool(status))


def test_the_frequency_of_the_pwm_has_no_margin_to_keep():
    Signal(PWM=0).low(9000).pwm(5, 5, 500).sampled().save(Path("a.vcd"))  # at the most, 100 kHz
    assert check(0.1, "ktd3156b").status == 0


def test_a_log_cannot_pass():
    Path("a.txt").write_text(logbooks.trace("05=7F 01=01"))
    assert (check(0.1, "ktz8869").status, check(-1, "ktz8869").status) == (1, 2)
