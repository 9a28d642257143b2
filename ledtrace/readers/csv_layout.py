"""Works out a CSV's layout from its first lines: delimiter, columns, unit of time, sample rate.

The first row of numbers is found first. The row above it names the columns or gives their units,
and anything higher up is a title or the instrument's notes.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from ..errors import CaptureError
from ..support.quantities import quantity
from .csv_cells import (
    ISO_TIME,
    NO_DATA,
    NUMBER,
    TIME_NAME,
    TIME_WORDS,
    is_value,
    name_and_exponent,
    split,
    time_exponent,
    volt_exponent,
)
from .limits import MOST_COLUMNS, MOST_CSV_HEADER_LINES
from .source import Source, decode_name

_RATE = re.compile(r"sample ?rate\W*?:[\s\",;]*([0-9][0-9.,]*(?:e[-+]?\d+)?\s*[kMG]?(?:Hz)?)", re.I)
_INTERVAL = re.compile(
    r"(?:time|sampl(?:e|ing)) ?(?:interval|period)[\s:\",;]+([0-9][0-9.,]*(?:e[-+]?\d+)? ?\w?s?)",
    re.I,
)
_CHANNELS = re.compile(r"Channels \(\d+/\d+\):(.*)")
_INDEX_NAMES = ("index", "sample", "samples", "point", "no.")
_NO_UNITS = ("logic", "value")
_ROWS_COMPARED = 20

Row = list[str]


@dataclass
class Layout:
    """Where a CSV has its times and its channels, and in which units."""

    delimiter: str
    first_line: int  # of the data, counted from 0
    names: list[str]  # of every column
    time_column: int | None = None
    seconds: float | None = None  # per unit of the time column; None if the header does not say
    rate: float | None = None
    iso: bool = False
    volts: dict[int, float] = field(default_factory=dict)  # per unit, where the header says
    titles: dict[int, str] = field(default_factory=dict)  # where they say more than the name
    places: list[int] | None = None  # of the columns among a row's cells, if they are not all


def _is_data(cells: Row, above: Row) -> bool:
    filled = [cell for cell in cells if cell not in NO_DATA]
    values = sum(map(is_value, filled))
    # Under a title of time, some columns may hold text.
    has_text = len(above) >= len(cells) and values > 1 and _heads_times(above[0])
    return bool(filled) and is_value(cells[0]) and (values == len(filled) or has_text)


def find_layout(head: bytes, source: Source) -> Layout | None:
    """Return the layout of a CSV, or None if the text has no table of numbers."""
    if b"\0" in head[:1024]:
        return None
    lines = [decode_name(line) for line in head.split(b"\n")[:MOST_CSV_HEADER_LINES]]
    previous = ""
    for number, line in enumerate(lines):
        readings = [
            (cells, each)
            for each in "\t;,|"
            if _is_data(cells := split(line, each), split(previous, each))
        ]
        previous = line if line.strip(" \t,;") else previous
        if not readings:
            continue
        cells, delimiter = max(readings, key=lambda reading: len(reading[0]))
        if len(cells) == 1:
            delimiter = ","
        above = [row for text in lines[:number] if (row := split(text, delimiter))]
        layout = Layout(delimiter, number, [], rate=_stated_rate(lines[:number], source))
        if len(cells) > 1 and _are_notes(above, len(cells)):
            return _unnamed(layout, lines, above)
        above = _down_to_header(above, len(cells), source)
        if len(cells) == 1 and not (
            above and len(above[-1]) == 1 and (layout.rate or cells[0] in "01")
        ):
            continue  # a title that is a number, perhaps
        layout = _columns(layout, above, lines[:number], source)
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
    if layout_beside := _beside_settings(lines):
        return layout_beside
    _refuse_table_without_numbers(lines, source)
    return None


def _marks_header(cell: str) -> bool:
    word = cell.lower()
    return bool(TIME_NAME.fullmatch(word)) or word in ("second", "sequence", "logic")


def _heads_times(cell: str) -> bool:
    return _marks_header(cell) or cell.lower() in _INDEX_NAMES or time_exponent(cell) is not None


def _are_notes(above: list[Row], width: int) -> bool:
    """Whether the last row above the data is a comment or a caption, and names no columns."""
    row = above[-1] if above else []
    is_setting = bool(row) and row[0].startswith("#") and "=" in row[0]
    is_caption = len(set(row) - {""}) == 1 and len(row) < width
    return is_setting or (is_caption and not (is_value(row[0]) or _marks_header(row[0])))


def _unnamed(layout: Layout, lines: list[str], notes: list[Row]) -> Layout:
    """The first column that always has a number is the time. Each trace may repeat it."""
    first = layout.first_line
    rows = [split(line, layout.delimiter) for line in lines[first:-1][:_ROWS_COMPARED]]
    columns = list(
        zip(*filter(None, rows or [split(lines[first], layout.delimiter)]), strict=False)
    )
    time, *others = [x for x, cells in enumerate(columns) if all(map(is_value, cells))] or [0]
    others = [x for x in others if columns[x] != columns[time]][:MOST_COLUMNS]
    names = _settings(notes, "source")
    if len(names) != len(others):
        names = [f"CH{number}" for number in range(1, len(others) + 1)]
    layout.places, layout.names, layout.time_column = [time, *others], ["time", *names], 0
    for column, unit in enumerate(_settings(notes, "vertical units"), 1):
        if (exponent := volt_exponent(unit)) is not None and column <= len(others):
            layout.volts[column] = 10.0**exponent
    return layout


def _settings(notes: list[Row], key: str) -> list[str]:
    pairs = (pair for row in notes for pair in zip(row, row[1:], strict=False))  # noqa: RUF007
    return [value for name, value in pairs if name.lower() == key and value]


def _beside_settings(lines: list[str]) -> Layout | None:
    """A table with no header, to the right of the instrument's settings."""
    first = next((x for x, line in enumerate(lines) if line.strip(" \t,;")), 0)
    for delimiter in ",;\t":
        rows = [split(line, delimiter) for line in lines[first:-1]]
        rows = [row for row in rows if row]
        if len(rows) > 2 and all(len(row) > 3 and all(map(is_value, row[-2:])) for row in rows):
            layout = _unnamed(Layout(delimiter, first, []), lines, rows)
            if len(layout.names) > 1 and not rows[-1][0] and rows[0][0]:
                return layout
    return None


