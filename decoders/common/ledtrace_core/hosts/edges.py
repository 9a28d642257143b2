"""Feeds a pipeline raw edges, a sample at a time, and settles them on the way."""

from collections.abc import Sequence
from heapq import heappop, heappush

from ..base.clock import NEVER
from ..pipelines.interface import Pipeline
from ..signals.settle import LONGEST_CLUSTER, Widths, resolve
from ..signals.values import Glitch


class EdgeFeeder:
    """Hands on glitches and edges in time order; within a sample, glitches first."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._clusters = [[] for _ in pipeline.widths]  # type: list[list[int]]
        self._pins = list(zip(range(len(self._clusters)), self._clusters, pipeline.widths))
        self._ready = []  # type: list[tuple[int, int, int, Glitch | None]]
        self._oldest = NEVER  # the first edge that has not been handed on

    def sample(self, time: int, pins: "Sequence[int]") -> int:
        """These pins, if any, toggle now.

        Returns by when to call again even if nothing changes, lest the capture end unnoticed.
        """
        pipeline = self._pipeline
        self._settle(time - 1)
        # Nothing falls due soon after an edge of SCL or SDA, so it can wait for the next call.
        if len(pins) == 1 and self._oldest == NEVER and pipeline.widths[pins[0]].is_on_a_bus:
            self._clusters[pins[0]].append(time)
            pipeline.clock.advance(time - 1)
            return pipeline.clock.earliest
        is_lone_edge = pins and self._oldest == NEVER and len(self._clusters) == 1
        patience = pipeline.line.patience() if is_lone_edge else 0
        for pin in pins:
            self._clusters[pin].append(time)
        settles = self._settle(time)
        pipeline.clock.advance(min(time, self._oldest - 1))
        # An edge of a train can wait for the next one to be settled, which halves the calls.
        may_wait = patience > pipeline.widths[0].reach
        if may_wait and time + patience <= pipeline.clock.next_due(but=pipeline.line.timer):
            return time + patience
        return pipeline.clock.next_due() if settles == NEVER else settles

    def finish(self, last_sample: int) -> None:
        self._settle(NEVER)
        self._pipeline.finish(last_sample)

    def _settle(self, time: int) -> int:
        """Hand on what no edge after this time can change, and return when more can be."""
        self._oldest = settles = NEVER
        for pin, cluster, widths in self._pins:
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
