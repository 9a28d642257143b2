"""Tells the I²C chips on a bus from the addresses and registers that were used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ledtrace_core.chips.chip import Chip
from ledtrace_core.chips.i2c import I2cChip
from ledtrace_core.chips.ktz8869 import KTZ8866_ENABLES, KTZ8866_MOST_LSB
from ledtrace_core.registers.misaddressed import SCAN, shifted

from .request import Request, checked_options

Bus = TypeVar("Bus")

_IDS = {"ktz8866": (0x01, 0x20), "ktz8869": (0x00, 0x28)}  # a register, and its bits 7:3
_SECOND_CHOICE = "ktz8866"  # which shares its address with KTZ8869
# What tells those two apart, from the weakest evidence to the strongest.
BY_ADDRESS, BY_TRAFFIC, BY_ENABLE, BY_ID = range(4)
_IF_KTZ8869 = (
    "no ID is read, so this is taken for a KTZ8866 by its traffic; a KTZ8869 would stay dark, as "
    "0x01 bit 0 is never set, so for that chip give --chip ktz8869"
)


@dataclass
class Traffic:
    """To one address."""

    answered: bool = False
    pointers: set[int] = field(default_factory=set)
    reads: set[tuple[int, int]] = field(default_factory=set)  # register and value
    writes: set[tuple[int, int]] = field(default_factory=set)


class Choice(NamedTuple):
    chip: Chip
    evidence: str
    weight: int = BY_ADDRESS
    remark: str = ""  # for the verdict


def _has_id(name: str, values: Iterable[tuple[int, int]]) -> bool:
    return any((register, value & 0xF8) == _IDS[name] for register, value in values)


def chip_with_id(values: Mapping[int, int], chips: list[Chip]) -> Chip | None:
    """The one that a dump of these registers is from."""
    name = next((name for name in _IDS if _has_id(name, values.items())), None)
    return next((chip for chip in chips if chip.name == name), None)


def _drives_ktz8866(traffic: Traffic) -> bool:
    """Its enable is in 0x08, and its brightness has 11 bits."""
    enables = {value for register, value in traffic.writes if register == 0x08} & KTZ8866_ENABLES
    # With six strings the byte could also mean seven, unless bit 6 is set by itself.
    if (0x08, 0x3F) not in traffic.writes | traffic.reads:
        enables -= {0x7F}
    low_bits = [value for register, value in traffic.writes if register == 0x04]
    has_code = any(register == 0x05 for register, _ in traffic.writes)
    return bool(enables) and has_code and max(low_bits, default=0) <= KTZ8866_MOST_LSB


def _of_the_pair(ktz8869: Chip, ktz8866: Chip, traffic: Traffic, usual: frozenset[str]) -> Choice:
    if _has_id("ktz8866", traffic.reads):
        return Choice(ktz8866, " and its ID", BY_ID)
    if _has_id("ktz8869", traffic.reads):
        return Choice(ktz8869, "", BY_ID)
    if any(register == 0x01 and value & 1 for register, value in traffic.writes):
        return Choice(ktz8869, "", BY_ENABLE)
    if "ktz8869" not in usual and _drives_ktz8866(traffic):
        evidence = ", with the enable in 0x08; a KTZ8869 would stay dark"
        return Choice(ktz8866, evidence, BY_TRAFFIC, _IF_KTZ8869)
    return Choice(ktz8866 if usual == {"ktz8866"} else ktz8869, "")


def _fitting(chips: list[I2cChip], traffic: Traffic, usual: frozenset[str]) -> list[Choice]:
    """One or none, of chips with the same address."""
    named = {chip.name: chip for chip in chips}
    choice = Choice(chips[0], "")
    if named.keys() >= _IDS.keys():
        choice = _of_the_pair(named["ktz8869"], named["ktz8866"], traffic, usual)
    known = {register.address for register in named[choice.chip.name].design.registers}
    # A register dump goes through the whole map, and beyond.
    fits = 2 * len(traffic.pointers & known) >= min(len(traffic.pointers), len(known))
    return [choice] if fits else []


def chips_on(
    buses: Mapping[Bus, Mapping[int, Traffic]], chips: Iterable[Chip], request: Request
) -> list[tuple[Bus, Choice]]:
    by_address: dict[int, list[I2cChip]] = {}
    for chip in chips:
        if isinstance(chip, I2cChip):
            by_address.setdefault(checked_options(chip, request.options)["address"], []).append(
                chip
            )
    is_told = bool(request.chip) or "address" in request.options
    sure: list[tuple[Bus, Choice]] = []
    unanswered: list[tuple[Bus, Choice]] = []
    misaddressed: list[tuple[Bus, Choice]] = []
    for bus, seen in buses.items():
        is_scanned = sum(not traffic.answered for traffic in seen.values()) >= SCAN
        for address in sorted(by_address.keys() & seen.keys()):
            alike, traffic, where = (
                by_address[address],
                seen[address],
                f"I²C address 0x{address:02X}",
            )
            if is_told:
                found = [Choice(x, "") for x in alike if request.chip or x.name != _SECOND_CHOICE]
            else:
                found = _fitting(alike, traffic, request.usual_chips)
            if traffic.answered:
                sure += [(bus, x._replace(evidence=where + x.evidence)) for x in found]
            elif is_told or not is_scanned:
                evidence = where + ", which does not answer"
                unanswered += [(bus, x._replace(evidence=evidence)) for x in found]
        for address, alike in by_address.items() if len(seen) == 1 else ():
            for wrong in shifted(address).keys() & seen.keys():
                if not seen[wrong].answered:
                    evidence = f"nobody answers at 0x{wrong:02X}, which is its address shifted"
                    misaddressed.append((bus, Choice(alike[0], evidence)))
    # A twin that does not answer is worth showing. Any other such address is only a probe.
    twins = [each for each in unanswered if any(each[1].chip is x.chip for _, x in sure)]
    return sure + twins or unanswered or misaddressed[:1]
