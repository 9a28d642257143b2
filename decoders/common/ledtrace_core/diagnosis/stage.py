"""The diagnosis that every chip has: it takes levels and findings, and hands findings on."""

from collections.abc import Callable

from ..base.clock import Clock, Watermark
from ..base.events import Event, Sink, Spanned
from ..base.gate import Gate
from ..base.rules import Finding, FindingSink, Found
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
        doubted: "Callable[[], set[str]]",
    ) -> None:
        """`levels` and `findings` say up to where the chip's reports of each are final.

        `doubted` is for the Gate.
        """
        self.episodes = Episodes(clock, emit, preview, findings)
        self.gate = Gate(self.episodes.take, doubted)
        self.finding = self.gate.finding
        self._eye = Eye(clock, emit, self.finding, levels, from_pulses)
        self._wraps = Wraps(self.finding, clock.timed)
        self._timed = clock.timed
        self.pending = self.episodes.pending

    def level(self, start: int, end: int, event: Event) -> None:
        self._wraps.on_level(start, end, event)
        if self._timed:
            self._eye.take(start, end, event)

    def draft(self, start: int, end: int, event: Finding) -> None:
        if self.gate.passes(event):
            self.episodes.draft(start, end, event)

    def findings_so_far(self, pending: "list[Spanned]") -> "list[Found]":
        """The episodes that go on, if these runs and levels come true."""
        runs = {start: end for start, end, event in pending if event.type == "pwm"}
        flickers = [(start, end, flicker.of_level(event)) for start, end, event in pending]
        more = [(start, end, x) for start, end, x in flickers if x and self.gate.passes(x)]
        return self.episodes.so_far(runs, more)

    def finish(self) -> None:
        self._eye.finish()
        self.gate.release()
        self.episodes.finish()
