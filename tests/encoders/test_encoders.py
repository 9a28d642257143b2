"""The encoders' files, read by vcdvcd and sigrok's stock decoders rather than by our own."""

import re
from bisect import bisect_right
from itertools import pairwise

import pytest
from hosts import COMMAND, Events, jsonl, ledtrace, process, sigrok
from pytest import approx
from vcdvcd import VCDVCD

from ledtrace import StepError, encoders
from ledtrace import decode as decode_encoder
from ledtrace_core import chips
from ledtrace_core.diagnosis.catalogue import rules_of


@pytest.fixture
def encode(tmp_path):
    def run(line, name="a.vcd"):
        outcome = ledtrace("encode", *line.split(), "-o", tmp_path / name)
        assert outcome.status == 0, outcome.err
        return tmp_path / name

    return run


def widths(path, name):
    """In µs, after vcdvcd, with the lows negative."""
    vcd = VCDVCD(str(path))
    changes = [*vcd[name].tv, (vcd.endtime, None)]
    tick = float(vcd.timescale["timescale"]) * 1e6
    return [
        round((b - a) * tick, 3) * (1 if x == "1" else -1) for (a, x), (b, _) in pairwise(changes)
    ]


def test_an_expresswire_frame_with_each_time_set(encode):
    times = {"lead": 2600, "delay": 150, "detect": 270, "ds": 6, "short": 5, "long": 15}
    times |= {"eod_low": 11, "eod_high": 1350}
    options = " ".join(f"--option t_{name}={value}us" for name, value in times.items())
    one, zero = [-5, 15], [-15, 5]
    assert widths(encode(f"KTD2801 detect code=0xC1 {options}"), "CTRL") == [
        -2600, 150, -270, 6, *one * 2, *zero * 5, *one, -11, 1350,
    ]  # fmt: skip


@pytest.mark.parametrize(
    "options, expected",
    [
        ("", [-1.5, 1, -5.5, 10, -8, 10, -8, 10, -8]),
        ("--option coding=width --option bit_order=lsb", [-8, 10, -8, 10, -8, 10, -1]),
        ("--option coding=width --option invert=yes", [-8, 10, -1, 10, -1, 10, -1]),
    ],
)
def test_a_pulse_code(options, expected, encode):
    assert widths(encode(f"kac3303dn code=8 {options}"), "EN")[1:-1] == [50, *expected]


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("flags, name", [("", "a.vcd"), ("--samplerate 24MHz", "a.sr")])
def test_pwm_for_the_stock_decoder(flags, name, encode):
    path = encode(f"ktd3156b pwm=20kHz:25%:1ms {flags}", name)
    lines = sigrok("-i", path, "-P", "pwm:data=PWM").splitlines()
    assert lines == ["pwm-1: 25.000000%", "pwm-1: 50.0 μs"] * 20


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("name", ["a.vcd", "a.sr"])
@pytest.mark.parametrize(
    "line, expected",
    [
        ("ktz8869 write=0x04:0x0F,0x7F read=0x00:0x2B", "11 04 0F 7F 11 00 11 2B"),
        # 12.5 mA of 30 is 1707/4096, so code 0x6AA. 5.5 V is code 30, and REG is 0.5 V above.
        ("ktz8869 current=12.5mA", "11 04 0A 6A 11 01 01"),
        ("ktz8869 bias=5.5V:-5.4V", "11 0C 28 1E 1C 11 09 9E"),
        ("ktd3122 current=5mA", "36 03 3F"),
        ("ktd3122 current=25mA --option address=0x20 --jitter 300ns", "20 02 6E 20 03 FF"),
    ],
)
def test_transfers_for_the_stock_decoder(line, expected, name, encode):
    text = sigrok("-i", encode(line, name), "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=addr-data")
    assert re.findall(r"(?:read|write): (\w\w)", text) == expected.split()


@pytest.mark.parametrize("chip", chips.NAMES)
def test_a_current_comes_out_as_asked_with_no_finding(chip, encode):
    events = jsonl(encode(f"{chip} on current=8.4mA wait=1ms"), f"--chip={chip}").events
    assert (max(filter(None, events.currents[-2:])) >= 8.3, events.alarms) == (True, [])
    assert approx(8.4, abs=0.05) in events.currents


def test_side_pins_are_named_after_their_roles(encode):
    path = encode("ktz8869 pin=enn:0 pin=enp:0 on pwm=20kHz:50%:1ms pin=enp:1 wait=1ms")
    names = [name.removeprefix("ledtrace.") for name in VCDVCD(str(path)).signals]
    assert names == ["SCL", "SDA", "HWEN", "PWM", "ENP", "ENN"]


