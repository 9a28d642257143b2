"""Chips that ledtrace may have taken for one of its own."""

from ledtrace_core.diagnosis.doubts import SIBLING, Doubt, of_the_chip
from ledtrace_core.diagnosis.identity import BY_TRAFFIC, Identity
from ledtrace_core.registers.snapshot import Snapshot
from ledtrace_core.registers.state import WRITTEN

from ..history.totals import Totals

# By the top three bits of a KTD2692's frame, which address a register: the most data that it takes.
_KTD2692_DATA = (7, 7, 7, 15, 15, 2)
_KTD2692_MODE = 5
# The siblings of KTZ8869 that have their enable in 0x08, by its bit. Their strings are below it.
_ENABLE_BITS = {4: ("KTZ8864", ""), 6: ("KTZ8866", "ktz8866")}


def of_the_frames(chip: str, totals: Totals) -> Doubt | None:
    """Whether the frames on a KTD2801's pin are those of a KTD2692, by that chip's Linux driver."""
    if chip != "ktd2801" or totals.was_detected or totals.brightest_fade:
        return None
    frames = [divmod(code, 32) for code in totals.frame_codes]
    registers = {register for register, _ in frames}
    fit = all(x < len(_KTD2692_DATA) and data <= _KTD2692_DATA[x] for x, data in frames)
    if fit and _KTD2692_MODE in registers and len(frames) > 2 and len(registers) > 1:
        evidence = "each frame is one of its registers, and there is no detection sequence"
        return of_the_chip(Identity("", "a KTD2692 flash driver", evidence, BY_TRAFFIC), chip)
    return None


def of_a_sibling(chip: Snapshot, causes: list[str]) -> Doubt | None:
    """Whether the writes that do not light this chip would light another at the same address."""
    own, cells = chip.sheet.name, chip.state.cells
    written = {x.register.address: x.value for x in cells if x.origin == WRITTEN}
    if own == "ktz8869" and causes in ([], ["not-enabled"]) and not chip.is_on:
        byte = written.get(0x08, 0)
        bit = byte.bit_length() - 1
        if bit not in _ENABLE_BITS or byte == 1 << bit:
            return None
        (title, name), how = _ENABLE_BITS[bit], f"its enable is 0x08 bit {bit}"
    elif own == "ktd3122" and causes == ["no-strings"]:
        if not (written.get(0x02, 0) & 1 and written.get(0x04, 8) < 8 and written.get(0x05)):
            return None
        title, name, how = "KTD3136 or KTD3137", "", "its brightness is in 0x04 and 0x05"
    else:
        return None
    what = f"it may be a {title}, which has the same address and would be lit, as {how}"
    if name:
        advice = f"if the board has a {title}, give --chip {name}"
    else:
        advice = f"ledtrace does not decode a {title}"
    advice += f"; if the board has a {own.upper()}, give --chip {own} to get its fix"
    return Doubt(SIBLING, what, f"the chip is a {own.upper()}", advice)
