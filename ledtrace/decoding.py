"""One capture on its way through one chip model."""

import os
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, Self

from ledtrace_core.chip import Chip
from ledtrace_core.events import Event
from ledtrace_core.report import Reporter

from . import channels
from .files import StrPath
from .frontends import feed
from .readers import open_capture
from .readers.capture import Block, Settings
from .selection import Request, candidates, select

__all__ = ["Decoding", "Request", "Spanned"]

Spanned = tuple[int, int, Event]  # start and end in samples


class Decoding:
    def __init__(
        self,
        path: StrPath,
        request: Request,
        say: Callable[[str], None],
        detail: bool = False,
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        """Open the capture and settle the chip. `say` is told once of each thing assumed."""
        self._name = "standard input" if path == "-" else os.fspath(path)
        self._tell = say
        self._said: set[str] = set()
        self._detail = detail
        candidates(request)  # a wrong call fails before any long read
        settings = Settings(self._say, request.samplerate, request.threshold, progress)
        self.capture = open_capture(path, settings)
        try:
            self.selection = select(self.capture, request, self._say)
        except BaseException:
            self.capture.close()
            raise
        self.model = self.selection.model
        self.rate = self.capture.rate
        self.samples = 0  # read so far
        self._chip: Chip | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.capture.close()

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._tell(f"{self._name}: {text}")

    def batches(self) -> Iterator[list[Spanned]]:
        """The events of one block after another."""
        bound, pins = self.selection.pins, self.model.pins
        present = [index for index, pin in enumerate(pins) if pin.role in bound]
        used = [bound[pins[index].role] for index in present]
        blocks = self.capture.blocks(used, [pins[index].pull for index in present])
        block = next(blocks)
        first = dict(zip(present, block.first, strict=True))
        batch: list[Spanned] = []
        append = batch.append
        out = Reporter(
            lambda start, end, event: append((start, end, event)), self.rate, self._detail
        )
        levels = [first.get(index) for index in range(len(pins))]
        self._chip = self.model(out, self.selection.options, levels)

        def counted() -> Iterator[Block]:
            for each in chain([block], blocks):
                self.samples = each.end
                yield each

        for _ in feed(self._chip, present, counted()):
            for channel in used:
                if channel in self.capture.remarks:
                    self._say(self.capture.remarks[channel])
            yield batch[:]
            batch.clear()

    def records(self) -> Iterator[dict[str, Any]]:
        name, rate = self.model.name, self.rate
        for batch in self.batches():
            for start, end, event in batch:
                yield event.record(name, start / rate, end / rate)

    def pin_names(self) -> dict[str, str]:
        return {role: channels.label(self.capture, x) for role, x in self.selection.pins.items()}

    def silence(self) -> str | None:
        """After decoding: why the capture has nothing for the chip, if it has nothing."""
        assert self._chip is not None
        reason = self._chip.silence()
        return reason and f"no traffic for {self.model.name}: {reason}"
