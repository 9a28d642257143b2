"""The layouts in which analysers list decoded I²C, each read line by line as symbols."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from ..readers.source import decode_name

ADDRESS, DATA, ACK, STOP = "address", "data", "ack", "stop"
ONLY_BUS = "i2c"


class Symbol(NamedTuple):
    """One thing on the bus, such as a START, an address or a byte."""

    bus: str
    time: float | None  # in the listing's own unit
    kind: str
    value: int = 0  # of an acknowledge, whether it was one
    reads: bool = False


class ByteRow(NamedTuple):
    """A row of Saleae's export, which repeats the address and shows no START or STOP."""

    time: float
    packet: str
    address: int
    reads: bool
    value: int | None  # None if the address was refused
    acked: bool | None  # None if the analyser missed it


Reading = tuple[Symbol, ...] | ByteRow


class Listing(NamedTuple):
    """One analyser's layout, and the function that reads a line of it."""

    kind: str
    seconds: float | None  # per unit of time; None for sample numbers
    read: Callable[[bytes], Reading | None]
    eight_bit: bool | None = None  # its addresses, unless they show otherwise


_TEXT = re.compile(
    r"(Address|Data) (read|write): (?:0x)?([0-9A-Fa-f]{2})|(N?ACK|Stop)"
    r"|Start(?: repeat)?|Read|Write|[01]"
)
_ANNOTATION = re.compile(
    r"\s*(?:(\d{1,18})-\d+ )?([^:,]{1,60}): (?:(?!Address |Data )[^:]{1,60}: )?(.*)"
)
_FRAGMENT = re.compile(r"(?:Address|Data) (?:read|write)|^\s*(?:\d+-\d+ )?(?:i2c-\d+|I²C):")
_SALEAE_COLUMNS = {"time[s]", "packetid", "address", "data", "read/write"}
_LOGIC2_COLUMNS = {"name", "type", "start_time", "ack", "address", "read", "data"}
_ESCAPES = {"\\0": 0, "\\t": 9, "\\n": 10, "\\r": 13, "' '": 32, "COMMA": 44}
_ANSWERS = {"ack": True, "nak": False, "nack": False, "missing ack/nak": None}
_ROW_LIKE = re.compile(
    r'^[\s"]*-?[\d.]+"?[,;\t]'  # a number in the first cell
    r'|^[\s"]*\d+\.\d+$'  # a time, and the rest cut off
    r'|\d[.,]\d{4,}"?[,;\t]'  # a time in another cell
    r'|[,;\t]"?0x[0-9A-F]{2}'  # a byte
    r'|^\D*\d.*[,;\t]"?N?A[CK]+"?$'  # an acknowledge, which unlike its title follows a figure
)

Row = dict[str, str]  # by title, in lower case and without spaces


def _number(cell: str, is_ascii: bool = False) -> int:
    """Read a number in any radix that Saleae offers."""
    if match := re.fullmatch(r"(?:.{1,6} \()?(0[xX][0-9a-fA-F]+|0b[01 ]+)\)?", cell):
        value = int(match[1].replace(" ", ""), 0)
    elif cell in _ESCAPES or (len(cell) == 1 and (is_ascii or not cell.isdigit())):
        value = _ESCAPES.get(cell, ord(cell[0]))
    elif re.fullmatch(r"'?[0-9]{1,3}'?", cell):
        value = int(cell.strip("'"))
    else:
        value = -1
    if not 0 <= value <= 0xFF:
        raise ValueError(f"'{cell[:40]}' is not a byte")
    return value


def _time(cell: str) -> float:
    if not re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]{1,18})?([eE][-+]?[0-9]{1,2})?", cell):
        raise ValueError(f"'{cell[:40]}' is not a time")
    return float(cell.replace(",", "."))


def _annotated(bus: str, when: float | None, text: str) -> tuple[Symbol, ...]:
    """A Start is not needed, and may be listed after its address."""
    match = _TEXT.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"'{text[:40]}' is not a text of the I²C decoder")
    kind, direction, digits, other = match.groups()
    if kind:
        return (Symbol(bus, when, kind.lower(), int(digits, 16), direction == "read"),)
    if other:
        return (Symbol(bus, when, STOP if other == "Stop" else ACK, other == "ACK"),)
    return ()


def _sigrok_line(line: bytes) -> Reading | None:
    text = decode_name(line)
    match = _ANNOTATION.match(text)
    if match and _TEXT.fullmatch(match[3].strip()):
        return _annotated(match[2], float(match[1]) if match[1] else None, match[3])
    if _FRAGMENT.search(text):
        raise ValueError("it is not an annotation of the I²C decoder, or only a part of one")
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    if line.count('"') % 2:  # the byte 0x22, as a letter
        line = line.replace('"', "'34'")
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError("it is not a row of cells") from None
    return [cell.strip() for cell in cells]


def _titles(line: str, delimiter: str) -> list[str]:
    return ["".join(cell.lower().split()) for cell in _cells(line, delimiter)]


