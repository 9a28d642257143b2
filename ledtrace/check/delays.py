"""[[capture.delay]]: named moments in the events, and the time between two of them."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import inf

from ledtrace_core.base import units

from ..support.json_object import EventDict
from ..support.quantities import timestamp

Failure = tuple[float | None, str]  # when, and what

_SHOWN = 3
_WRITE = re.compile(
    r"write=(0x[0-9a-f]{1,2}|0|[1-9]\d{0,2})(?::(0x[0-9a-f]{1,2}|0|[1-9]\d{0,2}))?", re.I
)


def _on(*keys: str) -> Callable[[EventDict], bool]:
    return lambda record: all(record[key] for key in keys)


def _off(*keys: str) -> Callable[[EventDict], bool]:
    return lambda record: all(record[key] == 0 for key in keys)


# A moment is an event of this type for which this begins to hold.
_STATES: dict[str, tuple[str, Callable[[EventDict], bool]]] = {
    "enable": ("mode", lambda record: record["mode"] != "shutdown"),
    "shutdown": ("mode", lambda record: record["mode"] == "shutdown"),
    "light-on": ("level", _on("current_ma")),
    "light-off": ("level", _off("current_ma")),
    "bias-on": ("bias", _on("outp_v", "outn_v")),
    "bias-off": ("bias", _off("outp_v", "outn_v")),
    "outp-on": ("bias", _on("outp_v")),
    "outp-off": ("bias", _off("outp_v")),
    "outn-on": ("bias", _on("outn_v")),
    "outn-off": ("bias", _off("outn_v")),
}
MOMENTS = (*_STATES, "frame", "write=0x01", "write=0x01:0x01")


def is_moment(name: str) -> bool:
    match = _WRITE.fullmatch(name)
    return name in MOMENTS or bool(match and all(int(x, 0) <= 0xFF for x in match.groups() if x))


@dataclass(frozen=True)
class DelayLimit:
    """The least and the most seconds from one moment to another."""

    since: str
    until: str
    least: float | None
    most: float | None


def _spans(moment: str, records: list[EventDict]) -> Iterator[tuple[float, float]]:
    """Yield each time that a moment comes, and until when it counts: a state while it holds."""
    if moment == "frame":
        yield from ((x["start"], inf) for x in records if x["type"] == "frame" and x["valid"])
    elif match := _WRITE.fullmatch(moment):
        wanted = [int(part, 0) for part in match.groups() if part]
        for write in (x for x in records if x["type"] == "write" and x["taken"]):
            if [write["register"], write["value"]][: len(wanted)] == wanted:
                yield write["start"], inf
    else:
        kind, holds = _STATES[moment]
        states = groupby((record for record in records if record["type"] == kind), holds)
        changes = [(is_held, next(group)["start"]) for is_held, group in states]
        # What holds as a capture opens is no moment, but a trace may open with a write.
        opens_with_write = any(x["type"] == "write" and not x["start"] for x in records[:8])
        for index, ((is_held, start), (_, end)) in enumerate(pairwise([*changes, (False, inf)])):
            # Traffic shows that a chip is enabled, but not since when.
            if is_held and (start or opens_with_write) and (index or moment != "enable"):
                yield start, end


def failures(delay: DelayLimit, records: list[EventDict], timed: bool) -> list[Failure]:
    """Return each time that the events break this limit, with the words for it."""
    title = f"delay from {delay.since} to {delay.until}"
    if not timed:
        return [(None, f"{title}: the log has no times, so this cannot be checked")]
    spans = list(_spans(delay.since, records))
    starts, ends = [start for start, _ in spans], [end for end, _ in _spans(delay.until, records)]
    is_period = delay.since == delay.until
    if len(ends) <= is_period:
        return [(None, f"{title}: {delay.until} never comes" + (" again" if ends else ""))]
    found: list[Failure] = []
    for end in ends[is_period:]:
        earlier = (bisect_left if is_period else bisect_right)(starts, end)
        start, over = spans[earlier - 1] if earlier else (0, -inf)
        if over < end and not is_period:
            why = f"no {delay.since} comes before this {delay.until}"
            why += f", as the last one ended at {timestamp(over)}" if earlier else ""
            if earlier < len(starts):
                why += f"; the next comes {units.duration(starts[earlier] - end)} later"
            found.append((end, f"{title}: {why}"))
            continue
        for word, bound, sign in (("minimum", delay.least, -1), ("limit", delay.most, 1)):
            if bound is not None and sign * (end - start - bound) > 1e-12:
                measured, allowed = units.apart(units.duration, end - start, bound)
                moments = f"{delay.since} is at {timestamp(start)}"
                found.append((end, f"{title}: {measured}, {word} {allowed} ({moments})"))
    if len(found) > _SHOWN:
        found[_SHOWN:] = [(None, f"{title}: fails {len(found) - _SHOWN} more times")]
    return found
