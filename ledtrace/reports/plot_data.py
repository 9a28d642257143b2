"""What a plot shows, gathered from the events and thinned to what its pixels can tell apart."""

import math
from array import array
from bisect import bisect_right
from collections import defaultdict
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event, cause_words
from ledtrace_core.diagnosis.ramp import on_ramp

from ..detect.devices import Spanned

Floats = NDArray[np.float64]

Name = TypeVar("Name")

COLUMNS = 1500
KNOWN, ASSUMED, IF_ON = range(3)
DARK, OFF = "Dark", "Off"
RAILS = ("reg_v", "outp_v", "outn_v")
_CURVE_POINTS = 32


class View(NamedTuple):
    """The times that the picture spans."""

    start: float
    end: float

    @property
    def width(self) -> float:
        return self.end - self.start


class Curve:
    """A value that holds, steps or ramps. A point's kind is that of the stretch that follows it."""

    def __init__(self) -> None:
        self._points = array("d")  # time, value, kind
        self._now = (0.0, math.nan, KNOWN)  # where the present ramp began
        self._goal = (0.0, math.nan)
        self._kind = KNOWN  # of the goal
        self._curved = False

    @property
    def settles(self) -> float:
        return self._goal[0]

    def _on_ramp(self, time: float) -> float:
        (since, was, _), (until, goal) = self._now, self._goal
        share = min(1.0, max(0.0, time - since) / (until - since))
        return on_ramp(was, goal, share, self._curved)

    def move(self, time: float, value: float, kind: int, ramp: float, curved: bool = False) -> None:
        (since, _, was_kind), (until, was) = self._now, self._goal
        if self._curved and until > since:
            for point in np.linspace(since, min(time, until), _CURVE_POINTS)[1:-1]:
                self._points.extend((point, self._on_ramp(point), was_kind))
        if time < until:
            was = self._on_ramp(time)
        elif until > since:
            was_kind = self._kind
            self._points.extend((until, was, was_kind))
        if was_kind == IF_ON and kind != IF_ON and value and ramp:
            self._points.extend((time, was, kind))
            was = 0.0  # it has just been turned on, so any ramp starts from dark
        if not ramp or math.isnan(was):
            self._points.extend((time, was, kind, time, value, kind))
            self._now, self._goal = (time, value, kind), (time, value)
        else:
            # A ramp is no surer than the value that it starts from.
            during = ASSUMED if was and was_kind == ASSUMED else kind
            self._points.extend((time, was, during))
            self._now, self._goal = (time, was, during), (time + ramp, value)
        self._kind, self._curved = kind, curved

    def lines(self, view: View) -> dict[int, tuple[Floats, Floats]]:
        """For each kind that occurs, a line that is NaN where the others are."""
        end = max(view.end, self._now[0])
        self.move(end, self._goal[1] if self._goal[0] <= end else math.nan, self._kind, 0)
        times, values, kinds = np.frombuffer(self._points).reshape(-1, 3).T
        first, stop = (
            max(0, int(times.searchsorted(view.start)) - 1),
            times.searchsorted(view.end, "right") + 1,
        )
        keep = first + _extremes(times[first:stop], values[first:stop], view)
        times, values, kinds = times[keep], values[keep], kinds[keep]
        # Each point twice: as the end of one stretch and as the start of the next.
        stretch = np.repeat(kinds, 2)[:-2]
        times, values = np.repeat(times, 2)[1:-1], np.repeat(values, 2)[1:-1]
        drawn = {kind: (stretch == kind) & ~np.isnan(values) for kind in (KNOWN, ASSUMED, IF_ON)}
        return {
            k: (times, np.where(mine, values, np.nan)) for k, mine in drawn.items() if mine.any()
        }


def _columns(times: Floats, view: View) -> NDArray[np.intp]:
    return ((times - view.start) * (COLUMNS / view.width)).astype(np.intp)


def _extremes(times: Floats, values: Floats, view: View) -> NDArray[np.intp]:
    """The first, lowest, highest and last point of each pixel column, which draw the same line."""
    if len(times) <= 4 * COLUMNS:
        return np.arange(len(times))
    bounds = [0, *(np.flatnonzero(np.diff(_columns(times, view))) + 1).tolist(), len(times)]
    plain = np.nan_to_num(values)
    keep = set()
    for first, stop in zip(bounds, bounds[1:], strict=False):  # noqa: RUF007
        part = plain[first:stop]
        keep |= {first, first + int(part.argmin()), first + int(part.argmax()), stop - 1}
    return np.array(sorted(keep))


