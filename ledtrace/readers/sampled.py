"""Finds the edges in an archive that stores every sample."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from . import limits
from .archive import Archive
from .capture import Block, Capture, Times, toggles

BLOCK_SAMPLES = 1 << 20
_FEW_EDGES, _MOST_BLOCK_EDGES = 1 << 15, 1 << 17
_MOST_KEPT_EDGES = 1 << 20

Levels = NDArray[np.uint8]


class SampledCapture(Capture):
    """A capture that stores every sample."""

    def __init__(
        self, archive: Archive, section: dict[str, str], names: list[str], length: int
    ) -> None:
        if len(names) > limits.MOST_COLUMNS:
            raise archive.source.error(f"over the limit of {limits.MOST_COLUMNS} channels")
        super().__init__(archive.source.name, archive.rate(section), [[name] for name in names])
        if not length:
            raise archive.source.error("the capture has no samples")
        self._archive = archive
        self._length = length
        self._kept_channels: Sequence[int] = []
        self._kept_blocks: list[Block] = []

    def _lanes(self, channels: Sequence[int], size: int) -> Iterator[list[tuple[Levels, int]]]:
        """For each block and channel, bytes with a sample each, and the channel's bit in them."""
        raise NotImplementedError

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        """A pass costs the same however few edges it finds, so few are kept for the next."""
        if self._kept_blocks and set(channels) <= set(self._kept_channels):
            places = [self._kept_channels.index(each) for each in channels]
            for block in self._kept_blocks:
                first, edges = [block.first[x] for x in places], [block.edges[x] for x in places]
                self._archive.settings.progress(block.end / self._length)
                yield Block(first, edges, block.end)
            return
        kept, room = [], 0 if self.is_last_pass else _MOST_KEPT_EDGES
        for block in self._read_blocks(channels):
            room -= sum(map(len, block.edges))
            kept += [block] if room > 0 else []
            yield block
        if room > 0:
            self._kept_channels, self._kept_blocks = channels, kept

    def _read_blocks(self, channels: Sequence[int]) -> Iterator[Block]:
        first: list[int] = []
        last: list[int] = []
        done = start = 0
        parts: list[list[Times]] = []  # sparse edges are gathered, as each block has its cost
        size = BLOCK_SAMPLES // (1 + len(channels) // 16) // 8 * 8 or 8
        for lanes in self._lanes(channels, size):
            count = min(len(lane) for lane, _ in lanes)
            if not count:
                break
            if not first:
                first = [int(lane[0]) >> bit & 1 for lane, bit in lanes]
                last = list(first)
            changes = _changes(lanes, count)
            edges = []
            for index, (lane, bit) in enumerate(lanes):
                places = changes[id(lane)]
                levels = lane[places] >> bit & 1
                edges.append(places[toggles(levels, last[index])].astype(np.int64) + done)
                last[index] = int(levels[-1])
            done += count
            self._archive.settings.progress(done / self._length)
            parts += [edges] if not parts or any(map(len, edges)) else []
            if (
                sum(len(each) for part in parts for each in part) > _FEW_EDGES
                or done >= self._length
            ):
                joined = [np.concatenate(each) for each in zip(*parts, strict=True)]
                yield from _split(Block(first, joined, done), done - start)
                parts, start = [], done
        if done < self._length:
            raise self._archive.source.error("the archive holds fewer samples than it says")

    def close(self) -> None:
        self._archive.source.close()


def _changes(lanes: list[tuple[Levels, int]], count: int) -> dict[int, NDArray[np.intp]]:
    """Per lane, sample 0 and those at which a wanted bit changes. Samples are passed over once."""
    masks: dict[int, int] = {}
    for lane, bit in lanes:
        masks[id(lane)] = masks.get(id(lane), 0) | 1 << bit
    found = {}
    for lane in {id(lane): lane for lane, _ in lanes}.values():
        wanted = lane[:count] & np.uint8(masks[id(lane)])
        found[id(lane)] = toggles(wanted, -1)
    return found


def _split(block: Block, samples: int) -> Iterator[Block]:
    """Dense edges come in several blocks, to bound the events that one block gives."""
    parts = 1 + max(len(edges) for edges in block.edges) // _MOST_BLOCK_EDGES
    start = block.end - samples
    for part in range(1, parts + 1):
        end = block.end - samples + samples * part // parts
        edges = [each[slice(*np.searchsorted(each, (start, end)))] for each in block.edges]
        yield Block(block.first, edges, end)
        start = end
