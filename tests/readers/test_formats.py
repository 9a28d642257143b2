"""One waveform gives the same events in every format, however the file was saved."""

import re

import formats
import pytest
from hosts import CAPTURES, COMMAND, decode, jsonl, process, sigrok
from signals import Ctrl, I2c

from ledtrace.readers import listed, sampled, source

WAVES = {
    "ktd2801": Ctrl().off().detect().frame(77).frame(3, d4=(215, 5)).frame(200).sampled(4 * 10**6),
    "ktz8869": I2c(low=1.3, high=1.2).run("04=0F,7F 01=01 00?2B").sampled(10**7),
}
WAVES["ktd2801"].edges["CTRL"][-1] -= 1  # off the 1 MHz grid, as real edges are


def assert_same(outcome, chip):
    assert outcome.events == decode(chip, WAVES[chip])


@pytest.mark.parametrize("chip", WAVES)
@pytest.mark.parametrize("name", [*formats.TEXT, *formats.BINARY])
@pytest.mark.parametrize("small_blocks", [False, True])
def test_every_format_with_no_flags_and_no_telling_name(
    name, chip, small_blocks, tmp_path, monkeypatch
):
    if small_blocks:
        monkeypatch.setattr(source, "BLOCK_BYTES", 997 if "csv" in name or name[0] != "v" else 23)
        monkeypatch.setattr(sampled, "BLOCK_SAMPLES", 256)
        monkeypatch.setattr(listed, "BLOCK_EDGES", 5)
    outcome = jsonl(formats.write(name, WAVES[chip], tmp_path / "capture.dat"))
    assert_same(outcome, chip)
    assert f"chose --chip {chip}" in outcome.err


@pytest.mark.parametrize("name", ["vcd_gzip", "saleae2_csv", "sr"])
def test_standard_input(name, tmp_path):
    data = formats.write(name, WAVES["ktz8869"], tmp_path / "capture").read_bytes()
    assert_same(process(*COMMAND, "decode", "-", "--format=jsonl", input=data), "ktz8869")


def rescaled(text, unit, factor):
    text = re.sub(r"(?m)^-?[\d.]+", lambda time: f"{float(time[0]) * factor:.6f}", text)
    return text.replace("[s]", unit)


def quoted(text):
    return re.sub(r"[^,\n]+", lambda cell: f'"{cell[0]}"', text)


def german(text):
    return text.replace(",", ";").replace(".", ",")


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf16_no_bom": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "semicolons": lambda text: german(text).encode(),
    "sep_line": lambda text: ("sep=;\n" + german(text)).encode(),
    "quotes": lambda text: quoted(text).encode(),
    "quoted_decimal_commas": lambda text: quoted(text).replace(".", ",").encode(),
    "title": lambda text: ("Panel bring-up, board 3,\n2026\n,,\n" + text).encode(),
    "empty_rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "empty_columns": lambda text: text.replace("\n", ",,\n").encode(),
    "no_last_newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("how", RESAVED)
@pytest.mark.parametrize("name", ["saleae2_csv", "sigrok_csv", "keysight", "rigol_sequence"])
def test_a_csv_saved_again(name, how, tmp_path):
    text = formats.TEXT[name](WAVES["ktz8869"]).decode().replace("\r", "")
    (tmp_path / "a.csv").write_bytes(RESAVED[how](text))
    assert_same(jsonl(tmp_path / "a.csv"), "ktz8869")


@pytest.mark.parametrize("how", ["bom", "utf16", "crlf", "cr", "no_last_newline"])
def test_a_vcd_saved_again(how, tmp_path):
    (tmp_path / "a.vcd").write_bytes(RESAVED[how](WAVES["ktz8869"].vcd()))
    assert_same(jsonl(tmp_path / "a.vcd"), "ktz8869")


