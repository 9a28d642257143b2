"""The decoders as libsigrokdecode sees them."""

import re
import shutil
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest
from hosts import CAPTURES, ROOT, Events, decode, process, sigrok, sigrok_environment
from signals import Ctrl, I2c

pytestmark = pytest.mark.needs("sigrok-cli")

BUS = "i2c:scl=SCL:sda=SDA"
FRAMES = CAPTURES / "ktd2801" / "linux.vcd"
OPPO = CAPTURES / "ktz8869" / "oppo.vcd"
PROMISED = {
    "ktd2801": ("ctrl", "r1 mode glitch_ns polarity samples code"),
    "kac3303dn": ("en", "coding bit_order invert glitch_ns polarity samples code"),
    "ktd3156b": ("pwm", "r_iset mode glitch_ns polarity samples"),
    "ktd3122": ("", "address initial control_reset pwm_reset en_level registers"),
    "ktz8869": ("", "address initial registers"),
    "ktz8866": ("", "address initial registers"),
    "ktd3122_pins": (
        "scl sda en pwm",
        "address initial glitch_ns control_reset pwm_reset en_level registers samples",
    ),
    "ktz8869_pins": ("scl sda hwen pwm enp enn", "address initial glitch_ns registers samples"),
    "ktz8866_pins": ("scl sda hwen pwm enp enn", "address initial glitch_ns registers samples"),
}


@pytest.mark.parametrize("decoder", PROMISED)
def test_channels_options_rows_and_help(decoder):
    text = sigrok("-P", decoder, "--show")
    sections = dict(re.findall(r"(?m)^(\w[^:\n]*):\n((?:- .*\n)*)", text))
    ids = {title: re.findall(r"(?m)^- (\w+)", body) for title, body in sections.items()}
    channels, options = (names.split() for names in PROMISED[decoder])
    assert (ids["Required channels"] + ids["Optional channels"], ids["Options"]) == (
        channels,
        options,
    )
    assert {"level", "mode", "error", "warning", "note"} <= set(ids["Annotation classes"])
    assert (
        "- jsonl" in text
        and decoder.removesuffix("_pins").upper() in text.split("Documentation")[1]
    )
    assert len(re.search("(?m)^Description: (.*)", text)[1]) <= 55  # by libsigrokdecode's HACKING
    # libsigrokdecode's master refuses a row that has the id of a class.
    assert not set(ids["Annotation rows"]) & set(ids["Annotation classes"])


def test_one_class_of_annotations():
    lines = sigrok("-i", FRAMES, "-P", "ktd2801:ctrl=CTRL", "-A", "ktd2801=frame").splitlines()
    assert lines == [
        "ktd2801-1: Code 128 (0x80), V_FB 100.78 mV",
        "ktd2801-1: Code 25 (0x19), V_FB 20.31 mV",
    ]


@pytest.mark.parametrize("stack", [f"{BUS},ktz8869", "ktz8869_pins:scl=SCL:sda=SDA"])
def test_the_current_is_drawn_while_it_holds(stack, tmp_path):
    path = I2c().run("01=81 01=01 9ms 05=7F 200ms 01=00").sampled(10**6).save(tmp_path / "a.vcd")
    row = stack.rpartition(",")[2].partition(":")[0] + "=levels"
    text = sigrok("-i", path, "-P", stack, "-A", row, "--protocol-decoder-samplenum")
    lengths = Counter()
    spans = re.findall(r"(\d+)-(\d+) \S+ (?:LED )?(\S+ mA|[Oo]ff)", text)
    spans = list({span[0]: span for span in spans}.values())  # the last from each start is on top
    for start, end, figure in spans:
        lengths[figure.lower()] += (int(end) - int(start)) / 1000
    assert lengths == pytest.approx({"30.0 ma": 9.3, "15.0 ma": 200.3, "off": 0.4}, abs=0.3)
    assert all(before[1] == after[0] for before, after in pairwise(spans))


def test_a_pulse_that_goes_on_is_given_its_least_time():
    text = sigrok("-i", FRAMES, "-P", "ktd2801:ctrl=CTRL", "-A", "ktd2801=pulse")
    assert "EOD low, 10 µs" in text and "EOD high, at least 350 µs" in text


def test_fields_are_drawn_over_their_own_bits(tmp_path):
    wave = I2c().run("02=B3").sampled(10**6)
    rises = wave.edges["SCL"][1::2][18:27]
    path = wave.save(tmp_path / "a.vcd")
    text = sigrok(
        "-i", path, "-P", f"{BUS},ktz8869", "-A", "ktz8869=field", "--protocol-decoder-samplenum"
    )
    assert f"{rises[0]}-{rises[3]} ktz8869-1: BL_OVP: 29.0 V" in text
    assert f"{rises[4]}-{rises[5]} ktz8869-1: BLED_MAP: gamma 2.2" in text


def test_stock_decoders_that_use_their_common_still_run():
    assert "Address write: 11" in sigrok("-i", OPPO, "-P", f"{BUS},ds1307", "-P", BUS + ",ktz8869")


def test_the_stock_decoders_unshifted_addresses():
    def writes(bus):
        return sigrok("-i", OPPO, "-P", f"{bus},ktz8869", "-A", "ktz8869=write").splitlines()

    assert len(writes(BUS)) == 14
    assert writes(f"{BUS}:address_format=unshifted") == writes(BUS)


