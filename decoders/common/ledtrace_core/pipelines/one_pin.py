"""A chip with one pin: edges - Line - its model - Reporter."""

from collections.abc import Callable, Sequence

from ..base.clock import Clock
from ..base.events import Event, Spanned
from ..base.options import POLARITY, Option, Options, glitch_option
from ..base.rules import Limit, Rule
from ..base.typing import Protocol
from ..base.units import NS
from ..light.reporter import Host, Reporter
from ..signals.line import Framing, Line
from ..signals.pwm_limits import PwmLimits
from ..signals.settle import Widths, glitch_finding
from ..signals.values import End, Glitch, Input, LineValue, Opening, Steady, Train, UnclearFrame
from .chip import Chip, Levels, Outlook, Pin, Status, outlook


class Model(Protocol):
    def take(self, value: LineValue) -> None: ...

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        """The events that these would give."""

    def watermark(self) -> int:
        """The sample from which a level may yet be reported, although the line has moved on."""

    def doubts(self) -> "list[str]":
        """Of the last current, as far as no event carries them."""


class OnePinChip(Chip):
    def __init__(
        self,
        name: str,
        summary: str,
        pin: Pin,
        options: "Sequence[Option]",
        glitch_ns: int,
        rules: "Sequence[Rule]",
        event_types: "Sequence[str]",
        pwm_limits: PwmLimits,
        timing: "Sequence[Limit]",
        model: "Callable[[Reporter, Options], Model]",
        framing: "Callable[[Clock, Options], Framing] | None" = None,
        top_code: int = 0,
    ) -> None:
        options = tuple(options) + (glitch_option(glitch_ns), POLARITY)
        super().__init__(name, summary, [pin], options, rules, event_types, pwm_limits, timing)
        self.top_code = top_code
        self.model = model
        self.framing = framing

    def pipeline(
        self, options: Options, levels: Levels, clock: Clock, host: Host
    ) -> "OnePinPipeline":
        return OnePinPipeline(self, options, levels[0], clock, host)


class OnePinPipeline:
    pwm_pin = 0

    def __init__(
        self, chip: OnePinChip, options: Options, level: "int | None", clock: Clock, host: Host
    ) -> None:
        if level is not None and options["polarity"] == "inverted":
            level = 1 - level
        self.clock = clock
        self.widths = [Widths(clock, options["glitch_ns"] * NS, False)]
        self._role = chip.pins[0].role
        self._out = Reporter(clock, host, self._watermark, self._watermark, level is not None)
        self._model = chip.model(self._out, options)
        framing = chip.framing(clock, options) if chip.framing else None
        cycles = host.sink if host.detail else None
        self.line = Line(clock, level, chip.pwm_limits.shutdown, framing, self._model.take, cycles)
        self.line.doubt_first_low(clock)

    def edges(self, time: int, pins: "Sequence[int]") -> None:
        self.clock.advance(time)
        self.line.edge(time)

    def take(self, value: Input) -> None:
        if isinstance(value, Glitch):
            self.clock.advance(value.start)
            finding = glitch_finding(self._role, value, self.widths[0], self.clock)
            self._out.finding(value.start, value.end, finding)
            self.line.blur(value)
        elif isinstance(value, (Opening, UnclearFrame)):
            self._model.take(value)
        elif isinstance(value, (Steady, Train)):  # a log gives each as it begins and when over
            self.line.logged = value
            if value.over:
                self._model.take(value)

    def outlook(self, time: int) -> Outlook:
        untold = self.line.so_far(time)
        until = untold[-1].end if untold else self._watermark()
        until = min(until, self._model.watermark())
        return outlook(self._out, time, until, self._model.pending(untold))

    def advice(self, level: Event, time: int) -> "list[str]":
        return []  # with one pin, to ask for light is to have it

    def finish(self, last_sample: int, exact: bool = False) -> None:
        end = self.clock.end(last_sample, self.line.last_edge, exact)
        self.line.finish(end)
        self._model.take(End(end))
        self._out.finish()

    def status(self) -> Status:
        has_traffic = bool(self.line.last_edge or self.line.logged)
        return Status(has_traffic, self._out.pending(), self._model.doubts())

    def _watermark(self) -> int:
        return self.line.watermark()
