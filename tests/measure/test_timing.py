"""`timing` against times that are laid out here, and against sigrok's stock decoders."""

import json
import random
import re
import shlex
from statistics import median

import pytest
from hosts import CAPTURES, VECTORS, sigrok
from hosts import ledtrace as command
from pytest import approx
from signals import Ctrl, En, I2c, Signal

import ledtrace
from ledtrace.encoders import ktd2801
from ledtrace.readers import listed

SHORT, LONG = "t_H_LB, t_L_HB", "t_L_LB, t_H_HB"


@pytest.fixture
def measure(tmp_path):
    def measure(chip, signal, rate=10**8, **more):
        path = signal.sampled(rate).save(tmp_path / "a.vcd")
        return {row.name: row for row in ledtrace.timing(path, chip, **more)}

    return measure


def figures(row, scale=1e6):
    return (row.count, *(round(scale * x, 6) for x in (row.least, row.usual, row.most)))


def results(rows, result):
    return {name for name, row in rows.items() if row.result == result}


def test_every_row_of_ktd2801(measure):
    line = Ctrl().off().detect().frame(0x0F).high(1000).frame(0xF0, d2=(68, 6), eod=(12, 400))
    rows = measure("ktd2801", line.low(3000).pwm(20, 30, 50).high(20).low(5000))
    assert {name: figures(row) for name, row in rows.items() if row.unit == "s"} == {
        "t_off": (1, 3000, 3000, 3000),
        "t_EW_DELAY": (1, 150, 150, 150),
        "t_EW_DET": (1, 270, 270, 270),
        "t_EW_WIN": (1, 410, 410, 410),
        "t_DS": (2, 5, 680, 1355),
        SHORT: (16, 5, 5, 6),
        LONG: (16, 15, 15, 68),
        "t_EOD_L": (2, 10, 11, 12),
        "t_EOD_H": (2, 400, 877.5, 1355),
    }
    assert figures(rows["ratio"], 1) == (16, 3, 3, approx(68 / 6))
    assert figures(rows["PWM"], 1) == (50, 20e3, 20e3, 20e3)
    assert results(rows, "ok") == set(rows)
    stretched = 2600 + 420 + 5 + 160 + 10 + 1355 + 5 * 20
    assert (rows[LONG].margin, rows[LONG].worst_at) == approx((60 / 128, stretched / 1e6))
    assert rows["t_EW_DET"].margin == approx(10 / 260)


@pytest.mark.parametrize(
    "line, name, value",
    [
        (Ctrl().off().high(130).low(270).frame(1), "t_EW_DELAY", 130e-6),
        (Ctrl().off().high(150).low(243).frame(1), "t_EW_DET", 243e-6),
        (Ctrl().off().high(800).low(270).frame(1), "t_EW_WIN", 1060e-6),
        (Ctrl().off().detect().frame(1, ds=1), "t_DS", 1e-6),
        (Ctrl().off().detect().frame(1, d3=(15, 1)), SHORT, 1e-6),
        (Ctrl().off().detect().frame(1, d3=(215, 5)), LONG, 215e-6),
        (Ctrl().off().detect().frame(1, d3=(15, 10)), "ratio", 1.5),
        (Ctrl().off().detect().frame(1, eod=(70, 400)), "t_EOD_L", 70e-6),
        (Ctrl().off().detect().frame(1, eod=(10, 295)).frame(2), "t_EOD_H", 300e-6),
        (Ctrl().off().detect().frame(1).high(9).low(1824).detect().frame(2), "t_off", 1824e-6),
        (Ctrl().off().pwm(4, 4, 100), "PWM", 125e3),
        (Ctrl().off().pwm(1000, 9000, 9), "PWM", 100),
    ],
)
def test_only_the_row_at_fault_is_broken(line, name, value, measure):
    rows = measure("ktd2801", line.wait(1000))
    assert (results(rows, "broken"), results(rows, "unsure")) == ({name}, set())
    assert rows[name].worst == approx(value) and rows[name].margin < 0
    assert name == "PWM" or rows["PWM"].result == "unseen"


def test_a_frame_that_a_stall_splits_counts_whole(measure):
    rows = measure("ktd2801", Ctrl().off().detect().frame(0xFF, d4=(5, 500)).high(900))
    assert figures(rows[LONG]) == (8, 15, 15, 500)
    assert figures(rows["t_EOD_L"]) == (1, 10, 10, 10)
    assert (rows[LONG].result, rows[LONG].samplerate_needed) == ("unsure", None)


@pytest.mark.parametrize("coding", ["trigger", "width"])
def test_every_row_of_kac3303dn(coding, measure):
    line = En().low(100).high(45).frame("1010", by_width=coding == "width").high(590)
    line.frame("001", low=9, high=12, trigger=2, by_width=coding == "width").high(600)
    rows = measure(
        "kac3303dn", line.low(40).high(900).low(20).high(900), options={"coding": coding}
    )
    assert figures(rows["t_EN_ON"]) == (2, 45, 322.5, 600)
    assert figures(rows["t_EN_OFF"]) == (2, 20, 30, 40)
    assert figures(rows["t_H"]) == (5, 10, 10, 12)
    assert figures(rows["t_trg"]) == (3, 1, 1, 2)
    assert (rows["t_L"].count, rows["t_ACK"].count) == ((7, 3) if coding == "trigger" else (4, 0))
    assert results(rows, "broken") == {"t_EN_OFF"}


