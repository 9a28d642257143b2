"""Statement 1: doubt goes from the outside in, and nothing rests on what is in doubt."""

import re

import pytest
from boards import (
    ONE_PIN,
    WRITABLE,
    board,
    modelled,
    one_pin,
    played,
    rules,
    sound,
    verdict_of,
    with_spikes,
    writes,
)
from seeds import claim
from signals import Ctrl, I2c, Signal

OF_THE_RECORDING = {"glitch", "skew"}


def assert_blames_nothing_further_in(verdict, milliamps):
    assert rules(verdict, "error", "warning") <= OF_THE_RECORDING and writes(verdict) == []
    assert verdict.state == "lit" or not verdict.certain
    if verdict.certain:
        assert verdict.current_ma == pytest.approx(milliamps, rel=0.01)


def told(own):
    """A KTZ8866 is detected only if its strings begin at the first, with no gap."""
    return own.chip if "08=73" in own.set_up else None


def milliamps(own, words):
    model = modelled(own, words)
    return model.milliamps(model.code) * (own.duty or 1)


@claim(90, reached=0.5)
def test_coarse_sampling(dice, path):
    own, rate = board(dice), dice.choice([125_000, 250_000, 400_000, 500_000, 625_000, 10**6])
    words = sound(own, dice)
    wave = played(own, words, dice.uniform(1.25, 1.55)).sampled(rate, dice.random())
    verdict = verdict_of(wave, own.chip, path)
    assert_blames_nothing_further_in(verdict, milliamps(own, words))
    return not verdict.certain


@claim(40, reached=0.3)
def test_spikes_on_the_bus(dice, path):
    own = board(dice)
    words = sound(own, dice)
    wave = with_spikes(played(own, words).sampled(10**7), dice, ["SCL", "SDA"], "SCL")
    verdict = verdict_of(wave, own.chip, path)
    assert_blames_nothing_further_in(verdict, milliamps(own, words))
    filtered = verdict_of(wave, told(own), path, options={"glitch_ns": 200})
    assert (filtered.chip, filtered.state, filtered.fix) == (own.chip, "lit", [])
    return "glitch_ns" in str(verdict.fix)


@pytest.mark.parametrize("megahertz, samples", [(20, 3), (25, 4), (50, 9), (100, 19)])
def test_a_spike_just_under_200_ns_in_an_address(megahertz, samples, tmp_path):
    wave = I2c(HWEN=0).run("HWEN^ 2ms 05=40 01=01 1500ms").sampled(megahertz * 10**6)
    edges = wave.edges["SCL"]
    time = edges[-52] + megahertz  # 1 µs into the third clock of the last transfer
    edges[:] = sorted([*edges, time, time + samples])
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert_blames_nothing_further_in(verdict, None)
    assert rules(verdict) == {"glitch"}


def test_a_spike_just_before_a_clock_is_no_late_data(tmp_path):
    wave = I2c(HWEN=0).run("HWEN^ 2ms 05=40 01=01 1500ms").sampled(10**8)
    rise = wave.edges["SCL"][-9]
    wave.edges["SDA"] = sorted([*wave.edges["SDA"], rise - 19, rise - 4])
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert (rules(verdict), verdict.certain) == ({"glitch"}, False)


def test_a_spike_that_hides_a_start(tmp_path):
    signal = I2c(HWEN=0).run("HWEN^ 2ms 05=40").set(SCL=0).wait(0.1).set(SCL=1).run("01=01 1500ms")
    verdict = verdict_of(signal.sampled(10**7), "ktz8869", tmp_path / "a.vcd")
    assert_blames_nothing_further_in(verdict, None)


