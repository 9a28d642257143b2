"""Whether the traffic is that of another chip than the one it was decoded as.

The maps of KTD3136/7 and KTD2692 are those in their Linux drivers.
"""

from collections.abc import Callable
from typing import NamedTuple

from .summary import Summary


class Lookalike(NamedTuple):
    name: str
    evidence: str
    advice: str


_UNKNOWN_CHIP = "check which chip the board has; ledtrace does not decode that one"
# By the top three bits of a KTD2692's frame, which address a register: the most data that it takes.
_KTD2692_DATA = (7, 7, 7, 15, 15, 2)
_KTD2692_MODE = 5


def _has_read(summary: Summary, register: int, identity: int) -> bool:
    reads = ((x, value) for kind, x, value in summary.accesses if kind == "read")
    return any(x == register and value & 0xF8 == identity for x, value in reads)


def _decode_as(name: str, evidence: str) -> Lookalike:
    advice = f"if the board has a {name}, give --chip {name.lower()}; if not, change the driver"
    return Lookalike(f"a {name}", evidence, advice)


def _as_ktz8869(summary: Summary) -> Lookalike | None:
    if _has_read(summary, 0x01, 0x20):
        return _decode_as("KTZ8866", "0x01 reads as its ID")
    is_ours = _has_read(summary, 0x00, 0x28) or ("write", 0x01, 0x01) in summary.accesses
    if "wrong-chip" in summary.findings and not is_ours:
        return _decode_as("KTZ8866", "the enable is set in 0x08, which leaves a KTZ8869 dark")
    return None


def _as_ktz8866(summary: Summary) -> Lookalike | None:
    if _has_read(summary, 0x00, 0x28):
        return _decode_as("KTZ8869", "0x00 reads as its ID")
    if ("write", 0x01, 0x01) in summary.accesses and not _has_read(summary, 0x01, 0x20):
        return _decode_as("KTZ8869", "the enable is set in 0x01, which leaves a KTZ8866 dark")
    return None


def _as_ktd3122(summary: Summary) -> Lookalike | None:
    used = {register for _, register, _ in summary.accesses}
    written = {(register, value) for kind, register, value in summary.accesses if kind == "write"}
    signs = {x for x in used if x in (0x00, 0x01, 0x08, 0x09, 0x0A)}
    if used.issuperset(range(0x0C)):  # a dump goes through those too
        signs = {x for x in signs if any(x == register for register, _ in written)}
    signs |= {x for x, value in written if x == 0x07 or (x == 0x06 and value > 1)}
    values = [sum(x == register for register, _ in written) for x in (0x03, 0x05)]
    if _has_read(summary, 0x00, 0x18):
        evidence = "0x00 reads as their ID"
    elif len(signs) > 1:
        evidence = f"{', '.join(f'0x{x:02X}' for x in sorted(signs))} are used as in their map"
    elif 0x04 in used and values[0] < 2 and values[1] > 7:
        evidence = "the brightness goes to 0x04 and 0x05"
    else:
        return None
    return Lookalike("a KTD3136 or KTD3137", evidence, _UNKNOWN_CHIP)


def _as_ktd2801(summary: Summary) -> Lookalike | None:
    frames = [divmod(code, 32) for code in summary.frame_codes]
    registers = {register for register, _ in frames}
    fit = all(x < len(_KTD2692_DATA) and data <= _KTD2692_DATA[x] for x, data in frames)
    is_ours = summary.was_detected or summary.brightest_fade
    if (
        fit
        and _KTD2692_MODE in registers
        and len(frames) > 2
        and len(registers) > 1
        and not is_ours
    ):
        evidence = "each frame is one of its registers, and there is no detection sequence"
        return Lookalike("a KTD2692 flash driver", evidence, _UNKNOWN_CHIP)
    return None


_BY_CHIP: dict[str, Callable[[Summary], Lookalike | None]] = {
    "ktz8869": _as_ktz8869,
    "ktz8866": _as_ktz8866,
    "ktd3122": _as_ktd3122,
    "ktd2801": _as_ktd2801,
}


def lookalike(chip: str, summary: Summary) -> Lookalike | None:
    found = _BY_CHIP[chip](summary) if chip in _BY_CHIP else None
    if found is None and "device-id" in summary.findings:
        return Lookalike("another chip", f"its ID is not a {chip.upper()}'s", _UNKNOWN_CHIP)
    return found
