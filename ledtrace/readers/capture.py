"""What every reader gives: named channels, a sample rate, and edges in blocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import CaptureError
from . import limits
from .source import Source

Times = NDArray[np.int64]
NO_TIMES: Times = np.empty(0, np.int64)


@dataclass(frozen=True)
class Settings:
    """What the user has said about reading a file, and where remarks and progress go."""

    say: Callable[[str], None]  # told what a reader assumed, with no file name
    samplerate: float | None = None
    threshold: float | None = None
    progress: Callable[[float], None] = lambda share: None  # of each pass over the file
    addresses: frozenset[int] = frozenset()  # of the chips in question


@dataclass
class Block:
    """A stretch of a capture, with the samples at which each channel toggles.

    They rise strictly, and lie above 0 and below `end`.
    """

    first: list[int]  # the levels at sample 0 of the capture
    edges: list[Times]
    end: int


class Capture:
    """An open waveform: its channels, its sample rate, and a way to read its edges."""

    scoped = False  # whether dots in names part scopes
    is_probed = True  # whether a brief pulse may be noise that a probe has picked up
    source: Source | None = None  # if it is read as it arrives
    is_last_pass = False  # whether no more will be read after the next call of `blocks`
    injected: Sequence[tuple[int, int]] = ()  # an encoder's faults: a sample, and the flags then

    def __init__(self, name: str, rate: float | None, channels: list[list[str]]) -> None:
        """Each channel has one name or more. VCD scopes are joined with dots."""
        if not channels:
            raise CaptureError(f"{name}: the capture has no logic or analog channel")
        if rate is None:
            raise CaptureError(f"{name}: the capture has no sample rate; give --samplerate")
        if not limits.SLOWEST_RATE <= rate <= limits.FASTEST_RATE:
            raise CaptureError(f"{name}: {rate:g} Hz cannot be the sample rate; give --samplerate")
        self.name = name
        self.rate = float(rate)
        self.channels = channels
        self.has_floating = False  # whether `pulls` has mattered so far
        self.analog: set[int] = set()  # channels that hold volts
        self.vector_bits: set[int] = set()  # channels that are only a bit of something wider
        self.remarks: dict[int, str] = {}  # to be said of a channel once it is read and used
        self.faults: dict[int, str] = {}  # why a channel cannot be used

    @property
    def is_live(self) -> bool:
        return self.source is not None and self.source.is_live

    @cached_property
    def by_last_name(self) -> dict[str, list[int]]:
        """The channels, by the case-folded part of each name that follows its last dot."""
        found: dict[str, list[int]] = {}
        for channel, names in enumerate(self.channels):
            for last in {name.rpartition(".")[2].casefold() for name in names}:
                found.setdefault(last, []).append(channel)
        return found

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        """At least one block, from the start. `pulls` are the levels of undriven lines."""
        raise NotImplementedError

    def check_channels(self, channels: Iterable[int]) -> None:
        """Raises CaptureError if one of these has proved to be no logic signal."""
        for channel in channels:
            if channel in self.faults:
                raise CaptureError(f"{self.name}: {self.faults[channel]}")

    def close(self) -> None:
        pass


def toggles(levels: NDArray[np.integer], before: int) -> NDArray[np.intp]:
    """Return the indices at which `levels` differ from the element before."""
    changed = np.flatnonzero(levels[1:] != levels[:-1]) + 1
    return np.concatenate(([0], changed)) if len(levels) and levels[0] != before else changed
