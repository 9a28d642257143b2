import pytest
from hosts import decode
from ktd2801_table import FEEDBACK_MV
from pytest import approx
from signals import HAWAII, LINUX, SPREADTRUM, Ctrl

import ledtrace


def ktd2801(signal, **options):
    return decode("ktd2801", signal, **options)


def test_every_row_of_table_1():
    signal = Ctrl().off().detect()
    for code in range(256):
        signal.frame(code)
    events = ktd2801(signal)
    levels = events.of("level")[1:]
    assert events.codes == [level["code"] for level in levels] == list(range(256))
    for level, millivolts in zip(levels, FEEDBACK_MV, strict=True):
        assert level["vfb_mv"] == approx(millivolts, abs=0.00501)
        assert f"{millivolts:.2f} mV" in level["text"]


@pytest.mark.parametrize("ohms, milliamps", [(200, 1), (40.2, 5), (13.3, 15), (10, 20), (2, 100)])
def test_table_4(ohms, milliamps):
    events = ktd2801(Ctrl().off().detect().frame(255), r1=ohms)
    assert events.currents == [0, approx(milliamps, rel=0.01)]


def test_details_name_every_part_of_a_frame():
    events = ktd2801(Ctrl().off().detect().frame(0xA5), detail=True)
    assert events.values("bit", "value") == [1, 0, 1, 0, 0, 1, 0, 1]
    assert events.of("bit")[0]["text"] == "D7 = 1: low 5 µs, high 15 µs"
    names = ["Shutdown low", "Delay high", "Detect low", "DS", "EOD low", "EOD high"]
    assert events.values("pulse", "name") == names


def test_the_code_survives_shutdown_and_pwm_mode():
    signal = Ctrl().off().detect().frame(63).off().pwm(25, 25, 20).off().detect().high(2000)
    events = ktd2801(signal)
    modes = ["shutdown", "expresswire", "shutdown", "pwm", "shutdown", "expresswire"]
    assert events.values("mode", "mode") == modes
    assert events.currents == [0, 5, 0, 10, 0, 5]
    assert events.last("level")["assumed"] == []


def test_with_no_code_in_the_window_the_power_on_code_is_assumed():
    first, second = ktd2801(Ctrl().off().detect().high(1000).frame(127)).of("level")[1:]
    assert (first["code"], first["current_ma"], bool(first["assumed"])) == (255, 20, True)
    assert (second["current_ma"], second["assumed"]) == (10, [])


@pytest.mark.parametrize("driver", [LINUX, SPREADTRUM])
@pytest.mark.parametrize("idle", [400, 5000, 200_000])
def test_frames_at_probe_show_the_mode(driver, idle):
    events = ktd2801(Ctrl(driver, 1).high(idle).frame(0).frame(255))
    assert (events.codes, events.rules, events.of("pwm")) == ([0, 255], [], [])
    assert events.values("mode", "mode") == ["expresswire"]
    assert events.last("mode")["assumed"]


def test_a_capture_triggered_on_the_enable_shows_the_detection():
    events = ktd2801(Ctrl(SPREADTRUM, 1).detect().high(400).frame(9), detail=True)
    assert (events.codes, events.rules) == ([9], [])
    assert "Detect low" in events.values("pulse", "name")


@pytest.mark.parametrize("cycles", [12, 18, 36, 45, 1000])
def test_pwm_that_looks_like_zero_bits_is_pwm(cycles):
    events = ktd2801(Ctrl(level=1).high(2000).low(15).pwm(5, 15, cycles - 1).high(2000))
    assert (events.of("frame"), events.rules) == ([], [])
    assert events.values("level", "vfb_mv") == [200, 50, 200]


@pytest.mark.parametrize("level, length", [(0, 500), (0, 50_000), (1, 500), (1, 50_000)])
def test_a_line_that_stays_put(level, length):
    events = ktd2801(Ctrl(level=level).wait(length))
    (run,) = events.of("pwm")
    assert (run["duty"], run["cycles"], run["frequency_hz"]) == (level, 0, None)
    assert (events.currents, events.rules) == ([20 * level], [])
    if level:
        assert events.last("level")["assumed"]


def test_the_mode_option_settles_the_first_mode():
    signal = Ctrl(level=1).high(1000).frame(10).high(1000)
    assert ktd2801(signal, mode="pwm").rules == ["frame-in-pwm-mode"]
    told = ktd2801(signal, mode="expresswire")
    assert (told.codes, told.last("mode")["assumed"]) == ([10], [])


@pytest.mark.parametrize(
    "high, low, reason",
    [
        (100, 270, "first high lasted 100 µs"),
        (150, 200, "first low lasted 200 µs"),
        (900, 270, "window"),
    ],
)
@pytest.mark.parametrize("pause", [0, 400])
def test_a_frame_in_pwm_mode_says_which_part_failed(high, low, reason, pause):
    events = ktd2801(Ctrl().off().high(high).low(low).high(pause).frame(10).frame(20))
    assert events.rules == ["frame-in-pwm-mode"] * 2
    assert reason in events.last("finding")["text"]
    assert events.currents == [0, 20]


