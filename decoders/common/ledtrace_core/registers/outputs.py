"""Works out an I²C chip's levels and bias from its State, whenever that has changed."""

from collections.abc import Sequence

from ..base.clock import NEVER, Span
from ..base.events import Event, Spanned
from ..base.reporter import Reporter
from ..signals.pwm_events import STEADY_EVENTS, pending_event, run_event
from ..signals.pwm_limits import COARSE, PwmJudge, PwmLimits
from ..signals.values import Change, LineValue, Steady, Stopped, Train
from .darkness import Darkness
from .design import Design
from .dimming import Dimmer
from .needs import supply
from .setting import setting_of
from .state import PwmPin, State


class Outputs:
    def __init__(
        self, out: Reporter, design: Design, limits: PwmLimits, state: State, darkness: Darkness
    ) -> None:
        self.dimmer = Dimmer(self._dimmed, state.pins["pwm"] is not None)
        self.is_idle = False  # the firmware has turned everything off
        self._code = 0
        self._out = out
        self._darkness = darkness
        self._design = design
        self._state = state
        self.judge = PwmJudge(limits, out)
        self._shows_light = self._shows_bias = False
        self._steady_since = -1
        # The last stretch in which PWM was enabled, as a run is told only afterwards.
        self._active_pwm = None  # type: int | None
        self._enabled_since = self._enabled_until = 0

    def show(self, light: bool, bias: bool) -> None:
        """Nothing is shown of the light or the bias until the capture has had a say in it."""
        self._shows_light |= light
        self._shows_bias |= bias

    def accessed(self, address: "int | None") -> None:
        design = self._design
        if not self._shows_light and address in design.light_triggers:
            self._shows_light = not design.light_registers.isdisjoint(self._state.seen())
        if address in design.bias_registers:
            self._shows_bias = True

    def update(self, span: Span) -> None:
        design, state = self._design, self._state
        code = design.code(state)
        is_new_setting = state.setup_changed or bool(code) != bool(self._code)
        if code == self._code and not is_new_setting:
            return
        self._code = code
        if is_new_setting:
            needs, backlight = supply(design.needs, state), design.backlight(state)
            state.lit = needs.on
            self._setting = setting_of(needs, backlight, design.ramps(state), state.reports.duty)
            self._follow(backlight.active_pwm, span[0])
        if self._shows_light:
            self.dimmer.set(span[0], span[1], self._setting, code)
        if is_new_setting:
            rails = design.bias(state) if design.bias else None
            if rails is not None and self._shows_bias:
                self._out.state(span[0], span[1], rails)
            if rails is not None:
                volts = [("OUTP", rails.data["outp_v"]), ("OUTN", rails.data["outn_v"])]
                state.rails_off = [name for name, each in volts if each == 0]
                state.had_both_rails |= all(each for _, each in volts)
            self.is_idle = self._setting.is_disabled and not (rails and rails.data["reg_v"])

    def pwm(self, value: LineValue) -> None:
        if isinstance(value, Train):
            self._train(value)
        elif isinstance(value, Stopped):
            self._state.pwm = self._state.pwm._replace(hertz=0)
        elif isinstance(value, Change):
            self.dimmer.changes(value.time)
        elif isinstance(value, Steady):
            self._state.pwm_hertz = 0
            self._state.pwm = PwmPin(value.level, 0, self._state.pwm.has_pulsed)
            if value.start != self._steady_since:  # a log tells it again when it is over
                self._steady_since = value.start
                self._out.emit(value.start, value.end, STEADY_EVENTS[value.level])
            doubts = (COARSE,) if value.coarse else value.assumed
            self.dimmer.measured(value.start, value.end, value.level, doubts, not value.over)

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        shares = [(x.start, x.high / x.period if isinstance(x, Train) else x.level) for x in values]
        found = [(x.start, x.end, pending_event(x, self._out.clock.rate)) for x in values]
        return found + self.dimmer.pending(shares)

    def _dimmed(self, start: int, end: int, event: Event) -> None:
        self._out.state(start, end, event)
        if event.type == "level":
            self._darkness.level(start, event, self.dimmer.knows_duty)

    def _train(self, train: Train) -> None:
        out, hertz = self._out, self._out.clock.rate / train.period
        has_begun = self._enabled_since <= train.end or not train.over
        followed = self._active_pwm is not None and has_begun and self._enabled_until > train.start
        if followed:
            self.judge.judge(train, active_low=not self._active_pwm)
        if train.over:
            out.emit(train.start, train.end, run_event(train, out.clock.rate))
        duty = train.high / train.period
        self._state.pwm = PwmPin(duty, hertz, self._state.pwm.has_pulsed or train.cycles > 1)
        doubts = (COARSE,) if train.coarse else ()
        self.dimmer.measured(train.start, train.end, duty, doubts, train.lasting)
        if followed and train.cycles > 1 and abs(hertz - self._state.pwm_hertz) > hertz / 200:
            self._state.pwm_hertz = hertz

    def _follow(self, active: "int | None", time: int) -> None:
        if active is None:
            self._enabled_until = min(self._enabled_until, time)
        elif self._enabled_until != NEVER or active != self._active_pwm:
            self._active_pwm, self._enabled_since, self._enabled_until = active, time, NEVER
