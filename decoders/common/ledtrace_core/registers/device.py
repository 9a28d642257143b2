"""An I²C backlight driver: applies reads, writes and side pins to its State, by its Design.

What the chip says outranks what was inferred: a read replaces the register's value, and an
acknowledge proves that the chip is not shut down.
"""

from collections.abc import Iterable

from ..base.clock import Span, Timer
from ..base.events import Event, Spanned, mode_event
from ..base.options import Options
from ..base.rules import ERROR, Rule
from ..base.units import MS
from ..light.reporter import Reporter
from ..signals.pwm_limits import PwmLimits
from ..signals.values import Change, LineValue, PinLevel, Steady, Train
from .darkness import Darkness
from .design import Design
from .outputs import Outputs
from .state import State
from .watches import Watches
from .words import worded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


NACK = Rule(
    "nack",
    ERROR,
    "The chip did not acknowledge its address or a byte sent to it.",
    "I²C Serial Data Bus: Acknowledge",
)
READBACK_MISMATCH = Rule(
    "readback-mismatch",
    ERROR,
    "A register reads back other than it was written or reset.",
    "I²C Register Map",
)
_SUSPEND = 1 * MS  # the shortest pause in which a driver may have dropped the enable pin
_NEXT_OF_SWEEP = 100 * MS


