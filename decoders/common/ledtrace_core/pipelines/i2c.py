"""A chip on I²C.

SCL and SDA - Bus - Target -+- I2cModel - Reporter - I2cDiagnosis - Diagnosis
PWM - Line - SidePin -------+
other pins - SidePin -------+
"""

from collections.abc import Sequence

from ..base.clock import Clock
from ..base.events import Event
from ..base.options import Options
from ..base.reporter import Reporter
from ..base.units import NS, US
from ..chips.i2c import I2cChip
from ..diagnosis.i2c import I2cDiagnosis
from ..diagnosis.plan import Fix
from ..diagnosis.rules.stays_dark import is_dark
from ..diagnosis.stage import Diagnosis
from ..registers.chatter import SidePin
from ..registers.model import I2cModel, at_start
from ..registers.outputs import OutputEvents
from ..registers.target import Target
from ..signals.i2c import Bus
from ..signals.line import Line
from ..signals.settle import BUS_SPIKE_NS, Widths, glitch_finding
from ..signals.values import (
    BusValue,
    Dumped,
    Gap,
    Glitch,
    Input,
    Logged,
    MaybeReset,
    PinLevel,
    Steady,
    Train,
    Transfer,
)
from .interface import Host, Levels, Outlook, Status, outlook

_SCL, _SDA = range(2)
# No firmware pulses an enable pin for less, and whether the chip follows that is not specified.
_ENABLE_SPIKE = 1 * US
_AS_GIVEN = "the registers start as the option `registers` gives them"


def _widths(clock: Clock, role: str, glitch_ns: float) -> Widths:
    if role in ("scl", "sda"):
        return Widths(clock, glitch_ns * NS, True)
    # The default is I²C's own filter, which is no reason to filter the other pins.
    spike = 0 if glitch_ns == BUS_SPIKE_NS else glitch_ns * NS
    return Widths(clock, spike if role == "pwm" else max(spike, _ENABLE_SPIKE), False)


