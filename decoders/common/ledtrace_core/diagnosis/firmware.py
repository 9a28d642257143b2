"""The diagnosis's record of what the firmware of an I²C chip has asked for.

All of it is inferred, from the changes that the chip reports. The chip itself knows none of it.
"""

from functools import reduce
from operator import or_

from ..base.clock import Clock, Span
from ..base.events import Event
from ..base.typing import NamedTuple
from ..base.units import MS
from ..registers.changes import Change, Returned, Written
from ..registers.map import Field, Register
from ..registers.setting import PROBE_PWM
from ..registers.snapshot import Snapshot
from ..registers.target import UNCLEAR
from ..signals.values import Dumped, PinLevel
from .identity import Traffic
from .reads import Reads
from .reference import Reference, lost_registers

LONGEST_DIP = 100 * MS
# Firmware that does one of these to LEDs which have been lit for a while means to turn them off.
_WAYS_TO_TURN_OFF, _A_WHILE = frozenset(("pwm-zero", "no-strings")), 10 * MS
_SD_FOLLOWS_WITHIN = 5 * MS  # of the end of the ramp


class LightRequest(
    NamedTuple("LightRequest", [("since", int), ("start", int), ("code", "int | None")])
):
    """The firmware has asked for light ever `since`.

    It last did so at `start`, with this code, or with the enable bit if that is None.
    """


class Reset(NamedTuple("Reset", [("time", int), ("cause", str), ("is_seen", bool)])):
    """A reset of the chip. Its `cause` is a clause such as "HWEN went low at 1.2 s".

    Unless it `is_seen`, only a read has shown it.
    """


class Dip(NamedTuple("Dip", [("start", int), ("end", int), ("request", "LightRequest")])):
    """The enable pin was low for a moment while this request stood, and no write has followed."""


class WentOff(NamedTuple("WentOff", [("time", int), ("odd_cause", str)])):
    """When the light last went off. `odd_cause` is empty if it was in one of the plain ways."""


