"""Whether the values that a chip has returned can be trusted."""

from ..registers.changes import Returned
from ..registers.snapshot import Snapshot

_STUCK = ({0x00}, {0xFF})  # all that a bus gives whose SDA is not driven as it should be
_LEAST_STUCK_SETTINGS = 2  # a brightness of 0 is too usual to count


class Reads:
    """Takes each read since the last reset that the capture shows."""

    def __init__(self) -> None:
        self.misread = {}  # type: dict[int, int]  # by register, a value that nothing explains
        self._values = set()  # type: set[int]
        self._unexpected_settings = set()  # type: set[int]
        self._had_an_impossible_one = False

    def on_read(self, read: Returned, before: Snapshot, after_unseen_reset: bool) -> None:
        """If a read has shown a reset, every other register must be at its reset value too."""
        sheet, (address, value, contradicts, shows_reset) = before.sheet, read
        self._values.add(value)
        if address not in sheet.registers:
            return
        cell = before.state.cells[address]
        is_unexpected = value not in (cell.value, cell.reset_value)
        if is_unexpected and address not in sheet.brightness:
            self._unexpected_settings.add(address)
        if is_unexpected:
            has_every_fault = cell.register is sheet.flags and value == 0xFF
            self._had_an_impossible_one |= has_every_fault or cell.register.proper(value) != value
        belies_the_reset = after_unseen_reset and is_unexpected and cell.register.writable
        if belies_the_reset or (contradicts and (self.misread or not shows_reset)):
            self.misread[address] = value

    def fault(self) -> str:
        """What puts the reads in doubt, or nothing."""
        are_many = len(self._unexpected_settings) >= _LEAST_STUCK_SETTINGS
        if self._values in _STUCK and (are_many or self._had_an_impossible_one):
            return "every read gives 0x%02X" % min(self._values)
        if self.misread:
            first = min(self.misread.items())
            return "0x%02X reads 0x%02X, which was neither written nor reset" % first
        return ""
