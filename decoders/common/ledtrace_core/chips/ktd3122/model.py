"""What KTD3122's registers and pins give.

EN turns the LEDs on and off and leaves the registers alone. The bus works while EN is low unless
0x02 bit 2 is cleared, so the traffic does not show whether the LEDs are on. What is assumed about
the registers is in registers.py.

Source: Kinetic Technologies, "High Efficiency Step-Up LED Driver with Integrated Power Diode".
"""

from ...base.rules import ERROR, WARNING, Finding, Rule
from ...base.units import MS, NS, US
from ...registers.design import Backlight, Design, Ramps, Reading, Repairs
from ...registers.fix import Plan
from ...registers.map import Field
from ...registers.needs import Need, pin_high
from ...registers.state import RESET, State
from ...registers.watches import Watch, Wrong, last_write
from ...registers.words import Meanings
from ...signals.i2c_timing import BusTiming
from ...signals.pwm_limits import PwmLimits
from . import registers as r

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

FAULT_FLAG = Rule(
    "fault-flag",
    ERROR,
    "A read of 0x07 shows a fault.",
    "LED Fault Protection",
    "Check the LED strings, the inductor and the load that the flag names.",
)
IN_SHUTDOWN = Rule(
    "write-in-shutdown",
    ERROR,
    "The chip is addressed while EN is low and 0x02 bit 2 is 0.",
    "Disable I²C in Shutdown",
    "Raise the enable pin, and wait 1 ms before the first transfer.",
)
NOT_RELEASED = Rule(
    "reset-not-released",
    WARNING,
    "0x06 bit 0 is still 1 at another write, after 1 s, or 10 ms or more before the capture ends.",
    "Software Reset: write 1, then 0",
    "Write 0 to 0x06 straight after writing 1.",
)
# No time is specified, so a driver may sleep between the two writes.
_RELEASE_WITHIN = 1000 * MS
_RELEASE_BEFORE_END = 10 * MS

RESET_OPTIONS = {r.CONTROL.address: "control_reset", r.PWM.address: "pwm_reset"}
_BACKLIGHT = (r.CONTROL, r.BRIGHTNESS, r.PWM)
_CHANNELS = sum(field.mask for field in r.CHANNELS)
_ORDERS = ([0x06, 0x04, 0x02, 0x03, 0x05], [0x06, 0x04, 0x03, 0x02, 0x05])
_RAMP_TABLE = ("the ramp table is the same as KTZ8869's",)
_EN_HIGH = ("EN is high, as the en_level option says",)
_HELD = ("writes take effect while the reset bit is set",)
_FAULTY = ("this is a healthy string, as the chip turns a faulty one off",)


def _prepare(state: State) -> None:
    for address, option in RESET_OPTIONS.items():
        if state.options[option] is not None:
            cell = state.cells[address]
            cell.value = cell.reset_value = state.options[option]
            cell.reset_is_learnt = True


def _change(state: State, field: Field) -> int:
    return field.of(state[field].value ^ state[field].reset_value)


def _strings(state: State) -> int:
    return sum(not _change(state, channel) for channel in r.CHANNELS)


def _unsettled(state: State, address: int) -> "tuple[str, ...]":
    cell = state.cells[address]
    if not cell.is_seen or cell.origin == RESET or cell.reset_is_learnt:
        return ()
    text = "0x%02X resets to 0x%02X, which gives its bits their meaning (option %s)"
    return (text % (address, cell.reset_value, RESET_OPTIONS[address]),)


def _en_is_assumed(state: State) -> bool:
    return state.pins["en"] is None and state.options["en_level"] == "high"


NEEDS = (
    pin_high("shutdown", "en", lambda state: _en_is_assumed(state) or None),
    Need("no-strings", _strings, [r.PWM], ""),
)


def _share(code: int) -> float:
    return (code + 1) / r.CODES


def _backlight(state: State) -> Backlight:
    assumed = state.assumed(_BACKLIGHT)
    assumed += _unsettled(state, r.CONTROL.address) + _unsettled(state, r.PWM.address)
    assumed += _EN_HIGH if _en_is_assumed(state) else ()
    assumed += _FAULTY if state.reports.lost_strings else ()
    if state.get(r.RESET) and not all(state[each].origin == RESET for each in _BACKLIGHT):
        assumed += _HELD
    full, inverted = r.FULL_SCALES_MA[_change(state, r.FULL_SCALE)], _change(state, r.PWM_POLARITY)
    return Backlight(
        full,
        _share,
        _strings(state),
        None if _change(state, r.PWM_DIMMING) else 1 - inverted,
        state.assumed([r.PWM]),
        0,
        "full scale %d mA" % full,
        assumed,
    )


