"""What is declared of every chip: its name, pins, options, rules and limits."""

from collections.abc import Sequence

from ..base.options import Option
from ..base.rules import RECORDING_RULES, Limit, Rule
from ..registers.datasheet import Datasheet
from ..signals.pwm_limits import PwmLimits


class Pin:
    """One of a chip's pins, as a decoder offers it for a channel."""

    def __init__(self, role: str, about: str, optional: bool = False, pull: int = 0) -> None:
        self.role = role
        self.about = about
        self.optional = optional
        self.pull = pull  # the level of a line that nobody drives


class Chip:
    """A kind of chip. It holds no state: `pipelines.build` makes a running model of it."""

    has_bus = False
    sheet = None  # type: Datasheet | None  # if it has registers
    top_code = 0  # if codes set the brightness in proportion
    brightness = ()  # type: Sequence[int]  # the registers that hold the code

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
    ) -> None:
        self.name = name
        self.summary = summary
        self.pins = tuple(pins)
        self.options = tuple(options)
        self.datasheet_rules = tuple(rules) + pwm_limits.rules + RECORDING_RULES
        self.event_types = tuple(event_types) + ("cycle", "pwm", "mode", "level", "fade")
        self.pwm_limits = pwm_limits
        self.timing = tuple(timing) + (pwm_limits.row,)  # the table on the chip's page
        self.enable_role = self.pins[0].role  # the pin that shuts it down
