"""Bad input gets one message that names the file and the cause."""

import gzip
import struct
import zipfile

import formats
import pytest
from hosts import CAPTURES, COMMAND, jsonl, ledtrace, process

GOOD = CAPTURES / "ktz8869" / "boot.vcd"
VCD = "$timescale 1 us $end $var wire 1 ! PWM $end $enddefinitions $end\n"
SALEAE = b"<SALEAE>" + struct.pack("<ii", 0, 0)
DEVICE = "[device 1]\nsamplerate=1 MHz\nprobe1=PWM\nunitsize=1\n"

FILES = [
    (b"", "empty"),
    (b"Dear reader,\nthis is a letter.\n", "not a capture"),
    (bytes(range(256)) * 9, "not a capture"),
    (b"\x1f\x8b junk", "damaged"),
    (gzip.compress((VCD + "#0 1!\n").encode())[:-9], "cut off"),
    (b"PK\x03\x04 junk", "damaged"),
    (VCD[:40], "header"),
    (VCD, "no timestamp"),
    (VCD.replace("1 us", "1 furlong") + "#0\n", "timescale"),
    (VCD.replace("1 us", "0 us") + "#0\n", "timescale"),
    (VCD[21:] + "#0 1!\n#9\n", "--samplerate"),
    (VCD.replace("wire 1", "wire x"), "$var"),
    (VCD.replace("wire", "real") + "#0\n", "no logic"),
    (VCD + "#0 1!\n#10 0!\n#5 1!\n", "line 4: '#5' is before"),
    (VCD + "#0 1!\n#1e3 0!\n", "line 3: '#1e3'"),
    (VCD + "#0 1!\n#99999999999999999999 0!\n", "2^61"),
    (VCD + "#0 1?\n", "no declared signal"),
    (VCD + "#0 b2 !\n", "binary"),
    (VCD + "#0 1!\n\x1b[31mred\n", "line 3"),
    (VCD + "#0 " + "1! " * 400_000 + "\n", "1 MiB"),
    ("$comment\n" + "padding\n" * 2_200_000, "16 MiB"),
    (VCD.replace("wire 1", "wire 999999999"), "50000 channels"),
    (VCD.replace("PWM", "P" * 2000), "1024 letters"),
    ("Time [s],PWM\n", "no samples"),
    ("0.1,1\n0.2,0\n", "no header"),
    ("A,B\n0,1\n1,1\n", "--samplerate"),
    ("Time,PWM\n0,1\n10,0\n25,1\n", "no unit"),
    ("Time [min],PWM\n0,1\n", "unit"),
    ("Time [s],PWM\n0,001,1\n0,002,0\n", "decimal commas"),
    ("Time [s],PWM\n0,1\n0,002,0\n", "line 3"),
    ("Time [us];PWM\n0,5;1\n1.200;0\n", "points and commas"),
    ("Time [s],PWM\n0,1\n\n2,0\n1,1\n", "line 5: the time goes back"),
    ("Time [s],PWM\n0,1\n1.2E-03,0\n1.2E-03,1\n", "rounded"),
    ("Time [s],PWM\n0,1\n1,oops\n2,1\n", "line 3: 'oops'"),
    ("Time [s],PWM\n0,1\n1,nan\n2,1\n", "line 3: 'nan'"),
    ("Time [s],PWM\n01/02/2026 10:00,1\n", "'01/02/2026 10:00,1' under the header"),
    ("; Sample rate: 1 MHz\nTime(s),PWM\n0,NaN\n1,0\n2,1\n", "'0, NaN' under the header"),
    ("; Samplerate: 1 MHz\nlogic,logic\nn/a,1\n1,0\n", "'n/a, 1' under the header"),
    ("Time [s],PWM\n0,1\n1,checked\n2,0\n", "line 3: 'checked' under 'PWM' is not a number"),
    ("Time [s],PWM\n2026-13-45T00:00:00Z,1\n", "line 2"),
    ("Time [s],PWM\n0,1\n1e18,0\n", "too long"),
    ("Time [s]" + ",A" * 2000 + "\n0" + ",1" * 2000 + "\n", "1024 columns"),
    ("X,CH1,\nSequence,Volt,\n0,1.5,\n", "Increment"),
    (SALEAE + b"\0\0", "cut off"),
    (SALEAE + struct.pack("<IddQ", 0, 0, 1, 2**60), "limit"),
    (SALEAE + struct.pack("<IddQ", 0, 0, 1, 2**24), "lacks some of its 16777216 times"),
    (SALEAE + struct.pack("<IddQdd", 0, 0, 1, 2, 0.5, 0.2), "out of order"),
    (b"<SALEAE>" + struct.pack("<ii", 0, 1), "digital"),
    ({"readme": "hello"}, "not a capture"),
    ({"metadata": "junk"}, "[device 1]"),
    ({"metadata": DEVICE}, "no samples"),
    ({"metadata": DEVICE.replace("1 MHz", "fast"), "logic-1": "\1"}, "sample rate"),
    ({"metadata": DEVICE.replace("samplerate=1 MHz", ""), "logic-1": "\1"}, "--samplerate"),
    ({"metadata": DEVICE.replace("size=1", "size=0"), "logic-1": "\1"}, "unitsize"),
    ({"metadata": DEVICE, "logic-1-1": "\1", "logic-1-3": "\1"}, "logic-1-2 is missing"),
    ({"metadata": DEVICE + " " * 50_000_000}, "1 MiB"),
    (
        {"header": "[header]\nsamplerate=1 MHz\ntotal samples=99\nprobe0=PWM", "L-0/0": "\1"},
        "fewer",
    ),
]


