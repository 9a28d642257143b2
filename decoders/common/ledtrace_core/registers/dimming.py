"""LED current as the I²C setting times the PWM pin's duty.

The two change independently, and the duty at some moment is known only a little later: the line may
be resting, or in the first cycles of a run. So a setting that depends on the duty waits here until
the meter has spoken, and levels come out in time order with no guess at the duty.
"""

from collections import deque
from collections.abc import Sequence
from copy import copy

from ..base.clock import NEVER
from ..base.events import Sink, Spanned, mode_event
from ..base.typing import NamedTuple
from .setting import Setting, level_at

ENABLED = ("the LEDs are enabled, which the capture does not show",)
_HYSTERESIS = "the chip follows this small step of the duty, which PWM_HYST may swallow"


class Shown(
    NamedTuple(
        "Shown",
        [
            ("setting", "Setting"),
            ("code", int),
            ("duty", "float | None"),
            ("duty_assumed", "tuple[str, ...]"),
            ("lit", "bool | None"),
        ],
    )
):
    """What a level was made of. `duty` is None without PWM, and `lit` if that is unknown."""


def _ramp(before: "Shown | None", now: Shown, switched: bool) -> "float | None":
    ramps = now.setting.ramps
    if switched:
        return ramps.on if now.lit else ramps.off if before and before.lit else None
    if not now.lit or before is None:
        return None
    if before.code != now.code and ramps.code is not None:
        fixed, per_step = ramps.code
        return fixed + per_step * abs(before.code - now.code)
    if now.duty is None or before.duty is None or ramps.full_duty is None:
        return None
    return ramps.full_duty * abs(now.duty - before.duty) or None


class Dimmer:
    """Takes settings and the PWM pin's duty, and emits modes and levels."""

    def __init__(self, emit: Sink, has_pin: bool) -> None:
        self._emit = emit
        self._high = None  # type: float | None  # the pin's share of time high
        self._duty_assumed = ()  # type: tuple[str, ...]  # of that
        self._shows_mode = False
        self._direction = self._lag = 0.0  # the last step that the chip followed, and the rest
        self._known_until = 0 if has_pin else NEVER
        self._measured = -1  # the start of the run that `_high` comes from
        self._waiting = deque()  # type: deque[tuple[int, int, Setting, int]]
        self._latest = None  # type: tuple[Setting, int] | None
        self._shown = None  # type: Shown | None

    def watermark(self) -> int:
        follows = self._waiting or (self._latest and self._latest[0].light.active_pwm is not None)
        return self._known_until if follows else NEVER

    def set(self, start: int, end: int, setting: Setting, code: int) -> None:
        """Take a setting and a code, which wait if they depend on a duty that is not known yet."""
        if self._waiting or (start >= self._known_until and setting.light.active_pwm is not None):
            self._waiting.append((start, end, setting, code))
        else:
            self._apply(start, end, setting, code)

    def changes(self, time: int) -> None:
        """Note that the duty is not known from this time on, until it is measured."""
        self._known_until = time

    def measured(
        self, start: int, end: int, high: float, duty_assumed: "tuple[str, ...]", lasting: bool
    ) -> None:
        """The pin was high for this share of the span. If `lasting`, it goes on that way."""
        if start != self._measured:  # a run that is told again keeps its first figure
            if self._high is not None:
                self._catch_up(start)
                self._step(high - self._high)
            self._measured, self._high, self._duty_assumed = start, high, duty_assumed
            if self._latest is not None:
                self._apply(start, end, self._latest[0], self._latest[1])
        self._known_until = NEVER if lasting else end
        self._catch_up(self._known_until)

    def lose_pin(self) -> None:
        """The duty is unknown from here on, until it is measured again."""
        self._high, self._duty_assumed, self._known_until = None, (), NEVER
        self._catch_up(NEVER)

    def finish(self) -> None:
        self._catch_up(NEVER)

    def pending(self, shares: "Sequence[tuple[int, float]]") -> "list[Spanned]":
        """The modes and levels to come, if from each of these times the pin is high that much."""
        found = []  # type: list[Spanned]
        twin = copy(self)
        twin._waiting = deque(self._waiting)
        twin._emit = lambda start, end, event: found.append((start, end, event))
        for start, high in shares:
            twin.measured(start, start, high, (), False)
        if shares:
            twin.finish()
        return found

    def _step(self, change: float) -> None:
        """Follow a change of duty. One that turns back counts only beyond the hysteresis."""
        hysteresis = self._latest[0].light.hysteresis if self._latest else 0.0
        self._lag += change
        if abs(self._lag) >= hysteresis or self._lag * self._direction > 0:
            self._direction, self._lag = self._lag, 0.0

    def _catch_up(self, until: int) -> None:
        while self._waiting and self._waiting[0][0] < until:
            self._apply(*self._waiting.popleft())

    def _apply(self, start: int, end: int, setting: Setting, code: int) -> None:
        self._latest = (setting, code)
        on, shown = setting.supply.on, self._shown
        duty, duty_assumed = (None, ()) if setting.light.active_pwm is None else self._duty(setting)
        is_same_setting = shown is not None and (
            shown.setting is setting or shown.setting.key == setting.key
        )
        now = Shown(setting, code, duty, duty_assumed, False if duty == 0 else on)
        if is_same_setting and shown and shown.code == code and shown[1:] == now[1:]:
            return
        self._shown = now
        was_lit = shown.lit if shown and shown.setting.supply.on is not None else None
        switched = on is not None and not setting.is_shut_down and now.lit != was_lit
        if on is None or switched or not is_same_setting:
            self._emit_mode(start, end, now)
        ramp = _ramp(shown, now, switched)
        is_cut = setting.is_shut_down and bool(was_lit)
        self._emit(start, end, level_at(setting, code, duty, duty_assumed, ramp, switched, is_cut))

    def _duty(self, setting: Setting) -> "tuple[float | None, tuple[str, ...]]":
        """The duty of a setting that has PWM enabled, and what that figure rests on."""
        if self._high is None:
            return setting.duty, self._duty_assumed
        duty = self._high if setting.light.active_pwm else 1 - self._high
        if 0 < abs(self._lag) < setting.light.hysteresis:
            return duty, self._duty_assumed + (_HYSTERESIS,)
        return duty, self._duty_assumed

    def _emit_mode(self, start: int, end: int, now: Shown) -> None:
        setting = now.setting
        dimming = "i2c" if setting.light.active_pwm is None else "i2c-pwm"
        if setting.supply.on is not None:
            off, self._shows_mode = "shutdown" if setting.is_shut_down else "standby", True
            self._emit(start, end, mode_event(dimming if now.lit else off))
        elif self._shows_mode:  # the last one no longer holds, whatever does
            mode = mode_event("standby") if now.duty == 0 else mode_event(dimming, ENABLED)
            self._emit(start, end, mode)
