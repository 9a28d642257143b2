"""Register dumps: the tables of i2cdump and of U-Boot's `i2c md`, and regmap's `registers` file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..readers.capture import Settings
from ..readers.source import Source
from .cleaning import Unreadable, Unwrapper, clean
from .records import DumpValues, Log, Record

_HEADER = re.compile(rb"(?m)^[ \t]*0(?:,8)? +1(?:,9)? +2(?:,a)? +3(?:,b)? +4")
_WORD_ROW = rb"[ \t]*[0-9a-f][08]:(?: {5}){0,7}(?: (?:[0-9a-f]{4}|XXXX))+ *$"
_WORDS = re.compile(rb"(?m)^(?:[ \t]*0,8 +1,9|%s)" % _WORD_ROW)
_NOT_BYTES = "these are words; dump bytes, with i2cdump's mode b"
_TABLE_ROW = re.compile(rb"[ \t]*([0-9a-fA-F]0):(.*)")
_WHOLE_ROW = re.compile(rb"(?m)^[ \t]*[0-9a-f]0:(?: (?:[0-9a-f]{2}|XX)){16}(?:    |\s*$)")
_SCAN_ROW = re.compile(
    rb"(?m)^[ \t]*[0-7]0:.* (?:--|UU)(?: (?:--|UU|[0-9a-f]{2}))+ *$"
)  # i2cdetect's
_U_BOOT_ROW = re.compile(rb"(?m)^[ \t]*([0-9a-f]{4}):((?: [0-9a-f]{2}){1,16})(?:   .*| *)$")
_U_BOOT_TABLE = re.compile(rb"(?m)^[ \t]*[0-9a-f]{4}:(?: [0-9a-f]{2}){2}|i2c md ")
_LIST_ROW = re.compile(rb"(?m)^[ \t]*([0-9a-fA-F]{1,8}): +([0-9a-fA-F]+|X+)[ \t]*$")
_CELLS = 16


class Cells(NamedTuple):
    """The registers in one row of a dump."""

    values: dict[int, int | None]  # by register; None for a read that failed


def _is_table(head: bytes) -> bool:
    has_rows = any(map(_TABLE_ROW.match, _SCAN_ROW.sub(b"", head).split(b"\n")))
    return bool(_WHOLE_ROW.search(head) or (_HEADER.search(head) and has_rows))


def is_dump(head: bytes) -> bool:
    """Whether this text, which has been cleaned, is a register dump."""
    rows, words = len(_LIST_ROW.findall(head)), len(head.split())
    is_u_boot = _U_BOOT_TABLE.search(head) and re.search(rb"(?m)^[ \t]*00[0-9a-f]{2}: ", head)
    return bool(_is_table(head) or is_u_boot) or (rows > 1 and 8 * rows > words - 20)


def is_scan(head: bytes) -> bool:
    return bool(_SCAN_ROW.search(head))


def table_row(line: bytes) -> Cells | None:
    """Read a row of U-Boot's table or of i2cdump's. In the latter, a blank cell is out of range."""
    if row := _U_BOOT_ROW.fullmatch(line):
        values = enumerate(bytes.fromhex(row[2].decode()), int(row[1], 16))
        return Cells({address: value for address, value in values if address <= 0xFF})
    if re.match(rb"[ \t]*00[0-9a-f]{2}:(?: |$)", line):
        raise ValueError("it is not an offset and up to 16 bytes")
    if re.match(_WORD_ROW, line):
        raise ValueError(_NOT_BYTES)
    row = _TABLE_ROW.fullmatch(line)
    if row is None or re.search(rb" (?:--|UU)", row[2][: 3 * _CELLS]):
        return None
    cells: dict[int, int | None] = {}
    for column in range(_CELLS):
        cell = row[2][3 * column : 3 * column + 3]
        if not re.fullmatch(rb" (?:[0-9a-fA-F]{2}|XX)| *", cell):
            raise ValueError(f"'{cell.strip().decode('latin-1')}' is not a byte, XX or a blank")
        if cell.strip():
            cells[int(row[1], 16) + column] = None if b"X" in cell else int(cell, 16)
    return Cells(cells)


def _list_row(line: bytes) -> Cells | None:
    if row := _LIST_ROW.fullmatch(line):
        address, value = int(row[1], 16), None if b"X" in row[2] else int(row[2], 16)
        if max(address, value or 0) > 0xFF:
            raise ValueError("these chips have only bytes, at addresses up to 0xFF")
        return Cells({address: value})
    if re.match(rb"[ \t]*[0-9a-fA-F]{2}:", line):
        raise ValueError("it is not an address and a byte, such as '02: fa'")
    return None


class Dump(Log):
    """A register dump, which has values but no traffic and no times."""

    kind = "register dump"
    has_traffic = False

    def __init__(self, source: Source, settings: Settings) -> None:
        super().__init__(source.whole(), settings, timed=False)
        head = clean(source.text_head())
        if words := _WORDS.search(head):
            number = head.count(b"\n", 0, words.start()) + 1
            raise source.error(f"line {number}: {_NOT_BYTES}")
        is_table = _is_table(head) or _U_BOOT_TABLE.search(head)
        listed: dict[int, int | None] = {}
        for rows in Unwrapper(table_row if is_table else _list_row).batches(self.lines()):
            for number, row in rows:
                if isinstance(row, Unreadable):
                    self.doubts.unreadable(number, row.why)
                    continue
                for address in sorted(listed.keys() & row.values.keys()):
                    again = f"0x{address:02X} is listed again; keep one dump to a file"
                    raise source.error(f"line {number}: {again}")
                listed |= row.values
        self.values = {address: value for address, value in listed.items() if value is not None}
        if not self.values:
            raise source.error(
                "the dump holds no value; if every read failed, the chip did not answer"
            )

    def batches(self) -> Iterator[list[Record]]:
        yield [DumpValues(self.values)]
