"""Tells noise on a chip's one pin from all that a driver sends, and keeps it from the chip.

A loose probe, or a pin that floats, gives edges with no order. A driver's edges have some, however
faulty its timing is: they keep a beat, their lows have a few widths, or they come in frames with
rests between them. To look for that is slow, so it is done for a window of edges now and then.
While the windows show no order, nothing is decoded.

The first edges of noise break rules before they show as noise. So a finding starts a window too,
and is held until that window is judged or the line is calm.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence

from ..base import units
from ..base.clock import Clock, Timer
from ..base.events import Event, Notes
from ..base.reporter import Reporter
from ..base.rules import GLITCH, RECORDING, Finding
from ..base.typing import UNSET, Protocol
from ..base.units import MS
from .line import Framing, Line
from .values import Frames, LineValue

NOT_NOISE = "the noise is only on the probe, and hides nothing that was sent"

_WINDOW = 256  # edges
_BETWEEN_WINDOWS = 128  # values from the line. Steady PWM gives few, and so is seldom looked at
_CALM = 100 * MS  # with no edge, which ends the noise
# Signs of order. This share of the edges is in whole frames, or this share of the cycles on a beat.
_IN_FRAMES, _ON_BEAT = 0.3, 0.7
# This share of the lows has one of so many widths, each of which may spread by this factor.
_IN_WIDTHS, _WIDTHS, _ALIKE = 0.85, 3, 1.35
# A share of the highs within this range is so many times as long as any other.
_RESTS, _REST = (0.06, 0.3), 3

_UNKNOWN_LEVEL = Event(
    "level",
    ["LED current unknown, as the pin has only noise", "LED current unknown", "?"],
    {"current_ma": None, "setpoint_ma": 0.0, "assumed": [NOT_NOISE], "off_because": []},
    Notes(aliased=True, certain=False, bar=["unknown", "?"]),
)


def _gaps(times: "Sequence[int]") -> "list[int]":
    return [after - before for before, after in zip(times, times[1:])]


def _keeps_a_beat(times: "Sequence[int]") -> bool:
    periods = _gaps(times)
    alike = sum(abs(a - b) <= 1 + min(a, b) / 5 for a, b in zip(periods, periods[1:]))
    return alike >= _ON_BEAT * len(periods)


def _has_few_widths(lows: "list[int]") -> bool:
    rest = sorted(lows)
    for _ in range(_WIDTHS):
        ends = [bisect_right(rest, _ALIKE * width + 1) for width in rest]
        first = max(range(len(rest)), key=lambda index: ends[index] - index)
        del rest[first : ends[first]]
        if len(rest) <= (1 - _IN_WIDTHS) * len(lows):
            return True
    return False


def _has_rests(highs: "list[int]") -> bool:
    longest = sorted(highs, reverse=True)
    fewest, most = (round(share * len(highs)) for share in _RESTS)
    return any(longest[count - 1] >= _REST * longest[count] for count in range(fewest, most))


def is_noise(rises: "list[int]", falls: "list[int]") -> bool:
    """Whether these cycles have no order. Each rise follows the fall of the same index."""
    lows = [rise - fall for fall, rise in zip(falls, rises)]
    highs = [fall - rise for rise, fall in zip(rises, falls[1:])]
    mid_highs = [(rise + fall) // 2 for rise, fall in zip(rises, falls[1:])]
    mid_lows = [(fall + rise) // 2 for fall, rise in zip(falls, rises)]
    has_beat = any(map(_keeps_a_beat, (rises, falls, mid_highs, mid_lows)))
    return not (has_beat or _has_rests(highs) or _has_few_widths(lows))


class Holder(Protocol):
    """The stage that emits findings."""

    def hold(self) -> None:
        """Keep back the findings that come from now on."""

    def release(self, drop: bool = False) -> None:
        """Emit those findings. With `drop`, emit only the ones on the recording."""


class Noise:
    """Stands between a Line and the chip's model. `finding` is the latest report of noise."""

    def __init__(
        self,
        out: Reporter,
        findings: Holder,
        role: str,
        framing: "Framing | None",
        emit: "Callable[[LineValue], None]",
    ) -> None:
        self.is_present = False
        self.finding = None  # type: Finding | None
        self.window = []  # type: list[int] | None  # from a fall on, while edges are looked at
        self._out = out
        self._findings = findings
        self._role = role
        self._emit = emit
        self._framing = framing
        self._framed = 0  # edges of the window that are in whole frames
        self._values = 0  # since the last window
        self._since = 0
        self._is_suspect = False  # a finding has started the window
        self._is_faulty = False  # the last window was suspect but had order, so findings are due
        self._calm = out.clock.samples(_CALM)
        self._timer = Timer(out.clock, self._end_if_calm, dates=False)
        self._line = UNSET  # type: Line

    def watch(self, line: Line) -> None:
        """Take the line that gives its values to `on_value`."""
        self._line, line.needs_every_edge = line, True

    def on_value(self, value: LineValue) -> None:
        if self.is_present:
            return
        self._values += 1
        if self._values == _BETWEEN_WINDOWS and not self._is_suspect:
            self._start_window()
        if self.window and self._framing and isinstance(value, Frames):
            self._framed += 2 * len(value.burst.lows) * self._framing.is_whole(value)
        self._emit(value)

    def edge(self, time: int) -> None:
        """Take an edge in place of the line, while there is a `window`."""
        line = self._line
        if self.is_present:
            line.pass_over(time)
        else:
            line.edge(time)
        window = self.window
        assert window is not None
        if window or not line.level:
            window.append(time)
        if len(window) < _WINDOW:
            return
        has_frames, self._framed = self._framed >= _IN_FRAMES * _WINDOW, 0
        if has_frames or not is_noise(window[1::2], window[0::2]):
            self._is_faulty = self._is_suspect
            self.finish()
            self.window, self._values, line.needs_every_edge = None, 0, False
            return
        if self.is_present:
            self._report(time, 0)
        else:
            self.is_present, self._since = True, window[0]
            self._timer.set(time + self._calm)
            line.forget(time)
            self._findings.release(drop=True)
            self._out.state(time, time, _UNKNOWN_LEVEL)
            self._report(time, 1)
        del window[:]

    def on_finding(self, finding: Finding) -> None:
        is_expected = self._is_suspect or self._is_faulty or self.is_present
        if not is_expected and RECORDING not in finding.rule.rests_on:
            self._is_suspect = True
            self._start_window()
            self._timer.set(self._line.last_edge + self._calm)
            self._findings.hold()

    def finish(self) -> None:
        """Let the findings go, say how long any noise has lasted, and decode again."""
        self._timer.cancel()
        self._is_suspect = False
        self._findings.release()
        if self.is_present:
            self.is_present = False
            self._report(self._line.last_edge, 0)

    def _start_window(self) -> None:
        self.window, self._framed, self._line.needs_every_edge = [], 0, True

    def _end_if_calm(self, now: int) -> None:
        line, was_present = self._line, self.is_present
        if now - line.last_edge < self._calm:
            self._timer.set(line.last_edge + self._calm)
            return
        self.finish()
        if was_present:
            self.window = []
            self._calm *= 2  # so that a probe which keeps coming loose is soon left alone
            if not line.level:  # what is decoded has stayed high since the noise began
                line.level = 1
                line.edge(line.last_edge)

    def _report(self, end: int, count: int) -> None:
        """With a `count` of 0, this only makes the last finding longer."""
        length = units.duration((end - self._since) / self._out.clock.rate, -1)
        what = "%s has only noise for %s" % (self._role.upper(), length)
        advice = "check that the probe and its ground are on, and that the pin is driven"
        self.finding = Finding(
            GLITCH, what, "it is not decoded", advice, cause="noise", count=count
        )
        self._out.finding(self._since, end, self.finding)
