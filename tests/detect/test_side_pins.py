"""The enable pin and PWM, among channels that are called D0 to D7."""

import pytest
from hosts import ledtrace
from pytest import approx
from signals import I2c

import ledtrace as package

LIT = "02={} 15=A0 04=00 05=40 01=01"


def verdict(signal, tmp_path, chip=None, names=("D0", "D1"), **arguments):
    text = signal.sampled(2 * 10**6).vcd().replace("SCL", names[0]).replace("SDA", names[1])
    (tmp_path / "a.vcd").write_text(text)
    return package.verdicts(tmp_path / "a.vcd", chip, **arguments)[0]


def dimmed(hertz, enabled=True, channels=("D3",)):
    signal = I2c(D2=0, **dict.fromkeys(channels, 0)).run(
        "D2^ 1ms " + LIT.format("FB" if enabled else "FA")
    )
    for name in channels:
        signal.pwm(0.25e6 / hertz, 0.75e6 / hertz, 30, name, background=name != channels[-1])
    return signal


@pytest.mark.parametrize("hertz", [250, 2000, 20_000])
def test_pwm_is_bound(hertz, tmp_path):
    assert verdict(dimmed(hertz), tmp_path).current_ma == approx(21.2 * 1025 / 4096 / 4)


@pytest.mark.parametrize(
    "signal, named",
    [
        (dimmed(120), ["--pin pwm=D3"]),
        (dimmed(2000, channels=("D3", "D4")), ["--pin pwm=D3", "--pin pwm=D4"]),
        (dimmed(2000, channels=("TE",)), ["--pin pwm=TE"]),
        (dimmed(2000, enabled=False), []),
    ],
    ids=["slow", "two", "named otherwise", "disabled"],
)
def test_pwm_that_is_in_doubt_is_only_named(signal, named, tmp_path):
    found = verdict(signal, tmp_path)
    assert found.current_ma == approx(21.2 * 1025 / 4096)
    assert [x.partition("give ")[2] for x in found.remarks if "may be" in x] == [
        f"--pin hwen=D2 {flag}" for flag in named
    ]


def test_with_a_pin_given_nothing_is_bound_by_behaviour(tmp_path):
    found = verdict(dimmed(2000), tmp_path, pins={"scl": "D0", "sda": "D1"})
    assert not found.certain and all(x in str(found.remarks) for x in ("hwen=D2", "pwm=D3"))


def test_a_dip_of_the_enable_is_found_but_is_not_certain(tmp_path):
    found = verdict(I2c(D2=0).run(f"D2^ 1ms {LIT.format('FA')} 700ms D2_ D2^ 1200ms"), tmp_path)
    assert (found.state, found.certain, found.problems[0].rule) == ("dark", False, "enable-dip")


@pytest.mark.parametrize(
    "script", ["D2^ 1ms 05=40 D2_ 01=01", "D2^ 200ms 05=40 01=01", "05=40 D2^ 01=01"]
)
def test_a_line_that_is_no_enable_is_named_only_as_active(script, tmp_path):
    found = verdict(I2c(D2=0, D5=0).run(script + " 60ms"), tmp_path)
    assert (found.state, found.certain) == ("lit", False)
    assert [x for x in found.remarks if "D2" in x and "D5" not in x] == found.remarks[-1:]


def test_an_odd_ending_names_the_pin_that_it_guessed(tmp_path):
    script = f"D2^ 1ms {LIT.format('FA')} 70ms D2_ D2^ 150ms 01=00 200ms"
    assert "D2 is HWEN" in verdict(I2c(D2=0).run(script), tmp_path).doubts


def test_a_stored_result_stays_with_its_pins(tmp_path):
    path = tmp_path / "a.vcd"
    verdict(dimmed(2000), tmp_path)
    assert ledtrace("check", path, "--update", "--pin=scl=D0").status == 0
    assert ledtrace("check", path).status == 0
