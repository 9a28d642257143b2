"""Saleae's export with Packet ID 0 throughout."""

import re

import pytest
from hosts import jsonl, sigrok

HEADER = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"


def export(*rows):
    return HEADER + "".join(f"{x / 1e6:.6f},0,0x11,0x{y:02X},Write,ACK\n" for x, y in rows)


def test_a_bus_that_changes_speed(read):
    rows = [(0, 2), (105, 0xFA), (4000, 4), (4105, 15), (4210, 0x7F), (8000, 1), (8026, 1)]
    outcome = read(export(*rows))
    assert [x[1:] for x in outcome.events.accesses] == [(2, 0xFA), (4, 15), (5, 0x7F), (1, 1)]


def test_a_pause_that_is_longer_than_the_gap_between_transfers(read):
    outcome = read(export((0, 4), (90, 15), (300, 5), (900, 0x7F), (1110, 1), (1200, 1)))
    assert [x[1:] for x in outcome.events.accesses] == [(4, 15), (5, 0x7F), (1, 1)]


def test_a_place_that_could_be_either_is_named(read):
    rows = [(0, 1), (25, 1), (9000, 2), (9100, 0xFA), (9200, 0x8D), (9300, 15), (9400, 0x7F)]
    outcome = read(export(*rows))
    assert "line 6 may be parted wrongly" in outcome.err
    assert any("gaps" in x for x in outcome.events.last("level")["assumed"])


def test_a_missing_acknowledge_puts_one_byte_in_doubt(read):
    text = export((0, 0x11), (90, 0x77), (5000, 1), (5090, 1), (5180, 0xFA))
    outcome = read(text.removesuffix("ACK\n") + "Missing ACK/NAK\n")
    assert "line 6" in outcome.err and len(outcome.events.accesses) == 3
    doubted = [any("missed" in x for x in each["assumed"]) for each in outcome.events.of("level")]
    assert doubted[-2:] == [False, True]


def as_logic_2_exports(path):
    """From the stock decoder's annotations."""
    rate = int(re.search(r"Samplerate: (\d+)", sigrok("-i", path, "--show"))[1])
    flags = ["-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=addr-data", "--protocol-decoder-samplenum"]
    byte = r"(\d+)-\d+ i2c-1: (Address|Data) (read|write): (\w\w)\n(?:.*: [RW]\w+\n)?.*: (N?)ACK"
    rows, address = [HEADER], ""
    for start, kind, direction, digits, refused in re.findall(byte, sigrok("-i", path, *flags)):
        address, data = (digits, "") if kind == "Address" else (address, f"0x{digits}")
        if data or refused:
            cells = f"0x{address},{data},{direction.title()},{'NAK' if refused else 'ACK'}"
            rows.append(f"{int(start) / rate:.9f},0,{cells}\n")
    return "".join(rows)


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    "name, address",
    [
        ("mcp23017_counter_init_ab_write_read.sr", 0x20),
        ("tca6408a.sr", 0x20),
        ("ds3231_ex1.sr", 0x68),
        ("trekstor_ebr30_a_i2c_0x15.sr", 0x34),
    ],
)
def test_real_buses(name, address, dumps, read):
    flags = ["--chip=ktz8869", f"--option=address={address}"]
    listed = read(as_logic_2_exports(dumps(name)), *flags).events.accesses
    assert listed == jsonl(dumps(name), *flags).events.accesses


def test_packet_ids_that_pandas_has_written(read):
    rows = ["0.00040,3.0,0x11,0x05,Write,ACK", "0.00049,3.0,0x11,0x28,Write,ACK"]
    text = "\n".join(["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK", *rows, ""])
    assert read(text).events.accesses == [("write", 5, 0x28)]
