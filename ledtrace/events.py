"""The events that `ledtrace.decode` yields.

Each is the same dict that a line of JSON holds, and its keys are typed attributes as well. Narrow
with `isinstance(event, Level)`. An optional key that does not apply reads as None.
"""

from typing import Any, Literal

from .support.json_object import JsonObject


class Event(JsonObject):
    """What every event has. The details that `detail=True` adds are of this class alone."""

    type: str
    chip: str
    start: float  # None, like `end`, in a log that has no times
    end: float
    text: str
    device: str | None


class Read(Event):
    """One byte that came from a register."""

    register: int | None
    value: int
    name: str | None
    fields: dict[str, str]


class Write(Event):
    """One byte that went to a register."""

    register: int
    value: int
    name: str | None
    fields: dict[str, str]
    taken: bool


class Frame(Event):
    """A code that was sent on a chip's one pin."""

    code: int | None
    valid: bool


class Pwm(Event):
    """A run of PWM cycles, or a line that stays put."""

    frequency_hz: float | None
    duty: float
    cycles: int
    jitter_s: float | None
    least_duty: float | None
    most_duty: float | None


class Mode(Event):
    """The chip has entered this mode."""

    mode: str
    assumed: list[str]


class Level(Event):
    """The LED current per string has changed."""

    current_ma: float | None
    setpoint_ma: float
    assumed: list[str]
    code: int | None
    vfb_mv: float | None
    peak_ma: float | None
    full_ma: float | None
    output_duty: float | None
    output_frequency_hz: float | None
    resolution_bits: int | None
    strings: int | None
    ramp_s: float | None
    off_because: list[str]


class Fade(Event):
    """Five or more levels in one direction."""

    from_ma: float
    to_ma: float
    steps: int


class Bias(Event):
    """The panel's supply has changed."""

    reg_v: float | None
    outp_v: float | None
    outn_v: float | None
    assumed: list[str]
    off_because: list[str]
    reg_set_v: float | None
    outp_set_v: float | None
    outn_set_v: float | None


class Finding(Event):
    """A rule was broken."""

    rule: str
    severity: Literal["error", "warning", "note"]
    measured: float | None
    limit: float | None
    unit: str | None
    count: int
    errno: int | None


_CLASSES = {each.__name__.lower(): each for each in Event.__subclasses__()}


def public_event(record: dict[str, Any]) -> Event:
    event = _CLASSES.get(record["type"], Event)(record)
    # The models reuse these between events, and a caller may change them.
    for key in ("assumed", "fields", "off_because"):
        if key in event:
            event[key] = event[key].copy()
    return event
