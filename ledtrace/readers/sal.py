"""Saleae's .sal: for each digital channel, chunks of run lengths.

Saleae does not document it. Versions 1 and 2 were worked out on public files; version 3 is
described like 2 in nemanjan00/sigrok2sal.
"""

import json
import re
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from . import limits
from .archive import Archive
from .capture import NO_TIMES, Block, Capture, Times

_VERSIONS = (1, 2, 3)
_DIGITAL = 100
_PIECE = 1 << 16  # bytes of runs that are decoded together
_LONGEST_RUN = 8  # bytes


def _runs(data: bytes) -> tuple[Times, int]:
    """The lengths of the whole runs in it, and how many bytes they take.

    A run is its length - 1, high bits first: 6 in the first byte, where 0x40 means more, and 7 in
    later ones, where 0x80 does. So after a byte below 0x40 a run begins, after one from 0x80 it
    goes on, and each byte between turns one into the other.
    """
    octets = np.frombuffer(data, np.uint8)
    index = np.arange(len(octets))
    anchor = np.maximum.accumulate(np.where(octets >> 6 == 1, -1, index))
    goes_on = ((octets[anchor] >= 0x80) & (anchor >= 0)) ^ ((index - anchor) & 1 == 1)
    ends = np.flatnonzero(~goes_on)
    if not len(ends):
        return NO_TIMES, 0
    starts = np.concatenate(([0], ends[:-1] + 1))
    if (ends - starts).max() >= _LONGEST_RUN:
        raise ValueError
    digits = (octets[: ends[-1] + 1] & 0x7F).astype(np.int64)
    digits[starts] &= 0x3F
    digits <<= 7 * (np.repeat(ends, ends - starts + 1) - index[: len(digits)])
    return np.add.reduceat(digits, starts) + 1, int(ends[-1]) + 1


class _Channel:
    """One digital channel's member of the archive."""

    def __init__(self, archive: Archive, member: str) -> None:
        self._archive = archive
        self._member = member
        self._pieces = archive.chunks([member], _PIECE)
        self._buffer = b""
        magic, self._version, kind = self._unpack("<8sII")
        if magic == b"<SALEAE>" and self._version not in _VERSIONS:
            raise archive.source.error(
                f"{member} is in version {self._version} of .sal, and only 1 to 3 are known; "
                "export the raw data from Logic 2"
            )
        if (magic, kind) != (b"<SALEAE>", _DIGITAL):
            raise self._damaged()
        _, self.rate, _, _ = self._unpack("<BdQd")
        self.trim = [self._unpack("<q")[0] if self._unpack("<B")[0] else None for _ in range(2)]
        (self._chunks,) = self._unpack("<Q")

    def _damaged(self) -> Exception:
        return self._archive.source.error(f"{self._member} is damaged or cut off")

    def _read(self, size: int) -> bytes:
        parts, have = [self._buffer], len(self._buffer)
        while have < size:
            parts.append(next(self._pieces, b""))
            have += len(parts[-1])
            if not parts[-1]:
                raise self._damaged()
        data = b"".join(parts)
        self._buffer = data[size:]
        return data[:size]

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._read(struct.calcsize(layout)))

    def stretches(self) -> Iterator[tuple[int, int, Times, int]]:
        """Each one's start, its first level, its edges, and its end."""
        for _ in range(self._chunks):
            if self._version == 1:
                start, end, _, _, _, size = self._unpack("<6Q")
            else:
                start, end, level, size = self._unpack("<QQHQ")
            if size > limits.MOST_CHUNK_BYTES or not start < end < limits.MOST_SAMPLES:
                raise self._damaged()
            data = self._read(size)
            if self._version == 1:
                (entries,) = self._unpack("<Q")
                if not 0 < entries <= size + 1:
                    raise self._damaged()
                level = struct.unpack_from("<QQI", self._read(20 * entries))[2]
            done = 0
            while done < size:
                try:
                    runs, used = _runs(data[done : done + _PIECE])
                except ValueError:
                    raise self._damaged() from None
                if not used or runs.sum(dtype=float) > end - start:
                    raise self._damaged()
                times = start + np.cumsum(runs)
                yield start, level & 1, times[:-1], int(times[-1])
                start, level, done = int(times[-1]), level + len(runs), done + used
            if start != end:
                raise self._damaged()


class _Line:
    """A channel's edges from `origin` on."""

    def __init__(self, channel: _Channel, origin: int | None) -> None:
        self._stretches = channel.stretches()
        self._parts: list[Times] = []
        self.start, self.first, edges, self.end = next(self._stretches, (0, 0, NO_TIMES, 0))
        self._level = self.first ^ len(edges) & 1
        self.origin = self.start if origin is None else max(origin, self.start)
        self._keep(edges)

    def _keep(self, edges: Times) -> None:
        early = int(np.searchsorted(edges, self.origin, "right"))
        self.first ^= early & 1
        self._parts.append(edges[early:])

    def extend(self) -> int | None:
        """How many edges more there are, or None at the end."""
        stretch = next(self._stretches, None)
        if stretch is None or stretch[0] < self.end:
            return None
        start, level, edges, self.end = stretch
        edges = edges if level == self._level else np.concatenate(([start], edges))
        self._level ^= len(edges) & 1
        self._keep(edges)
        return len(edges)

    def edges_before(self, end: int) -> Times:
        edges = np.concatenate(self._parts)
        border = np.searchsorted(edges, end)
        self._parts = [edges[border:]]
        return edges[:border]


class SalCapture(Capture):
    """An open .sal file."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        matches = (
            re.fullmatch(r"(?:\./)?digital-([0-9]{1,4})\.bin", name) for name in archive.members
        )
        members = dict(sorted((int(match[1]), match[0]) for match in matches if match))
        if not members:
            raise archive.source.error("it has no digital channel; export the analog ones as CSV")
        if len(members) > limits.MOST_COLUMNS:
            raise archive.source.error(f"over the limit of {limits.MOST_COLUMNS} channels")
        self._members = list(members.values())
        names, first = self._names(), _Channel(archive, self._members[0])
        self._trim = first.trim
        channels = [
            list(dict.fromkeys([names.get(n) or f"Channel {n}", f"Channel {n}"])) for n in members
        ]
        super().__init__(archive.source.name, archive.settings.samplerate or first.rate, channels)

    def _names(self) -> dict[int, str]:
        try:
            rows = json.loads(self._archive.metadata("meta.json"))["data"]["rowsSettings"]
            digital = [row for row in rows if row.get("channel", {}).get("type") == "Digital"]
            return {row["channel"]["deviceChannel"]: str(row["name"]) for row in digital}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            self._archive.settings.say(
                "its meta.json has no readable names, so channels go by number"
            )
            return {}

    def close(self) -> None:
        self._archive.source.close()

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        archive, (start, stop) = self._archive, self._trim
        origin = _Line(_Channel(archive, self._members[0]), start).origin
        lines = [_Line(_Channel(archive, self._members[each]), origin) for each in channels]
        last, gathered = stop or limits.MOST_SAMPLES, 0
        while True:
            behind = min(lines, key=lambda line: line.end)
            more = behind.extend() if behind.end < last else None
            gathered += (more or 0) + 1
            end = min(last, *(line.end for line in lines))
            if more is None and end <= origin:
                raise archive.source.error("the capture has no samples")
            if end > origin and (more is None or gathered > _PIECE):
                gathered = 0
                archive.settings.progress(archive.source.progress())
                yield Block(
                    [x.first for x in lines],
                    [x.edges_before(end) - origin for x in lines],
                    end - origin,
                )
            if more is None:
                return
