"""What a host sees of a pipeline.

A host gives a pipeline edges or values, lets time pass with `clock.advance`, calls `finish`, and
asks for its status. The events go to the host's `sink`.
"""

from collections.abc import Callable, Sequence

from ..base.clock import Clock
from ..base.events import Event, Sink, Spanned
from ..base.rules import FindingSink
from ..base.typing import NamedTuple, Protocol, TypeAlias
from ..diagnosis.doubts import Doubt
from ..diagnosis.firmware import Firmware
from ..diagnosis.plan import Fix
from ..diagnosis.stage import Diagnosis
from ..registers.snapshot import Snapshot
from ..signals.line import Line
from ..signals.settle import Widths
from ..signals.values import Input, Transfer


class Host(
    NamedTuple(
        "Host",
        [
            ("sink", "Sink"),
            ("detail", bool),
            ("preview", "FindingSink | None"),
            ("wire", "Callable[[Transfer], None] | None"),
        ],
    )
):
    """Where a pipeline's events go. With `detail`, there are also bits, pulses, cycles and fields.

    `preview`, unless it is None, is told each finding at once, and each episode as it begins.
    `wire`, likewise, is given every Transfer on the bus.
    """


class Pipeline(Protocol):
    """One chip's stages, from its pins to its findings."""

    @property
    def clock(self) -> Clock: ...

    @property
    def widths(self) -> "list[Widths]":
        """The widths below which each pin's edges are bounce or spikes."""

    @property
    def line(self) -> Line:
        """The PWM pin's line, which is the way in for many cycles at once."""

    pwm_pin = 0  # type: int

    def edges(self, time: int, pins: "Sequence[int]") -> None:
        """Take an edge on each of these pins. Bounce and spikes have been taken out."""

    def take(self, value: Input) -> None:
        """Take a Glitch, or from a source with no edges, one of the other `signals.values`."""

    def outlook(self, time: int) -> "Outlook": ...

    def advice(self, level: Event, time: int) -> "list[str]":
        """Texts for the latest level, if that is dark although light was asked for."""

    def finish(self, last_sample: int, exact: bool = False) -> None: ...

    def status(self) -> "Status": ...

    def pending(self) -> "set[object]":
        """The episodes of findings that are still to be emitted."""

    def fix(self) -> "Fix | None":
        """The writes and pins that would give the firmware what it asked for."""


# In the order of Chip.pins; None for a pin that was not captured.
Levels = "Sequence[int | None]"  # type: TypeAlias


class Outlook(NamedTuple("Outlook", [("now", int), ("until", int), ("pending", "list[Spanned]")])):
    """What is sure to be reported, for a host that draws as it goes.

    `pending` are runs, modes, levels and episodes. With those, levels are known `until` then. Any
    other state is known up to `now`.
    """


def outlook(diagnosis: Diagnosis, time: int, until: int, pending: "list[Spanned]") -> Outlook:
    return Outlook(time, min(time, until), pending + list(diagnosis.findings_so_far(pending)))


class Status(
    NamedTuple(
        "Status",
        [
            ("has_traffic", bool),
            ("doubt", "Doubt | None"),
            ("pwm_doubt", str),
            ("addresses_seen", "frozenset[int]"),
            ("empty_transfers", int),
            ("chip", "Snapshot | None"),
            ("firmware", "Firmware | None"),
            ("standing", "list[str]"),
        ],
    )
):
    """How a pipeline stands, as far as its events do not say.

    has_traffic      something was meant for this chip
    doubt            the outermost doubt, if there is one
    pwm_doubt        a limit of the PWM that the sampling cannot judge
    empty_transfers  those that the chip acknowledged, and that neither wrote nor read
    chip             its registers and pins, if it has registers
    firmware         what that has asked of it, likewise
    standing         the rules that were reported and are still broken
    """