def test_jitter_is_bounded_and_follows_the_seed(encode):
    plain = widths(encode("ktd2801 detect code=77"), "CTRL")
    one, again, other = (
        widths(encode(f"ktd2801 detect code=77 --jitter 1us --seed {seed}"), "CTRL")
        for seed in (1, 1, 2)
    )
    assert plain != one == again != other
    assert one == approx(plain, abs=2.01)


def test_the_sample_rate_is_the_files(encode):
    path = encode("ktd2801 detect code=77 --samplerate 24MHz")
    assert "at 24 MHz" in ledtrace("decode", path).out


@pytest.mark.parametrize(
    "chip, rule",
    [(x, y.name) for x in chips.NAMES for y in rules_of(chips.named(x)) if y.severity != "note"],
)
def test_each_fault_breaks_its_rule_alone_after_good_steps(chip, rule, tmp_path):
    outcome = ledtrace("encode", chip, "current=8.4mA", "--fault", rule, "-o", tmp_path / "a.vcd")
    needed = re.findall(r"--option \S+", outcome.err)
    events = jsonl(tmp_path / "a.vcd", f"--chip={chip}", *" ".join(needed).split()).events
    assert set(events.alarms) == {rule}


@pytest.mark.parametrize(
    "chip, rule",
    [
        *((x, y) for x in chips.NAMES for y in ("flash", "blink", "flicker")),
        ("ktd3156b", "audible"),
    ],
)
def test_what_people_see_has_a_fault_too(chip, rule, tmp_path):
    outcome = ledtrace("encode", chip, "--fault", rule, "-o", tmp_path / "a.vcd")
    needed = re.findall(r"--option \S+", outcome.err)
    events = jsonl(tmp_path / "a.vcd", f"--chip={chip}", *" ".join(needed).split()).events
    # What follows a fault of KTD3156B is PWM at another frequency.
    others = {"audible", "pwm-uneven"} if chip == "ktd3156b" else set()
    assert rule in events.rules and set(events.rules) <= {rule, *others}


def test_ringing(tmp_path):
    ledtrace("encode", "ktd2801", "detect", "code=9", "--ringing=40ns", "-o", tmp_path / "a.vcd")
    events = jsonl(tmp_path / "a.vcd").events
    assert (events.codes, events.values("finding", "measured")) == ([9], [40e-9])


@pytest.mark.parametrize(
    "line, words",
    [
        ("ktd2801 code=256", ["256", "0 to 255"]),
        ("ktd2801 code=010", ["0x010"]),
        ("ktd2801 current=21mA", ["20.0 mA"]),
        ("ktd2801 pwm=1kHz:30%:10ms", ["5 kHz", "--fault"]),
        ("ktd2801 pwm=20kHz:1%:10ms", ["2 %"]),
        ("ktd2801 pwm=20kHz:101%:10ms", ["100 %"]),
        ("ktd2801 pin=en:1", ["ctrl"]),
        ("ktz8869 field=IFS:32mA", ["BL_IFS_MAX"]),
        ("ktz8866 current=32mA", ["BL_IFS_MAX"]),
        ("ktd2801 pwm=20kHz:50%:9999s", ["edges"]),
        ("ktd2801 wait=2", ["2ms"]),
        ("ktd2801 wait=2ms", ["no pin"]),
        ("ktd2801 on wait=-2ms", ["outside"]),
        ("ktd2801 write=1:2", ["detect", "code=12"]),
        ("ktd2801 on --option t_nope=1us", ["t_short"]),
        ("ktd2801 on --fault nack", ["bit-time"]),
        ("ktd2801 --fault glitch --samplerate 1MHz", ["between samples"]),
        ("kac3303dn code=16", ["0 to 15"]),
        ("ktd3156b code=1", ["pwm="]),
        ("ktz8869 write=0x04:0x100", ["0xff"]),
        ("ktz8869 bias=7V:-5V", ["6.3 V"]),
        ("ktz8869 bias=5V:5V", ["-4.0 V"]),
        ("ktz8869 pin=en:1", ["hwen, enp, enn"]),
        ("ktz8899 on", ["ktz8869"]),
        ("ktz8869", ["nothing to encode"]),
    ],
)
def test_a_step_out_of_range_is_refused_and_nothing_is_written(line, words, tmp_path):
    (tmp_path / "a.vcd").write_text("kept")
    assert ledtrace("encode", *line.split(), "-o", tmp_path / "a.vcd").refused(*words)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_an_output_that_cannot_be_written(tmp_path):
    assert ledtrace("encode", "ktd2801", "on", "-o", tmp_path / "a.txt").refused(".vcd or .sr")
    assert ledtrace("encode", "ktd2801", "on", "-o", tmp_path / "no" / "a.vcd").refused("a.vcd")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_step_file_as_people_type_it(encoding, encode, tmp_path):
    text = "# Boot\r\n\r\n  ON  write = 0x04 : 0x0F, 0x7F  # low, high\r\nwait=500 µs\r\ncode=3"
    (tmp_path / "steps").write_bytes(text.encode(encoding))
    expected = encode("ktz8869 on write=4:15,127 wait=0.5ms code=3 off", "b.vcd").read_text()
    assert encode(f"ktz8869 --steps {tmp_path / 'steps'} off").read_text() == expected


