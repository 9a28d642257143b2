"""Steps for the I²C chips: transfers, the side pins, and the faults that both chips share."""

from collections.abc import Sequence
from typing import ClassVar, Self

from ledtrace.errors import StepError
from ledtrace_core.base.options import choice
from ledtrace_core.base.units import MS, NS, US
from ledtrace_core.chips.i2c import I2cChip
from ledtrace_core.registers.map import Field, Register

from . import base
from .tape import SECOND, picoseconds

PAST_DARK_TIME = 1100 * MS


class I2cEncoder(base.Encoder):
    """A side pin has a channel only if a step drives it."""

    model: ClassVar[I2cChip]
    enable_pin: ClassVar[str]
    # Registers for the faults: a read-only one, a plain one, one with reserved bits, the flags.
    status: ClassVar[Register]
    plain: ClassVar[Register]
    has_reserved: ClassVar[Register]
    flags: ClassVar[Register]

    default_timing: ClassVar = {
        "t_low": 5 * US,
        "t_high": 5 * US,
        "t_hold": 1 * US,
        "t_start": 5 * US,
        "t_stop": 5 * US,
        "t_free": 20 * US,
        "t_enable": 1 * MS,
    }
    extra_options = (choice("read_stop", "STOP between pointer and read", ("no", "yes")),)
    ordered_lines = ("SCL", "SDA")

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        self.tape.set("SCL", 1)
        self.tape.set("SDA", 1)
        self.written: dict[int, int] = {}  # since the last reset
        self._transfers: list[int] = []  # when each began
        self._pwm: tuple[int, float, float] | None = None  # start, frequency, duty

    # The bus.

    def _clock(self, sda: int, high: float) -> None:
        hold = min(self.timing["t_hold"], self.timing["t_low"])
        self.tape.hold("SCL", 0, hold)
        self.tape.hold("SDA", sda, self.timing["t_low"] - hold)
        self.tape.hold("SCL", 1, high)

    def start(self, repeated: bool = False) -> Self:
        if repeated:
            self._clock(1, self.timing["t_high"])
        else:
            self._transfers.append(self.tape.now)
            self.tape.wait(self.timing["t_free"] / 2)
        self.tape.hold("SDA", 0, self.timing["t_start"])
        return self

    def bits(self, *bits: int) -> Self:
        for bit in bits:
            self._clock(bit, self.timing["t_high"])
        return self

    def byte(self, value: int, acked: bool = True) -> Self:
        return self.bits(*(value >> bit & 1 for bit in range(7, -1, -1)), int(not acked))

    def stop(self) -> Self:
        self._clock(0, self.timing["t_stop"])
        self.tape.hold("SDA", 1, self.timing["t_free"] / 2)
        return self

    def _point_at(self, register: int, values: Sequence[int]) -> None:
        self._check_bytes([register, *values])
        self.start().byte(self.options["address"] << 1).byte(register)

    def _check_bytes(self, values: Sequence[int]) -> None:
        for value in values:
            self.within("a byte", value, 0, 0xFF, lambda number: hex(int(number)))

    def write(self, register: int, *values: int) -> Self:
        """One transfer, to this register and those after it."""
        self._point_at(register, values)
        for offset, value in enumerate(values):
            self.byte(value)
            self.remember(register + offset, value)
        return self.stop()

    def nack(self, register: int, *values: int) -> Self:
        """A write whose data is not acknowledged."""
        self._point_at(register, values)
        for value in values:
            self.byte(value, acked=False)
        return self.stop()

    def read(self, register: int | None, *values: int) -> Self:
        """A read that returns these values. With None, no pointer is sent."""
        self._check_bytes(values)
        if not values:
            raise StepError("a read needs the values that come back, as in read=0x00:0x2B")
        if register is None:
            self.start()
        else:
            self._point_at(register, ())
            if self.options["read_stop"] == "yes":
                self.stop()
            self.start(repeated=self.options["read_stop"] == "no")
        self.byte(self.options["address"] << 1 | 1)
        for count, value in enumerate(values, 1):
            self.byte(value, acked=count < len(values))
        return self.stop()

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

    # Side pins.

    def pin(self, role: str, level: int) -> Self:
        """Drive a side pin other than PWM. A pin that is driven at once starts at that level."""
        roles = [pin.role for pin in self.model.pins[2:] if pin.role != "pwm"]
        if role.lower() not in roles:
            raise StepError(f"no pin '{role}'; {self.model.name} has {', '.join(roles)}")
        self.within("the level", level, 0, 1)
        if self.tape.now and role.upper() not in self.tape.lines:
            self.tape.set(role.upper(), 1 - level)
        self.tape.set(role.upper(), level)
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
        start = self._lay_pwm(closing=duty == 0)
        if "PWM" not in self.tape.lines:
            self.tape.set("PWM", int(duty == 1 and not start))
        if duty in (0, 1):
            self.tape.set("PWM", int(duty), start)
        else:
            if self.tape.level("PWM") or not start:  # the first cycle must begin with an edge
                self.tape.set("PWM", 0, start)
                start += round((1 - duty) / hertz * SECOND)
            self._pwm = (start, hertz, duty)
        return self.wait(seconds or 0)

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
        order = [pin.role.upper() for pin in self.model.pins]
        self.tape.lines = {name: self.tape.lines[name] for name in order if name in self.tape.lines}

    # Faults.

    def code(self, code: int) -> Self:
        raise NotImplementedError

    def enable_pwm(self) -> Self:
        """Light the LEDs and let the PWM pin dim them."""
        raise NotImplementedError

    def _probe(self, **timing: float) -> None:
        with self.changed(**timing):
            self.read(self.status.address, self.status.reset)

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

    def _misaddress(self) -> None:
        """The rule needs every transfer to go astray, so those of the steps before do too."""
        tape = self.tape
        starts = self._transfers + [tape.now + picoseconds(retry * MS) for retry in range(3)]
        tape.lines["SCL"].edges, tape.lines["SDA"].edges, self._transfers = [], [], []
        for time in starts:
            tape.now = time
            self.start().byte(self.options["address"] & ~1, acked=False).stop()
        self.wait(1 * MS)

    def faults(self) -> base.Faults:
        odd = self.has_reserved
        return super().faults() | {
            "bus-stuck": self._stall,
            "bus-held": self._hold_sda,
            "nack": lambda: self.nack(self.plain.address, self.plain.reset),
            "bus-error": self._abandon_byte,
            "undefined-register": lambda: self.write(0x20, 0x00),
            "read-only-write": lambda: self.write(self.status.address, 0x00),
            "reserved-bits": lambda: self.write(odd.address, odd.reset ^ odd.reserved),
            "readback-mismatch": self._mismatch,
            "fault-flag": lambda: self.read(self.flags.address, 0x04),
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
