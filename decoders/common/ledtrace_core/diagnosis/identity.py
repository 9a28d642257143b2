"""Says which chip the traffic at an address fits, and on what evidence.

There is one function for each family. Detection, the `wrong-chip` rule, the fix and the verdict all
ask it. The map of KTD3136 and KTD3137 is the one in their Linux drivers.
"""

from ..base import units
from ..base.typing import NamedTuple

# How much an answer weighs, from the least to the most.
BY_ADDRESS, BY_TRAFFIC, BY_ENABLE, BY_ID = range(4)

KTZ8866_ENABLES = frozenset(0x40 | strings for strings in (0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F))
_KTZ8866_MOST_LSB = 7
# Shipped KTZ8869 drivers enable the backlight 15 ms after the brightness.
ENABLE_FOLLOWS_WITHIN = 30 * units.MS


class Traffic:
    """All that went to one address or came from it, without its order."""

    def __init__(self) -> None:
        self.answered = False
        self.pointers = set()  # type: set[int]
        self.reads = set()  # type: set[tuple[int, int]]  # register and value
        self.writes = {}  # type: dict[int, dict[int, float]]  # by register, when each value came
        self.until = 0.0  # how far the capture goes. Times are in seconds, and 0 if it has none

    def note_write(self, register: int, value: int, time: float) -> None:
        self.writes.setdefault(register, {}).setdefault(value, time)

    def written_to(self, register: int) -> "dict[int, float]":
        """The values that this register was sent, each with when it first was."""
        return self.writes.get(register, {})

    def has_id(self, register: int, identity: int) -> bool:
        """Whether that register was read with this value in its bits 7:3."""
        return any(x == register and value & 0xF8 == identity for x, value in self.reads)


class Identity(
    NamedTuple("Identity", [("name", str), ("title", str), ("evidence", str), ("weight", int)])
):
    """A chip that the traffic fits. Its `name` is empty if ledtrace does not decode it."""

    def advice(self) -> str:
        if not self.name:
            return "check which chip the board has; ledtrace does not decode that one"
        return "if the board has %s, give --chip %s; if not, change the driver" % (
            self.title,
            self.name,
        )


def driver_of_ktz886x(traffic: Traffic, until: float) -> "Identity | None":
    """The chip that the writes are meant for, which may not be the one on the board.

    The capture shows that nothing else was sent `until` then.
    """
    if any(value & 1 for value in traffic.written_to(0x01)):
        evidence = "the enable is set in 0x01, which leaves a KTZ8866 dark"
        return Identity("ktz8869", "a KTZ8869", evidence, BY_ENABLE)
    strings, codes = traffic.written_to(0x08), traffic.written_to(0x05)
    enables = KTZ8866_ENABLES.intersection(strings)
    if not (enables and codes) or max(traffic.written_to(0x04), default=0) > _KTZ8866_MOST_LSB:
        return None
    # 0x7F could also be seven strings of a KTZ8869 that is about to be enabled, unless bit 6 was
    # set by itself.
    may_be_seven = enables == {0x7F} and 0x3F not in strings and (0x08, 0x3F) not in traffic.reads
    if may_be_seven and until - max(min(codes.values()), strings[0x7F]) < ENABLE_FOLLOWS_WITHIN:
        return None
    evidence = "the enable is set in 0x08, which leaves a KTZ8869 dark"
    return Identity("ktz8866", "a KTZ8866", evidence, BY_TRAFFIC)


def identify_ktz886x(traffic: Traffic) -> "Identity | None":
    """KTZ8866 or KTZ8869, which share an address. None if nothing tells them apart."""
    if traffic.has_id(0x01, 0x20):
        return Identity("ktz8866", "a KTZ8866", "0x01 reads as its ID", BY_ID)
    if traffic.has_id(0x00, 0x28):
        return Identity("ktz8869", "a KTZ8869", "0x00 reads as its ID", BY_ID)
    return driver_of_ktz886x(traffic, traffic.until)


def identify_ktd3122(traffic: Traffic) -> "Identity | None":
    """KTD3136 and KTD3137 share KTD3122's address. None unless the traffic fits those."""
    used = {register for register, _ in traffic.reads}.union(traffic.writes)
    signs = used & {0x00, 0x01, 0x08, 0x09, 0x0A}
    if used.issuperset(range(0x0C)):  # a dump reads those too
        signs = {register for register in signs if traffic.written_to(register)}
    signs |= {0x07} if traffic.written_to(0x07) else set()
    signs |= {0x06} if max(traffic.written_to(0x06), default=0) > 1 else set()
    dims_in_0x05 = len(traffic.written_to(0x03)) < 2 and len(traffic.written_to(0x05)) > 7
    if traffic.has_id(0x00, 0x18):
        evidence, weight = "0x00 reads as their ID", BY_ID
    elif len(signs) > 1:
        evidence, weight = "%s are used as in their map" % units.addresses(signs), BY_TRAFFIC
    elif 0x04 in used and dims_in_0x05:
        evidence, weight = "the brightness goes to 0x04 and 0x05", BY_TRAFFIC
    else:
        return None
    return Identity("", "a KTD3136 or KTD3137", evidence, weight)


_BY_CHIP = {"ktz8866": identify_ktz886x, "ktz8869": identify_ktz886x, "ktd3122": identify_ktd3122}


def identify(chip: str, traffic: Traffic) -> "Identity | None":
    """What the function of this chip's family makes of the traffic."""
    return _BY_CHIP[chip](traffic) if chip in _BY_CHIP else None


def other_chip(chip: str, traffic: Traffic, has_other_id: bool) -> "Identity | None":
    """The chip that the traffic fits, if that is not the one that it is decoded as."""
    found = identify(chip, traffic)
    if found is not None and found.name != chip:
        return found
    if has_other_id:
        return Identity("", "another chip", "its ID is not a %s's" % chip.upper(), BY_ID)
    return None
