"""An I²C backlight driver as the capture shows it. This is the one owner of its state.

It takes writes, reads and side pins, and asks the chip's Datasheet what follows from each. Then it
reports the events, and tells its observer of the Change.
"""

from collections import deque
from collections.abc import Iterable

from ..base.clock import Timer
from ..base.events import mode_event
from ..base.options import Options
from ..base.reporter import Reporter
from ..base.rules import Finding
from ..signals.values import (
    Changing,
    Clocks,
    Dumped,
    LineValue,
    OddCycle,
    PinLevel,
    Steady,
    Stopped,
    Train,
)
from .accesses import Accesses
from .changes import Cause, Change, Observer, Returned, Written
from .datasheet import Datasheet
from .new_codes import NewCodes
from .outputs import OutputEvents
from .readback import READBACK_MISMATCH, Polls, Suspend, apply_readback, kept_high
from .snapshot import NO_PWM, Snapshot, snapshot
from .state import State, unseen


def chatter_is_false(role: str) -> str:
    """What is assumed once a pin has chattered."""
    return "%s chatters only on the probe, and not on the chip" % role.upper()


def at_start(sheet: Datasheet, options: Options, pins: "dict[str, int | None]") -> Snapshot:
    """The chip as a capture opens, with these side pins. One that is not captured is None."""
    state = sheet.power_on(options)
    for role, level in pins.items():
        state = state.with_pin(role, level)
    is_reset = options["initial"] == "reset" or (sheet.pin_resets and pins[sheet.enable_pin] == 0)
    return snapshot(sheet, sheet.reset(state) if is_reset else state)


