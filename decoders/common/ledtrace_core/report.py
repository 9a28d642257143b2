"""A model's way out: converts between samples and seconds, judges limits, orders the events."""

import math

from . import units
from .events import Event, pulse_event
from .rules import UNDERSAMPLED, Limit, Rule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Sink

NEVER = 1 << 63
_ROUNDING = 1e-6  # of a sample: keeps a value that is exactly on a limit on it


class Reporter:
    def __init__(self, sink: "Sink", rate: float, detail: bool) -> None:
        self.emit = sink
        self.rate = rate
        self.detail = detail
        self.said_undersampled = False
        self.untimed = False  # the rate is made up, so nothing that rests on a time is reported
        self._state = {}  # type: dict[str, tuple[int, Event]]
        self.held = None  # type: list[tuple[int, int, Event]] | None
        self._finding_start = 0

    def samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate))

    def shortest(self, seconds: float) -> int:
        """The fewest samples that meet a minimum time, given one sample of error."""
        return math.ceil(seconds * self.rate - 1 - _ROUNDING)

    def longest(self, seconds: float) -> int:
        """The most samples that meet a maximum time, given one sample of error."""
        return math.floor(min(seconds * self.rate + 1 + _ROUNDING, NEVER))

    def beyond_doubt(self, limit: Limit) -> int:
        """The fewest samples at which `judge` has nothing to say about a minimum."""
        least = limit.least * self.rate
        if 0 < least <= 2 + _ROUNDING and not self.said_undersampled:
            return math.ceil(least + 1 - _ROUNDING)
        return self.shortest(limit.least)

    def time(self, samples: float) -> str:
        return units.duration(samples / self.rate)

    def judge(
        self, rule: Rule, limit: Limit, start: int, end: int, subject: str, consequence: str
    ) -> bool:
        """Whether the span keeps the limit. If not, report "`subject` 215 µs, limit 128 µs"."""
        width = end - start
        if width > self.longest(limit.most):
            bound, word = limit.most, "limit"
        elif width < self.shortest(limit.least):
            bound, word = limit.least, "minimum"
        else:
            if width < self.beyond_doubt(limit):
                self.undersampled(start, end, limit)
            return True
        text = "%s %s, %s %s; %s" % (
            subject,
            self.time(width),
            word,
            units.duration(bound),
            consequence,
        )
        self.finding(start, end, rule.finding(text, (width / self.rate, bound, "s")))
        return False

    def undersampled(self, start: int, end: int, limit: Limit) -> None:
        if not self.said_undersampled:
            self.said_undersampled = True
            text = "one sample is %s, too coarse to judge %s; sample at over %s to check it" % (
                self.time(1),
                limit,
                units.frequency(2 / limit.least),
            )
            self.finding(start, end, UNDERSAMPLED.finding(text))

    def pulse(self, start: int, end: int, name: str, may_go_on: bool = False) -> None:
        """With `may_go_on`, the span ends where the pulse has met its minimum."""
        if self.detail:
            self.emit(start, end, pulse_event(name, (end - start) / self.rate, may_go_on))

    def state(self, start: int, end: int, event: Event) -> None:
        """Emit a mode, level or bias if it differs from the last one, and never before it."""
        last = self._state.get(event.type)
        if last is not None:
            if last[1] is event or last[1].data == event.data:
                return
            if start < last[0]:
                start, end = last[0], max(last[0], end)
        self._state[event.type] = (start, event)
        self.emit(start, end, event)

    def finding(self, start: int, end: int, event: Event) -> None:
        if self.untimed and event.data.get("unit") in ("s", "Hz", "%"):
            return
        if self.held is not None:
            self.held.append((start, end, event))
            return
        # One that is known only later, such as a timeout, moves up to keep findings in order.
        start = self._finding_start = max(start, self._finding_start)
        self.emit(start, max(start, end), event)

    def hold(self) -> None:
        """Collect findings until `release`, because one frame's are found out of order."""
        if self.held is None:
            self.held = []

    def release(self) -> None:
        held, self.held = self.held, None
        if held:
            for start, end, event in sorted(held, key=lambda item: item[0]):
                self.finding(start, end, event)
