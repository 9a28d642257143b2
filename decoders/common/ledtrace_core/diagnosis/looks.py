"""The LEDs as a person sees them, which is what `flash` and `blink` judge."""

from ..base import units
from ..base.events import Event
from ..base.typing import NamedTuple

FACTOR = 2  # by which the current must change for anyone to call it a flash or a blink


class Look(
    NamedTuple(
        "Look",
        [
            ("time", int),
            ("current", "float | None"),
            ("level", "Event"),
            ("faded", bool),
            ("reached", float),
        ],
    )
):
    """A current that is seen from this `time` on. It is None if it is unknown.

    `faded` says that a fade led down to it. `reached` is how far the ramp had taken the LEDs when
    the next look began.
    """

    def figure(self, current: float) -> str:
        return units.milliamps(current) + ("?" if self.level.data["assumed"] else "")


def is_much_more(current: float, than: float) -> bool:
    return current >= FACTOR * than * (1 - 1e-9)