def thinned(times: "array[float]", view: View) -> Floats:
    """One time from each pixel column that has any."""
    every = np.frombuffer(times)
    every = every[(view.start <= every) & (every <= view.end)]
    return every[np.unique(_columns(every, view), return_index=True)[1]]


class Bands(Generic[Name]):
    """What holds from one time to the next. None is nothing to show."""

    def __init__(self) -> None:
        self.changes: list[tuple[float, Name | None]] = []

    def add(self, time: float, name: Name | None) -> None:
        # What a ramp was leading to may be overtaken.
        while self.changes and self.changes[-1][0] > time:
            self.changes.pop()
        if not self.changes or self.changes[-1][1] != name:
            self.changes.append((time, name))

    def spans(self, view: View) -> dict[Name, list[tuple[float, float]]]:
        """For each name, its stretches as (start, length). Gaps below a pixel are closed."""
        bands: dict[Name, list[tuple[float, float]]] = defaultdict(list)
        stops = [time for time, _ in self.changes[1:]] + [view.end]
        for (start, name), stop in zip(self.changes, stops, strict=False):
            start, stop = max(start, view.start), min(stop, view.end)
            if name is not None and start < stop:
                if bands[name] and start - sum(bands[name][-1]) < view.width / COLUMNS:
                    start = bands[name].pop()[0]
                bands[name].append((start, stop - start))
        return bands


class PlotData:
    """What the plot of one chip shows."""

    def __init__(self, clock: Clock) -> None:
        self.current = Curve()
        self.rails: dict[str, Curve] = defaultdict(Curve)
        self.findings: dict[tuple[str, str], array[float]] = defaultdict(lambda: array("d"))
        self.modes = Bands[str]()  # in the timeline's words
        self._unlit = Bands[str]()  # by cause
        self.dark: list[tuple[float, float]] = []  # when light was asked for, and there was none
        self.most_ma = 0.0  # of the currents that were set, even if the LEDs were off
        self._clock = clock

    def take(self, batch: list[Spanned]) -> None:
        rate = self._clock.rate
        for start, _, event in batch:
            if event.type == "level":
                self._level(start / rate, event)
            elif event.type == "bias":
                self._bias(start / rate, event.data)
            elif event.type == "mode":
                self.modes.add(start / rate, event.brief)
            elif event.type == "finding":
                self.findings[event.label, event.data["rule"]].append(start / rate)

    def unlit(self) -> Bands[tuple[str, str]]:
        """Where the LEDs are not lit, with the cause. They are either dark or off."""
        changes, dark = self._unlit.changes, self.dark
        times, bands = [time for time, _ in changes], Bands[tuple[str, str]]()
        for time in sorted({*times, *(border for span in dark for border in span)}):
            cause = (
                changes[bisect_right(times, time) - 1][1] if times and time >= times[0] else None
            )
            is_dark = any(start <= time < end for start, end in dark)
            bands.add(time, (DARK if is_dark else OFF, cause) if cause else None)
        return bands

    def _level(self, time: float, event: Event) -> None:
        data, causes = event.data, event.data["off_because"]
        self.most_ma = max(self.most_ma, data["setpoint_ma"], data.get("full_ma", 0))
        if data["current_ma"] is None:
            self.current.move(time, data["setpoint_ma"], IF_ON, 0)
        else:
            kind = ASSUMED if data["assumed"] and data["current_ma"] else KNOWN
            ramp = data.get("ramp_s", 0) * self._clock.timed
            self.current.move(time, data["current_ma"], kind, ramp, event.notes.curved)
        if causes:
            self._unlit.add(
                self.current.settles, cause_words(causes) + ("" if event.notes.certain else "?")
            )
        else:
            self._unlit.add(time, None)

    def _bias(self, time: float, data: dict[str, Any]) -> None:
        for rail in RAILS:
            if data[rail] is None:
                self.rails[rail].move(time, data[rail.replace("_v", "_set_v")], IF_ON, 0)
            else:
                self.rails[rail].move(time, data[rail], ASSUMED if data["assumed"] else KNOWN, 0)
