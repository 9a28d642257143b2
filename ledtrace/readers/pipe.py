"""Reads a pipe as its data arrives. A thread does the waiting, as Windows cannot poll a pipe."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Set by Ctrl-C inside `ending_on_interrupt`. The input then counts as ended.
interrupted = threading.Event()

_CHUNK = 1 << 16
_MOST_QUEUED = 64
_GLANCE = 0.1  # seconds


@contextmanager
def ending_on_interrupt() -> Iterator[None]:
    """A second Ctrl-C interrupts as usual."""

    def end(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        interrupted.clear()


class Pipe:
    """A pipe that can be asked for its data without waiting."""

    def __init__(self, descriptor: int) -> None:
        import queue

        self.has_ended = False
        self._empty = queue.Empty
        self._queue: queue.Queue[bytes | OSError] = queue.Queue(_MOST_QUEUED)
        threading.Thread(target=self._fill, args=[os.dup(descriptor)], daemon=True).start()

    def _fill(self, descriptor: int) -> None:
        try:
            while chunk := os.read(descriptor, _CHUNK):
                self._queue.put(chunk)
            self._queue.put(b"")
        except OSError as error:
            self._queue.put(error)
        finally:
            os.close(descriptor)

    def read(self, most: int, patience: float = float("inf")) -> bytes:
        """What has arrived, or does within so many seconds. It may be a chunk over `most`."""
        chunks: list[bytes] = []
        while not self.has_ended and sum(map(len, chunks)) < most:
            try:
                chunk = self._queue.get(not chunks and patience > 0, min(_GLANCE, patience))
            except self._empty:
                self.has_ended = interrupted.is_set()
                patience -= _GLANCE
                if chunks or patience <= 0:
                    break
                continue
            if isinstance(chunk, OSError):
                raise chunk
            chunks.append(chunk)
            self.has_ended = not chunk
        return b"".join(chunks)
