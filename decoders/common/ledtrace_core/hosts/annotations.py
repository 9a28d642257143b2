"""Which annotation classes and rows a decoder has, and how events become annotations."""

from collections.abc import Callable, Sequence
from functools import partial

from ..base.clock import Clock
from ..base.events import Event
from ..base.rules import ERROR, NOTE, WARNING
from ..pipelines.chip import Pipeline
from .bars import Bar

# Saved set-ups name classes by their number, so new ones go at the end. Each is (id, title, the
# event type that it needs).
_CLASSES = (
    ("pulse", "Pulse", "pulse"),
    ("bit", "Bit", "bit"),
    ("field", "Field", "field"),
    ("write", "Write", "write"),
    ("read", "Read", "read"),
    ("frame", "Frame", "frame"),
    ("cycle", "Cycle", "cycle"),
    ("pwm", "PWM run", "pwm"),
    ("mode", "Mode", "mode"),
    ("level", "LED current", "level"),
    ("outlook", "LED current, as it holds", "level"),
    ("bias", "Bias", "bias"),
    (ERROR, "Error", "level"),
    (WARNING, "Warning", "level"),
    (NOTE, "Note", "level"),
    ("fade", "Fade", "fade"),
    ("mode_held", "Mode, as it holds", "mode"),
    ("bias_held", "Bias, as it holds", "bias"),
    ("ongoing", "Finding that may go on", "level"),
)
# From fine to coarse: (id, title, classes). Upstream refuses a row whose id is also that of a
# class.
_ROWS = (
    ("pulses", "Pulses", ("pulse",)),
    ("bits", "Bits", ("bit",)),
    ("fields", "Fields", ("field",)),
    ("accesses", "Registers", ("write", "read")),
    ("frames", "Frames", ("frame",)),
    ("cycles", "Cycles", ("cycle",)),
    ("runs", "PWM", ("pwm",)),
    ("modes", "Mode", ("mode", "mode_held")),
    ("levels", "LED current", ("level", "outlook")),
    ("fades", "Fades", ("fade",)),
    ("rails", "Bias", ("bias", "bias_held")),
    ("findings", "Findings", (ERROR, WARNING, NOTE, "ongoing")),
)
_HELD = {"mode": "mode_held", "level": "outlook", "bias": "bias_held"}
_SLACK = 16  # a bar may lag by this part of how long nothing has changed
_CAUSES = frozenset(("write", "read", "frame"))


def classes(types: "Sequence[str]") -> "tuple[tuple[str, str], ...]":
    return tuple((name, title) for name, title, needed in _CLASSES if needed in types)


def rows(types: "Sequence[str]") -> "tuple[tuple[str, str, tuple[int, ...]], ...]":
    names = [name for name, _ in classes(types)]
    return tuple(
        (row, title, tuple(names.index(name) for name in members if name in names))
        for row, title, members in _ROWS
        if members[0] in names
    )


class Annotator:
    def __init__(
        self, clock: Clock, draw: "Callable[[str, int, int, list[str]], None]", whole: bool
    ) -> None:
        """With `whole`, the capture's end will be told, so nothing need be drawn early."""
        self._draw = draw
        self._whole = whole
        self._bars = {
            kind: Bar(clock, partial(draw, kind), partial(draw, held), whole)
            for kind, held in _HELD.items()
        }
        self._changed = self._beaten = 0
        self._frame = (0, 0)  # the span of the last frame or byte

    def take(self, start: int, end: int, event: Event) -> None:
        kind = event.type
        if kind in self._bars:
            self._bars[kind].take(start, end, event)
            self._changed = end
        elif kind != "finding" or event.notes.gap:
            self._draw(event.label, start, end, event.texts)
            if kind in _CAUSES:
                self._frame = (start, end)

    def preview(self, start: int, end: int, event: Event) -> None:
        """A finding, at once. One inside a frame spans that, to be legible where the frame is."""
        if self._frame[0] <= start and end <= self._frame[1]:
            start, end = self._frame
        if not event.notes.gap:
            self._draw(event.label, start, end, event.texts)
        elif not self._whole:
            self._draw("ongoing", start, end, event.texts)

    def beat(self, now: int, pipeline: Pipeline) -> None:
        if self._whole or now - self._beaten < (now - self._changed) // _SLACK:
            return
        self._beaten = now
        watermark, pending_level = pipeline.outlook(now)
        self._bars["level"].beat(now, watermark, pending_level if watermark < now else None)
        # A run that has told its mode keeps it.
        self._bars["mode"].beat(now, now if pipeline.line.is_in_run() else watermark)
        self._bars["bias"].beat(now, now)

    def finish(self, time: int) -> None:
        for kind in sorted(self._bars):
            self._bars[kind].finish(time)
