"""KAC3303DN: pulse codes, in the assumed coding, and PWM."""

from collections.abc import Collection, Sequence
from typing import ClassVar, Self

from ledtrace_core.base import units
from ledtrace_core.base.units import MS, US
from ledtrace_core.chips.kac3303dn import CHIP
from ledtrace_core.chips.kac3303dn import datasheet as chip

from .base import Faults
from .one_pin import OnePinEncoder

_MIXED = (1, 0, 1, 0)


class Encoder(OnePinEncoder):
    """Sends pulse codes and PWM on EN/SET."""

    model = CHIP
    coarsest_tick = 100e-9
    default_timing: ClassVar = {
        "t_lead": 1 * MS,
        "t_on": 1 * MS,
        "t_off": 1 * MS,
        "t_start": 50 * US,
        "t_high": 10 * US,
        "t_low": 8 * US,
        "t_ack": 1.5 * US,
        "t_trigger": 1 * US,
    }
    examples: ClassVar = {"pin": "pin=en:1", "pwm": "pwm=500Hz:25%:10ms", "set": "set=t_low=7us"}
    row_times: ClassVar = {
        chip.T_START: "t_start",
        chip.T_STOP: "t_off",
        chip.T_HIGH: "t_high",
        chip.T_LOW: "t_low",
        chip.T_TRIGGER: "t_trigger",
    }

    def code(self, code: int) -> Self:
        self.within("the code", code, 0, len(chip.CURRENTS_MA) - 1)
        bits = [code >> bit & 1 ^ (self.options["invert"] == "yes") for bit in range(chip.BITS)]
        return self._frame(bits if self.options["bit_order"] == "lsb" else bits[::-1])

    def bad_code(self, code: int | None) -> Self:
        """A frame that reads as `code` but breaks a limit, or with None, one that lacks a bit."""
        if code is None:
            return self._frame(_MIXED[1:]).wait(2 * chip.FRAME_GAP)
        with self.changed(t_high=5.5 * US):
            return self.code(code)

    def current(self, milliamps: float) -> Self:
        """The code with the nearest current."""
        table = chip.CURRENTS_MA
        self.within("the current", milliamps, min(table), max(table), units.milliamps)
        return self.code(min(range(len(table)), key=lambda code: abs(table[code] - milliamps)))

    def light(self, share: float) -> Self:
        return self.current(share * chip.ENABLE_MA) if share else self.off()

    def _frame(self, ones: Sequence[int]) -> Self:
        t = self.timing
        if self.line not in self.tape.lines and not t["t_lead"]:
            self.high(t["t_on"])
        self.rest_high(t["t_start"])
        for one in ones:
            if not one:
                self.low(t["t_low"])
            elif self.options["coding"] == "width":
                self.low(t["t_trigger"])
            else:
                self.low(t["t_ack"]).high(t["t_trigger"])
                self.low(t["t_low"] - t["t_ack"] - t["t_trigger"])
            self.high(t["t_high"])
        return self

    def use_times(self, names: Collection[str]) -> Self:
        self.code(0b1100)
        return super().use_times(names)

    def _one_bit_with(self, **timing: object) -> None:
        self.rest_high(self.timing["t_start"])
        with self.changed(t_start=0):
            with self.changed(**timing):
                self._frame(_MIXED[:1])
            self._frame(_MIXED[1:])

    def _early_frame(self) -> None:
        with self.changed(t_start=15 * US):
            self.off()._frame(_MIXED)

    def faults(self) -> Faults:
        return super().faults() | {
            "flicker": lambda: self.pwm(200, 0.5, 50 * MS),
            "start-time": self._early_frame,
            "high-time": lambda: self._one_bit_with(t_high=5 * US),
            "low-time": lambda: self._one_bit_with(t_low=14 * US, coding="trigger"),
            "ack-time": lambda: self._one_bit_with(t_ack=4 * US, coding="trigger"),
            "trigger-width": lambda: self._one_bit_with(t_trigger=3.2 * US),
            "frame-length": lambda: self.bad_code(None),
            "over-rated-current": lambda: self.code(4),
            "pwm-frequency": lambda: self.pwm(5e3, 0.5, 2 * MS),
            "pwm-duty": lambda: self.pwm(1e3, 0.01, 10 * MS),
            "glitch": self.glitch,
        }

    def recover(self, rule: str) -> None:
        self.high(1 * MS).code(14)
