"""The diagnosis's record of what the firmware of an I²C chip has asked for.

All of it is inferred, from the changes that the chip reports. The chip itself knows none of it.
"""

from ..base.clock import Clock, Span
from ..base.events import Event
from ..base.typing import NamedTuple
from ..base.units import MS
from ..registers.changes import Change, Returned, Written
from ..registers.map import Field, Register
from ..registers.setting import PROBE_PWM
from ..registers.snapshot import Snapshot
from ..signals.values import Dumped, PinLevel
from .identity import Traffic

LONGEST_DIP = 100 * MS
# Firmware that does one of these to LEDs which have been lit for a while means to turn them off.
_WAYS_TO_TURN_OFF, _A_WHILE = frozenset(("pwm-zero", "no-strings")), 10 * MS


class Request(NamedTuple("Request", [("since", int), ("start", int), ("code", "int | None")])):
    """The firmware has asked for light ever `since`.

    It last did so at `start`, with this code, or with the enable bit if that is None.
    """


class Reset(
    NamedTuple(
        "Reset",
        [("time", int), ("words", str), ("request", "Request | None"), ("over", "int | None")],
    )
):
    """A reset of the chip. `words` say what caused it and when.

    If it was the enable pin, `request` is the one that stood while the LEDs were lit, if they were,
    and `over` is when the pin rose again.
    """


class Sent:
    """What the firmware has sent to one register."""

    def __init__(self) -> None:
        # The last value, other than to turn an output off. A reset leaves this alone.
        self.wanted = None  # type: int | None
        self.lost = ""  # why the chip lacks that, unless the firmware meant it to
        self.cleared_by = ""  # the same, if it was a reset
        self.turned_off = False  # by the last write
        # Since the last reset: the last write, and every bit that was set.
        self.written = None  # type: Span | None
        self.ever = 0


