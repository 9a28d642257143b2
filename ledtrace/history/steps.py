"""A step: one thing that the firmware sent, or that came of it."""

from dataclasses import dataclass
from typing import Any

from ledtrace_core.base import units

from .pwm import Plateau

# By type of step, the names of the values that make two steps the same.
VALUES = {
    "enable": (),
    "shutdown": (),
    "detection": (),  # of ExpressWire
    "write": ("register", "value", "taken"),
    "frame": ("code", "valid"),
    "fade": ("code",),  # by writes or frames, to this code
    "code": ("code",),  # which stands for many that are close to it
    "first code": (),  # of a wake, whatever the user's slider makes it
    "pwm": (),
    "output": ("name", "on"),  # the light or a rail
    "read": ("register", "value"),
    "finding": ("rule", "severity"),
}
SENT = frozenset(("enable", "shutdown", "detection", "write", "frame", "fade"))
LIGHT = "light"

_WORDS = {
    "enable": "the enable",
    "shutdown": "a shutdown",
    "detection": "the detection sequence",
    "first code": "the first code",
}


@dataclass(slots=True, eq=False)
class Step:
    """One step. Its `key` is its type, followed by its VALUES. Times are in seconds.

    `start` is None for a state that holds as the capture opens, and for a stored step that is not
    timed. `end` is later than `start` only for a fade.
    """

    key: tuple[Any, ...]
    start: float | None
    end: float | None
    text: str = ""  # of the event, if there is one
    code: int | None = None  # the brightness that it sets. Of a fade, its first
    stride: float = 0  # a fade's largest step, in codes or in duty
    pwm: Plateau | None = None
    in_set_up: bool = False

    @property
    def type(self) -> str:
        return self.key[0]

    def __str__(self) -> str:
        match self.key:
            case ("write", register, value, taken):
                return f"write 0x{register:02X} = 0x{value:02X}" + ("" if taken else " (not taken)")
            case ("read", register, value):
                return f"read 0x{register:02X} = 0x{value:02X}"
            case ("frame", code, valid):
                what = "a frame with no code" if code is None else f"code {code}"
                return what if valid else f"{what} (faulty)"
            case ("fade", code):
                return f"fade to code {code}"
            case ("code", code):
                return f"about code {code}"
            case ("output", name, on):
                return f"{'the light' if name == LIGHT else name} {'on' if on else 'off'}"
            case ("finding", rule, severity):
                return f"{rule} ({severity})"
            case ("pwm",):
                return f"fade to {self.pwm}" if self.stride else str(self.pwm)
        return _WORDS[self.type]


def gap(first: Step, second: Step) -> float:
    """The seconds from the end of one timed step to the start of another."""
    return (second.start or 0) - (first.end or 0)


def at(time: float | None) -> str:
    return "" if time is None else f" at {units.moment(time)}"
