"""The ZIP formats: sigrok sessions (.sr) and DSView's (.dsl). Members are streamed."""

import configparser
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from ..quantities import quantity
from . import limits
from .capture import Block, Capture, Settings, toggles
from .source import Source, decode_name

BLOCK_SAMPLES = 1 << 20
_MOST_BLOCK_EDGES = 1 << 17
_MOST_UNITSIZE = 128
_DIRECTORY_BYTES_PER_MEMBER = 128

Levels = NDArray[np.uint8]


def open_archive(source: Source, settings: Settings) -> Capture:
    archive = _Archive(source, settings)
    if "metadata" in archive.members:
        return SigrokCapture(archive)
    if "header" in archive.members:
        return DsviewCapture(archive)
    hint = "export the raw data from Logic 2" if "meta.json" in archive.members else "unpack it"
    raise source.error(f"not a capture: a ZIP file, but not sigrok's .sr or DSView's .dsl; {hint}")


class _Archive:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.settings = settings
        self.source = source
        too_many = source.error(f"the archive is over the limit of {limits.MOST_MEMBERS} members")
        if self._directory_bytes() > limits.MOST_MEMBERS * _DIRECTORY_BYTES_PER_MEMBER:
            raise too_many
        with self._errors():
            self._zip = zipfile.ZipFile(source.file)
        self.members = {info.filename: info for info in self._zip.infolist()}
        if len(self.members) > limits.MOST_MEMBERS:
            raise too_many

    def _directory_bytes(self) -> int:
        """The size of the list of members, which zipfile would load whole."""
        file = self.source.file
        file.seek(max(0, file.seek(0, 2) - (1 << 16) - 22))
        tail = file.read()
        for mark, offset, layout in ((b"PK\x06\x06", 40, "<Q"), (b"PK\x05\x06", 12, "<I")):
            if 0 <= (at := tail.rfind(mark)) <= len(tail) - offset - 8:
                return int(struct.unpack_from(layout, tail, at + offset)[0])
        return 0

    @contextmanager
    def _errors(self) -> Iterator[None]:
        kinds = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError)
        with self.source.errors():
            try:
                yield
            except kinds as error:
                raise self.source.error(f"the archive is damaged or cut off ({error})") from None

    def chunks(self, names: Sequence[str], size: int) -> Iterator[bytes]:
        """These members as one stream, in pieces of `size` bytes but for the last."""
        pieces: list[bytes] = []
        missing = size
        for name in names:
            # zipfile puts no bound on what the other methods expand to in one read.
            if self.members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise self.source.error(f"{name} is not stored or deflated, as captures are")
            with self._errors(), self._zip.open(name) as member:
                while piece := member.read(missing):
                    pieces.append(piece)
                    missing -= len(piece)
                    if not missing:
                        yield b"".join(pieces)
                        pieces, missing = [], size
        if pieces:
            yield b"".join(pieces)

    def numbered(self, prefix: str, first: int) -> list[str]:
        """The members called prefix and a number, in numeric order."""
        pattern = re.compile(re.escape(prefix) + r"([0-9]{1,9})")
        found = {int(match[1]): name for name in self.members if (match := pattern.fullmatch(name))}
        for number in range(first, first + len(found)):
            if number not in found:
                raise self.source.error(f"{prefix}{number} is missing from the archive")
        return [found[number] for number in sorted(found)]

    def size(self, names: Sequence[str]) -> int:
        return sum(self.members[name].file_size for name in names)

    def section(self, member: str, title: str) -> dict[str, str]:
        data = next(self.chunks([member], limits.MOST_METADATA_BYTES + 1), b"")
        if len(data) > limits.MOST_METADATA_BYTES:
            most = limits.MOST_METADATA_BYTES >> 20
            raise self.source.error(f"its {member} is over the limit of {most} MiB")
        parser = configparser.ConfigParser(delimiters="=", interpolation=None, strict=False)
        try:
            # Old versions indent some lines, which INI would take for a continued value.
            lines = decode_name(data).removeprefix("\ufeff").splitlines()
            parser.read_file(line.strip() for line in lines)
            return dict(parser[title])
        except (configparser.Error, KeyError):
            raise self.source.error(f"its {member} has no readable [{title}] section") from None

    def integer(self, section: dict[str, str], key: str, most: int) -> int:
        text = section.get(key, "")
        if not re.fullmatch("[0-9]{1,19}", text) or not 0 < int(text) <= most:
            raise self.source.error(f"'{key}' is '{text[:40]}', not a number from 1 to {most}")
        return int(text)

    def rate(self, section: dict[str, str]) -> float | None:
        if self.settings.samplerate or "samplerate" not in section:
            return self.settings.samplerate
        try:
            return quantity(section["samplerate"], "Hz", bare=True) or None
        except ValueError as error:
            raise self.source.error(f"the sample rate {error}; give --samplerate") from None


