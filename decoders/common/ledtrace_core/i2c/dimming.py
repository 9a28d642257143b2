"""LED current as the I²C setting times the PWM pin's duty.

The two change independently, and the duty at some moment is known only a little later: the line may
be resting, or in the first cycle of slow PWM. So a setting that depends on the duty waits here
until the meter has spoken, and levels come out in time order with no guess at the duty.
"""

from collections import namedtuple
from functools import lru_cache

from .. import units
from ..events import Event, level_event, mode_event
from ..pwm import PwmMeter, Run
from ..report import Reporter

# What the registers and the enable pin ask for.
#   state       "on", "standby", "shutdown", or None if unknown
#   full_ma     per string at 100 % duty
#   active_pwm  the PWM pin's level that gives light, or None if PWM is disabled
Setting = namedtuple("Setting", "state full_ma code strings active_pwm remark assumed")

# Seconds, or None where unknown: to turn on, to turn off, to change the code (a fixed time plus a
# time per step), and to go from 0 % to 100 % duty. `assumed` goes with `on` and `off`.
Ramps = namedtuple("Ramps", "on off fixed per_step full_duty assumed")

NO_PWM_PIN = "PWM duty is 100 %, as the PWM pin was not captured"


@lru_cache(maxsize=1 << 14)
def _level(
    setting: Setting, duty: "float | None", ramp: "float | None", assumed: "tuple[str, ...]"
) -> Event:
    setpoint = setting.full_ma * (1 if duty is None else duty)
    current = {None: None, "on": setpoint}.get(setting.state, 0)
    remarks = [units.count(setting.strings, "string"), "code %d" % setting.code, setting.remark]
    more = {"code": setting.code, "strings": setting.strings, "ramp_s": ramp}
    if duty is not None:
        more["full_ma"] = setting.full_ma
        remarks.append("PWM " + units.percent(duty))
    if ramp:
        remarks.append("ramp " + units.duration(ramp))
    return level_event(current, setpoint, ", ".join(remarks), assumed, more)


class Dimmer:
    def __init__(self, out: Reporter, meter: "PwmMeter | None") -> None:
        self._out = out
        self._meter = meter
        self._high = None  # type: float | None  # the pin's share of time high
        self._measured = None  # type: Run | None  # the run that `_high` comes from
        self._waiting = []  # type: list[tuple[int, int, Setting, Ramps]]
        self._latest = None  # type: tuple[Setting, Ramps] | None
        self._shown = None  # type: tuple[Setting, float | None, bool | None] | None

    def set(self, start: int, end: int, setting: Setting, ramps: Ramps) -> None:
        meter = self._meter
        if meter is not None and (self._waiting or setting.active_pwm is not None):
            if meter.run is not None:
                self.run_ended(meter.run)
            elif not meter.told:
                self._waiting.append((start, end, setting, ramps))
                return
        self._apply(start, end, setting, ramps)

    def run_confirmed(self, run: Run) -> None:
        if self._waiting:
            self.run_ended(run)

    def run_ended(self, run: Run) -> None:
        if run is not self._measured:
            self._measured = run
            self.measured(run.start, run.end, run.duty, not self._meter or not self._meter.run)

    def measured(self, start: int, end: int, high: float, over: bool) -> None:
        """The pin was high for this share of the span. Unless `over`, it goes on that way."""
        if self._high is not None:
            self._catch_up(start)
        self._high = high
        if self._latest is not None:
            self._apply(start, end, self._latest[0], self._latest[1])
        self._catch_up(end if over else None)

    def finish(self) -> None:
        self._catch_up(None)

    def current_at(self, high: float) -> "str | None":
        """The figure that this share of time high would give, if the LEDs follow PWM."""
        setting = self._latest[0] if self._latest else None
        if setting is None or setting.active_pwm is None or setting.state != "on":
            return None
        figure = units.milliamps(setting.full_ma * (high if setting.active_pwm else 1 - high))
        return figure + "?" if setting.assumed else figure

    def _catch_up(self, until: "int | None") -> None:
        waiting = self._waiting
        done = 0
        for start, end, setting, ramps in waiting:
            if until is not None and start >= until:
                break
            self._apply(start, end, setting, ramps)
            done += 1
        del waiting[:done]

    def _apply(self, start: int, end: int, setting: Setting, ramps: Ramps) -> None:
        self._latest = (setting, ramps)
        duty, assumed = None, setting.assumed
        if setting.active_pwm is not None:
            if self._high is None:
                assumed += (NO_PWM_PIN,)
            else:
                duty = self._high if setting.active_pwm else 1 - self._high
        shown = self._shown
        if shown is not None and shown[1] == duty and shown[0] == setting:
            return
        lit = setting.state and setting.state == "on" and duty != 0
        ramp = None
        if setting.state == "shutdown" or setting.state is None:
            pass
        elif lit != (shown and shown[2]):
            ramp = ramps.on if lit else ramps.off if shown and shown[2] else None
            if ramp is not None:
                assumed += ramps.assumed
        elif lit and shown and shown[0].code != setting.code and ramps.fixed is not None:
            ramp = ramps.fixed + ramps.per_step * abs(shown[0].code - setting.code)
        elif lit and shown and None not in (duty, shown[1], ramps.full_duty):
            ramp = ramps.full_duty * abs((duty or 0) - (shown[1] or 0)) or None
        self._shown = (setting, duty, lit)
        if setting.state is not None:
            dimming = "i2c" if setting.active_pwm is None else "i2c-pwm"
            off = "standby" if setting.state == "on" else setting.state
            self._out.state(start, end, mode_event(dimming if lit else off))
        self._out.state(start, end, _level(setting, duty, ramp, assumed))
