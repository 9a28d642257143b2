"""The way out for times that keep their limits too. Only `ledtrace timing` asks for them."""

from .rules import Limit
from .typing import Protocol


class Gauge(Protocol):
    """Is told which row of the timing table each pulse belongs to. Times are in samples."""

    def pulse(self, row: Limit, start: int, end: int) -> None:
        """This span counts for the row. For a frequency, it is one cycle."""

    def level(self, row: Limit, start: int) -> None:
        """The high or low that begins here counts for the row. It may not be over yet."""

    def halves(self, row: Limit, start: int, middle: int, end: int) -> None:
        """The longer of these two spans, over the shorter, counts for the row."""

    def cycles(self, start: int, end: int) -> None:
        """Between these two rises, the line has whole cycles of PWM."""

    def no_cycles(self, end: int) -> None:
        """The lows up to here were read as frames, although they may look like PWM."""