def test_registers_as_an_option(tmp_path):
    path = I2c().run("05=7F").sampled().save(tmp_path / "a.vcd")
    text = sigrok("-i", path, "-P", f"{BUS},ktz8869:registers=01=01 15=78", "-A", "ktz8869=level")
    assert "LED 8.60 mA?, 8 strings" in text


def test_two_instances_keep_their_own_state():
    text = sigrok("-i", FRAMES, "-P", "ktd2801:ctrl=CTRL", "-P", "ktd2801:ctrl=CTRL:r1=20")
    for instance, figures in ((1, ["10.1", "2.03"]), (2, ["5.04", "1.02"])):
        assert re.findall(rf"ktd2801-{instance}: LED ([\d.]+) mA", text) == figures


def test_a_decoder_stacked_on_ours_gets_the_events(tmp_path):
    shutil.copytree(ROOT / "decoders", tmp_path, dirs_exist_ok=True)
    (tmp_path / "probe").mkdir()
    (tmp_path / "probe" / "__init__.py").write_text(
        """'Shows the code of each frame.'
import sigrokdecode as srd
class Decoder(srd.Decoder):
    api_version, id, name, longname, desc, license = 3, "probe", "P", "P", "P.", "gplv2+"
    inputs, outputs, tags, annotations = ["ktd2801"], [], ["Util"], (("code", "Code"),)
    def reset(self): pass
    def start(self): self.out = self.register(srd.OUTPUT_ANN)
    def decode(self, start, end, data):
        if data[0] == "frame": self.put(start, end, self.out, [0, [str(data[1]["code"])]])
"""
    )
    text = sigrok("-i", FRAMES, "-P", "ktd2801:ctrl=CTRL,probe", "-A", "probe", decoders=tmp_path)
    assert text.splitlines() == ["probe-1: 128", "probe-1: 25"]


@pytest.mark.parametrize(
    "path, stack, words",
    [(FRAMES, "ktd2801:ctrl=CTRL:r1=0", "0.1 to"), (OPPO, f"{BUS},ktz8869:address=x", "7-bit")],
)
def test_a_bad_option_is_one_line_and_no_traceback(path, stack, words):
    outcome = process("sigrok-cli", "-i", path, "-P", stack, env=sigrok_environment())
    assert (outcome.err.count("\n"), words in outcome.err, words in outcome.out) == (1, True, True)


@pytest.mark.needs("cc")
@pytest.mark.parametrize(
    "decoders, signal",
    [
        (["ktd2801"], Ctrl().off().detect().high(1000).frame(9).high(1000)),
        (["i2c", "ktz8869"], I2c().run("05=7F 01=01 04=03")),
    ],
)
def test_nothing_survives_a_reset_between_runs(decoders, signal, tmp_path):
    source, program = Path(__file__).with_name("rerun.c"), tmp_path / "rerun"
    libraries = ["-l:libsigrokdecode.so.4", "-l:libglib-2.0.so.0"]
    assert process("cc", source, "-o", program, *libraries).err == ""
    wave = signal.sampled(10**6)
    samples = bytes(sum(x << bit for bit, x in enumerate(levels)) for levels in wave.samples())
    outcome = process(program, *decoders, input=samples, env=sigrok_environment())
    assert (outcome.status, outcome.err) == (0, "")
    first, second, _ = map(Events.parse, outcome.out.split("reset\n"))
    assert first == second == decode(decoders[-1], wave)


def test_the_pins_decoder_draws_the_bus_as_the_stock_one_does(tmp_path):
    signal = I2c().run("05=7F 00?2B,01").start().byte(0x40).byte(0x3C, False).stop()
    path = signal.sampled(10**6).save(tmp_path / "a.vcd")

    def starts(stack, classes):
        text = sigrok("-i", path, "-P", stack, "-A", classes, "--protocol-decoder-samplenum")
        return sorted((int(x), y.lower()) for x, y in re.findall(r"(\d+)-\d+ \S+ (.*)", text))

    ours = "ktz8869_pins=start:repeated_start:stop:ack:nack:bit:bus_bit"
    stock = starts(BUS, "i2c=start:repeat-start:stop:ack:nack:bit")
    # The data of another device is drawn as one byte, in place of its eight bits.
    assert starts("ktz8869_pins:scl=SCL:sda=SDA", "ktz8869_pins=other_data") == [
        (stock[-10][0], "data 0x3c of another device")
    ]
    del stock[-10:-2]
    assert starts("ktz8869_pins:scl=SCL:sda=SDA", ours) == [
        (time, text.replace("start repeat", "repeated start")) for time, text in stock
    ]


def test_sigrok_cli_gets_each_bar_once(tmp_path):
    path = I2c(HWEN=0).run("HWEN^ 1ms 05=7F 9000ms").sampled(10**6).save(tmp_path / "a.vcd")
    text = sigrok(
        "-i", path, "-P", "ktz8869_pins:scl=SCL:sda=SDA:hwen=HWEN", "-A", "ktz8869_pins=outlook"
    )
    assert len(text.splitlines()) <= 3 and text.endswith("write 0x01 = 0x01\n")