@pytest.mark.parametrize("content, cause", FILES, ids=[cause for _, cause in FILES])
def test_an_unreadable_file(content, cause, tmp_path):
    path = tmp_path / "input.bin"
    if isinstance(content, dict):
        formats.zip_file(path, content)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    outcome = jsonl(path, "--chip=ktd3156b")
    assert outcome.refused("input.bin", cause)
    assert "\x1b" not in outcome.err


def test_too_many_members(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.sr", "w") as archive:
        for number in range(100_001):
            archive.writestr(str(number), b"")
    assert jsonl(tmp_path / "a.sr").refused("100000 members")


def test_a_method_that_expands_without_bound_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.sr", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("metadata", DEVICE)
    assert jsonl(tmp_path / "a.sr").refused("deflated")


def test_a_small_archive_that_expands_hugely_is_streamed(tmp_path):
    resource = pytest.importorskip("resource")
    with zipfile.ZipFile(tmp_path / "a.sr", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("metadata", DEVICE)
        with archive.open("logic-1", "w") as member:
            for _ in range(600):
                member.write(b"\1" * (1 << 20))

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20))

    command = [*COMMAND, "decode", tmp_path / "a.sr", "--chip=ktd3156b", "--format=jsonl"]
    assert process(*command, preexec_fn=cap).events.values("pwm", "duty") == [1]


@pytest.mark.parametrize(
    "args, words",
    [
        ([GOOD.with_name("bot.vcd")], ["no such file", "boot.vcd"]),
        ([CAPTURES, "--format=csv"], ["one capture"]),
        ([GOOD, "--chip=ktz8899"], ["ktz8899", "ktd2801, kac3303dn, ktd3156b, ktd3122, ktz8869"]),
        ([GOOD, "--chip=ktz8869", "--pin=scl=D0"], ["D0", "SCL, SDA, HWEN"]),
        ([GOOD, "--chip=ktz8869", "--pin=clk=SCL"], ["clk", "scl, sda, hwen, pwm, enp, enn"]),
        ([GOOD, "--pin=scl=SCL", "--pin=sda=SCL"], ["one channel"]),
        ([GOOD, "--chip=ktz8869", "--option=r1=5"], ["r1", "address, initial"]),
        ([GOOD, "--chip=ktz8869", "--option=initial=on"], ["unknown, reset"]),
        ([GOOD, "--chip=ktz8869", "--option=address=0x80"], ["7-bit"]),
        ([GOOD, "--chip=ktd2801", "--option=r1=0"], ["r1", "0.1"]),
        ([GOOD, "--chip=ktd2801", "--option=r1=nan"], ["r1"]),
        ([GOOD, "--option=initial"], ["NAME=VALUE"]),
        ([GOOD, "--samplerate=0"], ["above 0"]),
        ([GOOD, "--format=xml"], ["jsonl"]),
        ([], ["CAPTURE"]),
    ],
)
def test_a_wrong_call_says_what_is_available(args, words):
    outcome = ledtrace("decode", *args)
    assert outcome.refused(*words)
    assert (outcome.out, outcome.err.count("\n")) == ("", 1)


def test_nothing_for_the_chip_names_the_addresses_seen():
    outcome = jsonl(GOOD, "--chip=ktd3122")
    assert outcome.events == []
    assert "no traffic" in outcome.err and "0x11" in outcome.err
