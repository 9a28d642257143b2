"""KTD3122: two strings, set over I²C and dimmed by a PWM pin.

EN turns the LEDs on and off and leaves the registers alone. The bus works while EN is low unless
0x02 bit 2 is cleared, so the traffic does not show whether the LEDs are on. What is assumed about
the registers is in ktd3122_registers.py.

Source: Kinetic Technologies, "High Efficiency Step-Up LED Driver with Integrated Power Diode".
"""

from ..chip import Pin
from ..i2c.bus import BusTiming
from ..i2c.device import BUS_PINS, COMMON_RULES, Device, common_options
from ..i2c.dimming import Ramps, Setting
from ..i2c.registers import Field
from ..options import choice, integer
from ..pwm_limits import PwmLimits
from ..report import Reporter
from ..rules import ERROR, WARNING, Rule
from ..units import MS, NS, US
from . import ktd3122_registers as r

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels
    from ..i2c.registers import Meanings

ADDRESS = 0x36
# The timing table is lost. Each figure is the laxer of I²C fast mode's and KTZ8869's, so whatever
# breaks it also breaks the fast mode that the prose names.
BUS = BusTiming(
    "Fast mode, taken leniently",
    400e3,
    low=1.25 * US,
    high=0.6 * US,
    setup=100 * NS,
    start_stop=100 * NS,
)
PWM = PwmLimits(
    (100, 100e3), "PWM Dimming", "PWM Dimming: 0.1 % at 10 kHz, so 100 ns", least_on=100 * NS
)

FAULT_FLAG = Rule("fault-flag", ERROR, "A read of 0x07 shows a fault.", "LED Fault Protection")
IN_SHUTDOWN = Rule(
    "write-in-shutdown",
    ERROR,
    "The chip is addressed while EN is low and 0x02 bit 2 is 0.",
    "Disable I²C in Shutdown",
)
NOT_RELEASED = Rule(
    "reset-not-released",
    WARNING,
    "0x06 bit 0 is still 1 at another write, after 1 s, or 10 ms or more before the capture ends.",
    "Software Reset: write 1, then 0",
)
# No time is specified, so a driver may sleep between the two writes.
_RELEASE_WITHIN = 1000 * MS
_RELEASE_BEFORE_END = 10 * MS

_RESETTABLE = (r.CONTROL.address, r.BRIGHTNESS.address, r.RAMP.address, r.PWM.address)
_BACKLIGHT = (r.CONTROL.address, r.BRIGHTNESS.address, r.PWM.address)
RESET_OPTIONS = {r.CONTROL.address: "control_reset", r.PWM.address: "pwm_reset"}
_RAMP_TABLE = ("the ramp table is the same as KTZ8869's",)
_EN_HIGH = ("EN is high, as the en_level option says",)
_HELD = ("writes take effect while the reset bit is set",)


