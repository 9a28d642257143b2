"""KTD3156B: six strings, dimmed by PWM on one pin.

It has no modes to enter: the duty alone decides between DC and a pulsed output, and a long low
shuts it down.

Source: Kinetic Technologies, "6P10S LED Driver with PWM-Control Mixed-Mode Dimming".
"""

from collections.abc import Sequence

from ..base import units
from ..base.clock import NEVER
from ..base.events import Data, Spanned
from ..base.options import Options, choice, number
from ..base.reporter import Reporter
from ..base.rules import ERROR, NOTE, Excess, Finding, Limit, Rule
from ..base.typing import NamedTuple
from ..base.units import MS
from ..signals.pwm_events import STEADY_EVENTS
from ..signals.pwm_limits import PwmJudge, PwmLimits
from ..signals.values import LineValue, OddCycle, Steady, Train
from .chip import Pin
from .dimming import PwmDimming
from .one_pin import OnePinChip

ISET_GAIN = 1065.0  # mA × kΩ
RATED_MA = 30.0
T_OFF = Limit("T_OFF", 8 * MS)


class DimmingMode(
    NamedTuple(
        "DimmingMode", [("threshold", float), ("output_hz", "float | None"), ("least_duty", float)]
    )
):
    """Table 1 and D_PWM_MIN. With no output frequency, the output follows the input's."""


MODES = {
    1: DimmingMode(0.25, 62500.0, 0.012),
    2: DimmingMode(0.25, None, 0.007),
    3: DimmingMode(0.125, 62500.0, 0.007),
    4: DimmingMode(0.125, None, 0.007),
}

PWM = PwmLimits(
    (300, 30000),
    "Electrical characteristics: F_PWM",
    "D_PWM_MIN: 1.2 % in mode 1, 0.7 % in modes 2 to 4",
    shutdown=T_OFF.least,
    least_duty=0.012,
)
# PWM_RES: bits of resolution below each input frequency, and from there up to the fastest.
RESOLUTION = ((3900, 12), (7800, 11), (15600, 10))
LEAST_RESOLUTION = 9

OVER_RATED = Rule(
    "over-rated-current",
    ERROR,
    "The r_iset option sets more than the rated current per string.",
    "Maximum LED Current Setting: 1065 / R_ISET, up to 30 mA",
    "Fit a larger resistor.",
    unsettles=True,
)
HIGHEST_AUDIBLE = 20e3
AUDIBLE = Rule(
    "audible",
    NOTE,
    "The output is pulsed at the input's frequency, and that is below 20 kHz.",
    "Table 1: modes 2 and 4. Ceramic capacitors and inductors may sing",
    "Raise the PWM frequency to 20 kHz, or choose mode 1 or 3.",
    gap=1,
)


def resolution(hertz: float) -> "int | None":
    if hertz > PWM.fastest * 1.001:
        return None
    return next((bits for below, bits in RESOLUTION if hertz < below), LEAST_RESOLUTION)


class Model:
    """Turns what the PWM pin does into KTD3156B's modes, levels and findings."""

    def __init__(self, out: Reporter, options: Options) -> None:
        self._out = out
        self._full_ma = ISET_GAIN / options["r_iset"]
        self._mode = MODES[options["mode"]]
        self._over_rated = self._full_ma > RATED_MA + 1e-9
        self._shutdown = out.clock.shortest(T_OFF.least)
        judge = PwmJudge(PWM, out, self._mode.least_duty)
        self._dimming = PwmDimming(out, PWM, judge, self._response)

    def _response(self, duty: float, hertz: "float | None") -> "tuple[str, float, str, Data]":
        mean = self._full_ma * duty
        threshold = self._mode.threshold
        more = {"full_ma": self._full_ma, "peak_ma": mean, "output_duty": 1.0 if duty else 0.0}
        pulsed = 0 < duty < threshold
        remarks = ["DC"] if duty else []
        if pulsed and hertz:
            peak, output_hz = self._full_ma * threshold, self._mode.output_hz or hertz
            more.update(peak_ma=peak, output_duty=duty / threshold, output_frequency_hz=output_hz)
            share, rate = units.percent(duty / threshold), units.frequency(output_hz)
            remarks = ["pulses of %s for %s at %s" % (units.milliamps(peak), share, rate)]
        bits = resolution(hertz) if hertz else None
        if bits:
            more["resolution_bits"] = bits
            remarks.append("%d-bit resolution" % bits)
        return "pwm" if pulsed else "analog", mean, ", ".join(remarks), more

    def take(self, value: LineValue) -> None:
        if isinstance(value, Train):
            self._check_rating(value)
            may_sing = self._mode.output_hz is None and self._dimming.usual_output_hz(value)
            self._dimming.train(value)
            if may_sing:
                self._listen(value)
        elif isinstance(value, OddCycle):
            self._dimming.odd_cycle(value)
        elif not isinstance(value, Steady):
            return
        elif value.level:
            self._check_rating(value)
            self._dimming.steady(value)
        else:
            self._low(value)

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        return self._dimming.pending(values)

    def watermark(self) -> int:
        return NEVER

    def doubts(self) -> "list[str]":
        beyond = "R_ISET sets more than the rated %s" % units.milliamps(RATED_MA)
        return self._dimming.doubts() + ([beyond] if self._full_ma > RATED_MA + 1e-9 else [])

    def _low(self, low: Steady) -> None:
        out, width = self._out, low.end - low.start
        if out.gauge and width > out.clock.longest(1 / PWM.slowest):  # so it is no part of PWM
            out.gauge.level(T_OFF, low.start)
        if width < self._shutdown:
            self._dimming.steady(low)
        else:
            out.emit(low.start, low.end, STEADY_EVENTS[0])
            self._dimming.shutdown(low, {})
            self._dimming.watch_restarts(low)

    def _listen(self, train: Train) -> None:
        out = self._out
        slow = train.period > out.clock.longest(1 / HIGHEST_AUDIBLE) + train.jitter
        if slow and train.cycles > 1:
            hertz = out.clock.rate / train.period
            figures = units.apart(units.frequency, hertz, HIGHEST_AUDIBLE)
            finding = Finding(
                AUDIBLE,
                "the output is pulsed at %s, which is below %s" % figures,
                "it may be heard",
                "raise the PWM frequency or choose mode 1 or 3",
                Excess(hertz, HIGHEST_AUDIBLE, "Hz"),
            )
            (out.finding if train.over else out.draft)(train.start, train.end, finding)

    def _check_rating(self, lit: "Steady | Train") -> None:
        if self._over_rated:
            self._over_rated = False  # the resistor does not change, so once is enough
            figures = units.apart(units.milliamps, self._full_ma, RATED_MA)
            finding = Finding(
                OVER_RATED,
                "R_ISET sets %s per string, limit %s" % figures,
                advice="use at least %.3g kΩ" % (ISET_GAIN / RATED_MA),
                excess=Excess(self._full_ma, RATED_MA, "mA"),
            )
            self._out.finding(lit.start, lit.end, finding)


CHIP = OnePinChip(
    "ktd3156b",
    "Six-string LED driver with mixed-mode PWM dimming",
    pin=Pin("pwm", "Dimming and enable input"),
    options=(
        number("r_iset", "ISET resistor (kΩ)", 53.0, 1, 10000),
        choice("mode", "Dimming mode set by the MODE resistor", sorted(MODES)),
    ),
    glitch_ns=0,
    rules=[OVER_RATED, AUDIBLE],
    event_types=[],
    pwm_limits=PWM,
    timing=[T_OFF],
    model=Model,
)
