"""Plans the steps that give the firmware what it asked for.

All writes are first gathered on a Plan, so each register is written once, with all its bits right.
They are then tried on the chip's snapshot in each of its family's orders, and the order that breaks
no rule and has the lowest peak is taken.
"""

from collections.abc import Sequence

from ..chips.ktz886x.datasheet import Ktz886x
from ..registers.snapshot import Snapshot
from ..registers.state import RESET
from . import fix_ktd3122, fix_ktz886x
from .firmware import Firmware
from .plan import Fix, Plan, Step
from .watches import Watch

FAULTS = {
    "thermal": Step(
        "0x0F reports thermal shutdown", "lower the current, or cool the chip", None, None
    ),
    "bias-short": Step(
        "0x0F reports a short on the bias, which by 0x0A stops the outputs",
        "find the short",
        None,
        None,
    ),
}


def plan_fix(
    chip: Snapshot, firmware: Firmware, watches: "Sequence[Watch]", standing: "list[str]"
) -> Fix:
    sheet, plan = chip.sheet, Plan(chip, firmware, standing)
    pin, first_steps = sheet.enable_pin, []
    if plan.wants_light and chip.state.pin(pin) == 0:
        plan.raise_pin(pin)
        reason = pin.upper() + " is low"
        if sheet.ignores_bus(chip.state):
            first_steps = [Step(reason, "drive it high, and wait 1 ms", None, None)]
        else:
            plan.then(reason, "drive it high")
    if plan.wants_light:
        _restore(plan)
        _enable(plan)
        _mend_pwm(plan)
    orders = fix_ktz886x.mend(sheet, plan) if isinstance(sheet, Ktz886x) else fix_ktd3122.mend(plan)
    faults = [cause for cause in chip.causes if cause in FAULTS]
    if chip.state.reports.short_stops_bias and not faults:
        faults = ["bias-short"]
    writes, after = _in_best_order(plan, orders, watches)
    return Fix([FAULTS[x] for x in faults] + first_steps + writes + plan.last_steps, after)


def _in_best_order(
    plan: Plan, orders: "Sequence[Sequence[int]]", watches: "Sequence[Watch]"
) -> "tuple[list[Step], Snapshot]":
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
    return [_write_step(plan, address) for address in best], trials[best][2]


def _write_step(plan: Plan, address: int) -> Step:
    value = plan.state.cells[address].value
    action = "write 0x%02X = 0x%02X" % (address, value)
    return Step(", and ".join(plan.reasons[address]), action, address, value)


def _restore(plan: Plan) -> None:
    firmware, brightness = plan.firmware, plan.chip.sheet.brightness
    for address, sent in sorted(firmware.sent.items()):
        cell = plan.found.state.cells[address]
        has_it = cell.is_known and cell.value == sent.wanted
        if sent.lost and sent.wanted is not None and not (has_it or address in brightness):
            plan.write(address, sent.wanted, sent.lost)
    lost = firmware.sent[brightness[-1]].lost
    if lost and firmware.wanted_code:
        plan.set_code(firmware.wanted_code, lost)


def _enable(plan: Plan) -> None:
    field = plan.chip.sheet.enable
    if field is None or not plan.state.cell(field).is_seen or plan.state.get(field):
        return
    sent = plan.firmware[field]
    was_set = sent.ever & field.mask
    if was_set and sent.turned_off and sent.written:
        past = "was cleared" + plan.at(sent.written[0])
    elif not was_set and (plan.found.state.cell(field).origin == RESET or plan.firmware.last_reset):
        past = "was never set"
    else:
        past = "is 0"
    plan.put(field, 1, "%s %s" % (field.place(), past))


def _mend_pwm(plan: Plan) -> None:
    """Once the pin has dimmed the LEDs, to disable PWM would give more current than was asked."""
    state, pwm = plan.state, plan.chip.pwm
    enable, polarity = plan.chip.sheet.pwm_enable, plan.chip.sheet.pwm_polarity
    if plan.chip.duty != 0:
        return
    where = "PWM is enabled in 0x%02X" % enable.address
    if pwm.has_pulsed:
        plan.then(where + ", and the PWM has stopped", "start it again")
    elif pwm.high:
        reason = "%s and is active low, so the pin that stays high is 0 %%" % where
        plan.put(polarity, 1 - state.get(polarity), reason)
    else:
        rest = "the chip reads a duty of 0" if pwm.high is None else "the pin stays low"
        reason = "%s and %s, so drive the pin, or disable PWM" % (where, rest)
        plan.put(enable, 1 - state.get(enable), reason)
