"""LED current as the I²C setting times the PWM pin's duty.

The two change independently, and the duty at some moment is known only a little later: the line may
be resting, or in the first cycles of a run. So a setting that depends on the duty waits here until
the meter has spoken, and levels come out in time order with no guess at the duty.
"""

from .. import units
from ..clock import NEVER
from ..events import Event, level_event, mode_event, with_ramp
from ..pwm_limits import COARSE
from ..report import Reporter
from .darkness import Darkness
from .design import Backlight, Ramps
from .needs import Supply

NO_PWM_PIN = "PWM duty is 100 %, as the PWM pin was not captured"
_CACHED_LEVELS = 1 << 14


class Setting:
    """All that the registers and the enable pin ask for, but the code: the same during a fade."""

    def __init__(
        self, supply: Supply, light: Backlight, ramps: Ramps, duty: "float | None"
    ) -> None:
        """`duty` is what the chip has reported, if anything."""
        self.supply = supply
        self.light = light
        self.ramps = ramps
        self.duty = duty
        self.is_shut_down = any(name == "shutdown" for name, _ in supply.causes)
        self.assumed = tuple(sorted(set(supply.assumed) - set(light.assumed))) + light.assumed
        # What shows in a level, with the current at one code standing for its function.
        causes = tuple(name for name, _ in supply.causes)
        self.key = (supply.on, causes, self.assumed, light.current(1), light[1:3], light.remark)
        self._remark = "%s, code %%d, %s" % (units.count(light.strings, "string"), light.remark)
        self._levels = {}  # type: dict[object, Event]

    def level(
        self, code: int, duty: "float | None", coarse: bool, ramp: "float | None", switched: bool
    ) -> Event:
        """`switched` says that the ramp is that of turning on or off."""
        key = (code, duty, coarse, ramp, switched)
        event = self._levels.get(key)
        if event is None:
            if len(self._levels) >= _CACHED_LEVELS:
                self._levels.clear()
            if ramp and not switched:  # in a fade, the same code comes with many ramps
                event = with_ramp(self.level(code, duty, coarse, None, False), ramp)
            else:
                event = self._word(code, duty, coarse, ramp, switched)
            self._levels[key] = event
        return event

    def _word(
        self, code: int, duty: "float | None", coarse: bool, ramp: "float | None", switched: bool
    ) -> Event:
        light, supply, full = self.light, self.supply, self.light.current(code)
        assumed, causes, hints, certain = self.assumed, supply.causes, supply.hints, supply.certain
        remark = self._remark % code
        more = {"code": code, "strings": light.strings}
        if duty is not None:
            more["full_ma"] = full
            remark += ", PWM " + units.percent(duty)
            assumed += (COARSE,) * coarse
        elif light.active_pwm is not None:
            assumed += (NO_PWM_PIN,)
            hints += ("probe PWM",)
        if duty == 0:
            causes += (("pwm-zero", light.pwm_advice[0]),)
            certain = certain or not (coarse or light.pwm_advice[1])
        if ramp and switched:
            assumed += self.ramps.assumed
        setpoint = full if duty is None else full * duty
        current = 0 if causes else setpoint if supply.on else None
        curved = switched and self.ramps.curved[bool(causes)]
        notes = {"certain": certain, "hints": hints, "aliased": coarse, "curved": curved}
        notes["onset"] = switched and not causes
        level = level_event(current, setpoint, remark, assumed, more, causes, notes)
        return with_ramp(level, ramp) if ramp else level


class Dimmer:
    def __init__(self, out: Reporter, darkness: Darkness, has_pin: bool) -> None:
        self._out = out
        self._darkness = darkness
        self._high = None  # type: float | None  # the pin's share of time high
        self._coarse = False
        self._known_until = 0 if has_pin else NEVER
        self._measured = -1  # the start of the run that `_high` comes from
        self._waiting = []  # type: list[tuple[int, int, Setting, int]]
        self._latest = None  # type: tuple[Setting, int] | None
        self._shown = None  # type: tuple[Setting, int, float | None, bool | None, bool] | None

    def untold(self) -> int:
        """Where the first level begins that may be still to come."""
        follows = self._waiting or (self._latest and self._latest[0].light.active_pwm is not None)
        return self._known_until if follows else NEVER

    def set(self, start: int, end: int, setting: Setting, code: int) -> None:
        if self._waiting or (start >= self._known_until and setting.light.active_pwm is not None):
            self._waiting.append((start, end, setting, code))
        else:
            self._apply(start, end, setting, code)

    def changes(self, time: int) -> None:
        self._known_until = time

    def measured(self, start: int, end: int, high: float, coarse: bool, lasting: bool) -> None:
        """The pin was high for this share of the span. If `lasting`, it goes on that way."""
        if start != self._measured:  # a run that is told again keeps its first figure
            if self._high is not None:
                self._catch_up(start)
            self._measured, self._high, self._coarse = start, high, coarse
            if self._latest is not None:
                self._apply(start, end, self._latest[0], self._latest[1])
        self._known_until = NEVER if lasting else end
        self._catch_up(self._known_until)

    def finish(self) -> None:
        self._catch_up(NEVER)

    def foresee(self, high: float) -> "Event | None":
        """The level that this share of time high would give, if the LEDs wait for one."""
        latest = self._waiting[-1][2:] if self._waiting else self._latest
        if latest is None or self.untold() == NEVER or latest[0].light.active_pwm is None:
            return None
        duty = high if latest[0].light.active_pwm else 1 - high
        return latest[0].level(latest[1], duty, False, None, False)

    def _catch_up(self, until: int) -> None:
        waiting, done = self._waiting, 0
        for start, end, setting, code in waiting:
            if start >= until:
                break
            self._apply(start, end, setting, code)
            done += 1
        del waiting[:done]

    def _apply(self, start: int, end: int, setting: Setting, code: int) -> None:
        self._latest = (setting, code)
        active, on, shown = setting.light.active_pwm, setting.supply.on, self._shown
        duty, coarse = None, False
        if active is not None:
            duty, coarse = setting.duty, self._coarse
            if self._high is not None:
                duty = self._high if active else 1 - self._high
        same = shown is not None and (shown[0] is setting or shown[0].key == setting.key)
        if same and shown is not None and (shown[1], shown[2], shown[4]) == (code, duty, coarse):
            return
        lit = on and duty != 0
        switched = on is not None and not setting.is_shut_down and lit != (shown and shown[3])
        ramp, ramps = None, setting.ramps
        if switched:
            ramp = ramps.on if lit else ramps.off if shown and shown[3] else None
        elif lit and shown and shown[1] != code and ramps.fixed is not None:
            ramp = ramps.fixed + ramps.per_step * abs(shown[1] - code)
        elif lit and shown and None not in (duty, shown[2], ramps.full_duty):
            ramp = ramps.full_duty * abs((duty or 0) - (shown[2] or 0)) or None
        self._shown = (setting, code, duty, lit, coarse)
        if on is not None and (switched or not same):
            dimming = "i2c" if active is None else "i2c-pwm"
            off = "shutdown" if setting.is_shut_down else "standby"
            self._out.state(start, end, mode_event(dimming if lit else off))
        level = setting.level(code, duty, coarse, ramp, switched)
        self._out.state(start, end, level)
        if not (lit and same and not switched):
            self._darkness.level(start, level, active is None or duty is not None)
