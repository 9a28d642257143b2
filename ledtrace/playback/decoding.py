"""One input on its way through the pipelines of the chips in it."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from shlex import quote
from typing import TYPE_CHECKING, Any, Self

from ..detect.devices import Device, Spanned
from ..detect.request import Request, addresses, candidates
from ..errors import SelectionError
from ..readers import pipe
from ..readers.capture import Capture, Settings
from ..support.files import StrPath
from .inputs import open_input, read_dump

if TYPE_CHECKING:
    from .log import LogPlayback
    from .waveform import WaveformPlayback

Batch = tuple[Device, list[Spanned]]


class Decoding:
    """An open input with its devices. `batches` decodes it."""

    def __init__(
        self,
        source: StrPath | Capture,
        request: Request,
        say: Callable[[str], None],
        detail: bool = False,
        progress: Callable[[float], None] = lambda share: None,
        once: bool = True,
    ) -> None:
        """Open the input and settle the chips. `say` is told once of each thing assumed.

        If it is to be read only `once`, what comes through a pipe is not kept.
        """
        if isinstance(source, Capture):
            self.path, self.name = None, source.name
        else:
            self.path = os.fspath(source)
            self.name = "standard input" if source == "-" else self.path
        self.was_interrupted = False
        self._print = say
        self._said: set[str] = set()
        self._detail = detail
        self._once = once
        chips = candidates(request)  # a wrong call fails before any long read
        request = _with_dump(request, say)
        more = (progress, addresses(chips, request))
        settings = Settings(self._say, request.samplerate, request.threshold, *more)
        self.input = source if isinstance(source, Capture) else open_input(source, settings)
        try:
            self.playback = self._playback(request)
        except BaseException:
            self.input.close()
            raise
        self.devices, self.clock = self.playback.devices, self.playback.clock
        self.is_waveform = isinstance(self.input, Capture)

    def _playback(self, request: Request) -> "WaveformPlayback | LogPlayback":
        if isinstance(self.input, Capture):
            from .waveform import WaveformPlayback

            return WaveformPlayback(self.input, request, self._say)
        from .log import LogPlayback

        return LogPlayback(self.input, request, self._say)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.input.close()

    @property
    def is_live(self) -> bool:
        """Whether the input is a pipe that has kept us waiting."""
        return self.input.source is not None and self.input.source.has_waited

    @property
    def is_waiting(self) -> bool:
        return self.input.source is not None and self.input.source.is_waiting

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._print(f"{self.name}: {text}")

    def only_device(self, purpose: str) -> Device:
        if len(self.devices) > 1:
            names = " or ".join(f"--device {quote(device.name)}" for device in self.devices)
            raise SelectionError(f"{self.name}: {purpose} takes one chip; choose {names}")
        return self.devices[0]

    def batches(self) -> Iterator[Batch]:
        """The events of one stretch of the input after another. A batch may be empty."""
        if self._once and self.input.source is not None:
            self.input.source.stop_keeping()
        if isinstance(self.input, Capture):
            self.input.is_last_pass = self._once
        for _ in self.playback.play(self._detail):
            yield from self._collect()
            if pipe.interrupted.is_set():
                break
        self.was_interrupted = pipe.interrupted.is_set()
        self.playback.finish()
        yield from self._collect()

    def records(self) -> Iterator[dict[str, Any]]:
        for device, batch in self.batches():
            yield from device.records(batch)

    def silences(self) -> list[str]:
        return [reason for device in self.devices if (reason := device.silence())]

    def _collect(self) -> Iterator[Batch]:
        if len(self.devices) == 1:
            yield self.devices[0], self.devices[0].collect()
            return
        yield from ((device, []) for device in self.devices)
        events = [(item[0], device, item) for device in self.devices for item in device.collect()]
        events.sort(key=itemgetter(0))
        for device, group in groupby(events, itemgetter(1)):
            yield device, [item for _, _, item in group]


def _with_dump(request: Request, say: Callable[[str], None]) -> Request:
    """What the option itself says holds over the dump."""
    if not request.registers:
        return request
    values = read_dump(request.registers, say)
    pairs = [f"{address:02X}={value:02X}" for address, value in values.items()]
    given = " ".join([*pairs, str(request.options.get("registers", ""))])
    return replace(request, options=request.options | {"registers": given})