class Model(Device):
    name = "ktd3122"
    summary = "Two-string LED driver with I²C and PWM dimming"
    pins = BUS_PINS + (
        Pin("en", "Enable", optional=True),
        Pin("pwm", "Dimming input", optional=True),
    )
    options = common_options(ADDRESS) + (
        integer(
            "control_reset",
            "0x02 of a fresh chip (assumed 0x6D)",
            "unknown",
            "a byte with bit 7 clear, bit 2 set and bits 1:0 at 01 or 10, such as 0x6D",
            r.fits_control_reset,
        ),
        integer(
            "pwm_reset",
            "0x05 of a fresh chip (assumed 0x03)",
            "unknown",
            "a byte such as 0x03",
            lambda value: 0 <= value <= 0xFF,
        ),
        choice("en_level", "EN if it is not captured", ("unknown", "high")),
    )
    rules = COMMON_RULES + (FAULT_FLAG, IN_SHUTDOWN, NOT_RELEASED) + BUS.rules + PWM.rules
    event_types = ("bit", "field", "cycle", "write", "read", "pwm", "mode", "level")
    registers = r.REGISTERS
    bus_timing = BUS
    pwm_limits = PWM
    shutdown_rule = IN_SHUTDOWN

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self._en_assumed = self.levels["en"] is None and options["en_level"] == "high"
        self._resets = {address: self.values[address] for address in _RESETTABLE}
        self._settled = set()  # type: set[int]  # registers whose reset byte is known
        for address, option in RESET_OPTIONS.items():
            if options[option] is not None:
                self._resets[address] = self.values[address] = options[option]
                self._settled.add(address)
        self._fresh = set()  # type: set[int]  # registers known to be untouched since a reset
        self._reset_span = (0, 0)
        if options["initial"] == "reset":
            self._reset()
        self._configure()
        if self.levels["en"] is not None:
            self._update(0, 0)

    def _reset(self) -> None:
        self.values.update(self._resets)
        self.seen.update(_RESETTABLE)
        self._fresh.update(_RESETTABLE)

    def _change(self, field: Field) -> int:
        return field.of(self.values[field.address] ^ self._resets[field.address])

    def pin_changed(self, role: str, time: int) -> None:
        self._configure()
        self._update(time, time)

    def written(self, address: int, value: int, start: int, end: int) -> None:
        # During a fade, nothing changes but the ratio.
        fading = address == r.RATIO.address and address in self.seen and not self.get(r.RESET)
        self.values[address] = value
        self.seen.add(address)
        self._fresh.discard(address)
        if address != r.RESET.address:
            self.fire(NOT_RELEASED)
        elif r.RESET.of(value):
            self._reset()
            self._reset_span = (start, end)
            self.arm(NOT_RELEASED, end + self.out.samples(_RELEASE_WITHIN), self._not_released)
        else:
            self.disarm(NOT_RELEASED)
        if not fading:
            self._configure()
        if not self.seen.isdisjoint(_BACKLIGHT):
            self._update(start, end)

    def _not_released(self) -> None:
        text = "0x06 bit 0 is set and not cleared; the chip may stay in reset until 0 is written"
        self.out.finding(self._reset_span[0], self._reset_span[1], NOT_RELEASED.finding(text))

    def returned(self, address: int, value: int, start: int, end: int) -> None:
        if address == r.FAULT_FLAG.address:
            if value:
                text = "0x07 reads 0x%02X, %s; it stays set until EN is toggled" % (
                    value,
                    r.FAULT_FLAG["FAULT"].meaning(value),
                )
                self.out.finding(start, end, FAULT_FLAG.finding(text))
            return
        checked = 0xFF
        if address in self._fresh and address not in self._settled and address != r.RATIO.address:
            if address != r.CONTROL.address or r.fits_control_reset(value):
                self._resets[address], checked = value, 0
                self._settled.add(address)
        elif self.get(r.RESET):
            checked = 0
        self.learn(address, value, start, end, checked)
        if address in self._fresh and value != self._resets[address]:
            self._fresh.discard(address)
        self._configure()
        if not self.seen.isdisjoint(_BACKLIGHT):
            self._update(start, end)

    def meanings(self, address: int, value: int) -> "Meanings":
        if address == r.RAMP.address:
            return tuple((f.name, f.meaning(f.of(value)) + "?") for f in r.RAMP.fields)
        if address not in r.RELATIVE:
            return ()
        change, mark = value ^ self._resets[address], "" if address in self._settled else "?"
        return tuple((f.name, f.meaning(f.of(change)) + mark) for f in r.RELATIVE[address])

    def active_pwm(self) -> "int | None":
        return None if self._change(r.PWM_DIMMING) else 1 - self._change(r.PWM_POLARITY)

    def _configure(self) -> None:
        """Work out all that stays the same during a fade."""
        en = 1 if self._en_assumed else self.levels["en"]
        deaf = en == 0 and not self.get(r.I2C_IN_SHUTDOWN)
        self.deaf = "EN is low and 0x02 bit 2 is 0" if deaf else ""
        strings = sum(not self._change(channel) for channel in r.CHANNELS)
        state = "shutdown" if en == 0 else "standby" if not strings else "on" if en else None
        assumed = self.unseen(_BACKLIGHT) + tuple(
            "0x%02X resets to 0x%02X, which gives its bits their meaning (option %s)"
            % (address, self._resets[address], RESET_OPTIONS[address])
            for address in sorted(self.seen - self._fresh - self._settled)
            if address in RESET_OPTIONS
        )
        if self._en_assumed:
            assumed += _EN_HIGH
        if self.get(r.RESET) and not self._fresh.issuperset(_BACKLIGHT):
            assumed += _HELD
        full_scale = r.FULL_SCALES_MA[self._change(r.FULL_SCALE)]
        remark = "full scale %d mA" % full_scale
        self._setting = Setting(state, full_scale, 0, strings, self.active_pwm(), remark, assumed)

        up = down = None
        if r.RAMP.address in self.seen:
            speed = r.SHIFTED_RAMP if self.get(r.FREQ_SHIFT) else 1
            up, down = (r.RAMPS[self._ramp_code(field)] * speed for field in r.RAMP.fields)
        guess = () if r.RAMP.address in self._fresh else _RAMP_TABLE
        self._ramps = Ramps(up, down, None, None, None, guess)

    def _ramp_code(self, field: Field) -> int:
        return 0 if field.address in self._fresh else self.get(field)

    def _update(self, start: int, end: int) -> None:
        code, base = self.get(r.RATIO), self._setting
        setting = Setting(base[0], base.full_ma * (code + 1) / r.CODES, code, *base[3:])
        self.dimmer.set(start, end, setting, self._ramps)

    def finish(self, time: int) -> None:
        if time - self._reset_span[1] >= self.out.samples(_RELEASE_BEFORE_END):
            self.fire(NOT_RELEASED)
        super().finish(time)
