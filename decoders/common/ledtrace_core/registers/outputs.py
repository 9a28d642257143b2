"""Works out an I²C chip's levels and bias from its State, whenever that has changed."""

from ..base.clock import Span
from ..base.events import STEADY_EVENTS, Event, run_event
from ..light.reporter import Reporter
from ..signals.pwm_limits import PwmJudge, PwmLimits
from ..signals.values import Steady, Train
from .darkness import Darkness
from .design import Design
from .dimming import Dimmer
from .needs import supply
from .setting import setting_of
from .state import State


class Outputs:
    def __init__(
        self, out: Reporter, design: Design, limits: PwmLimits, state: State, darkness: Darkness
    ) -> None:
        self.dimmer = Dimmer(out, darkness, state.pins["pwm"] is not None)
        self.is_idle = False  # the firmware has turned everything off
        self.code = 0
        self._out = out
        self._design = design
        self._state = state
        self._judge = PwmJudge(limits, out)
        self._shows_light = self._shows_bias = False
        self._steady_since = -1
        self._follows = (None, 0, 0)  # type: tuple[int | None, int, int | None]  # see _follow

    def update(self, span: Span, light: bool, bias: bool) -> None:
        """`light` and `bias` say that this is a cause to show the first one."""
        design, state = self._design, self._state
        needs, backlight = supply(design.needs, state), design.backlight(state)
        state.facts["lit"] = needs.on
        self._setting = setting_of(needs, backlight, design.ramps(state), state.facts.get("duty"))
        self.code = design.code(state)
        self._follow(backlight.active_pwm, span[0])
        self._shows_light = self._shows_light or light
        if self._shows_light:
            self.dimmer.set(span[0], span[1], self._setting, self.code)
        self._shows_bias = self._shows_bias or bias
        is_disabled = self._setting.is_disabled
        rails = design.bias(state) if design.bias and (self._shows_bias or is_disabled) else None
        if rails is not None and self._shows_bias:
            self._out.state(span[0], span[1], rails)
        self.is_idle = is_disabled and not (rails and rails.data["reg_v"])

    def fade(self, span: Span) -> None:
        """Nothing has changed but the code."""
        code = self._design.code(self._state)
        if code and self.code and self._shows_light:
            self.code = code
            self.dimmer.set(span[0], span[1], self._setting, code)
        else:
            self.update(span, True, False)

    def steady(self, steady: Steady) -> None:
        if steady.start != self._steady_since:  # a log tells it again when it is over
            self._steady_since = steady.start
            self._out.emit(steady.start, steady.end, STEADY_EVENTS[steady.level])
        self.dimmer.measured(steady.start, steady.end, steady.level, steady.coarse, not steady.over)

    def train(self, train: Train) -> bool:
        """Whether the chip follows it."""
        out, (active, since, until) = self._out, self._follows
        followed = since <= train.end or not train.over
        followed = followed and active is not None and (until is None or until > train.start)
        if followed:
            self._judge.judge(train, active_low=not active)
        if train.over:
            event = run_event(
                train.cycles, train.high, train.period, train.jitter, out.clock.rate, train.swing
            )
            out.emit(train.start, train.end, event)
        duty = train.high / train.period
        self.dimmer.measured(train.start, train.end, duty, train.coarse, train.lasting)
        return followed

    def pending_level(self, value: "Steady | Train") -> "Event | None":
        high = value.high / value.period if isinstance(value, Train) else value.level
        return self.dimmer.pending_level(high)

    def _follow(self, active: "int | None", time: int) -> None:
        """Keep the last stretch in which PWM was enabled, as a run is told only afterwards."""
        was, since, until = self._follows
        if active is not None and (until is not None or was != active):
            self._follows = (active, time, None)
        elif active is None and until is None:
            self._follows = (was, since, time)
