"""The writes that only move lit LEDs from one code to another, which are most of a long capture.

Each gives its events at once. But the chip's state keeps only the last of them. So while no rule
waits on that state, they are gathered here, until anything else happens to the chip or anyone looks
at it.
"""

from collections.abc import Callable

from ..base.clock import Clock, Timer
from ..base.typing import TypeAlias
from ..base.units import MS
from .changes import Written
from .snapshot import Snapshot

_Write = "tuple[int, int, int]"  # type: TypeAlias  # its start, its end and its value

# Low bits that the high ones do not follow this soon are a change of their own.
_PAIR = 2 * MS


class NewCodes:
    """Gathers such writes. `code` is the code that is in effect after them."""

    def __init__(self, clock: Clock, apply: "Callable[[int, int, Written], None]") -> None:
        """`apply` is given each write that the state needs, with its start and end."""
        self.code = 0
        self._apply = apply
        self._pair = clock.samples(_PAIR)
        self._timer = Timer(clock, lambda now: self.flush(), dates=False)
        self._values = {}  # type: dict[int, set[int]]  # all that came, by register
        # The last writes: of the low bits in effect, of the high bits, and of low bits since then.
        self._low = self._high = self._next_low = None  # type: _Write | None

    def begin(self, chip: Snapshot) -> None:
        """A code has just been written. If the LEDs are lit, the next ones can be gathered."""
        if chip.code and chip.current:
            self._fields = chip.sheet.code_fields
            self._values = {address: set() for address in chip.outputs.code_only}
            self.code = chip.code

    def gather(self, address: int, value: int, start: int, end: int) -> bool:
        """Gather this write and return True, unless it does more than change the code."""
        if address not in self._values:
            return False
        low, high = self._fields[0], self._fields[-1]
        if address == high.address:
            code = value
            if low is not high:
                low_bits = self._next_low[2] if self._next_low else self.code
                code = value << low.width | low_bits & low.mask
            if not code:
                return False
            self.code, self._high = code, (start, end, value)
            self._low, self._next_low = self._next_low or self._low, None
            self._timer.cancel()
        elif self._next_low is None:
            self._next_low = (start, end, value)
            self._timer.set(end + self._pair)
        else:
            return False
        self._values[address].add(value)
        return True

    def flush(self) -> None:
        """Apply what has been gathered, and gather no more until `begin`."""
        values, self._values = self._values, {}
        if not values:
            return
        low, high = self._fields[0].address, self._fields[-1].address
        writes = ((low, self._low), (high, self._high), (low, self._next_low))
        self._low = self._high = self._next_low = None
        self._timer.cancel()
        for address, write in writes:
            if write is not None:
                start, end, value = write
                self._apply(start, end, Written(address, value, True, frozenset(values[address])))
