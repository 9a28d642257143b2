"""Steps for the chips with one control pin."""

import math
from collections.abc import Collection
from typing import Self

from ledtrace_core.signals.pwm import PATIENCE

from . import base
from .tape import SECOND, picoseconds

_LEAST_CYCLES = 12  # of PWM that still runs at the end: too many to be taken for a frame
_NO_WIDTH = "a pulse with no wait in it lasts no time, so it is not in the waveform"


class OnePinEncoder(base.Encoder):
    """The steps of every one-pin chip.

    The waveform opens with `t_lead` of shutdown. With `t_lead=0` it opens with the chip on.
    """

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        self.line = self.model.pins[0].role.upper()
        self._unclosed: tuple[float, float] | None = None  # the last PWM cycle's high and low
        self._has_driver = False  # a step has set the pin or the PWM as a driver's call does
        self._running: base.Pwm | None = None
        self._cycle_end = 0  # PWM is laid in whole cycles, so this may be after the cursor

    @classmethod
    def roles(cls) -> list[str]:
        return [cls.model.pins[0].role]

    def drive(self, level: int, seconds: float = 0) -> None:
        tape = self.tape
        self._running, tape.now = None, max(tape.now, self._cycle_end)
        if self.line not in tape.lines:
            tape.set(self.line, 0 if self.timing["t_lead"] else level)
            tape.lead = picoseconds(self.timing["t_lead"]) if level else 0
            tape.resolve(self.timing["t_lead"])
        if not level:
            self._close_pwm()
        self._unclosed = None
        tape.hold(self.line, level, seconds)

    def pin(self, role: str, level: int) -> Self:
        """Drive the pin, as a GPIO call does. It takes no time, and cuts running PWM short."""
        self.check_pin(role, level)
        tape = self.tape
        if self._running or self._unclosed:
            tape.cut(self.line)
        elif tape.level(self.line) == 1 - level and tape.now in tape.lines[self.line].edges[-1:]:
            self._say_once(_NO_WIDTH)
        self._has_driver, self._unclosed = True, None
        self._cycle_end = min(self._cycle_end, tape.now)
        self.drive(level)
        return self

    def rest_high(self, seconds: float) -> None:
        """Be high, and have been for this long."""
        self.drive(1)
        self.tape.resolve(seconds)
        self.tape.now += max(0, picoseconds(seconds) - self.tape.since(self.line))

    def _close_pwm(self) -> None:
        # A cycle is measured from rise to rise, so the last one needs one more pulse.
        if self._unclosed:
            self.tape.hold(self.line, 1, self._unclosed[0])
            self.tape.hold(self.line, 0, 0)
            self._unclosed = None

    def high(self, seconds: float) -> Self:
        """A raw high."""
        self.drive(1, self.check_time("the high", seconds))
        return self

    def low(self, seconds: float) -> Self:
        """A raw low."""
        self.drive(0, self.check_time("the low", seconds))
        return self

    def wait(self, seconds: float) -> Self:
        self.check_time("the wait", seconds)
        if self._running:
            self._lay_pwm(self._running, self.tape.now + picoseconds(seconds))
        else:
            self._close_pwm()
        return super().wait(seconds)

    def on(self) -> Self:
        self.drive(1)
        return self

    def off(self) -> Self:
        if self.tape.level(self.line):
            self.rest_high(self.timing["t_on"])
        self.drive(0, self.timing["t_off"])
        return self

    def pwm(self, hertz: float, duty: float, seconds: float | None = None) -> Self:
        """Send PWM with a `duty` from 0 to 1, and leave the line low.

        With no `seconds` it runs on under `wait`, until a step drives the pin.
        """
        self.check_pwm(hertz, duty)
        if seconds is None:
            return self._start_pwm(hertz, duty)
        self.check_time("the duration", seconds)
        if duty in (0, 1):
            return self.high(seconds) if duty else self.low(seconds)
        tape = self.tape
        tape.check_room(seconds * hertz)
        tape.now = max(tape.now, self._cycle_end)
        midway = self.line not in tape.lines and not self.timing["t_lead"]
        if midway or (tape.level(self.line) and tape.since(self.line)):
            self.drive(0, (1 - duty) / hertz)  # so that the first cycle begins with an edge
        self.drive(1)
        tape.now = tape.pulses(self.line, tape.now, max(1, round(seconds * hertz)), hertz, duty)
        self._unclosed = (duty / hertz, (1 - duty) / hertz)
        return self

    def _start_pwm(self, hertz: float, duty: float) -> Self:
        """As in a timer, the new setting takes effect when the cycle under way is over."""
        tape = self.tape
        if self.line not in tape.lines:
            self.drive(int(duty == 1))
        start = self._cycle_end = max(tape.now, self._cycle_end)
        self._has_driver, self._running = True, base.Pwm(start, hertz, duty)
        if duty in (0, 1):
            self._unclosed = None
            tape.set(self.line, int(duty), start)
        return self

    def _lay_pwm(self, pwm: base.Pwm, until: int) -> None:
        """Lay the cycles of the running PWM that begin before this time."""
        tape, (_, hertz, duty), start = self.tape, pwm, self._cycle_end
        if duty in (0, 1) or until <= start:
            return
        tape.check_room((until - start) / SECOND * hertz)
        is_midway = not start and not self.timing["t_lead"]
        if is_midway or tape.level(self.line):  # the first cycle must begin with an edge
            tape.set(self.line, 0, start)
            start += tape.span((1 - duty) / hertz)
        cycles = max(1, math.ceil((until - start) / SECOND * hertz - 1e-6))
        self._cycle_end = tape.pulses(self.line, start, cycles, hertz, duty)
        self._unclosed = (duty / hertz, (1 - duty) / hertz)

    def enable_pwm(self) -> Self:
        return self

    def use_times(self, names: Collection[str]) -> Self:
        return self.on().off().on() if "t_off" in names else self

    def glitch(self) -> None:
        self.rest_high(self.timing["t_on"])
        self.low(50e-9).high(self.timing["t_on"])

    def close(self) -> None:
        tape, pwm = self.tape, self._running
        if pwm and 0 < pwm.duty < 1:
            self._lay_pwm(pwm, pwm.start + picoseconds(_LEAST_CYCLES / pwm.hertz))
        tape.now = max(tape.now, self._cycle_end)
        if self._unclosed:
            self.low(self._unclosed[1])
        elif tape.level(self.line):
            self.rest_high(self.timing["t_on"])
        if self._has_driver:
            self._open_with_a_shutdown()
            if not (pwm and pwm.duty) and not tape.level(self.line):
                self._end_with_a_shutdown()

    def _open_with_a_shutdown(self) -> None:
        """The pin was low before the driver's first call, so a brief first low gets `t_lead`."""
        line, limits = self.tape.lines[self.line], self.model.pwm_limits
        shutdown = picoseconds(limits.shutdown or limits.least_off)
        if line.first == 0 and line.edges and line.edges[0] < shutdown:
            self.tape.lead = picoseconds(self.timing["t_lead"])

    def _end_with_a_shutdown(self) -> None:
        """The pin stays low after the driver's last call, so a brief last low is drawn out."""
        limits = self.model.pwm_limits
        shutdown = limits.shutdown or limits.least_off
        if self._cycle_end and not limits.shutdown:  # each low of the PWM was a shutdown too
            shutdown = (PATIENCE + 1) / limits.slowest
        if self.tape.since(self.line) < picoseconds(shutdown):
            self.tape.wait(max(shutdown, self.timing["t_off"]))
