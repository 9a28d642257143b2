"""Leaves out of the timeline the states that say nothing new."""

from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event
from ledtrace_core.diagnosis.fades import is_slight

from ..detect.devices import Spanned

# What a reset leaves, and what follows from a shutdown.
_USUAL_CAUSES = frozenset(("shutdown", "not-enabled"))
_SETTING_UP = 0.05  # seconds between two levels


def _is_off(event: Event) -> bool:
    data = event.data
    return data["current_ma"] == 0 if event.type == "level" else data["reg_v"] == 0


class Relevance:
    """Remembers why each output has been off, to know what is news."""

    def __init__(self, clock: Clock, has_bus: bool) -> None:
        self._setting_up = clock.samples(_SETTING_UP) if clock.timed else float("inf")
        self._has_bus = has_bus
        # By type, the causes that have been shown, while that output is off.
        self._causes: dict[str, frozenset[str] | None] = {}

    def news(self, events: list[Spanned]) -> list[Spanned]:
        """Return the events that are worth a line. They must come in time order."""
        kept: dict[int, Spanned] = {}
        last_level = -1
        for index, item in enumerate(events):
            start, _, event = item
            kind, data = event.type, event.data
            if kind in ("level", "bias") and not self._is_news(event):
                continue
            if kind == "fade" and is_slight(data["from_ma"], data["to_ma"]):
                continue
            if kind == "level":
                if last_level in kept and self._was_setting_up(kept[last_level], item):
                    del kept[last_level]
                last_level = index
            elif kind == "mode" and data["mode"] == "shutdown" and not self._has_bus:
                low = kept.get(index - 1)
                if low and low[0] == start and low[2].type == "pwm":  # which says the same
                    del kept[index - 1]
            kept[index] = item
        return list(kept.values())

    def _was_setting_up(self, level: Spanned, following: Spanned) -> bool:
        """Whether this "if on" figure is only on the way to the next."""
        data, then = level[2].data, following[2].data
        if data["current_ma"] is not None or following[0] - level[0] >= self._setting_up:
            return False
        return then["current_ma"] is not None or data["code"] == then["code"]

    def _is_news(self, event: Event) -> bool:
        kind = event.type
        if not _is_off(event):
            self._causes[kind] = None
            return True
        causes = frozenset(event.data["off_because"])
        shown = self._causes.get(
            kind, _USUAL_CAUSES if "shutdown" in causes or kind == "bias" else None
        )
        self._causes[kind] = causes | _USUAL_CAUSES | (shown or frozenset())
        return shown is None or not (causes <= shown or "shutdown" in causes)
