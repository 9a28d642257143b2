"""What an output needs to be on. One table gives on, off or unknown, and the causes."""

from collections.abc import Callable, Sequence

from ..base.events import Hint
from ..base.typing import NamedTuple
from .map import Field, Register
from .state import State


class Need(
    NamedTuple(
        "Need",
        [
            ("cause", str),
            ("holds", "Callable[[State], object]"),
            ("rests_on", "Sequence[Register | Field]"),
            ("hint", "Hint | None"),
        ],
    )
):
    """A condition for an output to be on, and the `cause` that it is off without it.

    `holds` gives None if that is unknown, and `hint` then says how to find out.
    """


class Supply(
    NamedTuple(
        "Supply",
        [
            ("on", "bool | None"),
            ("causes", "tuple[str, ...]"),
            ("certain", bool),
            ("assumed", "tuple[str, ...]"),
            ("hints", "tuple[Hint, ...]"),
        ],
    )
):
    """Whether an output is on. It is `certain` to be off if some cause rests on no assumption."""


def supply(needs: "Sequence[Need]", state: State) -> Supply:
    causes, certain = [], False
    hints = []  # type: list[Hint]
    assumed = set()  # type: set[str]
    for need in needs:
        holds = need.holds(state)
        if holds is None:
            hints += [need.hint] if need.hint else []
            continue
        rests_on = state.assumed(need.rests_on) if need.rests_on else ()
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
        level = state.pin(role)
        return uncaptured(state) if level is None else bool(level)

    return Need(cause, holds, (), Hint("probe", role.upper()))


def bit_set(cause: str, field: Field) -> Need:
    """The need for this bit to be 1. It is unknown until its register is seen."""

    def holds(state: State) -> "bool | None":
        return bool(state.get(field)) if state.cell(field).is_seen else None

    return Need(cause, holds, (field,), Hint("read", field.place()))


def only_if(applies: "Callable[[State], object]", need: Need) -> Need:
    return need._replace(holds=lambda state: need.holds(state) if applies(state) else True)
