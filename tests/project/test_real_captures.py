"""Real captures of other devices, against sigrok's stock decoders and the figures they give."""

import re
from contextlib import closing

import numpy as np
import pytest
from hosts import Events, jsonl, ledtrace, sigrok
from pytest import approx

from ledtrace.playback.inputs import open_input
from ledtrace.readers.capture import Settings

I2C = [
    ("mcp23017_counter_init_ab_write_read.sr", 0x20, 188, 167),
    ("tca6408a.sr", 0x20, 15, 181),
    ("rtc_ds1307_200khz.sr", 0x68, 0, 49),
    ("ds3231_ex1.sr", 0x68, 9, 10),
    ("trekstor_ebr30_a_i2c_0x15.sr", 0x34, 2, 49),
    ("8564je_set_once_read_multiple2.sr", 0x51, 7, 9772),
    ("i2c-sht21-100khz-read-serial-hold.sr", 0x40, None, None),
    ("24aa025uid_bytewrite8_6ms_delay_trigger_sda_low.sr", 0x50, None, None),
    ("sainsmart_dds120_powerup_scl_analog.sr", 0x51, None, None),
]
BUS = "i2c:scl=SCL:sda=SDA"


def stock_bytes(path, address):
    """(direction, value, register or None) for each data byte, after the stock decoder."""
    found, ours, pointer, pointing = [], False, None, False
    text = sigrok("-i", path, "-P", BUS, "-A", "i2c=addr-data")
    for kind, direction, digits in re.findall(r"(Address|Data) (read|write): (\w\w)", text):
        if kind == "Address":
            ours, pointing = int(digits, 16) == address, direction == "write"
        elif ours and pointing:
            pointer, pointing = int(digits, 16), False
        elif ours:
            found.append((direction, int(digits, 16), pointer))
            pointer = None
    return found


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("name, address, writes, reads", I2C)
def test_accesses_equal_the_stock_decoders(name, address, writes, reads, dumps):
    path = dumps(name)
    events = jsonl(path, "--chip=ktz8869", f"--option=address={address}").events
    stock = stock_bytes(path, address)
    assert stock
    for (kind, register, value), (direction, byte, pointer) in zip(
        events.accesses, stock, strict=True
    ):
        assert (kind, value) == (direction, byte)
        assert pointer in (None, register)
    if writes is not None:
        assert (len(events.of("write")), len(events.of("read"))) == (writes, reads)
    assert not {"bus-error", "scl-low", "scl-high", "data-setup", "start-stop-time"} & set(
        events.rules
    )
    stacked = sigrok("-i", path, "-P", f"{BUS},ktz8869:address={address}", "-B", "ktz8869=jsonl")
    assert Events.parse(stacked).of("write", "read", "level") == events.of("write", "read", "level")


def test_notes_on_real_captures(dumps):
    def rules(name, address):
        return jsonl(dumps(name), "--chip=ktd3122", f"--option=address={address}").events.rules

    assert rules("mcp23017*write_read.sr", 0x20)[-1] == "truncated"
    assert rules("24aa025uid*trigger_sda_low.sr", 0x50)[0] == "truncated"
    assert rules("rtc_ds1307_200khz.sr", 0x68).count("undersampled") == 1


@pytest.mark.needs("sigrok-cli")
def test_a_capture_with_no_sample_rate(dumps):
    path, flags = dumps("*no_samplerate.sr"), ["--chip=ktz8869", "--option=address=0x68"]
    assert jsonl(path, *flags).refused("--samplerate")
    twin = jsonl(dumps("rtc_ds1307_200khz.sr"), *flags).events
    assert jsonl(path, *flags, "--samplerate=200kHz").events == twin
    text = sigrok(
        "-i", path, "-P", "ktz8869_pins:scl=SCL:sda=SDA:address=0x68", "-B", "ktz8869_pins=jsonl"
    )
    untimed = Events.parse(text)
    assert (untimed.accesses, "no sample rate" in untimed[0]["text"]) == (twin.accesses, True)


