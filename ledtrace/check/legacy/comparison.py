"""Holds one chip to its part of such a result, and explains a difference as `diff` would."""

from collections.abc import Callable
from dataclasses import replace

from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import CAUSES, Event

from ...compare.behaviour import Behaviour, behaviour_of
from ...detect.devices import Device
from ...history.history import History
from ...support.json_object import EventDict
from ..config import Entry
from ..delays import Failure
from . import events, first_format
from .records import Events

_IN_A_HISTORY = ("write", "frame", "pwm", "mode", "level", "bias", "finding")


def by_device(stored: Events) -> dict[str, Events]:
    names = {str(record.get("device")) for record in stored.records} or {"None"}
    return {
        name: replace(stored, records=[x for x in stored.records if str(x.get("device")) == name])
        for name in names
    }


def _compared(records: list[EventDict], entry: Entry) -> list[EventDict]:
    return [
        x for x in records if x["type"] not in entry.ignore and x.get("rule") not in entry.allow
    ]


def first_difference(
    stored: Events,
    records: list[EventDict],
    rate: float,
    entry: Entry,
    in_detail: Callable[[], list[EventDict]] | None,
) -> Failure | None:
    """Return when the events first differ from those stored, and how, or None.

    `in_detail` decodes a waveform again with its cycles, which format 1 may need.
    """
    stored, now = (
        replace(stored, records=_compared(stored.records, entry)),
        _compared(records, entry),
    )
    found = events.first_difference(stored, now, rate, entry.time_tolerance)
    if found and stored.version == 1 and in_detail:
        plain = first_format.with_plain_runs(now, in_detail(), rate)
        found = events.first_difference(stored, plain, rate, entry.time_tolerance)
    return found


def behaviour(name: str, stored: Events, device: Device, shows: frozenset[str]) -> Behaviour | None:
    """Return the stored events as a behaviour, or None if they are of another chip or kind of
    input.
    """
    kinds = {(record["chip"], record["start"] is not None) for record in stored.records}
    if kinds != {(device.chip.name, device.clock.timed)}:
        return None
    clock = Clock(stored.samplerate or device.clock.rate, device.clock.timed)
    history, batch = History(device.chip, device.options, clock, whole=True), []
    for index, record in enumerate(stored.records):
        if record["type"] in _IN_A_HISTORY:
            start = round(record["start"] * clock.rate) if clock.timed else index
            causes = [x for x in record.get("off_because") or () if str(x) in CAUSES]
            data = {"code": None} | record | {"off_because": causes}
            batch.append((start, start, Event(record["type"], [record["text"]] * 2, data)))
    history.take(batch)
    history.finish()
    return behaviour_of(name, history, shows)
