"""Plans the steps that give the firmware what it asked for.

All writes are first gathered on a copy of the state, so each register is written once, with all its
bits right. They are then run through the chip's model in each of its orders, and the order that
breaks no rule and has the lowest peak is taken.
"""

from collections import namedtuple
from collections.abc import Sequence
from itertools import groupby

from ..base.clock import Clock
from .design import Design
from .map import Field
from .needs import supply
from .state import RESET, Request, State

# `register` and `value` are None unless it is a write.
Step = namedtuple("Step", "reason action register value")

# `state` is as the steps leave it.
Fix = namedtuple("Fix", "steps state")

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


def duty(design: Design, state: State) -> float:
    """1 if PWM is disabled, or nothing shows the duty."""
    active = design.backlight(state).active_pwm
    if active is not None and state.pwm.high is not None:
        return state.pwm.high if active else 1 - state.pwm.high
    return 1 if active is None or state.reports.duty is None else state.reports.duty


def current(design: Design, state: State) -> float:
    """What the LEDs take, unless they are known to be off."""
    if supply(design.needs, state).on is False:
        return 0
    light = design.backlight(state)
    return light.full_ma * light.share(design.code(state)) * duty(design, state)


def request_of(state: State) -> "Request | None":
    """A firmware that did not notice a dip of the enable pin still wants its light."""
    reset = state.last_reset
    return state.request or (reset.request if reset and reset.over is not None else None)


def in_words(steps: "Sequence[Step]") -> "list[str]":
    """Writes that follow each other for one reason are one sentence."""
    lines = []
    for reason, group in groupby(steps, lambda step: step.reason):
        first, *rest = [step.action for step in group]
        more = [action.replace("write ", "", 1) for action in rest]
        lines.append("%s: %s" % (reason, ", ".join([first] + more)))
    return lines


class Plan:
    def __init__(self, design: Design, found: State, clock: Clock, standing: "list[str]") -> None:
        self.found = found
        self.state = found.copy()  # as the steps so far would leave it
        self.state.pwm_hertz = found.pwm.hertz
        self.request = request_of(found)
        is_lit = found.lit and duty(design, found)
        self.wants_light = bool(self.request or is_lit) and not self._is_dimmed_out(design)
        self.standing = standing  # rules that were reported and are still broken
        self.reasons = {}  # type: dict[int, list[str]]  # of each write
        self.last_steps = []  # type: list[Step]
        self.at = clock.at

    def write(self, address: int, value: int, reason: str) -> None:
        self.state.write(address, self.state.cells[address].register.proper(value), (0, 0))
        reasons = self.reasons.setdefault(address, [])
        if reason and reason not in reasons:
            reasons.append(reason)

    def put(self, field: Field, code: int, reason: str) -> None:
        self.write(field.address, field.into(self.state[field].value, code), reason)

    def latch(self, address: int, reason: str) -> None:
        """Write a register again, for the fields that wait for that."""
        self.write(
            address, self.state.cells[address].value, "" if address in self.reasons else reason
        )

    def set_code(self, fields: "Sequence[Field]", code: int, reason: str) -> None:
        for field in fields:
            width = field.msb - field.lsb + 1
            self.put(field, code % 2**width, reason)
            code >>= width

    def then(self, reason: str, action: str) -> None:
        self.last_steps.append(Step(reason, action, None, None))

    def _is_dimmed_out(self, design: Design) -> bool:
        """Code 0 is a way to turn the LEDs off, unless a later code was refused."""
        is_zero = "code-zero" in supply(design.needs, self.found).causes
        return is_zero and not (self.request and self.request.code)