def test_an_odd_cycle_and_a_low_that_is_no_shutdown_break_nothing(measure):
    line = Signal(PWM=0).low(9000).pwm(10, 40, 30).pwm(10, 15, 1).pwm(10, 40, 30).high(10)
    rows = measure("ktd3156b", line.low(7000).high(50_000))
    assert figures(rows["PWM"], 1) == (61, 20e3, 20e3, 40e3)
    assert (rows["PWM"].margin, rows["PWM"].worst_at) == approx((-1 / 3, 0.0105))
    assert figures(rows["T_OFF"]) == (1, 7000, 7000, 7000)
    assert results(rows, "ok") == {"PWM", "T_OFF"}


@pytest.mark.parametrize("chip, address", [("ktz8869", 0x11), ("ktz8866", 0x11), ("ktd3122", 0x36)])
def test_the_bus_without_other_devices(chip, address, measure):
    bus = I2c(address, low=2, high=1, setup=0.5, start=0.7, stop=0.9).write(0x03, 0xAA)
    bus.address, bus.t_low, bus.t_high, bus.setup, bus.t_start = 0x50, 0.6, 0.4, 0.05, 0.3
    rows = measure(chip, bus.write(0, 0x55))
    assert figures(rows["1/f_SCL"]) == (24, 3, 3, 3)
    assert figures(rows["t_LOW"]) == (28, 2, 2, 2)
    assert figures(rows["t_HIGH"]) == (27, 1, 1, 1)
    bits = f"0{address << 1:08b}0{3:08b}0{0xAA:08b}00"
    assert figures(rows["t_SU_DAT"]) == (bits.count("01") + bits.count("10"), 0.5, 0.5, 0.5)
    assert figures(rows["t_START, t_STOP"]) == (2, 0.7, 0.8, 0.9)
    assert results(rows, "unseen") == {"PWM"} and len(results(rows, "ok")) == 5


def test_blocks_do_not_change_the_figures(tmp_path, monkeypatch):
    bus = I2c(low=2, high=1, PWM=0).run("02=FB 01=01").pwm(20, 30, 90, "PWM", background=True)
    bus.run("04=01,02 0F?00 1ms 05=44 02?FB,8D").wait(4000)
    frames = Ctrl().off().detect().frame(3).high(900).frame(9).off().pwm(20, 30, 400).off()
    for chip, line in (("ktz8869", bus), ("ktd2801", frames)):
        wave = line.on_a_board(jitter=0.1).sampled()
        rows = [f"{t / wave.rate:.9f},{','.join(map(str, x))}" for t, x in wave.rows()]
        path = tmp_path / "a.csv"
        path.write_text("\n".join([f"Time [s],{','.join(wave.first)}", *rows, ""]))
        found = []
        for edges in (1 << 16, 1, 7, 50):
            monkeypatch.setattr(listed, "BLOCK_EDGES", edges)
            found.append(ledtrace.timing(path, chip))
        assert sum(row.count for row in found[0]) > 400
        assert all(each == found[0] for each in found)


def test_the_median_is_within_one_percent(measure):
    dice = random.Random(0)
    lows = [round(dice.uniform(3, 60), 2) for _ in range(200)]
    line = Ctrl().off().detect()
    for low in lows:
        line.frame(7, eod=(low, 400))
    assert measure("ktd2801", line)["t_EOD_L"].usual == approx(median(lows) / 1e6, rel=0.01)


def test_pulses_that_the_capture_or_the_range_cuts_do_not_count(measure):
    line = Ctrl(level=1).detect().frame(1).high(1000).frame(2).high(1000).low(5000)
    rows = measure("ktd2801", line)
    assert results(rows, "unseen") == {"t_off", "t_EW_DELAY", "t_EW_WIN", "PWM"}
    part = measure("ktd2801", line, start=425e-6, end=470e-6)
    assert {name: row.count for name, row in part.items() if row.count} == {
        SHORT: 2,
        LONG: 2,
        "ratio": 2,
    }


@pytest.mark.parametrize("low, settled", [(1.8, "broken"), (2.3, "ok")])
def test_an_unsure_row_names_a_rate_that_settles_it(low, settled, measure):
    line = Ctrl().off().detect().high(0.5).frame(1, eod=(low, 400))
    row = measure("ktd2801", line, 10**6)["t_EOD_L"]
    assert (row.result, row.least) == ("unsure", 2e-6)
    assert measure("ktd2801", line, int(row.samplerate_needed))["t_EOD_L"].result == settled


@pytest.mark.parametrize("low, result", [(259.99e-6, "broken"), (260e-6, "ok")])
def test_an_encoder_is_forgiven_no_sample(low, result):
    rows = ledtrace.timing(ktd2801.Encoder(t_detect=low).detect().code(1))
    (row,) = [x for x in rows if x.name == "t_EW_DET"]
    assert (row.result, row.least, row.margin) == (result, approx(low), approx(low / 260e-6 - 1))


