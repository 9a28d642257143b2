"""KTD2801's model: the actions of the table in modes.py."""

from collections.abc import Sequence

from ...base import units
from ...base.clock import NEVER
from ...base.events import Data, Event, Spanned, frame_event, level_event, mode_event
from ...base.options import Options
from ...base.reporter import Reporter
from ...signals.pwm_events import STEADY_EVENTS, pending_event, run_event
from ...signals.pwm_limits import PwmJudge
from ...signals.values import (
    CUT,
    IDLE,
    STOPPED,
    Burst,
    Frames,
    LineValue,
    Low,
    OddCycle,
    Opening,
    Steady,
    Train,
    UnclearFrame,
)
from ..dimming import PwmDimming, transition
from . import datasheet as ds
from . import detection, wording
from .frames import frames, measure, read_frame
from .modes import EXPRESSWIRE, PWM, SHUTDOWN, TABLE
from .shapes import Shapes, completes


class Model:
    """Follows KTD2801's mode through the table, and carries out each action."""

    def __init__(self, out: Reporter, options: Options, shapes: Shapes) -> None:
        self.mode = SHUTDOWN
        self.dimming = PwmDimming(out, ds.PWM, PwmJudge(ds.PWM, out), self._response)
        self._out = out
        self._r1 = options["r1"]
        self._shapes = shapes
        self._assumed = ()  # type: tuple[str, ...]  # what the mode rests on
        self._code = options["code"]  # type: int | None
        self._unclear = ()  # type: tuple[str, ...]  # what the next frame's code rests on
        self._why_pwm = wording.BY_OPTION
        # A first high and low that chose PWM. They may yet prove to be a detection that failed.
        self._missed = None  # type: Opening | None
        self._short_low = None  # type: Low | None  # too short a shutdown, until traffic follows
        self._last_train = None  # type: Train | None
        self._awaits_code = False  # after a detection, until traffic or the end of the window
        self._has_refused_pwm = False  # so the rest of that PWM needs no finding

    def assume(self, mode: str, assumed: "tuple[str, ...]") -> None:
        """Be in this mode, although its choice was not captured."""
        self.mode, self._assumed = mode, assumed

    def resume(self, high: Steady) -> None:
        """Report the code that holds in the high that opens the capture, if the options give it."""
        if self.mode == EXPRESSWIRE and self._code is not None:
            self._out.state(high.start, high.end, mode_event(EXPRESSWIRE))
            self._out.state(high.start, high.end, self._code_level(self._code, ()))

    def follow(self, shape: str, value: LineValue) -> None:
        action, self.mode = transition(TABLE, self.mode, shape)
        if action:
            getattr(self, "_" + action)(value)

    def take_for_frames(self, burst: Burst) -> None:
        """Settle that a doubtful burst is frames, so that it does not count as PWM too."""
        self._shapes.read_until = burst.end
        if self._out.gauge:
            self._out.gauge.no_cycles(burst.end)

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        runs = [x for x in values if isinstance(x, Train)]
        if self.mode == EXPRESSWIRE:
            return [(x.start, x.end, pending_event(x, self._out.clock.rate)) for x in runs]
        return self.dimming.pending(runs, self._assumed)

    def watermark(self) -> int:
        """Return from when the stored code may yet take effect, after a detection sequence."""
        opening = self._shapes.opening
        return opening.rise if opening and self._awaits_code else NEVER

    def doubts(self) -> "list[str]":
        is_beyond = ds.FULL_SCALE_MV / self._r1 > ds.MOST_MA
        return self.dimming.doubts() + ([wording.BEYOND_TABLE] if is_beyond else [])

    # Levels.

    def _response(self, duty: float, hertz: "float | None") -> "tuple[str, float, str, Data]":
        millivolts = duty * ds.FULL_SCALE_MV
        more = {"vfb_mv": millivolts, "full_ma": ds.FULL_SCALE_MV / self._r1}
        return PWM, millivolts / self._r1, "V_FB " + units.millivolts(millivolts), more

    def _code_level(self, code: int, assumed: "tuple[str, ...]") -> Event:
        millivolts = ds.feedback_mv(code)
        current, more = millivolts / self._r1, {"vfb_mv": millivolts, "code": code}
        remark = "V_FB %s, code %d" % (units.millivolts(millivolts), code)
        return level_event(current, current, remark, self._assumed + assumed, more)

    def _recall(self) -> None:
        """Report the stored code, which holds if no valid frame comes inside the window."""
        opening, known = self._shapes.opening, self._code
        if opening and not detection.failing_part(opening, self._out.clock):
            code = ds.DEFAULT_CODE if known is None else known
            level = self._code_level(code, wording.NO_CODE_SEEN if known is None else ())
            self._out.state(opening.rise, opening.end, level)

    # Actions: choosing the mode.

    def _shut_down(self, low: Steady) -> None:
        self._out.pulse(low.start, low.end, "Shutdown low", ds.T_OFF.least)
        self.dimming.shutdown(low, {"vfb_mv": 0.0})
        self.dimming.watch_restarts(low)
        if self._out.gauge:
            self._out.gauge.level(ds.T_OFF, low.start)
        self._shapes.opening = self._missed = self._short_low = None
        self._why_pwm = wording.PAST_WINDOW
        self._assumed = wording.RESTARTED if low.coarse else ()

    def _stop_expresswire(self, low: Steady) -> None:
        self._idle(low)
        piece = self._shapes.piece
        if not (piece and piece.end == low.start):  # it may be in the first bit
            self._shapes.piece = Burst(low.start, [], low.start, STOPPED, False, False)
        self._shut_down(low)

    def _stop_pwm(self, low: Steady) -> None:
        self._shapes.piece = None
        self._out.emit(low.start, low.end, STEADY_EVENTS[0])
        self._shut_down(low)

    def _detect(self, _: object) -> None:
        opening, self._shapes.piece, self._awaits_code = self._shapes.opening, None, True
        assert opening is not None
        self._report_detection(opening)
        self._out.state(opening.rise, opening.end, mode_event(EXPRESSWIRE, self._assumed))

    def _miss_detection(self, opening: Opening) -> None:
        self._too_late(opening)
        self._out.state(opening.rise, opening.end, mode_event(PWM, self._assumed))

    def _too_late(self, opening: Opening) -> None:
        self._why_pwm, self._missed = wording.missed_detection(opening, self._out.clock), opening

    def _report_detection(self, opening: Opening) -> None:
        self._missed = None
        detection.show(opening, self._out)
        detection.measure(opening, self._out)

    def _short_shutdown(self, low: Steady) -> None:
        self._too_short(low.start, low.end)

    def _too_short(self, start: int, end: int) -> None:
        """Report a low that is too short for a shutdown, but not the detection that follows one."""
        out, before, self._short_low = self._out, self._short_low, (start, end)
        if before and end - start < before[1] - before[0]:
            attempt = Opening(before[1], start, end, True)
            if detection.is_attempt(attempt, out.clock):
                self._why_pwm, self._short_low = wording.missed_shutdown(before, out.clock), None
                self._missed = None
                detection.measure(attempt, out)
                return
        if out.gauge:
            out.gauge.pulse(ds.T_OFF, start, end)
        effect = "the chip stays on and keeps its mode"
        advice = wording.short_shutdown_advice((start, end), out.clock)
        out.judge(ds.SHORT_SHUTDOWN, ds.T_OFF, (start, end), "CTRL is low for", effect, advice)

    # Actions: PWM mode.

    def _follow(self, value: "Steady | Train") -> None:
        missed = self._missed
        if isinstance(value, Steady):
            rests = missed and value.start == missed.end and not value.over
            if missed and rests and detection.is_attempt(missed, self._out.clock):
                self._report_detection(missed)
            self.dimming.steady(value, self._assumed)
            return
        if missed and value.start <= missed.end:
            self._why_pwm = wording.BEGAN_WITH_PWM
        self.dimming.train(value, self._assumed)
        last, self._last_train = self._last_train, value
        self._shapes.piece = self._short_low = None
        longest = self._shapes.framing.longest_low
        was_legal = last and last.end == value.start and last.period <= longest
        if was_legal and value.cycles == 1 and value.period - value.high > longest:
            self._too_short(value.start + round(value.high), value.end)

    def _odd_cycle(self, cycle: OddCycle) -> None:
        self.dimming.odd_cycle(cycle)

    def _pause_pwm(self, low: Steady) -> None:
        self._short_shutdown(low)
        self._follow(low)

    def _ignore_frames(self, value: Frames) -> None:
        if self._missed:
            self._report_detection(self._missed)
        self.dimming.forget_restarts()
        self._out.state(value.burst.start, value.burst.end, mode_event(PWM, self._assumed))
        self._read(value.burst, False)

    def _rest_of_frame(self, value: Frames) -> None:
        burst, piece, self._shapes.piece = value.burst, self._shapes.piece, None
        self.take_for_frames(burst)
        if piece and not piece.lows:
            self._out.finding(piece.end, burst.end, wording.FIRST_LOW_STOPS)
        self.dimming.steady(Steady(burst.lead, burst.end, 1, False, False, False, ()))
        self._out.emit(burst.start, burst.end, frame_event(None, False, wording.REMAINDER))

    # Actions: ExpressWire mode.

    def _obey(self, value: Frames) -> None:
        self._enter_expresswire(value.burst)
        if not value.sure:
            self.take_for_frames(value.burst)
        self._read(value.burst, True)

    def _enter_expresswire(self, burst: Burst) -> None:
        self.dimming.forget_restarts()
        self._awaits_code = self._has_refused_pwm = False
        self._out.state(burst.start, burst.end, mode_event(EXPRESSWIRE, self._assumed))

    def _read(self, burst: Burst, obeyed: bool) -> None:
        out, self._shapes.piece, self._short_low = self._out, None, None
        with out.in_order():
            for index, frame in enumerate(frames(burst)):
                start, end = frame.start, frame.end
                code, valid = read_frame(frame, out, index > 0)
                if out.gauge:
                    measure(frame, out.gauge)
                if not obeyed:
                    out.finding(
                        start, end, wording.frame_in_pwm_mode(code, self._why_pwm, out.clock)
                    )
                remark = wording.frame_remark(code, valid, obeyed)
                out.emit(start, end, frame_event(code, valid, remark, ignored=not obeyed))
                if frame.ending == CUT:
                    rise, effect = frame.lows[-1][1], "EOD high is not checked"
                    out.truncated(rise, end, "ends", wording.MAYBE_A_FRAME, effect)
                if obeyed and valid:
                    self._code = code
                    assumed = wording.STAYS_HIGH if frame.ending == CUT else ()
                    out.state(start, end, self._code_level(code, assumed + self._unclear))
                elif obeyed:
                    self._recall()
                self._shapes.opening, self._unclear = None, ()

    def _bad_length(self, value: "Frames | Steady") -> None:
        self._awaits_code = self._has_refused_pwm = False
        if isinstance(value, Frames):
            burst = value.burst
            self._enter_expresswire(burst)
            self.take_for_frames(burst)
        elif value.over:
            burst = Burst(value.start, [(value.start, value.end)], value.end, IDLE, False, False)
        else:
            return
        self._recall()
        out, shapes = self._out, self._shapes
        first_part = shapes.piece if completes(shapes.piece, burst) else None
        if out.gauge:
            measure(burst, out.gauge, first_part)
        is_whole_now = first_part and not wording.is_noisy(burst, out.clock)
        shapes.piece, shapes.opening = (None if is_whole_now else burst), None
        out.emit(burst.start, burst.end, frame_event(None, False, wording.count_of_lows(burst)))
        out.finding(burst.start, burst.end, wording.bad_length(burst, first_part, out.clock))

    def _note_piece(self, value: Frames) -> None:
        """Keep a lone low, which may turn out to be PWM or the start of a frame."""
        self._shapes.piece = value.burst

    def _refuse_pwm(self, train: Train) -> None:
        out, opening, clock = self._out, self._shapes.opening, self._out.clock
        if not self._has_refused_pwm:
            self._recall()
            self._shapes.opening, self._awaits_code, self._has_refused_pwm = None, False, True
            out.state(train.start, train.end, mode_event(EXPRESSWIRE, self._assumed))
            if opening and train.start <= opening.end + 2 * train.period:
                out.finding(opening.rise, opening.end, wording.accidental(opening, train, clock))
            else:
                out.finding(train.start, train.end, wording.pwm_in_expresswire(train, clock))
        if train.over:
            out.emit(train.start, train.end, run_event(train, clock.rate))

    def _idle(self, _: object) -> None:
        if self._awaits_code:
            self._recall()
        self._awaits_code = self._has_refused_pwm = False

    def _doubt_next_code(self, frame: UnclearFrame) -> None:
        self._unclear = frame.assumed