@pytest.mark.parametrize(
    "text, words",
    [
        ("on\ncode=banana", ["line 2", "banana"]),
        ("# ledtrace steps 1 for ktd3122\n", ["for ktd3122"]),
        ("# ledtrace steps 2 for ktz8869\n", ["upgrade"]),
    ],
)
def test_a_bad_step_file(text, words, tmp_path):
    command = [*COMMAND, "encode", "ktz8869", "--steps", "-", "-o", tmp_path / "a.vcd"]
    assert process(*command, input=text.encode()).refused(*words)


def test_the_python_api_chains_and_can_go_on_after_a_save(tmp_path):
    chip = encoders.ktd2801.Encoder(t_ds="5us").detect().code(128)
    chip.save(tmp_path / "a.vcd")
    chip.wait(1e-3).code(7).save(tmp_path / "b.sr", samplerate=2e6)
    assert [jsonl(tmp_path / x).events.codes for x in ("a.vcd", "b.sr")] == [[128], [128, 7]]
    with pytest.raises(StepError, match="0 to 255"):
        chip.code(-1)


@pytest.mark.needs("vcd2fst", "fst2vcd")
@pytest.mark.parametrize("rate", ["1MHz", "4MHz", "16MHz", "24MHz", "333333Hz", "7MHz", "1.5GHz"])
def test_a_vcd_is_legal_at_any_rate(rate, encode, tmp_path):
    steps = f"ktd2801 detect code=90 off pwm=20kHz:30%:1ms --samplerate {rate}"
    vcd, fst, again = encode(steps), tmp_path / "a.fst", tmp_path / "again.vcd"
    assert re.search(r"\$timescale 10{0,2} [munpf]?s \$end", vcd.read_text())
    assert process("vcd2fst", vcd, fst).status == 0
    again.write_text(process("fst2vcd", fst).out)
    wanted = jsonl(encode(steps, "a.sr")).events
    assert wanted.codes == [90] and jsonl(vcd).events == jsonl(again).events == wanted


@pytest.mark.parametrize("chip", ["ktd3122", "ktz8869", "ktz8866"])
def test_skew_is_a_note_and_changes_no_byte(chip):
    events = Events(decode_encoder(encoders.encoder(chip).on().fault("skew")))
    first, second = events.accesses
    assert (events.rules, first) == (["skew"], second)


@pytest.mark.parametrize("jitter", [0, 100e-9, 3e-6])
@pytest.mark.parametrize("fault", ["nack", "skew", "bus-held"])
def test_split_only_adds_the_two_sides_whose_and_is_sda(jitter, fault):
    joined, split = (
        encoders.encoder("ktz8869", sda=sda)
        .on()
        .code(4)
        .read(2, count=3)
        .fault(fault)
        .build(jitter=jitter)
        .channels
        for sda in ("joined", "split")
    )
    host, chip = split.pop("HOST"), split.pop("CHIP")
    assert split == joined and (host.first, chip.first) == (1, 1)
    for time in {*host.edges, *chip.edges, *split["SDA"].edges}:
        is_low = [bisect_right(line.edges, time) % 2 for line in (host, chip, split["SDA"])]
        assert is_low[0] + is_low[1] == is_low[2]


@pytest.mark.parametrize("chip", ["ktd3122", "ktz8869", "ktz8866"])
def test_a_split_file_decodes_with_no_flags_as_the_joined_one(chip, encode):
    fade = " ".join(f"code={code} wait=16ms" for code in range(100, 170, 7))
    joined, split = (
        ledtrace("decode", encode(f"{chip} current=9mA {fade} read=3 --option sda={sda}"))
        for sda in ("joined", "split")
    )
    assert split == joined


@pytest.mark.parametrize("chip", chips.NAMES)
def test_every_rule_but_those_on_the_recording_has_a_fault(chip):
    rules = {rule.name for rule in rules_of(chips.named(chip))} - {"truncated", "undersampled"}
    assert set(encoders.encoder(chip).faults()) == rules
    for rule in rules & {"pwm-uneven", "pointer-only"}:
        events = Events(decode_encoder(encoders.encoder(chip).current(8).fault(rule)))
        assert rule in events.rules and events.alarms == []
