"""What every log gives: records in time order, with no waveform."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

from ledtrace_core.signals.values import Transfer

from ..readers.capture import Settings
from ..readers.source import Source
from .cleaning import Line, numbered
from .doubts import Doubts

NANOSECONDS = 1e9
MOST_OCTETS = 1 << 16  # in a transfer

Place = tuple[str, int]  # bus and address


class OnBus(NamedTuple):
    """A transfer from a START to the next condition. An acknowledge is None if it failed."""

    bus: str
    transfer: Transfer
    assumed: str = ""
    errno: int = 0


class Gpio(NamedTuple):
    """A GPIO has been set to this level."""

    time: int
    channel: str
    level: int


class PwmSetting(NamedTuple):
    """A PWM channel has been given this setting."""

    time: int
    channel: str
    high: int  # nanoseconds
    period: int
    enabled: bool


class Lost(NamedTuple):
    """Something is missing here: for one chip, or if `bus` is None, for any."""

    time: int
    bus: str | None = None
    address: int | None = None


class DumpValues(NamedTuple):
    """The values in a register dump, by address."""

    values: dict[int, int]


Record = OnBus | Gpio | PwmSetting | Lost | DumpValues


@dataclass(slots=True)
class Message:
    """A part of a transfer, as software asks for it."""

    address: int
    reads: bool
    data: bytes | None  # None if the log lacks it


class Outcome(NamedTuple):
    """How a transfer that software asked for has ended."""

    time: int
    succeeded: int  # so many of its messages
    assumed: str = ""
    errno: int = 0


def on_bus(bus: str, time: int, messages: Sequence[Message], outcome: Outcome) -> list[Record]:
    """What the messages were on the wire."""
    records: list[Record] = []
    clocks = [time, outcome.time]
    for index, message in enumerate(messages):
        acked = True if index < outcome.succeeded else None
        if message.data is None and not message.reads and acked:
            records.append(Lost(time, bus, message.address))
        data = b"" if message.data is None or (message.reads and not acked) else message.data
        octets = [(byte, acked, clocks) for byte in (message.address << 1 | message.reads, *data)]
        if message.reads and data:
            octets[-1] = (data[-1], False, clocks)
        stop = outcome.time if index == len(messages) - 1 or not acked else None
        records.append(OnBus(bus, Transfer(time, octets, stop), outcome.assumed, outcome.errno))
        if not acked:
            break
    return records


class Log:
    """An input with no waveform. If it is not `timed`, its times only count its lines."""

    kind = "log"
    has_traffic = True
    if_empty = "it lists no I²C address; export the addresses and the data"

    def __init__(self, source: Source, settings: Settings, timed: bool) -> None:
        self.source = source
        self.name = source.name
        self.settings = settings
        self.timed = timed
        self.rate = NANOSECONDS
        self.now = 0  # no record that is still to come is earlier
        self.doubts = Doubts(settings.say)

    def batches(self) -> Iterator[list[Record]]:
        """Yield the records from the start. An empty batch may mean that live input has paused."""
        raise NotImplementedError

    def samples(self) -> Iterator[list[Record]]:
        """Enough of the batches to show every chip and line."""
        return self.batches()

    def lines(self) -> Iterator[list[Line]]:
        """The clean lines of each block."""
        return starmap(numbered, self.blocks(self.settings.say))

    def blocks(self, say: Callable[[str], None]) -> Iterator[tuple[int, bytes]]:
        """With the number of each one's first line. A pass tells `say` of its own doubts."""
        self.doubts, first = Doubts(say), 1
        for block in self.source.text_blocks():
            if block and not block.endswith(b"\n"):
                self.doubts.cut_off = first
            yield first, block
            first += block.count(b"\n")

    def close(self) -> None:
        self.source.close()
