"""Words an access by the fields that it changed."""

from collections.abc import Iterator

from ledtrace_core.base.events import Event

from ..detect.devices import Device, Spanned

_FEW_FIELDS = 2
_MOST_KEPT = 10_000


def _grouped(words: list[tuple[str, str]]) -> Iterator[str]:
    """A field for each string is named once if all eight have changed alike."""
    if len(words) == 8 and len({meaning for _, meaning in words}) == 1:
        yield f"{words[0][0]} to {words[-1][0]} {words[0][1]}"
    else:
        yield from map(" ".join, words)


class Changes:
    def __init__(self, device: Device) -> None:
        chip = device.pipeline.status().chip
        assert chip is not None
        state = chip.state
        self._design = design = chip.sheet
        self._state = state
        self._known: dict[int, int] = {}
        if device.options["initial"] == "reset":
            self._reset()
        self._known |= device.options["registers"]
        self._before: dict[tuple[int, Event], int] = {}  # the value that a write replaced
        self._resets = (design.soft_reset.address, design.soft_reset.mask)

    def _reset(self) -> None:
        self._known |= {
            address: self._state.cells[address].reset_value for address in self._design.resettable
        }

    def take(self, events: list[Spanned]) -> None:
        """Events in time order, before any is worded."""
        known = self._known
        for start, _, event in events:
            data = event.data
            if "register" in data:
                address, value = data["register"], data["value"]
                if event.type == "write" and address in known:
                    self._before[start, event] = known[address]
                if data.get("taken", True):
                    known[address] = value
                    if address == self._resets[0] and value & self._resets[1] and "taken" in data:
                        self._reset()
            elif data.get("mode") == "shutdown" and self._design.pin_resets:
                self._reset()

    def is_large(self) -> bool:
        return len(self._before) > _MOST_KEPT

    def forget(self, but: set[tuple[int, Event]]) -> None:
        self._before = {key: self._before[key] for key in but if key in self._before}

    def words(self, start: int, event: Event) -> str:
        if event.data["register"] not in self._design.registers:
            return event.texts[0]
        cell, value = self._state.cells[event.data["register"]], event.data["value"]
        register = cell.register
        before = self._before.get((start, event))
        changed = value ^ (cell.reset_value if before is None else before)
        few = len(register.fields) <= (_FEW_FIELDS if event.type == "read" else before is None)
        same = set() if few else {x.name for x in register.fields if not changed & x.mask}
        shown = list(_grouped([pair for pair in event.notes.words if pair[0] not in same]))
        if shown:
            return f"{event.notes.head}: {', '.join(shown)}"
        if not event.data.get("taken", True):
            return str(event.notes.head)
        return f"{event.notes.head}, {'as after a reset' if before is None else 'no change'}"
