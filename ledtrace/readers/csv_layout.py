"""Works out a CSV's layout from its first lines: delimiter, columns, unit of time, sample rate.

The first row of numbers is found first. The row above it names the columns or gives their units,
and anything higher up is a title or the instrument's notes.
"""

import csv
import re
from dataclasses import dataclass

from ..errors import CaptureError
from ..quantities import prefix_exponent, quantity
from .limits import MOST_COLUMNS, MOST_CSV_HEADER_LINES
from .source import Source, decode_name

NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
ISO_TIME = re.compile(
    r"([0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2})(?:[.,]([0-9]+))? ?(Z|[-+][0-9:]+)?"
)
NO_DATA = ("x", "X", "")

_RATE = re.compile(r"sample ?rate\W*?:[\s\",;]*([0-9][0-9.,]*(?:e[-+]?\d+)?\s*[kMG]?(?:Hz)?)", re.I)
_CHANNELS = re.compile(r"Channels \(\d+/\d+\):(.*)")
_TIME_NAME = re.compile(r"(?:time(?:stamp)?|t(?![a-z0-9]))[\s_/]*(?:in\s+)?[\[(]?\s*(.*?)\s*[\])]?")
_UNIT_WORDS = {
    "second": 0,
    "millisecond": -3,
    "microsecond": -6,
    "nanosecond": -9,
    "picosecond": -12,
}
_UNIT_WORDS |= {"sec": 0, "msec": -3, "usec": -6, "nsec": -9}
_VALUE_UNITS = ("logic", "volt", "volts", "v", "value")


@dataclass
class Layout:
    delimiter: str
    first_line: int  # of the data, counted from 0
    names: list[str]  # of every column
    time_column: int | None = None
    seconds: float | None = None  # per unit of the time column; None if the header does not say
    rate: float | None = None
    iso: bool = False


def split(line: str, delimiter: str) -> list[str]:
    """The cells, trimmed, without the empty ones at the end."""
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    cells = [cell.replace("−", "-") for cell in cells]
    filled = [cell for cell in cells if cell not in NO_DATA]
    numeric = all(NUMBER.fullmatch(cell) or ISO_TIME.fullmatch(cell) for cell in filled)
    return bool(filled) and numeric and cells[0] not in NO_DATA


def find_layout(head: bytes, source: Source) -> Layout | None:
    """None if the text has no table of numbers."""
    if b"\0" in head[:1024]:
        return None
    lines = [decode_name(line) for line in head.split(b"\n")[:MOST_CSV_HEADER_LINES]]
    for number, line in enumerate(lines):
        readings = [(cells, each) for each in "\t;,|" if _is_data(cells := split(line, each))]
        if not readings:
            continue
        cells, delimiter = max(readings, key=lambda reading: len(reading[0]))
        if len(cells) == 1:
            delimiter = ","
        above = [row for text in lines[:number] if (row := split(text, delimiter))]
        above = _down_to_header(above, len(cells), source)
        rate = _stated_rate(lines[:number], source)
        if len(cells) == 1 and not (above and len(above[-1]) == 1 and (rate or cells[0] in "01")):
            continue  # a title that is a number, perhaps
        layout = _columns(Layout(delimiter, number, [], rate=rate), above, lines[:number], source)
        if len(cells) > len(layout.names):
            raise source.error(
                f"line {number + 1} has {len(cells)} cells under {len(layout.names)} column names; "
                "if it has decimal commas, save it with semicolons between the cells"
            )
        time = layout.time_column
        layout.iso = (
            time is not None and time < len(cells) and bool(ISO_TIME.fullmatch(cells[time]))
        )
        return layout
    _refuse_table_without_numbers(lines, source)
    return None


def _marks_header(cell: str) -> bool:
    word = cell.lower()
    return bool(_TIME_NAME.fullmatch(word)) or word in ("second", "sequence", "logic")


