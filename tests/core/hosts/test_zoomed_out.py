"""What stays to be seen, and stays true, when PulseView has little room for a label."""

import re

import pytest
from pulseview_host import Window
from signals import OPPO_BIAS_ON, Ctrl, En, I2c, Signal

SET_UP = "HWEN^ 1ms " + OPPO_BIAS_ON + " 02=FA 15=A0 05=7F 01=01 "
both_ways = pytest.mark.parametrize("told", [False, True], ids=["by hand", "through view"])


def window(chip, signal, told, rate=10**6, **options):
    wave = signal.sampled(rate)
    return Window(chip, wave, samples=told * wave.length, **options)


def seconds(annotation):
    return annotation.start / 1e6, annotation.end / 1e6


@both_ways
@pytest.mark.parametrize(
    "script, rule, span",
    [
        ("500ms HWEN_ 500ms HWEN^ 1ms 05=7F 01=01 3000ms HWEN_ 2000ms", "setup-lost", (1, 4)),
        (
            "500ms HWEN_ 500ms HWEN^ 1ms 05=7F 01=01 2000ms " + SET_UP + "2000ms",
            "setup-lost",
            (1, 3),
        ),
        ("1000ms 0C=10 2000ms 0C=2E 2000ms", "bias-headroom", (1, 3)),
        ("1000ms 04=01 3000ms 05=7F 2000ms", "lsb-not-latched", (1, 4)),
        ("1000ms 08=00 05=40 3000ms 08=FF 2000ms", "stays-dark", (1, 4)),
        ("1000ms 08=00 05=40 3000ms 01=00 2000ms", "stays-dark", (1, 4)),
    ],
)
def test_a_finding_is_drawn_for_as_long_as_it_lasts(script, rule, span, told):
    drawn = window("ktz8869", I2c(HWEN=0).run(SET_UP + script), told).visible("findings")
    (bar,) = [x for x in drawn if rule in x.texts[0] and x.end - x.start > 10**4]
    assert seconds(bar) == pytest.approx(span, abs=0.03)


@both_ways
def test_a_finding_that_is_never_mended_reaches_the_end(told):
    signal = I2c(HWEN=0).run(SET_UP + "1000ms 0C=10 5000ms")
    (bar,) = window("ktz8869", signal, told).visible("findings")
    assert seconds(bar) == pytest.approx((1, 6), abs=0.02 if told else 0.2)


@both_ways
def test_too_much_current_is_drawn_until_the_next_code(told):
    signal = (
        En()
        .low(900)
        .high(90)
        .frame("0101")
        .high(5e5)
        .frame("0101")
        .high(5e5)
        .frame("1110")
        .high(1e6)
    )
    (bar,) = window("kac3303dn", signal, told, 10**7).visible("findings")
    assert (bar.end - bar.start) / 1e7 == pytest.approx(1, abs=0.01)


@both_ways
def test_a_brief_error_has_a_disc_and_discs_keep_apart(told):
    signal = I2c(HWEN=0).run(SET_UP + "1000ms 7E=01 7D=01 1000ms 7C=01 1000ms")
    marks = window("ktz8869", signal, told).row("marks")
    assert [x.start / 1e6 for x in marks] == pytest.approx([1, 2], abs=0.02)
    assert all(x.start == x.end for x in marks)


def test_each_frame_that_is_ignored_has_a_disc():
    signal = Ctrl().off().high(150).low(243).high(1e6).frame(9).high(1e6).frame(5).high(1e6)
    marks = window("ktd2801", signal, True).row("marks")
    assert [x.start / 1e6 for x in marks] == pytest.approx([1, 2], abs=0.01)


@both_ways
def test_a_note_hides_no_part_of_a_warning(told):
    script = SET_UP + "500ms 0C=10 2000ms 01=00 90ms 01=01 2000ms"
    bars = window("ktz8869", I2c(HWEN=0).run(script), told).visible("findings")
    assert any("blink" in x.texts[0] for x in bars)
    assert all("bias-headroom" in x.texts[0] for x in bars)


@both_ways
@pytest.mark.parametrize("codes", [range(20, 250, 8), range(250, 20, -8), range(100, 112)])
def test_a_fade_is_one_bar_between_two_levels(codes, told):
    fade = "".join(f"05={code:02X} 16ms " for code in codes)
    shown = window("ktz8869", I2c(HWEN=0).run(SET_UP + "9000ms " + fade + "2000ms"), told)
    *_, before, bar, after = shown.visible("levels")
    assert seconds(before)[0] < 0.1 and bar.end - bar.start > 16_000 * (len(codes) - 2)
    # 21.2 mA × (0x05 + 1)/256.
    currents = [21.2 * (code + 1) / 256 for code in codes]
    ends = [float(x) for x in re.findall(r"([\d.]+) mA", bar.texts[0])]
    assert ends == pytest.approx([currents[0], currents[-1]], rel=0.01)
    steps = [float(x.texts[0].split()[1]) for x in [*shown.row("steps"), after]]
    assert steps == pytest.approx(currents, rel=0.01)


@both_ways
def test_a_fade_by_pwm_is_one_bar(told):
    signal = Signal(PWM=0).low(9000).pwm(100, 900, 9000)
    for high in range(200, 900, 20):
        signal.pwm(high, 1000 - high, 16)
    *_, before, bar, _ = window("ktd3156b", signal.pwm(900, 100, 2000), told).visible("levels")
    assert before.start < 10**4 and seconds(bar) == pytest.approx((9.009, 9.569), abs=0.02)


