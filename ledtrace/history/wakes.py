"""Finds where the wakes begin in a chip's events, which come in time order.

A wake begins when the chip leaves shutdown. Where no shutdown shows, it begins with the first write
after the LEDs have been off for 100 ms; writes that only turn more off still belong to the suspend.
"""

from dataclasses import dataclass, field

from ledtrace_core.base.events import Event
from ledtrace_core.base.options import Options
from ledtrace_core.chips.chip import Chip

from .steps import Step

# In seconds.
ASLEEP = 0.1  # off for this long is a suspend. How much longer it lasts is up to the user
_SLOWEST_PWM = 0.1  # its period
_ONE_BURST = 0.005  # between two writes


@dataclass(eq=False)
class Wake:
    """The time from one wake of a chip to its next. Times are in seconds."""

    number: int  # 0 for a resume from standby, where the enable pin shows that it is no wake
    start: float
    prepared: float  # when its first write came, which may be in shutdown
    is_cut: bool = False  # by the start of the capture
    lit_at: float | None = None  # or when the LEDs may have come on
    suspended_at: float | None = None  # by a shutdown, or by a write after a wake that stayed dark
    has_data: bool = False  # a write or a frame
    # These are filled in when it is over.
    steps: list[Step] = field(default_factory=list)
    set_up: list[Step] = field(default_factory=list)
    is_set_up: bool = False  # the capture shows the end of its set-up


class WakeFinder:
    """Follows a chip's events. `current` is the wake that the last one belongs to."""

    def __init__(self, chip: Chip, options: Options, timed: bool) -> None:
        self.count = 0
        self.current: Wake | None = None
        self._chip = chip
        self._timed = timed
        self._fresh = chip.sheet.power_on(options) if chip.sheet else None
        self._is_shut_down = self._sees_enable = False
        self._last_enable = -1.0
        self._off_since: float | None = None  # of the LEDs, or of a wake that never lit them
        self._prepared: float | None = None  # by writes in shutdown
        self._last_write = self._burst_start = -1.0

    def take(self, time: float, event: Event) -> bool:
        """Whether a wake begins with this event."""
        before, kind, data = self.current, event.type, event.data
        if kind == "write":
            self._write(time, event)
        elif kind == "level":
            self._level(time, data["current_ma"])
        elif kind == "mode" and not (data["mode"] == "shutdown" and data["assumed"]):
            self._mode(time, data["mode"])
        elif kind == "frame":
            (self.current or self._begin(time, is_cut=True)).has_data = True
        return self.current is not before

    def _begin(self, time: float, counts: bool = True, is_cut: bool = False) -> Wake:
        self.count += counts
        self.current = Wake(self.count if counts else 0, time, time, is_cut)
        self._off_since = None
        return self.current

    def _mode(self, time: float, mode: str) -> None:
        wake, was_shut_down = self.current, self._is_shut_down
        self._is_shut_down = mode == "shutdown"
        if self._is_shut_down:
            self._sees_enable = True
            if wake and wake.suspended_at is None:
                wake.suspended_at = time
        elif was_shut_down:
            is_cycle = self._timed and time - self._last_enable <= _SLOWEST_PWM
            self._last_enable = time
            if not (wake and is_cycle and not wake.has_data):
                self._begin(time).prepared = time if self._prepared is None else self._prepared
                self._prepared = None
        elif wake is None:
            self._begin(time, is_cut=True)

    def _level(self, time: float, current: float | None) -> None:
        wake = self.current
        if current == 0:
            if self._off_since is None and (wake is None or wake.lit_at is not None):
                self._off_since = time
            return
        self._off_since = None
        wake = wake or self._begin(time, is_cut=True)
        if wake.lit_at is None:
            wake.lit_at, wake.suspended_at = time, None

    def _write(self, time: float, event: Event) -> None:
        pause, self._last_write = time - self._last_write, time
        if pause > _ONE_BURST or not self._timed:
            self._burst_start = time
        wake, off_since = self.current, self._off_since
        is_brightness = event.data["register"] in self._chip.brightness
        if is_brightness and wake and off_since is None and not self._is_shut_down:
            wake.has_data = True
            return
        turns_off = not event.data["value"] if is_brightness else self._turns_off(event)
        is_rested = off_since is not None and (time - off_since >= ASLEEP or not self._timed)
        if self._is_shut_down:
            if pause >= ASLEEP:
                self._prepared = None
            prepares = not (turns_off or is_brightness) and (is_rested or wake is None)
            if prepares and self._prepared is None:
                self._prepared = time
            return
        if wake is None or (is_rested and not turns_off):
            start = self._burst_start if self._burst_start - (off_since or 0) >= ASLEEP else time
            wake = self._begin(start, counts=not self._sees_enable, is_cut=wake is None)
        elif (
            turns_off
            and pause >= ASLEEP
            and self._timed
            and wake.lit_at is None
            and off_since is None
        ):
            self._off_since = wake.suspended_at = time
        wake.has_data = True

    def _turns_off(self, write: Event) -> bool:
        """Whether this write turns an output off, or leaves off one that is off already."""
        sheet, register, value = self._chip.sheet, write.data["register"], write.data["value"]
        assert sheet is not None and self._fresh is not None
        old = 0xFF if write.notes.before in (None, value) else write.notes.before
        return sheet.turns_off(self._fresh, register, old or 0, value)