def _down_to_header(above: list[Row], width: int, source: Source) -> list[Row]:
    """A damaged first row of data, or a row of units, must not pass for the columns' names."""
    if len(above) < 2 or any(map(_marks_header, above[-1])):
        return above
    headers = [x for x, row in enumerate(above) if len(row) >= width > 1 and _marks_header(row[0])]
    if not headers or above[-1][0].lower() in _INDEX_NAMES:
        return above
    header, units, *others = above[headers[-1] :]
    if any(NUMBER.fullmatch(cell) for cell in units) or others:
        raise _not_levels(", ".join(units), source)
    for column, unit in enumerate(units[: len(header)]):
        is_time = not column and header[0].lower() == "time" and time_exponent(unit) is not None
        if is_time or (column and volt_exponent(unit) is not None):
            header[column] += f" [{unit.strip('[]()')}]"
    return [*above[: headers[-1]], header]


def _not_levels(row: str, source: Source) -> CaptureError:
    return source.error(
        f"the row '{row[:60]}' under the header is not a time and levels; mend it, or export the "
        "raw channels with times in seconds or ISO 8601"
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


def _stated_interval(notes: list[str]) -> float | None:
    for match in filter(None, map(_INTERVAL.search, notes)):
        with suppress(ValueError):
            return quantity(match[1].rstrip(",. ").replace(",", "."), "s", bare=True) or None
    return None


def _columns(layout: Layout, above: list[Row], notes: list[str], source: Source) -> Layout:
    if not above:
        raise source.error("the CSV has no header; add a first row such as 'Time [s],SCL,SDA'")
    last = above[-1]
    if len(last) > MOST_COLUMNS:
        raise source.error(f"the CSV is over the limit of {MOST_COLUMNS} columns")
    if last[0].lower() == "sequence":
        return _rigol_sequence(layout, above, source)
    exponent = time_exponent(last[0])
    units = last[exponent is not None :]
    if all(unit.lower() in _NO_UNITS or volt_exponent(unit) is not None for unit in units):
        layout.names = _names_above_units(above, notes, len(units))
        if exponent is not None:
            layout.names.insert(0, "time")
            layout.time_column, layout.seconds = 0, 10.0**exponent
        exponents = map(volt_exponent, last)
        layout.volts = {x: 10.0**each for x, each in enumerate(exponents) if each is not None}
        return layout

    _find_time(layout, last, source)
    if layout.time_column is None and last[0].lower() in _INDEX_NAMES:
        interval = _stated_interval(notes)
        layout.rate = layout.rate or (interval and float(f"{1 / interval:.9g}"))
        if layout.rate:
            layout.time_column, layout.seconds = 0, 1 / layout.rate
    for column, title in enumerate(last):
        name, exponent = name_and_exponent(title)
        layout.names.append(name)
        if exponent is not None and column != layout.time_column:
            layout.volts[column], layout.titles[column] = 10.0**exponent, title
    return layout


def _find_time(layout: Layout, titles: Row, source: Source) -> None:
    for column, title in enumerate(titles):
        match = TIME_NAME.fullmatch(title.lower().lstrip("# "))
        unit = match[1] if match else title if title.lower().rstrip("s") in TIME_WORDS else None
        exponent = time_exponent(unit) if unit else None
        if unit is None or (column and unit and exponent is None):
            continue
        if unit and exponent is None:
            raise source.error(f"the unit in '{title}' is unknown; use s, ms, us or ns")
        layout.time_column, layout.seconds = column, None if exponent is None else 10.0**exponent
        return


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
    exponents = map(volt_exponent, above[-1][: len(layout.names)])
    layout.volts = {x: 10.0**each for x, each in enumerate(exponents) if each is not None}
    return layout
