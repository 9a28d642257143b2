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
]
SESSIONS = [
    f"# {OFF} 2>/dev/null",
    f"!# {OFF}; {ON}\nError: Write failed",
    "=> i2c mw ${bl} 0x01 0x00",
    "=> i2c mm 0x11 0x01",
    "=> i2c reset",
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
