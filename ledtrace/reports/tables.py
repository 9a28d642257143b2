"""Events for programs: JSON lines and CSV."""

import csv
import io
from collections.abc import Iterable, Iterator

from ..decoding import Spanned

CSV_COLUMNS = (
    "type", "chip", "start", "end", "text", "register", "value", "name", "fields", "taken", "code",
    "valid", "frequency_hz", "duty", "cycles", "mode", "current_ma", "setpoint_ma", "full_ma",
    "vfb_mv", "peak_ma", "output_duty", "output_frequency_hz", "resolution_bits", "strings",
    "ramp_s", "reg_v", "outp_v", "outn_v", "assumed", "rule", "severity", "measured", "limit",
    "unit", "seconds",
)  # fmt: skip


def jsonl(batches: Iterable[list[Spanned]], chip: str, rate: float) -> Iterator[str]:
    last_start = last_end = -1
    begins = ends = ""
    for batch in batches:
        lines = []
        for start, end, event in batch:
            # Printing a float is the slow part, and neighbours mostly share their times.
            if start != last_start:
                begins, last_start = ends if start == last_end else repr(start / rate), start
            if end != last_end:
                ends, last_end = repr(end / rate), end
            lines.append(event.json_line(chip, begins, ends))
        yield "".join(lines)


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
