"""What a read teaches, and what a pause may have undone. The chip's word outranks what we infer."""

from functools import lru_cache

from ..base.clock import NEVER, Clock
from ..base.rules import ERROR, READ_BACK, Finding, Rule
from ..base.units import MS
from .datasheet import Datasheet
from .snapshot import Snapshot
from .state import State

READBACK_MISMATCH = Rule(
    "readback-mismatch",
    ERROR,
    "A register reads back other than it was written or reset.",
    "I²C Register Map",
    "Check the supply and the enable pin for dips, and write the set-up again.",
    rests_on=[READ_BACK],
)
# With all outputs off, and with some on.
_SHORTEST_SUSPEND, _SHORTEST_PAUSE = 1 * MS, 10 * MS
_POLL_IS_NEWS_AFTER = 100 * MS  # as it shows that the chip still answers


@lru_cache(maxsize=None)
def kept_high(sheet: Datasheet) -> str:
    """What is assumed of the registers after a pause in which the chip may have been reset."""
    return "%s, which is not captured, stayed high while all was off" % sheet.enable_pin.upper()


def apply_readback(
    sheet: Datasheet, state: State, address: int, value: int, may_be_reset: bool = False
) -> "tuple[State, Finding | None]":
    """The state after a register has returned this value, and what is wrong with the value.

    If the chip `may_be_reset` by a pin that is not captured, its reset value is no fault.
    """
    state, finding, checked = sheet.read_back(state, address, value)
    cell = state.cells[address]
    if not cell.register.writable:
        return state, finding
    differs = cell.is_seen and (value ^ cell.value) & cell.register.stable & checked
    is_reset_value = value == cell.reset_value
    if differs and cell.is_known and not (is_reset_value and may_be_reset):
        what = "0x%02X %s reads 0x%02X, not 0x%02X"
        what %= (address, cell.register.name, value, cell.value)
        how = "was reset, perhaps by a dip in its supply, or" if is_reset_value else "was reset or"
        finding = Finding(
            READBACK_MISMATCH, what, "the chip %s missed a write" % how, register=address
        )
    if differs and is_reset_value:
        kept = "the chip was not reset, although 0x%02X read back its reset value" % address
        state = state.with_doubt(state.changed(), kept)
    elif value == cell.value and not is_reset_value and cell.assumption == kept_high(sheet):
        state = state.without_doubt(cell.assumption)
    return state.with_read(address, value), finding


class Polls:
    """Knows the reads that have taught nothing, as to repeat one soon teaches nothing either."""

    def __init__(self, clock: Clock) -> None:
        self._soon = clock.samples(_POLL_IS_NEWS_AFTER) if clock.timed else 0
        self._last = {}  # type: dict[tuple[int, int], tuple[Snapshot, int]]  # by address and value

    def note(self, chip: Snapshot, address: int, value: int, time: int) -> None:
        """This read has left the chip as it was, and has broken no rule."""
        self._last[address, value] = (chip, time)

    def repeats(self, chip: Snapshot, address: int, value: int, time: int) -> bool:
        then, since = self._last.get((address, value), (None, 0))
        return chip is then and time - since < self._soon


def _can_reset_unseen(chip: Snapshot) -> bool:
    return chip.sheet.pin_resets and chip.state.pin(chip.sheet.enable_pin) is None


class Suspend:
    """Finds the pauses in which an enable pin that is not captured may have reset the chip."""

    def __init__(self, clock: Clock) -> None:
        self._shortest = clock.samples(_SHORTEST_SUSPEND) if clock.timed else 0
        self._pause = clock.samples(_SHORTEST_PAUSE) if clock.timed else NEVER
        self._last_access = NEVER
        self._has_paused = False
        self._written = set()  # type: set[int]  # since the last pause
        self._is_idle = False
        self._quiet_since = None  # type: int | None  # while a suspend may begin

    def follow(self, chip: Snapshot, time: int) -> None:
        """Note whether the LEDs and the bias are off, as a suspend may then begin."""
        is_idle = "not-enabled" in chip.causes and not (chip.bias and chip.bias.reg.on)
        if is_idle != self._is_idle:
            self._is_idle = is_idle
            self._quiet_since = time if is_idle and _can_reset_unseen(chip) else None

    def rule_out(self) -> None:
        self._quiet_since = None

    def wrote(self, address: int, start: int, end: int) -> None:
        self._note_access(start, end)
        self._written.add(address)

    def may_have_reset(self, chip: Snapshot, address: int) -> bool:
        """Whether the enable pin may have gone low unseen since this register was written."""
        return _can_reset_unseen(chip) and self._has_paused and address not in self._written

    def may_end(self, start: int, end: int) -> bool:
        """Whether an access over this span is the first after a pause that may be a suspend."""
        self._note_access(start, end)
        if self._quiet_since is None:
            return False
        is_brief = start - self._quiet_since < self._shortest
        self._quiet_since = end if self._shortest and is_brief else None
        return self._quiet_since is None

    def _note_access(self, start: int, end: int) -> None:
        if start - self._last_access >= self._pause:
            self._has_paused = True
            self._written.clear()
        self._last_access = end