class I2cPipeline:
    """The stages of one chip on I²C. See `interface.Pipeline`."""

    def __init__(
        self, kind: I2cChip, options: Options, levels: Levels, clock: Clock, host: Host
    ) -> None:
        """SCL and SDA are None too, if the host brings Transfers."""
        self._roles = [pin.role for pin in kind.pins]
        self._levels = [level or 0 for level in levels]
        self.clock = clock
        self.widths = [_widths(clock, role, options["glitch_ns"]) for role in self._roles]
        self.pwm_pin = self._roles.index("pwm")
        pwm, address = levels[self.pwm_pin], options["address"]
        chip = at_start(kind.sheet, options, dict(zip(self._roles[2:], levels[2:])))
        self._general = Diagnosis(
            clock,
            host.sink,
            host.preview,
            self._watermark,
            self._line_watermark,
            pwm is not None,
            self._doubted,
        )
        self._diagnosis = diagnosis = I2cDiagnosis(
            clock, self._general, kind, chip, address, self._watermark
        )
        self._out = out = Reporter(clock, host.sink, host.detail, diagnosis)
        self._outputs = OutputEvents(out, kind.pwm_limits, pwm is not None)
        self._model = I2cModel(out, self._outputs, chip, options["registers"], diagnosis.on_change)
        if options["initial"] == "assumed":
            self._model.doubt(options["registers"], _AS_GIVEN, 0)
        shows_fields = host.detail and levels[_SCL] is not None
        self._target = Target(
            out,
            self._general.gate,
            address,
            self._model,
            shows_fields,
            diagnosis.wrong_address.addressed,
            diagnosis.misfits.on_burst,
        )
        # The bus is also the way in for a caller that finds whole transfers itself.
        first = (self._levels[_SCL], self._levels[_SDA])
        self._wire = host.wire or (lambda transfer: None)
        from_bus = self._draw_and_take if host.wire else self._target.take
        self._whole_transfer = self._draw_and_take if host.wire else self._target.transfer
        self.bus = Bus(clock, kind.sheet.bus, address, first, from_bus, host.detail)
        side_roles = list(enumerate(self._roles))[2:]
        self._side_pins = {pin: SidePin(out, self._model, role) for pin, role in side_roles}
        self._pwm = self._side_pins[self.pwm_pin]
        self.line = Line(clock, pwm, 0, None, self._pwm.pwm, host.sink if host.detail else None)

    def edges(self, time: int, pins: "Sequence[int]") -> None:
        clock, levels = self.clock, self._levels
        if clock.earliest <= time:
            clock.advance(time)
        for pin in pins:
            levels[pin] ^= 1
            if pin > _SDA:
                if pin == self.pwm_pin:
                    self.line.edge(time)
                else:
                    self._side_pins[pin].edge(time, levels[pin])
                if clock.earliest <= time:
                    clock.advance(time)
        if pins[0] <= _SDA:
            self.bus.sample(time, levels[_SCL], levels[_SDA])

    def take(self, value: Input) -> None:
        if isinstance(value, Transfer):
            self._whole_transfer(value)
        elif isinstance(value, Logged):
            self._target.transfer(value.transfer, value.assumed, value.errno)
        elif isinstance(value, Glitch):
            self._glitch(value)
        elif isinstance(value, PinLevel):
            self._model.pin_changed(value)
        elif isinstance(value, Gap):
            self._target.gap(value.time)
        elif isinstance(value, MaybeReset):
            self._model.maybe_reset(value.assumed, value.time)
        elif isinstance(value, Dumped):
            self._target.dump(value)
        elif isinstance(value, (Steady, Train)):
            self.line.logged = value
            self._model.pwm(value)

    def inject(self, faults: "Sequence[tuple[int, int]]") -> None:
        """Take the faults that a test gives the chip. See `I2cModel.inject`."""
        self._model.inject(faults)

    def outlook(self, time: int) -> Outlook:
        unreported = self._unreported(time)
        until = unreported[-1].end if unreported else self._watermark()
        now = min(time, self.bus.watermark())
        return outlook(self._general, now, until, self._outputs.pending(unreported))

    def advice(self, level: Event, time: int) -> "list[str]":
        if not is_dark(level):
            return []
        return self._diagnosis.bar_texts(self._model.chip, level, time, self._unreported(time))

    def broken_until(self, rule: str, start: int) -> "int | None":
        """When the state was over that a finding with this start reports, or NEVER if it goes on.

        None if the finding is not about a state of the registers and pins.
        """
        return self._diagnosis.watches.broken_until.get((rule, start))

    def finish(self, last_sample: int, exact: bool = False) -> None:
        end = self.clock.end(last_sample, self.line.last_edge, exact)
        self.bus.finish(end)
        self.line.finish(end)
        for pin in sorted(self._side_pins):
            self._side_pins[pin].finish()
        self._diagnosis.wrong_address.finish()
        self._model.finish()
        self._diagnosis.finish(end)
        self._general.finish()

    def status(self) -> Status:
        diagnosis, chip, seen = self._diagnosis, self._model.chip, self._target.addresses_seen
        firmware, doubt = diagnosis.firmware, self._outputs.judge.doubt
        return Status(
            has_traffic=self._target.address in seen or diagnosis.wrong_address.was_found,
            doubt=diagnosis.doubt(self.clock.last_sample),
            pwm_doubt=doubt if chip.pwm.followed_hertz else "",
            addresses_seen=frozenset(seen),
            empty_transfers=self._target.empty_transfers,
            chip=chip,
            firmware=firmware,
            standing=diagnosis.watches.standing(),
        )

    def pending(self) -> "set[object]":
        return self._general.pending()

    def fix(self) -> Fix:
        return self._diagnosis.fix(self.clock.last_sample, self._model.chip)

    def _draw_and_take(self, value: BusValue) -> None:
        if isinstance(value, Transfer):
            self._wire(value)
        self._target.take(value)

    def _unreported(self, time: int) -> "Sequence[Steady | Train]":
        return [] if self._pwm.chatters else self.line.so_far(time)

    def _doubted(self) -> "set[str]":
        return self._diagnosis.doubted()

    def _watermark(self) -> int:
        return self._outputs.dimmer.watermark()

    def _line_watermark(self) -> int:
        return self.line.watermark()

    def _glitch(self, glitch: Glitch) -> None:
        self.clock.advance(glitch.start)
        if glitch.pin > _SDA and self._side_pins[glitch.pin].chatters:
            return
        role, widths = self._roles[glitch.pin], self.widths[glitch.pin]
        self._out.finding(
            glitch.start, glitch.end, glitch_finding(role, glitch, widths, self.clock)
        )
        if glitch.pin == self.pwm_pin:
            self.line.blur(glitch)
        elif glitch.width >= widths.chip_filter:
            self._target.disturbed(glitch.start)
        elif not glitch.bounce:
            self._model.spike(role, glitch.start)
