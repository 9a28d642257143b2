"""Takes bounce and spikes out of each line, and says what it took.

Edges that follow each other closely are a *cluster*. Three or more, each under 100 ns after the
last, are bounce: an odd number is one change of level, at the first of them. What is left of a
cluster loses its pulses that are shorter than the line's spike width.
"""

from collections.abc import Callable, Sequence

from ..base.clock import NEVER, Clock
from ..base.units import NS
from .values import Glitch

BOUNCE = 100 * NS
# Between these rates a gap of under 100 ns is often measured as a sample more.
_ROUNDED_UP = (4e6, 100e6)
_ROUNDED_UP_ON_A_BUS = (10.1e6, 100e6)  # slower, SDA has such pulses as it changes hands
LONGEST_CLUSTER = 64  # edges


class Widths:
    """In samples: gaps below `bounce` may be bounce, and pulses below `spike` are dropped."""

    def __init__(self, clock: Clock, spike: float, on_a_bus: bool) -> None:
        least, most = _ROUNDED_UP_ON_A_BUS if on_a_bus else _ROUNDED_UP
        self.bounce = clock.at_least(BOUNCE) + (least <= clock.rate < most)
        self.spike = clock.at_least(spike)
        self.reach = max(self.bounce, self.spike)


def resolve(edges: "list[int]", widths: Widths, pin: int) -> "tuple[list[int], list[Glitch]]":
    """The edges of a cluster that count, and what was taken out."""
    kept, glitches, first = [], [], 0  # type: tuple[list[int], list[Glitch], int]
    for stop in range(1, len(edges) + 1):
        if stop < len(edges) and edges[stop] - edges[stop - 1] < widths.bounce:
            continue
        group, first = edges[first:stop], stop
        if len(group) < 3:
            kept += group
            continue
        widest = max(after - before for before, after in zip(group, group[1:]))
        glitches.append(Glitch(group[0], group[-1], pin, widest, True))
        kept.append(group[0])
        if len(group) % 2 == 0:  # a brief pulse, with bounce on its edges
            middle = len(group) // 2
            kept.append(group[middle if middle % 2 else -1])
    clean = []  # type: list[int]
    for time in kept:
        if clean and time - clean[-1] < widths.spike:
            start = clean.pop()
            glitches.append(Glitch(start, time, pin, time - start, False))
        else:
            clean.append(time)
    return clean, glitches


class Settle:
    """Hands on glitches and changes in time order; within a sample, glitches first."""

    def __init__(
        self,
        widths: "Sequence[Widths]",
        change: "Callable[[int, list[int]], None]",
        glitch: "Callable[[Glitch], None]",
    ) -> None:
        """`change` is given a time and the pins that toggle then."""
        self.oldest = NEVER  # the first edge that has not been handed on
        self.deadline = NEVER  # when more can be
        self._widths = widths
        self._change = change
        self._glitch = glitch
        self._clusters = [[] for _ in widths]  # type: list[list[int]]
        self._ready = []  # type: list[tuple[int, int, int, Glitch | None]]

    def sample(self, time: int, pins: "Sequence[int]") -> None:
        """These pins, if any, toggle now."""
        oldest = deadline = NEVER
        for pin, cluster in enumerate(self._clusters):
            reach = self._widths[pin].reach
            if pin in pins:
                if cluster and time - cluster[-1] >= reach:
                    self._close(pin)
                cluster.append(time)
            if not cluster:
                continue
            closes = cluster[-1] + reach - 1
            if closes <= time or len(cluster) == LONGEST_CLUSTER:
                self._close(pin)
            else:
                oldest, deadline = min(oldest, cluster[0]), min(deadline, closes)
        self.oldest, self.deadline = oldest, deadline
        if self._ready:
            self._hand_on(oldest)

    def _close(self, pin: int) -> None:
        edges = self._clusters[pin]
        if len(edges) == 1:
            self._ready.append((edges.pop(), 1, pin, None))
            return
        clean, glitches = resolve(edges, self._widths[pin], pin)
        self._ready += [(each.start, 0, pin, each) for each in glitches]
        self._ready += [(time, 1, pin, None) for time in clean]
        del edges[:]

    def _hand_on(self, before: int) -> None:
        ready = self._ready
        ready.sort()
        while ready and ready[0][0] < before:
            time, _, pin, glitch = ready.pop(0)
            if glitch is not None:
                self._glitch(glitch)
                continue
            pins = [pin]
            while ready and ready[0][0] == time:
                pins.append(ready.pop(0)[2])
            self._change(time, pins)