def _ramps(state: State) -> Ramps:
    up = down = None
    fresh = state[r.RAMP].origin == RESET
    if state[r.RAMP].is_seen:
        speed = r.SHIFTED_RAMP if state.get(r.FREQ_SHIFT) else 1
        up, down = (r.RAMPS[0 if fresh else state.get(field)] * speed for field in r.RAMP.fields)
    curved = tuple(not _change(state, field) for field in r.PWM.fields[:2])
    return Ramps(up, down, None, None, None, () if fresh else _RAMP_TABLE, curved)


def _returned(state: State, address: int, value: int) -> Reading:
    if address == r.FAULT_FLAG.address:
        news = bool(value) != state.reports.lost_strings
        state.reports.lost_strings = bool(value)
        text = "0x07 reads 0x%02X, %s" % (value, r.FAULT_FLAG["FAULT"].meaning(value))
        finding = Finding(FAULT_FLAG, text, "it stays set until EN is toggled")
        return Reading(finding if value else None, 0, news)
    cell = state.cells[address]
    if cell.origin == RESET and not cell.reset_is_learnt and address != r.RATIO.address:
        if address == r.CONTROL.address and not r.fits_control_reset(value):
            return Reading(None, 0xFF, True)
        cell.reset_value, cell.reset_is_learnt = value, True
        return Reading(None, 0, True)
    return Reading(None, 0 if state.get(r.RESET) else 0xFF, True)


def _meanings(state: State, address: int, value: int) -> Meanings:
    if address == r.RAMP.address:
        return tuple((f.name, f.meaning(f.of(value)) + "?") for f in r.RAMP.fields)
    if address not in r.RELATIVE:
        return ()
    cell = state.cells[address]
    change, mark = value ^ cell.reset_value, "" if cell.reset_is_learnt else "?"
    return tuple((f.name, f.meaning(f.of(change)) + mark) for f in r.RELATIVE[address])


def _deaf(state: State) -> str:
    deaf = state.pins["en"] == 0 and not state.get(r.I2C_IN_SHUTDOWN)
    return "EN is low and 0x02 bit 2 is 0" if deaf else ""


def _held_in_reset(state: State) -> "Wrong | None":
    span = state[r.RESET].written
    if span is None or not state.get(r.RESET):
        return None
    patience = _RELEASE_WITHIN if state.last_written == r.RESET.address else 0
    return Wrong(span, patience, _RELEASE_BEFORE_END)


def _not_released(state: State) -> Finding:
    text = "the chip may stay in reset until 0 is written"
    return Finding(NOT_RELEASED, "0x06 bit 0 is set and not cleared", text)


def _turns_off(state: State, address: int, old: int, new: int) -> bool:
    both_off = ~state[r.PWM].reset_value & _CHANNELS
    return address == r.PWM.address and new & _CHANNELS == both_off


def _mend(plan: Plan) -> None:
    state, cell = plan.state, plan.state[r.PWM]
    if state.get(r.RESET) and (plan.reasons or NOT_RELEASED.name in plan.standing):
        plan.put(r.RESET, 0, "the software reset is not released")
    if plan.wants_light and not _strings(state):
        channels = (cell.reset_value if cell.wanted is None else cell.wanted) & _CHANNELS
        value = cell.value & ~_CHANNELS | channels
        plan.write(r.PWM.address, value, "0x05 bits 1:0 disable both channels")


DESIGN = Design(
    ADDRESS,
    r.REGISTERS,
    BUS,
    enable_pin="en",
    deaf=_deaf,
    shutdown_rule=IN_SHUTDOWN,
    soft_reset=r.RESET,
    resettable=[r.CONTROL, r.BRIGHTNESS, r.RAMP, r.PWM],
    code_fields=[r.RATIO],
    code=lambda state: state[r.RATIO].value,
    needs=NEEDS,
    backlight=_backlight,
    ramps=_ramps,
    light_registers=_BACKLIGHT,
    light_triggers=[r.RAMP, r.SOFTWARE_RESET],
    prepare=_prepare,
    returned=_returned,
    meanings=_meanings,
    watches=[Watch(_held_in_reset, _not_released, last_write(r.RESET))],
    repairs=Repairs(r.PWM_DIMMING, r.PWM_POLARITY, _turns_off, _mend, _ORDERS, lambda state: ""),
)
