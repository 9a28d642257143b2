"""What a datasheet asks of a PWM input, and the rules on its frequency and its duty."""

from functools import lru_cache

from ..base import units
from ..base.reporter import Reporter
from ..base.rules import NOTE, WARNING, Excess, Finding, Limit, Rule
from .pwm import PATIENCE
from .uneven import differs
from .values import OddCycle, Train

# One odd cycle is only a change of setting. This many in a row are judged like a run.
_STREAK = 3
# The mean of n cycles may be off by this many times their jitter, over the root of n.
_UNSURE = 2.5
# Between the board's crystal and the analyser's. Firmware often sets a frequency on its limit.
_CLOCK_ERROR = 250e-6
_FEW_SAMPLES = 5
# A run whose mean is its real period has this many cycles, and at most this jitter in a period.
_STEADY_CYCLES, _STEADY_JITTER = 4, 0.05
DISABLED_PWM = "the disabled PWM rests at its inactive level, which not every controller does"
COARSE = "every pulse was caught, although some are only one sample long"
UNEVEN = Rule(
    "pwm-uneven",
    NOTE,
    "The period of the PWM changes by more than a fifth, for single cycles or for good.",
    "A timer that runs freely keeps its period when its duty changes",
    "Change the duty without restarting the timer, and give the backlight a timer of its own.",
    gap=10,
    rests_on=["pwm"],
)


class PwmLimits:
    """The frequencies and duties that a chip follows, each with its place in the datasheet."""

    def __init__(
        self,
        hertz: "tuple[float, float]",
        frequency_basis: str,
        duty_basis: str,
        least_on: float = 0,
        least_off: float = 0,
        shutdown: float = 0,
        least_duty: float = 0,
        enough_duty: float = 1,
    ) -> None:
        """A low of `shutdown` seconds is no part of PWM, if the chip has such a time.

        `least_duty` is asked for besides the least on time, and `enough_duty` excuses both.
        """
        self.slowest, self.fastest = hertz
        self.row = Limit("PWM", self.slowest, self.fastest, "Hz", "pwm-frequency")
        self.least_on = least_on
        self.least_off = least_off
        self.shutdown = shutdown
        self.least_duty = least_duty
        self.enough_duty = enough_duty
        self.span = "%s to %s" % (units.frequency(self.slowest), units.frequency(self.fastest))
        self.frequency_rule = Rule(
            "pwm-frequency",
            WARNING,
            "PWM is outside %s." % self.span,
            frequency_basis,
            "Set a PWM frequency inside that range.",
            unsettles=True,
            gap=1,
            rests_on=["pwm"],
        )
        meaning = "PWM pulses, or the gaps between them, are too short for the chip to follow."
        self.duty_rule = Rule(
            "pwm-duty",
            WARNING,
            meaning,
            duty_basis,
            "Keep the duty within the limit that the finding names, or at 0 % or 100 %.",
            unsettles=True,
            gap=1,
            rests_on=["pwm"],
        )
        self.rules = (self.frequency_rule, self.duty_rule, UNEVEN)

    def duties(self, hertz: float) -> "tuple[float, float]":
        """The least and the most duty at this frequency."""
        least = min(max(self.least_on * hertz, self.least_duty), self.enough_duty)
        return least, 1 - self.least_off * hertz


@lru_cache(maxsize=1024)
def frequency_finding(limits: PwmLimits, hertz: float, consequence: str = "") -> Finding:
    slow = hertz < limits.slowest
    bound = limits.slowest if slow else limits.fastest
    measured, allowed = units.apart(units.frequency, hertz, bound)
    what = "PWM at %s, %s %s" % (measured, "minimum" if slow else "limit", allowed)
    effect = consequence or ("the LEDs may flicker" if slow else "the chip may misread the duty")
    advice = "%s the frequency to %s or %s" % (
        ("raise", allowed, "more") if slow else ("lower", allowed, "less")
    )
    return Finding(limits.frequency_rule, what, effect, advice, Excess(hertz, bound, "Hz"), slow)


