"""Turns a CSV's rows into edges. A row is a sample or a change; a column holds levels or volts."""

from contextlib import closing

import numpy as np

from .analog import Slicer, logic_slicer
from .capture import Capture, Settings, toggles
from .csv_layout import Layout
from .csv_rows import RowReader, Rows
from .listed import ListedCapture, Seconds, check_edge_count
from .source import Source


def read_csv(source: Source, layout: Layout, settings: Settings) -> Capture:
    if layout.time_column is None and not (layout.rate or settings.samplerate):
        raise source.error(
            f"no column among {', '.join(layout.names[:8])} is the time; name it like 'Time [s]', "
            "or give --samplerate if each row is a sample"
        )
    with closing(source):
        scan = _Scan(source, layout, settings, {})
        remarks = {}
        if scan.surveys:
            # Volts need the whole trace for their threshold, so a second pass.
            for column, slicer in scan.surveys.items():
                has_unit = column in layout.volts
                remarks[column] = slicer.decide(layout.names[column], settings, has_unit)
            slicers, scan = scan.surveys, _Scan(source, layout, settings, scan.surveys)
            scan.faults |= {x: remarks[x] for x, slicer in slicers.items() if slicer.is_not_logic}
    capture = scan.capture()
    for channel, column in enumerate(scan.columns):
        name = layout.names[column]
        capture.channels[channel] += [layout.titles[column]] if column in layout.titles else []
        if column in scan.faults:
            capture.faults[channel] = scan.faults[column]
        elif column in remarks:
            capture.analog.add(channel)
            capture.remarks[channel] = remarks[column]
        elif column in scan.with_gaps:
            text = f"{name} has rows with no data; its last level is kept there"
            capture.remarks.setdefault(channel, text)
    return capture


class _Scan:
    """One pass over the rows. Times are in the time column's unit, or count rows."""

    def __init__(
        self, source: Source, layout: Layout, settings: Settings, slicers: dict[int, Slicer]
    ) -> None:
        self._source = source
        self._layout = layout
        self._settings = settings
        self._slicers = slicers
        self._logic = logic_slicer()
        self.columns = [each for each in range(len(layout.names)) if each != layout.time_column]
        self.surveys: dict[int, Slicer] = {}  # of the columns that turn out to hold volts
        self.with_gaps: set[int] = set()
        self._first: dict[int, int] = {}
        self._last: dict[int, int] = {}
        self._ones = dict.fromkeys(self.columns, 0)
        self._edges: dict[int, list[Seconds]] = {column: [] for column in self.columns}
        self._edge_count = self._rows = self._quiet_rows = 0
        self._start = self._end = self._longest_step = 0.0
        self._shortest_step = np.inf
        self._last_changed = False
        self._whole_times = True
        reader = RowReader(source, layout, settings.say)
        self.faults = reader.faults
        for rows in reader:
            self._take(rows)
            settings.progress(source.progress())
        if not self._rows:
            raise source.error("the CSV has a header but no samples")

    def _take(self, rows: Rows) -> None:
        count, time_column = len(rows.cells), self._layout.time_column
        times = self._rows + np.arange(count, dtype=float)
        if time_column is not None:
            times = rows.cells[:, time_column]
        if np.abs(times).max() > 1e19:
            raise self._source.error(f"line {rows.line(int(np.abs(times).argmax()))}: not a time")
        if not self._rows:
            self._start = self._end = float(times[0])
        changed = np.zeros(count, bool)
        for column in self.columns:
            places = self._changes(column, rows.cells[:, column])
            changed[places] = True
            self._edges[column].append(times[places])
            self._edge_count += len(places)
        check_edge_count(self._source.name, self._edge_count)

        steps = np.diff(times, prepend=self._end)
        merged = (steps == 0) & changed & np.concatenate(([self._last_changed], changed[:-1]))
        if (steps < 0).any():
            line = rows.line(int((steps < 0).argmax()))
            raise self._source.error(f"line {line}: the time goes back; sort the rows by time")
        if merged.any():
            raise self._source.error(
                f"line {rows.line(int(merged.argmax()))}: two changes have the same time, as if a "
                "spreadsheet had rounded it; use the original export"
            )
        steps = steps if self._rows else steps[1:]
        self._shortest_step = min(self._shortest_step, steps.min(initial=np.inf))
        self._longest_step = max(self._longest_step, steps.max(initial=0))
        self._whole_times &= bool((times == np.rint(times)).all())
        self._quiet_rows += count - int(changed.sum())
        self._rows, self._end, self._last_changed = self._rows + count, times[-1], changed[-1]

    def _changes(self, column: int, values: Seconds) -> np.typing.NDArray[np.intp]:
        gaps = np.isnan(values)
        if gaps.any():
            self.with_gaps.add(column)
        if not self._slicers:
            if column not in self.surveys and not (gaps | (values == 0) | (values == 1)).all():
                self.surveys[column] = Slicer()
                self.surveys[column].count(0, self._rows - self._ones[column])
                self.surveys[column].count(1, self._ones[column])
            if column in self.surveys:
                self.surveys[column].survey(values)
                return np.empty(0, np.intp)
            self._ones[column] += int((values == 1).sum())
        levels = self._slicers.get(column, self._logic).levels(values, self._last.get(column))
        before = self._last.get(column, self._first.setdefault(column, int(levels[0])))
        self._last[column] = int(levels[-1])
        return toggles(levels, before)

    def _seconds_per_unit(self, step: float, even: bool) -> float:
        layout, rate = self._layout, self._settings.samplerate or self._layout.rate
        if layout.iso:
            return 1.0
        if layout.seconds is not None:
            return layout.seconds
        if rate and (layout.time_column is None or even):
            return 1 / (rate * (step or 1))
        assert layout.time_column is not None
        name = "the first column" if layout.places else f"'{layout.names[layout.time_column]}'"
        if self._whole_times:
            raise self._source.error(f"{name} has no unit; name it like 'Time [us]'")
        self._settings.say(f"{name} has no unit; taken as seconds")
        return 1.0

    def capture(self) -> Capture:
        span = self._end - self._start
        step = span / max(1, self._rows - 1)
        # Changes may come evenly too, but then nearly every row is one.
        sampled = self._layout.time_column is None or bool(self._slicers) or self._quiet_rows > 2
        even = sampled and 0 < self._longest_step < 1.5 * self._shortest_step
        unit = self._seconds_per_unit(step, even)
        rate = self._layout.rate
        if even and rate is None and step * unit > 1e-15:
            rate = float(f"{1 / (step * unit):.6g}")
        channels = [
            (
                self._layout.names[column],
                self._first[column],
                (np.concatenate(parts) - self._start) * unit,
            )
            for column, parts in self._edges.items()
        ]
        length = (span + step * even) * unit
        return ListedCapture(self._source.name, channels, length, rate, self._settings)
