"""How a chip with one pin is declared, and what its model must do."""

from collections.abc import Callable, Sequence

from ..base.clock import Clock
from ..base.events import Spanned
from ..base.options import POLARITY, Option, Options, glitch_option
from ..base.reporter import Reporter
from ..base.rules import Limit, Rule
from ..base.typing import Protocol
from ..signals.line import Framing
from ..signals.pwm_limits import PwmLimits
from ..signals.values import LineValue, Steady, Train
from .chip import Chip, Pin


class Model(Protocol):
    """Takes what the line does, and reports what the chip makes of it."""

    def take(self, value: LineValue) -> None: ...

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        """The events that these would give."""

    def watermark(self) -> int:
        """The sample from which a level may yet be reported, although the line has moved on."""

    def doubts(self) -> "list[str]":
        """Return the reasons to doubt the last current that no event carries."""


class OnePinChip(Chip):
    """A chip that is enabled and dimmed on one pin. If it takes frames, it has a `framing`."""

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
