"""Decode logic-analyser captures of LED backlight drivers.

>>> for event in ledtrace.decode("boot.sr"):
...     print(event.start, event.text)
"""

import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import CaptureError, LedtraceError, SelectionError, StepError

if TYPE_CHECKING:
    from ledtrace.encoders import Encoder

    from .compare.differences import Diff
    from .detect.request import Request
    from .events import Event
    from .measure import Row
    from .readers.capture import Capture
    from .support.files import StrPath
    from .verdict import Verdict

    Input: TypeAlias = StrPath | Encoder

__version__ = "0.5.0"
__all__ = [
    "CaptureError",
    "LedtraceError",
    "SelectionError",
    "StepError",
    "decode",
    "diff",
    "timing",
    "verdicts",
]

# In a checkout, the subpackages `decoders` and `encoders` lie beside this folder, not inside it.
_root = os.path.dirname(__path__[0])
if os.path.isdir(_common := os.path.join(_root, "decoders", "common", "ledtrace_core")):
    __path__.append(_root)
    sys.path.append(os.path.dirname(_common))


def decode(
    path: "Input",
    chip: str | None = None,
    pins: Mapping[str, str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    detail: bool = False,
    samplerate: float | None = None,
    threshold: float | None = None,
    registers: str | os.PathLike[str] | None = None,
    device: str | None = None,
) -> Iterator["Event"]:
    """Yield the events in a capture, which is a path or an encoder. Raises LedtraceError.

    `pins` maps roles to channel names. A chip or pin that is left out is detected. What was
    detected or assumed about the file goes to the logger "ledtrace", at level WARNING.
    """
    import logging

    from .events import public_event
    from .playback.decoding import Decoding

    request = _request(chip, pins, options, samplerate, threshold, registers, device)
    decoding = Decoding(*_prepared(path, request), logging.getLogger("ledtrace").warning, detail)

    def events() -> Iterator["Event"]:
        with decoding:
            yield from map(public_event, decoding.records())

    return events()


def verdicts(
    path: "Input",
    chip: str | None = None,
    pins: Mapping[str, str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    detail: bool = False,
    samplerate: float | None = None,
    threshold: float | None = None,
    registers: str | os.PathLike[str] | None = None,
    device: str | None = None,
) -> list["Verdict"]:
    """The verdict of each chip in a capture. The arguments are those of `decode`."""
    import logging

    from .playback.decoding import Decoding
    from .verdict import judge

    request = _request(chip, pins, options, samplerate, threshold, registers, device)
    with Decoding(*_prepared(path, request), logging.getLogger("ledtrace").warning) as decoding:
        return judge.verdicts(decoding)


def diff(
    a: "Input",
    b: "Input",
    chip: str | None = None,
    pins: Mapping[str, str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    samplerate: float | None = None,
    threshold: float | None = None,
    registers: str | os.PathLike[str] | None = None,
    device: str | None = None,
) -> "Diff":
    """What differs between two captures, traces or dumps. The rest is as for `decode`."""
    import logging

    from .compare.captures import compare

    request = _request(chip, pins, options, samplerate, threshold, registers, device)
    (first, for_first), (second, for_second) = _prepared(a, request), _prepared(b, request)
    return compare(first, second, (for_first, for_second), logging.getLogger("ledtrace").warning)


def timing(
    path: "Input",
    chip: str | None = None,
    pins: Mapping[str, str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    start: float = 0,
    end: float = float("inf"),
    samplerate: float | None = None,
    threshold: float | None = None,
    registers: str | os.PathLike[str] | None = None,
    device: str | None = None,
) -> list["Row"]:
    """Each row of each chip's timing table, as measured from `start` to `end` seconds.

    The other arguments are those of `decode`. A log has no timing, and raises CaptureError.
    """
    import logging

    from .measure.survey import measured
    from .playback.decoding import Decoding
    from .reports.window import Window

    if not 0 <= start < end:
        raise LedtraceError("start must be before end, and neither can be negative")
    request = _request(chip, pins, options, samplerate, threshold, registers, device)
    prepared = _prepared(path, request, is_exact=True)
    with Decoding(*prepared, logging.getLogger("ledtrace").warning) as decoding:
        return [row for rows in measured(decoding, Window(start, end)).values() for row in rows]


def _request(
    chip: str | None,
    pins: Mapping[str, str] | None,
    options: Mapping[str, object] | None,
    samplerate: float | None,
    threshold: float | None,
    registers: str | os.PathLike[str] | None,
    device: str | None,
) -> "Request":
    from .detect.request import Request

    roles = {role.lower(): channel for role, channel in (pins or {}).items()}
    dump = None if registers is None else os.fspath(registers)
    return Request(chip, roles, dict(options or {}), samplerate, threshold, dump, device)


def _prepared(
    given: "Input", request: "Request", is_exact: bool = False
) -> tuple["StrPath | Capture", "Request"]:
    """What to decode, and how. An encoder knows its own chip and options."""
    if isinstance(given, str | os.PathLike):
        return given, request
    from .playback.generated import capture_of, request_for

    return capture_of(given, given.exact() if is_exact else None), request_for(given, request)


def __getattr__(name: str) -> Any:
    if name not in ("encoders", "events", "measure", "verdict"):
        raise AttributeError(f"module 'ledtrace' has no attribute '{name}'")
    return importlib.import_module(f"ledtrace.{name}")
