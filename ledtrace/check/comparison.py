"""Holds a capture to its expected result, and says what has changed for the panel."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ledtrace_core.base import units

from ..compare import differences
from ..compare.captures import behaviour
from ..compare.outcome import light_in_words
from ..detect.devices import Device
from ..playback.decoding import Decoding
from ..support.quantities import timestamp
from . import expected, first_format
from .config import Entry
from .stored import Record, Stored


def _compared(records: list[Record], entry: Entry) -> list[Record]:
    kept = [x for x in records if x["type"] not in entry.ignore]
    return [x for x in kept if x.get("rule") not in entry.allow]


def paired(wanted: Stored, devices: list[Device], entry: Entry) -> dict[Device, Stored]:
    """Each chip's part of the result. Raises ValueError if the result has other chips."""
    # In the order of their names, as channels may be called otherwise in a new recording.
    names = sorted({str(record.get("device")) for record in wanted.records})
    devices = sorted(devices, key=lambda device: device.name)
    if entry.device and len(names) > 1:
        names = [device.name for device in devices]
    if len(names or devices) != len(devices):
        count = units.count(len(devices), "chip")
        raise ValueError(f"it has {count}, and the expected result {len(names)}")
    return {
        device: replace(wanted, records=[x for x in wanted.records if str(x.get("device")) == name])
        for name, device in zip(names or ["None"] * len(devices), devices, strict=True)
    }


def expected_ending(wanted: Stored, records: list[Record]) -> str:
    """How the light ends in the expected result, unless it ends so in these records too."""
    levels = [[x for x in each if x["type"] == "level"][-1:] for each in (wanted.records, records)]
    before, now = ([light_in_words(level) for level in each] for each in levels)
    return f"the expected result ends {before[0]}" if before and before != now else ""


def difference(
    decoding: Decoding,
    device: Device,
    wanted: Stored,
    records: list[Record],
    entry: Entry,
    in_detail: Callable[[Device], list[Record]],
) -> str | None:
    """The lines of a failure: all that `diff` finds, and then the first event that differs."""
    wanted = replace(wanted, records=_compared(wanted.records, entry))
    now, rate = _compared(records, entry), decoding.clock.rate
    found = expected.first_difference(wanted, now, rate, entry.time_tolerance)
    if found and wanted.version == 1 and decoding.is_waveform:
        plain = first_format.with_plain_runs(now, in_detail(device), rate)
        found = expected.first_difference(wanted, plain, rate, entry.time_tolerance)
    if found is None:
        return None
    when = "" if found[0] is None else f", at {timestamp(found[0])}"
    lines = ["differs from the expected result", *_explained(decoding, device, wanted, now, entry)]
    return "\n".join([*lines, f"  First difference{when}", "  " + found[1].replace("\n", "\n  ")])


def _explained(
    decoding: Decoding, device: Device, wanted: Stored, now: list[Record], entry: Entry
) -> Iterator[str]:
    kinds = {(record["chip"], record["start"] is not None) for record in wanted.records}
    if kinds != {(device.chip.name, decoding.clock.timed)}:
        return
    before = behaviour("the expected result", decoding, device, wanted.records)
    before.rate = wanted.samplerate or before.rate
    found = differences.remarks(before, behaviour("this capture", decoding, device, now))
    # Delays are no part of the comparison unless asked for.
    shown = [x for x in found if x[0] != "delays" or entry.time_tolerance is not None]
    for text, _ in differences.lines(differences.gathered("", "", shown), False):
        yield "  " + text
