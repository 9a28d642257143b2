"""The chips, one datasheet each. A chip is a module or package that has a `Chip` called `CHIP`."""

import importlib

from .chip import Chip

NAMES = ("ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869", "ktz8866")


def named(name: str) -> Chip:
    found = importlib.import_module("." + name, __name__).CHIP  # type: Chip
    return found
