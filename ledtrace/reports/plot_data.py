"""What a plot shows, gathered from the events and thinned to what its pixels can tell apart."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ledtrace_core.events import Event

from ..decoding import Spanned

Floats = NDArray[np.float64]

COLUMNS = 1500
KNOWN, ASSUMED, IF_ON = range(3)
RAILS = ("reg_v", "outp_v", "outn_v")


class Curve:
    """A value that holds, steps or ramps. A point's kind is that of the stretch that follows it."""

    def __init__(self) -> None:
        self._points = array("d")  # time, value, kind
        self._now = (0.0, math.nan, KNOWN)  # where the present ramp began
        self._goal = (0.0, math.nan)
        self._kind = KNOWN  # of the goal

    def move(self, time: float, value: float, kind: int, ramp: float) -> None:
        (since, was, was_kind), (until, goal) = self._now, self._goal
        if time < until:
            was += (goal - was) * max(0.0, time - since) / (until - since)
        else:
            was = goal
            if until > since:
                was_kind = self._kind
                self._points.extend((until, goal, was_kind))
        if was_kind == IF_ON and kind != IF_ON and value:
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
        self._kind = kind

    def lines(self, end: float) -> dict[int, tuple[Floats, Floats]]:
        """For each kind that occurs, a line that is NaN where the others are."""
        self.move(end, self._goal[1] if self._goal[0] <= end else math.nan, self._kind, 0)
        times, values, kinds = np.frombuffer(self._points).reshape(-1, 3).T
        keep = _extremes(times, values, end)
        times, values, kinds = times[keep], values[keep], kinds[keep]
        # Each point twice: as the end of one stretch and as the start of the next.
        stretch = np.repeat(kinds, 2)[:-2]
        times, values = np.repeat(times, 2)[1:-1], np.repeat(values, 2)[1:-1]
        drawn = {kind: (stretch == kind) & ~np.isnan(values) for kind in (KNOWN, ASSUMED, IF_ON)}
        return {
            k: (times, np.where(mine, values, np.nan)) for k, mine in drawn.items() if mine.any()
        }


def _columns(times: Floats, end: float) -> NDArray[np.intp]:
    return (times * (COLUMNS / end)).astype(np.intp)


def _extremes(times: Floats, values: Floats, end: float) -> NDArray[np.intp]:
    """The first, lowest, highest and last point of each pixel column, which draw the same line."""
    if len(times) <= 4 * COLUMNS:
        return np.arange(len(times))
    bounds = [0, *(np.flatnonzero(np.diff(_columns(times, end))) + 1).tolist(), len(times)]
    plain = np.nan_to_num(values)
    keep = set()
    for first, stop in zip(bounds, bounds[1:], strict=False):  # noqa: RUF007
        part = plain[first:stop]
        keep |= {first, first + int(part.argmin()), first + int(part.argmax()), stop - 1}
    return np.array(sorted(keep))


def thinned(times: "array[float]", end: float) -> Floats:
    """One time from each pixel column that has any."""
    every = np.frombuffer(times)
    return every[np.unique(_columns(every, end), return_index=True)[1]]


class PlotData:
    def __init__(self, batches: Iterable[list[Spanned]], rate: float) -> None:
        self.current = Curve()
        self.rails: dict[str, Curve] = defaultdict(Curve)
        self.findings: dict[tuple[str, str], array[float]] = defaultdict(lambda: array("d"))
        self._modes: list[tuple[float, Event]] = []
        for batch in batches:
            for start, _, event in batch:
                if event.type != "pwm":
                    self._add(start / rate, event)

    def _add(self, time: float, event: Event) -> None:
        data = event.data
        if event.type == "level":
            if data["current_ma"] is None:
                self.current.move(time, data["setpoint_ma"], IF_ON, 0)
            else:
                kind = ASSUMED if data["assumed"] and data["current_ma"] else KNOWN
                self.current.move(time, data["current_ma"], kind, data.get("ramp_s", 0))
        elif event.type == "bias":
            for rail in RAILS:
                volts = math.nan if data[rail] is None else data[rail]
                self.rails[rail].move(time, volts, ASSUMED if data["assumed"] else KNOWN, 0)
        elif event.type == "mode":
            self._modes.append((time, event))
        elif event.type == "finding":
            self.findings[event.label, data["rule"]].append(time)

    def bands(self, end: float) -> dict[Event, list[tuple[float, float]]]:
        """For each mode, its stretches as (start, length). Gaps below a pixel are closed."""
        bands: dict[Event, list[tuple[float, float]]] = defaultdict(list)
        stops = [time for time, _ in self._modes[1:]] + [end]
        for (start, mode), stop in zip(self._modes, stops, strict=False):
            if bands[mode] and start - sum(bands[mode][-1]) < end / COLUMNS:
                start = bands[mode].pop()[0]
            bands[mode].append((start, stop - start))
        return bands
