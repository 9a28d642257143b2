"""What a fix for a KTZ886x needs besides the enable bit, the PWM, the bias and a lost set-up."""

from ..chips.ktz886x import registers as r
from ..chips.ktz886x.datasheet import Ktz886x
from .advice import split_words
from .fix_bias import mend_bias
from .plan import Plan
from .rules import lsb_not_latched, mapping_not_latched
from .rules.pwm_hysteresis import least_hysteresis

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
    mend_bias(plan)
    return _ORDERS


def _mend_code(sheet: Ktz886x, plan: Plan) -> None:
    """Write the code again, if the driver has split it at bit 8 and not as the chip does."""
    lsb, firmware = sheet.member.lsb, plan.firmware
    low, high = (plan.found.state.cell(field).value for field in (lsb, r.BRT_MSB))
    is_only_unmasked = low == (high << lsb.width | lsb.of(low)) & 0xFF
    has_few_high_bits = firmware.ever.get(r.BRT_MSB.address, 0xFF) <= lsb.mask
    if firmware.ever.get(lsb.address, 0) > lsb.mask and has_few_high_bits and not is_only_unmasked:
        code = high << 8 | low
        reason = "code %d is split at bit 8, and the driver should %s"
        plan.set_code(code, reason % (code, split_words(lsb.width)))


def _mend_strings(sheet: Ktz886x, plan: Plan) -> None:
    if not sheet.sinks(plan.state):
        strings = sheet.sinks(plan.ran_as.state) if plan.ran_as else 0
        reason = "0x08 enables no string" + ("" if strings else " (set only those that are fitted)")
        value = plan.state.cell(r.BL_EN).value | (strings or sheet.member.strings)
        plan.write(r.BL_EN.address, value, reason)
    stopped, feedback = sheet.stopped_boosts(plan.state), plan.state.cell(r.BL_OPTION1)
    if stopped and feedback.is_known and not sheet.fed_strings(plan.state):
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