@claim(20, reached=0.15)
def test_skew(dice, path):
    own, lead = board(dice), dice.choice([1, 2, 3, 5])
    words = sound(own, dice)
    wave = played(own, words, setup=5).sampled(dice.choice([10**7, 10**8]))
    wave.edges["SDA"] = [time - lead * wave.rate // 10**7 for time in wave.edges["SDA"]]
    verdict = verdict_of(wave, told(own), path)
    assert_blames_nothing_further_in(verdict, milliamps(own, words))
    assert verdict.state == "lit"
    return verdict.certain


@claim(150, reached=0.8)
def test_spikes_on_one_pin_open_the_verdict_and_its_advice_works(dice, path):
    chip, signal, current = one_pin(dice)
    wave, pin = signal.sampled(dice.choice([8, 10]) * 10**6), ONE_PIN[chip]
    sound_edges = len(wave.edges[pin])
    verdict = verdict_of(with_spikes(wave, dice, [pin], pin), chip, path)
    assert_blames_nothing_further_in(verdict, current)
    if len(wave.edges[pin]) == sound_edges:
        return False
    assert not verdict.certain and rules(verdict, "warning") == {"glitch"}
    (width,) = re.findall(r"glitch_ns=(\d+)", verdict.fix[0].action)
    filtered = verdict_of(wave, chip, path, options={"glitch_ns": width})
    assert filtered.current_ma == pytest.approx(current, rel=0.01) and filtered.fix == []
    return True


@pytest.mark.parametrize("rate", [8, 20, 50])
@pytest.mark.parametrize("high", [0.13, 0.24, 49.8])
def test_brief_pulses_that_keep_a_beat_are_pwm_and_no_spikes(rate, high, tmp_path):
    signal = Signal(CTRL=0).low(3000).pwm(20, 30, 40).pwm(high, 50.013 - high, 90).pwm(20, 30, 40)
    verdict = verdict_of(signal.sampled(rate * 10**6), "ktd2801", tmp_path / "a.vcd")
    assert "glitch" not in rules(verdict) and verdict.state == "lit"


@pytest.mark.parametrize("cycles, rule", [(2, "glitch"), (6, "glitch"), (300, "pwm-frequency")])
def test_pulses_as_fast_as_ringing_are_pwm_if_they_go_on(cycles, rule, tmp_path):
    signal = Signal(PWM=0).low(12_000).pwm(0.15, 0.2, cycles).high(50_000)
    verdict = verdict_of(signal.sampled(10**8), "ktd3156b", tmp_path / "a.vcd")
    assert rules(verdict, "warning") - {"pwm-duty"} == {rule}


def test_after_a_shutdown_a_spike_hides_no_fault(tmp_path):
    signal = Ctrl().off().detect().frame(9).low(0.125).high(500).off().detect()
    wave = signal.frame(7, d4=(215, 5)).sampled(8 * 10**6)
    assert rules(verdict_of(wave, "ktd2801", tmp_path / "a.vcd")) == {"glitch", "bit-time"}


@claim(120, reached=0.5)
def test_nothing_rests_on_reads_that_are_stuck(dice, path):
    own, value = board(dice), dice.choice(["00", "FF"])
    registers = [*WRITABLE[own.chip], *[0x07 if own.chip == "ktd3122" else 0x0F] * 3]
    reads = [f"{x:02X}?{value}" for x in dice.sample(registers, dice.randrange(4, len(registers)))]
    at = dice.randrange(2, len(own.set_up) + 1)
    if own.chip == "ktd3122":  # whose first reads after a reset teach the reset values
        at = len(own.set_up)
    words = [*own.set_up[:at], *reads, *own.set_up[at:], "1500ms"]
    verdict = verdict_of(played(own, words).sampled(10**6), own.chip, path)
    if "the reads are right" not in verdict.doubts:
        return False
    own_flash = {"flash"} if own.chip == "ktd3122" else set()  # its firmware raises EN first
    assert rules(verdict) <= {"readback-mismatch", "device-id", *own_flash}
    assert writes(verdict) == []
    assert verdict.state in ("lit", "unknown") and not verdict.certain
    return True


@pytest.mark.parametrize(
    "identity, doubt",
    [
        ("13", "the chip is a KTZ8869"),
        ("00", "the reads are right"),
        ("FF", "the reads are right"),
    ],
)
def test_a_wrong_id_comes_before_the_bus_unless_the_reads_are_stuck(identity, doubt, tmp_path):
    value = identity if identity != "13" else "00"
    script = f"HWEN^ 1ms 00?{identity} 02?{value} 0C?{value} 0D?{value} 05=40 1200ms"
    verdict = verdict_of(I2c(HWEN=0).run(script).sampled(10**6), "ktz8869", tmp_path / "a.vcd")
    assert verdict.doubts[0] == doubt and "device-id" in rules(verdict)


@pytest.mark.parametrize(
    "reads, are_in_doubt",
    [
        ("05?FF 10?FF", True),
        ("0F?FF 05?FF", True),
        ("0A?00 0F?00 08?00", True),
        ("01?00 0F?00 10?00", False),
        ("0F?00 10?00 04?00", False),
    ],
)
def test_which_reads_are_in_doubt(reads, are_in_doubt, tmp_path):
    wave = I2c().run(f"05=40 01=01 90ms {reads} 1200ms").sampled(10**6)
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert ("the reads are right" in verdict.doubts) == are_in_doubt
    assert not are_in_doubt or (verdict.state, writes(verdict)) == ("unknown", [])


def test_a_bus_at_the_sample_rate_shows_no_transfer_and_gets_no_write(tmp_path):
    signal = I2c(0x11, 1.25, 1.25, HWEN=0, ENP=0).run("HWEN^ 2ms 09=99 ENP^ 05=40 01=01 1500ms")
    for phase in (0.1, 0.4, 0.7):
        verdict = verdict_of(signal.sampled(400_000, phase), "ktz8869", tmp_path / "a.vcd")
        assert_blames_nothing_further_in(verdict, None)


@pytest.mark.parametrize("tail, is_certain", [(49, False), (51, True)])
def test_a_capture_that_ends_soon_after_a_write(tail, is_certain, tmp_path):
    wave = I2c(HWEN=0).run(f"HWEN^ 1ms 05=40 {tail}ms").sampled(10**6)
    verdict = verdict_of(wave, "ktz8869", tmp_path / "a.vcd")
    assert (verdict.state, verdict.certain, writes(verdict)) == ("dark", is_certain, [(1, 1)])
