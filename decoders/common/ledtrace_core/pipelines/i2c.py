"""A chip on I²C.

SCL and SDA - Bus - Target -+- Device - Reporter
PWM - Line -----------------+
other pins -----------------+
"""

from collections.abc import Sequence

from ..base.clock import Clock
from ..base.events import Event
from ..base.options import Options
from ..base.reporter import Reporter
from ..base.units import NS, US
from ..chips.i2c import I2cChip
from ..diagnosis.stage import Diagnosis
from ..registers import device, target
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


def _widths(clock: Clock, role: str, glitch_ns: float) -> Widths:
    if role in ("scl", "sda"):
        return Widths(clock, glitch_ns * NS, True)
    # The default is I²C's own filter, which is no reason to filter the other pins.
    spike = 0 if glitch_ns == BUS_SPIKE_NS else glitch_ns * NS
    return Widths(clock, spike if role == "pwm" else max(spike, _ENABLE_SPIKE), False)


class I2cPipeline:
    def __init__(
        self, chip: I2cChip, options: Options, levels: Levels, clock: Clock, host: Host
    ) -> None:
        """SCL and SDA are None too, if the host brings Transfers."""
        self._roles = [pin.role for pin in chip.pins]
        self._levels = [level or 0 for level in levels]
        self.clock = clock
        self.widths = [_widths(clock, role, options["glitch_ns"]) for role in self._roles]
        self.pwm_pin = self._roles.index("pwm")
        pwm, address = levels[self.pwm_pin], options["address"]
        self._diagnosis = Diagnosis(
            clock, host.sink, host.preview, self._watermark, self._line_watermark, pwm is not None
        )
        self._out = Reporter(clock, host.sink, host.detail, self._diagnosis)
        side_pins = dict(zip(self._roles[2:], levels[2:]))
        self._device = device.Device(self._out, chip.design, chip.pwm_limits, options, side_pins)
        shows_fields = host.detail and levels[_SCL] is not None
        self._target = target.Target(self._out, address, self._device, shows_fields)
        # The bus is also the way in for a caller that finds whole transfers itself.
        first = (self._levels[_SCL], self._levels[_SDA])
        self._wire = host.wire or (lambda transfer: None)
        from_bus = self._draw_and_take if host.wire else self._target.take
        self.bus = Bus(clock, chip.design.bus, address, first, from_bus, host.detail)
        self.line = Line(clock, pwm, 0, None, self._device.pwm, host.sink if host.detail else None)

    def edges(self, time: int, pins: "Sequence[int]") -> None:
        self.clock.advance(time)
        for pin in pins:
            self._levels[pin] ^= 1
            if pin == self.pwm_pin:
                self.line.edge(time)
            elif pin > _SDA:
                self._device.pin_changed(PinLevel(time, self._roles[pin], self._levels[pin]))
            self.clock.advance(time)
        if pins[0] <= _SDA:
            self.bus.sample(time, self._levels[_SCL], self._levels[_SDA])

    def take(self, value: Input) -> None:
        if isinstance(value, Transfer):
            self._target.transfer(value)
        elif isinstance(value, Logged):
            self._target.transfer(value.transfer, value.assumed, value.errno)
        elif isinstance(value, Glitch):
            self._glitch(value)
        elif isinstance(value, PinLevel):
            self._device.pin_changed(value)
        elif isinstance(value, Gap):
            self._target.gap(value.time)
        elif isinstance(value, MaybeReset):
            self._device.maybe_reset(value.assumed, value.time)
        elif isinstance(value, Dumped):
            self._target.dump(value.values)
        elif isinstance(value, (Steady, Train)):
            self.line.logged = value
            self._device.pwm(value)

    def outlook(self, time: int) -> Outlook:
        untold = self.line.so_far(time)
        until = untold[-1].end if untold else self._watermark()
        return outlook(
            self._diagnosis,
            min(time, self.bus.watermark()),
            until,
            self._device.outputs.pending(untold),
        )

    def advice(self, level: Event, time: int) -> "list[str]":
        return self._device.advice(level, self.line.so_far(time))

    def finish(self, last_sample: int, exact: bool = False) -> None:
        end = self.clock.end(last_sample, self.line.last_edge, exact)
        self.bus.finish(end)
        self.line.finish(end)
        self._target.misaddressed.finish()
        self._device.finish(end)
        self._diagnosis.finish()

    def status(self) -> Status:
        seen = self._target.addresses_seen
        device, doubt = self._device, self._device.outputs.judge.doubt
        doubts = [doubt] if doubt and device.state.pwm_hertz else []
        status = Status(
            self._target.address in seen or self._target.misaddressed.was_found,
            self._diagnosis.pending(),
            doubts,
        )
        status.state, status.plan_fix = device.state, device.fix
        status.addresses_seen, status.standing = seen, self._device.watches.standing()
        return status

    def _draw_and_take(self, value: BusValue) -> None:
        if isinstance(value, Transfer):
            self._wire(value)
        self._target.take(value)

    def _watermark(self) -> int:
        return self._device.outputs.dimmer.watermark()

    def _line_watermark(self) -> int:
        return self.line.watermark()

    def _glitch(self, glitch: Glitch) -> None:
        self.clock.advance(glitch.start)
        role, widths = self._roles[glitch.pin], self.widths[glitch.pin]
        self._out.finding(
            glitch.start, glitch.end, glitch_finding(role, glitch, widths, self.clock)
        )
        if glitch.pin == self.pwm_pin:
            self.line.blur(glitch)
        elif glitch.width >= widths.chip_filter:
            self._target.disturbed(glitch.start)
        elif not glitch.bounce:
            self._device.spike(role, glitch.start)
