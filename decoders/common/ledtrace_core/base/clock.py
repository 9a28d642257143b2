"""One pipeline's time: its timers, and samples as seconds, allowing for one sample of error.

A stage that must act when nothing happens sets a Timer. The clock is advanced before every edge or
value, so the events do not depend on how often a host looks up.
"""

import math
from collections.abc import Callable
from operator import attrgetter

from . import units
from .typing import TypeAlias

# A stage reports a thing only once it knows what it was, so it lags the clock. Its watermark is
# the sample before which all that it reports is final.
Watermark = "Callable[[], int]"  # type: TypeAlias
Span = "tuple[int, int]"  # type: TypeAlias

NEVER = 1 << 63
# libsigrokdecode 0.5.3 does not say where a capture ends, so its host looks up this often. Every
# host tells the stages the end to this precision, and so they all give the same events.
HEARTBEAT = 1 * units.MS
_ROUNDING = 1e-6  # of a sample: keeps a value that is exactly on a limit on it


class Timer:
    """Calls an action when the clock reaches the time that it is set to."""

    def __init__(self, clock: "Clock", action: "Callable[[int], None]", dates: bool = True) -> None:
        """`action` is given the time that it was due. Of timers due together, the newest is first.

        A pipeline is built from its output backwards, so that is the order in which data flows.
        Unless it `dates` something, its running does not count as a sign that the capture goes on.
        """
        self.due = NEVER
        self.action = action
        self.dates = dates
        self._clock = clock
        clock.timers.insert(0, self)

    def set(self, due: int) -> None:
        self.due = due
        self._clock.running.add(self)
        if due < self._clock.earliest:
            self._clock.earliest = due

    def cancel(self) -> None:
        self.due = NEVER
        self._clock.running.discard(self)


class Clock:
    """Counts samples at `rate`, and runs the timers."""

    def __init__(
        self, rate: float, timed: bool = True, ends: bool = True, is_probed: bool = True
    ) -> None:
        self.rate = rate
        self.timed = timed  # if not, the rate is made up, and nothing may rest on a time
        self.ends = ends  # if not, the host tells of no quiet time and no end, so nothing may wait
        self.is_probed = is_probed  # if not, the edges are from a log or an encoder: none is noise
        self.timers = []  # type: list[Timer]
        self.running = set()  # type: set[Timer]  # those that are set
        self.earliest = NEVER  # no timer is due before this
        self.last_sample = 0  # of the capture, once that is over
        self.last_due = 0  # of the timers that have run

    def advance(self, time: int) -> None:
        """Run every timer that is due up to this time, in order."""
        while self.earliest <= time:
            timer = min(self.timers, key=attrgetter("due"))
            due = self.earliest = timer.due
            if due <= time:
                if timer.dates:
                    self.last_due = max(self.last_due, due)
                timer.cancel()
                timer.action(due)

    def next_due(self, but: "Timer | None" = None) -> int:
        """Return when the next timer is due, leaving out the one that is given."""
        due = NEVER
        for timer in self.running:
            if timer.due < due and timer is not but:
                due = timer.due
        return due

    def end(self, last_sample: int, last_edge: int, exact: bool) -> int:
        """Advance to the end of a capture, and return it: to the heartbeat, unless `exact`."""
        self.advance(last_sample)
        self.last_sample = last_sample
        beat = 1 if exact else self.samples(HEARTBEAT)
        return max(last_sample - last_sample % beat, self.last_due, last_edge)

    def samples(self, seconds: float) -> int:
        """Return the nearest count of samples, and at least one."""
        return max(1, round(seconds * self.rate))

    def at_least(self, seconds: float) -> int:
        """Return the fewest samples that last this long."""
        return max(1, math.ceil(seconds * self.rate - _ROUNDING))

    def shortest(self, seconds: float) -> int:
        """The fewest samples that meet a minimum time."""
        return math.ceil(seconds * self.rate - 1 - _ROUNDING)

    def longest(self, seconds: float) -> int:
        """The most samples that meet a maximum time."""
        return math.floor(min(seconds * self.rate + 1 + _ROUNDING, NEVER))

    def beyond_doubt(self, seconds: float) -> int:
        """Return the fewest samples that surely meet a minimum time, however coarse a sample is."""
        coarse = self.timed and 0 < seconds * self.rate <= 2 + _ROUNDING
        return self.shortest(seconds) + (2 if coarse else 0)

    def at(self, sample: int, before: str = " at") -> str:
        """Words such as " at 1.2 s", which begin with `before`. There are none without times."""
        return "%s %s" % (before, units.moment(sample / self.rate)) if self.timed else ""

    def time(self, samples: float) -> str:
        return units.duration(samples / self.rate)
