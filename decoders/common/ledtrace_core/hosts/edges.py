"""Feeds a pipeline raw edges, a sample at a time, and settles them on the way."""

from collections.abc import Sequence
from heapq import heappop, heappush

from ..base.clock import NEVER
from ..pipelines.interface import Pipeline
from ..signals.settle import LONGEST_CLUSTER, Widths, resolve
from ..signals.values import Glitch


class EdgeFeeder:
    """Hands on glitches and edges in time order; within a sample, glitches first.

    Most edges stand alone. Such an edge is held until the next call, which shows that it did, and
    so costs no call of its own. Edges that come close together are gathered in clusters.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._widths = pipeline.widths
        self._held = None  # type: tuple[int, Sequence[int]] | None  # a time, and its one pin
        self._clusters = [[] for _ in pipeline.widths]  # type: list[list[int]]
        self._ready = []  # type: list[tuple[int, int, int, Glitch | None]]
        self._oldest = NEVER  # the first edge of a cluster that has not been handed on

    def sample(self, time: int, pins: "Sequence[int]") -> int:
        """Take the pins that toggle now, which may be none.

        Returns by when to call again even if nothing changes, lest the capture end unnoticed.
        """
        clock = self._pipeline.clock
        if self._held is not None:
            (since, held), self._held = self._held, None
            if time - since >= self._widths[held[0]].reach:
                self._pipeline.edges(since, held)
            else:
                self._clusters[held[0]].append(since)
                self._oldest = since
        if self._oldest != NEVER:
            self._settle(time - 1)
        if len(pins) == 1 and self._oldest == NEVER:
            if clock.earliest < time:
                clock.advance(time - 1)
            # Nothing falls due soon after an edge of SCL or SDA.
            due = clock.earliest if self._widths[pins[0]].is_on_a_bus else self._due(time, pins[0])
            if due > time:
                self._held = (time, pins)
                return due
        for pin in pins:
            self._clusters[pin].append(time)
        settles = self._settle(time)
        clock.advance(min(time, self._oldest - 1))
        return clock.next_due() if settles == NEVER else settles

    def finish(self, last_sample: int) -> None:
        if self._held is not None:
            self._pipeline.edges(*self._held)
        self._settle(NEVER)
        self._pipeline.finish(last_sample)

    def _due(self, time: int, pin: int) -> int:
        """How long an edge that is not on the bus can be held. Only one of a PWM train can."""
        pipeline = self._pipeline
        patience = pipeline.line.patience() if pin == pipeline.pwm_pin else 0
        if patience <= self._widths[pin].reach:
            return time
        return min(time + patience, pipeline.clock.next_due(but=pipeline.line.timer))

    def _settle(self, time: int) -> int:
        """Hand on what no edge after this time can change, and return when more can be."""
        self._oldest = settles = NEVER
        for pin, (cluster, widths) in enumerate(zip(self._clusters, self._widths)):
            if cluster:
                closes = cluster[-1] + widths.reach - 1
                if closes <= time or len(cluster) == LONGEST_CLUSTER:
                    self._close(pin, cluster, widths)
                else:
                    self._oldest, settles = min(self._oldest, cluster[0]), min(settles, closes)
        ready = self._ready
        while ready and ready[0][0] < self._oldest:
            start, _, pin, glitch = heappop(ready)
            if glitch is not None:
                self._pipeline.take(glitch)
                continue
            pins = [pin]
            while ready and ready[0][0] == start:
                pins.append(heappop(ready)[2])
            self._pipeline.edges(start, pins)
        return settles

    def _close(self, pin: int, cluster: "list[int]", widths: Widths) -> None:
        edges, glitches = resolve(cluster, widths, pin) if len(cluster) > 1 else (cluster, [])
        for glitch in glitches:
            heappush(self._ready, (glitch.start, 0, pin, glitch))
        for time in edges:
            heappush(self._ready, (time, 1, pin, None))
        del cluster[:]
