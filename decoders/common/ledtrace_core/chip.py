"""What every chip model offers its hosts.

A host builds the model with the pins' first levels, calls `sample` whenever a pin changes and
`advance` as time passes, and ends with `finish`. The model asks to be woken by setting `deadline`.
"""

import math

from .report import NEVER, Reporter
from .rules import GLITCH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .options import Option
    from .pwm_limits import PwmLimits
    from .rules import Rule

    # In the order of Chip.pins; None for an optional pin that was not captured.
    Levels = Sequence[int | None]
    Outlook = tuple[int, list[str]]


class Pin:
    def __init__(self, role: str, about: str, optional: bool = False, pull: int = 0) -> None:
        self.role = role
        self.about = about
        self.optional = optional
        self.pull = pull  # the level of a line that nobody drives


class Chip:
    name = ""
    summary = ""
    pins = ()  # type: tuple[Pin, ...]
    options = ()  # type: tuple[Option, ...]
    rules = ()  # type: tuple[Rule, ...]
    event_types = ()  # type: tuple[str, ...]
    pwm_limits = None  # type: PwmLimits  # type: ignore[assignment]

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        self.out = out
        self.deadline = NEVER
        self.now = 0  # the last deadline that passed
        # Per pin, the fewest samples that make a pulse and not a glitch.
        self.pulse_widths = [
            max(1, math.ceil(nanoseconds * out.rate / 1e9 - 1e-6))
            for nanoseconds in self.glitch_times(options["glitch_ns"])
        ]

    def glitch_times(self, option: float) -> "list[float]":
        return [option] * len(self.pins)

    def sample(self, time: int, levels: "Levels") -> None:
        """At least one pin has changed."""
        raise NotImplementedError

    def expire(self) -> None:
        """`now` has reached `deadline` with no change. Must move `deadline` on."""
        raise NotImplementedError

    def finish(self, time: int) -> None:
        """The capture is over. It is known to have lasted until `time` at least."""
        raise NotImplementedError

    def outlook(self) -> "Outlook | None":
        """Start and texts of a PWM run or steady line that is not over, so has no event yet."""
        raise NotImplementedError

    def silence(self) -> "str | None":
        """If nothing in the capture was meant for this chip, what there was instead."""
        raise NotImplementedError

    def advance(self, time: int) -> None:
        while self.deadline <= time:
            self.now = self.deadline
            self.expire()

    def glitch(self, start: int, end: int, pin: int) -> None:
        self.advance(start)
        out = self.out
        role = self.pins[pin].role
        text = "%s has a pulse of %s, minimum %s; it is ignored here, %s" % (
            role.upper(),
            out.time(end - start),
            out.time(self.pulse_widths[pin]),
            # Sound buses have these too, as SDA passes between host and target.
            "and is harmless if SCL was low" if role == "sda" else "but the chip may see it",
        )
        excess = ((end - start) / out.rate, self.pulse_widths[pin] / out.rate, "s")
        out.finding(start, end, GLITCH.finding(text, excess))
