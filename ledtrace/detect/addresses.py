"""Tells the I²C chips on a bus from the addresses and registers that were used."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.identity import BY_ADDRESS, BY_TRAFFIC, Traffic, identify
from ledtrace_core.diagnosis.rules.wrong_address import SCAN, shifted

from .request import Request, checked_options

Bus = TypeVar("Bus")

_SECOND_CHOICE = "ktz8866"  # which shares its address with KTZ8869
_IF_KTZ8869 = (
    "no ID is read, so this is taken for a KTZ8866 by its traffic; a KTZ8869 would stay dark, as "
    "0x01 bit 0 is never set, so for that chip give --chip ktz8869"
)


class Choice(NamedTuple):
    """A chip that the traffic fits, with the evidence and how much that weighs."""

    chip: Chip
    evidence: str
    weight: int = BY_ADDRESS
    remark: str = ""  # for the verdict


def chip_with_id(values: Mapping[int, int], chips: list[Chip]) -> Chip | None:
    """The one that a dump of these registers is from."""
    traffic = Traffic()
    traffic.reads.update(values.items())
    return next(
        (x for x in chips if (found := identify(x.name, traffic)) and found.name == x.name), None
    )


def _of_one_address(chips: dict[str, Chip], traffic: Traffic, usual: frozenset[str]) -> Choice:
    """Choose among the chips that share an address.

    Only an ID or an enable outweighs the chips that a stored result was written for, in `usual`.
    """
    first = next(iter(chips))
    found = identify(first, traffic)
    if len(chips) > 1 and found and (found.weight > BY_TRAFFIC or first not in usual):
        if found.weight == BY_TRAFFIC:
            evidence = ", with the enable in 0x08; a KTZ8869 would stay dark"
            return Choice(chips[found.name], evidence, found.weight, _IF_KTZ8869)
        return Choice(chips[found.name], "" if found.name == first else " and its ID", found.weight)
    stored = usual & chips.keys()
    return Choice(chips[min(stored) if len(stored) == 1 else first], "")


def _fitting(chips: list[Chip], traffic: Traffic, usual: frozenset[str]) -> list[Choice]:
    """Return the one chip at this address that the traffic fits, or none."""
    named = {chip.name: chip for chip in chips}
    choice = _of_one_address(named, traffic, usual)
    known = set(choice.chip.sheet.registers if choice.chip.sheet else ())
    # A register dump goes through the whole map, and beyond.
    fits = 2 * len(traffic.pointers & known) >= min(len(traffic.pointers), len(known))
    return [choice] if fits else []


def chips_on(
    buses: Mapping[Bus, Mapping[int, Traffic]], chips: Iterable[Chip], request: Request
) -> list[tuple[Bus, Choice]]:
    """Return the chips that the traffic on these buses shows, each with its bus."""
    by_address: dict[int, list[Chip]] = {}
    for chip in chips:
        if chip.has_bus:
            address = checked_options(chip, request.options)["address"]
            by_address.setdefault(address, []).append(chip)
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
        if len(seen) == 1:
            for address, alike in by_address.items():
                for wrong in shifted(address).keys() & seen.keys():
                    if not seen[wrong].answered:
                        evidence = f"nobody answers at 0x{wrong:02X}, which is its address shifted"
                        misaddressed.append((bus, Choice(alike[0], evidence)))
    # A twin that does not answer is worth showing. Any other such address is only a probe.
    twins = [each for each in unanswered if any(each[1].chip is x.chip for _, x in sure)]
    return sure + twins or unanswered or misaddressed[:1]