class I2cModel:
    """One chip on the bus, as it goes from one snapshot to the next."""

    def __init__(
        self,
        out: Reporter,
        outputs: OutputEvents,
        chip: Snapshot,
        known: "dict[int, int]",
        observer: Observer,
    ) -> None:
        """`known` are the values that the user has given for its registers at the start."""
        self.last_write = -1  # when a byte was last sent to it
        self._chip = chip
        self._out = out
        self._outputs = outputs
        self._observer = observer
        self.sheet = sheet = chip.sheet
        self._accesses = Accesses(out)
        self._new_codes = NewCodes(out.clock, self._apply_code)
        self._suspend = Suspend(out.clock)
        self._polls = Polls(out.clock)
        self._ignored_pin = ""
        level = chip.state.pin(sheet.enable_pin)
        held_in_reset = sheet.pin_resets and level == 0
        known = {} if held_in_reset else known
        for address, value in sorted(known.items()):
            before = self.chip
            cause, self._chip = self._read_back(before, address, value, 0, 0)
            observer(Change(0, 0, cause, before, self.chip))
        pin_shows = held_in_reset or (level is not None and not sheet.pin_resets)
        outputs.show(
            light=pin_shows or not sheet.light_registers.isdisjoint(known),
            bias=held_in_reset or not sheet.bias_registers.isdisjoint(known),
        )
        self._become(0, 0, None, self.chip)
        self._suspend.rule_out()

    @property
    def chip(self) -> Snapshot:
        """The chip as it stands."""
        self._new_codes.flush()
        return self._chip

    # From the Target.

    def write(self, address: int, value: int, clocks: Clocks, taken: bool, assumed: str) -> None:
        """Take a byte for a register. If it may be damaged, `assumed` says what is assumed."""
        start, end = clocks[0], clocks[-1]
        self.last_write = end
        if taken and not assumed and self._new_codes.gather(address, value, start, end):
            self._accesses.write(self._chip, address, value, clocks, taken)
            self._suspend.wrote(address, start, end)
            if address == self.sheet.brightness[-1]:
                setting = self._chip.outputs.setting
                self._outputs.dimmer.set(start, end, setting, self._new_codes.code)
            return
        sheet, chip = self.sheet, self._accessed(start, end)
        self._accesses.write(chip, address, value, clocks, taken)
        if taken and address in sheet.writable:
            chip = chip.write(address, value)
            self._suspend.wrote(address, start, end)
            is_reset = sheet.is_reset(address, value)
            if is_reset:
                self._outputs.show(light=True, bias=True)
            self._outputs.accessed(chip, address)
            excess = sheet.excess(address, value)
            if excess is not None:
                self._out.finding(start, end, excess)
            if assumed:
                chip = _doubted(chip, sheet.resettable if is_reset else [address], assumed)
        write = Written(address, value, taken, frozenset([value]))
        is_watched = self._become(start, end, write, chip)
        if assumed and not taken:
            self.doubt([address], assumed, end)
        elif taken and address == sheet.brightness[-1] and not is_watched:
            self._new_codes.begin(chip)

    def read(
        self, address: "int | None", value: int, clocks: Clocks, sure: bool, burst: bool
    ) -> None:
        """Take a byte that was read. Unless `sure`, it may not be what that register holds."""
        start, end = clocks[0], clocks[-1]
        cause, after = None, self._accessed(start, end)
        if sure and address is not None and not self._polls.repeats(after, address, value, start):
            cause, after = self._read_back(after, address, value, start, end)
        self._accesses.read(after, address, value, clocks, sure, burst)
        if address is not None and after is not self._chip:
            reports = after.state.reports
            if reports.thermal or reports.short_stops_bias:
                self._outputs.show(light=True, bias=True)
            self._outputs.accessed(after, address)
        if cause is not None or after is not self._chip:
            self._become(start, end, cause, after)

    def answers(self, clocks: Clocks) -> None:
        """Take an acknowledge, which proves that the chip is awake, whatever its pin shows."""
        reason = self._chip.outputs.ignores_bus
        if not reason:
            return
        sheet, state = self.sheet, self.chip.state
        start, end, pin = clocks[0], clocks[-1], sheet.enable_pin
        what = "the chip answers although " + reason
        effect = "so %s is bound to the wrong channel or probed inverted, " % pin.upper()
        effect += "and is ignored from here on"
        self._out.finding(start, end, Finding(sheet.shutdown_rule, what, effect))
        self._ignored_pin, state = pin, state.with_pin(pin, None)
        awake = mode_event("standby", ("the LEDs are off, as nothing shows them to be on",))
        self._out.state(start, end, awake)
        self._become(
            start, end, None, self.chip.with_state(state.forgotten() if sheet.pin_resets else state)
        )

    def refuses(self, nack: Finding, clocks: Clocks) -> None:
        """Report a byte that was not acknowledged, and blame the enable pin if that is low."""
        reason = self.chip.outputs.ignores_bus
        if reason:
            what = "the chip is addressed while " + reason
            nack = Finding(self.sheet.shutdown_rule, what, "it ignores the bus")
        self._out.finding(clocks[0], clocks[-1], nack)

    def doubt(self, addresses: "Iterable[int]", assumption: str, time: int) -> None:
        """Note that these registers hold their values only on this assumption."""
        after = _doubted(self.chip, addresses, assumption)
        if after is not self.chip:
            self._become(time, time, None, after)

    def dumped(self, dump: Dumped) -> None:
        for address in sorted(self.sheet.registers.keys() & dump.values.keys()):
            self._accesses.read(self.chip, address, dump.values[address], [0], True, True)
        self._become(0, 0, dump, self.chip)

    def inject(self, faults: "Iterable[tuple[int, int]]") -> None:
        """Take the faults that a test gives the chip: each a time, and the flag register then."""
        waiting, address = deque(faults), self.sheet.flags.address

        def take_next(now: int) -> None:
            cause, after = self._read_back(self.chip, address, waiting.popleft()[1], now, now)
            self._outputs.show(light=True, bias=True)
            self._become(now, now, cause, after)
            if waiting:
                timer.set(waiting[0][0])

        if waiting:
            timer = Timer(self._out.clock, take_next)
            timer.set(waiting[0][0])

    # From the side pins.

    def pin_changed(self, change: PinLevel) -> None:
        sheet, (time, role, level) = self.sheet, change
        was = self.chip.state.pin(role)
        if was == level or role == self._ignored_pin:
            return
        # The first rise in a log may not be one, and so resets nothing.
        is_news = was is not None or not level or not sheet.pin_resets
        self._outputs.show(light=role == sheet.enable_pin and is_news, bias=True)
        self._become(time, time, change, self.chip.set_pin(role, level))

    def lose_pin(self, role: str, time: int, before: State) -> None:
        """Go on as if this pin were not captured. It has chattered since the state `before`."""
        sheet, chip = self.sheet, self.chip
        state = chip.state.with_pin(role, None)
        if role == "pwm":
            chip = chip._replace(pwm=NO_PWM)
            self._outputs.dimmer.lose_pin()
        elif role == sheet.enable_pin and sheet.pin_resets:
            state = before.with_doubt(before.changed(), chatter_is_false(role))._replace(
                pins=state.pins
            )
            if sheet.enable and state.get(sheet.enable):  # so the LEDs may be on or off
                state = state.with_cells([unseen(state.cell(sheet.enable).register)])
        self._become(time, time, None, chip.with_state(state))

    def spike(self, role: str, time: int) -> None:
        if role == self.sheet.enable_pin and self.sheet.pin_resets and self.chip.state.pin(role):
            self.maybe_reset("a spike on %s did not reset the chip" % role.upper(), time)

    def maybe_reset(self, assumption: str, time: int) -> None:
        self.doubt(self.chip.state.changed(), assumption, time)

    def pwm(self, value: LineValue) -> None:
        if isinstance(value, Changing):
            self._outputs.dimmer.changes(value.time)
        elif isinstance(value, OddCycle):
            self._outputs.odd_cycle(value)
        elif isinstance(value, (Steady, Stopped, Train)):
            before, start = self.chip, value[0]
            self._chip = before._replace(pwm=self._outputs.pwm(value, before.pwm))
            end = value.end if isinstance(value, Train) else start
            self._observer(Change(start, end, value, before, self.chip))

    def finish(self) -> None:
        self._new_codes.flush()
        self._accesses.finish()
        self._outputs.dimmer.finish()

    def _accessed(self, start: int, end: int) -> Snapshot:
        """The chip as an access finds it. It may have been reset in the pause before."""
        if self._suspend.may_end(start, end):
            return _doubted(self.chip, self.chip.state.changed(), kept_high(self.sheet))
        return self.chip

    def _read_back(
        self, chip: Snapshot, address: int, value: int, start: int, end: int
    ) -> "tuple[Returned, Snapshot]":
        """Report what is wrong with a value that was read, and take it for the truth."""
        if address not in self.sheet.registers:
            self._polls.note(chip, address, value, start)
            return Returned(address, value, False, False), chip
        may_be_reset = self._suspend.may_have_reset(chip, address)
        state, finding = apply_readback(self.sheet, chip.state, address, value, may_be_reset)
        if finding is not None:
            self._out.finding(start, end, finding)
        elif state == chip.state:
            self._polls.note(chip, address, value, start)
        cell = chip.state.cells[address]
        contradicts = finding is not None and finding.rule is READBACK_MISMATCH
        is_fresh = cell.is_seen and value == state.cells[address].reset_value != cell.value
        shows_reset = is_fresh and (contradicts or may_be_reset)
        after = chip if state == chip.state else chip.with_state(state)
        return Returned(address, value, contradicts, shows_reset), after

    def _apply_code(self, start: int, end: int, write: Written) -> None:
        """Bring the state up to date with a write whose events have been reported."""
        before, self._chip = self._chip, self._chip.write(write.address, write.value)
        self._observer(Change(start, end, write, before, self._chip))

    def _become(self, start: int, end: int, cause: Cause, after: Snapshot) -> bool:
        """Move to this snapshot, report its outputs, and return whether the observer waits."""
        before, self._chip = self._chip, after
        if after is not before or cause is None:
            self._outputs.update(start, end, after)
        if after.outputs is not before.outputs or cause is None:
            self._suspend.follow(after, end)
        return self._observer(Change(start, end, cause, before, after))


def _doubted(chip: Snapshot, addresses: "Iterable[int]", assumption: str) -> Snapshot:
    """The chip with those of these registers in doubt that the capture has shown."""
    cells = (chip.state.cells[x] for x in addresses if x in chip.sheet.registers)
    fresh = [x.register.address for x in cells if x.assumption != assumption and x.is_seen]
    return chip.with_state(chip.state.with_doubt(fresh, assumption)) if fresh else chip
