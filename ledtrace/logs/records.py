"""What every log gives: records in time order, with no waveform."""

from collections.abc import Iterator
from typing import NamedTuple

from ledtrace_core.signals.values import Transfer

from ..readers.source import Source

NANOSECONDS = 1e9
MOST_OCTETS = 1 << 16  # in a transfer


class OnBus(NamedTuple):
    """From a START to the next condition. An octet's acknowledge is None if the transfer failed."""

    bus: str
    transfer: Transfer
    assumed: str = ""


class Gpio(NamedTuple):
    time: int
    channel: str
    level: int


class PwmSetting(NamedTuple):
    time: int
    channel: str
    high: int  # nanoseconds
    period: int


class Lost(NamedTuple):
    """Something is missing here: for one chip, or if `bus` is None, for any."""

    time: int
    bus: str | None = None
    address: int | None = None


class Snapshot(NamedTuple):
    values: dict[int, int]


Record = OnBus | Gpio | PwmSetting | Lost | Snapshot


class Log:
    """If it is not `timed`, its times only count its lines."""

    kind = "log"
    has_traffic = True
    if_empty = "it lists no I²C address; export the addresses and the data"

    def __init__(self, source: Source, timed: bool, rate: float = NANOSECONDS) -> None:
        self.source = source
        self.name = source.name
        self.timed = timed
        self.rate = rate
        self.now = 0  # no record that is still to come is earlier

    def batches(self) -> Iterator[list[Record]]:
        """From the start. An empty one may be only a sign that live input has paused."""
        raise NotImplementedError

    def samples(self) -> Iterator[list[Record]]:
        """Enough of the batches to show every chip and line."""
        return self.batches()

    def close(self) -> None:
        self.source.close()
