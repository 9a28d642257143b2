"""Tells the I²C chips on a bus from the addresses and registers that were used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from ledtrace_core.pipelines.chip import Chip
from ledtrace_core.pipelines.i2c import I2cChip
from ledtrace_core.registers.misaddressed import SCAN, shifted

from .request import checked_options

Bus = TypeVar("Bus")

# A chip that shares its address, and is taken only if a register reads as this under the mask.
_BY_ID = {"ktz8866": (0x01, 0xF8, 0x20)}
_OTHER_IDS = {"ktz8869": (0x00, 0xF8, 0x28)}


@dataclass
class Traffic:
    """To one address."""

    answered: bool = False
    pointers: set[int] = field(default_factory=set)
    reads: set[tuple[int, int]] = field(default_factory=set)  # register and value


def _is_identified(chip: Chip, traffic: Traffic) -> bool:
    register, mask, value = _BY_ID[chip.name]
    return any(each == register and byte & mask == value for each, byte in traffic.reads)


def chip_with_id(values: Mapping[int, int], chips: list[Chip]) -> Chip | None:
    """The one that a dump of these registers is from."""
    for name, (register, mask, value) in (_BY_ID | _OTHER_IDS).items():
        if values.get(register, ~value) & mask == value:
            return next((chip for chip in chips if chip.name == name), None)
    return None


def _fitting(chips: list[I2cChip], traffic: Traffic) -> I2cChip | None:
    """Of chips with the same address."""
    if len(chips) > 1:
        identified = [x for x in chips if x.name in _BY_ID and _is_identified(x, traffic)]
        chips = identified or [x for x in chips if x.name not in _BY_ID]
    for chip in chips:
        known = {register.address for register in chip.design.registers}
        # A register dump goes through the whole map, and beyond.
        used = traffic.pointers & known
        if not traffic.pointers or 2 * len(used) >= min(len(traffic.pointers), len(known)):
            return chip
    return None


def chips_on(
    buses: Mapping[Bus, Mapping[int, Traffic]],
    chips: Iterable[Chip],
    options: dict[str, object],
    is_named: bool,
) -> list[tuple[Chip, Bus, str]]:
    """Each chip that is found, with its bus and the evidence."""
    by_address: dict[int, list[I2cChip]] = {}
    for chip in chips:
        if isinstance(chip, I2cChip):
            by_address.setdefault(checked_options(chip, options)["address"], []).append(chip)
    sure: list[tuple[Chip, Bus, str]] = []
    unanswered: list[tuple[Chip, Bus, str]] = []
    misaddressed: list[tuple[Chip, Bus, str]] = []
    for bus, seen in buses.items():
        is_scanned = sum(not traffic.answered for traffic in seen.values()) >= SCAN
        for address in sorted(by_address.keys() & seen.keys()):
            told = is_named or "address" in options
            traffic, evidence = seen[address], f"I²C address 0x{address:02X}"
            if told:
                found = [x for x in by_address[address] if is_named or x.name not in _BY_ID]
            else:
                found = list(filter(None, [_fitting(by_address[address], traffic)]))
            if traffic.answered:
                sure += [
                    (x, bus, evidence + " and its ID" * (x.name in _BY_ID and not told))
                    for x in found
                ]
            elif told or not is_scanned:
                unanswered += [(x, bus, evidence + ", which does not answer") for x in found]
        for address, alike in by_address.items() if len(seen) == 1 else ():
            for wrong in shifted(address).keys() & seen.keys():
                if not seen[wrong].answered:
                    evidence = f"nobody answers at 0x{wrong:02X}, which is its address shifted"
                    misaddressed.append((alike[0], bus, evidence))
    # A twin that does not answer is worth showing. Any other such address is only a probe.
    twins = [each for each in unanswered if any(each[0] is chip for chip, _, _ in sure)]
    return sure + twins or unanswered or misaddressed[:1]