def test_an_analog_channel_beside_the_logic_ones(dumps):
    path, flags = dumps("*scl_analog.sr"), ["--chip=ktz8869", "--option=address=0x51"]
    assert "threshold 1.56 V" in jsonl(path, *flags, "--pin=scl=SCL analog").err
    with closing(open_input(path, Settings(print))) as capture:
        blocks = list(capture.blocks([0, 8], [1, 1]))
    logic, analog = (np.concatenate([block.edges[x] for block in blocks]) for x in (0, 1))
    # The same line on both inputs, once the supply is up. The analog input is the slower.
    lag = analog[-70_000:] - logic[-70_000:]
    assert 0 <= lag.min() <= lag.max() <= 8


def test_the_led_dimmer(dumps):
    outcome = ledtrace("decode", dumps("led_strip_red_brightness_min.sr"), "--chip=kac3303dn")
    assert all(x in outcome.out for x in ("146.2 Hz", "3.13 %", "291 cycles", "0.52 mA"))
    assert outcome.out.count("\n") < 20


def test_the_pwm_snippet(dumps):
    path, flags = dumps("pwmtest_snippet.sr"), ["--chip=ktd2801", "--pin=ctrl=4"]
    events = jsonl(path, *flags).events
    assert (events.values("mode", "mode"), events.of("frame"), events.rules) == (["pwm"], [], [])
    text = ledtrace("decode", path, *flags).out
    assert "62.5 kHz, mean duty 50.9 %" in text and "2729 cycles" in text
    assert text.count("\n") < 20


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    "name, chip, pin",
    [
        ("pwmtest_snippet.sr", "ktd2801", "ctrl=4"),
        ("led_strip_red_brightness_min.sr", "kac3303dn", "en=Red"),
    ],
)
def test_cycles_equal_the_stock_decoders(name, chip, pin, dumps):
    path = dumps(name)
    stock = sigrok("-i", path, "-P", f"pwm:data={pin.split('=')[1]}", "-A", "pwm=duty-cycle")
    ours = jsonl(path, f"--chip={chip}", f"--pin={pin}", "--detail").events
    assert ours.values("cycle", "duty") == approx(
        [float(x) / 100 for x in re.findall(r"([\d.]+)%", stock)], abs=1e-7
    )
    hosted = Events.parse(sigrok("-i", path, "-P", f"{chip}:{pin}", "-B", f"{chip}=jsonl"))
    assert hosted == [event for event in ours if event["type"] != "cycle"]


def test_irregular_pwm_and_a_fade(dumps):
    lidar = jsonl(dumps("lidarlite_5mhz.sr"), "--chip=kac3303dn").events
    hertz = sorted(run["frequency_hz"] for run in lidar.of("pwm") for _ in range(run["cycles"]))
    assert (hertz[len(hertz) // 2], "pwm-frequency" in lidar.rules) == (approx(97, abs=2), True)
    fade = jsonl(dumps("led_strip_mode_fade.sr"), "--chip=kac3303dn", "--pin=en=Red").events
    assert (fade.alarms, set(fade.values("mode", "mode"))) == ([], {"pwm", "shutdown"})


def test_audio_pwm_is_a_few_lines(dumps):
    text = ledtrace("decode", dumps("pwmtest.sr"), "--chip=ktd2801", "--pin=ctrl=4").out
    assert "520843 cycles" in text and text.count("\n") < 30


def test_the_oscilloscopes_square_wave(dumps):
    runs = jsonl(dumps("scope_10_1.csv"), "--chip=ktd3156b").events.of("pwm")
    assert [(x["frequency_hz"], x["duty"]) for x in runs] == [approx((1200, 0.5), rel=0.005)]


def test_dsview(exports):
    outcome = jsonl(exports / "dsview_eeprom.dsl", "--chip=ktz8869", "--option=address=0x1A")
    assert "--pin scl=2 --pin sda=1" in outcome.err
    assert (len(outcome.events.of("write")), len(outcome.events.of("read"))) == (886, 1109)


@pytest.mark.parametrize(
    "name, words",
    [
        ("rigol_ds4024.csv", ["CH1: PWM at 1 kHz, 50 %"]),
        ("rigol_ds1102e.csv", ["CH1: PWM at 4.1", "CH2: PWM at 4.1"]),
        ("rigol_ds1054z.csv", ["CH3", "MHz"]),
        ("saleae2_iso8601.csv", ["SER", "CLK", "RCK"]),
    ],
)
def test_other_exports_are_read_and_described(name, words, exports):
    assert jsonl(exports / name).refused("cannot tell the chip", *words)
