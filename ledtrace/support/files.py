"""Writes files whole or not at all, and reads text that people have edited."""

import codecs
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import LedtraceError

StrPath = str | os.PathLike[str]


class _Terminated(BaseException):
    """A signal has asked the process to end. The argument is its number."""


@contextmanager
def tidying_on_termination() -> Iterator[None]:
    """SIGTERM and SIGHUP leave the block as Ctrl-C would, and only then end the process."""

    def stop(number: int, frame: object) -> None:
        raise _Terminated(number)

    is_main = threading.current_thread() is threading.main_thread()
    ending = [x for x in signal.Signals if x.name in ("SIGTERM", "SIGHUP") and is_main]
    unhandled = [x for x in ending if signal.getsignal(x) == signal.SIG_DFL]
    try:
        for number in unhandled:
            signal.signal(number, stop)
        yield
    except _Terminated as terminated:
        if terminated.args[0] in unhandled:  # or else a block further out has asked for it
            signal.signal(terminated.args[0], signal.SIG_DFL)
            signal.raise_signal(terminated.args[0])
        raise
    finally:
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends without an error."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:100]}.{os.getpid()}.part"
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe must not be replaced. A folder fails here.
            with open(path, "wb") as stream:
                yield stream
            return
        with tidying_on_termination():
            try:
                with open(draft, "wb") as stream:
                    yield stream
                if target.exists():
                    draft.chmod(target.stat().st_mode & 0o7777)
                os.replace(draft, target)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise LedtraceError(f"cannot write {path}: {error.strerror or error}") from None


def expanded(pattern: str) -> list[str]:
    """cmd.exe passes wildcards on as they are. A name that exists is no pattern."""
    import glob

    return [pattern] if os.path.lexists(pattern) else sorted(glob.glob(pattern)) or [pattern]


def refuse_overwriting(output: StrPath, inputs: Iterable[StrPath]) -> None:
    if os.path.exists(output):
        for each in inputs:
            if os.path.exists(each) and os.path.samefile(output, each):
                raise LedtraceError(f"{output} is also an input; choose another name to write to")


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a text that begins with these bytes, if it has one."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:16:2], head[1:16:2]
    if len(odd) == 8 and all(even) and not any(odd):
        return "utf-16-le"
    if len(odd) == 8 and all(odd) and not any(even):
        return "utf-16-be"
    return None


def read_text(path: StrPath) -> str:
    try:
        return decode_text(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise LedtraceError(f"cannot read {path}: {error.strerror}") from None


def decode_text(data: bytes, name: str) -> str:
    try:
        text = data.decode(wide_encoding(data) or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise LedtraceError(f"{name}: line {line} is not UTF-8; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
