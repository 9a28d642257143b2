"""KTZ8869: eight strings and an LCD bias supply, set over I²C and dimmed by a PWM pin.

The low four bits of the brightness and the mapping take effect when 0x05 is written. HWEN low
resets every register and turns the bus interface off.

Source: Kinetic Technologies, "High Efficiency 8-CH LED Backlight Driver with Dual LCD Bias Power".
"""

from .. import units
from ..chip import Pin
from ..i2c.bus import BusTiming
from ..i2c.device import BUS_PINS, COMMON_RULES, Device, common_options
from ..i2c.dimming import Ramps, Setting
from ..i2c.latch import Latch
from ..pwm import Run
from ..pwm_limits import PwmLimits
from ..report import Reporter
from ..rules import ERROR, WARNING, Rule
from ..units import NS, US
from . import ktz8869_bias as bias
from . import ktz8869_registers as r
from .ktz8869_family import WRONG_CHIP, FamilyWatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels
    from ..i2c.registers import Meanings

ADDRESS = 0x11
BUS = BusTiming(
    "I²C timing table", 400e3, low=1.25 * US, high=0.65 * US, setup=100 * NS, start_stop=100 * NS
)
PWM = PwmLimits(
    (100, 100e3),
    "Electrical characteristics: f_PWM_INPUT",
    "Backlight PWM Dimming: on for 100 ns; t_MIN_OFF: off for 150 ns",
    least_on=100 * NS,
    least_off=150 * NS,
)

FAULT_FLAG = Rule("fault-flag", ERROR, "A read of 0x0F shows a fault.", "Table 19")
IN_SHUTDOWN = Rule(
    "write-in-shutdown",
    ERROR,
    "The chip is addressed while HWEN is low.",
    "Hardware Enable & Standby Mode",
)
DEVICE_ID = Rule(
    "device-id", ERROR, "A read of 0x00 shows another device.", "Table 6: bits 5:3 are 101"
)
LSB_NOT_LATCHED = Rule(
    "lsb-not-latched",
    WARNING,
    "0x04 is changed, and 0x05 is not written within 10 ms.",
    "Note to Table 11",
)
MAPPING_NOT_LATCHED = Rule(
    "mapping-not-latched",
    WARNING,
    "BLED_MAP is changed while the backlight is on, and 0x05 is not written within 10 ms.",
    "Note to Table 8",
)
HYSTERESIS = Rule(
    "pwm-hysteresis", WARNING, "PWM_HYST is too small for the PWM frequency.", "Table 3"
)

# The registers that the current rests on, besides the two latches.
_SCALE = [x.address for x in (r.BL_CFG1, r.BL_BRT_MSB, r.BL_EN, r.BL_OPTION2, r.PWM_RAMP_IFS)]
_BACKLIGHT = frozenset(_SCALE) | {r.ENABLE.address}
_BOOSTS = (("A", 0x0F), ("B", 0xF0))  # and the strings that each feeds


