"""What KTD3122's registers and pins give.

EN turns the LEDs on and off and leaves the registers alone. The bus works while EN is low unless
0x02 bit 2 is cleared, so the traffic does not show whether the LEDs are on. What is assumed about
the registers is in registers.py.

Source: Kinetic Technologies, "High Efficiency Step-Up LED Driver with Integrated Power Diode".
"""

from ...base.options import Options
from ...base.rules import ENABLE_PIN, ERROR, READS, Finding, Rule
from ...base.units import NS, US
from ...registers.datasheet import Backlight, Datasheet, Ramps, Reading
from ...registers.map import Field
from ...registers.needs import Need, pin_high
from ...registers.state import RESET, State
from ...registers.words import Meanings
from ...signals.i2c_timing import BusTiming
from ...signals.pwm_limits import PwmLimits
from . import registers as r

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

FAULT_FLAG = Rule(
    "fault-flag",
    ERROR,
    "A read of 0x07 shows a fault.",
    "LED Fault Protection",
    "Check the LED strings, the inductor and the load that the flag names.",
    rests_on=[READS],
)
IN_SHUTDOWN = Rule(
    "write-in-shutdown",
    ERROR,
    "The chip is addressed while EN is low and 0x02 bit 2 is 0.",
    "Disable I²C in Shutdown",
    "Raise the enable pin, and wait 1 ms before the first transfer.",
    rests_on=[ENABLE_PIN],
)
RESET_OPTIONS = {r.CONTROL.address: "control_reset", r.PWM.address: "pwm_reset"}
_BACKLIGHT = (r.CONTROL, r.BRIGHTNESS, r.PWM)
CHANNELS = sum(field.mask for field in r.CHANNELS)
_RAMP_TABLE = ("the ramp table is the same as KTZ8869's",)
_EN_HIGH = ("EN is high, as the en_level option says",)
_HELD = ("writes take effect while the reset bit is set",)
_FAULTY = ("this is a healthy string, as the chip turns a faulty one off",)


def _change(state: State, field: Field) -> int:
    """How the field differs from its reset value, which is what gives it its meaning."""
    cell = state.cell(field)
    return field.of(cell.value ^ cell.reset_value)


def _strings(state: State) -> int:
    return sum(not _change(state, channel) for channel in r.CHANNELS)


def _unsettled(state: State, address: int) -> "tuple[str, ...]":
    cell = state.cells[address]
    if not cell.is_seen or cell.origin == RESET or cell.reset_is_known:
        return ()
    text = "0x%02X resets to 0x%02X, which gives its bits their meaning (option %s)"
    return (text % (address, cell.reset_value, RESET_OPTIONS[address]),)


def _share(code: int) -> float:
    return (code + 1) / r.CODES