@pytest.mark.parametrize(
    "unit, factor, encoding",
    [
        ("[ms]", 1e3, "ascii"),
        ("(µs)", 1e6, "cp1252"),
        ("[μs]", 1e6, "utf-8"),
        ("_ns", 1e9, "ascii"),
    ],
)
def test_the_header_gives_the_unit(unit, factor, encoding, tmp_path):
    text = rescaled(formats.saleae2_csv(WAVES["ktd2801"]).decode(), unit, factor)
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert_same(jsonl(tmp_path / "a.csv"), "ktd2801")


@pytest.mark.parametrize("name", ["vcd", "vcd_from_simulator", "saleae2_csv", "saleae2_iso"])
def test_a_cut_last_line_decodes_up_to_there(name, tmp_path):
    data = formats.TEXT[name](WAVES["ktz8869"]).rstrip()
    for lost in (2, 3):
        (tmp_path / "cut").write_bytes(data[:-lost])
        outcome = jsonl(tmp_path / "cut")
        assert outcome.events.accesses == decode("ktz8869", WAVES["ktz8869"]).accesses
        assert "cut off" in outcome.err


def test_uneven_steps_are_honoured(tmp_path):
    header, units, *rows = formats.keysight(WAVES["ktd2801"]).decode().splitlines()
    edges = {*WAVES["ktd2801"].edges["CTRL"], len(rows) - 1}
    kept = [row for index, row in enumerate(rows) if index in edges or index % 37 in (0, 5)]
    (tmp_path / "a.csv").write_text("\n".join([header, units, *kept, ""]))
    assert jsonl(tmp_path / "a.csv").events.of("frame") == decode("ktd2801", WAVES["ktd2801"]).of(
        "frame"
    )


def scope_file(path, volts):
    rows = (f"{index}e-6,{value}" for index, value in enumerate(volts))
    path.write_text("\n".join(["x-axis,1", "second,Volt", *rows, ""]))
    return path


def test_hysteresis_rides_out_noise_on_slow_edges(tmp_path):
    slope = [1.0, 1.55, 1.75, 1.55, 1.75, 2.3]
    outcome = jsonl(
        scope_file(tmp_path / "a", ([0.0] * 69 + slope + [3.3] * 19 + slope[::-1]) * 9),
        "--chip=ktd3156b",
    )
    assert outcome.events.values("pwm", "duty") == [0.25]
    assert "threshold 1.65 V ± 0.33 V" in outcome.err


def test_the_threshold_can_be_given(tmp_path):
    path = scope_file(tmp_path / "a", ([0.0] * 50 + [1.2] * 30 + [3.3] * 20) * 9)
    for volts, duty in (("0.6", 0.5), ("2.5V", 0.2)):
        assert (
            jsonl(path, "--chip=ktd3156b", "--threshold", volts).events.last("pwm")["duty"] == duty
        )


def test_a_rare_pulse_counts_but_noise_does_not(tmp_path):
    rare = jsonl(
        scope_file(tmp_path / "a", ([0.02, -0.02] * 497 + [3.3] * 6) * 5), "--chip=ktd3156b"
    )
    assert rare.events.last("pwm")["duty"] == 0.006
    flat = jsonl(scope_file(tmp_path / "a", [3.25, 3.35] * 500), "--chip=ktd3156b")
    assert (flat.events.values("pwm", "duty"), "taken as high" in flat.err) == ([1], True)


def test_the_rate_of_a_change_list_is_read_off_its_times(tmp_path):
    # On every limit, so an error of one sample at 24 MHz would be an alarm at 1 GHz.
    wave = Ctrl((140, 260, 2, 2.01, 4.02, 2, 350)).off().detect().frame(9).frame(7).high(1)
    (tmp_path / "a.csv").write_bytes(formats.saleae2_csv(wave.sampled(24 * 10**6, 0.3)))
    outcome = jsonl(tmp_path / "a.csv")
    assert (outcome.events.codes, outcome.events.rules, "24 MHz" in outcome.err) == (
        [9, 7],
        [],
        True,
    )


