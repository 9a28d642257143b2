"""Draws findings with their severity in words, and so that none hides another."""

from collections import OrderedDict

from ..base.rules import SEVERITIES, Finding
from .bars import Screen

_REMEMBERED = 32
_MOST_NAMED = 4
_HIDDEN_FROM = 4  # a finding is hidden once this part of it is painted over


def _texts(event: Finding) -> "list[str]":
    """Return a finding's texts from long to short, each with its severity in words."""
    severity = event.label.capitalize()
    return ["%s %s" % (severity, text) for text in event.texts[:-1]] + [severity, event.texts[-1]]


def _together(events: "list[Finding]") -> "list[str]":
    events = sorted(events, key=lambda event: SEVERITIES.index(event.label))
    named = [_texts(event) for event in events[:_MOST_NAMED]]
    rest = " + %d more" % len(events[_MOST_NAMED:]) if events[_MOST_NAMED:] else ""
    rules = OrderedDict.fromkeys("%s %s" % (x.label.capitalize(), x.data["rule"]) for x in events)
    return [
        " + ".join(texts[0] for texts in named) + rest,
        " + ".join(texts[-4] for texts in named) + rest,
        "%d findings: %s" % (len(events), " + ".join(rules)),
        "%d findings" % len(events),
        named[0][-1] * 2,
    ]


class Findings:
    """Draws the row of findings."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._recent = OrderedDict()  # type: OrderedDict[object, tuple[int, int, Finding]]
        self._fresh = 0  # how many of those have been drawn since the last flush

    def draw(self, label: str, start: int, end: int, event: Finding) -> None:
        """Draw a finding. An episode may be drawn again, from the same start."""
        key = (start, event.episode if event.rule.gap else event.texts[0])
        if label == "ongoing" and self._recent.get(key) == (start, end, event):
            return
        first = event.texts[:1] if self._screen.prints else []
        self._screen.draw(label, start, end, first + _texts(event))
        self._recent.pop(key, None)
        self._recent[key] = (start, end, event)
        self._fresh += 1
        if len(self._recent) > _REMEMBERED:
            self._recent.popitem(last=False)

    def flush(self) -> None:
        """Paint over each new overlap with all that is in it. A frame's findings come together."""
        if not self._fresh:
            return
        recent, overlaps = list(self._recent.values()), set()
        for index in range(max(0, len(recent) - self._fresh), len(recent)):
            start, end, _ = recent[index]
            for since, until, _ in recent[:index]:
                shared = (max(start, since), min(end, until))
                below = until - since if since <= start else end - start
                if shared[0] <= shared[1] and _HIDDEN_FROM * (shared[1] - shared[0]) >= below:
                    overlaps.add(shared)
        self._fresh = 0
        for start, end in sorted(overlaps, key=lambda span: (span[0], -span[1])):
            found = [event for since, until, event in recent if since <= start and end <= until]
            self._screen.draw("several", start, end, _together(found))
