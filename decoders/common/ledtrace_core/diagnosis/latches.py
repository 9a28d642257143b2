"""What the three `…-not-latched` rules share."""

from collections.abc import Callable

from ..base.rules import Finding, Rule
from ..registers.map import Field
from ..registers.snapshot import Snapshot
from .firmware import Firmware
from .watches import PATIENCE, Watch, Wrong


def unlatched(rule: Rule, address: int, matters: "Callable[[Snapshot], object]") -> Watch:
    """The latched field of this register has been changed, and waits for a write in vain."""

    def field_of(chip: Snapshot) -> Field:
        return chip.sheet.latched_fields[address]

    def wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
        field = field_of(chip)
        code = chip.state.get(field)
        if code == chip.state.effect(field) or not matters(chip):
            return None
        return Wrong(code, PATIENCE, None, firmware.last_write(field))

    def finding(chip: Snapshot, firmware: Firmware) -> Finding:
        field, state = field_of(chip), chip.state
        what = "%s is set to %s, but 0x%02X is not written within 10 ms"
        what %= (field.name, field.meaning(state.get(field)), field.latched_by or 0)
        proviso = ", if it was at its reset value" if state.assumed([field]) else ""
        effect = "the chip keeps " + field.meaning(state.effect(field)) + proviso
        return Finding(rule, what, effect, register=address)

    return Watch(rule, wrong, finding, [address])
