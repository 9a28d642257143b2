import logbooks
import pytest
from hosts import CAPTURES, jsonl, ledtrace, sigrok
from logbooks import FRESH, LAYERS, LISTINGS, PREFIXES, i2cdump, line, regmap_dump, trace
from pytest import approx
from signals import I2c

BOOT = "0C=28! 00?2B 01=80 09=9E 10ms 04=0F,7F 15ms 01=01"
SENT = [("write", 12, 0x28), ("read", 0, 0x2B), ("write", 1, 0x80), ("write", 9, 0x9E),
        ("write", 4, 15), ("write", 5, 0x7F), ("write", 1, 1)]  # fmt: skip


def is_the_boot(events):
    assert (events.accesses, events.alarms) == (SENT, ["nack"])
    assert (events.of("write")[0]["taken"], events.currents[-1]) == (False, 15)
    return not events.last("level")["assumed"]


@pytest.mark.parametrize("prefix", PREFIXES)
@pytest.mark.parametrize("layers", [x for x in LAYERS if x != "only regmap"])
def test_an_access_counts_once(layers, prefix, read):
    outcome = read("\n".join([*logbooks.trace_lines(BOOT, layers, prefix), ""]))
    assert is_the_boot(outcome.events) and outcome.err.count("timing was not checked") == 1
    assert outcome.events.last("write")["start"] == approx(0.028, abs=1e-4)


def test_regmap_alone_says_what_it_cannot_show(read):
    outcome = read(trace(BOOT, layers="only regmap"))
    assert (outcome.events.accesses, "does not log failures" in outcome.err) == (SENT, True)


@pytest.mark.parametrize("name", LISTINGS)
def test_decoded_listings(name, read):
    events = read(LISTINGS[name](BOOT)).events
    assert is_the_boot(events)
    assert (events[-1]["start"] is None) == (name in ("sigrok-cli", "pulseview", "session"))


@pytest.mark.parametrize("write", [trace, logbooks.sigrok_cli, logbooks.saleae])
def test_as_people_save_and_paste_them(write, read):
    text = write(BOOT)
    clean = read(text).events
    assert read(text.replace("\n", "\r\n"), encoding="utf-16").events == clean
    assert read(f"It stays dark:\n\n```text\n{text}```\nAny idea?\n").events == clean


@pytest.mark.parametrize("name", ["saleae", "logic2", "dsview"])
def test_tables_as_spreadsheets_save_them(name, read):
    rows = [line.replace('"', "").split(",") for line in LISTINGS[name](BOOT).splitlines()]
    rows[0] = [title.upper() for title in rows[0]]
    text = "".join(";".join(f'"{x}"' for x in [*row[::-1], "note"]) + ";\n" for row in rows)
    assert is_the_boot(read(text.replace(".", ",")).events)


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("more", ["", ":address_format=unshifted"])
@pytest.mark.parametrize("flags", [[], ["--protocol-decoder-samplenum"]])
def test_sigroks_own_listing(more, flags, read):
    path = CAPTURES / "ktz8869" / "oppo.vcd"
    text = sigrok("-i", path, "-P", f"i2c:scl=SCL:sda=SDA{more}", *flags)
    events = read(text, "--samplerate=10MHz").events
    assert (events.accesses, events.alarms) == (jsonl(path).events.accesses, [])


def test_saleaes_ascii_radix(read):
    def letter(value):
        return {0x2C: "COMMA"}.get(value, chr(value) if 32 < value < 127 else f"'{value}'")

    events = read(logbooks.saleae("05=35 05=05 05=22 05=2C", letter)).events
    assert events.values("write", "value") == [0x35, 0x05, 0x22, 0x2C]


def test_rules_that_need_times_are_skipped_without_them(read):
    script = "01=80 04=01 90ms 05=7F 2000ms 09=9E"
    assert read(trace(script)).events.alarms == ["lsb-not-latched", "stays-dark"]
    assert read(logbooks.sigrok_cli(script)).events.alarms == []


