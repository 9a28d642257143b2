"""All that is not SCL or SDA, to be slipped in between the bus's samples in time order."""

from ledtrace_core.base.clock import NEVER
from ledtrace_core.pipelines.interface import Pipeline
from ledtrace_core.signals.values import Glitch

from ..readers.capture import Times
from .pwm import PwmEdges


class OtherPins:
    """One block's glitches, PWM and other side pins."""

    def __init__(self, pipeline: Pipeline, edges: list[Times], glitches: list[Glitch]) -> None:
        self._pipeline = pipeline
        self._pwm = PwmEdges(pipeline, edges[pipeline.pwm_pin])
        # Latest first. Within a sample, glitches come before edges and pins in their order.
        self._rare: list[tuple[int, bool, int, Glitch | None]]
        self._rare = [(each.start, False, each.pin, each) for each in glitches]
        for pin in range(2, len(edges)):
            if pin != pipeline.pwm_pin:
                self._rare += [(time, True, pin, None) for time in edges[pin].tolist()]
        self._rare.sort(reverse=True)

    def feed_through(self, limit: int) -> int:
        """Feed all up to `limit`, and return the time of the next."""
        rare, pwm, pipeline = self._rare, self._pwm, self._pipeline
        while rare and rare[-1][0] <= limit:
            time, is_edge, pin, glitch = rare.pop()
            pwm.feed_before(time + (is_edge and pin > pipeline.pwm_pin))
            if glitch is None:
                pipeline.edges(time, [pin])
            else:
                pipeline.take(glitch)
        pwm.feed_before(limit + 1)
        return min(rare[-1][0] if rare else NEVER, pwm.next_time())
