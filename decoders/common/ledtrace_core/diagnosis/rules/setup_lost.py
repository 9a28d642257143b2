"""A reset has cleared the set-up, and the firmware asks for light without it."""

from collections.abc import Iterator

from ...base import units
from ...base.rules import STATE, TIMES, WARNING, Finding, Rule
from ...base.units import MS
from ...chips.chip import Chip
from ...registers.snapshot import Snapshot
from ..firmware import Firmware
from ..watches import Watch, Wrong

RULE = Rule(
    "setup-lost",
    WARNING,
    "A reset cleared registers that the last sound wake had set, the firmware asks for light "
    "again, and 1 s later it has not written them.",
    "The reset values of the register map",
    "Write the whole set-up after each reset. With regmap, mark the cache dirty before the sync.",
    rests_on=[STATE, TIMES],
)
_MOST_EFFECTS = 6


def applies(chip: Chip) -> bool:
    return chip.has_bus


def _lost(chip: Snapshot, firmware: Firmware) -> "dict[int, int]":
    """The values that the chip surely lacks. `stays-dark` covers the code and the enable bit."""
    found, enable = {}, chip.sheet.enable
    for address, value in firmware.lost(chip).items():
        cell = chip.state.cells[address]
        mask = enable.mask if enable and enable.address == address else 0
        is_sent = address in firmware.refused
        if cell.is_known and not is_sent and (value ^ cell.value) & cell.register.stable & ~mask:
            found[address] = value
    return found


def cleared(firmware: Firmware) -> str:
    """What the last reset was, and what it did, in words."""
    return "%s, which cleared the set-up" % (
        firmware.last_reset.cause if firmware.last_reset else ""
    )


def _wrong(chip: Snapshot, firmware: Firmware) -> "Wrong | None":
    if firmware.request and firmware.last_reset and _lost(chip, firmware):
        return Wrong(firmware.last_reset.time, 1000 * MS, 50 * MS, None)
    return None


def _effects(chip: Snapshot, lost: "dict[int, int]") -> "Iterator[str]":
    sheet, state = chip.sheet, chip.state
    for address, value in lost.items():
        state = state.with_read(address, value)
    meant = chip.with_state(state)
    has_no_bias = bool(
        chip.bias and meant.bias and chip.bias.reg.on is False and meant.bias.reg.on is not False
    )
    if has_no_bias:
        yield "no bias"
    now, before = (x.backlight.milliamps(chip.code) for x in (chip, meant))
    if now and before and abs(now / before - 1) >= 0.01:
        way = "more" if now > before else "less"
        yield "%d %% %s current" % (abs(100 * now / before - 100) + 1e-6, way)
    strings, usual_strings = chip.backlight.strings, meant.backlight.strings
    if strings != usual_strings:
        yield "%s in place of %d" % (units.count(strings, "string"), usual_strings)
    for address, value in sorted(lost.items()):
        if address == sheet.string_enables or (has_no_bias and address in sheet.bias_registers):
            continue
        found = chip.meanings(address, chip.state.cells[address].value)
        for (name, meaning), (_, usual) in zip(found, chip.meanings(address, value)):
            if meaning != usual:
                yield "%s %s in place of %s" % (name, meaning, usual)


def _finding(chip: Snapshot, firmware: Firmware) -> Finding:
    lost = _lost(chip, firmware)
    effects = list(_effects(chip, lost))
    if len(effects) > _MOST_EFFECTS:
        effects[_MOST_EFFECTS:] = ["and more"]
    reason = cleared(firmware)
    what = "%s, and light is asked for without %s" % (reason, units.addresses(lost))
    effect = "that gives " + ", ".join(effects) if effects else ""
    return Finding(RULE, what, effect, "write the whole set-up after each reset")


WATCHES = [Watch(RULE, _wrong, _finding, [], once=True)]
