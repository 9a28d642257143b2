"""The registry of chips. Each is a module here whose model is called `Model`."""

import importlib

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chip import Chip

NAMES = ("ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869")


def model(name: str) -> "type[Chip]":
    found = importlib.import_module("." + name, __name__).Model  # type: type[Chip]
    return found
