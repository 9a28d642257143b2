"""The verdicts that `ledtrace.verdicts` returns.

Each is the dict that `decode --format json` prints, with its keys as typed attributes too. Times
are in seconds, and None in a log that has none.
"""

from typing import Literal

from ..support.json_object import JsonObject


class Problem(JsonObject):
    """All the findings of one rule, in the words of the first."""

    rule: str
    severity: Literal["error", "warning", "note"]
    count: int
    first: float | None
    text: str  # made of the next three
    what: str
    effect: str
    advice: str
    register: int | None


class Step(JsonObject):
    """One step of the fix."""

    text: str
    reason: str
    action: str
    register: int | None  # if it is a write
    value: int | None


class OddWake(JsonObject):
    """A wake whose set-up is unlike that of the others."""

    number: int
    start: float | None
    text: str
    lights: bool  # False if the LEDs do not come on, although they do in the others


class Verdict(JsonObject):
    """How one chip's capture ends, what was wrong on the way, and what to change."""

    file: str | None  # None for an encoder
    chip: str
    device: str | None
    text: str
    state: Literal["lit", "off", "dark", "flickering", "unknown"]
    certain: bool
    doubts: list[str]  # why it is not certain
    current_ma: float | None
    least_ma: float | None  # of the means over each 100 ms since `since`, and the last current
    most_ma: float | None
    since: float | None
    fix: list[Step]
    fix_gives: str | None  # by the chip's model
    problems: list[Problem]
    wakes: int
    odd_wakes: list[OddWake]
    remarks: list[str]
