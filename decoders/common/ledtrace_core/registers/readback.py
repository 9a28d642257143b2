"""What a read teaches, and what a pause may have undone. The chip's word outranks what we infer."""

from ..base.clock import Clock, Span
from ..base.reporter import Reporter
from ..base.rules import ERROR, Finding, Rule
from ..base.units import MS
from .design import Design
from .state import State

READBACK_MISMATCH = Rule(
    "readback-mismatch",
    ERROR,
    "A register reads back other than it was written or reset.",
    "I²C Register Map",
    "Check the supply and the enable pin for dips, and write the set-up again.",
)
_SHORTEST_SUSPEND = 1 * MS
_KEPT_HIGH = "%s, which is not captured, stayed high while all was off"


def believe(
    out: Reporter, design: Design, state: State, address: int, value: int, span: Span
) -> None:
    cell, reading = state.cells[address], design.returned(state, address, value)
    state.setup_changed |= reading.news
    if reading.finding is not None:
        out.finding(span[0], span[1], reading.finding)
    if not cell.register.writable:
        return
    differs = cell.is_seen and (value ^ cell.value) & cell.register.stable & reading.checked
    is_reset_value = value == cell.reset_value
    if differs and cell.is_known:
        cause = (
            "was reset, perhaps by a dip in its supply, or" if is_reset_value else "was reset or"
        )
        text = "0x%02X %s reads 0x%02X, not 0x%02X"
        text %= (address, cell.register.name, value, cell.value)
        effect = "the chip %s missed a write" % cause
        out.finding(span[0], span[1], Finding(READBACK_MISMATCH, text, effect, register=address))
        for lost in state.changed() if is_reset_value else [address]:
            wrong = "0x%02X read back 0x%02X%s" % (address, value, out.clock.at(span[0]))
            state.cells[lost].lost = wrong + (", as after a reset" if is_reset_value else "")
    kept_high = _KEPT_HIGH % design.enable_pin.upper()
    if differs and is_reset_value:
        kept = "the chip was not reset, although 0x%02X read back its reset value" % address
        state.doubt(state.changed(), kept)
    elif value == cell.value and not is_reset_value and cell.doubt == kept_high:
        state.trust(kept_high)
    state.learn(address, value, span[0])


class Suspend:
    """Drivers drop the enable pin in suspend. If it is not captured, the reset goes unseen."""

    def __init__(self, clock: Clock, design: Design, state: State) -> None:
        self._shortest = clock.samples(_SHORTEST_SUSPEND) if clock.timed else 0
        self._design = design
        self._state = state
        self._is_idle = False
        self._quiet_since = None  # type: int | None  # while a suspend may begin

    def outputs_are(self, idle: bool, time: int) -> None:
        if idle != self._is_idle:
            unseen = self._design.pin_resets and self._state.pins[self._design.enable_pin] is None
            self._is_idle, self._quiet_since = idle, time if idle and unseen else None

    def rule_out(self) -> None:
        self._quiet_since = None

    def access(self, span: Span) -> None:
        if self._quiet_since is None:
            return
        if self._shortest and span[0] - self._quiet_since < self._shortest:
            self._quiet_since = span[1]
        else:
            self._quiet_since = None
            self._state.doubt(self._state.changed(), _KEPT_HIGH % self._design.enable_pin.upper())
