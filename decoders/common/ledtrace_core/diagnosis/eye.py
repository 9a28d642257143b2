"""What a person would see in the levels: fades, flashes, blinks and flicker.

The eye does not follow changes within 2 ms, so levels that close together count as the last of
them. Nor does it notice the small steps of adaptive dimming. What counts is the current that the
LEDs reach under the programmed ramp. A blink is kept back for a moment if it may turn out to be one
cycle of a flicker.
"""

from ..base import units
from ..base.clock import NEVER, Clock, Timer, Watermark
from ..base.events import Event, Sink
from ..base.rules import FindingSink, Found
from ..base.units import MS
from .fades import LEAST_STEPS, Fades
from .looks import Look
from .ramp import Ramp
from .rules import blink, flash, flicker

SHORTEST, LONGEST = 2 * MS, 500 * MS  # of a flash or a blink
_SLOWEST_FLICKER = 100 * MS  # its period. Slower, each blink is seen by itself
_EVEN_ONSETS = 3
# Darkness that is only the lowest brightness, so may be a step of a fade.
_DIMMED_OUT = frozenset(("code-zero", "pwm-zero"))
_FADED_OUT = 0.25  # of the current that a fade began at

_SMALL_STEP, _SMALL_DRIFT = 0.1, 0.33  # of the current

_UNSEEN = Look(0, None, Event("level", [], {"off_because": []}), False, 0)


