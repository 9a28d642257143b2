"""Where two chips of a kind end up set differently."""

from collections.abc import Iterator
from itertools import combinations

from ledtrace_core.base import units

from ..detect.devices import Device
from ..history.history import History
from ..history.totals import Totals


def _ending(device: Device, totals: Totals) -> dict[str, str]:
    level = totals.last.get("level")
    current = level and level[2].data["current_ma"]
    found = {"the current": "unknown" if current is None else units.milliamps(current)}
    if chip := device.pipeline.status().chip:
        for address, cell in enumerate(chip.state.cells):
            if cell.register.writable:
                found[f"0x{address:02X}"] = f"0x{cell.value:02X}" if cell.is_seen else "not set"
    return found


def unlike_twins(histories: dict[Device, History]) -> Iterator[str]:
    for one, other in combinations(histories, 2):
        if one.chip is other.chip:
            ours, theirs = (_ending(each, histories[each].totals) for each in (one, other))
            differences = [
                f"{x} is {ours[x]} and {theirs[x]}" for x in ours if ours[x] != theirs[x]
            ]
            if differences:
                found = "; ".join(differences)
                yield f"{one.name} and {other.name} end up set differently: {found}"
