"""An I²C backlight driver: its register file, its side pins and its timeouts.

A capture may start midway, so each register is either *seen* (written, read or reset in it) or
counted at its reset value. A figure that rests on an unseen register says so, and no error rests
on one.
"""

from collections import OrderedDict

from ..chip import Pin
from ..events import Event
from ..options import Option, choice, glitch_option, integer
from ..pwm import LONGEST_PHASE, STEADY_EVENTS, PwmListener, PwmMeter, Run, run_event
from ..pwm_limits import PwmJudge
from ..report import NEVER, Reporter
from ..rules import CAPTURE_RULES, ERROR, Rule
from .bus import Bus
from .dimming import Dimmer
from .registers import (
    READ_ONLY_WRITE,
    RESERVED_BITS,
    UNDEFINED_REGISTER,
    Access,
    Field,
    Register,
    pointer_event,
)
from .target import BUS_ERROR, NACK, Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    from ..chip import Levels, Outlook
    from .registers import Meanings

BUS_PINS = (Pin("scl", "I²C clock", pull=1), Pin("sda", "I²C data", pull=1))
SPIKE_NS = 50

READBACK_MISMATCH = Rule(
    "readback-mismatch",
    ERROR,
    "A register reads back other than it was written or reset.",
    "I²C Register Map",
)
COMMON_RULES = (NACK, BUS_ERROR, UNDEFINED_REGISTER, READ_ONLY_WRITE, RESERVED_BITS)  # type: tuple[Rule, ...]
COMMON_RULES += (READBACK_MISMATCH,) + CAPTURE_RULES


def common_options(address: int) -> "tuple[Option, ...]":
    return (
        integer(
            "address",
            "7-bit I²C address",
            "0x%02X" % address,
            "a 7-bit address such as 0x%02X" % address,
            lambda value: 0 <= value < 0x80,
        ),
        choice("initial", "Registers when the capture starts", ("unknown", "reset")),
        glitch_option(SPIKE_NS),
    )


