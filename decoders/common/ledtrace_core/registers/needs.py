"""What an output needs to be on. One table gives on, off or unknown, and the causes."""

from collections import namedtuple
from collections.abc import Callable, Sequence

from .map import Field
from .state import State

# `holds(state)` is True, False, or None if unknown; `hint` then says how to find out. `rests_on`
# are registers and latched fields.
Need = namedtuple("Need", "cause holds rests_on hint")

# `on` is None if unknown. It is `certain` to be off if some cause rests on no assumption.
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
            causes.append(need.cause)
            certain = certain or not rests_on
    on = False if causes else None if hints else True
    return Supply(
        on, tuple(causes), certain, tuple(sorted(assumed)), () if causes else tuple(hints)
    )


def pin_high(cause: str, role: str, uncaptured: "Callable[[State], bool | None]") -> Need:
    def holds(state: State) -> "bool | None":
        level = state.pins[role]
        return uncaptured(state) if level is None else bool(level)

    return Need(cause, holds, (), "probe " + role.upper())


def bit_set(cause: str, field: Field) -> Need:
    """Unknown until its register is seen."""

    def holds(state: State) -> "bool | None":
        return bool(state.get(field)) if state[field].is_seen else None

    return Need(cause, holds, (field,), "read " + field.place())


def only_if(applies: "Callable[[State], object]", need: Need) -> Need:
    return need._replace(holds=lambda state: need.holds(state) if applies(state) else True)
