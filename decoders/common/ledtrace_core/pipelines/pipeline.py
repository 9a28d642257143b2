"""Joins the stages for one chip, and tells them the time.

    edges - Settle - Line and Meter ------------- Model -+- events --------------- sink
                   +- Bus - Target - Device -------------+- levels - Eye -+
                   +- Meter ---------+                   +- findings -----+- Episodes

A stage that must act when nothing happens has a `deadline`. `advance` has each one `expire` in
turn, and comes before every edge or value, so the events do not depend on how often a host looks
up.
"""

from collections.abc import Sequence
from functools import lru_cache

from ..base import units
from ..base.clock import HEARTBEAT, NEVER, Clock
from ..base.events import Event, Sink
from ..base.reporter import Reporter
from ..base.rules import GLITCH
from ..base.units import NS, US
from ..light.episodes import Episodes
from ..light.eye import Eye
from ..signals.line import Line
from ..signals.pwm import Meter
from ..signals.settle import Settle, Widths
from ..signals.values import Glitch, PinLevel
from .chip import Chip, Levels, Options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


_BUS = ("scl", "sda")
BUS_SPIKE = 50 * NS  # what an I²C target filters
# No firmware pulses an enable pin for less, and whether the chip follows that is not specified.
_ENABLE_SPIKE = 1 * US


@lru_cache(maxsize=1024)
def _glitch_finding(role: str, width: float, least: float, bounce: bool, harsh: bool) -> Event:
    name, cause = role.upper(), (role, harsh)
    if harsh:
        effect = "the chip filters only 50 ns and may have misread the transfer"
    elif role in _BUS:
        # Sound buses have these too, as SDA passes between host and target.
        effect = "it is ignored here, as the chip filters 50 ns"
    else:
        effect = "it is ignored here, but the chip may see it"
    if bounce:
        text = (
            "%s rings, with pulses of %s round an edge; %s, so check the probe's ground or add %s"
        )
        text %= (name, units.duration(width), effect, "a series resistor")
    else:
        figures = units.apart(units.duration, width, least)
        text = "%s has a pulse of %s, minimum %s; %s" % ((name,) + figures + (effect,))
    return GLITCH.finding(text, (width, least, "s"), cause)


