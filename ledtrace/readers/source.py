"""The bytes of a capture: a file or standard input, gunzipped and in UTF-8, as often as needed."""

import codecs
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from ..errors import CaptureError
from ..files import StrPath, wide_encoding
from .limits import MOST_LINE_BYTES

BLOCK_BYTES = 1 << 19
_HEAD_BYTES = 1 << 16


def decode_name(data: bytes) -> str:
    """Only names and units are outside ASCII, and Windows writes those in its code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


class Source:
    def __init__(self, path: StrPath) -> None:
        self.name = "standard input" if path == "-" else os.fspath(path)
        with self.errors():
            if path == "-":
                if sys.stdin is None or sys.stdin.isatty():
                    raise self.error("nothing is piped in; name a file")
                self.file = _spool(sys.stdin.buffer)
            else:
                self.file = open(path, "rb")  # noqa: SIM115
                if not self.file.seekable():
                    with self.file as pipe:
                        self.file = _spool(pipe)
            self.size = self.file.seek(0, os.SEEK_END)
            self.file.seek(0)
            self._gzipped = self.file.read(2) == b"\x1f\x8b"

    def error(self, cause: str) -> CaptureError:
        return CaptureError(f"{self.name}: {cause}")

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise self.error("no such file" + _neighbours(self.name)) from None
        except (EOFError, zlib.error) as error:
            raise self.error(f"the compressed data is damaged or cut off ({error})") from None
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror or error}") from None

    def close(self) -> None:
        self.file.close()

    def progress(self) -> float:
        return self.file.tell() / max(1, self.size)

    def magic(self) -> bytes:
        self.file.seek(0)
        return self.file.read(8)

    def _chunks(self, size: int) -> Iterator[bytes]:
        self.file.seek(0)
        stream = self.file
        if self._gzipped:
            import gzip

            stream = cast(IO[bytes], gzip.GzipFile(fileobj=self.file, mode="rb"))
        chunk = stream.read(max(size, 16))
        encoding = wide_encoding(chunk)
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        chunk = decoder.decode(chunk).encode() if decoder else chunk
        while chunk.startswith(codecs.BOM_UTF8):
            chunk = chunk[3:]
        yield chunk
        while chunk := stream.read(size):
            yield decoder.decode(chunk).encode() if decoder else chunk

    def text_head(self) -> bytes:
        return next(self._chunks(_HEAD_BYTES)).replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    def text_blocks(self) -> Iterator[bytes]:
        """Whole lines that end in LF. A last line with no end comes as a block of its own."""
        rest = b""
        with self.errors():
            for chunk in self._chunks(BLOCK_BYTES):
                data = rest + chunk
                if b"\r" in data:
                    # A CR at the very end may be half of a CRLF.
                    whole = data.removesuffix(b"\r")
                    data = whole.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + data[len(whole) :]
                cut = data.rfind(b"\n") + 1
                rest = data[cut:]
                if len(rest) > MOST_LINE_BYTES or data.find(b"\n") > MOST_LINE_BYTES:
                    raise self.error(f"a line is over the limit of {MOST_LINE_BYTES >> 20} MiB")
                if cut:
                    yield data[:cut]
        if rest:
            yield rest.replace(b"\r", b"\n")


def _spool(stream: IO[bytes]) -> IO[bytes]:
    import shutil
    import tempfile

    file = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(stream, file)
    return file


def _neighbours(path: str) -> str:
    import difflib

    folder, name = os.path.split(path)
    try:
        near = difflib.get_close_matches(name, os.listdir(folder or "."))
    except OSError:
        return f"; there is no folder {folder}"
    return f"; its folder has {', '.join(near)}" if near else "; check the name"
