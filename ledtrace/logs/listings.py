"""The layouts in which analysers list decoded I²C, each read as a stream of symbols."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..readers.source import decode_name

ADDRESS, DATA, ACK, STOP = "address", "data", "ack", "stop"


class Symbol(NamedTuple):
    bus: str
    time: float | None  # in the listing's own unit
    kind: str
    value: int = 0  # of an acknowledge, whether it was one
    reads: bool = False


class Listing(NamedTuple):
    kind: str
    seconds: float | None  # per unit of time; None for sample numbers
    symbols: Callable[[str], Iterator[Symbol]]  # of a line; raises ValueError
    remark: str = ""
    eight_bit: bool | None = None  # its addresses, unless they show otherwise


_ONLY_BUS = "i2c"
_TEXT = r"(?:(Address|Data) (read|write): (?:0x)?(\w*)|(N?ACK|Stop))\s*$"
_ANNOTATION = re.compile(r"[ >\t]*(?:(\d{1,18})-\d+ )?([^:,]{1,60}): (?:[^:]{1,60}: )?" + _TEXT)
_DSVIEW_HEADER = re.compile(r"Id,Time\[(\w+)\],.*I.{1,2}C")
_DSVIEW_ROW = re.compile(r"[ >\t]*\d+,([\d.]{1,30}),\"?" + _TEXT)
_SALEAE_HEADER = re.compile(
    r"Time ?\[s\], ?Packet ID, ?Address, ?Data, ?Read/Write, ?ACK/NAK", re.I
)
_TABLE_COLUMNS = {"name", "type", "start_time", "ack", "address", "read", "data"}
_ESCAPES = {"\\0": 0, "\\t": 9, "\\n": 10, "\\r": 13, "' '": 32, "COMMA": 44}
# The next transfer has at least an address between, so comes twice as late as the next byte.
_NEXT_TRANSFER = 1.6


def _number(cell: str) -> int:
    """In any radix that Saleae offers."""
    if match := re.search(r"\b0[xX][0-9a-fA-F]+|\b0b[01 ]+", cell):
        value = int(match[0].replace(" ", ""), 0)
    elif cell in _ESCAPES or (len(cell) == 1 and not cell.isdigit()):
        value = _ESCAPES.get(cell, ord(cell[0]))
    elif re.fullmatch(r"'?[0-9]{1,3}'?", cell):
        value = int(cell.strip("'"))
    else:
        value = -1
    if not 0 <= value <= 0xFF:
        raise ValueError(f"'{cell[:40]}' is not a byte")
    return value


def _seconds(cell: str) -> float:
    if not re.fullmatch(r"-?\d{1,9}(\.\d{1,18})?([eE]-?\d{1,2})?", cell):
        raise ValueError(f"'{cell[:40]}' is not a time in seconds")
    return float(cell)


def _annotated(bus: str, time: str | None, words: tuple[str, ...]) -> Iterator[Symbol]:
    """A Start is not needed, and may be listed after its address."""
    kind, direction, digits, other = words
    when = None if time is None else float(time)
    if kind:
        yield Symbol(bus, when, kind.lower(), _number("0x" + digits), direction == "read")
    else:
        yield Symbol(bus, when, STOP) if other == "Stop" else Symbol(bus, when, ACK, other == "ACK")


def _sigrok_line(line: str) -> Iterator[Symbol]:
    if match := _ANNOTATION.match(line):
        yield from _annotated(match[2], match[1], match.groups()[2:])


def _dsview_line(line: str) -> Iterator[Symbol]:
    if match := _DSVIEW_ROW.match(line.replace('"', "")):
        yield from _annotated(_ONLY_BUS, match[1], match.groups()[1:])


def _cells(line: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line.strip(" >\t")]), [])]
    except csv.Error:
        raise ValueError("it is not a row of cells") from None


def _is_row(line: str) -> bool:
    return bool(re.match(r"[ >\t]*\"?-?\d.*,.*,", line))


class _SaleaeRows:
    """A row is a data byte. Its address is on each, so only the Packet ID parts transfers."""

    def __init__(self, lines: list[str]) -> None:
        rows = [cells for line in lines if _is_row(line) and len(cells := _cells(line)) == 6]
        self.has_ids = len({row[1] for row in rows} - {""}) > 1
        gaps = [
            gap
            for before, after in pairwise(rows)
            if before[2::2] == after[2::2] and (gap := _seconds(after[0]) - _seconds(before[0])) > 0
        ]
        self._longest = float("inf") if self.has_ids else _NEXT_TRANSFER * min(gaps, default=1)
        self._last: tuple[float, list[str]] | None = None

    def __call__(self, line: str) -> Iterator[Symbol]:
        if not _is_row(line):
            return
        cells = _cells(line.replace(',",', ",'34',") if line.count('"') % 2 else line)
        if len(cells) != 6 or cells[4] not in ("Read", "Write"):
            raise ValueError(
                "it is not a time, a packet, an address, a byte, Read or Write, and ACK or NAK"
            )
        time, key, acked = _seconds(cells[0]), [cells[1], cells[2], cells[4]], cells[5] == "ACK"
        last, self._last = self._last, (time, key) if acked and cells[3] else None
        if last is None or last[1] != key or time - last[0] > self._longest:
            if cells[4] == "Write":
                yield Symbol(_ONLY_BUS, time, STOP)
            yield Symbol(_ONLY_BUS, time, ADDRESS, _number(cells[2]), cells[4] == "Read")
            yield Symbol(_ONLY_BUS, time, ACK, bool(cells[3]) or acked)
        if cells[3]:
            yield Symbol(_ONLY_BUS, time, DATA, _number(cells[3]))
            yield Symbol(_ONLY_BUS, time, ACK, acked)


def _table(columns: list[str]) -> Callable[[str], Iterator[Symbol]]:
    def symbols(line: str) -> Iterator[Symbol]:
        row = dict(zip(columns, _cells(line), strict=False))
        if (kind := row.get("type")) not in (ADDRESS, DATA, STOP):
            return
        bus, time = row.get("name", ""), _seconds(row.get("start_time", ""))
        if kind == STOP:
            yield Symbol(bus, time, STOP)
        elif row.get("ack"):  # the rows of another protocol have none
            yield Symbol(
                bus, time, kind, _number(row.get(kind, "")), row.get("read", "").lower() == "true"
            )
            yield Symbol(bus, time, ACK, row["ack"].lower() == "true")

    return symbols


def find_listing(head: bytes) -> Listing | None:
    """A fresh reader of the listing that begins like this, if it is one."""
    lines = [decode_name(line) for line in head.split(b"\n")]
    for number, line in enumerate(lines[:200]):
        if _SALEAE_HEADER.search(line):
            rows = _SaleaeRows(lines[number + 1 : -1])
            remark = (
                ""
                if rows.has_ids
                else "no Packet ID parts the transfers, so the gaps between bytes do"
            )
            return Listing("Saleae I²C export", 1.0, rows, remark)
        if _TABLE_COLUMNS.issubset(columns := line.strip(" >\t").replace('"', "").split(",")):
            return Listing("Logic 2 data table", 1.0, _table(columns))
        if match := _DSVIEW_HEADER.search(line):
            unit = {"s": 1.0, "ms": 1e-3, "us": 1e-6}.get(match[1], 1e-9)
            return Listing("DSView list", unit, _dsview_line, eight_bit=True)
    if any((match := _ANNOTATION.match(line)) and match[3] == "Address" for line in lines):
        return Listing("sigrok listing", None, _sigrok_line)
    return None
