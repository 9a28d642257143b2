"""The current on its way from one level to the next."""

# No datasheet gives an exponential ramp's curve, so it is taken to span this range of current.
_CURVE_RANGE = 100


def on_ramp(origin: float, goal: float, share: float, curved: bool) -> float:
    """The current after this share of the ramp's time."""
    if curved:
        height = (_CURVE_RANGE ** (share if goal > origin else 1 - share) - 1) / (_CURVE_RANGE - 1)
        share = height if goal > origin else 1 - height
    return origin + (goal - origin) * share


class Ramp:
    """Follows the current while the chip ramps it towards the last level."""

    def __init__(self) -> None:
        self._goal = None  # type: float | None
        self._origin = self._length = 0.0
        self._start = 0
        self._curved = False

    def turn(self, time: int, goal: "float | None", length: float, curved: bool) -> "float | None":
        """Head for another current, or None if that is unknown. Returns the one reached by now."""
        reached = self._goal
        if reached is not None and time - self._start < self._length:
            reached = on_ramp(
                self._origin, reached, (time - self._start) / self._length, self._curved
            )
        self._origin, self._goal = reached or 0.0, goal
        self._start, self._length, self._curved = time, length, curved
        return reached
