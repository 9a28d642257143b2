"""What the kernel's sources say of its trace events."""

import os
import threading
import time

import pytest
from hosts import jsonl, ledtrace
from logbooks import line, saleae, session, trace, trace_lines
from signals import I2c

import ledtrace as library

LIT = "02=FA 08=FF 11=77 15=F8 04=0F 05=7F 01=01"


def verdict(tmp_path, **arguments):
    return library.verdicts(tmp_path / "log", **arguments)[0]


def gpio(number, *changes):
    return [line(time, "gpio_value", f"{number} set {level}") for time, level in changes]


def touch(milliseconds, bus=2, address="05d", length=2):
    data = "-".join(["5a"] * min(length, 64))
    return [
        line(milliseconds, "i2c_write", f"i2c-{bus} #0 a={address} f=0000 l={length} [{data}]"),
        line(milliseconds + 0.01, "i2c_result", f"i2c-{bus} n=1 ret=1"),
    ]


TIME_OUT = trace(
    LIT,
    line(100, "i2c_write", "i2c-5 #0 a=011 f=0000 l=2 [05-20]"),
    *(x for n in range(9) for x in touch(110 + 500 * n, length=258)),
    line(4500, "i2c_result", "i2c-5 n=1 ret=-110"),
)


def test_a_time_out_is_no_missing_acknowledge(read, tmp_path):
    outcome = read(TIME_OUT)
    nack = outcome.events.last("finding")
    assert (nack["rule"], nack["errno"]) == ("nack", 110) and "time-out" in nack["text"]
    assert "trace-cmd" not in outcome.err and "64" not in outcome.err
    assert [(x.register, x.value) for x in verdict(tmp_path).fix] == [(4, 0x0F), (5, 0x20)]
    assert read(trace("05=7F!")).events.last("finding")["errno"] == 121


def test_a_message_of_which_the_kernel_shows_64_bytes(read):
    outcome = read(trace(LIT, *touch(50, 5, "011", 70)))
    assert "first 64 bytes" in outcome.err and len(outcome.events.of("write")) == 7 + 63


def test_a_ten_bit_address_is_another_device(read):
    other = [x.replace("f=0000", "f=0010") for x in trace_lines("50ms 01=00", "smbus")]
    assert read(trace(LIT, *other, layers="smbus")).events.currents[-1] == 15


def test_a_chip_that_speaks_late_on_a_busy_bus(read):
    busy = [x for n in range(9000) for x in touch(0.1 * n, bus=5)]
    text = trace(f"800.05ms {LIT} 30ms 05=10!", *busy[:16000])
    outcome = read(text + "\n".join([*touch(2000, bus=5), ""]))
    assert (len(outcome.events.accesses), outcome.events.alarms) == (8, ["nack"])
    assert "no result" not in outcome.err


@pytest.mark.parametrize(
    "events, writes, is_in_doubt",
    [
        (["cache_only flag=1", "bulk_write reg=4 val=00 00"], [], False),
        (["cache_only flag=1", "cache_only flag=0", "bulk_write reg=4 val=01 02"], [1, 2], False),
        (
            ["reg_write reg=4 val=1", "reg_write reg=5 val=2", "bulk_write reg=4 val=01 02"],
            [1, 2],
            False,
        ),
        (["reg_write reg=5 val=2", "hw_write_start reg=5 count=1"] * 2, [2, 2], False),
        (["hw_write_start reg=5 count=1", "reg_write reg=5 val=2"] * 2, [2, 2], False),
        (["hw_write_start reg=4 count=2", "bulk_write reg=4 val=01 02"], [1, 2], False),
        (["hw_write_start reg=5 count=1"], [], True),
        (
            [
                "hw_write_start reg=2 count=1",
                "hw_write_start reg=5 count=1",
                "reg_write reg=5 val=2",
            ],
            [2],
            True,
        ),
    ],
)
def test_regmap_alone(events, writes, is_in_doubt, read):
    names = [event.partition(" ") for event in events]
    more = [line(50 + n, f"regmap_{x[0]}", f"5-0011 {x[2]}") for n, x in enumerate(names)]
    found = read(trace(LIT, *more, layers="only regmap")).events
    assert found.values("write", "value")[7:] == writes
    assert bool(found.last("level")["assumed"]) == is_in_doubt


def test_nothing_is_sure_before_the_last_processors_buffer_starts(read):
    lines = trace(f"{LIT} {LIT}").splitlines(True)
    lines.insert(3, "##### CPU 1 buffer started ####\n")
    lines.insert(16, "##### CPU 3 buffer started ####\n")
    levels = read("".join(lines)).events.of("level")
    assert [bool(x["assumed"]) for x in levels if x["current_ma"]][:2] == [True, True]
    assert not levels[-1]["assumed"]


def test_a_gpio_that_behaves_like_the_enable(read, tmp_path):
    enable, other = gpio(532, (0, 1), (900, 0), (1800, 1)), gpio(77, (0, 1), (2, 0), (1799, 1))
    text = trace(f"{LIT} 1800ms 05=40", *enable, *other)
    outcome = read(text)
    assert "--pin hwen=532" in outcome.err and "77" not in outcome.err
    assert outcome.events.last("level")["assumed"] == ["GPIO 532 is not HWEN"]
    assert verdict(tmp_path).text.startswith("Perhaps lit")
    assert verdict(tmp_path, pins={"hwen": "532"}).state == "dark"
    assert "behaves like" not in read(text, "--pin=hwen=532").err


