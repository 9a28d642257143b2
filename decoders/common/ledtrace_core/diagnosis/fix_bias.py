"""The bias in a fix: the rails that the firmware asks for, at voltages that `harm.py` allows."""

from ..base import units
from ..chips.ktz886x import registers as r
from ..chips.ktz886x.bias import MOST_CODES, OUTPUTS, Output, volts
from ..registers.snapshot import Snapshot
from .harm import bound
from .plan import Plan
from .rules import bias_headroom, bias_not_latched
from .rules.pin_ignored import ignored_pins

_SWITCHES = r.LCD_EN.address
_OUTPUT_BITS = r.OUTP_EN.mask | r.OUTN_EN.mask | r.EXT_EN.mask
_STEP_V = 0.05
_AMPLE_HEADROOM_V = 0.3  # which REG needs at high currents


def mend_bias(plan: Plan) -> None:
    if plan.found.bias is None or plan.state.pin("hwen") == 0:
        return
    live = _on(plan.found)
    wanted = [output for output in _wanted(plan) if output not in live]
    _turn_on(plan, live, wanted)
    for output in OUTPUTS:
        if output in live:
            _leave_voltage(plan, output)
        elif output in _on(plan.chip):
            _limit_voltage(plan, output)
    _mend_reg(plan)


def _on(chip: Snapshot) -> "list[Output]":
    """The outputs that are on, or may be."""
    rails = chip.bias.outputs if chip.bias else ()
    return [output for output, rail in zip(OUTPUTS, rails) if rail.on is not False]


def _switches(chip: Snapshot) -> "list[bool | None]":
    return [rail.on for rail in chip.bias.outputs] if chip.bias else []


def _by_unseen_pins(chip: "Snapshot | None") -> "list[Output]":
    return [output for output, on in zip(OUTPUTS, _switches(chip) if chip else ()) if on is None]


def _code(size: float) -> int:
    return round((size - r.rail_volts(0, 0)) / _STEP_V)


def _volts(output: Output, code: int) -> str:
    return units.volts(output.sign * volts(output.voltage, code))


def _wanted(plan: Plan) -> "list[Output]":
    """The outputs that the firmware has asked for, and has not gone on to turn off."""
    firmware, state = plan.firmware, plan.state
    turned_off = firmware.turned_off.get(_SWITCHES)
    if turned_off is not None and not (plan.request and plan.request.since > turned_off):
        return []
    if "thermal" in plan.found.causes or plan.found.state.reports.short_stops_bias:
        return _on(plan.chip)
    sent = firmware.ever.get(_SWITCHES, 0) | firmware.refused.get(_SWITCHES, (0, 0))[0]
    asked = [x for x in OUTPUTS if sent & x.enable.mask] + ignored_pins(plan.found, firmware)
    if plan.wants_light:
        asked += [x for x in OUTPUTS if x.voltage.address in firmware.traffic.writes]
        asked += [x for x in OUTPUTS if x.pin in firmware.rises and state.get(r.EXT_EN)]
        if not plan.ran_as:
            asked += _on(plan.chip)
    if plan.ran_as and plan.ran_as.bias:
        # The pins cannot take over while a rail is on by I²C.
        left_out = _by_unseen_pins(plan.ran_as) if any(_switches(plan.found)) else []
        ran_on = [x for x in _on(plan.ran_as) if x not in left_out]
        return [x for x in ran_on if plan.wants_light or x in asked]
    return [output for output in OUTPUTS if output in asked]


