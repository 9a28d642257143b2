"""Plans the steps that give the firmware what it asked for.

All writes are first gathered on a Plan, so each register is written once, with all its bits right.
They are then tried on the chip's snapshot in each of its family's orders, and the order that breaks
no rule and has the lowest peak is taken.

The finished fix must pass the check in `harm.py`. If it does not, only advice is given.
"""

from collections.abc import Sequence

from ..base import units
from ..chips.ktz886x.datasheet import Ktz886x
from ..registers.snapshot import Snapshot
from ..registers.state import RESET
from . import fix_ktd3122, fix_ktz886x
from .firmware import Firmware
from .harm import harm
from .plan import Fix, FixStep, Plan, advice_step, write_step
from .rules.setup_lost import cleared
from .watches import Watch

FAULTS = {
    "thermal": advice_step("0x0F reports thermal shutdown", "lower the current, or cool the chip"),
    "bias-short": advice_step(
        "0x0F reports a short on the bias, which by 0x0A stops the outputs", "find the short"
    ),
    "strings-faulty": advice_step(
        "the chip reports a fault for which it turns strings off",
        "check the connector and the LEDs, then enable the backlight anew",
    ),
}


def plan_fix(
    chip: Snapshot, firmware: Firmware, watches: "Sequence[Watch]", standing: "list[str]"
) -> Fix:
    """Return the steps that would give the firmware what it asked for."""
    sheet, plan = chip.sheet, Plan(firmware.after_unseen_reset(chip), firmware, standing)
    if plan.wants_light:
        if chip.state.pin(sheet.enable_pin) == 0:
            plan.raise_pin(sheet.enable_pin, sheet.enable_pin.upper() + " is low")
        _restore(plan)
        _enable(plan)
        _mend_pwm(plan)
        _limit_current(plan)
    orders = fix_ktz886x.mend(sheet, plan) if isinstance(sheet, Ktz886x) else fix_ktd3122.mend(plan)
    reports, causes = chip.state.reports, set(chip.causes)
    if reports.short_stops_bias and "thermal" not in causes:
        causes.add("bias-short")
    if chip.is_on and sheet.may_have_lost_all(chip.state):
        causes.add("strings-faulty")
    faults = [FAULTS[cause] for cause in sorted(causes & FAULTS.keys())]
    writes, after = _in_best_order(plan, orders, watches)
    steps = plan.first_steps + writes + plan.last_steps
    risk = harm(plan.found, steps, firmware)
    if risk:
        return Fix(faults + [_in_place_of(steps, risk)], plan.found, [], False)
    falls_back = bool(writes) and _falls_back(plan, after)
    if falls_back:
        reason = "the set-up from before the capture is lost, and these writes do not restore it"
        action = "write the board's own set-up too; a capture from power-on shows it"
        steps.append(advice_step(reason, action))
    return Fix(faults + steps, after, plan.doubts, falls_back)


def _in_place_of(steps: "list[FixStep]", risk: str) -> FixStep:
    """The advice for steps that would do harm. It still says all that they were to mend."""
    reasons = [step.reason for step in steps if step.register is not None or step.pin]
    reasons = sorted(set(reasons), key=reasons.index)
    action = (
        "no write is given, as it would %s; check what the panel needs, and set that first" % risk
    )
    return advice_step("; ".join(reasons), action)


def _falls_back(plan: Plan, after: Snapshot) -> bool:
    """Whether the light would rest on reset values in place of values that the capture lacks."""
    firmware, ran_as = plan.firmware, plan.ran_as
    if not (firmware.was_running and firmware.last_reset and plan.wants_light):
        return False
    fresh = [x for x in after.sheet.light_registers if after.state.cells[x].origin == RESET]
    return any(ran_as is None or not ran_as.state.cells[x].is_seen for x in fresh)


def _in_best_order(
    plan: Plan, orders: "Sequence[Sequence[int]]", watches: "Sequence[Watch]"
) -> "tuple[list[FixStep], Snapshot]":
    """The plan's writes, and the chip after them."""
    start = plan.chip.with_state(plan.found.state._replace(pins=plan.state.pins))
    sound = [watch for watch in watches if not watch.wrong(start, plan.firmware)]

    def trial(order: "tuple[int, ...]") -> "tuple[int, float, Snapshot]":
        """How many rules these writes newly break, the peak current, and the chip after them."""
        chip, broken, peak = start, 0, 0.0
        for address in order:
            chip = chip.write(address, plan.state.cells[address].value)
            wrongs = [watch.wrong(chip, plan.firmware) for watch in sound]
            broken += sum(1 for x in wrongs if x and (not x.patience or address == order[-1]))
            peak = max(peak, chip.current)
        return broken, peak, chip

    choices = [tuple(x for x in order if x in plan.reasons) for order in orders]
    trials = {order: trial(order) for order in set(choices)}
    best = min(choices, key=lambda order: trials[order][:2])
    steps = [write_step(", and ".join(plan.reasons[x]), x, plan.state.cells[x].value) for x in best]
    return steps, trials[best][2]


