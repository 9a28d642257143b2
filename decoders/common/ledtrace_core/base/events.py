"""What a chip model reports.

An Event says what happened but not when, and never changes. Models emit `(start, end, event)`,
so the wording and JSON of something that happens again are worked out only once.
"""

import json
from collections.abc import Callable, Sequence
from functools import lru_cache

from . import units
from .typing import Any, NamedTuple, TypeAlias

Data = "dict[str, Any]"  # type: TypeAlias
Sink = "Callable[[int, int, Event], None]"  # type: TypeAlias
Spanned = "tuple[int, int, Event]"  # type: TypeAlias

DETAIL_TYPES = frozenset(("bit", "pulse", "cycle", "field", "detection"))
CAUSES = {
    "shutdown": "shut down",
    "not-enabled": "not enabled",
    "no-strings": "no string enabled",
    "code-zero": "code 0",
    "pwm-zero": "PWM at 0 %",
    "thermal": "thermal shutdown",
    "bias-short": "short on the bias",
    "strings-faulty": "every string open or shorted",
    "output-disabled": "output disabled",
    "pin-low": "enable pin low",
}

_encode = json.JSONEncoder(sort_keys=True, check_circular=False).encode
_quote = json.encoder.encode_basestring_ascii


class Hint(NamedTuple("Hint", [("action", str), ("subject", str)])):
    """How to learn what a capture does not show: to "probe" a pin, or to "read" a field."""


class Notes:
    """What later stages and reports need to know of an event, besides its record."""

    # Of a level or a bias.
    hints = ()  # type: tuple[Hint, ...]  # how to learn what is unknown
    bar = ()  # type: Sequence[str]  # its texts as a bar that goes on
    of_ramp = ()  # type: tuple[str, ...]  # assumptions that do not bear on the current
    certain = True  # some cause rests on no assumption
    onset = False  # this turns the LEDs on
    aliased = False  # the figure may come from the sampling
    usual_hz = None  # type: float | None  # of a pulsed output, unless this cycle is an odd one
    curved = False  # the ramp is exponential
    # Of a read or a write: its text without the value, without the fields, and those with their
    # meanings.
    subject = head = ""
    words = ()  # type: Sequence[tuple[str, str]]
    counts = True  # the chip takes the write, or the read is surely of that register
    before = None  # type: int | None  # the value that a write replaces, if that was shown
    # Of a frame or a write that the chip does not take, or may not: a word for that.
    rejected_as = ""

    def __init__(self, **values: object) -> None:
        vars(self).update(values)


class Event:
    """A type, its keys, and texts from long to short. The longest is the event's `text`."""

    __slots__ = ("_json", "_keys", "data", "is_detail", "label", "notes", "texts", "type")

    def __init__(
        self, type: str, texts: "list[str]", data: Data, notes: "Notes | None" = None
    ) -> None:
        self.type = type
        self.texts = texts
        self.data = data
        self.notes = notes or Notes()
        self.is_detail = type in DETAIL_TYPES
        # The annotation class.
        self.label = self.data["severity"] if type == "finding" else type  # type: str
        self._json = self._keys = ""

    @property
    def brief(self) -> str:
        """The text without the assumptions spelled out."""
        return self.texts[1] if self.data.get("assumed") else self.texts[0]

    def record(self, chip: str, start: "float | None", end: "float | None") -> "Data":
        """Return the event as the dict that its line of JSON holds."""
        return dict(self.data, type=self.type, chip=chip, start=start, end=end, text=self.texts[0])

    def json_keys(self) -> str:
        """Return the event's own keys as JSON, with a comma in front."""
        if not self._keys and self.data:
            self._keys = ", " + _encode(self.data)[1:-1]
        return self._keys

    def json_tail(self) -> str:
        """All that follows the times in a line of JSON."""
        if not self._json:
            self._json = '%s, "text": %s}\n' % (self.json_keys(), _quote(self.texts[0]))
        return self._json


def json_writer(
    chip: str, rate: "float | None", device: "str | None" = None
) -> "Callable[[int, int, Event], str]":
    """A function that gives an event's record as a line of JSON. With no rate, times are null."""
    names = '"chip": "%s"' % chip + (', "device": %s' % _encode(device) if device else "")

    # To print a float is slow, and a write and its level have the same times.
    @lru_cache(maxsize=1)
    def names_and_times(start: int, end: int) -> str:
        if not rate:
            return names + ', "start": null, "end": null'
        return '%s, "start": %r, "end": %r' % (names, start / rate, end / rate)

    def line(start: int, end: int, event: Event) -> str:
        return '{"type": "%s", %s%s' % (event.type, names_and_times(start, end), event.json_tail())

    return line


