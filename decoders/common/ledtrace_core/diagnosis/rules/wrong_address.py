"""The driver has shifted the address. That is known for sure only at the end of the capture."""

from ...base.clock import Clock, Span, Timer
from ...base.reporter import Listener
from ...base.rules import STATE, TRAFFIC, WARNING, Finding, FindingSink, Rule
from ...base.units import MS
from ...chips.chip import Chip

RULE = Rule(
    "wrong-address",
    WARNING,
    "Transfers go unanswered to the chip's address shifted by one bit, and none goes to its own.",
    "The 7-bit address",
    "Give the driver the 7-bit address, as Linux adds the direction bit itself.",
    gap=1,
    rests_on=[STATE, TRAFFIC],
)
SCAN = 8  # addresses that nobody answers
_SCAN_SHOWS_WITHIN = 50 * MS


def applies(chip: Chip) -> bool:
    return chip.has_bus


def shifted(address: int) -> "dict[int, str]":
    return {address >> 1: "right", address << 1 & 0x7F: "left"}


class WrongAddressRule:
    """Follows the addresses on the bus until the chip's own comes."""

    def __init__(self, clock: Clock, listener: Listener, address: int) -> None:
        self.was_found = False
        self._clock = clock
        self._listener = listener
        self._address = address
        self._is_ruled_out = False
        self._unanswered = {}  # type: dict[int, Span]  # the first transfer to each
        self._timer = Timer(clock, self._draft)

    def addressed(self, address: int, acked: bool, span: Span) -> None:
        if address == self._address:
            self._is_ruled_out = True
        elif acked:
            self._unanswered.pop(address, None)
        elif address in self._unanswered and not self._clock.ends:  # it cannot wait for the end
            self.finish()
        elif address not in self._unanswered:
            self._unanswered[address] = span
            if address in shifted(self._address) and self._clock.timed:
                self._timer.set(span[1] + self._clock.samples(_SCAN_SHOWS_WITHIN))

    def finish(self) -> None:
        if not self.was_found:
            self.was_found = self._report(self._listener.finding)

    def _draft(self, now: int) -> None:
        self._report(self._listener.draft)

    def _report(self, sink: FindingSink) -> bool:
        found = sorted(self._unanswered.keys() & shifted(self._address).keys())
        if self._is_ruled_out or not found or len(self._unanswered) >= SCAN:
            return False
        what = "nobody answers at 0x%02X, which is the chip's 0x%02X shifted %s"
        what %= (found[0], self._address, shifted(self._address)[found[0]])
        advice = "give the driver the 7-bit address 0x%02X" % self._address
        start, end = self._unanswered[found[0]]
        sink(start, end, Finding(RULE, what, "it gets nothing", advice))
        return True
