"""Turns SCL and SDA into Transfer, a byte at a time, and measures the timing.

A START or STOP is honoured anywhere, so the bus is in step again by the next one. Where SDA and
SCL change in one sample, SDA is taken to have changed while SCL was low, except on a free bus,
where both falling can only be a START. What is wrong in a transfer to another address is not
reported.

Inside a transfer, a change of SDA while SCL is high waits a moment before it counts as a START or
STOP. If SDA comes back at once it was a spike, and if SCL falls at once it was the next bit, seen
a little early.
"""

from collections.abc import Callable

from ..base.clock import NEVER, Clock, Timer
from ..base.units import MS, NS, US
from .i2c_timing import BusTiming, Check
from .settle import SHOWS_SPIKES
from .values import (
    COARSE,
    LOST,
    SDA_EARLY,
    SDA_LATE,
    SPIKE,
    BrokenByte,
    BusValue,
    Cut,
    Flaw,
    Held,
    Octet,
    Stuck,
    Transfer,
    Unclear,
)

CLOCKS_PER_BYTE = 9
STUCK_AFTER = 500 * MS
# Both lines high for this long count as a free bus before any STOP has been seen (SMBus t_HIGH).
_FREE_AFTER = 50 * US
# No bus clocks this fast, and a target's filter may or may not let such a pulse through.
_RUNT = 200 * NS
_RUNTS_OF_A_FAST_BUS = 6  # in one byte. Fewer are spikes
_MOST_SKEW = 500 * NS


