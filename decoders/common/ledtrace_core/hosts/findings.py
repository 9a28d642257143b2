"""Draws findings with their severity in words, for as long as they last, and so that none hides
another.

Zoomed out, a brief finding is a hairline. But PulseView draws an instant as a disc at every zoom,
so each error and warning also gets one in the row of marks.
"""

from collections import OrderedDict, deque
from collections.abc import Callable

from ..base import units
from ..base.clock import NEVER
from ..base.events import Event
from ..base.rules import NOTE, SEVERITIES, Excess, Finding, Found
from ..base.units import MS
from ..diagnosis.rules.stays_dark import is_dark
from .bars import Screen

_REMEMBERED = 32
_MOST_NAMED = 4
_HIDDEN_FROM = 4  # a finding is hidden once this part of it is painted over
# Discs on one pixel become a hairline too. So they keep apart by this part of the capture, or if
# its length is unknown, by this time.
_MARKS_IN_A_CAPTURE, _MARKS_APART = 200, 100 * MS


def _ends_the_dark(event: Event) -> bool:
    """Whether this is a level that is lit, or is off because the firmware wants that."""
    return event.type == "level" and (not is_dark(event) or "shutdown" in event.data["off_because"])


# The rules that stay broken until a later event, each with a test for that event. The rules on an
# I²C chip's registers are not among them, as its pipeline says how long those are broken.
LASTS_UNTIL = {
    "stays-dark": _ends_the_dark,
    "over-rated-current": lambda event: event.type == "level",
    "accidental-expresswire": lambda event: event.type == "mode",
}  # type: dict[str, Callable[[Event], bool]]


def _titled(event: Finding, text: str) -> str:
    return "%s %s" % (event.label.capitalize(), text)


def _texts(event: Finding) -> "list[str]":
    """Return a finding's texts from long to short, each with its severity in words."""
    sign = event.texts[-1]
    return [_titled(event, text) for text in event.texts[:-1]] + [event.label.capitalize(), sign]


def _together(events: "list[Finding]") -> "list[str]":
    events = sorted(events, key=lambda event: SEVERITIES.index(event.label))
    named, others = events[:_MOST_NAMED], events[_MOST_NAMED:]
    rest = " + %d more" % len(others) if others else ""
    rules = OrderedDict.fromkeys(_titled(x, x.rule.name) for x in events)
    return [
        " + ".join(_titled(x, x.texts[0]) for x in named) + rest,
        " + ".join(_titled(x, "%s: %s" % (x.rule.name, x.what)) for x in named) + rest,
        "%d findings: %s" % (len(events), " + ".join(rules)),
        "%s + %d more" % (_titled(events[0], events[0].rule.name), len(events) - 1),
        "%s +%d" % (events[0].rule.name, len(events) - 1),
        "%d findings" % len(events),
        events[0].texts[-1] * 2,
    ]


def _hides(top: Finding, length: int, below: Found) -> bool:
    """Whether a finding that is painted over this length of another would hide that."""
    start, end, event = below
    is_milder = SEVERITIES.index(top.label) > SEVERITIES.index(event.label)
    return is_milder or _HIDDEN_FROM * length >= end - start


def limit_texts(event: Finding, excess: Excess) -> "list[str]":
    """The texts for a pulse that breaks its limit, such as "243 µs < 260 µs"."""
    words = units.ratio if excess.unit == "ratio" else units.duration
    measured, limit = units.apart(words, excess.measured, excess.limit)
    comparison = "%s %s %s" % (measured, "<" if excess.measured < excess.limit else ">", limit)
    if excess.unit == "ratio":
        comparison = "ratio " + comparison
    return ["%s (%s)" % (comparison, event.rule.name), comparison, measured + "!", "!"]


class Findings:
    """Draws the rows of findings and of their marks."""

    def __init__(self, screen: Screen) -> None:
        self.lasting = []  # type: list[Found]  # those that are not over yet
        self._screen = screen
        self._recent = OrderedDict()  # type: OrderedDict[object, Found]
        self.fresh = 0  # how many of those have been drawn since the last flush
        self._marks = deque(maxlen=_REMEMBERED)  # type: deque[int]

    def draw(self, label: str, start: int, end: int, event: Finding) -> None:
        """Draw a finding. One that goes on may be drawn again, from the same start."""
        key = (start, event.episode if event.rule.gap else event.texts[0])
        if label == "ongoing" and self._recent.get(key) == (start, end, event):
            return
        first = event.texts[:1] if self._screen.prints else []
        self._screen.draw(label, start, end, first + _texts(event))
        self._recent.pop(key, None)
        self._recent[key] = (start, end, event)
        self.fresh += 1
        if len(self._recent) > _REMEMBERED:
            self._recent.popitem(last=False)

    def mark(self, time: int, event: Finding) -> None:
        screen = self._screen
        if screen.prints or event.label == NOTE:
            return
        apart = max(screen.length, time) // _MARKS_IN_A_CAPTURE
        if not screen.length:
            apart = max(apart, screen.clock.samples(_MARKS_APART))
        if all(abs(time - other) > apart for other in self._marks):
            self._marks.append(time)
            screen.draw("mark", time, time, [_titled(event, event.rule.name), "!"])

    def begin(self, start: int, end: int, event: Finding) -> None:
        """Take a finding whose state goes on after this span."""
        if not self._screen.prints and any(x.texts == event.texts for _, _, x in self.lasting):
            return  # the state has only been set again
        end = max(end, start + 1)  # no bar would cover the disc of an instant
        self.lasting.append((start, end, event))
        if not self._screen.whole_bars:
            self.draw(event.label, start, end, event)

    def follow(self, ends: "Callable[[int, int, Finding], int | None]", now: "int | None") -> None:
        """Draw the lasting findings that are over, and with `now`, the others up to then.

        `ends` says when a finding's state was over, or gives NEVER.
        """
        screen, lasting, self.lasting = self._screen, self.lasting, []
        for start, end, event in lasting:
            until = ends(start, end, event) or 0
            if until == NEVER:
                self.lasting.append((start, end, event))
                if now is not None and not (screen.prints or screen.whole_bars):
                    self.draw("ongoing", start, max(end, now), event)
            elif screen.whole_bars:
                self.draw(event.label, start, max(end, until), event)
            elif until > end and screen.prints:  # the whole text has been printed
                screen.draw("ongoing", start, until, [_titled(event, event.rule.name)])
            elif until > end:
                self.draw("ongoing", start, until, event)

    def flush(self) -> None:
        """Paint over each new overlap with all that is in it. A frame's findings come together."""
        recent, overlaps = list(self._recent.values()), set()
        for index in range(max(0, len(recent) - self.fresh), len(recent)):
            for other in recent[:index]:
                below, top = sorted((other, recent[index]), key=lambda found: found[0])
                shared = (top[0], min(below[1], top[1]))
                if shared[0] <= shared[1] and _hides(top[2], shared[1] - shared[0], below):
                    overlaps.add(shared)
        self.fresh = 0
        for start, end in sorted(overlaps, key=lambda span: (span[0], -span[1])):
            found = [event for since, until, event in recent if since <= start and end <= until]
            self._screen.draw("several", start, end, _together(found))
