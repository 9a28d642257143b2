"""What each chip does, by its datasheet. Nothing here knows what the firmware meant.

A chip is a module or package with a `Chip` called `CHIP`, and has its name in `NAMES`. `one_pin.py`
and `i2c.py` say how each kind is declared.
"""

import importlib

from .chip import Chip

NAMES = ("ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869", "ktz8866")


def named(name: str) -> Chip:
    """Import the chip of this name, and return it."""
    found = importlib.import_module("." + name, __name__).CHIP  # type: Chip
    return found