def with_assumptions(texts: "list[str]", assumed: "Sequence[str]") -> "list[str]":
    """Put a text in front that spells out what the question marks in the others stand for."""
    if not assumed:
        return texts
    return ["%s (assumed: %s)" % (texts[0], "; ".join(assumed))] + texts


def cause_words(names: "Sequence[str]") -> str:
    return ", ".join(CAUSES[name] for name in names)


MODES = {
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
    texts = [text + "?" if assumed else text for text in MODES[mode]]
    return Event("mode", with_assumptions(texts, assumed), {"mode": mode, "assumed": list(assumed)})


def level_event(
    current: "float | None",
    setpoint: float,
    remark: str,
    assumed: "Sequence[str]",
    more: "Data",
    causes: "Sequence[str]" = (),
    notes: "Data | None" = None,
) -> Event:
    """LED current per string. `current` is the setpoint, 0, or None if it is unknown which."""
    notes = dict(notes or {})
    notes.setdefault("certain", not assumed)
    mark = "?" if assumed else ""
    figure = units.milliamps(setpoint) + mark
    if current is None:
        texts = ["LED %s if on" % figure, figure + " if on"]
    elif causes:
        why, off = cause_words(causes), "off" if notes["certain"] else "off?"
        later = "; %s when on" % figure if setpoint else ""
        texts = [
            "LED %s, 0 mA (%s)%s" % (off, why, later),
            "%s: %s" % (off.title(), why),
            off.title(),
        ]
    else:
        texts = ["LED " + figure, figure, "%.3g%s" % (setpoint, mark)]
    notes["bar"] = texts[1:]
    if remark:
        texts.insert(0, texts[0] + ", " + remark)
    rounded = round(float(setpoint), 9)
    data = {
        "current_ma": None if current is None else rounded if current else 0.0,
        "setpoint_ma": rounded,
        "assumed": list(assumed),
        "off_because": list(causes),
    }
    for key, value in more.items():
        if value is not None:
            data[key] = value if type(value) is int else round(value, 9)
    return Event("level", with_assumptions(texts, assumed), data, Notes(**notes))


def with_ramp(level: Event, ramp: float) -> Event:
    """The same level, reached in so many seconds."""
    assumed, seconds = level.data["assumed"], round(ramp, 9)
    # A time from a datasheet's table keeps its digits. One that was worked out deserves two.
    is_tabled = seconds == 512e-6 or round(ramp / units.MS, 6).is_integer()
    words = ", ramp " + units.duration(ramp, 0 if is_tabled else -2)
    shorter = level.texts[2:] if assumed else level.texts[1:]
    texts = with_assumptions([level.brief + words] + shorter, assumed)
    event = Event("level", texts, dict(level.data, ramp_s=seconds), level.notes)
    event._keys = '%s, "ramp_s": %r' % (level.json_keys(), seconds)  # so that it comes last
    return event


# Where the first word or the first letter would not tell them apart.
_SHORT_PULSES = {
    "Delay high": ["Delay", "Dly"],
    "Detect low": ["Detect", "Det"],
    "DS": ["DS"],
    "EOD low": ["EOD L", "EL"],
    "EOD high": ["EOD H", "EH"],
    "Shutdown low": ["Shutdown", "Off"],
    "Low (rest of t_L)": ["Rest", "R"],
}


@lru_cache(maxsize=4096)
def pulse_event(name: str, seconds: float, least: float) -> Event:
    """Return the event for a named pulse. With `least`, it goes on, and has met that minimum."""
    time = "at least " + units.duration(least) if least else units.duration(seconds)
    texts = ["%s, %s" % (name, time), name]
    texts += _SHORT_PULSES.get(name) or [name.split(" ")[0], name[0]]
    return Event("pulse", texts, {"name": name, "seconds": seconds})


def bit_event(name: str, value: int, times: str) -> Event:
    brief = "%s = %d" % (name, value)
    return Event("bit", ["%s: %s" % (brief, times), brief, str(value)], {"value": value})


def frame_event(
    code: "int | None", valid: bool, remark: str, mark: str = "", ignored: bool = False
) -> Event:
    if code is None:
        texts = ["Frame with no code: " + remark, "Bad frame", "!"]
    else:
        short = "%d%s%s" % (code, mark, "" if valid else "!")
        texts = ["Code %d%s %s" % (code, mark, remark), "Code " + short, short]
    notes = Notes(rejected_as="Ignored" if ignored else "" if valid else "Faulty")
    return Event("frame", texts, {"code": code, "valid": valid}, notes)
