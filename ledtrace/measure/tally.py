"""The figures of one row of a timing table, in memory that does not grow with the capture."""

import math

import numpy as np
from numpy.typing import NDArray

from ledtrace_core.base.rules import Limit

from ..readers.capture import Times
from ..reports.window import Window

Values = NDArray[np.float64]

# For the median, values are counted in bins that are 0.5 % wide, from e^-30 to e^30.
_BINS_PER_E = 200
_BINS = 60 * _BINS_PER_E
_DIGITS = 12  # of a margin, which keeps a value that is exactly on its limit on it


class Tally:
    """Takes the spans that count for a row, and keeps those that lie wholly in the window.

    Each span may be off by up to one sample. So the true margin lies between `lowest_margin` and
    `highest_margin`.
    """

    def __init__(self, row: Limit, rate: float, window: Window) -> None:
        self.row = row
        self.count = 0
        self.least, self.most = math.inf, -math.inf
        self.margin = self.lowest_margin = self.highest_margin = math.inf
        self.worst = 0.0
        self.worst_span = (0, 0)
        self._rate = rate
        self._window = window
        self._counts = np.zeros(_BINS, np.int64)
        self._sums = np.zeros(_BINS)

    def add_spans(self, starts: Times, ends: Times) -> None:
        """Add times, or for a row in hertz, cycles."""
        inside = self._inside(starts, ends)
        starts, ends = starts[inside], ends[inside]
        widths = (ends - starts).astype(np.float64)
        if self.row.unit == "Hz":
            self._add(starts, ends, np.full(len(widths), self._rate), widths, 0, 1)
        else:
            self._add(starts, ends, widths, np.full(len(widths), self._rate), 1, 0)

    def add_halves(self, starts: Times, middles: Times, ends: Times) -> None:
        """Add the ratios of the longer half of each span to its shorter half."""
        inside = self._inside(starts, ends)
        halves = np.array([middles - starts, ends - middles], np.float64)[:, inside]
        self._add(starts[inside], ends[inside], halves.max(axis=0), halves.min(axis=0), 1, 1)

    def median(self) -> float:
        below = np.cumsum(self._counts)
        bins = np.searchsorted(below, [(self.count + 1) // 2, self.count // 2 + 1])
        middle = float(np.mean(self._sums[bins] / self._counts[bins]))
        return min(max(middle, self.least), self.most)

    def _inside(self, starts: Times, ends: Times) -> NDArray[np.bool_] | slice:
        if self._window.is_whole:
            return slice(None)
        # Half a sample keeps an edge that lies exactly on a border inside.
        first, last = self._window.start * self._rate - 0.5, self._window.end * self._rate + 0.5
        return (starts >= first) & (ends <= last)

    def _add(
        self, starts: Times, ends: Times, over: Values, under: Values, error: int, error_under: int
    ) -> None:
        """Add the values `over / under`. Those two may be off by `error` and `error_under`."""
        if not len(starts):
            return
        values = over / under
        lowest = (over - error) / (under + error_under)
        highest = (over + error) / np.maximum(under - error_under, 1e-9)
        least, most = float(values.min()), float(values.max())
        self.count += len(values)
        self.least, self.most = min(self.least, least), max(self.most, most)
        self.lowest_margin = min(self.lowest_margin, self._margin(lowest.min(), highest.max()))
        self.highest_margin = min(self.highest_margin, self._margin(highest.min(), lowest.max()))

        margin = self._margin(least, most)
        worst = [x for x in (least, most) if self._margin(x, x) == margin]
        first = int(np.argmax(np.isin(values, worst)))
        span = (int(starts[first]), int(ends[first]))
        if (margin, span) < (self.margin, self.worst_span):
            self.margin, self.worst, self.worst_span = margin, float(values[first]), span

        bins = np.log(np.maximum(values, 1e-13)) * _BINS_PER_E + _BINS // 2
        indices = np.minimum(bins.astype(np.intp), _BINS - 1)
        self._counts += np.bincount(indices, minlength=_BINS)
        self._sums += np.bincount(indices, values, _BINS)

    def _margin(self, least: float, most: float) -> float:
        """The margin of values that range from `least` to `most`."""
        row = self.row
        above = least / row.minimum - 1 if row.minimum else math.inf
        below = 1 - most / row.maximum if row.maximum else math.inf
        return round(float(min(above, below)), _DIGITS) + 0.0  # which is never -0.0
