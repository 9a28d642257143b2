"""A CSV's data as blocks of numbers. numpy reads tidy blocks; the others go cell by cell."""

import io
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from .csv_cells import ISO_TIME, NO_DATA, NUMBER, OVER_RANGE, split
from .csv_layout import Layout
from .source import Source, decode_name


@dataclass
class Rows:
    """A block of a CSV's rows, as numbers."""

    cells: NDArray[np.float64]  # NaN where there is no data
    text: bytes
    first_line: int

    def line(self, row: int) -> int:
        filled = [n for n, line in enumerate(self.text.split(b"\n")) if line.strip(b' \t,;|"')]
        return self.first_line + filled[min(row, len(filled) - 1)]


class RowReader:
    """Reads a CSV's data, a block of rows at a time."""

    def __init__(self, source: Source, layout: Layout, say: Callable[[str], None]) -> None:
        self.faults: dict[int, str] = {}  # by column, its first cell that is no number
        self._source = source
        self._layout = layout
        self._say = say
        self._decimal_marks: set[str] = set()
        self._epoch: datetime | None = None

    def __iter__(self) -> Iterator[Rows]:
        line, skip = 1, self._layout.first_line
        for text in self._source.text_blocks():
            if skip:
                *skipped, text = text.split(b"\n", skip)
                line, skip = line + len(skipped), skip - len(skipped)
            cells = self._tidy(text)
            if cells is None:
                cells = self._cell_by_cell(text, line)
            if len(self._decimal_marks) > 1:
                raise self._source.error(
                    "the numbers have both points and commas; save them with one decimal mark "
                    "and no thousands separator"
                )
            for column, volts in self._layout.volts.items():
                cells[:, column] *= volts
            if len(cells):
                yield Rows(cells, text, line)
            line += text.count(b"\n")

    def _tidy(self, text: bytes) -> NDArray[np.float64] | None:
        delimiter, places = self._layout.delimiter, self._layout.places
        if self._layout.iso or b'"' in text or not text.isascii() or not text.strip(b" \t\n,;|"):
            return None
        marks = {mark for mark in ".," if mark != delimiter and mark.encode() in text}
        text = text.replace(delimiter.encode() + b"\n", b"\n")
        if "," in marks:
            text = text.replace(b",", b".")
        try:
            cells = np.loadtxt(
                io.BytesIO(text), delimiter=delimiter, comments=None, ndmin=2, usecols=places
            )
        except ValueError:
            return None
        if cells.shape[1] != len(self._layout.names) or not np.isfinite(cells).all():
            return None
        self._decimal_marks |= marks
        return cells

    def _cell_by_cell(self, text: bytes, first_line: int) -> NDArray[np.float64]:
        layout, rows = self._layout, []
        width = len(layout.names)
        for number, raw in enumerate(text.split(b"\n"), first_line):
            line = decode_name(raw).removesuffix("\x1a")
            cells = split(line, layout.delimiter)
            if not cells or cells == ["```"]:
                continue
            if layout.places is not None:
                cells = [cells[place] for place in layout.places if place < len(cells)]
            elif text.endswith(b"\n") and line.count(layout.delimiter) >= width - 1:
                cells += [""] * (width - len(cells))
            try:
                if len(cells) != width:
                    raise ValueError(f"it has {len(cells)} cells under {width} column names")
                rows.append(self._row(cells, number, text.endswith(b"\n")))
            except ValueError as error:
                if text.endswith(b"\n"):
                    raise self._source.error(f"line {number}: {error}") from None
                self._say(f"line {number}, the last, is cut off; decoded up to there")
        return np.array(rows, np.float64).reshape(-1, width)

    def _row(self, cells: list[str], line: int, is_whole: bool) -> list[float]:
        """Text spoils only its own column, which may not be needed."""
        row = [math.nan] * len(cells)
        for column, cell in enumerate(cells):
            try:
                row[column] = row[column] if column in self.faults else self._number(cell, column)
            except ValueError as error:
                if column == self._layout.time_column or not is_whole:
                    raise
                self.faults[column] = f"line {line}: {error}"
                if len(self.faults) == len(cells) - (self._layout.time_column is not None):
                    raise self._source.error(min(self.faults.values())) from None
        return row

    def _number(self, cell: str, column: int) -> float:
        is_time = column == self._layout.time_column
        if is_time and self._layout.iso:
            return self._iso_seconds(cell)
        if cell in NO_DATA and not is_time:
            return math.nan
        plain = cell.replace("−", "-")
        if OVER_RANGE.fullmatch(plain) and not is_time:
            return -math.inf if plain[0] == "-" else math.inf
        if not NUMBER.fullmatch(plain) or not math.isfinite(
            value := float(plain.replace(",", "."))
        ):
            raise ValueError(f"'{cell[:40]}' under '{self._layout.names[column]}' is not a number")
        self._decimal_marks.update(mark for mark in ".," if mark in cell)
        return value

    def _iso_seconds(self, cell: str) -> float:
        """Seconds since the first row's whole second, so that a float keeps the nanoseconds."""
        match = ISO_TIME.fullmatch(cell)
        if match is None:
            raise ValueError(f"'{cell[:40]}' is not an ISO 8601 time, as those above it are")
        moment = datetime.fromisoformat(match[1] + (match[3] or ""))
        moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        self._epoch = self._epoch or moment
        return (moment - self._epoch).total_seconds() + float("0." + (match[2] or "0"))