class Firmware:
    """Takes each Change and level of one chip. The rules and the fix only read it."""

    def __init__(self, clock: Clock, chip: Snapshot) -> None:
        self.clock = clock
        self.sent = {address: Sent() for address in chip.sheet.registers}
        self.request = None  # type: Request | None
        self.wanted_code = 0  # the last that asked for light
        self.turned_off_at = -1  # when the firmware last had the LEDs go off
        self.last_reset = Reset(0, "", None, None) if chip.state.seen() else None
        self.last_written = -1
        self.rises = {}  # type: dict[str, int]  # when each side pin last rose
        self.had_both_rails = False  # at some time
        self.traffic = Traffic()
        self.traffic_since_reset = Traffic()
        self._sheet = chip.sheet
        self._on_since = None  # type: int | None  # while nothing is known to keep the LEDs off
        self._duty_was_known = False

    def __getitem__(self, source: "Register | Field") -> Sent:
        return self.sent[source.address]

    def standing_request(self) -> "Request | None":
        """The request for light. One that a dip of the enable pin has cut short still stands."""
        reset = self.last_reset
        return self.request or (reset.request if reset and reset.over is not None else None)

    def take(self, change: Change) -> None:
        cause, bias = change.cause, change.after.outputs.bias
        if isinstance(cause, Written):
            self._write(change, cause)
        elif isinstance(cause, Returned):
            self._read(change, cause)
        elif isinstance(cause, PinLevel):
            self._pin(change.before, cause)
        elif isinstance(cause, Dumped):
            self._dump(change.after)
        if bias and bias.outp.on and bias.outn.on:
            self.had_both_rails = True

    def level(self, time: int, level: Event) -> None:
        causes, clock = level.data["off_because"], self.clock
        if causes and self._on_since is not None and _WAYS_TO_TURN_OFF.issuperset(causes):
            lasted = time - self._on_since >= clock.samples(_A_WHILE) or not clock.timed
            if lasted and (self._duty_was_known or "no-strings" in causes):
                self._withdraw(time)
        self._duty_was_known = PROBE_PWM not in level.notes.hints
        if causes:
            self._on_since = None
        elif self._on_since is None:
            self._on_since = time

    def _write(self, change: Change, write: Written) -> None:
        sheet, (address, value, taken), time = self._sheet, write, change.start
        seconds = time / self.clock.rate if self.clock.timed else 0
        self.traffic.note_write(address, value, seconds)
        self.traffic_since_reset.note_write(address, value, seconds)
        if address not in self.sent or not sheet.registers[address].writable:
            return
        sent, is_reset = self.sent[address], sheet.is_reset(address, value)
        refusal = "" if taken else "the chip did not take a write" + self.clock.at(time)
        sent.cleared_by = ""
        if address in sheet.brightness:
            sent.wanted, sent.lost = value, refusal
        elif not is_reset:
            state = change.before.state
            old = state.cells[address].value
            is_repeat = sent.turned_off and value == old
            sent.turned_off = is_repeat or sheet.turns_off(state, address, old, value)
            if not (sent.turned_off or sheet.turns_off(state, address, sent.wanted or 0, value)):
                sent.wanted = value
            sent.lost = refusal if sent.wanted == value else ""
        if taken:
            self.last_written, sent.written = address, (time, change.end)
            sent.ever |= value
        if taken and is_reset:
            words = "the software reset%s cleared the set-up" % self.clock.at(time)
            self._reset(change.after, Reset(time, words, None, None))
            return
        if taken and self.last_reset and self.last_reset.request:  # so it has noticed the dip
            self.last_reset = self.last_reset._replace(request=None)
        if not (sent.turned_off and self.turned_off_at == time):
            self._note_request(change.after, write, time)

    def _note_request(self, chip: Snapshot, write: Written, time: int) -> None:
        sheet, before = self._sheet, self.request
        if write.address == sheet.brightness[-1]:
            code = chip.code if write.taken else self._code_sent(chip)
            asks = code != 0
            self.wanted_code = code or self.wanted_code
        elif sheet.enable is not None and write.address == sheet.enable.address:
            code, asks = 0, bool(sheet.enable.of(write.value))
        else:
            return
        if not asks:
            if write.taken:
                self._withdraw(time)
        elif before is None:
            self.request = Request(time, time, code or None)
        elif code or before.code is None:
            self.request = Request(before.since, time, code or None)

    def _code_sent(self, chip: Snapshot) -> int:
        code = 0
        for field in reversed(self._sheet.code_fields):
            sent = self[field]
            is_lost = sent.lost and sent.wanted is not None
            code = code << field.width | (
                field.of(sent.wanted or 0) if is_lost else chip.state.get(field)
            )
        return code

    def _read(self, change: Change, read: Returned) -> None:
        self.traffic.reads.add(read[:2])
        self.traffic_since_reset.reads.add(read[:2])
        if read.contradicts:
            state = change.before.state
            as_reset = read.value == state.cells[read.address].reset_value
            words = "0x%02X read back 0x%02X" % read[:2] + self.clock.at(change.start)
            for address in state.changed() if as_reset else [read.address]:
                self.sent[address].lost = words + (", as after a reset" if as_reset else "")

    def _pin(self, before: Snapshot, change: PinLevel) -> None:
        sheet, (time, role, level) = self._sheet, change
        if level:
            self.rises[role] = time
        if role != sheet.enable_pin or (level and before.state.pin(role) is None):
            return
        if sheet.pin_resets:
            self._reset(before, self._pin_reset(before, change))
        elif not level:
            self._withdraw(time)

    def _pin_reset(self, before: Snapshot, change: PinLevel) -> Reset:
        """The chip is in reset from the fall to the rise."""
        clock, fall, (time, role, level) = self.clock, self.last_reset, change
        if level and fall is not None:
            is_dip = clock.timed and time - fall.time < clock.at_least(LONGEST_DIP)
            return fall._replace(request=fall.request if is_dip else None, over=time)
        words = "%s went low%s, which cleared the set-up" % (role.upper(), clock.at(time))
        is_lit = (before.is_on or (before.is_on is None and self.request)) and before.duty
        request = self.request or Request(time, time, None)
        return Reset(time, words, request if is_lit else None, None)

    def _reset(self, chip: Snapshot, reset: Reset) -> None:
        for address in self._sheet.resettable:
            sent, fresh = self.sent[address], chip.state.cells[address].reset_value
            if sent.wanted not in (None, fresh) and (sent.written or not sent.lost):
                sent.lost = sent.cleared_by = reset.words
            sent.written, sent.ever, sent.turned_off = None, 0, False
        self.last_reset, self.request = reset, None
        self.traffic_since_reset = Traffic()

    def _dump(self, chip: Snapshot) -> None:
        """A dump has no history, so a code that no reset gives, or the enable bit, is a request."""
        enable = self._sheet.enable
        is_enabled = enable is not None and chip.state.get(enable)
        if chip.code and (is_enabled or chip.code != self._sheet.top_code):
            self.request, self.wanted_code = Request(0, 0, chip.code), chip.code

    def _withdraw(self, time: int) -> None:
        self.request, self.turned_off_at = None, time