def test_frames_after_pwm_are_named_and_ignored():
    events = ktd2801(Ctrl().off().pwm(50, 150, 10).high(400).frame(10))
    assert (events.rules, events.currents) == (["frame-in-pwm-mode"], [0, 5, 20])


def test_a_stretched_low_reads_like_a_remark_and_spans_the_pulse():
    signal = Ctrl().off().detect().frame(99).frame(0xFF, d4=(215, 15)).frame(3)
    events = ktd2801(signal)
    (finding,) = events.of("finding")
    assert finding["text"] == (
        "bit-time: D4 is low for 215 µs, limit 128 µs; the chip may drop this frame"
    )
    assert (finding["measured"], finding["limit"], finding["unit"]) == (215e-6, 128e-6, "s")
    assert finding["end"] - finding["start"] == approx(215e-6)
    assert events.values("frame", "code") == [99, 0xEF, 3]
    assert events.values("level", "code") == [None, 99, 3]


@pytest.mark.parametrize("frames", [2, 3, 4, 5, 9])
def test_frames_back_to_back_break_eod_high(frames):
    signal = Ctrl(HAWAII).off().detect().high(10)
    for code in range(frames):
        signal.frame(code * 20).high(3)
    events = ktd2801(signal.high(400))
    assert events.rules == ["eod-time"] * (frames - 1)
    assert events.values("frame", "code") == [code * 20 for code in range(frames)]


def test_slow_pwm_from_shutdown_locks_the_current():
    events = ktd2801(Ctrl().off().pwm(300, 700, 20))
    assert (events.rules, events.currents) == (["accidental-expresswire"], [0, 20])
    assert events.last("pwm")["duty"] == approx(0.3)


def test_slow_pwm_caught_midway_is_only_too_slow():
    assert ktd2801(Ctrl().low(100).pwm(300, 700, 20)).rules == ["pwm-frequency"]


def test_pwm_so_slow_that_it_shuts_down_is_named_once():
    events = ktd2801(Ctrl().off().pwm(1000, 9000, 12))
    assert (events.rules, events.values("finding", "measured")) == (
        ["flicker", "pwm-frequency"],
        [100] * 2,
    )


def test_pwm_in_expresswire_mode_is_named_once():
    events = ktd2801(Ctrl().off().detect().frame(127).low(25).pwm(25, 25, 500).high(500).frame(63))
    assert (events.alarms, events.currents) == (["frame-length"], [0, 10, 5])


@pytest.mark.parametrize("low", [400, 1500])
def test_a_gap_in_pwm_is_a_short_shutdown(low):
    assert ktd2801(Ctrl().off().pwm(90, 90, 9).high(90).low(low).pwm(90, 90, 9)).alarms == [
        "short-shutdown"
    ]


def test_a_frame_that_the_capture_ends_in_is_only_noted():
    unfinished = ktd2801(Ctrl().off().detect().frame(77, eod=(10, 20)))
    assert (unfinished.codes, unfinished.rules) == ([77], ["truncated"])
    assert unfinished.last("level")["assumed"]
    cut = ktd2801(Ctrl().off().detect().frame(5, bits=4, eod=(5, 5)))
    assert (cut.of("frame"), cut.rules) == ([], ["truncated"])


def test_coarse_sampling_is_said_once():
    events = ktd2801(Ctrl().off().detect().frame(1).frame(2).sampled(200_000))
    assert (events.codes, events.rules) == ([1, 2], ["undersampled"])


def test_slow_pwm_at_a_high_duty_keeps_its_last_cycle():
    events = decode("ktd2801", Ctrl().off().pwm(194, 6, 12).high(194))
    assert (events.last("pwm")["cycles"], events.rules) == (12, [])


def test_ds_on_an_idle_line_is_drawn_one_bit_long():
    events = decode("ktd2801", Ctrl().off().detect().high(900).frame(9), detail=True)
    (ds,) = [x for x in events.of("pulse") if x["name"] == "DS"]
    assert ds["seconds"] == pytest.approx(20e-6)


@pytest.mark.parametrize("cycles", [14, 25, 100])
@pytest.mark.parametrize("least", [3, 38])
@pytest.mark.parametrize("before", [0, 0.5, 1])
def test_pwm_whose_duty_changes_with_every_cycle_is_no_frame(cycles, least, before):
    line = Ctrl().low(5)
    for high in (least + cycle % 9 for cycle in range(cycles)):
        line.low((50 - high) * before).high(high).low((50 - high) * (1 - before))
    events = decode("ktd2801", line.high(1))
    assert (events.of("frame"), events.alarms, events.values("mode", "mode")) == ([], [], ["pwm"])


