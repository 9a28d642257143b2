"""Which annotation classes and rows a decoder has, and how events become annotations."""

from collections import OrderedDict
from collections.abc import Sequence

from ..base.clock import NEVER
from ..base.events import Event
from ..base.rules import ERROR, NOTE, WARNING, Finding
from ..base.units import MS, US
from ..diagnosis.fades import is_slight
from ..pipelines.interface import Outlook, Pipeline
from .adaptive import AdaptiveLevels
from .bars import Bar, Screen
from .findings import Findings

WIRE = "wire"  # in place of an event type, for a decoder that reads SCL and SDA itself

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
    ("several", "Findings that overlap", "level"),
    ("pwm_held", "PWM, as it holds", "pwm"),
    ("ignored_frame", "Frame that is ignored or faulty", "frame"),
    ("ignored_write", "Write that is ignored", "write"),
    ("bus_bit", "Bit of an address or a pointer", WIRE),
    ("start", "START", WIRE),
    ("repeated_start", "Repeated START", WIRE),
    ("stop", "STOP", WIRE),
    ("ack", "ACK", WIRE),
    ("nack", "NACK", WIRE),
    ("other_data", "Data of another device", WIRE),
    ("detection", "Detection sequence", "detection"),
)
# From fine to coarse: (id, title, classes). Upstream refuses a row whose id is also that of a
# class.
_ROWS = (
    ("pulses", "Pulses", ("pulse",)),
    ("bits", "Bits", ("bit", "bus_bit")),
    ("fields", "Fields", ("field", "start", "repeated_start", "stop", "ack", "nack", "other_data")),
    ("accesses", "Registers", ("write", "read", "ignored_write")),
    ("frames", "Frames", ("frame", "ignored_frame", "detection")),
    ("cycles", "Cycles", ("cycle",)),
    ("runs", "PWM", ("pwm", "pwm_held")),
    ("modes", "Mode", ("mode", "mode_held")),
    ("levels", "LED current", ("level", "outlook")),
    ("fades", "Fades", ("fade",)),
    ("rails", "Bias", ("bias", "bias_held")),
    ("findings", "Findings", (ERROR, WARNING, NOTE, "ongoing", "several")),
)
_HELD = (("pwm", "pwm_held"), ("mode", "mode_held"), ("level", "outlook"), ("bias", "bias_held"))
_ACCESSES = frozenset(("write", "read"))

# Bars are drawn again whenever the time has grown by one such part of itself.
_GROWTH = 32
_FIRST_BEAT, _PRINTED_BEAT = 100 * US, 10 * MS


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
    """Turns one pipeline's events into annotations."""

    def __init__(self, screen: Screen) -> None:
        self.pipeline = None  # type: Pipeline | None  # once it is built
        self.screen = screen
        self._bars = OrderedDict((kind, Bar(screen, kind, held)) for kind, held in _HELD)
        self._adaptive = AdaptiveLevels(self._bars["level"], screen.clock)
        self._findings = Findings(screen)
        self._frame = (0, 0)  # the span of the last frame or byte
        self._unlabelled = None  # type: int | None  # the START of a transfer with no label yet
        self._next_beat = NEVER if screen.tells_end else screen.clock.samples(_FIRST_BEAT)
        self.due = self._next_beat  # when to call `catch_up`

    def transfer_begins(self, time: int) -> None:
        """On a screen, the label of a transfer's first data byte begins here, to have room."""
        self._unlabelled = None if self.screen.prints else time

    def take(self, start: int, end: int, event: Event) -> None:
        kind, level = event.type, self._bars["level"]
        self._follow_the_line()
        if kind == "level" and not self.screen.prints:
            self._adaptive.take(start, end, event)
        elif kind in self._bars:
            self._bars[kind].take(start, end, event)
            if kind == "pwm" and event.data["cycles"]:
                self._bars[kind].limit = end
        elif kind == "fade":
            self._fade(start, end, event)
        elif not isinstance(event, Finding):
            self._draw(start, end, event)
        elif event.rule.gap:
            self._findings.draw(event.label, start, end, event)
        if kind == "finding" or not self.screen.clock.ends:
            self.due = 0
        elif kind != "read" and level.event is not None and level.event.data["off_because"]:
            self.due = min(self.due, level.since + level.least_for_advice)

    def preview(self, start: int, end: int, event: Finding) -> None:
        """A finding, at once. One inside a frame spans that, to be legible where the frame is."""
        if not event.rule.gap:
            if self._frame[0] <= start and end <= self._frame[1]:
                start, end = self._frame
            self._findings.draw(event.label, start, end, event)
        elif not self.screen.whole_bars:
            self._findings.draw("ongoing", start, end, event)
        self.due = 0

    def catch_up(self, now: int) -> None:
        """Draw what had to wait until a change was complete, and the bars if they are due."""
        screen, level = self.screen, self._bars["level"]
        assert self.pipeline is not None
        self._follow_the_line()
        level.advice = self.pipeline.advice(level.event, now) if level.event else []
        if now >= self._next_beat:
            least = screen.clock.samples(_PRINTED_BEAT) if screen.prints else 1
            self._next_beat = now + max(least, now // _GROWTH)
            self._extend(self.pipeline.outlook(now))
        elif not screen.clock.ends:  # so this may be the last time
            for bar in self._bars.values():
                if bar.advice or not bar.is_drawn:
                    bar.extend(now, (), bar.advice)
        self._findings.flush()
        advice_is_due = level.since + level.least_for_advice
        is_dark = level.event is not None and level.event.data["off_because"]
        self.due = min(self._next_beat, advice_is_due if is_dark and now < advice_is_due else NEVER)

    def finish(self, time: int) -> None:
        self._next_beat = NEVER
        self._adaptive.expire(time)
        self.catch_up(time)
        for bar in self._bars.values():
            bar.finish(time)

    def _fade(self, start: int, end: int, fade: Event) -> None:
        is_noise = is_slight(fade.data["from_ma"], fade.data["to_ma"])
        if self.screen.prints or not is_noise:
            self.screen.draw(fade.label, start, end, fade.texts)

    def _draw(self, start: int, end: int, event: Event) -> None:
        self._frame = (start, end)
        if event.type in _ACCESSES and self._unlabelled is not None:
            start, self._unlabelled = self._unlabelled, None
        self.screen.draw(event.label, start, end, event.texts)
        if event.notes.rejected_as:
            word, texts = event.notes.rejected_as, event.texts
            marked = ["%s: %s" % (word, text) for text in texts[:-1]] + [word, "×"]
            self.screen.draw("ignored_" + event.type, start, end, marked)

    def _follow_the_line(self) -> None:
        """A steady line's bar ends with its next edge."""
        bar = self._bars["pwm"]
        if bar.event is not None and bar.limit == NEVER and self.pipeline is not None:
            bar.limit = max(bar.end, self.pipeline.line.stays_until(bar.since))

    def _extend(self, outlook: Outlook) -> None:
        assert self.pipeline is not None
        for kind, bar in self._bars.items():
            drafts = [item for item in outlook.pending if item[2].type == kind]
            until = outlook.until if drafts or kind in ("mode", "level") else outlook.now
            advice = bar.advice
            if kind == "level":
                drafts, until = self._adaptive.lasting(drafts, until)
                self._adaptive.expire(drafts[0][0] if drafts else until)
                advice = self.pipeline.advice(drafts[-1][2], outlook.now) if drafts else advice
            bar.extend(until, drafts, advice)
        if not self.screen.prints:
            for start, end, event in outlook.pending:
                if isinstance(event, Finding):
                    self._findings.draw("ongoing", start, end, event)