HEAD = "$timescale 1 us $end\n"


def vcd(tmp_path, variables, body):
    path = tmp_path / "a.vcd"
    path.write_text(f"{HEAD}{variables}\n$enddefinitions $end\n{body}\n")
    return path


def cycles(high, low):
    return " ".join(f"#{100 * n + 10} {high} #{100 * n + 35} {low}" for n in range(9)) + " #920"


@pytest.mark.parametrize(
    "bits, pin", [("[3:0]", "bus[2]"), (" [4:7]", "bus[5]"), ("", "top.bus[2]")]
)
def test_a_bit_of_a_vector(bits, pin, tmp_path):
    path = vcd(
        tmp_path,
        f"$scope module top $end $var wire 4 a bus{bits} $end",
        "#0 b0 a " + cycles("b100 a", "b11 a"),
    )
    assert jsonl(path, "--chip=ktd3156b", f"--pin=pwm={pin}").events.values("pwm", "duty") == [0.25]


def test_z_follows_the_pins_pull(tmp_path):
    path = vcd(tmp_path, "$var wire 1 ! pwm $end", "#0 x! " + cycles("1!", "z!"))
    assert jsonl(path, "--chip=ktd3156b").events.values("pwm", "duty") == [0.25]
    path.write_text(re.sub(r"(?m)^1", "z", WAVES["ktz8869"].vcd()))
    assert_same(jsonl(path), "ktz8869")


def test_x_keeps_the_level_and_is_mentioned(tmp_path):
    body = "#0 0! " + cycles("1!", "0!").replace("#135", "#120 x! #135")
    outcome = jsonl(vcd(tmp_path, "$var wire 1 ! pwm $end", body), "--chip=ktd3156b")
    assert (outcome.events.values("pwm", "duty"), "is x at times" in outcome.err) == ([0.25], True)


def test_repeated_names_in_scopes(tmp_path):
    scopes = "".join(
        f"$scope module {x} $end $var wire 1 {x * 9} PWM $end $upscope $end " for x in "ab"
    )
    path = vcd(
        tmp_path, scopes, f"#0 1{'a' * 9} 0{'b' * 9} " + cycles("1" + "b" * 9, "0" + "b" * 9)
    )
    assert jsonl(path, "--chip=ktd3156b").refused("a.PWM, b.PWM")
    assert jsonl(path, "--chip=ktd3156b", "--pin=pwm=b.pwm").events.values("pwm", "duty") == [0.25]


def test_timestamps_of_many_digits(tmp_path):
    body = re.sub(
        r"#(\d+)", lambda x: f"#{10**17 + int(x[1]) * 10**9}", "#0 0! " + cycles("1!", "0!")
    )
    path = vcd(tmp_path, "$timescale 1fs $end $var wire 1 ! pwm $end", body)
    assert jsonl(path, "--chip=ktd3156b").events.values("pwm", "frequency_hz") == [10000]


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("output", ["vcd", "csv", "csv:label=channel", "srzip"])
def test_what_sigrok_itself_writes(output, tmp_path):
    source, copy = CAPTURES / "pulseview" / "ktd3122.sr", tmp_path / "copy"
    sigrok("-i", source, "-O", output, "-o", copy)
    assert jsonl(copy).events == jsonl(source).events


@pytest.mark.parametrize("header", ["Time,PWM\nms,-", "Time [ms],PWM\n,V", "Time,PWM\n(ms),(V)"])
def test_a_row_of_units_under_the_names(header, tmp_path):
    rows = "".join(f"{cycle}.0,1\n{cycle}.25,0\n" for cycle in range(9))
    (tmp_path / "a.csv").write_text(f"; Sample rate: 1 MHz\n{header}\n{rows}")
    (run,) = jsonl(tmp_path / "a.csv", "--chip=ktd3156b", "--pin=pwm=PWM").events.of("pwm")
    assert (run["frequency_hz"], run["duty"]) == (1000, 0.25)
