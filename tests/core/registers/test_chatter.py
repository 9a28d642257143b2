"""A side pin that floats, or whose probe is loose."""

import random

import pytest
from hosts import decode, sigrok_events
from signals import I2c

import ledtrace

LIT = {
    "ktz8869": "02=DA 15=A0 04=00 05=40 01=01",
    "ktz8866": "02=DA 15=A0 04=00 05=40 08=7F",
    "ktd3122": "06=01 06=00 05=23 03=40",
}
# With what makes the pin matter.
PINS = [
    ("ktz8869", "HWEN", ""),
    ("ktz8866", "HWEN", ""),
    ("ktd3122", "EN", ""),
    ("ktz8869", "ENP", "09=99"),
    ("ktz8866", "ENN", "09=99"),
    ("ktz8869", "PWM", "02=DB"),
]


def lit(chip, pin, more=""):
    enable, address = ("EN", 0x36) if chip == "ktd3122" else ("HWEN", 0x11)
    signal = I2c(address, **{pin: 1} | {enable: 0}).wait(1000).set(**{enable: 1}).wait(1000)
    return signal.run(f"{LIT[chip]} {more} 300ms")


def chatter(signal, pin, edges, least=5, most=500):
    chance = random.Random(edges)
    for edge in range(edges):
        signal.set(**{pin: edge % 2}).wait(chance.uniform(least, most))
    return signal


def verdict(chip, signal, tmp_path):
    return ledtrace.verdicts(signal.sampled(10**6).save(tmp_path / "a.vcd"), chip)[0]


@pytest.mark.parametrize("edges", [3000, 3001])
@pytest.mark.parametrize(("chip", "pin", "more"), PINS)
def test_it_is_one_finding_and_leaves_the_state_in_doubt(chip, pin, more, edges, tmp_path):
    signal = chatter(lit(chip, pin, more), pin, edges).wait(1_500_000)
    wave = signal.sampled(10**6)
    events = decode(chip, wave)
    assert events.alarms == ["pin-chatter"]
    assert len(events) < 150
    assert events == decode(chip, wave, blocks=range(0, wave.length, 77_777))
    found = verdict(chip, signal, tmp_path)
    assert not found.certain and found.state in ("lit", "unknown") and found.wakes <= 2
    assert [step.register for step in found.fix] == [None]


@pytest.mark.parametrize("pin", ["PWM", "ENP"])
def test_a_pin_that_the_chip_does_not_heed_leaves_the_verdict_certain(pin, tmp_path):
    found = verdict("ktz8869", chatter(lit("ktz8869", pin), pin, 3000), tmp_path)
    assert (found.state, found.certain) == ("lit", True)
    assert found.current_ma == pytest.approx(21.2 * 1025 / 4096)


def test_the_set_up_is_kept_as_an_assumption():
    signal = chatter(lit("ktz8869", "HWEN"), "HWEN", 101).run("10ms 05=80 10ms")
    events = decode("ktz8869", signal)
    level = events.last("level")
    assert events.alarms == ["pin-chatter"]
    assert (level["current_ma"], level["setpoint_ma"]) == (None, pytest.approx(21.2 * 2049 / 4096))


@pytest.mark.parametrize("rests_at", [0, 1])
def test_a_clean_wake_after_mains_hum_is_certain(rests_at, tmp_path):
    signal = chatter(lit("ktz8869", "HWEN"), "HWEN", 101 + rests_at, 10_000, 10_000).wait(600_000)
    signal.set(HWEN=0).wait(200_000).run(f"HWEN^ 1ms {LIT['ktz8869']} 100ms")
    found = verdict("ktz8869", signal, tmp_path)
    assert (found.state, found.certain) == ("lit", True)
    assert [problem.rule for problem in found.problems] == ["pin-chatter"]


def test_steady_pwm_is_followed_again(tmp_path):
    signal = chatter(lit("ktz8869", "PWM", "02=DB"), "PWM", 2001).pwm(25, 75, 1000, "PWM")
    found = verdict("ktz8869", signal, tmp_path)
    assert found.certain and found.current_ma == pytest.approx(21.2 * 1025 / 4096 / 4)


def test_quick_wakes_are_no_chatter():
    signal = I2c(HWEN=0).run("1ms " + f"HWEN^ 1ms {LIT['ktz8869']} 1ms HWEN_ 1ms " * 40)
    assert decode("ktz8869", signal).alarms == []


def test_even_pulses_on_a_pin_that_only_switches_the_leds_are_flicker():
    events = decode("ktd3122", chatter(lit("ktd3122", "EN"), "EN", 100, 5000, 5000))
    assert "flicker" in events.rules and not events.alarms


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(("chip", "pin", "more"), PINS[2:])
def test_sigrok_agrees(chip, pin, more, tmp_path):
    wave = chatter(lit(chip, pin, more), pin, 1000).wait(10_000).sampled(10**6)
    assert sigrok_events(wave.save(tmp_path / "a.vcd"), chip, list(wave.edges)) == decode(
        chip, wave
    )


def test_it_is_reported_where_it_began_although_other_findings_come_in_between():
    signal = chatter(lit("ktz8869", "ENP"), "ENP", 3000).run("20=00")
    findings = decode("ktz8869", chatter(signal, "ENP", 5000).sampled(10**6)).of("finding")
    assert [(x["rule"], x["count"]) for x in findings] == [
        ("pin-chatter", 1),
        ("undefined-register", 1),
    ]
    assert (findings[0]["start"], findings[0]["end"]) == pytest.approx(
        (0.3, signal.now / 1e6), abs=0.01
    )


def test_a_pin_that_keeps_relapsing_is_left_alone():
    signal = lit("ktz8869", "HWEN")
    for _ in range(100):
        chatter(signal, "HWEN", 50).wait(700_000)
    assert len(decode("ktz8869", signal.sampled(10**6))) < 250
