"""What is left to see when a decoder is added by hand, and so is told no end of the capture."""

import random
import re

import embedded_host
import pytest
from devices import record
from hosts import decode
from pulseview_host import Window
from signals import OPPO_BIAS_ON, Ctrl, En, I2c, Signal

LIT = "HWEN^ 1ms " + OPPO_BIAS_ON + " 02=FA 05=7F 01=01 "
AWAITS_A_CODE = "LED off until the first code"


def pwm(*runs, lead=9000):
    signal = Signal(PWM=0).low(lead)
    for high, low, cycles in runs:
        signal.pwm(high, low, cycles)
    return signal


def dimmed():
    signal = I2c(HWEN=0, PWM=0).run("HWEN^ 1ms 02=FB 05=7F 01=01")
    return signal.pwm(20, 30, 2000, "PWM").pwm(10, 40, 1500, "PWM")


CASES = {
    "codes": ("ktd2801", Ctrl().off().detect().frame(9).high(40e3).frame(200).high(300e3)),
    "short": ("ktd2801", Ctrl().off().detect().frame(9).high(900)),
    "asleep": ("ktd2801", Ctrl().off().pwm(20, 30, 900).low(700e3)),
    "ctrl pwm": ("ktd2801", Ctrl().off().pwm(20, 30, 900).pwm(40, 10, 2000)),
    "high": ("ktd2801", Ctrl().off().high(40e3)),
    "pulse code": ("kac3303dn", En().low(900).high(90).frame("1110").high(9000)),
    "slow": ("kac3303dn", En().low(9000).pwm(1000, 4000, 90).pwm(3000, 2000, 20)),
    "run": ("ktd3156b", pwm((30, 70, 3000))),
    "jitter": ("ktd3156b", pwm((300, 700, 3000)).on_a_board(jitter=4)),
    "steady": ("ktd3156b", pwm((30, 70, 300)).high(90e3).pwm(50, 50, 300).high(400e3)),
    "lit": ("ktz8869", I2c(HWEN=0).run(LIT + "300ms 05=20 2000ms")),
    "dimmed": ("ktz8869", dimmed()),
    "dark": ("ktz8866", I2c(HWEN=0, PWM=0).run("HWEN^ 1ms 02=DB 05=7F 08=5F 9ms")),
    "enable": ("ktd3122", I2c(0x36, EN=0).run("1ms EN^ 1ms 03=40 05=23 90ms EN_ 40ms")),
}


def holds_from(event, events, wave):
    """The sample at which its bar begins: what a frame sets holds from the frame's end."""
    span = (event["start"], event["end"])
    is_of_a_frame = any((x["start"], x["end"]) == span for x in events.of("frame"))
    return round(span[is_of_a_frame] * wave.rate)


@pytest.mark.parametrize("name", CASES)
def test_one_state_is_one_bar_that_reaches_the_end(name):
    chip, signal = CASES[name]
    wave = signal.sampled(10**7 if chip == "kac3303dn" else 10**6)
    window, events = Window(chip, wave), decode(chip, wave)
    for row, kind in (("modes", "mode"), ("levels", "level"), ("rails", "bias"), ("runs", "pwm")):
        starts = sorted({holds_from(x, events, wave) for x in events.of(kind)})
        if not starts:
            continue
        bars = [x for x in window.visible(row) if x.texts[0] != AWAITS_A_CODE]
        assert [bar.start for bar in bars] == pytest.approx(starts, abs=wave.rate / 10**4), row
        assert len({bar.label for bar in bars}) == 1, row
        assert bars[-1].end >= 0.95 * wave.length, row


