"""KTD3122: I²C, EN and PWM, with the register meanings that the decoder assumes."""

from typing import ClassVar, Self

from ledtrace_core.base import units
from ledtrace_core.chips.ktd3122 import CHIP
from ledtrace_core.chips.ktd3122 import registers as r
from ledtrace_core.chips.ktd3122.datasheet import RESET_OPTIONS

from .base import Faults
from .i2c import PAST_DARK_TIME, I2cEncoder


class Encoder(I2cEncoder):
    """Drives a KTD3122's bus, EN and PWM, and answers as the chip would."""

    model = CHIP
    enable_pin = "en"
    status, plain, has_reserved = r.FAULT_FLAG, r.BRIGHTNESS, r.SOFTWARE_RESET
    examples: ClassVar = {
        "pin": "pin=en:1",
        "write": "write=0x03:0x7F,0x11",
        "field": "field=FULL_SCALE:25mA",
        "flag": "flag=FAULT",
    }

    def remember(self, address: int, value: int) -> None:
        super().remember(address, value)
        if address == r.RESET.address and r.RESET.of(value):
            self.written.clear()

    def _reset_value(self, address: int) -> int:
        given = self.options.get(RESET_OPTIONS.get(address, ""))
        return (
            next(x.reset for x in r.REGISTERS if x.address == address) if given is None else given
        )

    def value(self, address: int) -> int:
        return self.written.get(address, self._reset_value(address))

    def code(self, code: int) -> Self:
        """Write the 8-bit brightness."""
        self.within("the code", code, 0, r.CODES - 1)
        return self.put(r.RATIO, code)

    def current(self, milliamps: float) -> Self:
        """The nearest code, with the full scale raised if need be, then EN."""
        scales = r.FULL_SCALES_MA
        default = r.FULL_SCALE.of(self._reset_value(r.CONTROL.address))
        full = scales[self.get(r.FULL_SCALE) ^ default]
        self.within("the current", milliamps, full / r.CODES, max(scales), units.milliamps)
        if milliamps > full:
            full = min(scale for scale in scales if scale >= milliamps - 1e-6)
            self.put(r.FULL_SCALE, scales.index(full) ^ default)
        return self.code(round(milliamps / full * r.CODES) - 1).power_up()

    def power_up(self) -> Self:
        # The bus works with EN low, so only the pin itself shows that the LEDs are on.
        return self if self.tape.level("EN") else self.on()

    def enable_pwm(self) -> Self:
        return self.write(r.PWM.address, self._reset_value(r.PWM.address))

    def _no_pwm(self) -> int:
        return self._reset_value(r.PWM.address) ^ r.PWM_DIMMING.mask

    def light(self, share: float) -> Self:
        return self.code(max(0, round(share * r.CODES) - 1)).power_up() if share else self.off()

    def _addressed_in_shutdown(self) -> None:
        self.put(r.I2C_IN_SHUTDOWN, 0).off()
        self.start().byte(self.options["address"] << 1, acked=False).stop().on()

    def faults(self) -> Faults:
        return super().faults() | {
            "write-in-shutdown": self._addressed_in_shutdown,
            "reset-not-released": lambda: self.put(r.RESET, 1).code(128),
            "stays-dark": lambda: self.off().code(128).wait(PAST_DARK_TIME).on(),
            "setup-lost": lambda: (
                self.current(25).put(r.RESET, 1).put(r.RESET, 0).code(128).wait(PAST_DARK_TIME)
            ),
            "pin-ignored": lambda: self.write(r.PWM.address, self._no_pwm()).pwm(1e3, 0.5, 0.08),
        }
