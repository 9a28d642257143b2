"""Turns SCL and SDA into Transfer, a byte at a time, and measures the timing.

A START or STOP is honoured anywhere, so the bus is in step again by the next one. Where SDA and
SCL change in one sample, SDA is taken to have changed while SCL was low, except on a free bus,
where both falling can only be a START. What is wrong in a transfer to another address is not told.
"""

from collections.abc import Callable

from ..base.clock import NEVER, Clock, Timer
from ..base.units import MS, NS, US
from .i2c_timing import BusTiming, Check
from .values import BrokenByte, BusValue, Cut, Flaw, Stuck, Transfer

CLOCKS_PER_BYTE = 9
STUCK_AFTER = 500 * MS
# Both lines high for this long count as a free bus before any STOP has been seen (SMBus t_HIGH).
_FREE_AFTER = 50 * US
# No bus clocks this fast, and a target's filter may or may not let such a pulse through.
_RUNT = 200 * NS


class Bus:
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
        self.runt = clock.shortest(_RUNT) if clock.timed else 0
        # Widths, in the order of BusTiming.checks, below which there is a Flaw.
        self.thresholds = [
            clock.beyond_doubt(x.limit.least) if clock.timed else 0 for x in timing.checks
        ]
        self._period, self._low, self._high, self._setup, self._start_stop = self.thresholds
        self._clock = clock
        self._timing = timing
        self._emit = emit
        self._stuck_after = clock.samples(STUCK_AFTER) if clock.timed else NEVER
        self._scl_time = self._sda_time = self._start_time = 0
        self.active = False  # between a START and a STOP
        self._starting = False  # SCL has not fallen since the START
        self._ours = None  # type: bool | None  # None until the address is whole
        self._clocks = []  # type: list[int]  # the rises of SCL in the byte so far
        self._bits = 0
        self._flaws = []  # type: list[Flaw]  # in that byte
        self._broken = set()  # type: set[object]  # the rules that this transfer has broken
        self._synchronised = False  # a START or STOP has been seen
        self._stray_clocks = 0

    def sample(self, time: int, scl: int, sda: int) -> None:
        sda_moved = sda != self.sda
        self.sda = sda
        if scl == self.scl:
            if sda_moved:
                self._sda_time = time
                if scl and sda:
                    self._stop(time)
                elif scl:
                    self._start(time)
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

    def skip_to(self, time: int) -> None:
        """The caller hands on whole transfers itself, up to here, where both lines are high."""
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
        if due > now and now - max(self._scl_time, self._sda_time) < self._stuck_after:
            self._timer.set(due)
        elif low and self._ours:
            # SDA rests low in many a byte, so a low SCL is the one to blame.
            since, name = low[0] if now - low[0][0] >= self._stuck_after else low[-1]
            self._tell_flaws()
            self._emit(Stuck(since, now, name))

    def finish(self, time: int) -> None:
        self._synchronise(time)
        if self.active and self._ours is not False:
            self._tell_flaws()
            self._emit(Cut(self._start_time, max(time, self._scl_time, self._sda_time), "ends"))

    def _is_free(self, time: int) -> bool:
        quiet = time - max(self._scl_time, self._sda_time)
        return self._synchronised or quiet > _FREE_AFTER * self._clock.rate

    def _rise(self, time: int) -> None:
        if not self.active:
            self._stray_clocks += 1
            return
        clocks = self._clocks
        if clocks and time - clocks[-1] < self._period:
            self._suspect(self._timing.period, clocks[-1], time)
        if time - self._scl_time < self._low:
            self._suspect(self._timing.low, self._scl_time, time)
        if time - self._sda_time < self._setup and self._sda_time >= self._scl_time:
            self._suspect(self._timing.setup, self._sda_time, time)
        clocks.append(time)
        bits = self._bits = (self._bits << 1 | self.sda) & 0x1FF
        if len(clocks) == CLOCKS_PER_BYTE:
            self._clocks = []
            if self._ours is None:
                self._ours = bits >> 2 == self.address
            if self._flaws:
                self._tell_flaws()
            self._emit(Transfer(None, ((bits >> 1, not self.sda, clocks),), None))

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
        """One clock belongs to a repeated START or a STOP. More are a byte cut short."""
        self._synchronise(time)
        clocks, self._clocks = self._clocks, []
        self._tell_flaws()
        if self._ours is False or not self.active:
            return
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
            runt = end - start < self.runt and check in (self._timing.low, self._timing.high)
            self._flaws.append(Flaw(start, end, check, runt))

    def _tell_flaws(self) -> None:
        """The first of each kind in a transfer. A runt may have turned our address into another."""
        flaws, self._flaws = self._flaws, []
        runts = [flaw for flaw in flaws if flaw.runt]
        if not self._ours and len(runts) > 2:  # a bus that fast is another device's
            return
        for flaw in sorted(flaws if self._ours else runts, key=lambda flaw: flaw.start):
            key = (flaw.check.rule, flaw.runt)
            if flaw.end - flaw.start >= self._clock.shortest(flaw.check.limit.least):
                self._trust_sampling()
            elif key in self._broken:
                continue
            else:
                self._broken.add(key)
            self._emit(flaw)

    def _trust_sampling(self) -> None:
        """That it is coarse has been told, so only what breaks a limit is from now on."""
        self.thresholds = [self._clock.shortest(x.limit.least) for x in self._timing.checks]
        self._period, self._low, self._high, self._setup, self._start_stop = self.thresholds
