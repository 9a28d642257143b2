"""Register dumps: i2cdump's table, and the `registers` file of regmap in debugfs."""

import re
from collections.abc import Iterator

from ..readers.source import Source
from .records import Log, Record, Snapshot

_HEADER = re.compile(rb"(?m)^[ >\t]*0(?:,8)? +1(?:,9)? +2(?:,a)? +3(?:,b)? +4")
_TABLE_ROW = re.compile(rb"[ >\t]*([0-9a-fA-F][08]):(.*)")
_WHOLE_ROW = re.compile(rb"(?m)^[ >\t]*[0-9a-f]0:(?: (?:[0-9a-f]{2}|XX)){16}(?:    |\s*$)")
_LIST_ROW = re.compile(rb"(?m)^[ >\t]*([0-9a-fA-F]{1,8}): +([0-9a-fA-F]+|X+)[ \t]*$")
_CELLS = 16


def _plain(text: bytes) -> bytes:
    """Without what a terminal or a web page adds: colours, and spaces that do not break."""
    return re.sub(rb"\x1b\[[0-9;]*m", b"", text).replace("\xa0".encode(), b" ")


def is_dump(head: bytes) -> bool:
    head = _plain(head)
    rows, lines = len(_LIST_ROW.findall(head)), len(head.split())
    return bool(_HEADER.search(head) or _WHOLE_ROW.search(head)) or (
        rows > 1 and 8 * rows > lines - 20
    )


class Dump(Log):
    kind = "register dump"
    has_traffic = False

    def __init__(self, source: Source) -> None:
        super().__init__(source, timed=False)
        head = _plain(source.text_head())
        is_table = bool(_HEADER.search(head) or _WHOLE_ROW.search(head))
        self.values: dict[int, int] = {}
        listed: set[int] = set()
        for number, line in source.lines():
            try:
                for address, value in (_table_cells if is_table else _list_cells)(_plain(line)):
                    if address in listed:
                        raise ValueError(
                            f"0x{address:02X} is listed again; keep one dump to a file"
                        )
                    listed.add(address)
                    if value is not None:
                        self.values[address] = value
            except ValueError as error:
                raise source.error(f"line {number}: {error}") from None
        if not self.values:
            raise source.error(
                "the dump holds no value; if every read failed, the chip did not answer"
            )

    def batches(self) -> Iterator[list[Record]]:
        yield [Snapshot(self.values)]


def _table_cells(line: bytes) -> Iterator[tuple[int, int | None]]:
    """By column, as a blank cell is one that is out of range."""
    if row := _TABLE_ROW.fullmatch(line):
        for column in range(_CELLS):
            cell = row[2][3 * column : 3 * column + 3]
            if re.match(rb" (?:[0-9a-fA-F]{4}|XXXX)", row[2]) or int(row[1], 16) % _CELLS:
                raise ValueError("these are words; dump bytes, with i2cdump's mode b")
            if not re.fullmatch(rb" (?:[0-9a-fA-F]{2}|XX)| *", cell):
                raise ValueError(f"'{cell.strip().decode('latin-1')}' is not a byte, XX or a blank")
            if cell.strip():
                yield int(row[1], 16) + column, None if b"X" in cell else int(cell, 16)


def _list_cells(line: bytes) -> Iterator[tuple[int, int | None]]:
    if row := _LIST_ROW.fullmatch(line):
        address, value = int(row[1], 16), None if b"X" in row[2] else int(row[2], 16)
        if max(address, value or 0) > 0xFF:
            raise ValueError("these chips have only bytes, at addresses up to 0xFF")
        yield address, value
    elif re.match(rb"[ >\t]*[0-9a-fA-F]{2}:", line):
        raise ValueError("it is not an address and a byte, such as '02: fa'")
