"""Scripts and sessions of i2c-tools and U-Boot."""

import re

import pytest
from logbooks import FRESH, i2cdump


@pytest.mark.parametrize(
    "text, accesses",
    [
        ("i2cset -y 5 0x11 4 0x7f0f w", [(4, 0x0F), (5, 0x7F)]),
        ("sudo /usr/sbin/i2cset -fy 5 0x11 0x05 010 b 2>/dev/null # 8", [(5, 8)]),
        ('adb shell "i2cset -y 5 0x11 4 1 b; i2cset -y 5 0x11 5 2 b"', [(4, 1), (5, 2)]),
        ("#!/bin/sh\nA=0x11\n# i2cset -y 5 0x11 1 0\ni2cset -y 5 ${A} 5 2", [(5, 2)]),
        ("# i2cset 5 0x11 5 2\nContinue? [Y/n] y", [(5, 2)]),
        (
            "# i2cset 5 0x11 5 1\nContinue? [Y/n] n\nAborting.\n# i2cset -y 5 0x11 5 2",
            [(5, 2)],
        ),
        ("pi@pi:~ $ i2cset -y 5 0x11 4 1 && sleep 0.1 && i2cset -y 5 0x11 5 2", [(4, 1), (5, 2)]),
        (
            'S="i2cset -y 5 0x11"\nif true; then\n echo on\nfi\n$S 5 2\ni2cset -y 5 0x11 5 3',
            [(5, 2), (5, 3)],
        ),
        ("# i2cget -y 5 0x11 4 w\n0x7f0f", [(4, 0x0F), (5, 0x7F)]),
        (
            "$ i2ctransfer -y 5 w3@0x11 0x04 0x01+ w1 0x02 r2\n0xfa 0x8d",
            [(4, 1), (5, 2), (2, 0xFA), (3, 0x8D)],
        ),
        (
            "=> i2c dev 1\nSetting bus to 1\n=> i2c mw 11 4.1 0f 2\n"
            "=> i2c md 11 15 1\n0015: f8    .",
            [(4, 15), (5, 15), (0x15, 0xF8)],
        ),
        (
            "$ i2cset -y 5 0x11 5 1\nError: Could not set address to 0x11: busy\n"
            "$ i2cset -f -y 5 0x11 5 2",
            [(5, 2)],
        ),
    ],
)
def test_commands(text, accesses, read):
    events = read(text).events
    assert ([x[1:] for x in events.accesses], events.alarms) == (accesses, [])


def test_dumps_between_the_commands(read):
    dump = "# i2cdump -y 5 0x11 b\n" + i2cdump(FRESH)
    events = read(f"{dump}# i2cset -y 5 0x11 0x01 0x01\n").events
    assert (events.currents[-1], events.last("level")["assumed"], events.alarms) == (30, [], [])


def test_a_scan_beside_a_dump(read):
    scan = "# i2cdetect -y 5\n     0  1  2  3  4  5\n00:          -- -- --\n10: -- 11 -- -- -- --\n"
    assert read(scan + i2cdump(FRESH)).events == read(i2cdump(FRESH)).events


def test_a_script_is_never_run_and_its_loops_are_not_followed(read, tmp_path):
    events = read(f"touch {tmp_path}/ran\nfor n in 1 2; do\n i2cset -y 5 0x11 5 1\ndone\n").events
    assert not (tmp_path / "ran").exists()
    assert any("runs once" in each for each in events.last("level")["assumed"])


ON, OFF = "i2cset -y 5 0x11 0x01 0x01", "i2cset -y 5 0x11 0x01 0x00"
MISMATCH = "Warning - data mismatch - wrote 0x%s, read back 0x%s"
SCRIPTS = [
    f"{ON} || {OFF}",
    f"test -e x && {OFF}",
    f"if test -e x; then {OFF}; fi",
    f"if test -e x; then\n!  {OFF}\nfi",
    f"case $1 in\n  off)\n!  {OFF}\n  ;;\nesac",
    f"off() {{\n!  {OFF}\n}}",
    f"test -e x ||\n!  {OFF}",
    f"exit 0\n!{OFF}",
    f"cat <<EOF\n!{OFF}\nEOF",
    f"echo {OFF}",
    f"{OFF} &",
    "V=$(i2cget -y 5 0x11 0x01)",
    "i2cget -y 5 0x11 0x01 > file",
    "i2cset -y 5 0x11 0x01 $UNSET",
    "V=0\nV=1\n!i2cset -y 5 0x11 0x01 $V",
    "V=0\nread V\n!i2cset -y 5 0x11 0x01 $V",
    "!i2cset -y 5 0x11 0x01 $V\nV=0",
    "i2cset -y 5 17 0x01 0x00",
    "i2cset -y 5 0x11 15 0x00",
    "i2cset -y -m 0x01 5 0x11 0x01 0x00",
    "i2cset 5 0x11 0x01 0x00",
    f"{OFF} bp",
    "i2cget -y 5 0x11 0x01 bp",
]
SESSIONS = [
    f"# {OFF} 2>/dev/null",
    f"!# {OFF}; {ON}\nError: Write failed",
    "=> i2c mw ${bl} 0x01 0x00",
    "=> i2c mm 0x11 0x01",
    "=> i2c reset",
    "!# i2cget -y 5 0x11 0x01 bp\nError: Read failed",
    "# i2cdump -y 5 0x11 w",
    "!# i2cdump -y 5 0x11 s\n00: 01 00",
    "08: 18ff 0018 0000 2800 1e28 1e1e 001e 0000",
    "00:                     ff0f 00ff",
    "Warning - data mismatch - wrote 0x01, re",
]


