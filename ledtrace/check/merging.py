"""Lines an expected result up with a new one, so that `--update` changes only what differs."""

from ..compare.adaptive import are_close
from ..history.alignment import aligned, delays_differ
from ..history.steps import VALUES
from ..history.wakes import ASLEEP
from .config import Entry
from .stored import StoredLine, plateau

_TIME_ERROR = 1e-3  # seconds


def is_beyond(tolerance: float | None, expected: float, actual: float) -> bool:
    """Whether a delay breaks `time_tolerance`."""
    return tolerance is not None and abs(actual - expected) > tolerance * expected + _TIME_ERROR


def identity(line: StoredLine) -> tuple[object, ...]:
    """What two lines have in common if they stand for the same step."""
    names = () if line["type"] == "code" else VALUES.get(line["type"], ("of", "number", "chip"))
    return line["type"], *(line.get(name) for name in names)


def _still_holds(old: StoredLine, new: StoredLine, entry: Entry) -> bool:
    """Whether the old line says what the new one does, but for what any recording may vary in."""
    for key in ("after", "lasts"):
        was, now = old.get(key, 0), new.get(key, 0)
        has_changed = delays_differ(was, now) and min(was, now) < ASLEEP
        if has_changed or is_beyond(entry.time_tolerance, was, now):
            return False
    tolerance = entry.current_tolerance or 0
    if "duty" in old:
        differences = plateau(old).differences(plateau(new))
        return not differences or (
            differences == ["duty"] and are_close(old["duty"], new["duty"], tolerance)
        )
    if old["type"] == "code":
        return are_close(old["code"], new["code"], tolerance / 2)
    if old["type"] == "fade":
        return abs(old.get("from", 0) - new["from"]) <= 2 * new["stride"]
    if old.get("of") == "level" and old["current_ma"] and new["current_ma"]:
        is_same_scale = old["full_ma"] == new["full_ma"] or tolerance
        return bool(is_same_scale) and are_close(
            old["current_ma"], new["current_ma"], tolerance or 0.005
        )
    return old["type"] not in ("end", "chip") or old == new


def merged(old: list[StoredLine], new: list[StoredLine], entry: Entry) -> list[StoredLine]:
    """The new lines, with the old one wherever that still holds."""
    lines = list(new)
    for one, other in aligned([*map(identity, old)], [*map(identity, new)]):
        if _still_holds(old[one], new[other], entry):
            lines[other] = old[one]
    return lines
