"""What a fix for KTD3122 needs besides the PWM and a lost set-up."""

from ..chips.ktd3122 import registers as r
from ..chips.ktd3122.datasheet import CHANNELS
from .plan import Plan
from .rules import reset_not_released

_ORDERS = [[0x06, 0x04, 0x02, 0x03, 0x05], [0x06, 0x04, 0x03, 0x02, 0x05]]


def mend(plan: Plan) -> "list[list[int]]":
    """Add to the plan, and return the orders in which its writes may be made."""
    if plan.state.get(r.RESET) and (plan.reasons or reset_not_released.RULE.name in plan.standing):
        plan.put(r.RESET, 0, "the software reset is not released")
    if plan.wants_light and not plan.chip.backlight.strings:
        cell = plan.state.cell(r.PWM)
        channels = (
            plan.ran_as.state.cell(r.PWM).value if plan.ran_as else cell.reset_value
        ) & CHANNELS
        value = cell.value & ~CHANNELS | channels
        plan.write(r.PWM.address, value, "0x05 bits 1:0 disable both channels")
    return _ORDERS