@pytest.mark.parametrize(
    "name, row, words",
    [
        ("run", "runs", "PWM 10 kHz, 30 %"),
        ("slow", "levels", "LED 10.0 mA"),
        ("dimmed", "levels", "LED 3.00 mA"),
        ("high", "modes", "PWM dimming"),
        ("slow", "findings", "Note flicker: the LED current is pulsed at 200 Hz"),
    ],
)
def test_what_goes_on_at_the_end_is_shown(name, row, words):
    chip, signal = CASES[name]
    wave = signal.sampled(10**6)
    last = Window(chip, wave).visible(row)[-1]
    assert last.texts[0].startswith(words) and last.end >= 0.95 * wave.length


@pytest.mark.parametrize("length", [0, 1])
def test_a_steady_lines_bar_ends_with_its_next_edge(length):
    wave = Ctrl().off().high(90e3).low(50e3).detect().frame(9).high(90e3).sampled(10**6)
    bars = Window("ktd2801", wave, samples=length * wave.length).visible("runs")
    assert [x[:2] for x in bars[-2:]] == [(2600, 92_600), (92_600, 142_600)]


@pytest.mark.parametrize("length", [0, 1])
@pytest.mark.parametrize(
    "script, side, advice",
    [
        ("05=7F 2ms", {}, "code 2047 was written; 0x01 bit 0 (Backlight Enable) was never set"),
        ("02=FB 05=7F 01=01 2ms", {"PWM": 0}, "write 0x02 = 0xFA"),
        ("05=7F 200ms HWEN_ 9ms", {}, "write 0x01 = 0x01"),
    ],
)
def test_a_dark_bar_says_what_to_change(script, side, advice, length):
    wave = I2c(HWEN=0, **side).run("HWEN^ 1ms " + script).sampled(10**6)
    bars = Window("ktz8869", wave, samples=length * wave.length).visible("levels")
    (dark,) = [bar for bar in bars if bar.texts[0].startswith("Dark, although")]
    assert advice in dark.texts[0] and dark.texts[0] == max(dark.texts, key=len)


def test_a_set_up_that_ends_in_light_gets_no_advice():
    wave = I2c(HWEN=0).run("HWEN^ 1ms 05=7F 15ms 01=01 99ms 01=00 99ms").sampled(10**6)
    assert not [x for x in Window("ktz8869", wave).visible("levels") if "Dark" in x.texts[0]]


@pytest.mark.parametrize("rest", [0, 50e3])
def test_no_finding_hides_another(rest):
    wave = pwm((100, 900, 200)).low(rest).sampled(10**6)
    (shown,) = Window("ktd3156b", wave, mode=2).visible("findings")
    assert "Note audible" in shown.texts[0] and "Note flicker" in shown.texts[0]


def test_an_ignored_frame_looks_unlike_one_that_is_taken():
    wave = Ctrl().off().high(2000).frame(9).off().detect().frame(9).high(900).sampled(10**6)
    window = Window("ktd2801", wave)
    ignored, taken = [x for x in window.visible("frames") if x.label != "detection"]
    assert ignored.label != taken.label and not set(ignored.texts) & set(taken.texts)
    assert all(x.startswith("Error") for x in window.visible("findings")[0].texts[:-1])
    pulses = {tuple(x.texts[1:]) for x in window.drawn if x.label == "pulse"}
    shorter = [text for texts in pulses for text in set(texts)]
    assert len(pulses) == 6 and len(shorter) == len(set(shorter))


def test_no_guess_is_drawn():
    wave = Ctrl(level=1).high(90e3).frame(9).high(90e3).sampled(10**6)
    (frame,) = decode("ktd2801", wave).of("frame")
    assert {x.start for x in Window("ktd2801", wave).row("levels")} == {round(frame["end"] * 1e6)}


def figures(annotation):
    """The least and the most mA that it states."""
    head = annotation.texts[0].split(",")[0]
    found = [float(x) / (1 if y == "m" else 1000) for x, y in re.findall(r"([\d.]+) ([mµ])A", head)]
    return min(found, default=0), max(found, default=0)


