"""The registry of chips. Each is a module or package here that has a `spec.Chip` called `CHIP`."""

import importlib

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..pipelines.chip import Chip

NAMES = ("ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869", "ktz8866")


def named(name: str) -> "Chip":
    found = importlib.import_module("." + name, __name__).CHIP  # type: Chip
    return found