def test_a_failure_that_trace_cmd_prints_with_no_sign(read):
    assert is_the_boot(read(trace(BOOT, layers="smbus").replace("=-6", "=65530")).events)
    assert is_the_boot(read(trace(BOOT).replace("=-121", "=65415")).events)


def test_a_write_that_goes_on_in_a_second_message(read):
    events = ["#0 a=011 f=0000 l=1 [05]", "#1 a=011 f=4000 l=1 [7f]"]
    lines = [line(1, "i2c_write", f"i2c-5 {x}") for x in events] + [
        line(2, "i2c_result", "i2c-5 n=2 ret=2")
    ]
    assert read("\n".join([*lines, ""])).events.accesses == [("write", 5, 0x7F)]


@pytest.mark.parametrize(
    "gap, words",
    [
        ("CPU:2 [LOST 12 EVENTS]", "lost"),
        (line(40, "i2c_write", "i2c-5 #0 a=011 f=0000 l=2 [0xffff8880]"), "lack"),
    ],
)
def test_what_is_missing_is_said_and_puts_the_state_in_doubt(gap, words, read):
    outcome = read(f"{trace(BOOT)}{gap}\n{line(41, 'i2c_result', 'i2c-5 n=1 ret=1')}\n")
    assert words in outcome.err and outcome.events.last("level")["assumed"]


def pwm(milliseconds, duty, enabled=1):
    body = f"pwmchip0.1: period=50000 duty_cycle={duty} polarity=0 enabled={enabled} err=0"
    return line(milliseconds, "pwm_apply", body)


def test_gpio_and_pwm_as_side_pins(read):
    gpio = [
        line(time, "gpio_value", f"532 set {level}") for time, level in ((0, 0), (0.5, 1), (90, 0))
    ]
    text = trace("02=FB 05=7F 01=01", pwm(0.6, 25_000), pwm(50, 10_000), *gpio)
    events = read(text, "--pin=hwen=532", "--pin=pwm=pwmchip0.1").events
    assert list(filter(None, events.currents)) == [7.5, 3]
    assert events.last("level")["off_because"][0] == "shutdown"
    assert read(text, "--pin=hwen=7").refused("gpio532")


def test_pwm_apply_alone(read):
    text = trace("", pwm(0, 25_000), pwm(900, 12_500), pwm(2000, 12_500, enabled=0))
    assert read(text, "--chip=ktd2801").events.currents == [10, 5, 0]
    assert read(text).refused("pwmchip0.1", "--chip")


def test_two_chips(read, tmp_path):
    text = trace(BOOT, *logbooks.trace_lines("0.005ms " + BOOT.removesuffix("01=01"), bus=6))
    outcome = read(text)
    last = {x["device"]: x["current_ma"] for x in outcome.events.of("level")}
    assert last == {"ktz8869@i2c-5": 15, "ktz8869@i2c-6": 0} and "set differently" in outcome.err
    shown = ledtrace("decode", tmp_path / "log").out
    assert "\nLit at 15.0 mA" in shown and "\nDark, although" in shown
    assert set(read(text, "--device=ktz8869@i2c-6").events.currents) == {0}
    assert read(text, "--device=i2c-7").refused("ktz8869@i2c-5, ktz8869@i2c-6")


@pytest.mark.parametrize("write", [i2cdump, regmap_dump, logbooks.u_boot])
def test_a_dump_is_a_state_and_a_start(write, read, tmp_path):
    values = FRESH | {1: 1, 5: 0x7F, 0x15: 0x78}
    level = read(write(values)).events.last("level")
    assert (level["current_ma"], level["assumed"], level["start"]) == (approx(8.6), [], None)
    path = I2c().run("05=FF").sampled().save(tmp_path / "a.vcd")
    level = jsonl(path, "--registers", tmp_path / "log").events.last("level")
    assert (level["current_ma"], level["assumed"]) == (approx(17.2), [])
    del values[0]
    assert read(write(values)).refused("--chip")
    assert jsonl(path, "--registers", path).refused("not a register dump")