@lru_cache(maxsize=1024)
def _duty_finding(limits: PwmLimits, duty: float, bound: float, is_a_time: bool) -> Finding:
    """Return the finding for a duty beyond its bound. If that `is_a_time`, it moves with the
    frequency.
    """
    measured, allowed = units.apart(units.percent, duty, bound)
    what = "duty %s, %s %s" % (measured, "minimum" if duty < bound else "limit", allowed)
    effect, excess = "the current may not follow the duty", Excess(100 * duty, 100 * bound, "%")
    if duty < bound:
        advice = "raise the lowest duty of the brightness table to %s" % allowed
    else:
        advice = "use no duty between %s and 100 %%" % allowed
    advice += ", or lower the PWM frequency" if is_a_time else ""
    if not 0 < bound < 1:
        advice = "lower the PWM frequency, as no duty is legal at this one"
    return Finding(limits.duty_rule, what, effect, advice, excess, duty < bound)


class PwmJudge:
    """Holds each run of PWM to the limits, allowing for the sampling and the jitter."""

    def __init__(self, limits: PwmLimits, out: Reporter, least_duty: float = 0) -> None:
        """`least_duty` replaces that of the limits, where it depends on an option."""
        clock = out.clock
        self._limits = limits
        self._out = out
        self._periods = (
            clock.shortest((1 - _CLOCK_ERROR) / limits.fastest),
            clock.longest((1 + _CLOCK_ERROR) / limits.slowest),
        )
        self._least_on = limits.least_on * clock.rate
        self._least_off = limits.least_off * clock.rate
        self._duties = (least_duty or limits.least_duty, limits.enough_duty)
        self.doubt = ""  # of the last run: a limit that the sampling cannot judge
        self._streak = 0  # of runs that break a limit
        self._steady_run = None  # type: Train | None  # the last one
        self._uneven_until = 0

    def judge(self, train: Train, active_low: bool = False) -> None:
        out = self._out
        if train.coarse:
            text = "as long as the PWM's pulses, so some may be missed"
            out.undersampled(train.start, train.end, text, "sample faster")
        faults = self._faults(train, active_low)
        if train.over:
            self._streak = self._streak + 1 if faults else 0
            self._compare_with_last(train)
        if train.cycles > 1 or self._streak >= _STREAK:
            for fault in faults:
                (out.finding if train.over else out.draft)(train.start, train.end, fault)

    def odd_cycle(self, cycle: OddCycle) -> None:
        if cycle.start >= self._uneven_until:
            self._uneven(cycle.start, cycle.end, cycle.period, cycle.usual)
            if cycle.period != cycle.end - cycle.start:  # so the next cycle is no further change
                self._uneven_until += cycle.period

    def _compare_with_last(self, run: Train) -> None:
        """Note a period that changes for good. A large change ends the train, so is no OddCycle."""
        if run.cycles < _STEADY_CYCLES or run.coarse or run.jitter > _STEADY_JITTER * run.period:
            return
        last, self._steady_run = self._steady_run, run
        if last is None or last.end < self._uneven_until or not differs(run.period, last.period):
            return
        if run.start - last.end <= PATIENCE * max(run.period, last.period):
            self._uneven(last.end, run.start + round(run.period), run.period, last.period)

    def _uneven(self, start: int, end: int, period: float, usual: float) -> None:
        clock, self._uneven_until = self._out.clock, end
        what = "the PWM's period is usually %s, but here %s" % (
            clock.time(usual),
            clock.time(period),
        )
        excess = Excess(period / clock.rate, usual / clock.rate, "s")
        effect = "its timer may be restarted or shared"
        advice = "let it run on when the duty changes, and use it for nothing else"
        self._out.finding(start, end, Finding(UNEVEN, what, effect, advice, excess))

    def _faults(self, train: Train, active_low: bool) -> "list[Finding]":
        period, faults = train.period, []
        slack = _UNSURE * train.jitter / train.cycles**0.5
        too_slow = period > self._periods[1] + slack and not train.coarse  # or pulses were missed
        if too_slow or period < self._periods[0] - slack:
            faults.append(frequency_finding(self._limits, self._out.clock.rate / period))
        on = period - train.high if active_low else train.high
        least = min(max(self._least_on, self._duties[0] * period), self._duties[1] * period)
        most = period - self._least_off
        is_close = least <= _FEW_SAMPLES and least - 1.000001 <= on < least + 1
        self.doubt = "the PWM's pulses are within one sample of their minimum" if is_close else ""
        if not train.coarse and not least - 1.000001 - slack <= on <= most + 1.000001 + slack:
            bound = min(1, least / period) if on < least else max(0, most / period)
            is_a_time = on >= least or least == self._least_on
            faults.append(_duty_finding(self._limits, on / period, bound, is_a_time))
        return faults