class Bus:
    """Takes the samples at which SCL or SDA changes, and emits BusValues."""

    def __init__(
        self,
        clock: Clock,
        timing: BusTiming,
        address: int,
        levels: "tuple[int, int]",
        emit: "Callable[[BusValue], None]",
        detail: bool,
    ) -> None:
        self.detail = detail  # whether an octet needs all its clocks
        self.scl, self.sda = levels
        self.address = address
        self._timer = Timer(clock, self._look_for_stall)
        self._wait_timer = Timer(clock, lambda now: self._stop_waiting(), dates=False)
        self._condition = None  # type: tuple[int, int] | None  # when SDA moved, and to what
        self._octet = None  # type: Octet | None  # a byte that waits to see how long its last clock is
        self.runt = max(2, clock.at_least(_RUNT)) if clock.timed else 0
        self.most_skew = max(2, clock.samples(_MOST_SKEW))
        self._skew = 0  # the most that has been seen
        self._is_coarse = False
        # Widths, in the order of BusTiming.checks, below which there is a Flaw.
        self._set_thresholds(
            [clock.beyond_doubt(x.limit.least) * clock.timed for x in timing.checks]
        )
        self._clock = clock
        self._timing = timing
        self._emit = emit
        self._stuck_after = clock.samples(STUCK_AFTER) if clock.timed else NEVER
        self._scl_time = self._sda_time = self._earlier_sda_time = self._start_time = 0
        self.active = False  # between a START and a STOP
        self._starting = False  # SCL has not fallen since the START
        self._ours = None  # type: bool | None  # None until the address is whole
        self._clocks = []  # type: list[int]  # the rises of SCL in the byte so far
        self._bits = 0
        self._flaws = []  # type: list[Flaw]  # in that byte
        self._broken = set()  # type: set[object]  # the rules that this transfer has broken
        self._synchronised = False  # a START or STOP has been seen
        self._stray_clocks = 0
        if self.scl and not self.sda:
            self._timer.set(self._stuck_after)
        if clock.timed and clock.rate < 2 * timing.hertz:  # so a fast bus may look like a slow one
            self._is_coarse = True
            emit(Unclear(0, 0, COARSE, "SCL"))

    def sample(self, time: int, scl: int, sda: int) -> None:
        sda_moved = sda != self.sda
        if self._octet is not None:
            self._end_octet(time if not scl else NEVER)
        if self._condition is not None and self._explains_condition(time, scl):
            self.sda, self._sda_time = sda, time
            sda_moved = False
        self.sda = sda
        if scl == self.scl:
            if sda_moved:
                self._earlier_sda_time, self._sda_time = self._sda_time, time
                if scl:
                    self._sda_moved_alone(time, sda)
            return
        if sda_moved:
            if not (scl or sda or self.active) and self._is_free(time):
                self._start(time)
            self._sda_time = time
        if scl:
            self._rise(time)
        elif self._starting:
            self._starting = False
            if time - self._start_time < self._start_stop:
                self._suspect(self._timing.start, self._start_time, time)
        elif self.active and time - self._scl_time < self._high:
            self._suspect(self._timing.high, self._scl_time, time)
        self.scl, self._scl_time = scl, time

    def _sda_moved_alone(self, time: int, sda: int) -> None:
        self._condition = (time, sda)
        if self.active and not self._starting:
            self._wait_timer.set(time + self.most_skew + 1)
            return
        if self.active and time - self._start_time == 1 and self._clock.rate < SHOWS_SPIKES:
            self._report_coarse(self._start_time, time)
        self._take_condition()

    def _stop_waiting(self) -> None:
        if self._octet is not None:
            self._end_octet(NEVER)
        self._take_condition()

    def _take_condition(self) -> None:
        if self._condition is not None:
            (time, sda), self._condition = self._condition, None
            self._wait_timer.cancel()
            (self._stop if sda else self._start)(time)

    def _explains_condition(self, time: int, scl: int) -> bool:
        """Whether this sample shows that the last change of SDA was no START or STOP."""
        since, sda = self._condition or (0, 0)
        width, cause = time - since, ""
        if scl and width < self.runt:
            cause = SPIKE
        elif not scl and width <= min(self.most_skew, since - self._scl_time - 1):
            # A repeated START looks the same, so there it counts only on a bus with such skew.
            may_be_a_start = not sda and len(self._clocks) == 1
            if not may_be_a_start or (self._skew and width <= self._skew + 1):
                cause, self._skew = SDA_EARLY, max(self._skew, 0 if may_be_a_start else width)
        if not cause:
            self._take_condition()
            return False
        self._condition = None
        self._wait_timer.cancel()
        if cause == SPIKE and self._clock.rate < SHOWS_SPIKES:
            self._report_coarse(since, time)
            self._emit(Unclear(since, time, LOST, "SDA"))
        elif self._ours is not False:
            self._emit(Unclear(since, time, cause, "SDA"))
        return True

    def skip_to(self, time: int) -> None:
        """Go on from here with both lines high. The caller has handed on the transfers."""
        self.scl = self.sda = 1
        self._scl_time = self._sda_time = time
        self.active = self._starting = False
        self._timer.cancel()

    def watermark(self) -> int:
        """The start of a byte that is under way. What that byte does will date from there."""
        return self._clocks[0] if self._ours and self._clocks else NEVER

    def _look_for_stall(self, now: int) -> None:
        lines = (("SCL", self.scl, self._scl_time), ("SDA", self.sda, self._sda_time))
        low = [(since, name) for name, level, since in lines if not level]
        due = (min(low)[0] if low else now) + self._stuck_after
        quiet_since = max(self._scl_time, self._sda_time)
        if not (self.active and self._ours):
            if self.scl and not self.sda and now - quiet_since >= self._stuck_after:
                self._emit(Held(quiet_since, now))
                self._timer.set(now + self._stuck_after)
            elif now - quiet_since < self._stuck_after:
                self._timer.set(quiet_since + self._stuck_after)
        elif due > now and now - quiet_since < self._stuck_after:
            self._timer.set(due)
        elif low:
            # SDA rests low in many a byte, so a low SCL is the one to blame.
            since, name = low[0] if now - low[0][0] >= self._stuck_after else low[-1]
            self._report_flaws()
            self._emit(Stuck(since, now, name))

    def finish(self, time: int) -> None:
        self._stop_waiting()
        self._synchronise(time)
        if self.active and self._ours is not False:
            self._report_flaws()
            self._emit(Cut(self._start_time, max(time, self._scl_time, self._sda_time), "ends"))

    def _is_free(self, time: int) -> bool:
        quiet = time - max(self._scl_time, self._sda_time)
        return self._synchronised or quiet > _FREE_AFTER * self._clock.rate

    def _rise(self, time: int) -> None:
        if self._timer.due == NEVER:
            self._timer.set(min(NEVER, time + self._stuck_after))
        if not self.active:
            self._stray_clocks += 1
            is_spike = time - self._scl_time < self.runt and self._clock.rate >= SHOWS_SPIKES
            if (
                is_spike and not self.sda and self._sda_time >= self._scl_time > 0
            ):  # it hides a START
                self._emit(Unclear(self._scl_time, time, SPIKE, "SCL"))
            return
        clocks = self._clocks
        if clocks and time - clocks[-1] < self._period:
            self._suspect(self._timing.period, clocks[-1], time)
        if time - self._scl_time < self._low:
            self._suspect(self._timing.low, self._scl_time, time)
        if time - self._sda_time < self._setup and self._sda_time >= self._scl_time:
            self._sda_settled_late(time)
        clocks.append(time)
        bits = self._bits = (self._bits << 1 | self.sda) & 0x1FF
        if len(clocks) == CLOCKS_PER_BYTE:
            self._clocks = []
            if self._ours is None:
                self._ours = bits >> 2 == self.address
            octet = (bits >> 1, not self.sda, clocks)
            if self.runt and (self._flaws or self.sda):  # this clock may yet prove to be a spike
                self._octet = octet
                self._wait_timer.set(time + self.runt)
            else:
                self._emit(Transfer(None, (octet,), None))

    def _sda_settled_late(self, rise: int) -> None:
        """SDA has changed just before this rise of SCL. That may be the end of a spike."""
        start, end = self._earlier_sda_time, self._sda_time
        if end - start >= self.runt or self._clock.rate < SHOWS_SPIKES:
            self._suspect(self._timing.setup, end, rise)
        elif self._ours is not False:
            self._emit(Unclear(start, end, SPIKE, "SDA"))

    def _end_octet(self, fall: int) -> None:
        """Hand on the byte that has waited. SCL has fallen at this time, or NEVER."""
        octet, self._octet = self._octet, None
        self._wait_timer.cancel()
        if fall - self._scl_time < self.runt:
            self._flaws.append(Flaw(self._scl_time, fall, self._timing.high, True))
        self._report_flaws()
        self._emit(Transfer(None, (octet,) if octet else (), None))

    def _start(self, time: int) -> None:
        self._end_byte(time, "START")
        if not self.active:
            self._broken.clear()
        self.active = self._starting = True
        self._start_time, self._ours = time, None
        self._timer.set(min(NEVER, time + self._stuck_after))
        self._emit(Transfer(time, (), None))

    def _stop(self, time: int) -> None:
        if self.active and not self._starting and time - self._scl_time < self._start_stop:
            self._suspect(self._timing.stop, self._scl_time, time)
        self._end_byte(time, "STOP")
        if self.active:
            self.active = self._starting = False
            self._timer.cancel()
            self._emit(Transfer(None, (), time))

    def _end_byte(self, time: int, condition: str) -> None:
        """End the byte at a START or STOP. That has one clock, so more mean a byte cut short."""
        self._synchronise(time)
        clocks, self._clocks = self._clocks, []
        self._report_flaws()
        is_broken = self.active and (len(clocks) > 1 or not (clocks or self._starting))
        # With no whole address, a START has begun nothing.
        is_broken |= self.active and self._ours is None
        if is_broken and self._is_coarse:
            self._emit(Unclear(self._start_time, time, LOST, "SCL"))
        if self._ours is False or not self.active:
            return
        if is_broken and time - self._scl_time < self.runt:
            self._emit(Unclear(self._scl_time, time, SDA_LATE, "SDA"))
        if len(clocks) > 1:
            self._emit(BrokenByte(clocks[0], time, condition, len(clocks) - 1))
        elif not clocks and not self._starting:
            self._emit(BrokenByte(self._scl_time, time, condition, CLOCKS_PER_BYTE - 1))

    def _synchronise(self, time: int) -> None:
        if not self._synchronised and self._stray_clocks > 1:
            self._emit(Cut(0, max(time, self._scl_time), "starts"))
        self._synchronised = True

    def _suspect(self, check: Check, start: int, end: int) -> None:
        if self._ours is not False:
            is_pulse = check in (self._timing.low, self._timing.high)
            runt = is_pulse and end - start < self.runt
            self._flaws.append(Flaw(start, end, check, runt))

    def _report_flaws(self) -> None:
        """Emit the first flaw of each kind in a transfer.

        A runt may have garbled the address, so it counts in any device's transfer.
        """
        flaws, self._flaws = self._flaws, []
        runts = [flaw for flaw in flaws if flaw.runt]
        is_fast, is_slow = len(runts) >= _RUNTS_OF_A_FAST_BUS, self._clock.rate < SHOWS_SPIKES
        pulses = [x for x in flaws if x.check is not self._timing.setup] if self._ours else runts
        briefest = min(pulses, key=lambda flaw: flaw.end - flaw.start, default=None)
        if briefest and briefest.end - briefest.start <= 1 and (is_slow or is_fast):
            self._report_coarse(briefest.start, briefest.end)
            flaws = [flaw._replace(runt=False) for flaw in flaws]
        elif runts and not is_fast:
            widest = max(runts, key=lambda flaw: flaw.end - flaw.start)
            self._emit(Unclear(widest.start, widest.end, SPIKE, "SCL"))
            return
        if self._ours:
            for flaw in sorted(flaws, key=lambda flaw: flaw.start):
                key = (flaw.check.rule, flaw.runt)
                if flaw.end - flaw.start >= self._clock.shortest(flaw.check.limit.least):
                    self._trust_sampling()
                elif key in self._broken:
                    continue
                else:
                    self._broken.add(key)
                self._emit(flaw)

    def _report_coarse(self, start: int, end: int) -> None:
        """Report once that the sampling may lose pulses. That holds to the end."""
        if not self._is_coarse:
            self._is_coarse = True
            self._trust_sampling()
            self._emit(Unclear(start, end, COARSE, "SCL"))

    def _trust_sampling(self) -> None:
        """Look only for what breaks a limit, now that the coarse sampling has been reported."""
        self._set_thresholds([self._clock.shortest(x.limit.least) for x in self._timing.checks])

    def _set_thresholds(self, widths: "list[int]") -> None:
        period, low, high, setup, start_stop = widths
        if not self._is_coarse:  # a clock pulse of one sample is always remarked on
            low, high = max(low, self.runt), max(high, self.runt)
        self.thresholds = [period, low, high, setup, start_stop]
        self._period, self._low, self._high, self._setup, self._start_stop = self.thresholds