@pytest.mark.parametrize(
    "text, words",
    [
        (trace(BOOT) + trace(BOOT).replace(" 80.", " 10."), ["goes back"]),
        ("# tracer: nop\n#\n", ["tracing_on"]),
        ("     0  1  2  3  4  5\n10: -- UU -- -- -- --\n", ["i2cdetect"]),
        ("\0" * 7 + "\x01I" + "\0" * 400, ["FST", "fst2vcd"]),
        ("\x17\x08Dtracing6\0", ["trace-cmd report"]),
        (i2cdump(FRESH) * 2, ["listed again"]),
        (i2cdump({}), ["did not answer"]),
        (trace(BOOT).replace("a=011", "a=050"), ["i2c-5", "0x50"]),
    ],
)
def test_bad_input(text, words, read):
    assert read(text).refused(*words)


@pytest.mark.parametrize(
    "text, words",
    [
        (trace(BOOT).replace("[09-9e]", "[09-9"), ["line 10", "damaged"]),
        (
            trace(BOOT).replace("e: i2c-5 #0 a=011 f=0000 l=2 [09", "c-5 #0 a=011 f=0000 l=2 [09"),
            ["line 10"],
        ),
        (logbooks.saleae(BOOT).replace("0x9E", "0x19E"), ["line 9", "not a byte"]),
        (logbooks.saleae(BOOT).replace("0.002890000", "n/a"), ["line 9", "not a time"]),
        (logbooks.sigrok_cli(BOOT).replace("write: 9E", "write: 9"), ["line 33"]),
        (logbooks.session(BOOT).replace("0x9e", "$BIAS"), ["line 6", "$BIAS"]),
        (regmap_dump(FRESH | {1: 1}).replace("fa", "fg"), ["line 3"]),
    ],
)
def test_a_line_that_cannot_be_read_is_named_and_leaves_a_doubt(text, words, read, tmp_path):
    outcome = read(text)
    assert all(word in outcome.err for word in [*words, "cannot be read"]), outcome.err
    assert outcome.events.last("level")["assumed"]
    assert f"{words[0]} of the log cannot be read" in ledtrace("decode", tmp_path / "log").out


def test_many_such_lines_are_counted(read):
    outcome = read(trace(BOOT + " 05=10" * 30).replace("[05-10]", "[05-1"))
    assert "30 lines (16, 18," in outcome.err and outcome.err.count("cannot be read") == 4


def test_kingsts_table_of_transfers(read):
    assert read(logbooks.kingst(BOOT)).events.accesses == SENT


def test_text_from_a_log_stays_text(read, tmp_path):
    text = logbooks.sigrok_cli(BOOT)
    read(text + text.replace("i2c-1", "=1+\x1bc<b>"))
    shown = ledtrace("decode", tmp_path / "log")
    assert "\x1b" not in shown.out + shown.err and "\\x1bc" in shown.out


@pytest.mark.parametrize("text", [trace(BOOT), logbooks.sigrok_cli(BOOT), i2cdump(FRESH)])
def test_every_command_takes_a_log(text, tmp_path):
    path = tmp_path / "log.txt"
    path.write_text(text)
    assert ledtrace("plot", path, "-o", tmp_path / "a.svg").status == 0
    assert "expected result written" in ledtrace("check", tmp_path, "--update").out
    assert "differs" not in ledtrace("check", tmp_path).out
    assert ledtrace("diff", path, path).status == 0
    assert ledtrace("view", path).refused("no waveform")


def test_prose_that_names_another_tool_does_not_refuse_a_log(read):
    assert is_the_boot(read("I also have a Total Phase Beagle.\n" + trace(BOOT)).events)
    assert read("# Total Phase Data Center\n0,1,0:00.001.000,x\n").refused("Total Phase listing")
