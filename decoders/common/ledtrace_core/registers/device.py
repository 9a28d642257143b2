"""An I²C backlight driver: applies writes, reads and side pins to its State, by its Design."""

from collections.abc import Iterable

from ..base.clock import Span
from ..base.events import mode_event
from ..base.options import Options
from ..base.rules import ERROR, Rule
from ..light.reporter import Reporter
from ..signals.pwm_limits import PwmLimits
from ..signals.values import LineValue, PinLevel, Train
from .accesses import Accesses
from .darkness import Darkness
from .design import Design
from .outputs import Outputs
from .readback import Suspend, believe
from .state import State
from .watches import Watches

NACK = Rule(
    "nack",
    ERROR,
    "The chip did not acknowledge its address or a byte sent to it.",
    "I²C Serial Data Bus: Acknowledge",
)


class Device:
    def __init__(
        self,
        out: Reporter,
        design: Design,
        limits: PwmLimits,
        options: Options,
        pins: "dict[str, int | None]",
    ) -> None:
        self.state = state = State(
            design.registers, design.latches, design.brightness, pins, options
        )
        design.prepare(state)
        self._out = out
        self._design = design
        self._ignored_pin = ""
        self._accesses = Accesses(out, design, state)
        self._darkness = Darkness(out, design, state, lambda: self.outputs.dimmer.watermark())
        self._suspend = Suspend(out.clock, design, state)
        self.watches = Watches(out, design.watches, state)
        self.outputs = Outputs(out, design, limits, state, self._darkness)  # type: Outputs
        level = pins[design.enable_pin]
        held_in_reset = design.pin_resets and level == 0
        if options["initial"] == "reset" or held_in_reset:
            state.reset(design.resettable, 0)
        given = {} if held_in_reset else options["registers"]
        for address in sorted(given.keys() & state.cells.keys()):
            believe(out, design, state, address, given[address], (0, 0))
        pin_shows = held_in_reset or (level is not None and not design.pin_resets)
        self.outputs.show(
            light=pin_shows or not design.light_registers.isdisjoint(given),
            bias=held_in_reset or not design.bias_registers.isdisjoint(given),
        )
        self._update((0, 0))
        self._suspend.rule_out()

    # From the Target.

    def write(self, address: int, value: int, clocks: "list[int]", taken: bool, doubt: str) -> None:
        """If the byte may have been damaged, `doubt` says what is assumed of it."""
        design, state, span = self._design, self.state, (clocks[0], clocks[-1])
        self._suspend.access(span)
        self._accesses.write(address, value, clocks, taken)
        cell = state.cells.get(address)
        if cell is None or not cell.register.writable:
            return
        if not taken:
            if doubt and cell.is_seen:
                self.doubt([address], doubt, span[1])
            elif value:
                self._darkness.written(address, value, span, taken)
            return
        state.write(address, value, span)
        resets = address == design.soft_reset.address and design.soft_reset.of(value)
        if resets:
            state.reset(design.resettable, span[0])
            self.outputs.show(light=True, bias=True)
        finding = design.written(state, address) if state.setup_changed else None
        if finding is not None:
            self._out.finding(span[0], span[1], finding)
        if doubt:
            state.doubt(design.resettable if resets else [address], doubt)
        if not resets:
            self._darkness.written(address, value, span, taken)
        self.outputs.accessed(address)
        self._update(span)

    def read(
        self, address: "int | None", value: int, clocks: "list[int]", sure: bool, burst: bool
    ) -> None:
        """Unless `sure`, the byte may not be what that register holds."""
        design, state, span = self._design, self.state, (clocks[0], clocks[-1])
        self._suspend.access(span)
        if sure and address is not None and address in state.cells:
            believe(self._out, design, state, address, value, span)
        self._accesses.read(address, value, clocks, burst)
        if state.setup_changed:
            is_status = (
                address not in design.resettable or not state.cells[address].register.writable
            )
            if is_status and (state.reports.thermal or state.reports.short_stops_bias):
                self.outputs.show(light=True, bias=True)
            self.outputs.accessed(address)
            self._update(span)

    def answers(self, clocks: "list[int]") -> None:
        """An acknowledge proves that the chip is not shut down, whatever its pin seems to do."""
        design, state, deaf = self._design, self.state, self._design.deaf(self.state)
        if not deaf:
            return
        text = (
            "the chip answers although %s; so %s is bound to the wrong channel or probed "
            "inverted, and is ignored from here on"
        ) % (deaf, design.enable_pin.upper())
        self._out.finding(clocks[0], clocks[-1], design.shutdown_rule.finding(text))
        self._ignored_pin = design.enable_pin
        state.pins[design.enable_pin], state.setup_changed = None, True
        if design.pin_resets:
            state.forget()
        awake = mode_event("standby", ("the LEDs are off, as nothing shows them to be on",))
        self._out.state(clocks[0], clocks[-1], awake)
        self._update((clocks[0], clocks[-1]))

    def refuses(self, what: str, consequence: str, clocks: "list[int]") -> None:
        deaf = self._design.deaf(self.state)
        if deaf:
            text = "the chip is addressed while %s; it ignores the bus" % deaf
            finding = self._design.shutdown_rule.finding(text)
        else:
            finding = NACK.finding("%s is not acknowledged; %s" % (what, consequence))
        self._out.finding(clocks[0], clocks[-1], finding)

    def doubt(self, addresses: "Iterable[int]", assumption: str, time: int) -> None:
        self.state.doubt(set(addresses).intersection(self.state.seen()), assumption)
        self._update((time, time))

    # From the side pins.

    def pin_changed(self, change: PinLevel) -> None:
        design, state = self._design, self.state
        was, is_enable = state.pins[change.pin], change.pin == design.enable_pin
        if was == change.level or change.pin == self._ignored_pin:
            return
        state.pins[change.pin], state.setup_changed = change.level, True
        # A log does not show a pin before it is first set, so it may have been high already.
        has_toggled = was is not None or not change.level
        if is_enable and design.pin_resets and has_toggled:
            state.reset(design.resettable, change.time)
        elif is_enable and not change.level:
            state.request = None
        self.outputs.show(light=is_enable and (has_toggled or not design.pin_resets), bias=True)
        self._update((change.time, change.time))

    def spike(self, role: str, time: int) -> None:
        if role == self._design.enable_pin and self._design.pin_resets and self.state.pins[role]:
            assumption = "a spike on %s did not reset the chip" % role.upper()
            self.doubt(self.state.changed(), assumption, time)

    def pwm(self, value: LineValue) -> None:
        if self.outputs.pwm(value) and isinstance(value, Train):
            self.watches.look((value.start, value.end), setup_changed=True)

    def finish(self, time: int) -> None:
        self._accesses.finish()
        self.outputs.dimmer.finish()
        self.watches.finish(time)
        self._darkness.finish(time)

    def _update(self, span: Span) -> None:
        self.outputs.update(span)
        if self.state.setup_changed:
            self._suspend.outputs_are(self.outputs.is_idle, span[1])
        self.watches.look(span, self.state.setup_changed)
        self.state.setup_changed = False