def stepping(chip, seed):
    """PWM of any speed, legal or not, with rests and jitter, and on I²C with writes amid it."""
    dice, name = random.Random(seed), {"ktd2801": "CTRL", "kac3303dn": "EN"}.get(chip, "PWM")
    signal = I2c(PWM=0).run("01=80 02=FB 01=01") if chip == "ktz8869" else Signal(**{name: 0})
    signal.wait(10_000)
    period = dice.choice([200, 1000, 5000, 16_000])
    for _ in range(5):
        high, cycles = period * dice.uniform(0.1, 0.9), dice.choice([4, 20, 90])
        signal.pwm(high, period - high, cycles, name, background=True)
        end = signal.now + cycles * period
        if chip == "ktz8869":
            signal.wait(dice.random() * 2 * period).write(5, dice.randrange(20, 256))
        signal.now = end
        signal.set(**{name: dice.randrange(2)}).wait(dice.choice([0, 0, 60e3]))
    return signal.on_a_board(jitter=dice.choice([0, 0.5]), seed=seed).sampled(2 * 10**6)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("chip", ["ktd2801", "kac3303dn", "ktd3156b", "ktz8869"])
def test_every_annotation_is_true_of_all_that_it_covers(chip, seed):
    wave = stepping(chip, seed) if seed else record(chip, 1, 1).wave
    events = decode(chip, wave)
    levels = events.of("level")
    starts = [holds_from(x, events, wave) for x in levels]
    spans = list(zip(starts, [*starts[1:], wave.length], levels, strict=True))
    window = Window(chip, wave)
    for drawn in window.row("levels") + window.row("steps"):
        least, most = figures(drawn)
        for start, end, level in spans:
            if min(end, drawn.end) - max(start, drawn.start) > 1:
                assert 0.98 * least <= level["current_ma"] <= 1.02 * most, (drawn, level)


@pytest.mark.parametrize("name", ["codes", "dimmed", "lit", "slow"])
def test_a_host_that_tells_the_end_gets_each_bar_once(name, monkeypatch):
    chip, signal = CASES[name]
    wave = signal.sampled(10**6)
    with_length = Window(chip, wave, samples=wave.length).drawn
    monkeypatch.setattr(embedded_host.srd, "OUTPUT_LOGIC", 4, raising=False)
    window = Window(chip, wave)
    assert window.drawn == with_length and window.row("levels")[-1].end == wave.length - 1
    bars = [x for x in window.row("levels") if x.label == "level"]
    assert len(bars) == len(decode(chip, wave).of("level"))


def test_a_write_is_labelled_over_its_whole_transfer():
    wave = I2c().run("05=7F 04=01,40 05?40").sampled(10**6)
    window = Window("ktz8869", wave)
    starts = [x.start for x in window.drawn if x.label == "start"]
    assert [x.start for x in window.row("accesses")] == starts


@pytest.mark.parametrize("length", [0, 1])
def test_adaptive_dimming_is_one_bar_with_a_range(length):
    codes = [100 + abs(step % 12 - 6) for step in range(3, 200)]
    script = "01=80 05=64 01=01 " + "".join(f"05={x:02X} 16ms " for x in codes)
    wave = I2c().run(script + "2000ms").sampled(10**6)
    window = Window("ktz8869", wave, samples=length * wave.length)
    *before, moving, resting = window.visible("levels")
    # 30 mA × (0x05 + 1)/256.
    assert figures(moving) == pytest.approx((11.8, 12.5), abs=0.06) and len(before) < 10
    assert figures(resting)[0] == pytest.approx(30 * (codes[-1] + 1) / 256, abs=0.06)
    assert window.row("fades") == []


def test_the_annotations_grow_with_the_logarithm_of_the_length():
    signals = (I2c(HWEN=0).run(LIT + rest) for rest in ("1000ms", "30000ms"))
    short, long = (len(Window("ktz8869", x.sampled(10**6)).drawn) for x in signals)
    assert long - short < 3 * 33 * 3.5  # three rows, 33 times for each factor of e