def _numbered_keys(section: dict[str, str], prefix: str) -> dict[int, str]:
    keys = ((re.fullmatch(prefix + "([0-9]{1,9})", key), name) for key, name in section.items())
    return dict(sorted((int(match[1]), name) for match, name in keys if match))


class _SampledCapture(Capture):
    """A capture that stores every sample."""

    def __init__(
        self, archive: _Archive, section: dict[str, str], names: list[str], length: int
    ) -> None:
        if len(names) > limits.MOST_COLUMNS:
            raise archive.source.error(f"over the limit of {limits.MOST_COLUMNS} channels")
        super().__init__(archive.source.name, archive.rate(section), [[name] for name in names])
        if not length:
            raise archive.source.error("the capture has no samples")
        self._archive = archive
        self._length = length

    def _lanes(self, channels: Sequence[int], size: int) -> Iterator[list[tuple[Levels, int]]]:
        """For each block and channel, bytes with a sample each, and the channel's bit in them."""
        raise NotImplementedError

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        first: list[int] = []
        last: list[int] = []
        done = 0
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
            yield from _split(Block(first, edges, done), count)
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


class SigrokCapture(_SampledCapture):
    def __init__(self, archive: _Archive) -> None:
        device = archive.section("metadata", "device 1")
        self._probes = _numbered_keys(device, "probe")
        self._unitsize, self._logic, lengths = 1, [], []
        if self._probes:
            self._unitsize = archive.integer(device, "unitsize", _MOST_UNITSIZE)
            base = device.get("capturefile", "logic-1")
            self._logic = [base] if base in archive.members else archive.numbered(base + "-", 1)
            lengths.append(archive.size(self._logic) // self._unitsize)
            # Some drivers list more probes than they store.
            self._probes = {n: x for n, x in self._probes.items() if 0 < n <= 8 * self._unitsize}
        analog = _numbered_keys(device, "analog")
        self._analog = list(analog)
        names = [*self._probes.values(), *analog.values()]
        if analog and not lengths:
            lengths.append(archive.size(archive.numbered(f"analog-1-{self._analog[0]}-", 1)) // 4)
        super().__init__(archive, device, names, min(lengths, default=0))
        self.analog = set(range(len(self._probes), len(names)))

    def _lanes(self, channels: Sequence[int], size: int) -> Iterator[list[tuple[Levels, int]]]:
        size = max(1, size // (1 + self._unitsize // 8))
        bits = {index: number - 1 for index, number in enumerate(self._probes)}
        traces = {each: self._trace(each, size) for each in channels if each not in bits}
        chunks = self._archive.chunks(self._logic, size * self._unitsize)
        while True:
            data = next(chunks, b"")
            count = len(data) // self._unitsize
            samples = np.frombuffer(data, np.uint8, count * self._unitsize)
            lanes = [samples[byte :: self._unitsize] for byte in range(self._unitsize)]
            sliced = {each: next(trace, samples[:0]) for each, trace in traces.items()}
            yield [
                (lanes[bits[each] // 8], bits[each] % 8) if each in bits else (sliced[each], 0)
                for each in channels
            ]

    def _trace(self, channel: int, size: int) -> Iterator[Levels]:
        from .analog import Slicer, Volts

        number = self._analog[channel - len(self._probes)]
        members = self._archive.numbered(f"analog-1-{number}-", 1)

        def volts() -> Iterator[Volts]:
            for data in self._archive.chunks(members, 4 * size):
                if len(data) >= 4:
                    yield np.frombuffer(data, "<f4", len(data) // 4)

        slicer, level = Slicer(), None
        for block in volts():
            slicer.survey(block)
        self.remarks[channel] = slicer.decide(self.channels[channel][0], self._archive.settings)
        for block in volts():
            levels = slicer.levels(block, level)
            level = int(levels[-1])
            yield levels


class DsviewCapture(_SampledCapture):
    def __init__(self, archive: _Archive) -> None:
        header = archive.section("header", "header")
        if header.get("device mode", "0") != "0":
            raise archive.source.error("not a logic capture; export it from DSView as CSV")
        probes = _numbered_keys(header, "probe")
        self._numbers = list(probes)
        length = archive.integer(header, "total samples", limits.MOST_SAMPLES)
        super().__init__(archive, header, list(probes.values()), length)

    def _lanes(self, channels: Sequence[int], size: int) -> Iterator[list[tuple[Levels, int]]]:
        archive = self._archive
        streams = [
            archive.chunks(archive.numbered(f"L-{self._numbers[each]}/", 0), size // 8)
            for each in channels
        ]
        for start in range(0, self._length, size):
            packed = [np.frombuffer(next(stream, b""), np.uint8) for stream in streams]
            left = self._length - start
            yield [(np.unpackbits(each, bitorder="little")[:left], 0) for each in packed]
