"""Events for programs: JSON lines and CSV."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import starmap

from ledtrace_core.base.events import Event, json_writer

from ..detect.devices import Device
from ..playback.decoding import Batch
from ..support.terminal import printable

CSV_COLUMNS = (
    "type", "chip", "start", "end", "text", "register", "value", "name", "fields", "taken", "code",
    "valid", "frequency_hz", "duty", "cycles", "mode", "current_ma", "setpoint_ma", "full_ma",
    "vfb_mv", "peak_ma", "output_duty", "output_frequency_hz", "resolution_bits", "strings",
    "ramp_s", "reg_v", "outp_v", "outn_v", "assumed", "rule", "severity", "measured", "limit",
    "unit", "seconds", "device", "count", "jitter_s", "off_because", "from_ma", "to_ma", "steps",
    "reg_set_v", "outp_set_v", "outn_set_v", "least_duty", "most_duty", "errno",
)  # fmt: skip


def jsonl(batches: Iterable[Batch]) -> Iterator[str]:
    writers: dict[tuple[Device, bool], Callable[[int, int, Event], str]] = {}
    for device, batch in batches:
        key, clock = (device, device.is_one_of_several), device.clock
        if key not in writers:
            name = device.name if device.is_one_of_several else None
            writers[key] = json_writer(device.chip.name, clock.rate if clock.timed else None, name)
        yield "".join(starmap(writers[key], batch))


def csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        value = [f"{name}={meaning}" for name, meaning in value.items()]
    if isinstance(value, list):
        value = "; ".join(value)
    if not isinstance(value, str):
        return value
    text = printable(value).replace("\n", "\\n")
    # A spreadsheet would run text that begins like a formula.
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def csv_rows(batches: Iterable[Batch]) -> Iterator[str]:
    header = [CSV_COLUMNS]
    for device, batch in batches:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows(header)
        header = []
        for record in device.records(batch):
            writer.writerow([csv_cell(record.get(column)) for column in CSV_COLUMNS])
        yield text.getvalue()
