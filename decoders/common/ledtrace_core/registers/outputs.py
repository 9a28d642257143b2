"""Reports an I²C chip's levels, its bias and what its PWM pin does."""

from collections.abc import Sequence

from ..base.clock import NEVER
from ..base.events import Spanned
from ..base.reporter import Reporter
from ..signals.pwm_events import STEADY_EVENTS, pending_event, run_event
from ..signals.pwm_limits import COARSE, PwmJudge, PwmLimits
from ..signals.values import OddCycle, Steady, Stopped, Train
from .bias import bias_event
from .dimming import Dimmer
from .snapshot import Outputs, PwmPin, Snapshot


class OutputEvents:
    """The light and the bias are reported only after one of their registers or pins was seen."""

    def __init__(self, out: Reporter, limits: PwmLimits, has_pwm_pin: bool) -> None:
        self.dimmer = Dimmer(out.state, has_pwm_pin)
        self.judge = PwmJudge(limits, out)
        self._out = out
        self._shows_light = self._shows_bias = False
        self._outputs = None  # type: Outputs | None  # the last that were reported
        self._steady_since = -1
        # The last stretch in which PWM was enabled, as a run is told only afterwards.
        self._active_pwm = None  # type: int | None
        self._enabled_since = self._enabled_until = 0

    def show(self, light: bool, bias: bool) -> None:
        self._shows_light |= light
        self._shows_bias |= bias
        self._outputs = None

    def accessed(self, chip: Snapshot, address: int) -> None:
        sheet = chip.sheet
        if not self._shows_light and address in sheet.light_triggers:
            self.show(not sheet.light_registers.isdisjoint(chip.state.seen()), False)
        if not self._shows_bias and address in sheet.bias_registers:
            self.show(False, True)

    def update(self, start: int, end: int, chip: Snapshot) -> None:
        outputs = chip.outputs
        is_new, self._outputs = outputs is not self._outputs, outputs
        if is_new:
            self._follow(outputs.setting.light.active_pwm, start)
        if self._shows_light:
            self.dimmer.set(start, end, outputs.setting, chip.code)
        if is_new and self._shows_bias and outputs.bias:
            self._out.state(start, end, bias_event(outputs.bias))

    def pwm(self, value: "Steady | Stopped | Train", pin: PwmPin) -> PwmPin:
        """Report what the pin has done, and return what it does now."""
        if isinstance(value, Train):
            return self._train(value, pin)
        if isinstance(value, Stopped):
            return pin._replace(hertz=0)
        if value.start != self._steady_since:  # a log tells it again when it is over
            self._steady_since = value.start
            self._out.emit(value.start, value.end, STEADY_EVENTS[value.level])
        duty_assumed = (COARSE,) if value.coarse else value.assumed
        self.dimmer.measured(value.start, value.end, value.level, duty_assumed, not value.over)
        return PwmPin(value.level, 0, 0, pin.has_pulsed)

    def odd_cycle(self, cycle: OddCycle) -> None:
        """Report a cycle with an odd period, if the chip followed the PWM at that time."""
        if self._enabled_since <= cycle.start < self._enabled_until:
            self.judge.odd_cycle(cycle)

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        shares = [(x.start, x.high / x.period if isinstance(x, Train) else x.level) for x in values]
        found = [(x.start, x.end, pending_event(x, self._out.clock.rate)) for x in values]
        return found + self.dimmer.pending(shares)

    def _train(self, train: Train, pin: PwmPin) -> PwmPin:
        out, hertz = self._out, self._out.clock.rate / train.period
        has_begun = self._enabled_since <= train.end or not train.over
        followed = self._active_pwm is not None and has_begun and self._enabled_until > train.start
        if followed:
            self.judge.judge(train, active_low=not self._active_pwm)
        if train.over:
            out.emit(train.start, train.end, run_event(train, out.clock.rate))
        duty = train.high / train.period
        duty_assumed = (COARSE,) if train.coarse else ()
        self.dimmer.measured(train.start, train.end, duty, duty_assumed, train.lasting)
        is_new = followed and train.cycles > 1 and abs(hertz - pin.followed_hertz) > hertz / 200
        followed_hertz = hertz if is_new else pin.followed_hertz
        return PwmPin(duty, hertz, followed_hertz, pin.has_pulsed or train.cycles > 1)

    def _follow(self, active: "int | None", time: int) -> None:
        if active is None:
            self._enabled_until = min(self._enabled_until, time)
        elif self._enabled_until != NEVER or active != self._active_pwm:
            self._active_pwm, self._enabled_since, self._enabled_until = active, time, NEVER