def _table_line(
    titles: list[str], delimiter: str, read: Callable[[Row], Reading], line: bytes
) -> Reading | None:
    text = decode_name(line)
    try:
        return read(dict(zip(titles, _cells(text, delimiter), strict=False)))
    except (KeyError, ValueError) as error:
        if not _ROW_LIKE.search(text):  # the titles, or the text round a pasted table
            return None
        raise (
            error if isinstance(error, ValueError) else ValueError("it has too few cells")
        ) from None


def _direction(row: Row) -> bool:
    if row["read/write"].lower() not in ("read", "write"):
        raise ValueError(f"'{row['read/write'][:40]}' is not Read or Write")
    return row["read/write"].lower() == "read"


def _byte_row(answer_title: str, row: Row) -> ByteRow:
    address, data, answer = row["address"], row["data"], row[answer_title].lower()
    if answer not in _ANSWERS:
        raise ValueError(f"'{row[answer_title][:40]}' is not ACK or NAK")
    packet = row["packetid"].removesuffix(".0")  # which pandas adds if the column has a gap
    if not re.fullmatch("[0-9]*", packet):
        raise ValueError(f"'{row['packetid'][:40]}' is not a Packet ID")
    # One character is a letter, unless both cells are digits, as in the decimal radix.
    is_ascii = address.startswith("'") or (len(address) == 1 and address != "0")
    return ByteRow(
        _time(row["time[s]"]),
        packet,
        _number(address, is_ascii=address == "6"),
        _direction(row),
        _number(data, is_ascii) if data else None,
        _ANSWERS[answer],
    )


def _kingst_row(row: Row) -> Reading:
    """A whole transfer."""
    time, reads, words = _time(row["time[s]"]), _direction(row), row["data"].split()
    for word in words:
        if not re.fullmatch("0[xX][0-9a-fA-F]{2}", word):
            raise ValueError(f"'{word[:40]}' is not a byte such as 0x80")
    data = (Symbol(ONLY_BUS, time, DATA, int(word, 16)) for word in words)
    address = Symbol(ONLY_BUS, time, ADDRESS, _number(row["address"]), reads)
    return (address, *data, Symbol(ONLY_BUS, time, STOP))


def _logic2_row(row: Row) -> Reading:
    bus, kind, time = row["name"], row["type"].lower(), _time(row["start_time"])
    answer = row["ack"].lower()
    if not row.keys() >= _LOGIC2_COLUMNS:
        raise KeyError
    if not answer:  # a START, a STOP, or a row of another protocol
        return (Symbol(bus, time, STOP),) if kind == STOP else ()
    if kind not in (ADDRESS, DATA) or answer not in ("true", "false"):
        raise ValueError("it is not an address or data, with an acknowledge of true or false")
    if kind == ADDRESS and row["read"].lower() not in ("true", "false"):
        raise ValueError(f"'{row['read'][:40]}' is not true or false")
    byte = Symbol(bus, time, kind, _number(row[kind]), row["read"].lower() == "true")
    return byte, Symbol(bus, time, ACK, answer == "true")


def _dsview_row(time: str, text: str, row: Row) -> Reading:
    return _annotated(ONLY_BUS, _time(row[time]), row[text] or "Start")


def _tabular(titles: list[str], delimiter: str) -> Listing | None:
    def reader(read: Callable[[Row], Reading]) -> Callable[[bytes], Reading | None]:
        return partial(_table_line, titles, delimiter, read)

    if _SALEAE_COLUMNS.issubset(titles):
        if "ack/nak" in titles:
            return Listing("Saleae I²C export", 1.0, reader(partial(_byte_row, "ack/nak")))
        read = partial(_byte_row, "ack") if "ack" in titles else _kingst_row
        return Listing("Kingst I²C table", 1.0, reader(read), eight_bit=True)
    if _LOGIC2_COLUMNS.issubset(titles):
        return Listing("Logic 2 data table", 1.0, reader(_logic2_row))
    times = [match for title in titles if (match := re.fullmatch(r"time\[(\w?s)\]", title))]
    texts = [title for title in titles if re.search("i.{1,2}c:", title)]
    if "id" in titles and times and texts:
        unit = {"s": 1.0, "ms": 1e-3, "us": 1e-6}.get(times[0][1], 1e-9)
        read = partial(_dsview_row, times[0][0], texts[0])
        return Listing("DSView list", unit, reader(read), eight_bit=True)
    return None


def _headers(lines: list[str]) -> Iterator[tuple[list[str], str]]:
    """The titles and the delimiter of what may be one. It may be wrapped."""
    for number, line in enumerate(lines[:200]):
        if "time" in line.lower():
            for count, delimiter in product((1, 2, 3), ",;\t"):
                yield _titles("".join(lines[number : number + count]), delimiter), delimiter


def find_listing(head: bytes) -> Listing | None:
    """The layout of the listing that begins with this clean text, if it is one."""
    lines = [decode_name(line) for line in head.split(b"\n")]
    known = _SALEAE_COLUMNS | _LOGIC2_COLUMNS | {"ack/nak"}
    for header in sorted(_headers(lines), key=lambda header: -len(known.intersection(header[0]))):
        if listing := _tabular(*header):
            return listing
    if re.search(r":\s*Address\s*(?:read|write):\s*(?:0x)?[0-9A-Fa-f]", "".join(lines)):
        return Listing("sigrok listing", None, _sigrok_line)
    return None