@pytest.mark.parametrize(
    "width, rule, is_noise",
    [
        (0.24, "glitch", False),
        (0.25, "frame-length", True),
        (0.4, "frame-length", True),
        (0.6, "frame-length", False),
        (2, "frame-length", False),
    ],
)
@pytest.mark.parametrize("place", ["idle", "high of a bit", "low of a bit"])
def test_a_spike_that_spoils_a_frame_is_named(place, width, rule, is_noise):
    line = Ctrl().off().detect().frame(9).high(2000)
    if place == "idle":
        line.low(width).high(2000)
    elif place == "high of a bit":
        line.low(5).high(7).low(width).high(7).frame(9, bits=7, ds=0)
    else:
        line.low(7).high(width).low(7).high(5).frame(9, bits=7, ds=0)
    rate = 100_000_000
    (finding,) = ktd2801(line.sampled(rate)).of("finding")
    assert finding["rule"] == rule
    assert (f"{width * 1000:.0f} ns looks like noise" in finding["text"]) == is_noise
    assert ktd2801(line.sampled(rate), glitch_ns=2100).rules == ["glitch"]


@pytest.mark.parametrize("low", [900, 1824])
@pytest.mark.parametrize("before", ["frame", "pwm"])
def test_too_short_a_power_off_is_reported_once_with_its_own_length(before, low):
    line = Ctrl().off()
    (line.detect().frame(9) if before == "frame" else line.pwm(25, 25, 40)).high(1000)
    found = ktd2801(line.low(low).detect().frame(80).high(500)).of("finding")
    assert (found[0]["rule"], found[0]["count"]) == ("short-shutdown", 1)
    assert found[0]["measured"] == approx(found[0]["end"] - found[0]["start"]) == approx(low / 1e6)
    assert [x["rule"] for x in found[1:]] == ["frame-in-pwm-mode"] * (before == "pwm")


def advice_for(line, tmp_path):
    (verdict,) = ledtrace.verdicts(line.high(900).sampled().save(tmp_path / "a.vcd"), "ktd2801")
    return verdict.fix[0].action


@pytest.mark.parametrize(
    "line, is_interrupted",
    [
        (Ctrl().off().detect().frame(9, d3=(5, 200)), True),
        (Ctrl().off().detect().frame(9, d3=(12, 15)), True),
        (Ctrl().off().detect().frame(9, d3=(5, 500)), True),
        (Ctrl().off().detect().frame(9, d3=(1, 15)), False),
        (Ctrl((150, 270, 5, 12, 15, 10, 350)).off().detect().frame(9), False),
        (Ctrl().off().detect().frame(9, bits=10), False),
        (Ctrl().off().detect().frame(9).low(25).pwm(25, 25, 99), False),
    ],
)
def test_interrupts_are_blamed_only_for_what_they_can_do(line, is_interrupted, tmp_path):
    assert ("interrupts" in advice_for(line, tmp_path)) == is_interrupted


@pytest.mark.parametrize(
    "high, low, valid", [(150, 270, True), (150, 243, False), (99, 270, False)]
)
def test_a_detection_is_shown_with_its_parts_even_if_it_fails(high, low, valid):
    events = ktd2801(Ctrl().off().high(high).low(low).frame(1).frame(2), detail=True)
    (whole,) = events.of("detection")
    assert (whole["valid"], whole["seconds"]) == (valid, approx((high + 260) / 1e6))
    parts = [x["seconds"] for x in events.of("pulse") if x["name"] in ("Delay high", "Detect low")]
    assert parts == approx([high / 1e6, low / 1e6])


def test_the_code_option_gives_the_first_current():
    line = Ctrl(level=1).high(5000).off().detect().high(2000)
    events = ktd2801(line, mode="expresswire", code=63)
    assert (events.currents, events.values("level", "assumed")) == ([5, 0, 5], [[]] * 3)


def test_findings_keep_their_times_when_the_capture_ends_in_the_next_frame():
    line = Ctrl().off().detect().frame(1, d7=(12, 15), eod=(10, 100)).frame(5, bits=4, eod=(5, 5))
    events = ktd2801(line)
    assert events.rules == ["bit-ratio", "eod-time", "truncated"]
    assert events.values("finding", "start")[:2] == approx([3025e-6, 3202e-6])


@pytest.mark.parametrize("last_rest, faults", [(165, 4), (900, 3)])
def test_the_rest_after_a_fourth_hurried_frame_is_measured(last_rest, faults):
    line = Ctrl().off().detect()
    for code, rest in zip((0, 50, 103, 185), (290, 230, 310, last_rest), strict=True):
        line.frame(code, ds=0 if code else None, eod=(10, rest))
    found = decode("ktd2801", line.low(5000)).of("finding")
    rests = [x["measured"] * 1e6 for x in found if x["rule"] == "eod-time"]
    assert rests == pytest.approx([290, 230, 310, last_rest][:faults])
