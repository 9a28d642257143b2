"""The KTZ886x family: I²C, HWEN, PWM, ENP and ENN."""

from typing import ClassVar, Self

from ledtrace.errors import StepError
from ledtrace_core.base import units
from ledtrace_core.base.units import MS, US
from ledtrace_core.chips.ktz886x import registers as r
from ledtrace_core.chips.ktz886x.member import Member

from .base import Faults
from .i2c import PAST_DARK_TIME, I2cEncoder

_HEADROOM_CODES = 10  # 0.5 V, at which the datasheet rates the full output current
_PAST_LATCH_TIME = 12 * MS


class FamilyEncoder(I2cEncoder):
    """The steps that the family shares. A chip's encoder gives its `member`."""

    member: ClassVar[Member]
    enable_pin = "hwen"
    plain, has_reserved = r.ON_OFF_RAMP, r.BL_CFG2
    real_time_flags = ("TSD",)  # Table 19

    def remember(self, address: int, value: int) -> None:
        super().remember(address, value)
        if address == self.member.reset.address and self.member.reset.of(value):
            self.written.clear()

    def off(self) -> Self:
        self.written.clear()
        return super().off()

    @property
    def _codes(self) -> int:
        return 256 << self.member.lsb.msb + 1

    def code(self, code: int) -> Self:
        """Write the brightness, low bits first."""
        self.within("the code", code, 0, self._codes - 1)
        msbs, lsbs = divmod(code, self._codes // 256)
        return self.write(r.BRT_LSB.address, lsbs, msbs)

    def _full_scale(self) -> float:
        return r.full_scale_ma(self.get(r.IFS), self.get(r.BL_IFS_MAX))

    def current(self, milliamps: float) -> Self:
        """The nearest code at the mapping and full scale written so far, then the enable."""
        full, linear, ratio = self._full_scale(), self.get(r.BLED_MAP), self.member.ratio
        try:
            self.within("the current", milliamps, 0, full, units.milliamps)
        except StepError as error:
            raise StepError(f"{error}; the fields IFS and BL_IFS_MAX set that full scale") from None
        self.code(min(range(self._codes), key=lambda x: abs(full * ratio(x, linear) - milliamps)))
        return self if self.get(self.member.enable) else self.put(self.member.enable, 1)

    def light(self, share: float) -> Self:
        return (
            self.current(share * self._full_scale()) if share else self.put(self.member.enable, 0)
        )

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

    def use_pwm(self, hertz: float, seconds: float) -> Self:
        self.on().put(r.PWM_HYST, max(code for _, code in r.LEAST_HYSTERESIS))
        return self.enable_pwm().pwm(hertz, 0.5, seconds)

    def _addressed_in_shutdown(self) -> None:
        self.off().start().byte(self.options["address"] << 1, acked=False).stop().on()

    def _stop_boosts(self) -> None:
        usual = self.value(r.BL_OPTION1.address)
        self.current(5).write(r.BL_OPTION1.address, usual | self.member.strings)
        self.wait(_PAST_LATCH_TIME).write(r.BL_OPTION1.address, usual)

    def _forget_setup(self) -> None:
        self.put(r.IFS, 20).current(5).wait(20 * MS).light(0).off().wait(600 * MS)
        self.on().current(5).wait(PAST_DARK_TIME)

    def _dip(self) -> None:
        self.current(5).wait(20 * MS).pin("hwen", 0).wait(50 * US).pin("hwen", 1)
        self.written.clear()
        self.wait(PAST_DARK_TIME)

    def faults(self) -> Faults:
        return super().faults() | {
            "write-in-shutdown": self._addressed_in_shutdown,
            "device-id": lambda: self.read(self.status.address, 0x13),
            "bias-headroom": lambda: self.bias(5.5, -5.4).put(r.REG, 32),
            "lsb-not-latched": lambda: self.code(0x400).put(r.BRT_LSB, 7).wait(_PAST_LATCH_TIME),
            "mapping-not-latched": lambda: (
                self.put(r.BLED_MAP, 1).current(5).put(r.BLED_MAP, 0).wait(_PAST_LATCH_TIME)
            ),
            "bias-not-latched": lambda: self.bias(5.5, -5.4).put(r.OUTP, 20).wait(_PAST_LATCH_TIME),
            "voltage-clamped": lambda: self.put(r.REG, 60),
            "pwm-hysteresis": lambda: self.put(r.PWM_HYST, 1).enable_pwm().pwm(40e3, 0.4, 1 * MS),
            "stays-dark": lambda: self.light(0).code(0x400).wait(PAST_DARK_TIME).light(0.25),
            "boost-off": self._stop_boosts,
            "setup-lost": self._forget_setup,
            "enable-dip": self._dip,
            "light-without-bias": lambda: self.off().on().current(5).wait(30 * MS).bias(5.5, -5.4),
            "pin-ignored": lambda: self.put(r.PWM_ENABLE, 0).current(5).pwm(1e3, 0.5, 80 * MS),
        }
