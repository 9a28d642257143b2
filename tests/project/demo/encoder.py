"""The encoder of that chip. It has a fault for each error and warning."""

from typing import ClassVar

from ledtrace_core.chips import demo as chip

from .base import Faults
from .one_pin import OnePinEncoder


class Encoder(OnePinEncoder):
    model = chip.CHIP
    default_timing: ClassVar = {"t_lead": 1e-3, "t_on": 1e-3, "t_off": 1e-3}
    fault_options: ClassVar = {"glitch": {"glitch_ns": 100}}

    def faults(self) -> Faults:
        return {
            "pwm-frequency": lambda: self.pwm(100e3, 0.5, 1e-3),
            "pwm-duty": lambda: self.pwm(20e3, 0.01, 1e-3),
            "glitch": self.glitch,
        }
