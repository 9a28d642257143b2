"""What an I2cModel tells the stage after it, besides events."""

from collections.abc import Callable

from ..base.typing import NamedTuple, TypeAlias
from ..signals.values import Dumped, PinLevel, Steady, Stopped, Train
from .snapshot import Snapshot


class Written(
    NamedTuple(
        "Written",
        [
            ("address", int),
            ("value", int),
            ("taken", bool),
            ("values", "frozenset[int]"),
        ],
    )
):
    """A byte was sent to this register, which may not be in the map.

    One change may stand for many writes of the brightness. `values` holds the bytes of them all.
    """


class Returned(
    NamedTuple(
        "Returned", [("address", int), ("value", int), ("contradicts", bool), ("shows_reset", bool)]
    )
):
    """This register was read.

    It `contradicts` a value that was known beyond doubt. It `shows_reset` if it is back at its
    reset value although no reset was seen.
    """


# None if only what is known of the chip has changed.
Cause = "Written | Returned | PinLevel | Dumped | Steady | Stopped | Train | None"  # type: TypeAlias


class Change(
    NamedTuple(
        "Change",
        [
            ("start", int),
            ("end", int),
            ("cause", "Cause"),
            ("before", "Snapshot"),
            ("after", "Snapshot"),
        ],
    )
):
    """Something that the chip has met with, and the chip before and after it."""


# It returns whether it is waiting to see if the state lasts, and so needs each change at once.
Observer = "Callable[[Change], bool]"  # type: TypeAlias