@pytest.mark.parametrize("text", SCRIPTS + SESSIONS)
def test_a_line_that_is_not_plain_is_reported_and_puts_the_rest_in_doubt(text, read):
    """The line to report is marked with !, unless it is the only one."""
    before = ["i2cset -y 5 0x11 0x01 0x80", ON]
    lines = [f"# {x}" if text in SESSIONS else x for x in before] + text.split("\n")
    number = next((n for n, x in enumerate(lines, 1) if x.startswith("!")), 3)
    outcome = read("".join(x.removeprefix("!") + "\n" for x in lines))
    assert re.findall(r"line (\d+) cannot be read", outcome.err) == [str(number)]
    assert [x[1:] for x in outcome.events.accesses] == [(1, 0x80), (1, 1)]
    assert outcome.events.last("level")["assumed"]


@pytest.mark.parametrize(
    "command, printed, was_sent",
    [
        (OFF, "Error: Write failed", True),
        (OFF, "i2cset: write failed: Remote I/O error", True),
        (OFF, "i2cset: ioctl 720: No such device or address", True),
        ("i2cget -y 5 0x11 1", "i2cget: ioctl 720: I/O error", True),
        ("i2cget -y 5 0x11 1", "i2cget: read failed: Remote I/O error", True),
        ("i2ctransfer -y 5 w1@0x11 1 r1", "i2ctransfer: I2C_RDWR: Remote I/O error", True),
        ("i2c dev 5; i2c md 11 0 16", "Error reading the chip: -121", True),
        (OFF, "i2cset: ioctl 703: Device or resource busy", False),
        (OFF, "i2cset: /dev/i2c-5: Permission denied", False),
        (OFF, "i2cset: mode too long", False),
        (f"adb shell {OFF}", "adb: no devices/emulators found", False),
        (f"adb shell {OFF}", "error: device offline", False),
        (f"sudo {OFF}", "pi is not in the sudoers file.", False),
        (f"sudo {OFF}", "sudo: unable to resolve host pi\nError: Write failed", True),
        (OFF.replace("-y ", ""), "Continue? [Y/n] ^C", False),
        ("i2c mw 11 1 0", "Unknown command 'i2c' - try 'help'", False),
        ("i2c mw 11 1 0", "No I2C bus selected\nError writing the chip: -19", False),
        ("i2cdump -y 5 0x11", "00:" + " XX" * 16 + "\n10:" + " XX" * 16, True),
        (OFF, "i2cset: ioctl 720: Operation not supported on transport endpoint", False),
        ("i2cget -y 5 0x11 1 b", 'i2cget: Max 3 arguments (see "i2cget --help")', False),
        ("i2cdump -y 5 0x11", "i2cdump: ioctl 703: Device or resource busy", False),
    ],
)
def test_only_a_failed_transfer_is_a_nack(command, printed, was_sent, read):
    outcome = read(f"# {ON}\n# {command}\n{printed}\n")
    assert outcome.events.alarms == ["nack"] * was_sent
    assert re.findall(r"line (\d+)", outcome.err) == ["2"] * (not was_sent)
    assert outcome.events.currents[-1] == 30


def test_a_time_out_is_a_stuck_bus(read):
    events = read(f"# {ON}\n# {OFF}\ni2cset: ioctl 720: Connection timed out\n").events
    assert [x["errno"] for x in events if x.get("rule") == "nack"] == [110]


def test_busybox_warns_before_it_asks(read):
    warning = "i2cset: WARNING! This program can confuse your I2C bus"
    events = read(f"# i2cset 5 0x11 0x05 0x02\n{warning}\nContinue? [y/N] y\n").events
    assert (events.accesses, events.alarms) == ([("write", 5, 2)], [])


@pytest.mark.parametrize(
    "values, printed, reads, alarms",
    [
        ("5 0x40", "Value 0x40 written, readback matched", [(5, 0x40)], []),
        ("1 1", MISMATCH % ("01", "00"), [(1, 0)], ["readback-mismatch"]),
        ("1 1", MISMATCH.replace("-", "\u2013") % ("01", "00"), [(1, 0)], ["readback-mismatch"]),
        ("4 0x4001 w", MISMATCH % ("4001", "4101"), [(4, 1), (5, 0x41)], ["readback-mismatch"]),
        ("1 0x80", MISMATCH % ("80", "00"), [(1, 0)], []),  # the reset bit clears itself
        ("5 0x40", "Warning - readback failed", [], ["nack"]),
        ("5 0x40", "", [], []),
    ],
)
def test_what_i2cset_reads_back(values, printed, reads, alarms, read):
    events = read(f"# i2cset -y -r 5 0x11 {values}\n{printed}\n").events
    assert [x[1:] for x in events.accesses if x[0] == "read"] == reads
    assert events.alarms == alarms and events.last("write")["taken"]


def test_a_paste_whose_first_line_lacks_its_prompt(read):
    events = read(f"{ON}\n# {OFF}\nError: Write failed\n").events
    assert events.alarms == ["nack"]
