"""The layouts in which analysers list decoded I²C, each read as a stream of symbols."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise, zip_longest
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
_DSVIEW_TEXT = re.compile(_TEXT)
_SALEAE_COLUMNS = ("time[s]", "packetid", "address", "data", "read/write", "ack/nak")
_TABLE_COLUMNS = {"name", "type", "start_time", "ack", "address", "read", "data"}
_ESCAPES = {"\\0": 0, "\\t": 9, "\\n": 10, "\\r": 13, "' '": 32, "COMMA": 44}
# The next transfer has at least an address between, so comes twice as late as the next byte.
_NEXT_TRANSFER = 1.6


Row = dict[str, str]  # by title, in lower case and without spaces


def _number(cell: str, is_ascii: bool = False) -> int:
    """In any radix that Saleae offers."""
    if match := re.search(r"\b0[xX][0-9a-fA-F]+|\b0b[01 ]+", cell):
        value = int(match[0].replace(" ", ""), 0)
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


def _annotated(bus: str, when: float | None, words: tuple[str, ...]) -> Iterator[Symbol]:
    """A Start is not needed, and may be listed after its address."""
    kind, direction, digits, other = words
    if kind:
        yield Symbol(bus, when, kind.lower(), _number("0x" + digits), direction == "read")
    else:
        yield Symbol(bus, when, STOP) if other == "Stop" else Symbol(bus, when, ACK, other == "ACK")


def _sigrok_line(line: str) -> Iterator[Symbol]:
    if match := _ANNOTATION.match(line):
        yield from _annotated(match[2], float(match[1]) if match[1] else None, match.groups()[2:])


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip(" >")
    if line.count('"') % 2:  # the byte 0x22, as a letter
        line = line.replace('"', "'34'")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError("it is not a row of cells") from None
    return [cell.strip() for cell in cells]


class _Table:
    def __init__(self, header: str, delimiter: str) -> None:
        self.titles = ["".join(cell.lower().split()) for cell in _cells(header, delimiter)]
        self._delimiter = delimiter

    def rows(self, lines: Iterable[str]) -> Iterator[Row]:
        """Titles and the text round a pasted table have no figures, or too few cells."""
        for line in lines:
            if line.count(self._delimiter) >= 2 and re.search("[0-9]", line):
                cells = _cells(line, self._delimiter)
                is_header = "".join(cells[0].lower().split()) == self.titles[0] != ""
                is_prose = not re.fullmatch("[-0-9.]+", cells[0]) and len(cells) < len(self.titles)
                if not (is_header or is_prose):
                    yield dict(zip_longest(self.titles, cells[: len(self.titles)], fillvalue=""))

    def reader(
        self, symbols: Callable[[Row], Iterator[Symbol]]
    ) -> Callable[[str], Iterator[Symbol]]:
        return lambda line: (symbol for row in self.rows([line]) for symbol in symbols(row))


class _SaleaeRows:
    """A row is a data byte. Its address is on each, so only the Packet ID parts transfers."""

    def __init__(self, rows: list[Row]) -> None:
        self.has_ids = len({row["packetid"] for row in rows} - {""}) > 1
        gaps = []
        for before, after in () if self.has_ids else pairwise(rows):
            with suppress(ValueError):  # it is met again, with its number
                if all(before[key] == after[key] for key in ("address", "read/write")):
                    gaps.append(_time(after["time[s]"]) - _time(before["time[s]"]))
        self._longest = _NEXT_TRANSFER * min((gap for gap in gaps if gap > 0), default=math.inf)
        self._last: tuple[float, list[str]] | None = None

    def __call__(self, row: Row) -> Iterator[Symbol]:
        when, packet, address, data, direction, answer = (row[key] for key in _SALEAE_COLUMNS)
        direction, answer = direction.lower(), answer.lower()
        if direction not in ("read", "write") or answer not in ("ack", "nak", "nack"):
            raise ValueError("it does not end in Read or Write, and ACK or NAK")
        time, key, acked = _time(when), [packet, address, direction], answer == "ack"
        last, self._last = self._last, (time, key) if acked and data else None
        if last is None or last[1] != key or time - last[0] > self._longest:
            if direction == "write":
                yield Symbol(_ONLY_BUS, time, STOP)
            yield Symbol(_ONLY_BUS, time, ADDRESS, _number(address), direction == "read")
            yield Symbol(_ONLY_BUS, time, ACK, bool(data) or acked)
        if data:
            is_ascii = address.startswith("'") or (len(address) == 1 and address != "0")
            yield Symbol(_ONLY_BUS, time, DATA, _number(data, is_ascii))
            yield Symbol(_ONLY_BUS, time, ACK, acked)


def _logic2_row(row: Row) -> Iterator[Symbol]:
    bus, kind = row["name"], row["type"].lower()
    if kind == STOP:
        yield Symbol(bus, _time(row["start_time"]), STOP)
    elif row["ack"]:  # the rows of another protocol have none
        if kind not in (ADDRESS, DATA):
            raise ValueError(f"'{kind[:40]}' has an acknowledge, but is not address or data")
        time = _time(row["start_time"])
        yield Symbol(bus, time, kind, _number(row[kind]), row["read"].lower() == "true")
        yield Symbol(bus, time, ACK, row["ack"].lower() == "true")


def _dsview_row(time: str, text: str, row: Row) -> Iterator[Symbol]:
    if match := _DSVIEW_TEXT.match(row[text]):
        yield from _annotated(_ONLY_BUS, _time(row[time]), match.groups())


def _tabular(table: _Table, below: list[str]) -> Listing | None:
    titles = table.titles
    if set(_SALEAE_COLUMNS).issubset(titles):
        rows = _SaleaeRows(list(table.rows(below)))
        remark = "no Packet ID parts the transfers, so the gaps between bytes do"
        return Listing("Saleae I²C export", 1.0, table.reader(rows), remark * (not rows.has_ids))
    if _TABLE_COLUMNS.issubset(titles):
        return Listing("Logic 2 data table", 1.0, table.reader(_logic2_row))
    times = [match for title in titles if (match := re.fullmatch(r"time\[(\w?s)\]", title))]
    texts = [title for title in titles if re.search("i.{1,2}c:", title)]
    if "id" in titles and times and texts:
        unit = {"s": 1.0, "ms": 1e-3, "us": 1e-6}.get(times[0][1], 1e-9)
        symbols = table.reader(partial(_dsview_row, times[0][0], texts[0]))
        return Listing("DSView list", unit, symbols, eight_bit=True)
    return None


def find_listing(head: bytes) -> Listing | None:
    """A fresh reader of the listing that begins like this, if it is one."""
    lines = [decode_name(line) for line in head.split(b"\n")]
    for number, line in enumerate(lines[:200]):
        for delimiter in ",;\t" if "time" in line.lower() else "":
            if listing := _tabular(_Table(line, delimiter), lines[number + 1 : -1]):
                return listing
    if any((match := _ANNOTATION.match(line)) and match[3] == "Address" for line in lines):
        return Listing("sigrok listing", None, _sigrok_line)
    return None
