"""Turns one pipeline's events into annotations."""

from collections import OrderedDict

from ..base.clock import NEVER
from ..base.events import Event
from ..base.rules import GLITCH, Finding
from ..base.units import MS, US
from ..diagnosis.fades import is_slight
from ..pipelines.i2c import I2cPipeline
from ..pipelines.interface import Outlook, Pipeline
from .accesses import Accesses, draw_event
from .bars import Bar, Screen
from .findings import LASTS_UNTIL, Findings, limit_texts
from .levels import JoinedLevels

_HELD = (("pwm", "pwm_held"), ("mode", "mode_held"), ("level", "outlook"), ("bias", "bias_held"))
_AWAITS_A_CODE = ["LED off until the first code", "Off"]

# Bars are drawn again whenever the time has grown by one such part of itself.
_GROWTH = 32
_FIRST_BEAT, _PRINTED_BEAT = 100 * US, 10 * MS


class Annotator:
    """Hands each event to the row that draws it, and says when those must be drawn again."""

    def __init__(self, screen: Screen, has_pulses: bool) -> None:
        """A decoder that `has_pulses` in a row also marks those that break their limits."""
        self.pipeline = None  # type: Pipeline | None  # once it is built
        self.screen = screen
        self.accesses = Accesses(screen)
        self._has_pulses = has_pulses
        self._bars = OrderedDict((kind, Bar(screen, kind, held)) for kind, held in _HELD)
        self._level = self._bars["level"]
        self._levels = JoinedLevels(self._level, screen)
        self._findings = Findings(screen)
        self._frame = (-1, -1)  # the span of the last frame
        self._byte = (-1, -1)
        self._marked = (-1, -1)  # the last pulse that broke its limit
        # For each rule, where the last event began that ends its finding.
        self._mended = dict.fromkeys(LASTS_UNTIL, 0)
        self._is_shut_down = False  # by the last level
        self._next_beat = NEVER if screen.tells_end else screen.clock.samples(_FIRST_BEAT)
        self.due = self._next_beat  # when to call `catch_up`

    def take(self, start: int, end: int, event: Event) -> None:
        kind, screen = event.type, self.screen
        if kind == "write" or kind == "read":
            self._byte = (start, end)
            if screen.prints:
                draw_event(screen, start, end, event)
            else:
                self.accesses.take(start, end, event)
                self.due = self.due if screen.tells_end else 0
        elif kind in self._bars:
            self._state(start, end, event)
        elif kind == "frame":
            self._frame = (start, end)
            draw_event(screen, start, end, event)
        elif kind == "fade":
            if screen.prints or not is_slight(event.data["from_ma"], event.data["to_ma"]):
                screen.draw(kind, start, end, event.texts)
        elif isinstance(event, Finding):
            self.due = 0
            if event.rule.gap:
                self._findings.draw(event.label, start, end, event)
        is_dark = self._level.event is not None and self._level.event.data["off_because"]
        may_be_last = not screen.clock.ends and (is_dark or not screen.prints)
        if may_be_last or self._findings.lasting:
            self.due = 0
        elif is_dark and kind != "read":
            self.due = min(self.due, self._level.since + self._level.least_for_advice)

    def preview(self, start: int, end: int, event: Finding) -> None:
        """Draw a finding at once, before its episode is over."""
        findings = self._findings
        findings.mark(start, event)
        if self._has_pulses:
            self._mark_pulse(start, end, event)
        if event.count > 1:  # its episode is drawn already
            return
        self.due = 0
        if event.rule.gap:
            if not self.screen.whole_bars:
                findings.draw("ongoing", start, end, event)
        elif self._ends(start, end, event) is not None:
            findings.follow(self._ends, None)
            findings.begin(start, end, event)
        else:
            # One inside a frame or a byte spans that, to be legible where the frame is.
            around = [x for x in (self._frame, self._byte) if x[0] <= start and end <= x[1]]
            start, end = around[0] if around else (start, end)
            findings.draw(event.label, start, end, event)

    def catch_up(self, now: int) -> None:
        """Draw what had to wait until a change was complete, and the bars if they are due."""
        screen, level = self.screen, self._level
        assert self.pipeline is not None
        self._follow_the_line()
        is_beat, may_be_last = now >= self._next_beat, not screen.clock.ends
        if may_be_last:
            self._levels.to_draw([], now)
        if level.event is not None and level.limit == NEVER:
            level.advice = self.pipeline.advice(level.event, now)
        known_until = None
        if is_beat:
            least = screen.clock.samples(_PRINTED_BEAT) if screen.prints else 1
            self._next_beat = now + max(least, now // _GROWTH)
            outlook = self.pipeline.outlook(now)
            self._extend(outlook)
            known_until = outlook.until
        elif may_be_last:
            for bar in self._bars.values():
                if bar.advice or not bar.is_drawn:
                    bar.extend(now, (), bar.advice)
        if self._findings.lasting:
            self._findings.follow(self._ends, known_until)
        if self._findings.fresh:
            self._findings.flush()
        advice_is_due = level.since + level.least_for_advice
        is_dark = level.event is not None and level.event.data["off_because"]
        self.due = min(self._next_beat, advice_is_due if is_dark and now < advice_is_due else NEVER)
        if not screen.tells_end:
            self.due = min(self.due, self.accesses.await_stop(now))

    def finish(self, time: int) -> None:
        self._next_beat = NEVER
        self.accesses.flush()
        self._levels.release()
        self.catch_up(time)
        self._findings.follow(lambda start, end, event: time, None)
        self._findings.flush()
        for bar in self._bars.values():
            bar.finish(time)

    def _state(self, start: int, end: int, event: Event) -> None:
        kind, screen, bar = event.type, self.screen, self._bars[event.type]
        self._follow_the_line()
        if screen.prints and not screen.whole_bars:
            screen.draw(kind, start, end, event.texts)
        if (start, end) == self._frame:  # what a frame sets holds from its end
            start = end
        if self._findings.lasting or self._has_pulses:  # a frame's findings come after its level
            self._mended.update((x, start) for x, ends in LASTS_UNTIL.items() if ends(event))
        if kind == "level":
            if bar.limit < start and self._is_shut_down and self._mode() == "expresswire":
                screen.draw("outlook", bar.limit, start, _AWAITS_A_CODE)
            self._is_shut_down = "shutdown" in event.data["off_because"]
            (bar if screen.prints else self._levels).take(start, end, event)
            return
        bar.take(start, end, event)
        if kind == "pwm" and event.data["cycles"]:
            bar.limit = end
        elif kind == "mode" and self._mode() != "shutdown" and self._is_shut_down:
            self._level.limit = min(self._level.limit, start)

    def _mode(self) -> str:
        event = self._bars["mode"].event
        return str(event.data["mode"]) if event else ""

    def _mark_pulse(self, start: int, end: int, event: Finding) -> None:
        excess = event.excess
        if event.blames is not None:
            start, end, excess = event.blames
        if excess is not None and excess.unit in ("s", "ratio") and event.rule is not GLITCH:
            if (start, end) != self._marked:  # many frames may blame one pulse
                self.screen.draw("limit", start, end, limit_texts(event, excess))
            self._marked = (start, end)

    def _ends(self, start: int, end: int, event: Finding) -> "int | None":
        """When the state behind a finding was over, or NEVER. None if it is about no state."""
        name, pipeline = event.rule.name, self.pipeline
        if name == "stays-dark" and not self._level.advice:  # light is no longer asked for
            return self._level.since
        if name in LASTS_UNTIL:
            return self._mended[name] if self._mended[name] > end else NEVER
        return pipeline.broken_until(name, start) if isinstance(pipeline, I2cPipeline) else None

    def _follow_the_line(self) -> None:
        """A steady line's bar ends with its next edge."""
        bar = self._bars["pwm"]
        if bar.event is not None and bar.limit == NEVER and self.pipeline is not None:
            bar.limit = max(bar.end, self.pipeline.line.stays_until(bar.since))

    def _extend(self, outlook: Outlook) -> None:
        assert self.pipeline is not None
        for kind, bar in self._bars.items():
            drafts = [item for item in outlook.pending if item[2].type == kind]
            until = outlook.until if drafts or kind in ("mode", "level") else outlook.now
            if kind == "level":
                drafts = self._levels.to_draw(drafts, until)
            is_advised = kind == "level" and drafts
            advice = self.pipeline.advice(drafts[-1][2], outlook.now) if is_advised else bar.advice
            bar.extend(until, drafts, advice)
        if not self.screen.prints:
            for start, end, event in outlook.pending:
                if isinstance(event, Finding):
                    self._findings.draw("ongoing", start, end, event)
