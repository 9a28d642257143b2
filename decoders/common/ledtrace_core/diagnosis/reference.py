"""The set-up that the board is known to run on. A lost set-up and a fix are measured against it.

It is that of the last wake that lost nothing, with its writes up to 1 s after its light. A write in
the second half of that second that raises the full scale is a mode of its own, such as one for
sunlight, and is left out.
Until some wake has lit the panel, it is what the firmware had set up before the last reset.
"""

from ..base.clock import NEVER, Clock
from ..base.units import MS
from ..registers.bias import Bias
from ..registers.changes import Change, Written
from ..registers.snapshot import Snapshot
from ..registers.state import READ, RESET, WRITTEN
from ..registers.target import DAMAGED, UNCLEAR
from ..signals.values import PinLevel

_SETTING_UP = 1000 * MS  # after the light has come on
_ASLEEP = 100 * MS  # with the light off, after which it comes on in a new wake


def lost_registers(reference: Snapshot, chip: Snapshot) -> "dict[int, int]":
    """The values of the reference that a reset has taken from the chip, by address."""
    lost = {}
    for ours, theirs in zip(reference.state.cells, chip.state.cells):
        address, register = ours.register.address, ours.register
        was_set = ours.origin in (WRITTEN, READ) and not ours.assumption
        if was_set and theirs.origin == RESET and register.writable:
            is_setting = address not in chip.sheet.brightness
            if is_setting and (ours.value ^ theirs.value) & register.stable:
                lost[address] = ours.value
    return lost


class Reference:
    """Follows the wakes, and keeps the set-up that the board is known to run on.

    `chip` is the chip as that wake had it, and `was_lit` says whether it lit the panel.
    `lit_biases` has the bias of every earlier wake that lit it, as far as the capture shows that.
    """

    def __init__(self, clock: Clock, first: Snapshot) -> None:
        self.chip = None  # type: Snapshot | None
        self.was_lit = False
        self.began = self._last_reset = 0  # of the resets: the one before that wake, and the last
        self.lit_biases = set()  # type: set[Bias]
        self._clock = clock
        self._last_lit = first
        self._candidate = first  # the present wake's
        self._open_until = NEVER  # for more writes
        self._is_lit = self._has_lit = False
        self._off_since = 0

    @property
    def ran_as(self) -> "Snapshot | None":
        """The chip as an earlier wake lit the panel with it."""
        return self.chip if self.was_lit else None

    def on_change(self, change: Change, is_lit: bool, is_asked: bool) -> None:
        """Follow a change that is no reset, after which the LEDs may be lit, or asked to be."""
        clock, time = self._clock, change.start
        if is_lit and not self._is_lit:
            if not self._has_lit or time - self._off_since >= clock.samples(_ASLEEP):
                self._candidate, self._has_lit = change.after, True
                self._open_until = time + clock.samples(_SETTING_UP) if clock.timed else NEVER
        elif self._is_lit and not is_lit:
            self._off_since, self._open_until = time, 0
        elif time <= self._open_until:
            self._add(change)
        if not (is_asked or self._open_until):  # so the wake is over
            self._keep_candidate()
        self._is_lit = is_lit
        if is_lit:
            self._last_lit = change.after

    def reset(self, time: int, after: Snapshot) -> None:
        has_writes = any(cell.origin == WRITTEN for cell in self._candidate.state.cells)
        if self._has_lit or (has_writes and not self.was_lit):
            self._keep_candidate()
        self._candidate, self._open_until, self._last_reset = after, NEVER, time
        self._is_lit = self._has_lit = False

    def _add(self, change: Change) -> None:
        cause, chip, sheet = change.cause, self._candidate, change.after.sheet
        if isinstance(cause, PinLevel) and cause.level and cause.pin != sheet.enable_pin:
            self._candidate = chip.set_pin(cause.pin, 1)
        elif isinstance(cause, Written) and cause.taken and cause.address in sheet.resettable:
            address, value = cause.address, cause.value
            cell = chip.state.cells[address]
            old = cell.value if cell.is_seen else 0xFF
            if change.after.state.cells[address].assumption or sheet.turns_off(
                chip.state, address, old, value
            ):
                return
            after = chip.write(address, value) if cell.register.writable else chip
            is_late = self._open_until - change.start < self._clock.samples(_SETTING_UP / 2)
            if not (is_late and after.backlight.full_ma > chip.backlight.full_ma):
                self._candidate = after

    def _keep_candidate(self) -> None:
        candidate, chip = self._candidate, self.chip
        if any(cell.assumption in (UNCLEAR, DAMAGED) for cell in candidate.state.cells):
            return
        if self._has_lit:
            self.lit_biases.update(x.bias for x in (candidate, self._last_lit) if x.bias)
        is_first_light = self._has_lit and not self.was_lit
        if chip is None or is_first_light or not lost_registers(chip, candidate):
            self.chip, self.was_lit, self.began = candidate, self._has_lit, self._last_reset
