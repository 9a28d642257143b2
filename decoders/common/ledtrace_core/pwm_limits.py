"""The `pwm-frequency` and `pwm-duty` rules."""

from . import units
from .events import Event
from .pwm import Run
from .report import Reporter
from .rules import WARNING, Rule

# One odd cycle is only a change of setting. This many in a row are judged like a run.
_STREAK = 3


class PwmLimits:
    """What a chip's datasheet asks of a PWM input."""

    def __init__(
        self,
        hertz: "tuple[float, float]",
        frequency_basis: str,
        duty_basis: str,
        least_on: float = 0,
        least_off: float = 0,
    ) -> None:
        self.slowest, self.fastest = hertz
        self.least_on = least_on
        self.least_off = least_off
        self.span = "%s to %s" % (units.frequency(self.slowest), units.frequency(self.fastest))
        self.frequency_rule = Rule(
            "pwm-frequency", WARNING, "PWM is outside %s." % self.span, frequency_basis
        )
        self.duty_rule = Rule(
            "pwm-duty", WARNING, "PWM pulses are too short for the chip to follow.", duty_basis
        )
        self.rules = (self.frequency_rule, self.duty_rule)

    def frequency_finding(self, hertz: float, consequence: str = "") -> Event:
        slow = hertz < self.slowest
        bound = self.slowest if slow else self.fastest
        text = "PWM at %s, %s %s; %s" % (
            units.frequency(hertz),
            "minimum" if slow else "limit",
            units.frequency(bound),
            consequence or ("the LEDs may flicker" if slow else "the chip may misread the duty"),
        )
        return self.frequency_rule.finding(text, (hertz, bound, "Hz"))

    def duty_finding(self, duty: float, bound: float) -> Event:
        text = "duty %s, %s %s; the current may not follow the duty" % (
            units.percent(duty),
            "minimum" if duty < bound else "limit",
            units.percent(bound),
        )
        return self.duty_rule.finding(text, (100 * duty, 100 * bound, "%"))


class PwmJudge:
    def __init__(self, limits: PwmLimits, out: Reporter) -> None:
        self._limits = limits
        self._out = out
        self._periods = (out.shortest(1 / limits.fastest), out.longest(1 / limits.slowest))
        self._least_on = limits.least_on * out.rate
        self._least_off = limits.least_off * out.rate
        self._odd_periods = self._odd_duties = 0

    def judge(
        self, run: Run, least_duty: float = 0, enough_duty: float = 1, active_low: bool = False
    ) -> None:
        """`least_duty` is asked for besides the least on time; `enough_duty` excuses both."""
        run.judged = True
        out, cycles = self._out, run.cycles
        period = (run.end - run.start) / cycles
        if self._periods[0] <= period <= self._periods[1]:
            self._odd_periods = 0
        else:
            self._odd_periods += 1 if cycles == 1 else _STREAK + 1
            if cycles > 1 or self._odd_periods == _STREAK:
                out.finding(run.start, run.end, self._limits.frequency_finding(out.rate / period))

        on = period - run.high / cycles if active_low else run.high / cycles
        least = min(max(self._least_on, least_duty * period), enough_duty * period)
        most = period - self._least_off
        if least - 1.000001 <= on <= most + 1.000001:
            self._odd_duties = 0
            return
        self._odd_duties += 1 if cycles == 1 else _STREAK + 1
        if cycles > 1 or self._odd_duties == _STREAK:
            bound = min(1, least / period) if on < least else max(0, most / period)
            out.finding(run.start, run.end, self._limits.duty_finding(on / period, bound))
