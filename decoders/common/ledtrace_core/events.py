"""What a chip model reports.

An Event says what happened but not when, and never changes. Models emit `(start, end, event)`,
so the wording and JSON of something that happens again are worked out only once.
"""

import json
from functools import lru_cache

from . import units

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Data = dict[str, Any]
    Sink = Callable[[int, int, "Event"], None]

DETAIL_TYPES = frozenset(("bit", "pulse", "cycle", "field"))

_encode = json.JSONEncoder(sort_keys=True, check_circular=False).encode


class Event:
    """A type, its keys, and texts from long to short. The longest is the event's `text`."""

    __slots__ = ("_json", "data", "is_detail", "label", "texts", "type")

    def __init__(self, type: str, texts: "list[str]", data: "Data | None" = None) -> None:
        self.type = type
        self.texts = texts
        self.data = data or {}
        self.is_detail = type in DETAIL_TYPES
        # The annotation class.
        self.label = self.data["severity"] if type == "finding" else type  # type: str
        self._json = ""

    def record(self, chip: str, start: float, end: float) -> "Data":
        return dict(self.data, type=self.type, chip=chip, start=start, end=end, text=self.texts[0])

    def _json_tail(self) -> str:
        """All that follows the times in a line of JSON."""
        self._json = _encode(dict(self.data, text=self.texts[0]))[1:]
        return self._json


def json_writer(chip: str, rate: float) -> "Callable[[int, int, Event], str]":
    """A function that gives an event's record as a line of JSON."""
    last_start = last_end = -1
    begins = ends = ""

    def line(start: int, end: int, event: Event) -> str:
        nonlocal last_start, last_end, begins, ends
        # Printing a float is the slow part, and neighbours mostly share their times.
        if start != last_start:
            begins, last_start = ends if start == last_end else repr(start / rate), start
        if end != last_end:
            ends, last_end = repr(end / rate), end
        return '{"type": "%s", "chip": "%s", "start": %s, "end": %s, %s\n' % (
            event.type,
            chip,
            begins,
            ends,
            event._json or event._json_tail(),
        )

    return line


def with_assumptions(texts: "list[str]", assumed: "Sequence[str]") -> "list[str]":
    """Put a text in front that spells out what the question marks in the others stand for."""
    if not assumed:
        return texts
    return ["%s (assumed: %s)" % (texts[0], "; ".join(assumed))] + texts


_MODES = {
    "shutdown": ["Shutdown", "Off"],
    "standby": ["Standby", "Stby"],
    "pwm": ["PWM dimming", "PWM"],
    "expresswire": ["ExpressWire dimming", "ExpressWire", "EW"],
    "serial": ["Serial dimming", "Serial"],
    "i2c": ["I²C dimming", "I²C"],
    "i2c-pwm": ["I²C × PWM dimming", "I²C×PWM"],
    "analog": ["Analog dimming", "Analog"],
}


@lru_cache(maxsize=None)
def mode_event(mode: str, assumed: "tuple[str, ...]" = ()) -> Event:
    texts = [text + "?" if assumed else text for text in _MODES[mode]]
    return Event("mode", with_assumptions(texts, assumed), {"mode": mode, "assumed": list(assumed)})


def level_event(
    current: "float | None", setpoint: float, remark: str, assumed: "Sequence[str]", more: "Data"
) -> Event:
    """LED current per string. `current` is None while it is unknown whether the output is on."""
    mark = "?" if assumed else ""
    figure = units.milliamps(setpoint) + mark
    if current is None:
        texts = ["LED %s if on" % figure, figure + " if on"]
    elif current == 0 and setpoint:
        texts = ["LED off, 0 mA; %s when on" % figure, "Off, 0 mA", "Off"]
    else:
        texts = ["LED " + figure, figure, "%.3g%s" % (setpoint, mark)]
    if remark:
        texts.insert(0, "%s, %s" % (texts[0], remark))
    data = {key: round(value, 9) for key, value in more.items() if value is not None}
    data["current_ma"] = None if current is None else round(float(current), 9)
    data["setpoint_ma"] = round(float(setpoint), 9)
    data["assumed"] = list(assumed)
    return Event("level", with_assumptions(texts, assumed), data)


@lru_cache(maxsize=4096)
def pulse_event(name: str, seconds: float, may_go_on: bool) -> Event:
    time = "long enough" if may_go_on else units.duration(seconds)
    texts = ["%s, %s" % (name, time), name, name.split(" ")[0], name[0]]
    return Event("pulse", texts, {"name": name, "seconds": seconds})


def bit_event(name: str, value: int, times: str) -> Event:
    brief = "%s = %d" % (name, value)
    return Event("bit", ["%s: %s" % (brief, times), brief, str(value)], {"value": value})


def frame_event(code: "int | None", valid: bool, remark: str, mark: str = "") -> Event:
    if code is None:
        texts = ["Frame with no code: " + remark, "Bad frame", "!"]
    else:
        short = "%d%s%s" % (code, mark, "" if valid else "!")
        texts = ["Code %d%s %s" % (code, mark, remark), "Code " + short, short]
    return Event("frame", texts, {"code": code, "valid": valid})
