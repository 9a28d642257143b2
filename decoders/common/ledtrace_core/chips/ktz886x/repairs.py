"""What a fix for this family needs besides the enable bit, the PWM and a lost set-up."""

from collections.abc import Callable
from functools import partial

from ...base import units
from ...registers.design import Repairs
from ...registers.fix import Plan
from ...registers.state import State
from . import backlight, bias
from . import registers as r
from .member import Member

_RAIL_SWITCHES = (
    r.LCD_EN.mask,
    r.OUTP_EN.mask | r.EXT_EN.mask,
    r.OUTN_EN.mask | r.EXT_EN.mask,
)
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


def repairs(chip: Member, other_chip: "Callable[[State], str]") -> Repairs:
    def misfit(state: State) -> str:
        is_other = state.reports.other_id
        return "the ID is not that of a " + chip.name.upper() if is_other else other_chip(state)

    turns_off, mend = partial(_turns_off, chip), partial(_mend, chip)
    return Repairs(r.PWM_ENABLE, r.PWM_CONFIG, turns_off, mend, _ORDERS, misfit)


def _turns_off(chip: Member, state: State, address: int, old: int, new: int) -> bool:
    switches = list(_RAIL_SWITCHES) if address == r.LCD_EN.address else []
    switches += [chip.enable.mask] if address == chip.enable.address else []
    switches += [chip.strings] if address == r.BL_EN.address else []
    return any(old & mask and not new & mask for mask in switches)


def _mend(chip: Member, plan: Plan) -> None:
    if plan.wants_light:
        _mend_code(chip, plan)
        _mend_strings(chip, plan)
        _mend_light_latches(chip, plan)
    if _wants_rails(plan):
        _turn_rails_on(plan)
    _mend_voltages(plan)


def _mend_code(chip: Member, plan: Plan) -> None:
    """A driver that sends eight bits to 0x04 leaves only the top few for 0x05."""
    low, high, bits = plan.found[chip.lsb], plan.found[r.BRT_MSB], chip.lsb.msb + 1
    is_only_unmasked = low.value == (high.value << bits | chip.lsb.of(low.value)) & 0xFF
    if (
        low.ever > chip.lsb.mask
        and high.written
        and high.ever >> bits == 0
        and not is_only_unmasked
    ):
        code = high.value << 8 | low.value
        reason = "code %d is split at bit 8, and the driver should %s" % (code, r.split_words(bits))
        plan.set_code([chip.lsb, r.BRT_MSB], code, reason)


def _mend_strings(chip: Member, plan: Plan) -> None:
    state = plan.state
    if not backlight.sinks(chip, state):
        strings = (state[r.BL_EN].wanted or 0) & chip.strings
        reason = "0x08 enables no string" + ("" if strings else " (set only those that are fitted)")
        plan.write(r.BL_EN.address, state[r.BL_EN].value | (strings or chip.strings), reason)
    stopped = backlight.stopped_boosts(chip, state)
    if stopped and state[r.BL_OPTION1].is_known:
        value = state[r.BL_OPTION1].value & ~backlight.sinks(chip, state)
        plan.write(r.BL_OPTION1.address, value, "0x10 stops " + " and ".join(stopped))


def _mend_light_latches(chip: Member, plan: Plan) -> None:
    state, least = plan.state, backlight.least_hysteresis(plan.state)
    if state.get(r.PWM_ENABLE) and state[r.PWM_HYST].is_known and state.get(r.PWM_HYST) < least:
        plan.put(r.PWM_HYST, least, "PWM_HYST is too small for the PWM frequency")
    rules = (backlight.LSB_NOT_LATCHED, backlight.MAPPING_NOT_LATCHED)
    for field, rule in zip((chip.lsb, chip.mapping), rules):
        if state.get(field) != state.effect[field] and (plan.reasons or rule.name in plan.standing):
            plan.latch(r.BRT_MSB.address, "%s takes effect only with a write to 0x05" % field.name)


def _wants_rails(plan: Plan) -> bool:
    """Whether the firmware has programmed them, and has not gone on to turn the display off."""
    found, request, switches = plan.found, plan.request, plan.found[r.LCD_EN]
    if not switches.is_seen or plan.state.pins["hwen"] == 0:
        return False
    voltages = [found[field].time for field in bias.MOST_CODES if found[field].written]
    if request:
        is_meant_off = switches.turned_off and switches.time > request.since
    else:
        is_meant_off = switches.turned_off or found.turned_off_at > max(voltages + [-1])
    bits = switches.value | ((switches.wanted or 0) if request else 0)
    is_programmed = voltages or bits & (_OUTPUT_BITS | (r.LCD_EN.mask if request else 0))
    return bool(is_programmed or bias.ignored_pins(found)) and not is_meant_off


def _turn_rails_on(plan: Plan) -> None:
    state, cell = plan.state, plan.found[r.LCD_EN]
    if cell.turned_off and cell.wanted is not None:
        reason = "the bias was turned off%s, and not on again" % plan.at(cell.time)
        plan.write(r.LCD_EN.address, cell.wanted, reason)
    value = state[r.LCD_EN].value
    if not value & _OUTPUT_BITS and any(state.pins[rail.pin] for rail in bias.RAILS):
        wanted, reason = r.EXT_EN.mask, "the bias ignores ENP and ENN while EXT_EN is 0"
    else:
        wanted = 0 if state.get(r.EXT_EN) else r.OUTP_EN.mask | r.OUTN_EN.mask
        off = [
            x.name for x in (r.LCD_EN, r.OUTP_EN, r.OUTN_EN) if x.mask & (wanted | 0x80) & ~value
        ]
        reason = "the bias is set up, but 0x09 lacks " + ", ".join(off)
    if (wanted | r.LCD_EN.mask) & ~value:
        plan.write(r.LCD_EN.address, value | wanted | r.LCD_EN.mask, reason)
    for rail in bias.RAILS:
        if state.get(r.EXT_EN) and state.pins[rail.pin] == 0 and plan.request:
            state.pins[rail.pin] = 1
            plan.then(
                "%s is left to %s, which is low" % (rail.field.name, rail.pin.upper()),
                "drive it high",
            )


def _mend_voltages(plan: Plan) -> None:
    state = plan.state
    for field, most in bias.MOST_CODES.items():
        if field.address in plan.reasons and state.get(field) > most:
            plan.put(field, most, "")
    for rail in bias.RAILS:
        waits = state.get(rail.field) != state.effect[rail.field] and bias.may_be_on(rail, state)
        if waits and (plan.reasons or bias.NOT_LATCHED.name in plan.standing):
            plan.latch(
                r.LCD_EN.address, "%s takes effect only with a write to 0x09" % rail.field.name
            )
    if bias.short_of_headroom(state):
        output = bias.highest_output(state)
        code = round((output + r.HEADROOM_V - r.rail_volts(0, 0)) / 0.05)
        plan.put(r.REG, code, "REG is too low for an output of " + units.volts(output))
