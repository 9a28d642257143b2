"""KTD2801: ExpressWire and PWM."""

from collections.abc import Collection, Sequence
from typing import ClassVar, Self

from ledtrace_core.base import units
from ledtrace_core.base.rules import Limit
from ledtrace_core.base.units import MS, US
from ledtrace_core.chips.ktd2801 import CHIP
from ledtrace_core.chips.ktd2801 import datasheet as chip

from .base import Faults
from .one_pin import OnePinEncoder
from .tape import picoseconds


class Encoder(OnePinEncoder):
    """Sends ExpressWire frames and PWM on CTRL."""

    model = CHIP
    default_timing: ClassVar = {
        "t_lead": 3 * MS,
        "t_on": 1 * MS,
        "t_off": 3 * MS,
        "t_delay": 200 * US,
        "t_detect": 300 * US,
        "t_ds": 10 * US,
        "t_short": 10 * US,
        "t_long": 40 * US,
        "t_eod_low": 10 * US,
        "t_eod_high": 400 * US,
    }
    fault_options: ClassVar = {"glitch": {"glitch_ns": 100}}
    examples: ClassVar = {"pin": "pin=ctrl:1", "set": "set=t_ds=5us"}
    row_times: ClassVar = {
        chip.T_DELAY: "t_delay",
        chip.T_DETECT: "t_detect",
        chip.T_LONG: "t_long",
        chip.T_EOD_LOW: "t_eod_low",
    }

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        self._expresswire = False

    def duty_range(self, hertz: float) -> tuple[float, float]:
        return min(super().duty_range(hertz)[0], chip.ENOUGH_DUTY), 1

    def off(self) -> Self:
        self._expresswire = False
        return super().off()

    def pin(self, role: str, level: int) -> Self:
        super().pin(role, level)
        self._expresswire = False  # perhaps, so `current` sends its own detection
        return self

    def detect(self) -> Self:
        """Enter ExpressWire mode. A chip that is on already is shut down first."""
        if self._was_on():
            self.off()
        self.rest_high(self.timing["t_delay"])
        self.drive(0, self.timing["t_detect"])
        self.drive(1)
        self._expresswire = True
        return self

    def _was_on(self) -> bool:
        """Whether the next low would be too late to choose the mode."""
        line = self.tape.lines.get(self.line)
        if line is None:
            return False
        since, shutdown = self.tape.since(self.line), picoseconds(chip.T_OFF.least)
        if not self.tape.level(self.line):
            return bool(line.edges) and since < shutdown
        low = line.edges[-1] - line.edges[-2] if len(line.edges) > 1 else shutdown
        return low < shutdown or since > picoseconds(chip.T_WINDOW.most - chip.T_DETECT.least)

    def code(self, code: int) -> Self:
        """One frame. As the first step, it finds the chip in ExpressWire mode already."""
        return self._frame(self._bits(code))

    def bad_code(self, code: int | None) -> Self:
        """A frame that reads as `code` but breaks a limit, or with None, one that lacks a bit."""
        if code is None:
            return self._frame(self._bits(0xA5)[1:])
        with self.changed(t_eod_low=100 * US):
            return self.code(code)

    def current(self, milliamps: float) -> Self:
        """The nearest code, after a detection sequence if one is needed."""
        full = chip.FULL_SCALE_MV / self.options["r1"]
        self.within("the current", milliamps, full / chip.CODES, full, units.milliamps)
        return self._ready().code(round(milliamps / full * chip.CODES) - 1)

    def light(self, share: float) -> Self:
        return self._ready().code(round(share * chip.CODES) - 1) if share else self.off()

    def _ready(self) -> Self:
        return self if self._expresswire else self.detect()

    def _bits(self, code: int) -> list[tuple[float, float]]:
        self.within("the code", code, 0, chip.CODES - 1)
        short, long = self.timing["t_short"], self.timing["t_long"]
        return [(short, long) if code >> bit & 1 else (long, short) for bit in range(7, -1, -1)]

    def _frame(self, bits: Sequence[tuple[float, float]]) -> Self:
        if self.line not in self.tape.lines:
            self.tape.hold(self.line, 1, self.timing["t_on"])
            self._expresswire = True
        self.high(self.timing["t_ds"])
        for low, high in [*bits, (self.timing["t_eod_low"], self.timing["t_eod_high"])]:
            self.low(low).high(high)
        return self

    def enable_pwm(self) -> Self:
        return self.off() if self._was_on() else self

    def times_for(self, row: Limit, value: float) -> dict[str, float]:
        if row is chip.T_WINDOW:
            return {"t_delay": value - chip.T_DETECT.least, "t_detect": chip.T_DETECT.least}
        if row is chip.T_SHORT:
            long = max(self.timing["t_long"], value * chip.RATIO.least)
            return {"t_short": value, "t_long": min(long, chip.T_LONG.most)}
        if row is chip.RATIO:
            return {"t_long": value * self.timing["t_short"]}
        if row is chip.T_EOD_HIGH:  # which runs on into the next frame's DS
            return {"t_eod_high": value - self.timing["t_ds"]}
        return super().times_for(row, value)

    def use_times(self, names: Collection[str]) -> Self:
        self.detect().code(0xA5).code(0x5A)
        return super().use_times(names)

    def _with_d4(self, low: float, high: float) -> None:
        bits = self._ready()._bits(0xA5)
        bits[3] = (low, high)
        self._frame(bits)

    def _short_ds(self) -> None:
        with self.changed(t_ds=0.5 * US):
            self.detect().code(0xA5)

    def faults(self) -> Faults:
        return super().faults() | {
            "bit-time": lambda: self._with_d4(215 * US, self.timing["t_short"]),
            "bit-ratio": lambda: self._with_d4(30 * US, 22 * US),
            "ds-time": self._short_ds,
            "eod-time": lambda: self._ready().bad_code(0xA5),
            "frame-length": lambda: self._ready().bad_code(None),
            "frame-in-pwm-mode": lambda: self.off().code(0xA5),
            "accidental-expresswire": lambda: self.off().pwm(1e3, 0.3, 10 * MS),
            "short-shutdown": lambda: self._ready().code(0xA5).low(1 * MS).high(1 * MS),
            "pwm-frequency": lambda: self.off().pwm(200e3, 0.5, 1 * MS),
            "pwm-duty": lambda: self.off().pwm(20e3, 0.01, 1 * MS),
            "glitch": lambda: self._ready().code(0xA5).glitch(),
            "brightness-wraps": lambda: self._ready()._wrap(self.code),
        }

    def recover(self, rule: str) -> None:
        self._ready().code(128)