def _turn_on(plan: Plan, live: "list[Output]", wanted: "list[Output]") -> None:
    """Leave 0x09 so that the live and the wanted outputs are on, and no other."""
    found, firmware = plan.found, plan.firmware
    if not wanted:
        if _switches(plan.chip) != _switches(found):
            plan.drop(_SWITCHES)
        return
    if live and not plan.ran_as:
        plan.doubts.append("the panel needs %s too" % wanted[0].voltage.name)
    value, reason = plan.state.cell(r.LCD_EN).value, ""
    by_pins = r.EXT_EN.of(value) or any(x in wanted for x in _by_unseen_pins(plan.ran_as))
    if _SWITCHES not in plan.reasons:
        if _SWITCHES in firmware.turned_off:
            reason = "the bias was turned off%s, and not on again"
            reason %= plan.at(firmware.turned_off[_SWITCHES])
            by_pins |= r.EXT_EN.of(firmware.ever[_SWITCHES])
        elif not live and ignored_pins(found, firmware) == wanted:
            by_pins, reason = True, "the bias ignores ENP and ENN while EXT_EN is 0"
    # The pins must not turn on a rail that is not wanted, nor turn off one that is on.
    are_unwanted = any(plan.state.pin(x.pin) for x in OUTPUTS if x not in live + wanted)
    keep_the_live = found.state.get(r.EXT_EN) or all(plan.state.pin(x.pin) for x in live)
    if by_pins and keep_the_live and not are_unwanted:
        goal = value | r.LCD_EN.mask | r.EXT_EN.mask
    else:
        goal = value & ~_OUTPUT_BITS | r.LCD_EN.mask | sum(x.enable.mask for x in live + wanted)
    if goal != value:
        bits = [
            x.name for x in (r.LCD_EN, r.OUTP_EN, r.OUTN_EN, r.EXT_EN) if x.mask & goal & ~value
        ]
        lacks = "the bias is set up, but 0x09 lacks " + ", ".join(bits)
        plan.write(_SWITCHES, goal, "" if _SWITCHES in plan.reasons else reason or lacks)
    if goal & r.EXT_EN.mask and plan.wants_light:
        for output in wanted:
            if plan.state.pin(output.pin) == 0:
                reason = "%s is left to %s, which is low"
                plan.raise_pin(output.pin, reason % (output.voltage.name, output.pin.upper()))


def _leave_voltage(plan: Plan, output: Output) -> None:
    field, found = output.voltage, plan.found.state
    running, other = found.effect(field), plan.state.get(field)
    is_restored = field.address in plan.reasons
    plan.drop(field.address)
    if running == other:
        return
    if _SWITCHES in plan.reasons and found.get(field) != running:
        reason = "the write to 0x09 must not move %s, which is on" % field.name
        plan.put(field, running, reason)
    if is_restored or plan.reasons or bias_not_latched.RULE.name in plan.standing:
        reason = "%s is on at %s, and the firmware " % (field.name, _volts(output, running))
        reason += ("had set %s" if is_restored else "has since set %s") % _volts(output, other)
        plan.then(reason, "check which the panel needs, and set that before the rail goes on")


def _limit_voltage(plan: Plan, output: Output) -> None:
    field, code = output.voltage, plan.state.get(output.voltage)
    most, why = bound(output, plan.found, plan.firmware)
    if volts(field, code) > most:
        reason = "%s is set to %s, but %s" % (field.name, _volts(output, code), why)
        plan.put(field, _code(most), reason)
    elif plan.state.cell(field).assumption and field.address not in plan.reasons:
        plan.put(field, code, "%s may have been reset since it was set" % field.name)
    elif field.address in plan.reasons and code > MOST_CODES[field]:
        plan.put(field, MOST_CODES[field], "")
    if plan.state.get(field) != plan.state.effect(field):
        plan.latch(field)


def _mend_reg(plan: Plan) -> None:
    """A value of the firmware's own stays if it will do. One that the fix chooses leaves more."""
    if bias_headroom.lacking(plan.chip):
        plan.drop(r.REG.address)
    lacking = bias_headroom.lacking(plan.chip)
    if lacking:
        code = _code(lacking[1] + _AMPLE_HEADROOM_V)
        plan.put(r.REG, code, "REG is too low for an output of " + units.volts(lacking[1]))