def _down_to_header(above: list[list[str]], width: int, source: Source) -> list[list[str]]:
    """A damaged first row of data, or a row of units, must not pass for the columns' names."""
    if len(above) < 2 or any(map(_marks_header, above[-1])):
        return above
    headers = [x for x, row in enumerate(above) if len(row) >= width > 1 and _marks_header(row[0])]
    if not headers:
        return above
    header, (first, *rest), *others = above[headers[-1] :]
    if any(NUMBER.fullmatch(cell) for cell in (first, *rest)) or others:
        raise _not_levels(", ".join((first, *rest)), source)
    if _time_exponent(unit := first.strip("[]()")) is not None and header[0].lower() == "time":
        header = [f"time [{unit}]", *header[1:]]
    return [*above[: headers[-1]], header]


def _not_levels(row: str, source: Source) -> CaptureError:
    return source.error(
        f"the row '{row[:60]}' under the header is not a time and levels; mend it, remove any "
        "column of text, or export the raw channels with times in seconds or ISO 8601"
    )


def _refuse_table_without_numbers(lines: list[str], source: Source) -> None:
    filled = [line for line in lines if line.strip(" \t,;")]
    for place, line in enumerate(filled):
        if re.match(r'"?(time\s*[\[(]|(second|sequence|logic)"?[,;\t])', line, re.I):
            if place + 1 == len(filled):
                raise source.error("the CSV has a header but no samples")
            raise _not_levels(filled[place + 1], source)


def _stated_rate(notes: list[str], source: Source) -> float | None:
    for line in notes:
        if match := _RATE.search(line):
            try:
                return quantity(match[1].rstrip(",. ").replace(",", "."), "Hz", bare=True) or None
            except ValueError as error:
                raise source.error(f"the sample rate {error}") from None
    return None


def _time_exponent(word: str) -> int | None:
    exponent = _UNIT_WORDS.get(word.lower().removesuffix("s"))
    return prefix_exponent(word, "s") if exponent is None else exponent


def _columns(layout: Layout, above: list[list[str]], notes: list[str], source: Source) -> Layout:
    if not above:
        raise source.error("the CSV has no header; add a first row such as 'Time [s],SCL,SDA'")
    last = above[-1]
    if len(last) > MOST_COLUMNS:
        raise source.error(f"the CSV is over the limit of {MOST_COLUMNS} columns")
    units = [cell.lower() for cell in last]
    if units[0] == "sequence":
        return _rigol_sequence(layout, above, source)
    exponent = _time_exponent(last[0])
    if all(unit in _VALUE_UNITS for unit in units[exponent is not None :]):
        count = len(last) - (exponent is not None)
        layout.names = _names_above_units(above, notes, count)
        if exponent is not None:
            layout.names.insert(0, "time")
            layout.time_column, layout.seconds = 0, 10.0**exponent
        return layout

    layout.names = last
    for column, name in enumerate(last):
        match = _TIME_NAME.fullmatch(name.lower())
        unit = match[1] if match else name if name.lower().rstrip("s") in _UNIT_WORDS else None
        exponent = _time_exponent(unit) if unit else None
        if unit is None or (column and unit and exponent is None):
            continue
        if unit and exponent is None:
            raise source.error(f"the unit in '{name}' is unknown; use s, ms, us or ns")
        layout.time_column, layout.seconds = column, None if exponent is None else 10.0**exponent
        break
    return layout


def _names_above_units(above: list[list[str]], notes: list[str], count: int) -> list[str]:
    for row in reversed(above[:-1]):
        if row[0].lower() in ("x", "x-axis", "source", "time") and len(row) > count:
            return row[1 : count + 1]
    for line in notes:
        if match := _CHANNELS.search(line):
            names = [name for part in re.split(r"[,;\t]", match[1]) if (name := part.strip(' "'))]
            if len(names) == count:
                return names
    return [f"CH{number}" for number in range(1, count + 1)]


def _rigol_sequence(layout: Layout, above: list[list[str]], source: Source) -> Layout:
    names = above[-2] if len(above) > 1 else []
    lowered = [name.lower() for name in names]
    try:
        step = float(above[-1][lowered.index("increment")].replace(",", "."))
        layout.names = names[: lowered.index("start")]
        layout.rate = float(f"{1 / step:.9g}")
    except (ValueError, IndexError, ZeroDivisionError):
        raise source.error(
            "the Sequence row has no Start and Increment to give the times"
        ) from None
    layout.time_column, layout.seconds = 0, step
    return layout
