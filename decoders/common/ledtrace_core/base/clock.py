"""Between samples and seconds, allowing for one sample of error."""

import math

from . import units

NEVER = 1 << 63
# libsigrokdecode 0.5.3 does not say where a capture ends, so its host looks up this often. Every
# host tells the stages the end to this precision, and so they all give the same events.
HEARTBEAT = 1 * units.MS
_ROUNDING = 1e-6  # of a sample: keeps a value that is exactly on a limit on it


class Clock:
    def __init__(self, rate: float, timed: bool = True, ends: bool = True) -> None:
        self.rate = rate
        self.timed = timed  # if not, the rate is made up, and nothing may rest on a time
        self.ends = ends  # if not, the host tells of no quiet time and no end, so nothing may wait

    def samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate))

    def at_least(self, seconds: float) -> int:
        return max(1, math.ceil(seconds * self.rate - _ROUNDING))

    def shortest(self, seconds: float) -> int:
        """The fewest samples that meet a minimum time."""
        return math.ceil(seconds * self.rate - 1 - _ROUNDING)

    def longest(self, seconds: float) -> int:
        """The most samples that meet a maximum time."""
        return math.floor(min(seconds * self.rate + 1 + _ROUNDING, NEVER))

    def beyond_doubt(self, seconds: float) -> int:
        """Like `shortest`, but more where a sample is too coarse to judge this minimum."""
        coarse = self.timed and 0 < seconds * self.rate <= 2 + _ROUNDING
        return self.shortest(seconds) + 2 * coarse

    def time(self, samples: float) -> str:
        return units.duration(samples / self.rate)
