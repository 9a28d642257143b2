"""Feeds a pipeline raw edges, a sample at a time, and settles them on the way."""

from collections.abc import Sequence

from ..base.clock import NEVER
from ..pipelines.chip import Pipeline
from ..signals.settle import LONGEST_CLUSTER, resolve
from ..signals.values import Glitch


class EdgeFeeder:
    """Hands on glitches and edges in time order; within a sample, glitches first."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._clusters = [[] for _ in pipeline.widths]  # type: list[list[int]]
        self._ready = []  # type: list[tuple[int, int, int, Glitch | None]]
        self._oldest = NEVER  # the first edge that has not been handed on

    def sample(self, time: int, pins: "Sequence[int]") -> int:
        """These pins, if any, toggle now.

        Returns by when to call again even if nothing changes, lest the capture end unnoticed.
        """
        pipeline = self._pipeline
        self._settle(time - 1)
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
        for pin, cluster in enumerate(self._clusters):
            if cluster:
                closes = cluster[-1] + self._pipeline.widths[pin].reach - 1
                if closes <= time or len(cluster) == LONGEST_CLUSTER:
                    self._close(pin)
                else:
                    self._oldest, settles = min(self._oldest, cluster[0]), min(settles, closes)
        if self._ready:
            self._hand_on(self._oldest)
        return settles

    def _close(self, pin: int) -> None:
        edges = self._clusters[pin]
        if len(edges) == 1:
            self._ready.append((edges.pop(), 1, pin, None))
            return
        clean, glitches = resolve(edges, self._pipeline.widths[pin], pin)
        self._ready += [(each.start, 0, pin, each) for each in glitches]
        self._ready += [(time, 1, pin, None) for time in clean]
        del edges[:]

    def _hand_on(self, before: int) -> None:
        ready = self._ready
        ready.sort()
        while ready and ready[0][0] < before:
            time, _, pin, glitch = ready.pop(0)
            if glitch is not None:
                self._pipeline.take(glitch)
                continue
            pins = [pin]
            while ready and ready[0][0] == time:
                pins.append(ready.pop(0)[2])
            self._pipeline.edges(time, pins)
