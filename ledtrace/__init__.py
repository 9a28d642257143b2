"""Decode logic-analyser captures of LED backlight drivers.

>>> for event in ledtrace.decode("boot.sr"):
...     print(event.start, event.text)
"""

import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .errors import CaptureError, LedtraceError, SelectionError, StepError

if TYPE_CHECKING:
    from .events import Event

__version__ = "0.1.0"
__all__ = ["CaptureError", "LedtraceError", "SelectionError", "StepError", "decode"]

# In a checkout, the subpackages `decoders` and `encoders` lie beside this folder, not inside it.
_root = os.path.dirname(__path__[0])
if os.path.isdir(_common := os.path.join(_root, "decoders", "common", "ledtrace_core")):
    __path__.append(_root)
    sys.path.append(os.path.dirname(_common))


def decode(
    path: str | os.PathLike[str],
    chip: str | None = None,
    pins: Mapping[str, str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    detail: bool = False,
    samplerate: float | None = None,
    threshold: float | None = None,
) -> Iterator["Event"]:
    """Yield the events in a capture. Raises LedtraceError.

    `pins` maps roles to channel names. A chip or pin that is left out is detected. What was
    detected or assumed about the file goes to the logger "ledtrace", at level WARNING.
    """
    import logging

    from .decoding import Decoding, Request
    from .events import public_event

    request = Request(chip, dict(pins or {}), dict(options or {}), samplerate, threshold)
    decoding = Decoding(path, request, logging.getLogger("ledtrace").warning, detail)

    def events() -> Iterator["Event"]:
        with decoding:
            yield from map(public_event, decoding.records())

    return events()


def __getattr__(name: str) -> Any:
    if name not in ("encoders", "events"):
        raise AttributeError(f"module 'ledtrace' has no attribute '{name}'")
    return importlib.import_module(f"ledtrace.{name}")
