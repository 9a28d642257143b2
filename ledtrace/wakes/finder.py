"""Finds the wakes in a chip's events, which come in time order, and tells the odd ones.

A wake begins when the chip leaves shutdown. Where no shutdown shows, it begins with the first write
after the LEDs have been off for 100 ms; writes that only turn more off still belong to the suspend.
Its set-up is its writes other than brightness, or its detection sequence, up to the light.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from statistics import median_high
from typing import Any

from ledtrace_core.chips.chip import Chip
from ledtrace_core.chips.i2c import I2cChip

from .steps import DETECTION, ENABLE, FIRST_CODE, LIGHT, Step, differences, write_words

# Of events that start together, a fade heads its steps, and effects follow their cause.
RANKS = {"fade": 0, "mode": 2, "level": 3, "bias": 3, "finding": 4}

# In seconds.
_ASLEEP = 0.1
_SLOWEST_PWM = 0.1  # its period
_ONE_BURST = 0.005  # between two writes
_CODE_WITHIN = 0.1  # of the enable

_LEAST_ALIKE = 3
_MOST_STEPS, _MOST_KEPT = 256, 10_000


@dataclass(eq=False)
class Wake:
    number: int  # 0 for a resume from standby, where the enable shows that it is no wake
    start: float
    setup: list[Step] = field(default_factory=list)
    is_cut: bool = False  # by the start of the capture
    is_set_up: bool = False  # no more steps will come
    lit_at: float | None = None
    has_data: bool = False  # a write or a frame

    @property
    def prepared(self) -> float:
        """When its set-up began, which may be in shutdown."""
        return min(self.start, self.setup[0].time) if self.setup else self.start


class Wakes:
    def __init__(self, chip: Chip, options: dict[str, Any], timed: bool) -> None:
        self.count = 0
        self.current: Wake | None = None
        self._chip = chip
        self._timed = timed
        self._kept: deque[Wake] = deque(maxlen=_MOST_KEPT)
        self._is_shut_down = self._sees_enable = False
        self._last_enable = -1.0
        self._off_since: float | None = None  # of the LEDs, or of a wake that never lit them
        self._early: list[Step] = []  # writes in shutdown that prepare the next wake
        self._last_write = self._burst_start = -1.0
        self._values: dict[int, int] = {}
        if isinstance(chip, I2cChip):
            self._state = chip.sheet.power_on(options)

    def take(self, time: float, type: str, data: Mapping[str, Any]) -> bool:
        """Whether a wake begins with this event."""
        before = self.current
        if type == "write":
            self._write(time, data)
        elif type == "level":
            self._level(time, data["current_ma"])
        elif type == "mode" and not (data["mode"] == "shutdown" and data["assumed"]):
            self._mode(time, data["mode"])
        elif type == "frame":
            self._frame(time)
        return self.current is not before

    def finish(self, time: float) -> None:
        wake = self.current
        if wake and wake.lit_at is not None and wake.setup:
            wake.is_set_up |= time - wake.setup[-1].time > _CODE_WITHIN

    def odd(self) -> Iterator[tuple[Wake, str]]:
        """Those unlike the rest, each with how."""
        whole = [wake for wake in self._kept if wake.is_set_up and not wake.is_cut]
        alike: dict[tuple[str, ...], list[Wake]] = {}
        for wake in whole:
            alike.setdefault(tuple(step.what for step in wake.setup), []).append(wake)
        most = max(alike.values(), key=len, default=[])
        usual = _usual(most) if most else []
        if sum(not self.differences(usual, wake.setup) for wake in most) >= _LEAST_ALIKE:
            for wake in whole:
                if wake.number > 1 and (found := self.differences(usual, wake.setup)):
                    yield wake, "; ".join(found)

    def differences(self, usual: list[Step], own: list[Step]) -> list[str]:
        if not self._timed:
            usual, own = ([Step(step.what, 0) for step in steps] for steps in (usual, own))
        return differences(usual, own)

    def _begin(self, time: float, counts: bool = True, is_cut: bool = False) -> Wake:
        if self.current:
            self.current.is_set_up = True
        self.count += counts
        self.current = Wake(self.count if counts else 0, time, is_cut=is_cut)
        self._off_since = None
        if counts:
            self._kept.append(self.current)
        return self.current

    def _add(self, wake: Wake, what: str, time: float) -> None:
        if not wake.is_set_up and len(wake.setup) < _MOST_STEPS:
            wake.setup.append(Step(what, time))

    def _mode(self, time: float, mode: str) -> None:
        wake, was_shut_down = self.current, self._is_shut_down
        self._is_shut_down = mode == "shutdown"
        if self._is_shut_down:
            self._sees_enable = True
            if wake:
                wake.is_set_up = True
        elif was_shut_down:
            is_cycle = self._timed and time - self._last_enable <= _SLOWEST_PWM
            self._last_enable = time
            if wake and is_cycle and not wake.has_data:
                return
            wake = self._begin(time)
            wake.setup, self._early = [*self._early, Step(ENABLE, time)], []
            if mode == "expresswire":
                self._add(wake, DETECTION, time)
        elif wake is None:
            self._begin(time, is_cut=True)

    def _level(self, time: float, current: float | None) -> None:
        wake = self.current
        if current == 0:
            if self._off_since is None and (wake is None or wake.lit_at is not None):
                self._off_since = time
            return
        self._off_since = None
        if wake is None:
            wake = self._begin(time, is_cut=True)
        if wake.lit_at is None:
            wake.lit_at = time
            # If the enable itself gives light, or may, what follows at once is the set-up.
            if self._chip.has_bus and current and time > wake.start:
                self._add(wake, LIGHT, time)
                wake.is_set_up = True
        if not wake.is_set_up and wake.setup and time - wake.setup[-1].time > _CODE_WITHIN:
            wake.is_set_up = True

    def _frame(self, time: float) -> None:
        wake = self.current or self._begin(time, is_cut=True)
        if time - wake.start <= _CODE_WITHIN:
            self._add(wake, FIRST_CODE, time)
        wake.has_data = wake.is_set_up = True

    def _write(self, time: float, data: Mapping[str, Any]) -> None:
        register, value = data["register"], data["value"]
        pause, self._last_write = time - self._last_write, time
        if pause > _ONE_BURST or not self._timed:
            self._burst_start = time
        wake, is_brightness = self.current, register in self._chip.brightness
        if is_brightness and wake and wake.is_set_up and self._off_since is None:
            wake.has_data = True
            return
        turns_off = not value if is_brightness else self._turns_off(register, value)
        step = write_words(register, value, data["taken"])
        is_rested = self._off_since is not None and (
            time - self._off_since >= _ASLEEP or not self._timed
        )
        if self._is_shut_down:
            self._early = self._early[:_MOST_STEPS] if pause < _ASLEEP else []
            if not (turns_off or is_brightness) and (is_rested or wake is None):
                self._early.append(Step(step, time))
            return
        if wake is None or (is_rested and not turns_off):
            since = self._off_since or 0
            start = self._burst_start if self._burst_start - since >= _ASLEEP else time
            wake = self._begin(start, counts=not self._sees_enable, is_cut=wake is None)
        elif pause >= _ASLEEP and self._timed and (turns_off or wake.lit_at is not None):
            if wake.lit_at is None and self._off_since is None and not is_brightness:
                self._off_since = time  # the suspend of a wake that stayed dark
            wake.is_set_up |= wake.lit_at is not None or not is_brightness
        wake.has_data = True
        if not is_brightness:
            self._add(wake, step, time)

    def _turns_off(self, register: int, value: int) -> bool:
        """Or leaves off what is off already."""
        assert isinstance(self._chip, I2cChip)
        turns_off = partial(self._chip.sheet.turns_off, self._state, register)
        old, self._values[register] = self._values.get(register, value), value
        return turns_off(old, value) or (old == value and turns_off(0xFF, value))


def _usual(wakes: list[Wake]) -> list[Step]:
    """The set-up that these share, with the median of each delay."""
    steps, time = [], 0.0
    for index, (what, _) in enumerate(wakes[0].setup):
        if index:
            time += median_high(x.setup[index].time - x.setup[index - 1].time for x in wakes)
        steps.append(Step(what, time))
    return steps
