"""KTD3156B: six strings, dimmed by PWM on one pin.

Source: Kinetic Technologies, "6P10S LED Driver with PWM-Control Mixed-Mode Dimming".
"""

from collections import namedtuple

from .. import units
from ..chip import Pin
from ..events import Event, level_event, mode_event
from ..one_pin import OnePinChip
from ..options import choice, glitch_option, number
from ..pwm import LONGEST_PHASE, STEADY_EVENTS, Run
from ..pwm_limits import PwmLimits
from ..report import Reporter
from ..rules import CAPTURE_RULES, ERROR, Limit, Rule
from ..units import MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels

ISET_GAIN = 1065.0  # mA × kΩ
RATED_MA = 30.0
T_OFF = Limit("T_OFF", 8 * MS)
TIMING = (T_OFF,)

# Table 1 and D_PWM_MIN. With no output frequency, the output follows the input's.
DimmingMode = namedtuple("DimmingMode", "threshold output_hz least_duty")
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
)
# PWM_RES: bits of resolution below each input frequency, and from there up to the fastest.
RESOLUTION = ((3900, 12), (7800, 11), (15600, 10))
LEAST_RESOLUTION = 9

OVER_RATED = Rule(
    "over-rated-current",
    ERROR,
    "The r_iset option sets more than the rated current per string.",
    "Maximum LED Current Setting: 1065 / R_ISET, up to 30 mA",
)


def resolution(hertz: float) -> "int | None":
    if hertz > PWM.fastest * 1.001:
        return None
    return next((bits for below, bits in RESOLUTION if hertz < below), LEAST_RESOLUTION)


class Model(OnePinChip):
    name = "ktd3156b"
    summary = "Six-string LED driver with mixed-mode PWM dimming"
    pins = (Pin("pwm", "Dimming and enable input"),)
    options = (
        number("r_iset", "ISET resistor (kΩ)", 53.0, 1, 10000),
        choice("mode", "Dimming mode set by the MODE resistor", sorted(MODES)),
        glitch_option(0),
    )
    rules = (OVER_RATED,) + PWM.rules + CAPTURE_RULES
    event_types = ("cycle", "pwm", "mode", "level")
    pwm_limits = PWM
    holds = (T_OFF.least, LONGEST_PHASE)

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self._full_ma = ISET_GAIN / options["r_iset"]
        self._mode = MODES[options["mode"]]
        self._over_rated = self._full_ma > RATED_MA + 1e-9

    def dimming(self, duty: float, hertz: "float | None") -> "tuple[Event, Event]":
        mean = self._full_ma * duty
        threshold = self._mode.threshold
        more = {"full_ma": self._full_ma, "peak_ma": mean, "output_duty": 1.0 if duty else 0.0}
        pulsed = 0 < duty < threshold
        remarks = ["DC"] if duty else []
        if pulsed and hertz:
            peak, output_hz = self._full_ma * threshold, self._mode.output_hz or hertz
            more.update(peak_ma=peak, output_duty=duty / threshold, output_frequency_hz=output_hz)
            remarks = [
                "pulses of %s for %s at %s"
                % (
                    units.milliamps(peak),
                    units.percent(duty / threshold),
                    units.frequency(output_hz),
                )
            ]
        bits = resolution(hertz) if hertz else None
        if bits:
            more["resolution_bits"] = bits
            remarks.append("%d-bit resolution" % bits)
        level = level_event(mean, mean, ", ".join(remarks), (), more)
        return mode_event("pwm" if pulsed else "analog"), level

    def run_confirmed(self, run: Run) -> None:
        if self._over_rated:
            self._warn_over_rated(run.start, run.end)
        self.judge.judge(run, self._mode.least_duty)

    def steady(self, start: int, end: int, level: int, over: bool) -> None:
        if level and self._over_rated:
            self._warn_over_rated(start, end)
        if level or end - start < self.meter.holds[0]:
            self.show_steady(start, end, level)
            return
        self.out.emit(start, end, STEADY_EVENTS[0])
        self.show_shutdown(start, end, level_event(0, self._full_ma, "", (), {}))
        self.watch_restarts(start, end)

    def _warn_over_rated(self, start: int, end: int) -> None:
        self._over_rated = False  # the resistor does not change, so once is enough
        text = "R_ISET sets %s per string, limit %s; use at least %.3g kΩ" % (
            units.milliamps(self._full_ma),
            units.milliamps(RATED_MA),
            ISET_GAIN / RATED_MA,
        )
        self.out.finding(start, end, OVER_RATED.finding(text, (self._full_ma, RATED_MA, "mA")))
