"""Turns SCL and SDA into STARTs, bytes and STOPs, and measures their timing.

A START or STOP is honoured anywhere, so the bus is in step again by the next one. Where SDA and
SCL change in one sample, SDA is taken to have changed while SCL was low, except on a free bus,
where both falling can only be a START.
"""

from ..report import Reporter
from ..rules import ERROR, Limit, Rule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .target import Target

CLOCKS_PER_BYTE = 9
# Both lines high for this long count as a free bus before any STOP has been seen (SMBus t_HIGH).
_FREE_AFTER = 50e-6


class Check:
    def __init__(self, rule: Rule, limit: Limit, subject: str) -> None:
        self.rule = rule
        self.limit = limit
        self.subject = subject


class BusTiming:
    """A chip's bus timing table, in seconds."""

    def __init__(
        self, basis: str, hertz: float, low: float, high: float, setup: float, start_stop: float
    ) -> None:
        def check(name: str, limit: Limit, subject: str, meaning: str, stated: str = "") -> Check:
            rule = Rule(name, ERROR, meaning, "%s: %s" % (basis, stated or limit))
            return Check(rule, limit, subject)

        self.hertz = hertz
        self.period = check(
            "scl-frequency",
            Limit("1/f_SCL", 1 / hertz),
            "SCL runs at",
            "The clock is too fast.",
            "f_SCL ≤ %g kHz" % (hertz / 1000),
        )
        self.low = check("scl-low", Limit("t_LOW", low), "SCL is low for", "SCL low is too short.")
        self.high = check(
            "scl-high", Limit("t_HIGH", high), "SCL is high for", "SCL high is too short."
        )
        self.setup = check(
            "data-setup",
            Limit("t_SU_DAT", setup),
            "SDA leads the rise of SCL by",
            "SDA settles too late before SCL rises.",
        )
        self.start = check(
            "start-stop-time",
            Limit("t_START, t_STOP", start_stop),
            "the START leads the fall of SCL by",
            "SDA moves too close to the SCL edge in a START or STOP.",
        )
        self.stop = Check(self.start.rule, self.start.limit, "the STOP follows the rise of SCL by")
        self.checks = (self.period, self.low, self.high, self.setup, self.start)
        self.rules = tuple(each.rule for each in self.checks)


class Bus:
    def __init__(
        self, target: "Target", timing: BusTiming, out: Reporter, scl: int, sda: int
    ) -> None:
        self.scl = scl
        self.sda = sda
        self.active = False  # between a START and a STOP
        self.clocks = []  # type: list[int]  # the rises of SCL in the byte so far
        self.scl_time = self.sda_time = 0  # of the last change
        self._target = target
        self._timing = timing
        self._out = out
        self._bits = 0
        self._starting = False  # SCL has not fallen since the START
        self._synchronised = False  # a START or STOP has been seen
        self._stray_clocks = 0
        self._set_thresholds()

    def _set_thresholds(self) -> None:
        """Widths, in the order of BusTiming.checks, below which the target must take a look."""
        self.thresholds = [self._out.beyond_doubt(check.limit) for check in self._timing.checks]
        self._period, self._low, self._high, self._setup, self._start_stop = self.thresholds

    def sample(self, time: int, scl: int, sda: int) -> None:
        sda_moved = sda != self.sda
        self.sda = sda
        if scl == self.scl:
            if sda_moved:
                self.sda_time = time
                if scl and sda:
                    self._stop(time)
                elif scl:
                    self._start(time)
            return
        if sda_moved:
            if not (scl or sda or self.active) and self._is_free(time):
                self._start(time)
            self.sda_time = time
        if scl:
            self._rise(time)
        elif self._starting:
            self._starting = False
            if time - self._start_time < self._start_stop:
                self._suspect(self._timing.start, self._start_time, time)
        elif self.active and time - self.scl_time < self._high:
            self._suspect(self._timing.high, self.scl_time, time)
        self.scl, self.scl_time = scl, time

    def whole_byte(self, bits: int, clocks: "list[int]", sda_time: int) -> None:
        """Stand in for the samples of nine clocks in which the caller found nothing suspect."""
        self._starting = False
        self.scl_time, self.sda, self.sda_time = clocks[-1], bits & 1, sda_time
        self._target.byte(bits >> 1, not bits & 1, clocks)

    def whole_gap(self, stop: int, start: int) -> None:
        """Stand in for a clean STOP and START between two whole bytes."""
        self._target.stop(stop)
        self._start_time = start
        self._target.start(start)

    def finish(self, time: int) -> None:
        self._synchronise(time)
        if self.active:
            self._target.cut_off(self._start_time, max(time, self.scl_time, self.sda_time), "ends")

    def _is_free(self, time: int) -> bool:
        quiet = time - max(self.scl_time, self.sda_time)
        return self._synchronised or quiet > _FREE_AFTER * self._out.rate

    def _rise(self, time: int) -> None:
        if not self.active:
            self._stray_clocks += 1
            return
        clocks = self.clocks
        if clocks and time - clocks[-1] < self._period:
            self._suspect(self._timing.period, clocks[-1], time)
        if time - self.scl_time < self._low:
            self._suspect(self._timing.low, self.scl_time, time)
        if time - self.sda_time < self._setup and self.sda_time >= self.scl_time:
            self._suspect(self._timing.setup, self.sda_time, time)
        clocks.append(time)
        self._bits = (self._bits << 1 | self.sda) & 0x1FF
        if len(clocks) == CLOCKS_PER_BYTE:
            self.clocks = []
            self._target.byte(self._bits >> 1, not self.sda, clocks)

    def _start(self, time: int) -> None:
        self._end_byte(time, "START")
        self.active = self._starting = True
        self._start_time = time
        self._target.start(time)

    def _stop(self, time: int) -> None:
        self._end_byte(time, "STOP")
        if self.active:
            if not self._starting and time - self.scl_time < self._start_stop:
                self._suspect(self._timing.stop, self.scl_time, time)
            self.active = self._starting = False
            self._target.stop(time)

    def _end_byte(self, time: int, condition: str) -> None:
        """One clock belongs to a repeated START or a STOP. More are a byte cut short."""
        if not self._synchronised:
            self._synchronise(time)
        clocks = self.clocks
        if len(clocks) > 1:
            self._target.broken_byte(clocks[0], time, condition, len(clocks) - 1)
        elif self.active and not clocks and not self._starting:
            self._target.broken_byte(self.scl_time, time, condition, CLOCKS_PER_BYTE - 1)
        self.clocks = []

    def _synchronise(self, time: int) -> None:
        if not self._synchronised and self._stray_clocks > 1:
            self._target.cut_off(0, max(time, self.scl_time), "starts")
        self._synchronised = True

    def _suspect(self, check: Check, start: int, end: int) -> None:
        self._target.suspect_timing(check, start, end)
        self._set_thresholds()
