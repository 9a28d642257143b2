"""What a decoder makes of a waveform, so that an encoder can tell which sample rate is enough.

A decoder forgives one sample, as it must for a recording. An encoder knows its times to the
picosecond. Whether a coarser rate changes the result depends on which limit each pulse is held to,
which only the chip's pipeline knows. So the waveform is decoded at both rates.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ledtrace.frontends import FrontEnd
from ledtrace_core import pipelines
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event
from ledtrace_core.chips.chip import Chip
from ledtrace_core.pipelines.interface import Host

from .waveform import Waveform

# A chip enters these only by pulses that keep its limits. Other pulses may raise no finding.
_TIMED_MODES = ("shutdown", "expresswire")


@dataclass
class Reading:
    """The parts of a decode that depend on the sample rate."""

    rules: Counter[str] = field(default_factory=Counter)
    modes: Counter[str] = field(default_factory=Counter)
    doubts: set[str] = field(default_factory=set)

    def on_event(self, start: int, end: int, event: Event) -> None:
        if event.type == "finding":
            self.rules[event.data["rule"]] += event.data["count"]
        elif event.type == "mode":
            self.modes[event.data["mode"]] += 1
        elif event.type == "level":
            self.doubts.update(event.data["assumed"])

    def forgives(self, exact: "Reading", chip: Chip) -> bool:
        """Whether this passes over a broken limit that the exact times show."""
        limits = [row.rule for row in chip.timing if row.rule] + [chip.pwm_limits.duty_rule.name]
        misses_a_finding = any(self.rules[rule] < exact.rules[rule] for rule in limits)
        return misses_a_finding or any(self.modes[x] > exact.modes[x] for x in _TIMED_MODES)


def reading(chip: Chip, options: dict[str, Any], waveform: Waveform) -> Reading:
    found, channels = Reading(), waveform.channels
    roles = [pin.role.upper() for pin in chip.pins]
    levels = [channels[role].first if role in channels else None for role in roles]
    host = Host(found.on_event, False, None, None)
    pipeline = pipelines.build(chip, options, levels, Clock(waveform.rate, is_probed=False), host)
    present = [role for role in roles if role in channels]
    front_end = FrontEnd(pipeline, [roles.index(role) for role in present])
    for block in waveform.blocks(present):
        front_end.take(block.edges, block.end)
    front_end.finish()
    found.doubts.add(pipeline.status().pwm_doubt)
    return found
