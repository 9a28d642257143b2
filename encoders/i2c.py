"""Steps for the I²C chips: transfers, the side pins, and the faults that both chips share."""

import operator
from bisect import bisect_right
from collections.abc import Collection, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ledtrace.errors import StepError
from ledtrace.support import fields
from ledtrace_core.base.options import choice
from ledtrace_core.base.rules import Limit
from ledtrace_core.base.units import MS, NS, US
from ledtrace_core.chips.i2c import I2cChip
from ledtrace_core.registers.map import Field, Register

from . import base
from .smbus import MOST_MESSAGES, Message, SMBus
from .tape import SECOND, Line, packed, picoseconds
from .virtual import VirtualChip

PAST_DARK_TIME = 1100 * MS
_HIGH_SO_FAR = "%s was taken to be high so far; if it starts low, make off the first step"
_FLAGS_CLEARED = "toggling %s has cleared the flags; for a fault that lasts, give flag after on"
_LONGEST_READ = 8192  # as in Linux
_MOST_REFUSALS = 10**9


def _hexadecimal(number: float) -> str:
    return hex(int(number))


class I2cEncoder(base.Encoder):
    """The steps of every I²C chip. A side pin has a channel only if a step drives it."""

    model: ClassVar[I2cChip]
    enable_pin: ClassVar[str]
    # Registers for the faults: a read-only one, a plain one, and one with reserved bits.
    status: ClassVar[Register]
    plain: ClassVar[Register]
    has_reserved: ClassVar[Register]
    probed: ClassVar[int] = 0  # what the faults read from `status`, if not its reset value
    real_time_flags: ClassVar[tuple[str, ...]] = ()  # all others are latched

    default_timing: ClassVar = {
        "t_low": 5 * US,
        "t_high": 5 * US,
        "t_hold": 1 * US,
        "t_start": 5 * US,
        "t_stop": 5 * US,
        "t_free": 20 * US,
        "t_enable": 1 * MS,
    }
    extra_options = (
        choice("read_stop", "STOP between pointer and read", ("no", "yes")),
        choice("ack", "Acknowledge a write always, or as the chip would", ("always", "chip")),
        choice("sda", "Add the channels HOST and CHIP, if split", ("joined", "split")),
    )
    bus_lines = ("SCL", "SDA", "HOST", "CHIP")

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        self._free_bus()
        self.chip = VirtualChip(self.model.sheet, self.options, self._say_once)
        self.replies: list[bytes | None] = []  # what each transfer read; None with no acknowledge
        self.written: dict[int, int] = {}  # what the steps sent since they last reset the chip
        self._pwm: base.Pwm | None = None

    def decoder_options(self) -> dict[str, Any]:
        # The steps may have gone to another address since the chip was made.
        return super().decoder_options() | {"address": self.chip.address}

    # The bus.

    def _free_bus(self) -> None:
        """Start with no traffic. CHIP is what the chip drives on SDA, and HOST follows from it."""
        self.tape.lines.update(SCL=Line(1), SDA=Line(1), CHIP=Line(1))
        self._transfers: list[int] = []  # when each began

    def _clock(self, bits: Sequence[int], high: float, from_chip: bool = False) -> None:
        tape, hold = self.tape, min(self.timing["t_hold"], self.timing["t_low"])
        held, set_up, high_time = map(tape.span, (hold, self.timing["t_low"] - hold, high))
        for bit in bits:
            tape.set("SCL", 0)
            tape.set("SDA", bit, tape.now + held)
            tape.set("CHIP", bit if from_chip else 1, tape.now + held)
            tape.set("SCL", 1, tape.now + held + set_up)
            tape.now += held + set_up + high_time

    def start(self, repeated: bool = False) -> Self:
        if repeated:
            self._clock([1], self.timing["t_high"])
        else:
            self._transfers.append(self.tape.now)
            self.tape.wait(self.timing["t_free"] / 2)
        self.tape.hold("SDA", 0, self.timing["t_start"])
        self.chip.start()
        return self

    def bits(self, *bits: int) -> Self:
        self._clock(bits, self.timing["t_high"])
        return self

    def byte(self, value: int, acked: bool = True, from_chip: bool = False) -> Self:
        """Eight bits from one side, and the other side's acknowledge."""
        self.chip.byte(value, acked)
        high = self.timing["t_high"]
        self._clock([value >> bit & 1 for bit in range(7, -1, -1)], high, from_chip)
        self._clock([int(not acked)], high, not from_chip)
        return self

    def stop(self) -> Self:
        self._clock([0], self.timing["t_stop"])
        self.tape.hold("SDA", 1, self.timing["t_free"] / 2)
        return self

    def _point_at(self, register: int, values: Sequence[int]) -> None:
        self._check_bytes([register, *values])
        self.start().byte(self.options["address"] << 1).byte(register)

    def _check_bytes(self, values: Sequence[Any]) -> None:
        for value in values:
            operator.index(value)  # a float or None must not fail halfway through a transfer
            self.within("a byte", value, 0, 0xFF, _hexadecimal)

    def transfer(self, *messages: Message, always_acked: bool = False) -> bytes | None:
        """Send messages between one START and its STOP, and return the bytes that they read.

        If the chip does not acknowledge an address, the transfer ends there and gives None.
        """
        self.within("the count of messages", len(messages), 1, MOST_MESSAGES)
        for address, is_read, data in messages:
            self.within("the address", operator.index(address), 0, 0x7F, _hexadecimal)
            self._check_bytes([0 if value is None and is_read else value for value in data])
        read = bytearray()
        for index, (address, is_read, data) in enumerate(messages):
            acked = always_acked or self.chip.accepts(address)
            if acked and not always_acked and self.model.sheet.pin_resets:
                self.chip.set_pin(self.enable_pin, 1)  # the answer shows it, driven or not
            self.start(repeated=index > 0).byte(address << 1 | is_read, acked)
            if not acked:
                break
            for count, given in enumerate(data, 1):
                value = self.chip.answer() if given is None else given
                self.byte(value, acked=not is_read or count < len(data), from_chip=is_read)
                if is_read:
                    read.append(value)
                elif count > 1:
                    self.remember((data[0] or 0) + count - 2, value)
        self.stop()
        self.replies.append(bytes(read) if acked else None)
        return self.replies[-1]

    def smbus(self) -> SMBus:
        """An object that a driver can use in place of smbus2's `SMBus`."""
        return SMBus(self.transfer)

    def refuse(self, count: int = 1) -> Self:
        """The chip does not acknowledge its next transfers, of those that it may refuse at all."""
        self.within("the count", operator.index(count), 0, _MOST_REFUSALS)
        self.chip.refusals = count
        return self

    def write(self, register: int, *values: int) -> Self:
        """One transfer, to this register and those after it."""
        message = Message(self.options["address"], False, [register, *values])
        self.transfer(message, always_acked=self.options["ack"] == "always")
        return self

    def nack(self, register: int, *values: int) -> Self:
        """A write whose data is not acknowledged."""
        self._point_at(register, values)
        for value in values:
            self.byte(value, acked=False)
        return self.stop()

    def read(self, register: int | None, *values: int, count: int = 1) -> Self:
        """A read that returns these values, or else `count` bytes of the chip's own answer.

        With None for the register, no pointer is sent.
        """
        self._check_bytes(values)
        self.within("the count", count, 1, _LONGEST_READ)
        address = self.options["address"]
        pointer = [] if register is None else [Message(address, False, [register])]
        data = Message(address, True, values or [None] * count)
        always_acked = bool(values) and self.options["ack"] == "always"
        if not pointer or self.options["read_stop"] == "no":
            self.transfer(*pointer, data, always_acked=always_acked)
        elif self.transfer(*pointer, always_acked=always_acked) is not None:
            self.transfer(data, always_acked=always_acked)
        return self

    # Registers.

    def remember(self, address: int, value: int) -> None:
        self.written[address] = value

    def value(self, address: int) -> int:
        reset = next(
            each.reset for each in self.model.sheet.registers.values() if each.address == address
        )
        return self.written.get(address, reset)

    def get(self, field: Field) -> int:
        return field.of(self.value(field.address))

    def put(self, field: Field, code: int) -> Self:
        return self.write(field.address, field.into(self.value(field.address), code))

    def field(self, name: str, meaning: object) -> Self:
        """One write, which gives a field this meaning and keeps the register's other bits."""
        sheet, state = self.model.sheet, self.chip.state
        try:
            field = fields.writable_field(sheet, name)
            choice = fields.code_in(sheet, state, field, str(meaning))
        except ValueError as error:
            raise StepError(str(error)) from None
        self._say_once(sheet.caveat)
        self._say_once(choice.remark)
        return self.write(field.address, field.into(state.cell(field).value, choice.code))

    def flag(self, name: str, present: bool = True) -> Self:
        """Give the chip a fault, which it reports until that is cleared as its datasheet says.

        If the fault is no longer `present`, a latched flag still stays until then.
        """
        try:
            flag = fields.field_named(self.model.sheet.flags.fields, name, "flag")
        except ValueError as error:
            raise StepError(str(error)) from None
        if present:
            self.chip.set_flags(1 << flag.lsb, True)
            self.injected[self.tape.now] = self.chip.flags
        elif flag.name in self.real_time_flags:
            self.chip.set_flags(1 << flag.lsb, False)
            # The flags that stay are left out, unless they are as new, lest they count twice.
            self.injected[self.tape.now] = self.injected.get(self.tape.now, 0) & self.chip.flags
        return self

    # Side pins.

    @classmethod
    def roles(cls) -> list[str]:
        return [pin.role for pin in cls.model.pins[2:] if pin.role != "pwm"]

    def pin(self, role: str, level: int) -> Self:
        """Drive a side pin other than PWM. A pin that is driven at once starts at that level."""
        self.check_pin(role, level)
        if self.tape.now and role.upper() not in self.tape.lines:
            was_high = self.chip.state.pin(role.lower())
            if was_high and level:
                self._say_once(_HIGH_SO_FAR % role.upper())
            self.tape.set(role.upper(), was_high or 1 - level)
        self.tape.set(role.upper(), level)
        had_flags = self.chip.flags
        self.chip.set_pin(role.lower(), level)
        if had_flags and not self.chip.flags:
            self._say_once(_FLAGS_CLEARED % role.upper())
        if self.tape.now in self.injected:  # the pin may have cleared a fault of the same moment
            self.injected[self.tape.now] &= self.chip.flags
        return self

    def on(self) -> Self:
        if not self.tape.now:
            self.off()
        return self.pin(self.enable_pin, 1).wait(self.timing["t_enable"])

    def off(self) -> Self:
        return self.pin(self.enable_pin, 0).wait(self.timing["t_enable"])

    def power_up(self) -> Self:
        """Raise the enable pin if a step has lowered it."""
        return self.on() if self.tape.level(self.enable_pin.upper()) == 0 else self

    def pwm(self, hertz: float, duty: float, seconds: float | None = None) -> Self:
        """Set the PWM pin, which runs on like a timer until it is set again, and wait."""
        self.check_pwm(hertz, duty)
        self.tape.check_room(self.check_time("the duration", seconds or 0) * hertz)
        start = self._lay_pwm(closing=duty == 0)
        self.chip.pwm_high = duty
        if "PWM" not in self.tape.lines:
            self.tape.set("PWM", int(duty == 1 and not start))
        if duty in (0, 1):
            self.tape.set("PWM", int(duty), start)
        else:
            if self.tape.level("PWM") or not start:  # the first cycle must begin with an edge
                self.tape.set("PWM", 0, start)
                start += round((1 - duty) / hertz * SECOND)
            self._pwm = base.Pwm(start, hertz, duty)
        return self.wait(seconds or 0)

    def wait(self, seconds: float) -> Self:
        if self._pwm:  # too many cycles must fail now, while the earlier steps can still be kept
            running = (self.tape.now - self._pwm.start) / SECOND
            self.tape.check_room((running + self.check_time("the wait", seconds)) * self._pwm.hertz)
        return super().wait(seconds)

    def _lay_pwm(self, closing: bool) -> int:
        """Lay the running PWM up to the cursor in whole cycles, and return where they end."""
        if self._pwm is None:
            return self.tape.now
        (start, hertz, duty), self._pwm = self._pwm, None
        cycles = max(1, round((self.tape.now - start) / SECOND * hertz))
        # A cycle is measured from rise to rise, so the last one needs one more pulse.
        return self.tape.pulses("PWM", start, cycles + closing, hertz, duty)

    def close(self) -> None:
        self.tape.wait(self.timing["t_free"])
        if self._pwm is not None:
            self.tape.now = self._lay_pwm(closing=True)
        lines, order = self.tape.lines, [pin.role.upper() for pin in self.model.pins]
        if self.options["sda"] == "split":
            # Where the chip pulls SDA low, the host has released it. Elsewhere SDA is the host's.
            toggles = np.setxor1d(lines["SDA"].edges, lines["CHIP"].edges, assume_unique=True)
            lines["HOST"] = Line(1, packed(toggles))
            order += ["HOST", "CHIP"]
        self.tape.lines = {name: lines[name] for name in order if name in lines}

    # Test vectors.

    def times_for(self, row: Limit, value: float) -> dict[str, float]:
        bus = self.model.sheet.bus
        if row is bus.period.limit:
            return {"t_low": 0.6 * value, "t_high": 0.4 * value}
        if row is bus.setup.limit:
            return {"t_hold": self.timing["t_low"] - value}
        return super().times_for(row, value)

    def use_times(self, names: Collection[str]) -> Self:
        """Light the LEDs, and read a register back after a repeated START.

        The chip is enabled from the start, as a wait is many samples at the rate that this needs.
        """
        self.pin(self.enable_pin, 1).light(0.5)
        return self.read(self.plain.address, self.value(self.plain.address))

    # Faults.

    def code(self, code: int) -> Self:
        raise NotImplementedError

    def _probe(self, **timing: float) -> None:
        with self.changed(**timing):
            self.read(self.status.address, self.probed or self.status.reset)

    def _bad_pwm(self, hertz: float, duty: float) -> None:
        self.enable_pwm().pwm(hertz, duty, 10 / hertz).pwm(0, 1)

    def _spike(self) -> None:
        self.wait(10 * US).tape.hold("SCL", 0, 20 * NS)
        self.tape.hold("SCL", 1, 10 * US)

    def _mismatch(self) -> None:
        plain = self.plain
        self.write(plain.address, plain.reset).read(plain.address, plain.reset ^ 0x10)
        self.write(plain.address, plain.reset)

    def _abandon_byte(self) -> None:
        self._point_at(self.plain.address, ())
        self.bits(1, 0, 1, 0).stop()

    def _stall(self) -> None:
        self._point_at(self.plain.address, ())
        self.tape.hold("SCL", 0, 600 * MS)
        self.byte(self.value(self.plain.address)).stop()

    def _hold_sda(self) -> None:
        self.tape.wait(self.timing["t_free"])
        self.tape.hold("SDA", 0, 600 * MS)
        self.tape.hold("SDA", 1, self.timing["t_free"])

    def _skew(self) -> None:
        """Send a transfer whose SDA is seen 200 ns early, as through a shorter lead."""
        start, lead = self.tape.now, self.tape.span(200 * NS)
        self._probe(t_hold=0)
        for edges in (self.tape.lines["SDA"].edges, self.tape.lines["CHIP"].edges):
            for index in range(bisect_right(edges, start), len(edges)):
                edges[index] -= lead

    def _chatter(self) -> None:
        self.wait(1 * MS)
        for edge in range(40):
            self.pin(self.enable_pin, edge % 2).wait((20 + 10 * (edge % 7)) * US)
        self.wait(600 * MS)

    def _misaddress(self) -> None:
        """The rule needs every transfer to go astray, so those of the steps before do too."""
        tape = self.tape
        starts = self._transfers + [tape.now + picoseconds(retry * MS) for retry in range(3)]
        self._free_bus()
        for time in starts:
            tape.now = time
            self.start().byte(self.options["address"] & ~1, acked=False).stop()
        self.wait(1 * MS)

    def faults(self) -> base.Faults:
        odd = self.has_reserved
        return super().faults() | {
            "bus-stuck": self._stall,
            "bus-held": self._hold_sda,
            "pin-chatter": self._chatter,
            "skew": self._skew,
            "nack": lambda: self.nack(self.plain.address, self.plain.reset),
            "pointer-only": lambda: self.write(self.plain.address).write(self.plain.reset),
            "bus-error": self._abandon_byte,
            "undefined-register": lambda: self.write(0x20, 0x00),
            "read-only-write": lambda: self.write(self.status.address, 0x00),
            "reserved-bits": lambda: self.write(odd.address, odd.reset ^ odd.reserved),
            "readback-mismatch": self._mismatch,
            "fault-flag": lambda: self.read(self.model.sheet.flags.address, 0x04),
            "scl-frequency": lambda: self._probe(t_low=1.3 * US, t_high=0.7 * US),
            "scl-low": lambda: self._probe(t_low=0.9 * US, t_hold=0.3 * US),
            "scl-high": lambda: self._probe(t_high=0.3 * US),
            "data-setup": lambda: self._probe(t_hold=self.timing["t_low"] - 40 * NS),
            "start-stop-time": lambda: self._probe(t_start=40 * NS),
            "pwm-frequency": lambda: self._bad_pwm(50, 0.5),
            "pwm-duty": lambda: self._bad_pwm(20e3, 0.001),
            "glitch": self._spike,
            "brightness-wraps": lambda: self.light(0.04)._wrap(self.code),
            "wrong-address": self._misaddress,
        }

    def fault(self, rule: str) -> Self:
        self.power_up()
        return super().fault(rule)

    def recover(self, rule: str) -> None:
        if rule != "wrong-address":  # which holds only if nothing goes to the right one
            self.wait(1 * MS)._probe()
