"""Words an access by the fields that it changed."""

from collections.abc import Iterator

from ledtrace_core.base.events import Event
from ledtrace_core.registers.state import State

_FEW_FIELDS = 2


def _grouped(words: list[tuple[str, str]]) -> Iterator[str]:
    """A field for each string is named once if all eight have changed alike."""
    if len(words) == 8 and len({meaning for _, meaning in words}) == 1:
        yield f"{words[0][0]} to {words[-1][0]} {words[0][1]}"
    else:
        yield from map(" ".join, words)


def access_words(event: Event, fresh: State) -> str:
    """A read or a write in words. `fresh` has the reset values, for a register that is new."""
    address, value, notes = event.data["register"], event.data["value"], event.notes
    if event.data["name"] is None:
        return event.texts[0]
    cell, is_first = fresh.cells[address], notes.before is None
    fields = cell.register.fields
    changed = value ^ (cell.reset_value if notes.before is None else notes.before)
    is_short_read = event.type == "read" and len(fields) <= _FEW_FIELDS
    is_new_number = is_first and len(fields) == 1
    same = (
        set()
        if is_short_read or is_new_number
        else {x.name for x in fields if not changed & x.mask}
    )
    shown = list(_grouped([pair for pair in notes.words if pair[0] not in same]))
    if shown:
        return f"{notes.head}: {', '.join(shown)}"
    if notes.rejected_as:
        return notes.head
    return f"{notes.head}, {'as after a reset' if is_first else 'no change'}"
