"""Turns volts into logic levels, with a threshold found from the trace and hysteresis."""

import numpy as np
from numpy.typing import NDArray

from .capture import Settings

Volts = NDArray[np.floating]

_HYSTERESIS = 0.1  # of the swing, on each side
_LEAST_SWING = 0.25  # volts; less is noise on a steady line
_OVER_RANGE_SWING = 2.0  # volts
_LEAST_SPIKE = 0.5  # volts
_MOST_VOLTS = 100  # on any board, so larger figures with no unit are millivolts
_STEADY_HIGH = 0.9  # volts; between the chips' V_IL of 0.4 and V_IH of 1.4

# A histogram over the 65536 half-precision floats needs no range beforehand.
with np.errstate(invalid="ignore"):
    _BINS = np.arange(1 << 16, dtype=np.uint16).view(np.float16).astype(np.float64)
_ORDER = np.argsort(_BINS)[: np.count_nonzero(~np.isnan(_BINS))][1:-1]


class Slicer:
    """Show it the whole trace with `survey`, call `decide`, then pass it through `levels`."""

    def __init__(self) -> None:
        self._counts = np.zeros(1 << 16, np.int64)
        self.threshold = self.hysteresis = 0.0
        self.is_not_logic = False
        self._scale = 1.0  # volts per unit

    def survey(self, volts: Volts) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            self._counts += np.bincount(volts.astype(np.float16).view(np.uint16), minlength=1 << 16)

    def count(self, volts: float, times: int) -> None:
        self._counts[np.float16(volts).view(np.uint16)] += times

    def _histogram(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """What is over range counts as the nearest value, or as a swing beyond a flat line."""
        counts = self._counts[_ORDER]
        volts, counts = _BINS[_ORDER][counts > 0] * self._scale, counts[counts > 0]
        under, over = (self._counts[np.float16(x).view(np.uint16)] for x in (-np.inf, np.inf))
        least, most = (volts[0], volts[-1]) if len(volts) else (0.0, 0.0)
        beyond = _OVER_RANGE_SWING if most - least < _LEAST_SWING else 0
        volts = np.concatenate(([least - beyond], volts, [most + beyond]))
        counts = np.concatenate(([under], counts, [over]))
        return volts[counts > 0], counts[counts > 0]

    def decide(self, name: str, settings: Settings, has_unit: bool = True) -> str:
        """Set the threshold, and say how."""
        if not has_unit and max(map(abs, _two_levels(*self._histogram()))) > _MOST_VOLTS:
            self._scale, name = 1e-3, f"{name}, taken to be in millivolts,"
        volts, counts = self._histogram()
        low, high = _two_levels(volts, counts)
        if settings.threshold is not None:
            self.threshold = settings.threshold
            room = min(abs(self.threshold - low), abs(high - self.threshold)) / 2
            self.hysteresis = min(_HYSTERESIS * (high - low), room)
            return f"{name} is analog: threshold {self.threshold:.3g} V ± {self.hysteresis:.2g} V"
        if (rest := _rest_between_spikes(volts, counts)) is not None:
            self.is_not_logic, self.threshold = True, np.inf
            return (
                f"{name} is no logic signal: it rests near {rest:.2g} V, with spikes to "
                f"{volts[0]:.2g} V and {volts[-1]:.2g} V; is the probe AC-coupled? --threshold "
                "slices it all the same"
            )
        if high - low < _LEAST_SWING:
            level = (low + high) / 2
            self.threshold = -np.inf if level > _STEADY_HIGH else np.inf
            word = "high" if level > _STEADY_HIGH else "low"
            return (
                f"{name} is analog and stays near {level:.2g} V: taken as {word}; see --threshold"
            )
        self.threshold, self.hysteresis = (low + high) / 2, _HYSTERESIS * (high - low)
        return (
            f"{name} is analog, from {low:.3g} V to {high:.3g} V: threshold {self.threshold:.3g} V "
            f"± {self.hysteresis:.2g} V; --threshold overrides it"
        )

    def levels(self, volts: Volts, before: int | None) -> NDArray[np.uint8]:
        """Inside the hysteresis, and where there is no data, the level before holds."""
        volts = volts if self._scale == 1 else volts * self._scale
        high = volts > self.threshold + self.hysteresis
        decided = high | (volts < self.threshold - self.hysteresis)
        if before is None:
            known = volts[~np.isnan(volts)]
            before = int(len(known) > 0 and known[0] > self.threshold)
        latest = np.maximum.accumulate(np.where(decided, np.arange(len(volts)), -1))
        return np.where(latest < 0, before, high[latest]).astype(np.uint8)


def logic_slicer() -> Slicer:
    """Return the slicer for a column of 0 and 1."""
    slicer = Slicer()
    slicer.threshold = 0.5
    return slicer


def _rest_between_spikes(volts: NDArray[np.float64], counts: NDArray[np.int64]) -> float | None:
    """Where the trace mostly is, if that is midway between its extremes and they matter."""
    if not len(volts):
        return None
    rest = float(volts[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])
    down, up = sorted((rest - volts[0], volts[-1] - rest))
    near = counts[np.abs(volts - rest) <= down / 3].sum()
    matter = volts[0] < _STEADY_HIGH and down >= max(_LEAST_SPIKE, up / 2)
    return rest if matter and 3 * near > 2 * counts.sum() else None


def _two_levels(volts: NDArray[np.float64], counts: NDArray[np.int64]) -> tuple[float, float]:
    if not len(volts):
        return 0.0, 0.0
    below = np.cumsum(counts)

    def at(rank: float) -> float:
        return float(volts[min(int(np.searchsorted(below, rank)), len(volts) - 1)])

    total = float(below[-1])
    # Percentiles ignore spikes, but would also miss pulses of a very low duty.
    low, high = at(0.01 * total), at(0.99 * total)
    extremes = float(volts[0]), float(volts[-1])
    if high - low < max(_LEAST_SWING, (extremes[1] - extremes[0]) / 4):
        low, high = extremes
    lower = float(counts[volts <= (low + high) / 2].sum())
    return at(lower / 2), at((lower + total) / 2 + 0.5) if lower < total else at(total / 2)
