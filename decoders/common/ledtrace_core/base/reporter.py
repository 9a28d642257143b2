"""A model's way out: judges limits, words what broke them, and drops repeats of a state."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import units
from .clock import Clock
from .events import Event, Sink, pulse_event
from .gauge import Gauge
from .rules import TRUNCATED, UNDERSAMPLED, Excess, Finding, FindingSink, Found, Limit, Rule
from .typing import Protocol

DROPPED = "the chip may drop this frame"


class Listener(Protocol):
    """The stage after a chip."""

    def level(self, start: int, end: int, event: Event) -> None:
        """The LED current has changed."""

    def finding(self, start: int, end: int, event: Finding) -> None:
        """A rule is broken."""

    def draft(self, start: int, end: int, event: Finding) -> None:
        """A rule is being broken by something that is not over, and may yet come to nothing."""


class Reporter:
    """What a chip's model reports to. With `detail`, bits, pulses, cycles and fields are wanted."""

    def __init__(self, clock: Clock, emit: Sink, detail: bool, listener: Listener) -> None:
        self.clock = clock
        self.detail = detail
        self.emit = emit
        self.gauge = None  # type: Gauge | None
        self.finding = listener.finding  # type: FindingSink
        self.draft = listener.draft
        self._level = listener.level
        self._state = {}  # type: dict[str, tuple[int, Event]]
        self._undersampled = not clock.timed

    def judge(
        self,
        rule: Rule,
        limit: Limit,
        span: "tuple[int, int]",
        subject: str,
        consequence: str = DROPPED,
        if_short: str = "",
    ) -> bool:
        """Whether the span keeps the limit. If not, report "`subject` 215 µs, limit 128 µs".

        `if_short` is the advice for too short a span, where the rule's own is for too long a one.
        """
        clock, (start, end) = self.clock, span
        width = end - start
        if width > clock.longest(limit.most):
            bound, word, advice = limit.most, "limit", ""
        elif width < clock.shortest(limit.least):
            bound, word, advice = limit.least, "minimum", if_short
        else:
            if width < clock.beyond_doubt(limit.least):
                self.too_coarse_for(limit, start, end)
            return True
        measured, allowed = units.apart(units.duration, width / clock.rate, bound)
        text = "%s %s, %s %s" % (subject, measured, word, allowed)
        excess = Excess(width / clock.rate, bound, "s")
        self.finding(start, end, Finding(rule, text, consequence, advice, excess))
        return False

    def too_coarse_for(self, limit: Limit, start: int, end: int) -> None:
        advice = "sample at over %s to check it" % units.frequency(2 / limit.least)
        self.undersampled(start, end, "too coarse to judge %s" % limit, advice)

    def undersampled(self, start: int, end: int, text: str, advice: str) -> None:
        """Report that the sampling is too coarse, unless that has been said already."""
        if not self._undersampled:
            self._undersampled = True
            text = "one sample is %s, %s" % (self.clock.time(1), text)
            self.finding(start, end, Finding(UNDERSAMPLED, text, advice=advice))

    def truncated(self, start: int, end: int, where: str, what: str, consequence: str) -> None:
        text = "the capture %s inside %s" % (where, what)
        self.finding(start, end, Finding(TRUNCATED, text, consequence))

    def pulse(self, start: int, end: int, name: str, least: float = 0) -> None:
        """Emit a pulse, if detail is wanted. With `least`, it goes on, and has met that minimum."""
        if self.detail:
            self.emit(start, end, pulse_event(name, (end - start) / self.clock.rate, least))

    def state(self, start: int, end: int, event: Event) -> None:
        """Emit a mode, level or bias if it differs from the last one, and never before it."""
        kind = event.type
        last = self._state.get(kind)
        if last is not None:
            if last[1] is event or last[1].data == event.data:
                return
            if start < last[0]:
                start, end = last[0], max(last[0], end)
        self._state[kind] = (start, event)
        self.emit(start, end, event)
        if kind == "level":
            self._level(start, end, event)

    @contextmanager
    def in_order(self) -> "Iterator[list[Found]]":
        """Hold back the block's findings and sort them, as a frame's are found out of order."""
        found, finding = [], self.finding  # type: tuple[list[Found], FindingSink]
        self.finding = lambda start, end, event: found.append((start, end, event))
        yield found
        self.finding = finding
        for item in sorted(found, key=lambda item: item[0]):
            finding(*item)
