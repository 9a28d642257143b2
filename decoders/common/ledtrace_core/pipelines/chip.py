"""A chip, as a plain value: what hosts show of it, and how to build its stages."""

from collections.abc import Callable, Sequence

from ..base.clock import Clock
from ..base.events import Event
from ..base.options import POLARITY, Option, glitch_option
from ..base.reporter import Reporter
from ..base.rules import COMMON_RULES, Limit, Rule
from ..signals.pwm_limits import PwmLimits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol, TypeAlias

    from ..signals.line import Framing

    class Model(Protocol):
        def take(self, value: Any) -> None:
            """One of `signals.values`."""

        def foresee(self, value: Any) -> Event | None:
            """The level that a Steady or Train would give, if it has given none yet."""

        def finish(self, time: int) -> None: ...


Options = "dict[str, Any]"  # type: TypeAlias
# In the order of Chip.pins; None for an optional pin that was not captured.
Levels = "Sequence[int | None]"  # type: TypeAlias


class Pin:
    def __init__(self, role: str, about: str, optional: bool = False, pull: int = 0) -> None:
        self.role = role
        self.about = about
        self.optional = optional
        self.pull = pull  # the level of a line that nobody drives


class Chip:
    def __init__(
        self,
        name: str,
        summary: str,
        pins: "Sequence[Pin]",
        options: "Sequence[Option]",
        rules: "Sequence[Rule]",
        event_types: "Sequence[str]",
        pwm_limits: PwmLimits,
        timing: "Sequence[Limit]",
        model: "Callable[[Reporter, Options, Levels], Model]",
        framing: "Callable[[Clock, Options], Framing] | None" = None,
        design: "Any" = None,
    ) -> None:
        """A one-pin chip with frames has a `framing`. An I²C chip has a `registers.Design`."""
        self.name = name
        self.summary = summary
        self.pins = tuple(pins)
        self.options = tuple(options)
        self.rules = tuple(rules) + pwm_limits.rules + COMMON_RULES
        self.event_types = tuple(event_types) + ("cycle", "pwm", "mode", "level", "fade")
        self.pwm_limits = pwm_limits
        self.timing = tuple(timing)
        self.model = model
        self.framing = framing
        self.design = design


def line_options(glitch_ns: int) -> "tuple[Option, ...]":
    """What every one-pin chip offers after its own options."""
    return glitch_option(glitch_ns), POLARITY