def test_timing_and_decode_agree_on_every_stored_fault():
    compared = 0
    for entry in VECTORS:
        path, how = CAPTURES / entry["files"], (entry["chip"], None, entry.get("options"))
        rows = ledtrace.timing(path, *how)
        reported = {x.rule for x in ledtrace.decode(path, *how) if x.type == "finding"}
        timed = {row.rule for row in rows} - {"frame-length"}
        assert {row.rule for row in rows if row.result == "broken"} & timed == reported & timed, (
            path
        )
        compared += bool(reported & timed)
    assert compared > 25


def test_the_text_is_one_table_and_a_view_command_that_works(tmp_path):
    path = Ctrl().off().detect().frame(1).high(900).sampled().save(tmp_path / "a b.vcd")
    text = command("timing", path, "--chip", "ktd2801").out
    listed_rows = json.loads(command("timing", path, "--format", "json").out)["timing"]
    assert listed_rows == ledtrace.timing(path)
    assert len(text.splitlines()) == len(listed_rows) + 4
    view = shlex.split(text.splitlines()[-1].partition("see ledtrace ")[2])
    start, end = (float(view[view.index(x) + 1].removesuffix("ms")) for x in ("--from", "--to"))
    assert "t_EW_DET" in text.splitlines()[-1] and start < 2.6 - 2.5 and end > 3.02
    assert command(*view, "--save", tmp_path / "view").status == 0


def test_of_equal_margins_to_both_bounds_the_first_is_the_worst(measure):
    line = En().low(100).high(50).frame("0000", low=8.75).high(600).frame("0000", low=6.75)
    row = measure("kac3303dn", line.high(600))["t_L"]
    assert (row.margin, row.worst, row.worst_at) == approx((0.125, 8.75e-6, 150e-6))


def test_a_detection_that_fails_with_no_frame_only_chooses_pwm(measure):
    row = measure("ktd2801", Ctrl().off().high(150).low(250).high(50_000))["t_EW_DET"]
    assert (row.result, row.margin) == ("ok", approx(-10 / 260))


def test_bad_input(tmp_path):
    log = tmp_path / "log.txt"
    log.write_text("i2cset -y 1 0x11 0x01 0x01\n")
    assert command("timing", log).refused("no waveform")
    path = Ctrl().off().detect().frame(1).sampled().save(tmp_path / "a.vcd")
    assert command("timing", path, "--from", "2ms", "--to", "2ms").refused("--from")
    assert command("timing", path, "--from", "2s").refused("after the end")
    assert command("timing", path, "--from", "1ms", "--to", "2ms").refused("no whole pulse")
    path.write_text(path.read_text().replace("#30200", "#x"))
    assert command("timing", path, "--chip", "ktd2801").refused("a.vcd")
    with pytest.raises(ledtrace.CaptureError):
        ledtrace.timing(log)


def stock_seconds(path, channel, edge):
    """The times between edges, by sigrok's `timing` decoder, which prints four to six digits."""
    text = sigrok("-i", path, "-P", f"timing:data={channel}:edge={edge}", "-A", "timing=time")
    scales = {"s": 1, "ms": 1e-3, "μs": 1e-6, "ns": 1e-9}
    return [float(x) * scales[unit] for x, unit in re.findall(r": ([\d.]+) (\S*s)", text)]


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    "name, chip, role, channel",
    [
        ("pwmtest_snippet.sr", "ktd2801", "ctrl", "4"),
        ("led_strip_red_brightness_min.sr", "kac3303dn", "en", "Red"),
    ],
)
def test_real_pwm_against_the_stock_decoders(name, chip, role, channel, dumps):
    row = ledtrace.timing(dumps(name), chip, {role: channel})[-1]
    periods = stock_seconds(dumps(name), channel, "rising")
    duties = sigrok("-i", dumps(name), "-P", f"pwm:data={channel}", "-A", "pwm=duty-cycle")
    assert row.count == len(periods) == duties.count("%")
    stock = [1 / pick(periods) for pick in (max, median, min)]
    assert [row.least, row.usual, row.most] == approx(stock, rel=0.005)


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    "name, address",
    [
        ("mcp23017_counter_init_ab_write_read.sr", 0x20),
        ("i2c-sht21-100khz-read-serial-hold.sr", 0x40),
    ],
)
def test_a_real_bus_against_the_stock_decoder(name, address, dumps):
    found = ledtrace.timing(dumps(name), "ktz8869", options={"address": address})
    rows = {row.name: row for row in found}
    lows = stock_seconds(dumps(name), "SCL", "any")[0::2]
    low = rows["t_LOW"]
    assert 0 <= len(lows) - low.count < 9  # the capture may end inside a byte
    assert [low.least, low.usual, low.most] == approx(
        [min(lows), median(lows), max(lows)], rel=0.01
    )
    periods = stock_seconds(dumps(name), "SCL", "rising")
    assert rows["1/f_SCL"].least == approx(min(periods), rel=0.001)
