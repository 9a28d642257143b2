"""Encoders: steps in, waveforms out. There is one module a chip, each with a class `Encoder`.

>>> from ledtrace.encoders import ktd2801
>>> ktd2801.Encoder(t_ds="5us").detect().code(128).save("frame.vcd")
"""

import importlib
from types import ModuleType

from ledtrace_core.chips import NAMES

from .base import Encoder
from .waveform import Waveform

__all__ = ["Encoder", "Waveform", "encoder"]


def encoder(chip: str, /, **options: object) -> Encoder:
    """The encoder for the chip of this name."""
    found: Encoder = __getattr__(chip.lower()).Encoder(**options)
    return found


def __getattr__(name: str) -> ModuleType:
    if name not in NAMES:
        raise AttributeError(f"no encoder for '{name}'; the chips are {', '.join(NAMES)}")
    return importlib.import_module(f".{name}", __name__)
