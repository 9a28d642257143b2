"""What the chip reports of itself: its ID, its flags and the PWM duty."""

from ...base import units
from ...base.rules import ERROR, Finding, Rule
from ...registers.design import PLAIN_READING, Reading
from ...registers.state import State
from ...registers.words import Meanings
from . import registers as r
from .bias import clamped
from .member import Member

FAULT_FLAG = Rule(
    "fault-flag",
    ERROR,
    "A read of 0x0F shows a fault.",
    "Table 19",
    "Check the LED strings, the inductor and the load that the flag names.",
)
DEVICE_ID = Rule(
    "device-id",
    ERROR,
    "A read of the ID shows another device.",
    "The ID register",
    "Check which chip the board has, and decode it as that.",
)
RULES = (FAULT_FLAG, DEVICE_ID)

# By BIAS_SHORT_MODE: whether a short stops the bias, and the backlight too.
_STOPS_BIAS, _STOPS_LIGHT = (0b10, 0b11), (0b11,)


def returned(chip: Member, state: State, address: int, value: int) -> Reading:
    reports, (id_field, own_id) = state.reports, chip.identity
    lsbs, reports.duty_lsbs, reports.duty_code = reports.duty_lsbs, None, None
    if address == id_field.address and id_field.of(value) != own_id:
        reports.other_id = True
        bits = "0%db" % (id_field.msb - id_field.lsb + 1)
        text = "0x%02X reads 0x%02X, so device %s, not %s"
        ids = (format(id_field.of(value), bits), format(own_id, bits))
        return Reading(
            Finding(
                DEVICE_ID, text % ((address, value) + ids), "this is not a " + chip.name.upper()
            ),
            0,
            False,
        )
    if address == r.FLAG.address:
        return _flags(state, value)
    if address == r.PWM2DIG_LSBS.address:
        reports.duty_lsbs = value
    elif address == r.PWM2DIG_MSBS.address and lsbs is not None:
        reports.duty_code = r.PWM2DIG_MSBS["PWM_TO_DIG"].of(value) << 8 | lsbs
        # In standby the chip's clock is off, so it measures nothing.
        running = not state[chip.enable].is_seen or state.get(chip.enable)
        if running and state.get(r.PWM_ENABLE):
            reports.duty = reports.duty_code / r.PWM_CODES
            return Reading(None, 0, True)
    elif address == chip.enable.address and state.get(r.BIAS_SHORT_MODE) in _STOPS_LIGHT:
        # In this mode a short on the bias clears the enable bit (Tables 7 and 14).
        return Reading(None, 0xFF & ~(state.cells[address].value & chip.enable.mask), False)
    return PLAIN_READING


def _flags(state: State, value: int) -> Reading:
    reports, mode = state.reports, state.get(r.BIAS_SHORT_MODE)
    flags = [field for field in state[r.FLAG].register.fields if field.of(value)]
    names = [field.name for field in flags]
    before, effects = dict(vars(reports)), []
    reports.thermal = "TSD" in names  # the only flag that follows its cause
    if reports.thermal:
        effects.append("LEDs and bias are off until it has cooled")
    if "OUTP_SHORT" in names or "OUTN_SHORT" in names:
        reports.short_stops_bias, reports.short_stops_light = (
            mode in _STOPS_BIAS,
            mode in _STOPS_LIGHT,
        )
        stopped = "bias and LEDs are off" if mode in _STOPS_LIGHT else "the bias is off"
        if not state[r.BIAS_SHORT_MODE].is_known:
            effects.append("read 0x0A to learn whether that stops the outputs")
        else:
            effects.append(
                "by 0x0A, " + (stopped if mode in _STOPS_BIAS else "the outputs stay on")
            )
    opened = any(name.endswith("OVP") for name in names) and state.get(r.OVP_MODE)
    if opened or ("LED_SHORT" in names and state.get(r.LED_SHORT_MODE)):
        reports.lost_strings = True
        effects.append("it turns faulty strings off")
    finding = None
    if flags:
        faults = ", ".join("%s (%s)" % (field.name, field.meaning(1)) for field in flags)
        consequence = ", and ".join(effects) or "it goes on, but the current may be too low"
        finding = Finding(FAULT_FLAG, "the chip reports " + faults, consequence)
    return Reading(finding, 0, vars(reports) != before)


def written(chip: Member, state: State, address: int) -> "Finding | None":
    reports = state.reports
    if address in (chip.enable.address, r.PWM_ENABLE.address):
        reports.duty = None
    if address == r.LCD_EN.address and reports.short_stops_bias:
        reports.short_stops_bias, reports.restarted_bias = False, True
    if address == chip.enable.address and reports.short_stops_light:
        reports.short_stops_light, reports.restarted_light = False, True
    if address == chip.enable.address and not state.get(chip.enable):
        reports.lost_strings = False
    return clamped(state, address)


def meanings(state: State, address: int, value: int) -> Meanings:
    if address == r.IFS.address:
        mark = "" if state[r.BL_IFS_MAX].is_seen else "?"
        return (("IFS", r.full_scale_text(r.IFS.of(value), state.get(r.BL_IFS_MAX)) + mark),)
    code = state.reports.duty_code
    if address == r.PWM2DIG_MSBS.address and code is not None:
        return (("duty", "%s (%d/%d)" % (units.percent(code / r.PWM_CODES), code, r.PWM_CODES)),)
    return ()
