"""KTD3156B: PWM."""

from typing import ClassVar, Self

from ledtrace_core.base import units
from ledtrace_core.base.units import MS
from ledtrace_core.chips import ktd3156b as chip

from .base import Faults
from .one_pin import OnePinEncoder
from .tape import SECOND


class Encoder(OnePinEncoder):
    """Sends PWM on the chip's one pin."""

    model = chip.CHIP
    default_timing: ClassVar = {"t_lead": 10 * MS, "t_on": 1 * MS, "t_off": 10 * MS}
    # The current and the mode are set by resistors, which no waveform shows.
    fault_options: ClassVar = {
        "glitch": {"glitch_ns": 100},
        "over-rated-current": {"r_iset": 30},
        "flicker": {"mode": 2},
        "audible": {"mode": 2},
    }
    examples: ClassVar = {"pin": "pin=pwm:1", "set": "set=t_off=9ms"}

    def duty_range(self, hertz: float) -> tuple[float, float]:
        return chip.MODES[self.options["mode"]].least_duty, 1

    def current(self, milliamps: float) -> Self:
        """10 ms of PWM at 20 kHz."""
        full = chip.ISET_GAIN / self.options["r_iset"]
        self.within("the current", milliamps, 0, full, units.milliamps)
        return self.pwm(20e3, min(1, milliamps / full), 10 * MS)

    def hold(self, share: float, until: int) -> None:
        self.pwm(500, share, (until - self.tape.now) / SECOND)

    def faults(self) -> Faults:
        return super().faults() | {
            "flicker": lambda: self.pwm(500, 0.1, 20 * MS),
            "audible": lambda: self.pwm(5e3, 0.1, 4 * MS),
            "over-rated-current": lambda: self.high(2 * MS),
            "pwm-frequency": lambda: self.pwm(50e3, 0.5, 1 * MS),
            "pwm-duty": lambda: self.pwm(1e3, 0.003, 10 * MS),
            "glitch": self.glitch,
        }

    def recover(self, rule: str) -> None:
        self.pwm(20e3, 0.5, 1 * MS)