class Pipeline:
    def __init__(
        self,
        chip: Chip,
        options: Options,
        levels: Levels,
        clock: Clock,
        sink: Sink,
        detail: bool = False,
        preview: "Sink | None" = None,
    ) -> None:
        """`levels` are None for pins that are not captured: for SCL and SDA too, if a host brings
        Transfers. `preview` is told each finding at once, and each episode as it begins.
        """
        self.chip = chip
        self.clock = clock
        self.levels = list(levels)
        if options.get("polarity") == "inverted":
            self.levels[0] = 0 if levels[0] else 1
        roles = [pin.role for pin in chip.pins]
        self.pwm_pin = roles.index("pwm") if chip.design else 0
        first = self.levels[self.pwm_pin]
        self.episodes = Episodes(clock, sink, preview)
        self.eye = Eye(clock, sink, self.episodes.take, first is not None)
        light = self.eye.take if clock.timed else lambda start, end, event: None
        self.out = Reporter(clock, detail, sink, light, self.episodes.take, self.episodes.draft)
        self.model = chip.model(self.out, options, self.levels)  # type: Any
        self.widths = [
            Widths(clock, self._spike(pin.role, options), pin.role in _BUS) for pin in chip.pins
        ]
        self.meter = self.line = self.bus = self.target = None  # type: Any
        self._logged = None  # type: Any  # what a log has last said of the PWM pin
        self.now = 0  # the last edge or deadline
        if first is not None:
            hold, cycles = chip.pwm_limits.shutdown, sink if detail else None
            self.meter = Meter(clock, first, hold, self.model.take, cycles)
        if chip.design:
            self._join_bus(options, detail)
            sources = [self.meter, self.bus, self.model]
        elif self.meter is None:
            sources = []
        else:
            framing = chip.framing(clock, options) if chip.framing else None
            self.line = Line(clock, self.meter, framing, self.model.take)
            sources = [self.line]
        self._stages = list(filter(None, sources)) + [self.eye, self.episodes]  # type: Any
        self.settle = Settle(self.widths, self.change, self.glitch)
        captured = [widths for widths, x in zip(self.widths, levels) if x is not None]
        self._needs_settling = any(widths.reach > 1 for widths in captured)

    def _spike(self, role: str, options: Options) -> float:
        asked = float(options["glitch_ns"] * NS)
        if not self.chip.design or role in _BUS:
            return asked
        # The default is I²C's own filter, which is no reason to filter the other pins.
        return max(0 if asked == BUS_SPIKE else asked, 0 if role == "pwm" else _ENABLE_SPIKE)

    def _join_bus(self, options: Options, detail: bool) -> None:
        from ..registers.target import Target
        from ..signals.i2c import Bus

        scl, sda = self.levels[:2]
        self.target = Target(self.out, options["address"], self.model, detail and scl is not None)
        if scl is not None and sda is not None:
            timing = self.chip.design.bus
            self.bus = Bus(self.clock, timing, options["address"], (scl, sda), self.target.take)

    # The time.

    def deadline(self) -> int:
        due = NEVER
        for stage in self._stages:
            if stage.deadline < due:
                due = stage.deadline
        return due

    def quiet_until(self) -> int:
        """The first deadline that the PWM pin's next edges will not move."""
        return int(min(x.deadline for x in self._stages if x is not (self.line or self.meter)))

    def advance(self, time: int) -> None:
        due = self.deadline()
        while due <= time:
            self.now = max(self.now, due)
            stage = next(stage for stage in self._stages if stage.deadline == due)
            if stage is self.eye:
                stage.expire(self.untold_level())
            elif stage is self.episodes:
                stage.expire(self._untold_run())
            else:
                stage.expire()
            due = self.deadline()

    def untold_level(self) -> int:
        """Where the first level begins that may be still to come."""
        return int(self.model.outputs.dimmer.untold()) if self.chip.design else self._untold_run()

    def _untold_run(self) -> int:
        if self.meter is None:
            return NEVER if self._logged is None else int(self._logged.start)
        return int((self.line or self.meter).untold())

    def foresee(self, time: int) -> "tuple[int, Event] | None":
        """Since when the PWM pin does something that has given no level yet, and what it gives."""
        value = (self.line or self.meter).so_far(time) if self.meter else self._logged
        level = value and self.model.foresee(value)
        return (value.start, level) if level else None

    def finish(self, last_sample: int, exact: bool = False) -> None:
        """Unless the end is `exact`, it counts only to the heartbeat."""
        self.settle.sample(NEVER, ())
        self.advance(last_sample)
        beat = 1 if exact else self.clock.samples(HEARTBEAT)
        end = max(
            last_sample - last_sample % beat, self.now, self.line.last_edge if self.line else 0
        )
        for stage in (self.line,) if self.line else (self.bus, self.meter):
            if stage is not None:
                stage.finish(end)
        self.model.finish(end)
        self.eye.finish()
        self.episodes.finish()

    def take_pwm(self, value: "Any") -> None:
        """From a log: each Steady or Train as it begins, and again when it is over."""
        self._logged = value
        if value.over or self.chip.design:
            self.model.take(value)

    # Raw edges, for a host that settles none.

    def sample(self, time: int, pins: "Sequence[int]") -> None:
        """These pins, if any, toggle now."""
        settle = self.settle
        if self._needs_settling:
            settle.sample(time, pins)
        elif pins:
            self.change(time, pins)
        self.advance(time if time < settle.oldest else settle.oldest - 1)

    def next_wake(self) -> int:
        """The sample by which `sample` should be called even if nothing changes."""
        settle = self.settle
        if settle.oldest == NEVER:
            return self.deadline()
        return settle.deadline

    # Settled edges.

    def edge(self, time: int) -> None:
        """Of the PWM pin, or the only one."""
        line = self.line
        if line is None:
            self.advance(time)
            self.now = time
            self.meter.edge(time)
            return
        if line.deadline <= time or self.eye.deadline <= time or self.episodes.deadline <= time:
            self.advance(time)
        line.edge(time)

    def skipped_to(self, rise: int, highs: "Sequence[int]", periods: "Sequence[int]") -> None:
        """The caller has given the meter's runs the cycles up to here. These were the last."""
        self.meter.skip_to(rise, highs, periods)
        self.now = rise
        if self.line is not None:
            self.line.skipped_to(rise)

    def change(self, time: int, pins: "Sequence[int]") -> None:
        levels = self.levels
        for pin in pins:
            levels[pin] = 0 if levels[pin] else 1
            if pin == self.pwm_pin:
                self.edge(time)
            elif pin > 1:
                self.advance(time)
                self.model.take(PinLevel(time, self.chip.pins[pin].role, levels[pin]))
        if self.bus is not None and pins[0] < 2:
            self.advance(time)
            self.bus.sample(time, levels[0], levels[1])

    def glitch(self, glitch: Glitch) -> None:
        self.advance(glitch.start)
        role, rate, widths = (
            self.chip.pins[glitch.pin].role,
            self.clock.rate,
            self.widths[glitch.pin],
        )
        harsh = role in _BUS and glitch.width >= self.clock.at_least(BUS_SPIKE)
        least = (widths.bounce if glitch.bounce else widths.spike) / rate
        finding = _glitch_finding(role, glitch.width / rate, least, glitch.bounce, harsh)
        self.out.finding(glitch.start, glitch.end, finding)
        if glitch.pin == self.pwm_pin and glitch.bounce:
            self.meter.blur(glitch.end - glitch.start)
        elif harsh:
            self.target.disturbed(glitch.start)
        elif self.chip.design and role == self.chip.design.enable_pin and not glitch.bounce:
            self.model.take(glitch)

    def silence(self) -> "str | None":
        """If nothing in the capture was meant for this chip, what there was instead."""
        if not self.chip.design:
            changes = self.line.last_edge if self.line else self._logged
            return None if changes else "%s never changes" % self.chip.pins[0].role.upper()
        seen, address = self.target.addresses_seen, self.target.address
        if address in seen:
            return None
        if not seen:
            return "there is no I²C transfer; SCL and SDA may be swapped"
        return "nothing at address 0x%02X; the addresses seen are %s" % (
            address,
            units.addresses(seen),
        )