class Eye:
    """Turns levels into looks, and has each brief look judged."""

    def __init__(
        self,
        clock: Clock,
        emit: Sink,
        finding: FindingSink,
        watermark: Watermark,
        from_pulses: bool,
    ) -> None:
        """Among levels `from_pulses` are those of odd cycles, so each change must settle first."""
        self._watermark = watermark
        self._waits = from_pulses
        self._clock = clock
        self._finding = finding
        self._fades = Fades(clock, emit, watermark)
        self._blink_timer = Timer(clock, lambda now: self._report_blinks())
        self._settle_timer = Timer(clock, self._settle_if_final)  # when no more levels can join
        self._shortest, self._longest = clock.shortest(SHORTEST), clock.longest(LONGEST)
        self._slowest = clock.longest(_SLOWEST_FLICKER)
        self._current = None  # type: float | None  # of the last level
        self._ramp = Ramp()
        self._first_current = 0.0  # of the latest look, before its small steps
        self._before = self._during = _UNSEEN
        self._after = _UNSEEN  # the latest look, which close levels still replace
        self._group = -self._shortest  # where those began
        self._judged = True  # whether the change to `_after` needs no more judging
        self._onsets = []  # type: list[tuple[int, float]]
        self._blinks = []  # type: list[Found]

    def take(self, start: int, end: int, event: Event) -> None:
        data, fades = event.data, self._fades
        current, faded = data["current_ma"], False
        if self._settle_timer.due != NEVER and start - self._group >= self._shortest:
            self._settle()
        pulsed = flicker.of_level(event) if event.notes.usual_hz else None
        if pulsed:
            self._finding(start, end, pulsed)
        if event.notes.aliased:
            current = None
            fades.finish()
        elif current:
            fades.take(start, end, current, bool(data["assumed"]))
        elif current is None:
            fades.take(start, end, data["setpoint_ma"], True)
        else:
            faded = fades.steps >= LEAST_STEPS and (self._current or 0) <= _FADED_OUT * fades.first
            if _DIMMED_OUT.issuperset(data["off_because"]):
                fades.take(start, end, 0.0, False)
            else:
                fades.finish()
        if current != self._current:
            length = data.get("ramp_s", 0) * self._clock.rate
            reached = self._ramp.turn(start, current, length, event.notes.curved)
            if self._is_small_step(current):
                self._after = Look(self._after.time, current, *self._after[2:])
            else:
                self._change(Look(start, current, event, faded, 0), reached or 0)
            self._current = current
        elif "shutdown" in data["off_because"]:  # which cuts a ramp short
            self._ramp.turn(start, current, 0, False)

    def _is_small_step(self, current: "float | None") -> bool:
        last, first = self._current, self._first_current
        if not (current and last) or abs(current - last) > _SMALL_STEP * last:
            return False
        return abs(current - first) <= _SMALL_DRIFT * first

    def _change(self, look: Look, reached: float) -> None:
        start, after = look.time, self._after
        if look.current and self._current == 0 and not self._was_a_hiccup(start):
            self._onset(start, look.current)
        # A chip that is shut down when the capture opens has been so for long enough.
        was_off = not after.time and "shutdown" in after.level.data["off_because"]
        if start - self._group >= self._shortest or was_off:
            self._group = start
            if after.current != self._during.current:
                self._before, self._during = self._during, after._replace(reached=reached)
            elif len(self._onsets) > _EVEN_ONSETS:  # brief pulses, which are flicker
                self._before = _UNSEEN
            else:
                self._during = self._during._replace(reached=reached)
            self._judged = not self._shortest <= start - self._during.time <= self._longest
        self._after, self._first_current = look, look.current or 0
        if not self._judged:
            self._settle_timer.set(start + self._shortest)
            if not self._waits:
                self._settle()

    def _settle_if_final(self, now: int) -> None:
        if self._watermark() - self._group < self._shortest:
            self._settle_timer.set(now + self._slowest)
        else:
            self._settle()

    def finish(self) -> None:
        if self._settle_timer.due != NEVER:
            self._settle()
        self._report_blinks()
        self._fades.finish()

    def _was_a_hiccup(self, time: int) -> bool:
        """Whether the darkness that ends now was only a late edge of the PWM."""
        since, level = self._after.time, self._after.level
        return bool(time - since < self._shortest and level.data["off_because"] == ["pwm-zero"])

    def _onset(self, time: int, current: float) -> None:
        onsets = self._onsets
        if onsets and (time - onsets[-1][0] > self._slowest or current != onsets[-1][1]):
            del onsets[:]
        onsets.append((time, current))
        if len(onsets) > 2:
            period, before = time - onsets[-2][0], onsets[-2][0] - onsets[-3][0]
            if abs(period - before) > 1 + period // 10:
                del onsets[:-2]
        if len(onsets) > _EVEN_ONSETS:
            hertz = self._clock.rate * (len(onsets) - 1) / (time - onsets[0][0])
            since = onsets[0][0] if len(onsets) == _EVEN_ONSETS + 1 else onsets[-2][0]
            self._blinks = [each for each in self._blinks if each[1] < onsets[0][0]]
            self._report_blinks()
            if hertz <= flicker.LOW_RISK_HZ:
                self._finding(since, time, flicker.finding(hertz, flicker.SWITCHED))
            del onsets[: -_EVEN_ONSETS - 2]

    def _settle(self) -> None:
        self._settle_timer.cancel()
        if self._after.current is not None and self._during.current is not None:
            self._judge(self._before, self._during, self._after._replace(time=self._group))

    def _judge(self, before: Look, during: Look, after: Look) -> None:
        length = units.duration((after.time - during.time) / self._clock.rate, -1)
        finding = flash.judge(before, during, after, length)
        finding = finding or blink.judge(before, during, after, length)
        if finding is None:
            return
        self._judged = True
        found = (during.time, after.time, finding)
        brief = not during.current and after.time - before.time <= self._slowest
        if brief and len(self._onsets) > _EVEN_ONSETS:
            return
        self._blinks.append(found)
        if brief and self._clock.ends:
            self._blink_timer.set(after.time + 2 * (after.time - before.time) + self._slowest)
        else:
            self._report_blinks()

    def _report_blinks(self) -> None:
        for found in self._blinks:
            self._finding(*found)
        self._blinks = []
        self._blink_timer.cancel()
