"""Streams the members of a ZIP file, within limits, and reads its INI metadata."""

import configparser
import re
import struct
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from zlib_ng import zlib_ng

from ..support.quantities import quantity
from . import limits
from .capture import Settings
from .source import Source, decode_name

_DIRECTORY_BYTES_PER_MEMBER = 128
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_PACKED_BYTES = 1 << 16
_DAMAGE: tuple[type[Exception], ...] = (zipfile.BadZipFile, zlib_ng.error, struct.error)  # type: ignore[assignment]
_DAMAGE += (EOFError, ValueError, RuntimeError, OverflowError)


class Archive:
    """An open ZIP file that holds a capture."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.settings = settings
        self.source = source
        too_many = source.error(f"the archive is over the limit of {limits.MOST_MEMBERS} members")
        if self._directory_bytes() > limits.MOST_MEMBERS * _DIRECTORY_BYTES_PER_MEMBER:
            raise too_many
        with self._errors():
            self.members = {info.filename: info for info in zipfile.ZipFile(source.file).infolist()}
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
        with self.source.errors():
            try:
                yield
            except _DAMAGE as error:
                raise self.source.error(f"the archive is damaged or cut off ({error})") from None

    def _read(self, offset: int, size: int) -> bytes:
        """Read from a given place, as several members may be open at once."""
        self.source.file.seek(offset)
        return self.source.file.read(size)

    def _pieces(self, info: zipfile.ZipInfo, size: int) -> Iterator[bytes]:
        """Yield a member's bytes. zlib-ng inflates them, as that is most of the work."""
        mark, *lengths = _LOCAL_HEADER.unpack(self._read(info.header_offset, _LOCAL_HEADER.size))
        start = info.header_offset + _LOCAL_HEADER.size + sum(lengths)
        stop, inflater = start + info.compress_size, zlib_ng.decompressobj(-15)
        left, checksum = info.file_size, 0
        if mark == b"PK\3\4":
            for offset in range(start, stop, _PACKED_BYTES):
                piece = packed = self._read(offset, min(_PACKED_BYTES, stop - offset))
                if not packed:
                    break
                while piece and left >= 0:
                    if info.compress_type == zipfile.ZIP_STORED:
                        piece, packed = packed[:size], packed[size:]
                    else:
                        piece, packed = inflater.decompress(packed, size), inflater.unconsumed_tail
                    left, checksum = left - len(piece), zlib_ng.crc32(piece, checksum)
                    yield piece
        if left or checksum != info.CRC:
            raise ValueError(f"{info.filename} does not match its checksum")

    def chunks(self, names: Sequence[str], size: int) -> Iterator[bytes]:
        """These members as one stream, in pieces of `size` bytes but for the last."""
        rest = b""
        for info in map(self.members.__getitem__, names):
            if (
                info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                or info.flag_bits & 1
            ):
                raise self.source.error(
                    f"{info.filename} is not stored or deflated, as captures are"
                )
            with self._errors():
                for piece in self._pieces(info, size):
                    rest += piece
                    if len(rest) >= size:
                        yield rest[:size]
                        rest = rest[size:]
        if rest:
            yield rest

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

    def metadata(self, member: str) -> bytes:
        data = next(self.chunks([member], limits.MOST_METADATA_BYTES + 1), b"")
        if len(data) > limits.MOST_METADATA_BYTES:
            most = limits.MOST_METADATA_BYTES >> 20
            raise self.source.error(f"its {member} is over the limit of {most} MiB")
        return data

    def section(self, member: str, title: str) -> dict[str, str]:
        data = self.metadata(member)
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


def numbered_keys(section: dict[str, str], prefix: str) -> dict[int, str]:
    keys = ((re.fullmatch(prefix + "([0-9]{1,9})", key), name) for key, name in section.items())
    return dict(sorted((int(match[1]), name) for match, name in keys if match))
