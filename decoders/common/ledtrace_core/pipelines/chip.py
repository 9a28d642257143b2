"""What both kinds of chip have: what hosts show of it, and the interface of its pipeline.

A host gives a pipeline edges or values, lets time pass with `clock.advance`, calls `finish`, and
asks for its status. The events go to the host's `sink`.
"""

from collections.abc import Callable, Sequence

from ..base.clock import Clock
from ..base.events import Event, Spanned
from ..base.options import Option, Options
from ..base.rules import COMMON_RULES, Limit, Rule
from ..base.typing import NamedTuple, Protocol, TypeAlias
from ..light.reporter import Host, Reporter
from ..registers.fix import Fix
from ..registers.state import State
from ..signals.line import Line
from ..signals.pwm_limits import PwmLimits
from ..signals.settle import Widths
from ..signals.values import Input


class Pipeline(Protocol):
    @property
    def clock(self) -> Clock: ...

    @property
    def widths(self) -> "list[Widths]":
        """By pin, for whoever settles the edges."""

    @property
    def line(self) -> Line:
        """The PWM pin's, as the way in for many cycles at once."""

    pwm_pin = 0  # type: int

    def edges(self, time: int, pins: "Sequence[int]") -> None:
        """These pins toggle, with bounce and spikes taken out."""

    def take(self, value: Input) -> None:
        """A Glitch, or from a source with no edges, one of the other `signals.values`."""

    def outlook(self, time: int) -> "Outlook": ...

    def advice(self, level: Event, time: int) -> "list[str]":
        """Texts for the latest level, if that is dark although light was asked for."""

    def finish(self, last_sample: int, exact: bool = False) -> None: ...

    def status(self) -> "Status": ...


# In the order of Chip.pins; None for a pin that was not captured.
Levels = "Sequence[int | None]"  # type: TypeAlias


class Outlook(NamedTuple("Outlook", [("now", int), ("until", int), ("pending", "list[Spanned]")])):
    """What is sure to be reported, for a host that draws as it goes.

    `pending` are runs, modes, levels and episodes. With those, levels are known `until` then. Any
    other state is known up to `now`.
    """


def outlook(out: Reporter, time: int, until: int, pending: "list[Spanned]") -> Outlook:
    return Outlook(time, min(time, until), pending + list(out.findings_so_far(pending)))


class Status:
    def __init__(self, has_traffic: bool, pending: "set[object]", doubts: "list[str]") -> None:
        self.has_traffic = has_traffic  # something was meant for this chip
        self.pending = pending  # the causes of findings that are still to be emitted
        self.doubts = doubts  # of the current, that no event carries
        # The rest is of an I²C chip.
        self.state = None  # type: State | None
        self.plan_fix = lambda: None  # type: Callable[[], Fix | None]
        self.addresses_seen = set()  # type: set[int]
        self.standing = []  # type: list[str]  # rules that were reported and are still broken


class Pin:
    def __init__(self, role: str, about: str, optional: bool = False, pull: int = 0) -> None:
        self.role = role
        self.about = about
        self.optional = optional
        self.pull = pull  # the level of a line that nobody drives


class Chip:
    has_bus = False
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
        self.rules = tuple(rules) + pwm_limits.rules + COMMON_RULES
        self.event_types = tuple(event_types) + ("cycle", "pwm", "mode", "level", "fade")
        self.pwm_limits = pwm_limits
        self.timing = tuple(timing)
        self.enable_role = self.pins[0].role  # the pin that shuts it down

    def pipeline(self, options: Options, levels: Levels, clock: Clock, host: Host) -> Pipeline:
        """Each pipeline needs a clock of its own."""
        raise NotImplementedError
