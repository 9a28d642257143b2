"""KTZ8869: I²C, HWEN, PWM, ENP and ENN."""

from typing import Self

from ledtrace_core import units
from ledtrace_core.chips import ktz8869 as chip
from ledtrace_core.chips import ktz8869_registers as r
from ledtrace_core.units import MS

from .base import Faults
from .i2c import I2cEncoder

_HEADROOM_CODES = 10  # 0.5 V, at which the datasheet rates the full output current
_PAST_LATCH_TIME = 12 * MS


class Encoder(I2cEncoder):
    model = chip.Model
    enable_pin = "hwen"
    status, plain, has_reserved, flags = r.ID, r.ON_OFF_RAMP, r.BL_CFG2, r.FLAG

    def remember(self, address: int, value: int) -> None:
        super().remember(address, value)
        if address == r.ENABLE.address and r.SOFTWARE_RESET.of(value):
            self.written.clear()

    def off(self) -> Self:
        self.written.clear()
        return super().off()

    def code(self, code: int) -> Self:
        """Write the 12-bit brightness."""
        self.within("the code", code, 0, r.CODES - 1)
        return self.write(r.BRT_LSB.address, code & 0xF, code >> 4)

    def current(self, milliamps: float) -> Self:
        """The nearest code at the mapping and full scale written so far, then the enable."""
        full, linear = (
            r.full_scale_ma(self.get(r.IFS), self.get(r.BL_IFS_MAX)),
            self.get(r.BLED_MAP),
        )
        self.within("the current", milliamps, 0, full, units.milliamps)
        self.code(
            min(range(r.CODES), key=lambda code: abs(full * r.ratio(code, linear) - milliamps))
        )
        return self if self.get(r.BACKLIGHT_ENABLE) else self.put(r.BACKLIGHT_ENABLE, 1)

    def bias(self, outp: float, outn: float) -> Self:
        """Set both outputs to the nearest 50 mV, with REG above them, and turn them on."""
        least, most = r.rail_volts(0, 0), r.rail_volts(r.MOST_OUT_CODE, r.MOST_OUT_CODE)
        self.within("OUTP", outp, least, most, units.volts)
        self.within("OUTN", outn, -most, -least, units.volts)
        codes = [round((abs(volts) - least) / 0.05) for volts in (outp, outn)]
        reg = min(max(codes) + _HEADROOM_CODES, r.MOST_REG_CODE)
        # REG acts at once and the outputs only with 0x09, so a live REG is lowered last.
        first = max(reg, self.get(r.REG)) if self.get(r.LCD_EN) else reg
        self.write(r.REG.address, first, *codes)
        enables = r.LCD_EN.mask | r.OUTP_EN.mask | r.OUTN_EN.mask
        self.write(r.LCD_EN.address, self.value(r.LCD_EN.address) & ~r.EXT_EN.mask | enables)
        return self if first == reg else self.put(r.REG, reg)

    def enable_pwm(self) -> Self:
        return self.put(r.PWM_ENABLE, 1).current(10)

    def _addressed_in_shutdown(self) -> None:
        self.off().start().byte(self.options["address"] << 1, acked=False).stop().on()

    def _ktz8866(self) -> None:
        self.off().on().write(0x04, 0x01).write(0x05, 0x7E).write(0x08, 0x5F).wait(40 * MS)

    def faults(self) -> Faults:
        return super().faults() | {
            "write-in-shutdown": self._addressed_in_shutdown,
            "device-id": lambda: self.read(r.ID.address, 0x13),
            "bias-headroom": lambda: self.bias(5.5, -5.4).put(r.REG, 32),
            "lsb-not-latched": lambda: self.code(0x400).put(r.BRT_LSB, 7).wait(_PAST_LATCH_TIME),
            "mapping-not-latched": lambda: (
                self.put(r.BLED_MAP, 1).current(5).put(r.BLED_MAP, 0).wait(_PAST_LATCH_TIME)
            ),
            "bias-not-latched": lambda: self.bias(5.5, -5.4).put(r.OUTP, 20).wait(_PAST_LATCH_TIME),
            "voltage-clamped": lambda: self.put(r.REG, 60),
            "pwm-hysteresis": lambda: self.put(r.PWM_HYST, 1).enable_pwm().pwm(40e3, 0.4, 1 * MS),
            "wrong-chip": self._ktz8866,
        }
