"""Delays, time_tolerance, ignore and deny."""

import logbooks
import pytest
from hosts import ledtrace
from signals import I2c

BOOT = "HWEN^ 2ms 09=9C 3ms 09=9E 15ms 05=7F 01=01 9ms 01=00 5ms 09=18 1ms HWEN_"


@pytest.fixture
def check(tmp_path):
    def run(settings, script=BOOT, *flags):
        text = script if "\n" in script else I2c(HWEN=0).run(script).sampled(10**6).vcd()
        (tmp_path / "a").write_text(text)
        (tmp_path / "ledtrace.toml").write_text(f'[[capture]]\nfiles = "a"\n{settings}\n')
        return ledtrace("check", tmp_path, *flags)

    return run


def delay(since, until, **bounds):
    pairs = {"from": since, "to": until} | bounds
    return "[[capture.delay]]\n" + "".join(f'{key} = "{value}"\n' for key, value in pairs.items())


@pytest.mark.parametrize(
    "since, until, milliseconds",
    [
        ("enable", "outp-on", 2.3),
        ("outp-on", "outn-on", 3.3),
        ("bias-on", "light-on", 15.6),
        ("write=0x05", "write=0x01:0x00", 9.6),
        ("write=0x01:0x00", "write=0x09:0x18", 5.3),
        ("light-off", "bias-off", 5.3),
        ("outn-off", "shutdown", 1.1),
    ],
)
def test_each_moment(since, until, milliseconds, check):
    least, most = (f"{milliseconds + x:.1f}ms" for x in (-0.1, 0.1))
    assert check(delay(since, until, min=least, max=most)).status == 0
    for bound, word in (({"min": most}, "minimum"), ({"max": least}, "limit")):
        outcome = check(delay(since, until, **bound))
        assert (outcome.status, f"from {since} to {until}" in outcome.out, word in outcome.out) == (
            1,
            True,
            True,
        )


def test_nothing_passes_by_accident(check):
    assert "never comes" in check(delay("enable", "frame", min="1ms")).out
    assert "no light-on comes before" in check(delay("light-on", "bias-on", max="1s")).out
    untimed = check(delay("bias-on", "light-on", min="0ms"), logbooks.sigrok_cli("09=9E 01=01"))
    assert (untimed.status, "no times" in untimed.out) == (1, True)
    assert check(delay("dawn", "light-on")).refused("unknown moment 'dawn'")
    assert check(delay("enable", "light-on", min="10")).refused("'10'")
    assert "no expected result" in check("time_tolerance = 0.2").out


@pytest.mark.parametrize("wait, status", [(15, 0), (18.9, 0), (19.3, 1), (11.1, 0), (10.7, 1)])
def test_time_tolerance(wait, status, check):
    check("", BOOT, "--update")
    other = BOOT.replace("15ms", f"{wait}ms")
    assert (check("", other).status, check("time_tolerance = 0.2", other).status) == (0, status)


def test_ignore_and_deny(check):
    check("", BOOT, "--update")
    polled = BOOT.replace("15ms", "0F?00 15ms")
    assert (check("", polled).status, check('ignore = ["read"]', polled).status) == (1, 0)
    flashing = "HWEN^ 01=01 60ms 05=0F"
    assert (check("", flashing, "--update").status, check('deny = ["flash"]', flashing).status) == (
        0,
        1,
    )


def test_a_difference_is_explained_as_diff_does(check):
    check("", "HWEN^ 02=FA 05=7F 01=01", "--update")
    assert "0x02 BLED_MAP linear → gamma 2.2" in check("", "HWEN^ 02=F2 05=7F 01=01").out


def test_a_version_in_quotes(tmp_path, check):
    check("")
    (tmp_path / "ledtrace.toml").write_text('version = "1"\n')
    assert ledtrace("check", tmp_path).refused("quotes")
