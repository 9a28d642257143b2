"""A chip on I²C.

SCL and SDA - Bus - Target -+- Device - Reporter
PWM - Line -----------------+
other pins -----------------+
"""

from collections.abc import Sequence

from ..base.clock import Clock
from ..base.events import Event
from ..base.options import Option, Options, choice, glitch_option, integer, register_values
from ..base.rules import Rule
from ..base.units import NS, US
from ..light.reporter import Host, Reporter
from ..light.wraps import WRAPS
from ..registers import darkness, device, misaddressed, readback, resets, target, unheeded, words
from ..registers.design import Design
from ..registers.refusals import NACK
from ..signals.i2c import Bus
from ..signals.line import Line
from ..signals.pwm_limits import PwmLimits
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
from .chip import Chip, Levels, Outlook, Pin, Status, outlook

_BUS_PINS = (Pin("scl", "I²C clock", pull=1), Pin("sda", "I²C data", pull=1))
_SCL, _SDA = range(2)
# No firmware pulses an enable pin for less, and whether the chip follows that is not specified.
_ENABLE_SPIKE = 1 * US


class I2cChip(Chip):
    has_bus = True

    def __init__(
        self,
        name: str,
        summary: str,
        design: Design,
        side_pins: "Sequence[tuple[str, str]]",
        pwm_limits: PwmLimits,
        rules: "Sequence[Rule]",
        options: "Sequence[Option]" = (),
    ) -> None:
        usual = "0x%02X" % design.address
        expected = "a 7-bit address such as " + usual
        first = (
            integer("address", "7-bit I²C address", usual, expected, lambda x: 0 <= x < 0x80),
            choice("initial", "Registers when the capture starts", ("unknown", "reset")),
            glitch_option(BUS_SPIKE_NS),
        )
        example = "pairs in hexadecimal, such as 01=01 02=FA"
        known = Option("registers", "Values known at the start", "", example, register_values)
        shared = (NACK, target.BUS_ERROR) + words.RULES + (readback.READBACK_MISMATCH,)
        shared += (design.shutdown_rule, darkness.STAYS_DARK, target.BUS_STUCK)
        shared += (resets.SETUP_LOST, misaddressed.WRONG_ADDRESS, WRAPS, unheeded.PIN_IGNORED)
        shared += (resets.ENABLE_DIP,) if design.pin_resets else ()
        shared += (unheeded.LIGHT_WITHOUT_BIAS,) if design.bias else ()
        super().__init__(
            name,
            summary,
            _BUS_PINS + tuple(Pin(role, about, optional=True) for role, about in side_pins),
            first + tuple(options) + (known,),
            shared + tuple(rules) + design.bus.rules,
            ["bit", "field", "write", "read"] + (["bias"] if design.bias else []),
            pwm_limits,
            [check.limit for check in design.bus.checks],
        )
        self.design = design
        self.top_code = design.top_code
        self.brightness = design.brightness
        self.enable_role = design.enable_pin

    def pipeline(self, options: Options, levels: Levels, clock: Clock, host: Host) -> "I2cPipeline":
        return I2cPipeline(self, options, levels, clock, host)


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
        self._out = Reporter(clock, host, self._watermark, self._line_watermark, pwm is not None)
        side_pins = dict(zip(self._roles[2:], levels[2:]))
        self._device = device.Device(self._out, chip.design, chip.pwm_limits, options, side_pins)
        shows_fields = host.detail and levels[_SCL] is not None
        self._target = target.Target(self._out, address, self._device, shows_fields)
        # The bus is also the way in for a caller that finds whole transfers itself.
        first = (self._levels[_SCL], self._levels[_SDA])
        self._wire = host.wire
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
            self._out, min(time, self.bus.watermark()), until, self._device.outputs.pending(untold)
        )

    def advice(self, level: Event, time: int) -> "list[str]":
        return self._device.advice(level, self.line.so_far(time))

    def finish(self, last_sample: int, exact: bool = False) -> None:
        end = self.clock.end(last_sample, self.line.last_edge, exact)
        self.bus.finish(end)
        self.line.finish(end)
        self._target.misaddressed.finish()
        self._device.finish(end)
        self._out.finish()

    def status(self) -> Status:
        seen = self._target.addresses_seen
        device, doubt = self._device, self._device.outputs.judge.doubt
        doubts = [doubt] if doubt and device.state.pwm_hertz else []
        status = Status(
            self._target.address in seen or self._target.misaddressed.was_found,
            self._out.pending(),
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
