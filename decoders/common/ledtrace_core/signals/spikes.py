"""Finds the spikes on the pin of a one-pin chip, and closes the Gate for what may rest on them.

A spike is a stray pulse of under 250 ns. It most likely comes from the probe, but nothing proves
that, so it stays in the decode. A pulse as brief is no stray if it is one of three narrow pulses
that keep a beat, as those of PWM do. That shows only later, so findings are kept back until then.

A spike may change the mode that is decoded. So the gate stays closed until the next shutdown.
"""

from collections import deque

from ..base.clock import NEVER, Clock, Timer
from ..base.gate import Gate
from ..base.rules import Found
from ..base.units import MS, NS
from .settle import SHOWS_SPIKES, spike_finding

_SPIKE = 250 * NS
_TWO_CYCLES = 25 * MS  # of the slowest PWM that any chip takes
_EDGES_OF_THREE_PULSES = 6
_LONGEST_RINGING = 24  # pulses


def spike_width(clock: Clock, briefest: float) -> int:
    """The samples below which a pulse may be a spike. No frame has one of under `briefest` s."""
    if clock.rate < SHOWS_SPIKES or not clock.is_probed:
        return 0
    width = max(2, clock.at_least(_SPIKE))
    return min(width, clock.shortest(briefest)) if briefest else width


class Spikes:
    """Takes a line's edges. `first` is the first spike that it has found."""

    def __init__(self, clock: Clock, gate: Gate, role: str, width: int, shutdown: float) -> None:
        """`width` is that of `spike_width`. A low of `shutdown` seconds shuts the chip down."""
        self.first = None  # type: Found | None
        self.narrow = 2 * width  # a pulse as wide as this is of no concern here
        self.suspects = []  # type: list[tuple[int, int]]  # brief pulses that may yet prove PWM
        self._clock = clock
        self._gate = gate
        self._role = role
        self._width = width
        self._shutdown = clock.shortest(shutdown)
        self._edges = deque(maxlen=_EDGES_OF_THREE_PULSES)  # type: deque[int]
        self._narrow_in_a_row = 0  # pulses, high and low
        self._timer = Timer(clock, lambda now: self.finish(), dates=False)
        self._last_spike = self._last_shutdown = -1

    def edge(self, time: int) -> None:
        edges = self._edges
        width = time - edges[-1] if edges else NEVER
        self._narrow_in_a_row = self._narrow_in_a_row + 1 if width < self.narrow else 0
        if width < self._width:
            self.suspects.append((edges[-1], time))
            self._gate.hold()
            self._timer.set(time + self._clock.samples(_TWO_CYCLES))
        edges.append(time)
        if self.suspects and len(edges) == _EDGES_OF_THREE_PULSES:
            self._judge_suspects()

    def _judge_suspects(self) -> None:
        # Ringing keeps a beat too. PWM that is as fast shows only by going on.
        if 1 < self._narrow_in_a_row < _LONGEST_RINGING:
            return
        if self._keep_a_beat():
            self.suspects = []
        while self.suspects and self.suspects[0][0] <= self._edges[0]:
            self._report(*self.suspects.pop(0))
        if not self.suspects:
            self._timer.set(self._edges[-1] + self._width)

    def wait(self, last_edge: int) -> None:
        """Keep findings back until it shows whether this edge begins a spike."""
        self._gate.hold()
        if not self.suspects:
            self._timer.set(last_edge + self._width)

    def doubt(self, time: int) -> None:
        """Close the gate as a spike at this time would."""
        self._last_spike, self._gate.is_unclear = time, True

    def rested_low(self, start: int, end: int) -> None:
        if end - start >= self._shutdown:
            self._last_shutdown = end

    def finish(self) -> None:
        """Take the suspects for spikes, and let the findings go."""
        while self.suspects:
            self._report(*self.suspects.pop(0))
        self._gate.release()
        if self._last_spike >= 0:
            self._gate.is_unclear = self._last_spike > self._last_shutdown

    def _keep_a_beat(self) -> bool:
        times = list(self._edges)
        widths = [after - before for before, after in zip(times, times[1:])]
        shorter, longer = sorted(widths[1::2])
        is_even = longer - shorter <= 2 + shorter // 8
        may_be_ringing = shorter < self.narrow and self._narrow_in_a_row < _LONGEST_RINGING
        return is_even and max(widths[0::2]) < self.narrow and not may_be_ringing

    def _report(self, start: int, end: int) -> None:
        width, limit = (end - start) / self._clock.rate, self._width / self._clock.rate
        finding = spike_finding(self._role.upper(), width, limit, int(limit / NS + 1e-6))
        self.first = self.first or (start, end, finding)
        self.doubt(max(end, self._last_spike))
        self._gate.finding(start, end, finding)
