"""What the chip reports of itself: its ID, its flags and the PWM duty."""

from collections.abc import Iterator

from ...base.rules import ERROR, READ_BACK, READS, Finding, Rule
from ...registers.datasheet import Reading
from ...registers.needs import Need, pin_high
from ...registers.state import NO_REPORTS, State
from . import registers as r
from .member import Member

FAULT_FLAG = Rule(
    "fault-flag",
    ERROR,
    "A read of 0x0F shows a fault.",
    "Table 19",
    "Check the LED strings, the inductor and the load that the flag names.",
    rests_on=[READS],
)
DEVICE_ID = Rule(
    "device-id",
    ERROR,
    "A read of the ID shows another device.",
    "The ID register",
    "Check which chip the board has, and decode it as that.",
    rests_on=[READ_BACK],
)
RESTARTED = "writing 0x%02X restarts what a short has stopped, which the datasheet does not say"

# What every output needs. The bus works only while HWEN is high, so a pin that is not captured
# counts as that.
AWAKE = pin_high("shutdown", "hwen", lambda state: True)
COOL = Need("thermal", lambda state: not state.reports.thermal, (), None)

# By BIAS_SHORT_MODE: whether a short stops the bias, and the backlight too.
_STOPS_BIAS, _STOPS_LIGHT = (0b10, 0b11), (0b11,)


def read_back(member: Member, state: State, address: int, value: int) -> Reading:
    lsbs, (id_field, own_id) = state.reports.duty_lsbs, member.identity
    reports = state.reports
    if lsbs is not None or reports.duty_code is not None:
        reports = reports._replace(duty_lsbs=None, duty_code=None)
    finding, checked = None, 0xFF
    if address == id_field.address and id_field.of(value) != own_id:
        found, own = (format(x, "0%db" % id_field.width) for x in (id_field.of(value), own_id))
        what = "0x%02X reads 0x%02X, so device %s, not %s" % (address, value, found, own)
        finding = Finding(DEVICE_ID, what, "this is not a " + member.name.upper(), cause=value)
    elif address == r.FLAG.address:
        return _flags(member, state._replace(reports=reports), value)
    elif address == r.PWM2DIG_LSBS.address:
        reports = reports._replace(duty_lsbs=value)
    elif address == r.PWM2DIG_MSBS.address and lsbs is not None:
        code = r.PWM2DIG_MSBS["PWM_TO_DIG"].of(value) << 8 | lsbs
        # In standby the chip's clock is off, so it measures nothing.
        running = not state.cell(member.enable).is_seen or state.get(member.enable)
        duty = code / r.PWM_CODES if running and state.get(r.PWM_ENABLE) else reports.duty
        reports = reports._replace(duty_code=code, duty=duty)
    elif address == member.enable.address and state.get(r.BIAS_SHORT_MODE) in _STOPS_LIGHT:
        # In this mode a short on the bias clears the enable bit (Tables 7 and 14).
        checked &= ~(state.cells[address].value & member.enable.mask)
    if reports is not state.reports:
        state = state._replace(reports=reports)
    return Reading(state, finding, checked)


def _flags(member: Member, state: State, value: int) -> Reading:
    flags = [field for field in state.cell(r.FLAG).register.fields if field.of(value)]
    names, mode = [field.name for field in flags], state.get(r.BIAS_SHORT_MODE)
    # TSD is the only flag that follows its cause.
    reports, effects = state.reports._replace(thermal="TSD" in names), []
    if reports.thermal:
        effects.append("LEDs and bias are off until it has cooled")
    if "OUTP_SHORT" in names or "OUTN_SHORT" in names:
        reports = reports._replace(
            short_stops_bias=mode in _STOPS_BIAS, short_stops_light=mode in _STOPS_LIGHT
        )
        if not state.cell(r.BIAS_SHORT_MODE).is_known:
            effects.append("read 0x0A to learn whether that stops the outputs")
        elif mode in _STOPS_LIGHT:
            effects.append("by 0x0A, bias and LEDs are off")
        elif mode in _STOPS_BIAS:
            effects.append("by 0x0A, the bias is off")
        else:
            effects.append("by 0x0A, the outputs stay on")
    groups = list(_faulty_groups(member, state, names))
    for group, is_sure in groups:
        is_alone = bin(group).count("1") == 1
        reports = reports._replace(
            suspect_strings=reports.suspect_strings | group,
            lost_strings=reports.lost_strings | (group if is_alone and is_sure else 0),
        )
    if groups:
        effects.append("it turns faulty strings off")
    finding = None
    if flags:
        faults = ", ".join("%s (%s)" % (field.name, field.meaning(1)) for field in flags)
        effect = ", and ".join(effects) or "it goes on, but the current may be too low"
        finding = Finding(FAULT_FLAG, "the chip reports " + faults, effect, cause=value)
    return Reading(state._replace(reports=reports), finding, 0)


def _faulty_groups(
    member: Member, state: State, flags: "list[str]"
) -> "Iterator[tuple[int, bool]]":
    """Yield each mask of strings of which the chip has turned one or more off, and if that is sure.

    The flags are latched, so one that is read in standby may tell of strings that light again.
    """
    enabled = state.cell(r.BL_EN).value & member.strings
    is_running = state.cell(member.enable).is_known and bool(state.get(member.enable))
    faults = [(flag, group, r.OVP_MODE) for _, group, flag in member.boosts]
    for flag, group, mode in faults + [("LED_SHORT", enabled, r.LED_SHORT_MODE)]:
        if flag in flags and state.get(mode):
            yield enabled & group, is_running and state.cell(mode).is_known


def after_write(member: Member, state: State, address: int) -> State:
    """The state without the reports that a write to this register has made stale."""
    reports = state.reports
    if reports == NO_REPORTS:
        return state
    if address in (member.enable.address, r.PWM_ENABLE.address):
        reports = reports._replace(duty=None)
    if address == r.LCD_EN.address and reports.short_stops_bias:
        reports = reports._replace(short_stops_bias=False, restarted_bias=True)
    if address == member.enable.address and reports.short_stops_light:
        reports = reports._replace(short_stops_light=False, restarted_light=True)
    if address == member.enable.address and not state.get(member.enable):
        reports = reports._replace(suspect_strings=0, lost_strings=0)
    return state._replace(reports=reports)


def after_faults(member: Member, state: State) -> State:
    """The state after the chip has acted on its faults: a short may clear the enable bit."""
    flags = state.cell(r.FLAG).register
    is_short = state.reports.flags & (flags["OUTP_SHORT"].mask | flags["OUTN_SHORT"].mask)
    if not is_short or state.get(r.BIAS_SHORT_MODE) not in _STOPS_LIGHT:
        return state
    cell = state.cell(member.enable)
    return state.with_cells([cell._replace(value=member.enable.into(cell.value, 0))])


def duty_code(member: Member, state: State, pwm_high: float) -> int:
    """The duty as the chip measures it. In standby its clock is off, so it measures nothing."""
    if not (state.get(member.enable) and state.get(r.PWM_ENABLE)):
        return 0
    return round(r.PWM_CODES * (1 - pwm_high if state.get(r.PWM_CONFIG) else pwm_high))
