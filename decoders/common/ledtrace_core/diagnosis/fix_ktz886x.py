"""What a fix for a KTZ886x needs besides the enable bit, the PWM and a lost set-up."""

from ..base import units
from ..chips.ktz886x import registers as r
from ..chips.ktz886x.bias import MOST_CODES, OUTPUTS
from ..chips.ktz886x.datasheet import Ktz886x
from .advice import split_words
from .plan import Plan
from .rules import bias_headroom, bias_not_latched, lsb_not_latched, mapping_not_latched
from .rules.pin_ignored import ignored_pins
from .rules.pwm_hysteresis import least_hysteresis

_OUTPUT_BITS = r.OUTP_EN.mask | r.OUTN_EN.mask | r.EXT_EN.mask

# 0x05 latches 0x02 and 0x04, and 0x09 latches 0x0D and 0x0E. REG is raised before the outputs and
# lowered after them. The rails come before the light, and what turns the light on comes last.
_SCALE = [0x15, 0x11, 0x14, 0x03, 0x0A, 0x0B]
_ORDERS = [
    light + rails + [0x10, 0x08, 0x01]
    for code in ([0x02, 0x04, 0x05], [0x04, 0x05, 0x02])
    for light in (_SCALE + code, code + _SCALE)
    for rails in ([0x0C, 0x0D, 0x0E, 0x09], [0x0D, 0x0E, 0x09, 0x0C])
]


def mend(sheet: Ktz886x, plan: Plan) -> "list[list[int]]":
    """Add to the plan, and return the orders in which its writes may be made."""
    if plan.wants_light:
        _mend_code(sheet, plan)
        _mend_strings(sheet, plan)
        _mend_light_latches(sheet, plan)
    if _wants_rails(plan):
        _turn_rails_on(plan)
    _mend_voltages(plan)
    return _ORDERS


def _mend_code(sheet: Ktz886x, plan: Plan) -> None:
    """A driver that sends eight bits to 0x04 leaves only the top few for 0x05."""
    lsb, firmware = sheet.member.lsb, plan.firmware
    low, high = (plan.found.state.cell(field).value for field in (lsb, r.BRT_MSB))
    is_only_unmasked = low == (high << lsb.width | lsb.of(low)) & 0xFF
    has_few_high_bits = firmware[r.BRT_MSB].written and firmware[r.BRT_MSB].ever <= lsb.mask
    if firmware[lsb].ever > lsb.mask and has_few_high_bits and not is_only_unmasked:
        code = high << 8 | low
        reason = "code %d is split at bit 8, and the driver should %s"
        plan.set_code(code, reason % (code, split_words(lsb.width)))


def _mend_strings(sheet: Ktz886x, plan: Plan) -> None:
    if not sheet.sinks(plan.state):
        strings = (plan.firmware[r.BL_EN].wanted or 0) & sheet.member.strings
        reason = "0x08 enables no string" + ("" if strings else " (set only those that are fitted)")
        value = plan.state.cell(r.BL_EN).value | (strings or sheet.member.strings)
        plan.write(r.BL_EN.address, value, reason)
    stopped, feedback = sheet.stopped_boosts(plan.state), plan.state.cell(r.BL_OPTION1)
    if stopped and feedback.is_known:
        value = feedback.value & ~sheet.sinks(plan.state)
        plan.write(r.BL_OPTION1.address, value, "0x10 stops " + " and ".join(stopped))


def _mend_light_latches(sheet: Ktz886x, plan: Plan) -> None:
    state, least = plan.state, least_hysteresis(plan.chip.pwm.hertz)
    is_too_small = state.cell(r.PWM_HYST).is_known and state.get(r.PWM_HYST) < least
    if state.get(r.PWM_ENABLE) and is_too_small:
        plan.put(r.PWM_HYST, least, "PWM_HYST is too small for the PWM frequency")
    fields = (sheet.member.lsb, sheet.member.mapping)
    for field, rule in zip(fields, (lsb_not_latched.RULE, mapping_not_latched.RULE)):
        waits = plan.state.get(field) != plan.state.effect(field)
        if waits and (plan.reasons or rule.name in plan.standing):
            plan.latch(field)


def _wants_rails(plan: Plan) -> bool:
    """Whether the firmware has programmed them, and has not gone on to turn the display off."""
    firmware, request, cell = plan.firmware, plan.request, plan.found.state.cell(r.LCD_EN)
    if not cell.is_seen or plan.state.pin("hwen") == 0:
        return False
    switches = firmware[r.LCD_EN]
    voltages = [span[0] for span in (firmware[field].written for field in MOST_CODES) if span]
    if request:
        is_meant_off = switches.turned_off and (switches.written or (0, 0))[0] > request.since
    else:
        is_meant_off = switches.turned_off or firmware.turned_off_at > max(voltages + [-1])
    bits = cell.value | ((switches.wanted or 0) if request else 0)
    is_programmed = voltages or bits & (_OUTPUT_BITS | (r.LCD_EN.mask if request else 0))
    return bool(is_programmed or ignored_pins(plan.found, firmware)) and not is_meant_off


def _turn_rails_on(plan: Plan) -> None:
    sent = plan.firmware[r.LCD_EN]
    if sent.turned_off and sent.wanted is not None and sent.written:
        reason = "the bias was turned off%s, and not on again" % plan.at(sent.written[0])
        plan.write(r.LCD_EN.address, sent.wanted, reason)
    value = plan.state.cell(r.LCD_EN).value
    if not value & _OUTPUT_BITS and any(plan.state.pin(output.pin) for output in OUTPUTS):
        wanted, reason = r.EXT_EN.mask, "the bias ignores ENP and ENN while EXT_EN is 0"
    else:
        wanted = 0 if plan.state.get(r.EXT_EN) else r.OUTP_EN.mask | r.OUTN_EN.mask
        bits = (r.LCD_EN, r.OUTP_EN, r.OUTN_EN)
        off = [x.name for x in bits if x.mask & (wanted | r.LCD_EN.mask) & ~value]
        reason = "the bias is set up, but 0x09 lacks " + ", ".join(off)
    if (wanted | r.LCD_EN.mask) & ~value:
        plan.write(r.LCD_EN.address, value | wanted | r.LCD_EN.mask, reason)
    for output in OUTPUTS:
        if plan.state.get(r.EXT_EN) and plan.state.pin(output.pin) == 0 and plan.request:
            plan.raise_pin(output.pin)
            reason = "%s is left to %s, which is low" % (output.voltage.name, output.pin.upper())
            plan.then(reason, "drive it high")


def _mend_voltages(plan: Plan) -> None:
    for field, most in MOST_CODES.items():
        if field.address in plan.reasons and plan.state.get(field) > most:
            plan.put(field, most, "")
    for output, rail in zip(OUTPUTS, plan.chip.bias.outputs if plan.chip.bias else ()):
        waits = plan.state.get(output.voltage) != plan.state.effect(output.voltage)
        is_reported = bias_not_latched.RULE.name in plan.standing
        if waits and rail.on is not False and (plan.reasons or is_reported):
            plan.latch(output.voltage)
    volts = bias_headroom.lacking(plan.chip.bias)
    if volts:
        code = round((volts[1] + r.HEADROOM_V - r.rail_volts(0, 0)) / 0.05)
        plan.put(r.REG, code, "REG is too low for an output of " + units.volts(volts[1]))
