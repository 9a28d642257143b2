"""The "So far" row, which keeps the LED current readable when PulseView is zoomed out.

A level is drawn only over its cause, and a PWM run only once it is over. PulseView does not say
where a capture ends, so whatever lasts is drawn here in ever longer pieces.
"""

from .events import Event
from .feed import HEARTBEAT
from .report import Reporter
from .units import MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .chip import Outlook

# A level that holds for less than this is drawn in one piece, when the next one comes.
_FIRST_PIECE = 20 * MS


class SoFar:
    def __init__(self, out: Reporter, draw: "Callable[[int, int, list[str]], None]") -> None:
        self._draw = draw
        self._heartbeat = out.samples(HEARTBEAT)
        self._first_piece = out.samples(_FIRST_PIECE)
        self._level = None  # type: Event | None
        self._since = 0  # the end of that level's cause
        self._shown = 0  # how far the row is drawn

    def level(self, start: int, end: int, event: Event) -> None:
        if start - self._since >= self._heartbeat:
            self._hold(start, self._heartbeat)
        self._level, self._since = event, end

    def beat(self, now: int, outlook: "Outlook | None") -> None:
        if outlook is None:
            self._hold(now, max(self._first_piece, (now - self._since) // 3))
        else:
            start, texts = outlook
            self._piece(start, now, max(self._heartbeat, (now - start) // 3), texts)

    def _hold(self, end: int, least: int) -> None:
        if self._level is not None:
            brief = self._level.texts[-2:]
            self._piece(
                self._since, end, least, ["Still " + brief[0].replace("Off", "off")] + brief
            )

    def _piece(self, start: int, end: int, least: int, texts: "list[str]") -> None:
        start = max(start, self._shown)
        if end - start >= least:
            self._draw(start, end, texts)
            self._shown = end
