"""[[capture.delay]]: named moments in the events, and the time between two of them."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ledtrace_core.base import units

from .expected import Failure
from .stored import Record

_SHOWN = 3
_WRITE = re.compile(
    r"write=(0x[0-9a-f]{1,2}|0|[1-9]\d{0,2})(?::(0x[0-9a-f]{1,2}|0|[1-9]\d{0,2}))?", re.I
)


def _on(*keys: str) -> Callable[[Record], bool]:
    return lambda record: all(record[key] for key in keys)


def _off(*keys: str) -> Callable[[Record], bool]:
    return lambda record: all(record[key] == 0 for key in keys)


# A moment is an event of this type for which this begins to hold.
_STATES: dict[str, tuple[str, Callable[[Record], bool]]] = {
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
class Delay:
    since: str
    until: str
    least: float | None
    most: float | None


def _times(moment: str, records: list[Record]) -> Iterator[float]:
    if moment == "frame":
        yield from (x["start"] for x in records if x["type"] == "frame" and x["valid"])
    elif match := _WRITE.fullmatch(moment):
        wanted = [int(part, 0) for part in match.groups() if part]
        writes = (x for x in records if x["type"] == "write" and x["taken"])
        yield from (
            x["start"] for x in writes if [x["register"], x["value"]][: len(wanted)] == wanted
        )
    else:
        kind, holds = _STATES[moment]
        # Traffic shows that a chip is enabled, but not since when.
        held = moment == "enable"
        # What holds as a capture opens is no moment, but a trace may open with a write.
        opens_with_write = any(x["type"] == "write" and not x["start"] for x in records[:8])
        for record in (record for record in records if record["type"] == kind):
            if holds(record) and not held and (record["start"] or opens_with_write):
                yield record["start"]
            held = holds(record)


def failures(delay: Delay, records: list[Record], timed: bool) -> list[Failure]:
    title = f"delay from {delay.since} to {delay.until}"
    if not timed:
        return [(None, f"{title}: the log has no times, so this cannot be checked")]
    starts, ends = list(_times(delay.since, records)), list(_times(delay.until, records))
    is_period = delay.since == delay.until
    if len(ends) <= is_period:
        return [(None, f"{title}: {delay.until} never comes" + " again" * bool(ends))]
    found: list[Failure] = []
    for end in ends[is_period:]:
        earlier = (bisect_left if is_period else bisect_right)(starts, end)
        if not earlier:
            later = f"; it comes {units.duration(starts[0] - end)} later" if starts else ""
            found.append((end, f"{title}: no {delay.since} comes before this {delay.until}{later}"))
            continue
        start = starts[earlier - 1]
        for word, bound, sign in (("minimum", delay.least, -1), ("limit", delay.most, 1)):
            if bound is not None and sign * (end - start - bound) > 1e-12:
                measured, allowed = units.apart(units.duration, end - start, bound)
                moments = f"{delay.since} is at {1000 * start:.4f} ms"
                found.append((end, f"{title}: {measured}, {word} {allowed} ({moments})"))
    more = [(None, f"{title}: fails {len(found) - _SHOWN} more times")] * (len(found) > _SHOWN)
    return found[:_SHOWN] + more