class Device:
    def __init__(
        self,
        out: Reporter,
        design: Design,
        limits: PwmLimits,
        options: Options,
        pins: "dict[str, int | None]",
    ) -> None:
        self.state = state = State(design.registers, design.latches, pins, options)
        self.registers = state.registers
        self._sweep_timer = Timer(out.clock, lambda now: self._tell_stray_read())
        self.darkness = state.darkness = Darkness(out, lambda: self.outputs.dimmer.watermark())
        self._out = out
        self._design = design
        self._pin = design.enable_pin.upper()
        self._kept_high = "%s, which is not captured, stayed high while all was off" % self._pin
        self.watches = Watches(out, design.watches, state)
        self._may_suspend = False  # everything is off, and has not been for a while yet
        self._pin_is_wrong = False
        self._last_access = 0
        self._last_read = None  # type: int | None
        self._stray_read = None  # type: Spanned | None  # a finding, unless a sweep follows
        design.prepare(state)
        level = pins[design.enable_pin]
        held_in_reset = design.pin_resets and level == 0
        if options["initial"] == "reset" or held_in_reset:
            state.reset(design.resettable)
        given = {} if held_in_reset else options["registers"]
        for address in sorted(given):
            if address in state.values:
                self._believe(address, given[address], (0, 0))
        self.outputs = Outputs(out, design, limits, state, self.darkness)
        shown = held_in_reset or (level is not None and not design.pin_resets)
        light, bias = (
            not x.isdisjoint(given) for x in (design.light_registers, design.bias_registers)
        )
        self._update((0, 0), shown or light, held_in_reset or bias)
        self._may_suspend = False

    # From the Target.

    def answers(self, clocks: "list[int]") -> None:
        if self.deaf:
            text = (
                "the chip answers although %s; so %s is bound to the wrong channel or probed "
                "inverted, and is ignored from here on"
            ) % (self.deaf, self._pin)
            self._out.finding(clocks[0], clocks[-1], self._design.shutdown_rule.finding(text))
            self.state.pins[self._design.enable_pin], self._pin_is_wrong = None, True
            if self._design.pin_resets:
                self.state.forget()
            awake = mode_event("standby", ("the LEDs are off, as nothing shows them to be on",))
            self._out.state(clocks[0], clocks[-1], awake)
            self._update((clocks[0], clocks[-1]))

    def refuses(self, what: str, consequence: str, clocks: "list[int]") -> None:
        if self.deaf:
            text = "the chip is addressed while %s; it ignores the bus" % self.deaf
            finding = self._design.shutdown_rule.finding(text)
        else:
            finding = NACK.finding("%s is not acknowledged; %s" % (what, consequence))
        self._out.finding(clocks[0], clocks[-1], finding)

    def write(self, address: int, value: int, clocks: "list[int]", taken: bool, doubt: str) -> None:
        design, state, span = self._design, self.state, (clocks[0], clocks[-1])
        self._last_read = None
        finding = self._tell("write", address, value, clocks, taken)
        if finding is not None:
            self._out.finding(span[0], span[1], finding)
        register = state.registers.get(address)
        if register is None or not register.writable:
            return
        if doubt or not taken:
            self._odd_write(address, value, span, taken, doubt)
        elif state.write(address, value, span) or address not in design.brightness or self._stale:
            self._written(address, value, span)
        else:
            if address == design.brightness[-1]:
                self.outputs.fade(span)
                self._note_wish(address, value, self.outputs.code, span)
            self.watches.look(self.watches.in_fades, span)

    def read(
        self, address: "int | None", value: int, clocks: "list[int]", sure: bool, burst: bool
    ) -> None:
        """Unless `sure`, the byte may not be what that register holds."""
        out, span, design = self._out, (clocks[0], clocks[-1]), self._design
        sweep = address is not None and self._last_read == address - 1
        self._last_read = address
        if sweep:
            self._stray_read = None
            self._sweep_timer.cancel()
        self._pause_until(span)
        known = sure and address in self.registers
        news = known and address is not None and self._believe(address, value, span)
        finding = self._tell("read", address, value, clocks, True)
        if news or self._stale:
            status = address not in design.resettable or not self.registers[address].writable
            self._update(span, *self._shows(address, status and self._is_faulty()))
        if finding is not None and not (burst or sweep):
            if out.clock.ends or not address:  # it may be the first of a sweep
                self._stray_read = (span[0], span[1], finding)
                if out.clock.timed:
                    self._sweep_timer.set(span[1] + out.clock.samples(_NEXT_OF_SWEEP))
            else:
                out.finding(span[0], span[1], finding)

    def doubt(self, addresses: "Iterable[int]", assumption: str, time: int) -> None:
        self.state.doubt(self.state.seen.intersection(addresses), assumption)
        self._update((time, time))

    # From the side pins.

    def pwm(self, value: LineValue) -> None:
        facts = self.state.facts
        if isinstance(value, Train):
            followed = self.outputs.train(value) and value.cycles > 1
            hertz = self._out.clock.rate / value.period if followed else None
            if hertz and abs(hertz - facts.get("hertz", 0)) > hertz / 200:
                facts["hertz"] = hertz
                self.watches.look(self.watches.every, value[:2])
        elif isinstance(value, Steady):
            facts.pop("hertz", None)
            self.outputs.steady(value)
        elif isinstance(value, Change):
            self.outputs.dimmer.changes(value.time)

    def spike(self, role: str, time: int) -> None:
        if role == self._design.enable_pin and self._design.pin_resets and self.state.pins[role]:
            self.doubt(
                self.state.changed(), "a spike on %s did not reset the chip" % self._pin, time
            )

    def finish(self, time: int) -> None:
        self._tell_stray_read()
        self.outputs.dimmer.finish()
        self.watches.finish(time)
        self.darkness.finish(time)

    def _tell(
        self, type: str, address: "int | None", value: int, clocks: "list[int]", taken: bool
    ) -> "Event | None":
        """Emit the access, and return what is wrong with it."""
        if self._stray_read is not None:
            self._tell_stray_read()
        if self._may_suspend:
            self._pause_until((clocks[0], clocks[-1]))
        meanings = ()  # type: Any
        if address is not None and address in self._design.changing_meanings:
            meanings = self._design.meanings(self.state, address, value)
        register = None if address is None else self.registers.get(address)
        access = worded(type, address, register, value, meanings, taken)
        emit = self._out.emit
        if self._out.detail:
            for first, last, event in access.details():
                emit(clocks[first], clocks[last], event)
        emit(clocks[0], clocks[-1], access.event)
        return access.finding

    def _tell_stray_read(self) -> None:
        if self._stray_read is not None:
            self._out.finding(*self._stray_read)
            self._sweep_timer.cancel()
            self._stray_read = None

    def _pause_until(self, span: Span) -> None:
        """Drivers drop the enable pin in suspend, which resets the chip unseen."""
        clock = self._out.clock
        paused = span[0] - self._last_access >= clock.samples(_SUSPEND) or not clock.timed
        if self._may_suspend and paused:
            self._may_suspend, self._stale = False, True
            self.state.doubt(self.state.changed(), self._kept_high)
        self._last_access = span[1]

    def _odd_write(self, address: int, value: int, span: Span, taken: bool, doubt: str) -> None:
        if taken:
            self.state.write(address, value, span)
            self._written(address, value, span, doubt)
            return
        if doubt and address in self.state.seen:
            self.doubt([address], doubt, span[1])
        elif value:
            self._note_wish(address, value, None, span)

    def _written(self, address: int, value: int, span: Span, doubt: str = "") -> None:
        design, state = self._design, self.state
        resets = address == design.soft_reset.address and design.soft_reset.of(value)
        if resets:
            self._reset()
        finding = design.written(state, address)
        if finding is not None:
            self._out.finding(span[0], span[1], finding)
        if doubt:
            state.doubt(design.resettable if resets else [address], doubt)
        if not resets:
            self._note_wish(address, value, design.code(state), span)
        self._update(span, *self._shows(address, bool(resets)))

    def _note_wish(self, address: int, value: int, code: "int | None", span: Span) -> None:
        """`code` is None if the chip did not take the byte. That may still ask for light."""
        enable, darkness = self._design.enable, self.darkness
        if address == self._design.brightness[-1]:
            wish = code != 0
        elif enable is not None and address == enable.address:
            wish, code = bool(enable.of(value)), None
        else:
            return
        if wish:
            darkness.asked(span[0], span[1], code)
        else:
            darkness.taken_back()

    def _believe(self, address: int, value: int, span: Span) -> bool:
        """Whether the byte that this register holds is news."""
        state, register = self.state, self.registers[address]
        reading = self._design.returned(state, address, value)
        if reading.finding is not None:
            self._out.finding(span[0], span[1], reading.finding)
        if not register.writable:
            return bool(reading.news)
        believed, reset = state.values[address], state.resets[address]
        differs = address in state.seen and (value ^ believed) & register.stable & reading.checked
        if differs and state.is_known(address):
            cause = (
                "was reset, perhaps by a dip in its supply, or"
                if value == reset
                else "was reset or"
            )
            text = "0x%02X %s reads 0x%02X, not 0x%02X; the chip %s missed a write"
            finding = READBACK_MISMATCH.finding(
                text % (address, register.name, value, believed, cause)
            )
            self._out.finding(span[0], span[1], finding)
        if differs and value == reset:
            kept = "the chip was not reset, although 0x%02X read back its reset value" % address
            state.doubt(state.changed(), kept)
        elif value == believed != reset and state.doubts.get(address) == self._kept_high:
            state.trust(self._kept_high)
            self._stale = True
        return state.learn(address, value) or bool(reading.news)

    def _is_faulty(self) -> bool:
        return any(self.state.facts.get(fact) for fact in ("thermal", "short"))

    def _shows(self, address: "int | None", everything: bool) -> "tuple[bool, bool]":
        design = self._design
        light = address in design.light_triggers and design.light_registers & self.state.seen
        return everything or bool(light), everything or address in design.bias_registers

    def _reset(self) -> None:
        self.state.reset(self._design.resettable)
        for fact in [fact for fact in self.state.facts if fact not in ("hertz", "settled")]:
            del self.state.facts[fact]
        self.darkness.taken_back()

    def pin_changed(self, change: PinLevel) -> None:
        design, state = self._design, self.state
        was, is_enable = state.pins[change.pin], change.pin == design.enable_pin
        if was == change.level or (is_enable and self._pin_is_wrong):
            return
        state.pins[change.pin] = change.level
        # A log does not show a pin before it is first set, so it may have been high already.
        if is_enable and design.pin_resets and 0 in (was, change.level):
            self._reset()
        elif is_enable and not change.level:
            self.darkness.taken_back()
        shows = is_enable and (was is not None or not change.level or not design.pin_resets)
        self._update((change.time, change.time), shows, True)

    def _update(self, span: Span, light: bool = False, bias: bool = False) -> None:
        design, outputs, was_idle = self._design, self.outputs, self.outputs.is_idle
        self._stale = False  # whether the state has changed since
        self.deaf = design.deaf(self.state)
        outputs.update(span, light, bias)
        if outputs.is_idle != was_idle:
            unseen = design.pin_resets and self.state.pins[design.enable_pin] is None
            self._may_suspend, self._last_access = outputs.is_idle and unseen, span[1]
        self.watches.look(self.watches.every, span)