def test_a_disabled_pwm_has_no_known_level(read, tmp_path):
    body = "pwmchip0.1: period=50000 duty_cycle=25000 polarity=0 enabled={}"
    text = trace(
        "02=FB" + LIT[5:], *(line(x, "pwm_apply", body.format(int(not x))) for x in (0, 90))
    )
    for flag in ("--pin=pwm=pwmchip0.1", "--chip=ktd3156b"):
        level = read(text, flag).events.last("level")
        assert level["current_ma"] == 0 and "disabled PWM" in level["assumed"][0]
    assert not verdict(tmp_path, pins={"pwm": "pwmchip0.1"}).certain


def expresswire(codes, more, detects=True):
    """Mainline's driver, with so many more microseconds for each call."""
    steps = [(0, 2600), (1, 150), (0, 270), (1, 0)] if detects else []
    for code in codes:
        halves = [(5, 15) if code >> bit & 1 else (15, 5) for bit in range(7, -1, -1)]
        steps += [(1, 5), *(x for low, high in halves for x in ((0, low), (1, high)))]
        steps += [(0, 10), (1, 350)]
    times = [sum(width + more for _, width in steps[:n]) / 1000 for n in range(len(steps))]
    return gpio(517, *zip(times, [level for level, _ in steps], strict=True))


@pytest.mark.parametrize("more", [0, 2, 25, 80])
@pytest.mark.parametrize("detects", [True, False])
def test_expresswire_on_a_traced_gpio(more, detects, read):
    events = read(trace("", *expresswire([128, 25, 255, 0], more, detects))).events
    assert (events[0]["chip"], events.codes, events.alarms) == ("ktd2801", [128, 25, 255, 0], [])
    assert events.currents[-1] == pytest.approx(200 / 256 / 10)
    assert bool(events.last("level")["assumed"]) != detects


def test_a_bit_that_the_trace_cannot_tell(read):
    events = read(trace("", *expresswire([128], 120)), "--pin=ctrl=517").events
    assert (events.codes, events.rules) == ([128], []) and events.last("level")["assumed"]


def test_a_clock_on_a_gpio_is_no_chip(read):
    clock = [(n // 18 + n % 18 * 0.01, n % 2) for n in range(180)]
    assert read(trace("", *gpio(5, *clock))).refused("gpio5", "no ExpressWire")


MAINLINE = "08=1F 03=BD 14=11 09=9F 08?1F 08=5F 04=04 05=BB"


@pytest.mark.parametrize(
    "script, chip",
    [
        (MAINLINE, "ktz8866"),
        (MAINLINE.replace("1F", "3F").replace("5F", "7F"), "ktz8866"),
        ("04=01 05=7E 02=33 15=F9 03=BD 14=11 09=9F 08=5F", "ktz8866"),
        ("00?2B " + MAINLINE, "ktz8869"),
        (MAINLINE + " 01=01", "ktz8869"),
        ("08=7F 04=03 05=40", "ktz8869"),
        ("08=7F 04=03 05=40 40ms 05=41", "ktz8866"),
        ("0C=28 09=99 02=6B 03=8D 11=37 04=07 05=9B 10=00 08=FF 01=01", "ktz8869"),
    ],
)
def test_the_chip_that_the_traffic_fits(script, chip, read, tmp_path):
    assert read(trace(script)).events[0]["chip"] == chip
    assert any("--chip ktz8869" in x for x in verdict(tmp_path).remarks) == (chip == "ktz8866")
    assert read(trace(script), "--chip=ktz8869").events[0]["chip"] == "ktz8869"
    assert jsonl(I2c().run(script).sampled().save(tmp_path / "a.vcd")).events[0]["chip"] == chip


def test_diff_takes_the_surer_chip_for_both(tmp_path):
    for name, script in {"theirs": MAINLINE, "ours": LIT, "slider": "04=04 05=BB"}.items():
        (tmp_path / name).write_text(trace(script))
    assert "wrong-chip" in ledtrace("diff", tmp_path / "theirs", tmp_path / "ours").out
    assert "wrong-chip" not in ledtrace("diff", tmp_path / "theirs", tmp_path / "slider").out


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
@pytest.mark.parametrize(
    "text, pause",
    [
        (TIME_OUT, -1),
        (trace("", *expresswire([128, 25], 2)), 24),
        (trace("", *expresswire([128, 25], 2)), 30),
        (saleae(LIT, ids=False), 6),
        (session("05=7F 01=01!"), -1),
    ],
    ids=["time-out", "after a frame", "inside a frame", "inside a write", "before an error"],
)
def test_a_pipe_that_pauses_gives_what_the_file_gives(text, pause, read, tmp_path):
    def feed(lines):
        with open(tmp_path / "pipe", "w") as pipe:
            print(*lines[:pause], sep="", end="", file=pipe, flush=True)
            time.sleep(1)
            pipe.writelines(lines[pause:])

    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=feed, args=[text.splitlines(keepends=True)]).start()
    assert jsonl(tmp_path / "pipe").events == read(text).events
