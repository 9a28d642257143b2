"""The bytes of a capture: a file or standard input, gunzipped and in UTF-8, as often as needed."""

import codecs
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from ..errors import CaptureError
from ..support.files import StrPath, wide_encoding
from .limits import MOST_LINE_BYTES
from .pipe import Pipe

BLOCK_BYTES = 1 << 19
_HEAD_BYTES = 1 << 16
_MAGIC_BYTES = 16
# A pipe that ends within so many seconds and bytes is read like a file.
_GRACE, _MOST_IN_GRACE = 0.5, 1 << 30
_PAUSE = 0.2  # seconds without data


def decode_name(data: bytes) -> str:
    """Decode a name or a unit. Windows writes those in its code page, and all else is ASCII."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


class Source:
    """An input that can be read more than once.

    A pipe that stays open is *live*: it is read as far as a pass needs, and kept for the next.
    """

    def __init__(self, path: StrPath) -> None:
        self.name = "standard input" if path == "-" else os.fspath(path)
        self.is_live = False
        self.has_waited = self.is_waiting = False  # for live input: ever, and just now
        self._pipe: Pipe | None = None
        self._keeps = True
        with self.errors():
            if path == "-":
                if sys.stdin is None or sys.stdin.isatty():
                    raise self.error("nothing is piped in; name a file")
                self._spool(sys.stdin.buffer)
            else:
                self.file: IO[bytes] = open(path, "rb")  # noqa: SIM115
                if not self.file.seekable() or os.path.basename(path) == "trace_pipe":
                    with self.file as stream:
                        self._spool(stream)
            self.size = self.file.seek(0, os.SEEK_END)
            self._gzipped = self.magic().startswith(b"\x1f\x8b")
            if self._gzipped:
                self.whole()

    def _spool(self, stream: IO[bytes]) -> None:
        import shutil
        import tempfile

        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        if stream.seekable() and os.path.basename(self.name) != "trace_pipe":
            shutil.copyfileobj(stream, self.file)
            return
        self._pipe = pipe = Pipe(stream.fileno())
        self.size = 0
        while self.size < _MAGIC_BYTES and not pipe.has_ended:
            self._keep(pipe.read(BLOCK_BYTES))
        due = time.monotonic() + _GRACE
        while not pipe.has_ended and self.size < _MOST_IN_GRACE and time.monotonic() < due:
            self._keep(pipe.read(BLOCK_BYTES, _PAUSE))
        self.is_live = not pipe.has_ended

    def _keep(self, data: bytes) -> None:
        self.file.seek(0, os.SEEK_END)
        self.size += self.file.write(data)

    def whole(self) -> "Source":
        """Wait for the end of a pipe."""
        while self._pipe is not None and not self._pipe.has_ended:
            self._keep(self._pipe.read(BLOCK_BYTES))
        self.is_live = False
        return self

    def wait_for_head(self) -> bool:
        """Whether there is more of it now."""
        if self._pipe is None or self._pipe.has_ended or self.size >= _HEAD_BYTES:
            return False
        self._keep(self._pipe.read(BLOCK_BYTES))
        return True

    def stop_keeping(self) -> None:
        """The next pass is the last."""
        self._keeps = False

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
        return 0 if self.is_live else self.file.tell() / max(1, self.size)

    def magic(self, size: int = 8) -> bytes:
        self.file.seek(0)
        return self.file.read(size)

    def _raw_chunks(self, size: int) -> Iterator[bytes]:
        self.file.seek(0)
        stream, pipe = self.file, self._pipe
        if self._gzipped:
            import gzip

            stream = cast(IO[bytes], gzip.GzipFile(fileobj=self.file, mode="rb"))
        while chunk := stream.read(size):
            yield chunk
        while pipe is not None and not pipe.has_ended:
            chunk = pipe.read(size, 0)
            if not chunk:
                self.has_waited = True
                chunk = pipe.read(size, float("inf") if self.is_waiting else _PAUSE)
            self.is_waiting = not chunk
            if self._keeps:
                self._keep(chunk)
            yield chunk

    def _chunks(self, size: int) -> Iterator[bytes]:
        """Yield the bytes in pieces. An empty one means that live input has paused."""
        chunks = self._raw_chunks(size)
        chunk = next(chunks, b"")
        encoding = wide_encoding(chunk)
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        chunk = decoder.decode(chunk).encode() if decoder else chunk
        while chunk.startswith(codecs.BOM_UTF8):
            chunk = chunk[3:]
        yield chunk
        for chunk in chunks:
            yield decoder.decode(chunk).encode() if decoder else chunk

    def text_head(self) -> bytes:
        return next(self._chunks(_HEAD_BYTES)).replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    def text_blocks(self) -> Iterator[bytes]:
        """Whole lines that end in LF. A last line with no end comes as a block of its own.

        An empty block means that live input has paused.
        """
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
                if cut or self.is_waiting:
                    yield data[:cut]
        if rest:
            yield rest.replace(b"\r", b"\n")


def _neighbours(path: str) -> str:
    import difflib

    folder, name = os.path.split(path)
    try:
        near = difflib.get_close_matches(name, os.listdir(folder or "."))
    except OSError:
        return f"; there is no folder {folder}"
    return f"; its folder has {', '.join(near)}" if near else "; check the name"
