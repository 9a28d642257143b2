"""What the firmware means by a write, whether or not the chip takes it."""

from ..base.clock import Span
from .design import Design
from .state import Request, State


def note_write(design: Design, state: State, address: int, value: int, refusal: str) -> None:
    """Before the state takes the byte. If it will not, `refusal` says why."""
    cell, turns_off = state.cells[address], design.repairs.turns_off
    cell.cleared_by = ""
    if address in design.brightness:
        cell.wanted, cell.lost = value, refusal
    elif not (address == design.soft_reset.address and design.soft_reset.of(value)):
        is_repeat = cell.turned_off and value == cell.value
        cell.turned_off = is_repeat or turns_off(state, address, cell.value, value)
        if not (cell.turned_off or turns_off(state, address, cell.wanted or 0, value)):
            cell.wanted = value
        cell.lost = refusal if cell.wanted == value else ""


def note_request(
    design: Design, state: State, address: int, value: int, span: Span, taken: bool
) -> bool:
    """After the write. Whether it begins a request for light."""
    before = state.request
    if address == design.brightness[-1]:
        code = design.code(state) if taken else _code_sent(design, state)
        light_requested = code != 0
        state.wanted_code = code or state.wanted_code
    elif design.enable is not None and address == design.enable.address:
        code, light_requested = 0, bool(design.enable.of(value))
    else:
        return False
    if not light_requested:
        if taken:
            withdraw(state, span[0])
    elif before is None:
        state.request, state.setup_changed = Request(span[0], span[0], code or None), True
    elif code or before.code is None:
        state.request = Request(before.since, span[0], code or None)
    return light_requested and before is None


def withdraw(state: State, time: int) -> None:
    state.request, state.turned_off_at, state.setup_changed = None, time, True


def note_dump(design: Design, state: State) -> None:
    """A dump has no history, so a code that no reset gives, or the enable bit, is a request."""
    code = design.code(state)
    is_enabled = design.enable is not None and state.get(design.enable)
    if code and (is_enabled or code != design.top_code):
        state.request, state.wanted_code = Request(0, 0, code), code


def _code_sent(design: Design, state: State) -> int:
    code = 0
    for field in reversed(design.code_fields):
        cell = state[field]
        byte = cell.wanted if cell.lost and cell.wanted is not None else cell.value
        code = code << field.msb - field.lsb + 1 | field.of(byte)
    return code
