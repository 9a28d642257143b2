"""The diagnosis that every chip has: it takes levels and findings, and hands findings on."""

from ..base.clock import Clock, Watermark
from ..base.events import Event, Sink, Spanned
from ..base.rules import FindingSink, Found
from .episodes import Episodes
from .eye import Eye
from .rules import flicker
from .rules.brightness_wraps import Wraps


class Diagnosis:
    """Listens to a chip's Reporter. Fades and findings go to `emit`."""

    def __init__(
        self,
        clock: Clock,
        emit: Sink,
        preview: "FindingSink | None",
        levels: Watermark,
        findings: Watermark,
        from_pulses: bool,
    ) -> None:
        """`levels` and `findings` say up to where the chip's reports of each are final."""
        self._episodes = Episodes(clock, emit, preview, findings)
        self._eye = Eye(clock, emit, self._episodes.take, levels, from_pulses)
        self._wraps = Wraps(self._episodes.take, clock.timed)
        self._timed = clock.timed
        self.finding = self._episodes.take
        self.draft = self._episodes.draft
        self.pending = self._episodes.pending

    def level(self, start: int, end: int, event: Event) -> None:
        self._wraps.take(start, end, event)
        if self._timed:
            self._eye.take(start, end, event)

    def findings_so_far(self, pending: "list[Spanned]") -> "list[Found]":
        """The episodes that go on, if these runs and levels come true."""
        runs = {start: end for start, end, event in pending if event.type == "pwm"}
        flickers = [(start, end, flicker.of_level(event)) for start, end, event in pending]
        return self._episodes.so_far(runs, [(start, end, x) for start, end, x in flickers if x])

    def finish(self) -> None:
        self._eye.finish()
        self._episodes.finish()
