"""What an output needs to be on. One table gives on, off or unknown, the causes, and the advice."""

from collections import namedtuple
from collections.abc import Callable, Sequence

from .map import Field
from .state import RESET, Reports, State

# `holds(state)` is True, False, or None if unknown. `advice(state)` says what to change if it is
# False, and `hint` how to find out if it is None. `rests_on` are registers and latched fields.
Need = namedtuple("Need", "cause holds rests_on advice hint")

# `on` is None if unknown. `causes` are (name, advice). One is `certain` if it rests on no
# assumption.
Supply = namedtuple("Supply", "on causes certain assumed hints")


def supply(needs: "Sequence[Need]", state: State) -> Supply:
    causes, hints, certain = [], [], False
    assumed = set()  # type: set[str]
    for need in needs:
        holds = need.holds(state)
        if holds is None:
            hints.append(need.hint)
            continue
        rests_on = need.rests_on and state.assumed(need.rests_on)
        assumed.update(rests_on)
        if not holds:
            causes.append((need.cause, need.advice(state)))
            certain = certain or not rests_on
    on = False if causes else None if hints else True
    return Supply(
        on, tuple(causes), certain, tuple(sorted(assumed)), () if causes else tuple(hints)
    )


def pin_high(cause: str, role: str, uncaptured: "Callable[[State], bool | None]") -> Need:
    def holds(state: State) -> "bool | None":
        level = state.pins[role]
        return uncaptured(state) if level is None else bool(level)

    name = role.upper()
    return Need(cause, holds, (), lambda _: "%s is low: drive it high" % name, "probe " + name)


def bit_set(cause: str, field: Field) -> Need:
    """Unknown until its register is seen."""
    address, bit = field.address, "0x%02X bit %d (%s)" % (field.address, field.lsb, field.name)

    def holds(state: State) -> "bool | None":
        return bool(state.get(field)) if state[field].is_seen else None

    def advice(state: State) -> str:
        cell = state[field]
        past = "was cleared" if cell.ever & field.mask else "is 0"
        past = "was never set" if cell.origin == RESET else past
        return "%s %s: write 0x%02X = 0x%02X" % (bit, past, address, cell.value | field.mask)

    return Need(cause, holds, (field,), advice, "read " + bit)


def not_reported(cause: str, fault: "Callable[[Reports], bool]", advice: str) -> Need:
    return Need(cause, lambda state: not fault(state.reports), (), lambda _: advice, "")


def only_if(applies: "Callable[[State], object]", need: Need) -> Need:
    return need._replace(holds=lambda state: need.holds(state) if applies(state) else True)