def _restore(plan: Plan) -> None:
    """Write again what a reset has cleared, and what the chip did not take."""
    firmware, sheet = plan.firmware, plan.chip.sheet
    for address, value in sorted(firmware.lost(plan.found).items()):
        if address not in firmware.refused:
            plan.write(address, value, cleared(firmware))
    for address, (value, time) in sorted(firmware.refused.items()):
        cell, reason = (
            plan.found.state.cells[address],
            "the chip did not take a write" + plan.at(time),
        )
        is_needless = sheet.is_reset(address, value) or (cell.is_known and cell.value == value)
        is_off = sheet.turns_off(plan.found.state, address, cell.value, value)
        if address == sheet.brightness[-1] and firmware.wanted_code:
            plan.set_code(firmware.wanted_code, reason)
        elif address not in sheet.brightness and not (is_off or is_needless):
            plan.write(address, value, reason)
    high = sheet.brightness[-1]
    is_code_lost = firmware.last_reset and high not in firmware.written and high not in plan.reasons
    if is_code_lost and firmware.wanted_code not in (0, plan.chip.code):
        plan.set_code(firmware.wanted_code, cleared(firmware))


def _enable(plan: Plan) -> None:
    firmware, field = plan.firmware, plan.chip.sheet.enable
    if field is None or not plan.state.cell(field).is_seen or plan.state.get(field):
        return
    if firmware.was_enabled_in_a_reset():
        past = "was set in the same byte as the reset, which clears it"
    elif field.address in firmware.turned_off and firmware.ever[field.address] & field.mask:
        past = "was cleared" + plan.at(firmware.turned_off[field.address])
    elif not (
        firmware.was_running or any(map(field.of, firmware.traffic.written_to(field.address)))
    ):
        past = "was never set"
    elif firmware.last_reset:
        past = "has not been set since " + firmware.last_reset.cause
    else:
        past = "is 0"
    plan.put(field, 1, "%s %s" % (field.place(), past))


def _limit_current(plan: Plan) -> None:
    """Lower the full scale, if the fix would give more for its code than the panel has run at."""
    ran_as, sheet = plan.ran_as, plan.chip.sheet
    if ran_as is None or (plan.found.current and not plan.reasons):
        return
    # The mapping may wait for a write of the code.
    latched = plan.chip.write(sheet.brightness[-1], plan.state.cells[sheet.brightness[-1]].value)
    now, before = (x.backlight.milliamps(plan.chip.code) for x in (latched, ran_as))
    if now > before * (1 + 1e-9):
        reason = "this code would give %s, and the panel ran at %s for it"
        reason %= units.apart(units.milliamps, now, before)
        for field in sheet.scale_fields:
            if plan.state.get(field) != ran_as.state.effect(field):
                plan.put(field, ran_as.state.effect(field), reason)


def _mend_pwm(plan: Plan) -> None:
    """Add the step for a duty of 0. PWM is disabled only if it has never dimmed the LEDs."""
    state, pwm = plan.state, plan.chip.pwm
    enable, polarity = plan.chip.sheet.pwm_enable, plan.chip.sheet.pwm_polarity
    if plan.chip.duty != 0:
        return
    where = "PWM is enabled in 0x%02X" % enable.address
    if pwm.has_pulsed or (plan.ran_as and plan.ran_as.duty < 1):
        plan.then(where + ", and the PWM has stopped", "start it again")
    elif pwm.high:
        reason = "%s and is active low, so the pin that stays high is 0 %%" % where
        plan.put(polarity, 1 - state.get(polarity), reason)
    else:
        rest = "the chip reads a duty of 0" if pwm.high is None else "the pin stays low"
        reason = "%s and %s, so drive the pin, or disable PWM and run at 100 %%" % (where, rest)
        plan.put(enable, 1 - state.get(enable), reason)
