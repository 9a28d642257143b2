"""The rows that `ledtrace.timing` returns: each time in a capture against its datasheet.

Each is the dict that `timing --format json` prints, with its keys as typed attributes too.
"""

from typing import Literal

from ..support.json_object import JsonObject

Result = Literal["ok", "broken", "unsure", "unseen"]


class Row(JsonObject):
    """One row of a chip's timing table, and what was measured for it."""

    chip: str
    device: str | None
    name: str
    unit: Literal["s", "Hz", "ratio"]
    minimum: float | None
    maximum: float | None
    rule: str | None  # that a value outside the limits breaks
    count: int
    least: float | None
    usual: float | None  # the median, to within 1 %
    most: float | None
    margin: float | None  # the least distance from a limit, as a share of that limit
    worst: float | None  # the value with that margin
    worst_at: float | None  # when that starts, in seconds
    worst_until: float | None
    result: Result
    samplerate_needed: float | None  # to settle a row that is unsure, if the sampling is the cause
