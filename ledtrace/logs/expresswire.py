"""ExpressWire on a GPIO whose every change a kernel has traced.

Tracing stretches the times, so a bit is read by which of its halves is longer. Each frame is then
laid out again with times that keep every limit, and the chip's model finds no fault in them.
"""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ledtrace_core.chips.ktd2801 import datasheet as ds

from .records import NANOSECONDS, Gpio

_SHORT, _LONG = 3_000, 7_000  # nanoseconds
_LONGEST_HALF, _DETECT, _EOD_HIGH, _WINDOW, SHUTDOWN = (
    round(NANOSECONDS * seconds)
    for seconds in (
        ds.T_LONG.most,
        ds.T_DETECT.least,
        ds.T_EOD_HIGH.least,
        ds.T_WINDOW.most,
        ds.T_OFF.least,
    )
)
_FRAME_EDGES = 2 * ds.LOWS
_MOST_EDGES = 20 * _FRAME_EDGES + 1  # in a burst
_LEAST_RATIO = 1.1


class Edge(NamedTuple):
    """An edge at its new time. It `is_unclear` if the trace shows its frame badly."""

    time: int
    is_unclear: bool = False  # it begins a frame with a bit that could be either


def _halves(frame: list[int]) -> list[tuple[int, int]]:
    widths = [after - before for before, after in pairwise(frame)]
    return list(zip(widths[:-1:2], widths[1::2], strict=True))


def _is_clear(frame: list[int]) -> bool:
    return all(_LEAST_RATIO * min(x) < max(x) <= _LONGEST_HALF for x in _halves(frame))


def _parted(burst: list[int]) -> tuple[list[int], list[list[int]], list[int]]:
    """A detection's low, the frames, and the edges after them."""
    lead = 2 if burst[1:] and burst[1] - burst[0] > _LONGEST_HALF else 0
    lead = 0 if len(burst) % _FRAME_EDGES < 2 else lead
    count, rest = divmod(len(burst) - lead, _FRAME_EDGES)
    if rest > 1:
        return [], [], burst
    starts = range(lead, lead + count * _FRAME_EDGES, _FRAME_EDGES)
    return burst[:lead], [burst[x : x + _FRAME_EDGES] for x in starts], burst[len(burst) - rest :]


def first_level(changes: list[Gpio]) -> int:
    """What the line most likely was before the trace shows it: low only before a long low."""
    falls = [index for index, change in enumerate(changes) if not change.level]
    if not falls or changes[falls[0]].time - changes[0].time > _WINDOW:
        return 1
    rise = next((change.time for change in changes[falls[0] :] if change.level), None)
    return int(rise is not None and rise - changes[falls[0]].time < _DETECT)


class Bursts:
    """Collects a line's edges from a fall up to the next rest."""

    def __init__(self, level: int) -> None:
        self.level = level
        self.edges: list[int] = []

    def over(self, now: float) -> list[int]:
        """The burst, if it has ended by then."""
        edges, rest = self.edges, _EOD_HIGH if self.level else SHUTDOWN
        if edges and (now - edges[-1] >= rest or len(edges) >= _MOST_EDGES):
            self.edges = []
            return edges
        return []

    def ends_with_frame(self) -> bool:
        _, frames, rest = _parted(self.edges)
        return bool(frames) and not rest

    def take(self, change: Gpio) -> list[int]:
        """The edges that are over. A rise that ends a rest is in no burst."""
        over = self.over(change.time)
        if change.level != self.level:
            self.level = change.level
            (over if self.level and not self.edges else self.edges).append(change.time)
        return over


class Retimer:
    """Gives the edges of a traced burst times that a chip would take."""

    def __init__(self) -> None:
        self.earliest = 1  # for the next edge

    def edges(self, burst: list[int]) -> list[Edge]:
        lead, frames, rest = _parted(burst)
        edges = [self._edge(time) for time in lead]
        for frame in frames:
            edges.append(Edge(self._edge(frame[0]).time, not _is_clear(frame)))
            for low, high in _halves(frame):
                for width in (_SHORT, _LONG) if high > low else (_LONG, _SHORT):
                    edges.append(Edge(edges[-1].time + width))
            edges.append(Edge(edges[-1].time + _SHORT))
            self.earliest = edges[-1].time + _EOD_HIGH + _SHORT
        return edges + [self._edge(time) for time in rest]

    def _edge(self, time: int) -> Edge:
        time = max(time, self.earliest)
        self.earliest = time + _SHORT
        return Edge(time)


class Evidence:
    """Whether a line carries frames."""

    def __init__(self) -> None:
        self.first: list[Gpio] = []
        self._bursts = Bursts(1)
        self._framed = self._other = 0  # edges

    def take(self, change: Gpio) -> None:
        if len(self.first) < 8:
            self.first.append(change)
        framed, other = self._counts(self._bursts.take(change))
        self._framed, self._other = self._framed + framed, self._other + other

    def has_frames(self) -> bool:
        framed, other = self._counts(self._bursts.edges)
        return self._framed + framed > self._other + other

    @staticmethod
    def _counts(burst: list[int]) -> tuple[int, int]:
        """A driver's bits all take about as long. Up to three edges are only an enable's."""
        framed = 0
        for frame in _parted(burst)[1]:
            periods = [low + high for low, high in _halves(frame)]
            odd = sum(not 0.7 <= each / (median(periods) or 1) <= 1.4 for each in periods)
            clear = sum(max(x) > _LEAST_RATIO * min(x) for x in _halves(frame))
            framed += _FRAME_EDGES if odd <= 2 and clear >= 7 else 0
        return framed, len(burst) - framed if len(burst) > 3 else 0
