"""Whether the light would end otherwise without the pins that were bound by their behaviour."""

from ledtrace_core.diagnosis.firmware import Firmware
from ledtrace_core.registers.snapshot import NO_PWM, Snapshot
from ledtrace_core.registers.state import RESET, WRITTEN, unseen


def pins_matter(roles: list[str], chip: Snapshot, firmware: Firmware) -> bool:
    blind = chip._replace(pwm=NO_PWM) if "pwm" in roles else chip
    if chip.sheet.enable_pin in roles:
        blind = _without_enable_pin(blind, firmware)
    return (blind.is_on, blind.current) != (chip.is_on, chip.current)


def _without_enable_pin(chip: Snapshot, firmware: Firmware) -> Snapshot:
    """What that pin has reset would hold its last write, or else be unknown."""
    state, sent = chip.state.with_pin(chip.sheet.enable_pin, None), firmware.last_sent
    cleared = [x for x in state.cells if x.origin == RESET] if chip.sheet.pin_resets else []
    for cell in cleared:
        value = sent.get(cell.register.address)
        kept = unseen(cell.register) if value is None else cell.holding(value, WRITTEN).latch()
        state = state.with_cells([kept])
    return chip.with_state(state)