def plan_fix(design: Design, state: State, clock: Clock, standing: "list[str]") -> Fix:
    other_chip = design.repairs.other_chip(state)
    if other_chip:
        return Fix([Step(other_chip, "check the board, and give --chip", None, None)], state)
    plan, pin = Plan(design, state, clock, standing), design.enable_pin
    first_steps = []
    if plan.wants_light and state.pins[pin] == 0:
        plan.state.pins[pin] = 1
        if design.deaf(state):
            first_steps = [
                Step(pin.upper() + " is low", "drive it high, and wait 1 ms", None, None)
            ]
        else:
            plan.then(pin.upper() + " is low", "drive it high")
    if plan.wants_light:
        _restore(design, plan)
        _enable(design, plan)
        _mend_pwm(design, plan)
    design.repairs.mend(plan)
    faults = [cause for cause in supply(design.needs, state).causes if cause in FAULTS]
    faults += ["bias-short"] if state.reports.short_stops_bias and not faults else []
    start = state.copy()
    start.pins, start.pwm_hertz = plan.state.pins, state.pwm.hertz
    orders = [[x for x in order if x in plan.reasons] for order in design.repairs.orders]
    order = orders[0]
    if any(other != order for other in orders):
        order = min(orders, key=lambda each: _trial(design, start.copy(), plan.state, each))
    _trial(design, start, plan.state, order)
    writes = [_write_step(plan, address) for address in order]
    return Fix([FAULTS[x] for x in faults] + first_steps + writes + plan.last_steps, start)


def _write_step(plan: Plan, address: int) -> Step:
    value = plan.state.cells[address].value
    action = "write 0x%02X = 0x%02X" % (address, value)
    return Step(", and ".join(plan.reasons[address]), action, address, value)


def _trial(design: Design, state: State, goal: State, order: "list[int]") -> "tuple[int, float]":
    """Make the writes. Returns how many rules that newly breaks, and the peak current."""
    already = [watch for watch in design.watches if watch.wrong(state)]
    broken, peak = 0, 0.0
    for address in order:
        state.write(address, goal.cells[address].value, (0, 0))
        state.cells[address].lost, state.lit = "", supply(design.needs, state).on
        wrongs = [watch.wrong(state) for watch in design.watches if watch not in already]
        broken += sum(1 for x in wrongs if x and (not x.patience or address == order[-1]))
        peak = max(peak, current(design, state))
    return broken, peak


def _restore(design: Design, plan: Plan) -> None:
    found = plan.found
    for address, cell in sorted(found.cells.items()):
        has_it = cell.is_known and cell.value == cell.wanted
        if cell.lost and cell.wanted is not None and not (has_it or address in design.brightness):
            plan.write(address, cell.wanted, cell.lost)
    lost = found.cells[design.brightness[-1]].lost
    if lost and found.wanted_code:
        plan.set_code(design.code_fields, found.wanted_code, lost)


def _enable(design: Design, plan: Plan) -> None:
    field = design.enable
    if field is None or not plan.state[field].is_seen or plan.state.get(field):
        return
    cell = plan.found[field]
    if cell.turned_off and cell.ever & field.mask:
        past = "was cleared" + plan.at(cell.time)
    elif not cell.ever & field.mask and (cell.origin == RESET or plan.found.last_reset):
        past = "was never set"
    else:
        past = "is 0"
    plan.put(field, 1, "%s %s" % (field.place(), past))


def _mend_pwm(design: Design, plan: Plan) -> None:
    """Once the pin has dimmed the LEDs, to disable PWM would give more current than was asked."""
    state, enable, polarity = plan.state, design.repairs.pwm_enable, design.repairs.pwm_polarity
    if duty(design, state) != 0:
        return
    where = "PWM is enabled in 0x%02X" % enable.address
    if state.pwm.has_pulsed:
        plan.then(where + ", and the PWM has stopped", "start it again")
    elif state.pwm.high:
        reason = "%s and is active low, so the pin that stays high is 0 %%" % where
        plan.put(polarity, 1 - state.get(polarity), reason)
    else:
        rest = "the chip reads a duty of 0" if state.pwm.high is None else "the pin stays low"
        reason = "%s and %s, so drive the pin, or disable PWM" % (where, rest)
        plan.put(enable, 1 - state.get(enable), reason)