class Firmware:
    """Takes each Change and level of one chip. The rules and the fix only read it."""

    def __init__(self, clock: Clock, chip: Snapshot) -> None:
        self.clock = clock
        self.request = None  # type: LightRequest | None
        self.unmet = None  # type: LightRequest | None  # one that was withdrawn before any light came
        self.wanted_code = 0  # the last that asked for light
        self.went_off = None  # type: WentOff | None
        self.dip = None  # type: Dip | None
        self.last_reset = None  # type: Reset | None
        self.reference = Reference(clock, chip)
        # Whether the chip may have been set up before the capture began.
        self.was_running = not chip.state.seen()
        self.woke = 0  # the last wake began then, or later
        self.last_step = None  # type: int | None  # the end of the last write, or rise of the enable
        self.last_answer = -1  # the end of the last byte that the chip took or returned
        self.last_written = -1  # the register
        self.last_sent = {}  # type: dict[int, int]  # by register, even if it was refused or reset
        self.has_just_read = False
        self.reads = Reads()
        self.rises = {}  # type: dict[str, int]  # when each side pin last rose, to ask for something
        self.had_both_rails = False  # at some time
        self.traffic = Traffic()
        self._sheet = chip.sheet
        self._lit_request = None  # type: LightRequest | None  # that stood when the enable pin fell
        self._on_since = None  # type: int | None  # while nothing is known to keep the LEDs off
        self._duty_was_known = self._has_lit = False
        self._sd_rises_until = -1
        self._forget()

    def _forget(self) -> None:
        """Clear the records that go back only as far as the last reset. Each is by register."""
        self.written = {}  # type: dict[int, Span]  # the last write
        self.ever = {}  # type: dict[int, int]  # every bit that was set
        self.turned_off = {}  # type: dict[int, int]  # when the last write did that
        self.refused = {}  # type: dict[int, tuple[int, int]]  # the value, and when
        self.traffic_since_reset = Traffic()

    def last_write(self, source: "Register | Field") -> "Span | None":
        return self.written.get(source.address)

    def was_enabled_in_a_reset(self) -> bool:
        """Whether the last write of the enable bit set it in the same byte as the reset."""
        enable = self._sheet.enable
        if enable is None or enable.address not in self.written or enable.address in self.refused:
            return False
        value = self.last_sent[enable.address]
        return bool(enable.of(value)) and self._sheet.is_reset(enable.address, value)

    def standing_request(self) -> "LightRequest | None":
        """The request for light. One that a dip of the enable pin has cut short still stands."""
        is_cut_short = self.dip is not None and self._lit_request is None
        return self.request or (self.dip.request if self.dip and is_cut_short else None)

    def after_unseen_reset(self, chip: Snapshot) -> Snapshot:
        """The chip as it is if a reset that only a read has shown is real.

        The chip's model keeps the old values then, and only puts them in doubt.
        """
        if self.last_reset is None or self.last_reset.is_seen:
            return chip
        fresh, cells = chip.sheet.reset(chip.state), chip.state.cells
        stale = [x for x in chip.sheet.resettable if x not in self.written]
        stale = [x for x in stale if cells[x].assumption or cells[x].value == cells[x].reset_value]
        return chip.with_state(chip.state.with_cells(fresh.cells[x] for x in stale))

    def lost(self, chip: Snapshot) -> "dict[int, int]":
        """The set-up that a reset has cleared, and that has not been written since."""
        if self.reference.chip is None or self.last_reset is None:
            return {}
        return lost_registers(self.reference.chip, self.after_unseen_reset(chip))

    def on_change(self, change: Change) -> None:
        cause, after, reset, was_lit = change.cause, change.after, self.last_reset, self._has_lit
        self.has_just_read = isinstance(cause, Returned)
        if isinstance(cause, Written):
            self._write(change, cause)
            if after.outputs is change.before.outputs and self._has_lit:
                return  # only the code has changed
        elif isinstance(cause, Returned):
            self._read(change, cause)
            if after is change.before and self.last_reset is reset:
                return  # it has shown nothing new
        elif isinstance(cause, PinLevel):
            self._pin(change, cause)
        elif isinstance(cause, Dumped):
            self._dump(after)
        self._follow_outputs(change, was_lit)
        if self.last_reset is not reset:
            self.reference.reset(change.start, after)
        else:
            self.reference.on_change(change, self._is_lit(after), self.request is not None)

    def on_pwm(self, change: Change) -> None:
        is_lit = self._is_lit(change.after)
        self._has_lit |= is_lit
        self.reference.on_change(change, is_lit, self.request is not None)

    def on_level(self, time: int, level: Event) -> None:
        causes, clock = level.data["off_because"], self.clock
        if causes and self._on_since is not None and _WAYS_TO_TURN_OFF.issuperset(causes):
            lasted = time - self._on_since >= clock.samples(_A_WHILE) or not clock.timed
            if lasted and (self._duty_was_known or "no-strings" in causes):
                self._withdraw()
                self.went_off = WentOff(time, "")
        self._duty_was_known = PROBE_PWM not in level.notes.hints
        if causes:
            self._on_since = None
        elif self._on_since is None:
            self._on_since, self.unmet = time, None

    def _is_lit(self, chip: Snapshot) -> bool:
        """Whether the LEDs are lit, or may be, as the firmware has asked."""
        awaits_pwm = chip.pwm.high is None and chip.state.pin("pwm") is not None
        if awaits_pwm and chip.backlight.active_pwm is not None:
            return False
        return bool(self.request and chip.is_on is not False and chip.duty)

    def _follow_outputs(self, change: Change, was_lit: bool) -> None:
        before, after, time = change.before, change.after, change.start
        cause = change.cause
        is_reset = isinstance(cause, Written) and self._sheet.is_reset(cause.address, cause.value)
        self._has_lit = self._is_lit(after) or (self._has_lit and self.request is not None)
        if (
            after.bias
            and all(rail.on for rail in after.bias.outputs)
            and UNCLEAR not in after.bias.assumed
        ):
            self.had_both_rails = True
        was_enabled = "not-enabled" not in before.causes and (
            before.is_on is not None or not is_reset
        )
        if was_enabled and "not-enabled" in after.causes:
            ramp = after.outputs.setting.ramps.off or 0
            self._sd_rises_until = change.end + self.clock.samples(_SD_FOLLOWS_WITHIN + ramp)
        may_be_lit = before.is_on or (before.is_on is None and was_lit)
        if may_be_lit and before.duty and after.is_on is False:
            if is_reset:
                self.went_off = WentOff(time, "a software reset")
            elif isinstance(cause, (Written, PinLevel)):
                self.went_off = WentOff(time, "")

    def _write(self, change: Change, write: Written) -> None:
        sheet, (address, value, taken, values), time = self._sheet, write, change.start
        seconds = time / self.clock.rate if self.clock.timed else 0
        is_first, self.last_step = not self.traffic.writes, change.end
        if taken:
            self.last_answer = change.end
        for each in values:
            self.traffic.note_write(address, each, seconds)
            self.traffic_since_reset.note_write(address, each, seconds)
        if address not in sheet.writable:
            return
        self.last_sent[address] = value
        if not taken:
            self.refused[address] = (value, time)
        elif sheet.is_reset(address, value):
            self.was_running &= not is_first
            self._reset(Reset(time, "a software reset came" + self.clock.at(time), True))
        if taken:
            self._note_taken(change, write)
        # While the LEDs are on, a read, modify and write of the reset bit keeps the enable bit too.
        enable = sheet.enable
        asks_anew = enable is not None and enable.of(value) and not change.before.is_on
        if asks_anew or not sheet.is_reset(address, value):
            self._note_request(change.after, write, time)

    def _note_taken(self, change: Change, write: Written) -> None:
        address, value = write.address, write.value
        self.last_written, self.dip = address, None
        self.written[address] = change[:2]
        self.ever[address] = reduce(or_, write.values, self.ever.get(address, 0))
        self.refused.pop(address, None)
        self.reads.misread.pop(address, None)
        if address not in self._sheet.brightness:
            state = change.before.state
            old = state.cells[address].value
            if self._sheet.turns_off(state, address, old, value):
                self.turned_off[address] = change.start
            elif value != old:
                self.turned_off.pop(address, None)

    def _note_request(self, chip: Snapshot, write: Written, time: int) -> None:
        sheet, before = self._sheet, self.request
        if write.address == sheet.brightness[-1]:
            code = chip.code if write.taken else self._code_sent(chip)
            asks = code != 0
            self.wanted_code = code or self.wanted_code
        elif sheet.enable is not None and write.address == sheet.enable.address:
            code, asks = 0, bool(sheet.enable.of(write.value))
            if asks and self.went_off and self.went_off.time == time:
                return  # the same write has turned the strings off
        else:
            return
        if not asks:
            if write.taken:
                self._withdraw()
        elif before is None:
            self.request = LightRequest(time, time, code or None)
            if self.went_off and chip.state.pin(sheet.enable_pin) is None:
                self.woke = self.went_off.time
        elif code or before.code is None:
            self.request = LightRequest(before.since, time, code or None)

    def _code_sent(self, chip: Snapshot) -> int:
        def part_sent(field: Field) -> int:
            byte, _ = self.refused.get(field.address, (chip.state.cell(field).value, 0))
            return field.of(byte)

        return self._sheet.join_code(part_sent)

    def _read(self, change: Change, read: Returned) -> None:
        self.last_answer = change.end
        self.traffic.reads.add(read[:2])
        self.traffic_since_reset.reads.add(read[:2])
        is_unseen = self.last_reset is not None and not self.last_reset.is_seen
        self.reads.on_read(read, change.before, after_unseen_reset=is_unseen)
        if read.shows_reset and not self.reads.misread:
            cause = "0x%02X read back its reset value%s" % (
                read.address,
                self.clock.at(change.start),
            )
            request = self.request if read.contradicts else None
            self._reset(Reset(change.start, cause, False))
            self.request = request

    def _pin(self, change: Change, pin: PinLevel) -> None:
        sheet, (time, role, level) = self._sheet, pin
        if role != sheet.enable_pin:
            is_sd = role == sheet.off_signal and time <= self._sd_rises_until
            if level and not is_sd:
                self.rises[role] = time
        elif level:
            self.rises[role] = self.last_step = self.woke = time
            self._enable_rose(time)
        elif sheet.pin_resets:
            before = change.before
            is_lit = (before.is_on or (before.is_on is None and self.request)) and before.duty
            request = (self.request or LightRequest(time, time, None)) if is_lit else None
            self._lit_request = request or (self.dip and self.dip.request)
            self._reset(Reset(time, "%s went low%s" % (role.upper(), self.clock.at(time)), True))
        else:
            self._withdraw()

    def _enable_rose(self, time: int) -> None:
        request, reset, clock = self._lit_request, self.last_reset, self.clock
        self._lit_request = None
        if request and reset and clock.timed and time - reset.time < clock.at_least(LONGEST_DIP):
            self.dip = self.dip or Dip(reset.time, time, request)
            self.went_off = WentOff(self.dip.start, "a dip on " + self._sheet.enable_pin.upper())
        else:
            self.dip = None

    def _reset(self, reset: Reset) -> None:
        self._withdraw()
        self._forget()
        self.last_reset = reset
        if reset.is_seen:
            self.reads = Reads()

    def _dump(self, chip: Snapshot) -> None:
        """A dump has no history, so a code that no reset gives, or the enable bit, is a request."""
        enable = self._sheet.enable
        is_enabled = enable is not None and chip.state.get(enable)
        if chip.code and (is_enabled or chip.code != self._sheet.top_code):
            self.request, self.wanted_code = LightRequest(0, 0, chip.code), chip.code

    def _withdraw(self) -> None:
        if self.request and not self._has_lit:
            self.unmet = self.request
        self.request, self._has_lit = None, False
