"""Finds the clusters of edges on arrays. What each comes to is the core's to say."""

from collections.abc import Sequence

import numpy as np

from ledtrace_core.base.clock import NEVER
from ledtrace_core.signals.settle import LONGEST_CLUSTER, Widths, resolve
from ledtrace_core.signals.values import Glitch

from ..readers.capture import NO_TIMES, Times


def settled(times: Times, widths: Widths, pin: int = 0) -> tuple[Times, list[Glitch]]:
    """Whole clusters, without their bounce and spikes."""
    close = np.diff(times) < widths.reach
    if not close.any():
        return times, []
    bounds = np.flatnonzero(np.diff(close, prepend=False, append=False)).tolist()
    keep, kept, glitches = np.ones(len(times), bool), [], []
    for first, last in zip(bounds[0::2], bounds[1::2], strict=True):
        keep[first : last + 1] = False
        edges = times[first : last + 1].tolist()
        for index in range(0, len(edges), LONGEST_CLUSTER):
            clean, found = resolve(edges[index : index + LONGEST_CLUSTER], widths, pin)
            kept += clean
            glitches += found
    return np.sort(np.concatenate((times[keep], np.array(kept, np.int64)))), glitches


def _open_cluster(times: Times, reach: int, now: int) -> int:
    """The index of the first edge that later ones may still join."""
    if not len(times) or int(times[-1]) + reach - 1 <= now:
        return len(times)
    if len(times) == 1 or times[-1] - times[-2] >= reach:
        return len(times) - 1
    apart = np.flatnonzero(np.diff(times) >= reach)
    first = int(apart[-1]) + 1 if len(apart) else 0
    return len(times) - (len(times) - first) % LONGEST_CLUSTER


class Settler:
    """Takes bounce and spikes out of blocks of edges, and keeps a cluster that a block cuts."""

    def __init__(self, widths: Sequence[Widths]) -> None:
        self._widths = widths
        self._open = [NO_TIMES] * len(widths)
        # Settled, but later than an edge that is not.
        self._ready = [NO_TIMES] * len(widths)
        self._glitches: list[Glitch] = []

    def take(self, edges: list[Times], now: int) -> tuple[list[Times], list[Glitch], int]:
        """The edges and glitches that can be handed on, and the time of the first that cannot."""
        oldest = NEVER - 1
        for pin, widths in enumerate(self._widths):
            times = _joined(self._open[pin], edges[pin])
            if widths.reach > 1 and len(times):
                border = _open_cluster(times, widths.reach, now)
                self._open[pin] = times[border:]
                if border < len(times):
                    oldest = min(oldest, int(times[border]))
                times, glitches = settled(times[:border], widths, pin)
                self._glitches += glitches
            self._ready[pin] = _joined(self._ready[pin], times)
        borders = [np.searchsorted(times, oldest) if len(times) else 0 for times in self._ready]
        clean = [times[:border] for times, border in zip(self._ready, borders, strict=True)]
        self._ready = [times[border:] for times, border in zip(self._ready, borders, strict=True)]
        glitches = [each for each in self._glitches if each.start < oldest]
        self._glitches = [each for each in self._glitches if each.start >= oldest]
        return clean, glitches, oldest


def _joined(before: Times, after: Times) -> Times:
    return np.concatenate((before, after)) if len(before) else after
