"""`--from` and `--to`: the part of a capture that is shown."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ledtrace_core.base import units
from ledtrace_core.base.clock import Clock

from ..detect.devices import Spanned
from ..errors import LedtraceError
from ..playback.decoding import Batch, Decoding


@dataclass(frozen=True)
class Window:
    """The seconds from which and up to which a capture is shown."""

    start: float = 0
    end: float = math.inf

    @property
    def is_whole(self) -> bool:
        return self == Window()

    def check(self, decoding: Decoding) -> None:
        if not (self.is_whole or decoding.clock.timed):
            raise LedtraceError(
                f"{decoding.name}: it has no times, so --from and --to cannot apply"
            )

    def check_start(self, length: float, name: str) -> None:
        if self.start >= length:
            raise LedtraceError(f"--from is after the end of {name}, at {units.moment(length)}")

    def shown(self, events: list[Spanned], clock: Clock) -> list[Spanned]:
        """Return the events that lie in the window, or reach into it."""
        if self.is_whole:
            return events
        first, last = self.start * clock.rate, self.end * clock.rate
        return [item for item in events if item[0] <= last and item[1] >= first]

    def batches(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        return ((x, self.shown(batch, x.clock)) for x, batch in batches)
