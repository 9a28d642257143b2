"""What a comparison is asked to count as a difference, and how it reports one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..history.alignment import Delay
from ..history.wakes import ASLEEP


class Remark(NamedTuple):
    """A difference in a section of the Diff, or what is "unknown". `keys` are its figures."""

    section: str
    text: str
    keys: dict[str, Any]


def unknown(text: str) -> Remark:
    return Remark("unknown", text, {})


def has_changed(delay: Delay, is_sleep: bool) -> bool:
    """What `diff` makes of a delay. It `is_sleep` if it leads from one wake to the next."""
    return delay.differs and not (is_sleep and min(delay.ours, delay.theirs) >= ASLEEP)


@dataclass(frozen=True)
class Criteria:
    """What counts as a difference. The defaults are those of `diff`, and `check` gives its own."""

    counts_delay: Callable[[Delay, bool], bool] = has_changed
    reads: bool = False
    current_tolerance: float | None = None