def test_a_fade_up_and_a_fade_down_are_a_bar_each():
    codes = [*range(20, 200, 3), *range(200, 19, -3)]
    fades = "".join(f"05={code:02X} 16ms " for code in codes)
    shown = window("ktz8869", I2c(HWEN=0).run(SET_UP + "900ms " + fades + "900ms"), True)
    up, peak, down, _ = shown.visible("levels")[-4:]
    assert (up.texts[-1], down.texts[-1]) == ("↑", "↓") and peak.end - peak.start < 17_000


def test_no_early_step_lies_on_top_of_a_fade():
    signal = Signal(PWM=0).low(9000).pwm(500, 500, 300)
    for high in range(505, 700, 5):
        signal.pwm(high, 1000 - high, 17)
    bars = window("ktd3156b", signal.pwm(700, 300, 400), False).visible("levels")
    (fade,) = [x for x in bars if x.texts[-1] == "↑"]
    assert fade.end - fade.start > 30 * 17_000


def test_a_few_levels_or_big_steps_both_ways_keep_their_own_bars():
    script = "05=10 5ms 05=20 5ms 05=30 900ms " + "05=10 5ms 05=F0 5ms " * 5
    shown = window("ktz8869", I2c(HWEN=0).run(SET_UP + "900ms " + script), True)
    assert shown.row("steps") == [] and len(shown.visible("levels")) >= 14


@pytest.mark.parametrize(
    "chip, signal, text",
    [
        ("ktd2801", Ctrl().off().detect().frame(7, d4=(140, 5)), "140 µs > 128 µs"),
        ("ktd2801", Ctrl().off().detect().frame(7, d4=(15, 1)), "1 µs < 2 µs"),
        ("ktd2801", Ctrl().off().high(150).low(243).high(9).frame(7).frame(8), "243 µs < 260 µs"),
        ("ktd2801", Ctrl().off().high(100).low(270).high(9).frame(7), "100 µs < 140 µs"),
        ("kac3303dn", En().low(900).high(20).frame("1110"), "20 µs < 30 µs"),
    ],
)
def test_a_pulse_that_fails_is_marked_with_its_time_and_limit(chip, signal, text):
    signal.high(9000)
    (mark,) = window(chip, signal, False, 10**7).row("limits")
    (edges,) = signal.sampled(10**7).edges.values()
    assert text in mark.texts and edges[edges.index(mark.start) + 1] == mark.end


def test_each_low_that_is_too_short_for_a_shutdown_is_marked():
    signal = Ctrl().off().detect().frame(7).high(9000).low(1800).high(9000).low(900).high(9000)
    marks = window("ktd2801", signal, True).row("limits")
    assert [x.end - x.start for x in marks] == [1800, 900]


@both_ways
def test_mode_and_current_agree_and_a_current_begins_where_its_frame_ends(told):
    shown = window("ktd2801", Ctrl().off().detect().frame(9).high(9000).frame(90).high(9000), told)
    shutdown, _ = shown.visible("modes")
    off, waiting, *lit = shown.visible("levels")
    assert off.end == shutdown.end == waiting.start
    assert [x.start for x in lit] == [x.end for x in shown.row("frames") if x.label == "frame"]


def test_no_label_of_a_register_is_a_bare_number():
    shown = window("ktz8869", I2c().run("02=B3 04=01,7C 05?7C 7E=01"), True)
    pointers = [x for x in shown.row("fields") if x.texts[0].startswith("Register")]
    labels = shown.row("accesses") + shown.row("bursts") + pointers
    assert not [x for each in labels for x in each.texts if re.fullmatch("(0x)?[0-9A-F]+", x)]
    assert shown.row("accesses")[0].texts[-2:] == ["02=B3", "W"]


def test_a_burst_has_one_label_and_its_bytes_have_a_row():
    shown = window("ktz8869", I2c().run("0C=28,1E,1C"), False)
    (label,) = shown.row("accesses")
    assert "0C=28 0D=1E 0E=1C" in label.texts
    assert [x.texts[-2] for x in shown.row("bursts")] == ["0C=28", "0D=1E", "0E=1C"]


def test_a_transfer_with_no_stop_gets_its_label():
    signal = I2c().start().byte(0x22).byte(0x05).byte(0x7F).wait(90e3)
    assert [x.texts[-2] for x in window("ktz8869", signal, False).row("accesses")] == ["05=7F"]


@pytest.mark.parametrize(
    "chip, signal, row",
    [
        ("ktd2801", Ctrl().off().high(2000).frame(9).high(900), "frames"),
        ("ktz8869", I2c().start().byte(0x22).byte(0x05).byte(0x7F, False).stop(), "accesses"),
    ],
)
def test_ignored_is_said_once(chip, signal, row):
    (label,) = [x for x in window(chip, signal, True).row(row) if x.label != "detection"]
    assert {len(re.findall("(?i)ignored|not taken|×", x)) for x in label.texts} == {1}


@pytest.mark.parametrize(
    "script, volts",
    [
        ("0C=2E 0D=24 0E=24 09=9E", ["5.8"]),
        ("0C=2E 0D=24 0E=1C 09=9E", ["5.8", "5.4"]),
        ("0C=2E 0D=25 09=9C", ["5.85"]),
        ("0D=24 0E=1C 09=99", ["5.8", "5.4"]),
    ],
)
def test_a_rail_that_is_on_keeps_its_volts(script, volts):
    bar = window("ktz8869", I2c(HWEN=0).run("HWEN^ 1ms " + script + " 9ms"), True).row("rails")[-1]
    assert all(x in text for text in bar.texts if len(text) > 2 for x in volts), bar.texts


def test_a_dark_bar_that_advises_a_pin_names_it():
    signal = I2c(address=0x36, EN=0).run("1ms 03=80 2000ms")
    bar = window("ktd3122", signal, True).visible("levels")[-1]
    assert [re.search(r"\bEN\b", text) is not None for text in bar.texts[:2]] == [True, True]