class Model(Device):
    name = "ktz8869"
    summary = "Eight-string LED driver with LCD bias"
    pins = BUS_PINS + (
        Pin("hwen", "Hardware enable", optional=True),
        Pin("pwm", "Dimming input", optional=True),
        Pin("enp", "Enable of OUTP", optional=True),
        Pin("enn", "Enable of OUTN", optional=True),
    )
    options = common_options(ADDRESS)
    rules = COMMON_RULES + (FAULT_FLAG, IN_SHUTDOWN, DEVICE_ID) + BUS.rules + PWM.rules
    rules += (LSB_NOT_LATCHED, MAPPING_NOT_LATCHED, HYSTERESIS, WRONG_CHIP) + bias.RULES
    event_types = ("bit", "field", "cycle", "write", "read", "pwm", "mode", "level", "bias")
    registers = r.REGISTERS
    bus_timing = BUS
    pwm_limits = PWM
    shutdown_rule = IN_SHUTDOWN

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self._lsb = Latch(self, r.BRT_LSB, r.BL_BRT_MSB, LSB_NOT_LATCHED)
        self._mapping = Latch(self, r.BLED_MAP, r.BL_BRT_MSB, MAPPING_NOT_LATCHED)
        self._bias = bias.Bias(self)
        self._family = FamilyWatch(self)
        self._pwm_lsbs = None  # type: int | None  # 0x12, until 0x13 has been read too
        self._pwm_code = None  # type: int | None
        self._jitter = None  # type: tuple[int, int] | None  # the last one reported
        self._configure()
        if self.levels["hwen"] == 0:
            self.pin_changed("hwen", 0)
        elif options["initial"] == "reset":
            self._reset()

    def _reset(self) -> None:
        self.reset_registers(self.values)
        for latch in [self._lsb, self._mapping] + self._bias.latches:
            latch.load()
        self._configure()

    def pin_changed(self, role: str, time: int) -> None:
        if role == "hwen":
            self.deaf = "" if self.levels["hwen"] else "HWEN is low"
            self._family.finish()
            self._family = FamilyWatch(self)  # another driver may take over after a reset
            self._reset()
            self._update_backlight(time, time)
        self._bias.update(time, time)

    def written(self, address: int, value: int, start: int, end: int) -> None:
        first_sight = address not in self.seen
        self.values[address] = value
        self.seen.add(address)
        if self._family.watching:
            self._family.written(address, value, start, end)
        if address == r.BRT_LSB.address:
            self._lsb.written(start, end)
            self._lsb.watch(end, True)
        elif address == r.BRT_MSB.address:
            if self._lsb.load() | self._mapping.load() | first_sight:
                self._configure()
            self._update_backlight(start, end)
        elif address in bias.ADDRESSES:
            self._bias.written(address, start, end)
            self._bias.update(start, end)
        elif address == r.ENABLE.address and r.SOFTWARE_RESET.of(value):
            self._reset()
            self._update_backlight(start, end)
            self._bias.update(start, end)
        else:
            if address == r.BLED_MAP.address:
                self._mapping.written(start, end)
            self._changed(address, start, end)

    def _changed(self, address: int, start: int, end: int) -> None:
        self._configure()
        if address in _BACKLIGHT or (address == r.BL_OPTION1.address and _BACKLIGHT & self.seen):
            self._update_backlight(start, end)

    def returned(self, address: int, value: int, start: int, end: int) -> None:
        lsbs, self._pwm_lsbs, self._pwm_code = self._pwm_lsbs, None, None
        if address == r.ID.address:
            self._check_id(value, start, end)
        elif address == r.FLAG.address:
            self._check_flags(value, start, end)
        elif address == r.PWM2DIG_LSBS.address:
            self._pwm_lsbs = value
        elif address == r.PWM2DIG_MSBS.address:
            if lsbs is not None:
                self._pwm_code = r.PWM2DIG_MSBS["PWM_TO_DIG"].of(value) << 8 | lsbs
        elif self.learn(address, value, start, end, self._checked_bits(address)):
            for latch in [self._lsb, self._mapping] + self._bias.latches:
                if latch.field.address == address:
                    latch.load()
            if address in bias.ADDRESSES:
                self._bias.update(start, end)
            else:
                self._changed(address, start, end)

    def _checked_bits(self, address: int) -> int:
        # In this mode a short on the bias clears the enable bit (Tables 7 and 14).
        may_clear = self.get(r.BIAS_SHORT_MODE) == 0b11 and self.get(r.BACKLIGHT_ENABLE)
        return 0 if address == r.ENABLE.address and may_clear else 0xFF

    def _check_id(self, value: int, start: int, end: int) -> None:
        device = r.ID["Device ID"].of(value)
        if device != r.DEVICE_ID:
            text = "0x00 reads 0x%02X, so device %s, not %s; this is not a KTZ8869" % (
                value,
                format(device, "03b"),
                format(r.DEVICE_ID, "03b"),
            )
            self.out.finding(start, end, DEVICE_ID.finding(text))

    def _check_flags(self, value: int, start: int, end: int) -> None:
        faults = ["%s (%s)" % (f.name, f.meaning(1)) for f in r.FLAG.fields if f.of(value)]
        if faults:
            text = "the chip reports %s; it may have turned outputs off" % ", ".join(faults)
            self.out.finding(start, end, FAULT_FLAG.finding(text))

    def meanings(self, address: int, value: int) -> "Meanings":
        if address == r.IFS.address:
            mark = "" if r.BL_IFS_MAX.address in self.seen else "?"
            return (("IFS", r.full_scale_text(r.IFS.of(value), self.get(r.BL_IFS_MAX)) + mark),)
        if address == r.PWM2DIG_MSBS.address and self._pwm_code is not None:
            duty = units.percent(self._pwm_code / r.PWM_CODES)
            return (("duty", "%s (%d/%d)" % (duty, self._pwm_code, r.PWM_CODES)),)
        return ()

    # The backlight: Table 1.

    def active_pwm(self) -> "int | None":
        return 1 - self.get(r.PWM_CONFIG) if self.get(r.PWM_ENABLE) else None

    def _configure(self) -> None:
        """Work out all that stays the same during a fade."""
        get, seen = self.get, self.seen
        sinks, no_feedback = self.values[r.BL_EN.address], self.values[r.BL_OPTION1.address]
        self._strings = bin(sinks).count("1")
        self._full_scale = r.full_scale_ma(get(r.IFS), get(r.BL_IFS_MAX))
        self._active_pwm = self.active_pwm()
        self._enabled = get(r.BACKLIGHT_ENABLE) if r.ENABLE.address in seen else None
        assumed = set(self.unseen(_SCALE))
        assumed.update(self._lsb.unseen() + self._mapping.unseen())
        self._assumed = tuple(sorted(assumed)) + tuple(
            "another supply feeds the strings of boost %s, which 0x10 has stopped" % name
            for name, group in _BOOSTS
            if sinks & group and no_feedback & group == group
        )
        on = off = fixed = per_step = full_duty = None
        if r.ON_OFF_RAMP.address in seen:
            on, off = r.ON_OFF_RAMPS[get(r.RAMP_ON_TIME)], r.ON_OFF_RAMPS[get(r.RAMP_OFF_TIME)]
        if r.CODE_RAMP.address in seen:
            fixed, per_step = r.CODE_RAMPS[get(r.CODE_RAMP)]
        if r.PWM_RAMP_TIME.address in seen:
            full_duty = r.PWM_RAMPS[get(r.PWM_RAMP_TIME)]
        self._ramps = Ramps(on, off, fixed, per_step, full_duty, ())

    def _update_backlight(self, start: int, end: int) -> None:
        code = self.values[r.BRT_MSB.address] << 4 | self._lsb.value
        linear = self._mapping.value
        state = None  # type: str | None
        if self.deaf:
            state = "shutdown"
        elif not (code and self._strings) or self._enabled == 0:
            state = "standby"
        elif self._enabled:
            state = "on"
        setting = Setting(
            state,
            self._full_scale * r.ratio(code, linear),
            code,
            self._strings,
            self._active_pwm,
            "linear" if linear else "gamma 2.2",
            self._assumed,
        )
        self.dimmer.set(start, end, setting, self._ramps)
        self._mapping.watch(end, state == "on")

    def judge_pwm(self, run: Run) -> None:
        super().judge_pwm(run)
        if run.cycles < 2 or self._active_pwm is None or not self._enabled:
            return
        hertz, setting = self.out.rate / run.period, self.get(r.PWM_HYST)
        # Between two rows of the table the lower one holds. The 1 % is for the PWM's own clock.
        least = max([0] + [code for row, code in r.LEAST_HYSTERESIS if hertz >= 0.99 * row])
        if setting < least and r.PWM_HYST.address in self.seen and self._jitter != (setting, least):
            self._jitter = (setting, least)
            text = "PWM_HYST is %d LSB, minimum %d LSB at %s; the current may jitter" % (
                2 * setting,
                2 * least,
                units.frequency(hertz),
            )
            finding = HYSTERESIS.finding(text, (2 * setting, 2 * least, "LSB"))
            self.out.finding(run.start, run.end, finding)

    def finish(self, time: int) -> None:
        self._family.finish()
        super().finish(time)