class Ktd3122(Datasheet):
    """KTD3122's datasheet, as far as its prose gives it."""

    address = 0x36
    bus = BUS
    enable_pin = "en"
    shutdown_assumed = ("EN going low puts the LEDs out at once, and RAMP_DOWN does not apply",)
    shutdown_rule = IN_SHUTDOWN
    soft_reset = r.RESET
    flags = r.FAULT_FLAG
    caveat = (
        "KTD3122's register tables are lost, so its reset values and the codes of its fields and "
        "faults are assumed; the options control_reset and pwm_reset give the real ones"
    )
    pwm_enable, pwm_polarity = r.PWM_DIMMING, r.PWM_POLARITY
    scale_fields = (r.FULL_SCALE,)
    needs = (
        pin_high("shutdown", "en", lambda state: state.enable_is_assumed or None),
        Need("no-strings", _strings, [r.PWM], None),
    )
    light_registers = frozenset(register.address for register in _BACKLIGHT)
    light_triggers = light_registers | {r.RAMP.address, r.SOFTWARE_RESET.address}

    def __init__(self) -> None:
        super().__init__(
            "ktd3122", r.REGISTERS, [r.CONTROL, r.BRIGHTNESS, r.RAMP, r.PWM], [r.RATIO]
        )

    def power_on(self, options: Options) -> State:
        state = super().power_on(options)._replace(enable_is_assumed=options["en_level"] == "high")
        given = {x: options[name] for x, name in RESET_OPTIONS.items() if options[name] is not None}
        return state.with_cells(
            state.cells[address]._replace(value=value, reset_value=value, reset_is_known=True)
            for address, value in given.items()
        )

    def ignores_bus(self, state: State) -> str:
        is_deaf = state.pin("en") == 0 and not state.get(r.I2C_IN_SHUTDOWN)
        return "EN is low and 0x02 bit 2 is 0" if is_deaf else ""

    def read_back(self, state: State, address: int, value: int) -> Reading:
        if address == r.FAULT_FLAG.address:
            what = "0x07 reads 0x%02X, %s" % (value, r.FAULT_FLAG["FAULT"].meaning(value))
            finding = Finding(FAULT_FLAG, what, "it stays set until EN is toggled", cause=value)
            reports = state.reports._replace(suspect_strings=CHANNELS if value else 0)
            return Reading(state._replace(reports=reports), finding if value else None, 0)
        cell = state.cells[address]
        if cell.origin != RESET or cell.reset_is_known or address == r.RATIO.address:
            return Reading(state, None, 0 if state.get(r.RESET) else 0xFF)
        # The first read after a reset teaches the reset value.
        if address == r.CONTROL.address and not r.fits_control_reset(value):
            return Reading(state, None, 0xFF)
        taught = cell._replace(reset_value=value, reset_is_known=True)
        return Reading(state.with_cells([taught]), None, 0)

    def backlight(self, state: State) -> Backlight:
        assumed = state.assumed(_BACKLIGHT)
        assumed += _unsettled(state, r.CONTROL.address) + _unsettled(state, r.PWM.address)
        if state.enable_is_assumed and state.pin("en") is None:
            assumed += _EN_HIGH
        if state.reports.suspect_strings:
            assumed += _FAULTY
        if state.get(r.RESET) and any(state.cell(each).origin != RESET for each in _BACKLIGHT):
            assumed += _HELD
        full = r.FULL_SCALES_MA[_change(state, r.FULL_SCALE)]
        return Backlight(
            full_ma=full,
            share=_share,
            strings=_strings(state),
            active_pwm=None
            if _change(state, r.PWM_DIMMING)
            else 1 - _change(state, r.PWM_POLARITY),
            pwm_assumed=state.assumed([r.PWM]),
            hysteresis=0,
            remark="full scale %d mA" % full,
            assumed=assumed,
        )

    def ramps(self, state: State) -> Ramps:
        up = down = None
        fresh = state.cell(r.RAMP).origin == RESET
        if state.cell(r.RAMP).is_seen:
            speed = r.SHIFTED_RAMP if state.get(r.FREQ_SHIFT) else 1
            up, down = (r.RAMPS[0 if fresh else state.get(x)] * speed for x in r.RAMP.fields)
        curved = tuple(not _change(state, field) for field in r.PWM.fields[:2])
        return Ramps(up, down, None, None, () if fresh else _RAMP_TABLE, curved)

    def meanings(self, state: State, address: int, value: int) -> Meanings:
        if address == r.RAMP.address:
            return tuple((x.name, x.meaning(x.of(value)) + "?") for x in r.RAMP.fields)
        if address not in r.RELATIVE:
            return ()
        cell = state.cells[address]
        change, mark = value ^ cell.reset_value, "" if cell.reset_is_known else "?"
        return tuple((x.name, x.meaning(x.of(change)) + mark) for x in r.RELATIVE[address])

    def turns_off(self, state: State, address: int, old: int, new: int) -> bool:
        both_off = ~state.cell(r.PWM).reset_value & CHANNELS
        return address == r.PWM.address and new & CHANNELS == both_off