class Device(Target, PwmListener):
    registers = ()  # type: Sequence[Register]

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self.by_address = {register.address: register for register in self.registers}
        self.values = {register.address: register.reset for register in self.registers}
        self.seen = set()  # type: set[int]
        self.levels = {pin.role: level for pin, level in zip(self.pins[2:], levels[2:])}
        self.bus = Bus(self, self.bus_timing, out, levels[0] or 0, levels[1] or 0)
        self.meter = None  # type: PwmMeter | None
        pwm = self.levels["pwm"]
        if pwm is not None:
            hold = out.samples(LONGEST_PHASE)
            self.meter = PwmMeter(self, out, pwm, (hold, hold))
        self.dimmer = Dimmer(out, self.meter)
        self._judge = PwmJudge(self.pwm_limits, out)
        self._timeouts = OrderedDict()  # type: dict[object, tuple[int, Callable[[], None]]]
        self._first_timeout = NEVER
        self._accesses = {}  # type: dict[tuple[object, ...], Access]
        self._pointers = {}  # type: dict[int, Event]
        self._schedule()

    # What each chip fills in.

    def written(self, address: int, value: int, start: int, end: int) -> None:
        """A writable register has taken this value."""
        raise NotImplementedError

    def returned(self, address: int, value: int, start: int, end: int) -> None:
        """A register has been read. The model still holds what it believed before."""
        raise NotImplementedError

    def pin_changed(self, role: str, time: int) -> None:
        """A side pin other than PWM has changed in `levels`."""
        raise NotImplementedError

    def active_pwm(self) -> "int | None":
        """The PWM pin's level that gives light, or None if PWM is disabled."""
        raise NotImplementedError

    def meanings(self, address: int, value: int) -> "Meanings":
        """Meanings that depend on more than this byte."""
        return ()

    # Registers.

    def get(self, field: Field) -> int:
        return (self.values[field.address] & field.mask) >> field.lsb

    def reset_registers(self, addresses: "Iterable[int]") -> None:
        for address in addresses:
            self.values[address] = self.by_address[address].reset
            self.seen.add(address)

    def unseen(self, addresses: "Iterable[int]") -> "tuple[str, ...]":
        return tuple(self.by_address[each].at_reset for each in addresses if each not in self.seen)

    def learn(self, address: int, value: int, start: int, end: int, mask: int = 0xFF) -> bool:
        """Take a read for the truth, checking the bits in `mask`. Whether it was news."""
        register, believed = self.by_address[address], self.values[address]
        known = address in self.seen
        if known and (value ^ believed) & register.stable & mask:
            text = "0x%02X %s reads 0x%02X, not 0x%02X; the chip was reset or missed a write" % (
                address,
                register.name,
                value,
                believed,
            )
            self.out.finding(start, end, READBACK_MISMATCH.finding(text))
        self.values[address] = value
        self.seen.add(address)
        return not known or value != believed

    def write(self, register: int, value: int, clocks: "list[int]", taken: bool) -> None:
        self._tell("write", register, value, clocks, taken)
        if taken and register in self.values and self.by_address[register].writable:
            self.written(register, value, clocks[0], clocks[8])
            if self.meter is not None:
                self._judge_open_run()

    def read(self, register: "int | None", value: int, clocks: "list[int]", sure: bool) -> None:
        if sure and register is not None and register in self.values:
            self.out.hold()
            self.returned(register, value, clocks[0], clocks[8])
        self._tell("read", register, value, clocks, True)

    def pointer_event(self, register: int) -> Event:
        if register not in self._pointers:
            self._pointers[register] = pointer_event(register, self.by_address.get(register))
        return self._pointers[register]

    def _tell(
        self, type: str, address: "int | None", value: int, clocks: "list[int]", taken: bool
    ) -> None:
        meanings = () if address is None else self.meanings(address, value)
        key = (type, address, value, meanings, taken)
        access = self._accesses.get(key)
        if access is None:
            register = None if address is None else self.by_address.get(address)
            access = self._accesses[key] = Access(type, address, register, value, meanings, taken)
        out = self.out
        emit = out.emit
        if out.detail:
            for first, last, event in access.details():
                emit(clocks[first], clocks[last], event)
        emit(clocks[0], clocks[8], access.event)
        if access.finding is not None:
            out.finding(clocks[0], clocks[8], access.finding)

    # Timeouts: findings that hold unless something else happens soon.

    def arm(self, key: object, due: int, action: "Callable[[], None]") -> None:
        self._timeouts[key] = (NEVER if self.out.untimed else due, action)
        self._reschedule()

    def is_armed(self, key: object) -> bool:
        return key in self._timeouts

    def disarm(self, key: object) -> None:
        if self._timeouts.pop(key, None):
            self._reschedule()

    def fire(self, key: object) -> None:
        """Act on a timeout now, if it is armed."""
        if key in self._timeouts:
            action = self._timeouts[key][1]
            self.disarm(key)
            action()

    def _reschedule(self) -> None:
        self._first_timeout = NEVER
        for due, _ in self._timeouts.values():
            if due < self._first_timeout:
                self._first_timeout = due
        self._schedule()

    def _schedule(self) -> None:
        meter = self.meter
        due = self._first_timeout
        self.deadline = due if meter is None or due < meter.deadline else meter.deadline

    def expire(self) -> None:
        if self._first_timeout <= self.now:
            self.fire(min(self._timeouts, key=lambda key: self._timeouts[key][0]))
        elif self.meter is not None:
            self.meter.expire()
            self._schedule()

    # Pins.

    def glitch_times(self, option: float) -> "list[float]":
        # The default is I²C's own spike filter, which is no reason to filter the other pins.
        return [option] * 2 + [0 if option == SPIKE_NS else option] * (len(self.pins) - 2)

    def sample(self, time: int, levels: "Levels") -> None:
        for pin in range(2, len(levels)):
            if levels[pin] != self.levels[self.pins[pin].role]:
                self.side_edge(time, pin)
        self.bus.sample(time, levels[0] or 0, levels[1] or 0)

    def side_edge(self, time: int, pin: int) -> None:
        self.advance(time)
        role = self.pins[pin].role
        self.levels[role] = 0 if self.levels[role] else 1
        if role == "pwm" and self.meter is not None:
            self.meter.edge(time)
            self._schedule()
        else:
            self.pin_changed(role, time)
            self._judge_open_run()

    def finish(self, time: int) -> None:
        self.bus.finish(time)
        if self.meter is not None:
            self.meter.finish(max(time, self.now))
        self.dimmer.finish()
        self.out.release()

    # The PWM pin.

    def extensible_run(self) -> "Run | None":
        return self.meter.extensible_run() if self.meter else None

    def extend_run(self, cycles: int, high: int, end: int) -> None:
        assert self.meter is not None
        self.meter.extend(cycles, high, end)
        self._schedule()

    def judge_pwm(self, run: Run) -> None:
        active = self.active_pwm()
        if active is not None and not run.judged:
            self._judge.judge(run, active_low=not active)

    def _judge_open_run(self) -> None:
        run = self.meter.run if self.meter else None
        if run is not None and run.cycles > 1:
            self.judge_pwm(run)

    def run_confirmed(self, run: Run) -> None:
        self.judge_pwm(run)
        self.dimmer.run_confirmed(run)

    def run_ended(self, run: Run) -> None:
        event = run_event(run.cycles, run.high, run.end - run.start, self.out.rate)
        self.out.emit(run.start, run.end, event)
        self.dimmer.run_ended(run)

    def steady(self, start: int, end: int, level: int, over: bool) -> None:
        self.out.emit(start, end, STEADY_EVENTS[level])
        self.dimmer.measured(start, end, level, over)

    def outlook(self) -> "Outlook | None":
        line = self.meter.outlook() if self.meter else None
        if line is None:
            return None
        start, high, text = line
        figure = self.dimmer.current_at(high)
        if figure is None:
            return start, ["PWM so far " + text, text]
        return start, ["PWM so far %s: LED %s" % (text, figure), figure]
