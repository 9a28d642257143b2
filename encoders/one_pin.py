"""Steps for the chips with one control pin."""

from typing import Self

from ledtrace.errors import StepError
from ledtrace_core.base import units

from . import base
from .tape import picoseconds


class OnePinEncoder(base.Encoder):
    """The steps of every one-pin chip.

    The waveform opens with `t_lead` of shutdown. With `t_lead=0` it opens with the chip on.
    """

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        self.line = self.model.pins[0].role.upper()
        self._unclosed: tuple[float, float] | None = None  # the last PWM cycle's high and low

    def drive(self, level: int, seconds: float = 0) -> None:
        tape = self.tape
        if self.line not in tape.lines:
            tape.set(self.line, 0 if self.timing["t_lead"] else level)
            tape.lead = picoseconds(self.timing["t_lead"]) if level else 0
            tape.resolve(self.timing["t_lead"])
        if not level:
            self._close_pwm()
        self._unclosed = None
        tape.hold(self.line, level, seconds)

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
        self.drive(1)
        return self.wait(seconds)

    def low(self, seconds: float) -> Self:
        """A raw low."""
        self.drive(0)
        return self.wait(seconds)

    def wait(self, seconds: float) -> Self:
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
        """Send PWM with a `duty` from 0 to 1, and leave the line low."""
        if seconds is None:
            raise StepError("PWM on this chip needs a duration, as in pwm=20kHz:25%:10ms")
        self.check_pwm(hertz, duty)
        self.within("the duration", seconds, 0, base.LONGEST_WAIT, units.duration)
        if duty in (0, 1):
            return self.high(seconds) if duty else self.low(seconds)
        tape = self.tape
        midway = self.line not in tape.lines and not self.timing["t_lead"]
        if midway or (tape.level(self.line) and tape.since(self.line)):
            self.drive(0, (1 - duty) / hertz)  # so that the first cycle begins with an edge
        self.drive(1)
        tape.now = tape.pulses(self.line, tape.now, max(1, round(seconds * hertz)), hertz, duty)
        self._unclosed = (duty / hertz, (1 - duty) / hertz)
        return self

    def glitch(self) -> None:
        self.rest_high(self.timing["t_on"])
        self.low(50e-9).high(self.timing["t_on"])

    def close(self) -> None:
        if self._unclosed:
            self.low(self._unclosed[1])
        elif self.tape.level(self.line):
            self.rest_high(self.timing["t_on"])
