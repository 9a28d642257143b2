"""The one pin of a chip that has no bus. It carries PWM, and perhaps frames.

Which of the two a low belongs to shows only later. So lows are collected into a Burst, which ends
when the line rests high, when it stays low, when it is too long to be frames, or with the capture.
The chip's Framing then sorts it by shape alone: frames are handed on, and other lows go to the PWM
meter. While the meter follows a train, edges go straight to it.
"""

from collections.abc import Callable

from ..base.clock import NEVER, Clock
from ..base.units import MS
from .pwm import SLOW_SAMPLING, Meter
from .values import CUT, CUT_LOW, FULL, IDLE, STOPPED, Burst, Cut, Frames, Low, Opening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Framing(Protocol):
        """The shape of a chip's frames. Widths are in samples."""

        stop_width = 0  # type: int  # a low this long is a rest, and ends a burst
        opening_width = 0  # type: int  # a first low this long is no part of a frame
        least_idle = 0  # type: int  # of `idle_width` after one low

        def idle_width(self, burst: Burst) -> int:
            """How long a high must last to end the burst so far."""

        def is_full(self, lows: list[Low]) -> bool: ...

        def interrupts(self, high: Any, low: Any, last_high: Any, last_period: Any) -> Any:
            """Whether this cycle of a train could begin a frame. It must also work on arrays."""

        def sort(self, burst: Burst) -> list[tuple[str, Burst]]:
            """Its parts, each with one of the verdicts below."""


# What a part of a burst is. KEEP leaves the end of a FULL burst to begin the next.
FRAMES, DOUBTFUL, PULSES, KEEP = "frames", "doubtful", "pulses", "keep"
# How long a first low waits for the pulse that tells whether the sampling hides others.
_FIRST_LOW = 100 * MS


class Line:
    def __init__(
        self, clock: Clock, meter: Meter, framing: "Framing | None", emit: "Callable[[Any], None]"
    ) -> None:
        self.meter = meter
        self.framing = framing
        self.level = meter.level
        self.last_edge = 0
        self.lows = []  # type: list[Low]
        self._emit = emit
        self._most_patience = min(meter.holds[0], framing.least_idle if framing else NEVER)
        self._lead = 0
        self._fall = None  # type: int | None  # of a low that is not over and not the meter's
        self._after_frames = False
        # The last rise that ended a rest, and whether it is known to have been one.
        self._enable, self._sure = (0 if self.level else -1), False
        self._doubts_first_low = not self.level and clock.rate < SLOW_SAMPLING
        self.deadline = clock.samples(_FIRST_LOW) if self._doubts_first_low else meter.deadline

    def edge(self, time: int) -> None:
        """`deadline` must be later."""
        meter, framing = self.meter, self.framing
        if self._doubts_first_low:
            if not self.level:
                self.level, self.last_edge, self.deadline = 1, time, time + 2
                return
            meter.hidden = 1
            self._resume()
        level = self.level = 1 - self.level
        previous, self.last_edge = self.last_edge, time
        if framing is None or (meter.runs is not None and not self.lows):
            if not (
                level
                and framing is not None
                and framing.interrupts(
                    previous - meter.edges[0], time - previous, meter.high, meter.period
                )
            ):
                meter.edge(time)
                self.deadline = meter.deadline
                return
            self._lead, self._fall = meter.edges[0], meter.retract()
        if not level:
            if not self.lows:
                self._lead = previous
            self._fall = time
        elif self._fall is None:
            meter.edge(time)
            self._enable, self._sure = time, previous > 0 or time >= framing.stop_width
        else:
            self._low_ended(self._fall, time, framing)
        self._schedule()

    def skipped_to(self, rise: int) -> None:
        """The caller has given the meter the cycles of its train up to here."""
        self.last_edge, self.deadline = rise, self.meter.deadline

    def patience(self) -> int:
        """No deadline comes sooner than this after the next edge."""
        meter = self.meter
        if meter.runs is None or self.lows:
            return 0
        return meter.period if meter.period < self._most_patience else self._most_patience

    def expire(self) -> None:
        fall, now = self._fall, self.deadline
        if self._doubts_first_low:
            self._resume()
        elif fall is not None:
            self._close(STOPPED, fall)
            self._fall = None
            self.meter.edge(fall)
            if self._after_frames:  # so this is no cycle of PWM
                self.meter.settle(now)
            self._after_frames = False
        elif self.lows:
            self._close(IDLE, now)
        else:
            self.meter.expire()
        self._schedule()

    def finish(self, time: int) -> None:
        if self._doubts_first_low:
            self._resume()
            while self.deadline <= time:
                self.expire()
        meter, fall, had_lows = self.meter, self._fall, bool(self.lows)
        self._close(*((CUT, time) if fall is None else (CUT_LOW, fall)))
        if fall is not None and not had_lows:
            self._emit(Cut(fall, time, "ends"))
        elif fall is not None and meter.runs is not None:
            meter.edge(fall)
        meter.finish(time if fall is None or meter.runs is not None else fall)
        self.deadline = NEVER

    def untold(self) -> int:
        """Where the first value begins that is still to come."""
        pending = self.lows[0][0] if self.lows else NEVER if self._fall is None else self._fall
        return min(pending, self.meter.untold())

    def so_far(self, time: int) -> "Any":
        return None if self.lows or self._fall is not None else self.meter.so_far(time)

    def _resume(self) -> None:
        self._doubts_first_low = False
        if self.level:
            rise, self.level, self.last_edge = self.last_edge, 0, 0
            self.edge(rise)
        self._schedule()

    def _low_ended(self, fall: int, rise: int, framing: "Framing") -> None:
        self._fall = None
        if not self.lows and self._lead == self._enable:
            self._emit(Opening(self._lead, fall, rise, self._sure))
            if rise - fall >= framing.opening_width:
                self._to_meter([(fall, rise)])
                return
        self.lows.append((fall, rise))
        if framing.is_full(self.lows):
            self._close(FULL, rise)

    def _burst(self, ending: str, end: int) -> Burst:
        opens = self._lead == self._enable
        return Burst(self._lead, self.lows, end, ending, opens, opens and not self._sure)

    def _schedule(self) -> None:
        if self.framing is None or (self._fall is None and not self.lows):
            self.deadline = self.meter.deadline
        elif self._fall is not None:
            self.deadline = self._fall + self.framing.stop_width
        else:
            idle = self.framing.idle_width(self._burst(CUT, self.last_edge))
            self.deadline = self.last_edge + idle

    def _close(self, ending: str, end: int) -> None:
        if not self.lows or self.framing is None:
            return
        burst, self.lows = self._burst(ending, end), []
        for verdict, part in self.framing.sort(burst):
            if verdict == KEEP:
                self._lead, self.lows = part.lead, part.lows
            elif verdict == FRAMES:
                self.meter.settle(part.start, leads=True)
                self._emit(Frames(part, True))
                self._after_frames = True
            else:
                if verdict == DOUBTFUL:
                    self._emit(Frames(part, False))
                self._to_meter(part.lows)

    def _to_meter(self, lows: "list[Low]") -> None:
        for fall, rise in lows:
            self.meter.edge(fall)
            self.meter.edge(rise)
