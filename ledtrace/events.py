"""The events that `ledtrace.decode` yields.

Each is the same dict that a line of JSON holds, and its keys are typed attributes as well. Narrow
with `isinstance(event, Level)`. An optional key that does not apply reads as None.
"""

from typing import Any, Literal


class Event(dict[str, Any]):
    type: str
    chip: str
    start: float
    end: float
    text: str

    def __getattr__(self, name: str) -> Any:
        if name in self or name in self.__class__.__annotations__:
            return self.get(name)
        raise AttributeError(f"a {self.get('type')} event has no '{name}'")


class Read(Event):
    register: int | None
    value: int
    name: str | None
    fields: dict[str, str]


class Write(Event):
    register: int
    value: int
    name: str | None
    fields: dict[str, str]
    taken: bool


class Frame(Event):
    code: int | None
    valid: bool


class Pwm(Event):
    frequency_hz: float | None
    duty: float
    cycles: int


class Mode(Event):
    mode: str
    assumed: list[str]


class Level(Event):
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


class Bias(Event):
    reg_v: float | None
    outp_v: float | None
    outn_v: float | None
    assumed: list[str]


class Finding(Event):
    rule: str
    severity: Literal["error", "warning", "note"]
    measured: float | None
    limit: float | None
    unit: str | None


_CLASSES = {each.__name__.lower(): each for each in Event.__subclasses__()}


def public_event(record: dict[str, Any]) -> Event:
    event = _CLASSES.get(record["type"], Event)(record)
    # The models reuse these between events, and a caller may change them.
    for key in ("assumed", "fields"):
        if key in event:
            event[key] = event[key].copy()
    return event
