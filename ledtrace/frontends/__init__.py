"""Feeds blocks of edges to a pipeline, with numpy doing what repeats.

No chip behaviour is written here. numpy only finds stretches in which the plain stages would have
nothing to remark (the cycles of a train, clean I²C transfers) and hands on the values that they
would give. Every other edge goes to them singly. Tests hold the result to the core's `EdgeFeeder`.
"""

from collections.abc import Sequence

from ledtrace_core.base.clock import NEVER
from ledtrace_core.pipelines.i2c import I2cPipeline
from ledtrace_core.pipelines.interface import Pipeline
from ledtrace_core.signals.values import Glitch

from ..readers.capture import NO_TIMES, Times
from .settle import Settler
from .side import OtherPins


class FrontEnd:
    """Takes blocks of edges for one pipeline, and settles them on the way."""

    def __init__(self, pipeline: Pipeline, present: Sequence[int]) -> None:
        """`present` are the pins whose edges will come."""
        self._pipeline = pipeline
        self._present = present
        self._settler = Settler(pipeline.widths)
        self._last_sample = 0

    def take(self, lines: Sequence[Times], end: int) -> list[Times]:
        """Take the next edges, which are all that there are before `end`.

        Return the settled edges that were fed to the pipeline, by pin.
        """
        edges = [NO_TIMES] * len(self._pipeline.widths)
        for pin, times in zip(self._present, lines, strict=True):
            edges[pin] = times
        self._last_sample = end - 1
        clean, glitches, oldest = self._settler.take(edges, end - 1)
        self._feed(clean, glitches)
        self._pipeline.clock.advance(min(end, oldest) - 1)
        return clean

    def finish(self) -> list[Times]:
        clean, glitches, _ = self._settler.take([NO_TIMES] * len(self._pipeline.widths), NEVER - 1)
        self._feed(clean, glitches)
        self._pipeline.finish(self._last_sample)
        return clean

    def _feed(self, edges: list[Times], glitches: list[Glitch]) -> None:
        side = OtherPins(self._pipeline, edges, glitches)
        if isinstance(self._pipeline, I2cPipeline) and (len(edges[0]) or len(edges[1])):
            from .i2c import feed_bus

            feed_bus(self._pipeline, edges[0], edges[1], side)
        side.feed_through(NEVER - 2)
