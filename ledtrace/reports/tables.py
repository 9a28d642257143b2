"""Events for programs: JSON lines and CSV."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import starmap

from ledtrace_core.events import json_writer

from ..decoding import Spanned

CSV_COLUMNS = (
    "type", "chip", "start", "end", "text", "register", "value", "name", "fields", "taken", "code",
    "valid", "frequency_hz", "duty", "cycles", "mode", "current_ma", "setpoint_ma", "full_ma",
    "vfb_mv", "peak_ma", "output_duty", "output_frequency_hz", "resolution_bits", "strings",
    "ramp_s", "reg_v", "outp_v", "outn_v", "assumed", "rule", "severity", "measured", "limit",
    "unit", "seconds",
)  # fmt: skip


def jsonl(batches: Iterable[list[Spanned]], chip: str, rate: float) -> Iterator[str]:
    line = json_writer(chip, rate)
    for batch in batches:
        yield "".join(starmap(line, batch))


def csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        value = [f"{name}={meaning}" for name, meaning in value.items()]
    if isinstance(value, list):
        value = "; ".join(value)
    # A spreadsheet would run text that begins like a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value


def csv_rows(batches: Iterable[list[Spanned]], chip: str, rate: float) -> Iterator[str]:
    header = [CSV_COLUMNS]
    for batch in batches:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows(header)
        header = []
        for start, end, event in batch:
            record = event.record(chip, start / rate, end / rate)
            writer.writerow([csv_cell(record.get(column)) for column in CSV_COLUMNS])
        yield text.getvalue()
