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
    Cut,
    Frames,
    LineValue,
    Opening,
    Steady,
    Train,
    UnclearFrame,
)
from ..dimming import PwmDimming, transition
from . import datasheet as ds
from . import wording
from .frames import frames, read_frame
from .framing import Framing
from .modes import DETECTED, EXPRESSWIRE, LISTENING, PWM, TABLE, UNKNOWN
from .shapes import Before, Shapes, completes


class Model:
    """Follows KTD2801's mode through the table, and carries out each action."""

    def __init__(self, out: Reporter, options: Options) -> None:
        self._out = out
        self._r1 = options["r1"]
        self._framing = Framing(out.clock, options)
        self._shapes = Shapes(out.clock, self._framing)
        judge = PwmJudge(ds.PWM, out)
        self._dimming = PwmDimming(out, ds.PWM, judge, self._response)
        self._mode = options["mode"]
        self._guess = ()  # type: tuple[str, ...]  # what the mode rests on
        self._code = None  # type: int | None
        self._unclear = ()  # type: tuple[str, ...]  # what the next frame's code rests on
        self._why_pwm = "the mode option says so"
        self._resting = None  # type: Steady | None  # a line at rest, while the mode is unknown
        self._last_train = None  # type: Train | None
        self._opening = None  # type: Opening | None  # these three as in shapes.Before
        self._piece = None  # type: Burst | None
        self._read_until = 0

    def take(self, value: LineValue) -> None:
        if isinstance(value, Opening):
            self._opening = value
        elif isinstance(value, UnclearFrame):
            self._unclear = value.assumed
        before = Before(self._mode, self._opening, self._piece, self._read_until)
        action, self._mode = transition(TABLE, self._mode, self._shapes.shape(value, before))
        if action:
            getattr(self, "_" + action)(value)

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        runs = [x for x in values if isinstance(x, Train)]
        if self._mode in LISTENING:
            return [(x.start, x.end, pending_event(x, self._out.clock.rate)) for x in runs]
        return self._dimming.pending(
            runs, wording.INFERRED if self._mode == UNKNOWN else self._guess
        )

    def watermark(self) -> int:
        """Return from when the stored code may yet take effect, after a detection sequence."""
        return self._opening.rise if self._opening and self._mode == DETECTED else NEVER

    def doubts(self) -> "list[str]":
        is_beyond = ds.FULL_SCALE_MV / self._r1 > ds.MOST_MA
        return self._dimming.doubts() + ([wording.BEYOND_TABLE] if is_beyond else [])

    def _finish(self, _: object) -> None:
        if self._mode == DETECTED:
            self._recall(None)
        if self._resting and self._resting.level and self._mode == UNKNOWN:
            self._out.state(
                self._resting.start, self._resting.end, mode_event(PWM, wording.INFERRED)
            )
        self._report_rest(0)

    # Levels.

    def _response(self, duty: float, hertz: "float | None") -> "tuple[str, float, str, Data]":
        millivolts = duty * ds.FULL_SCALE_MV
        more = {"vfb_mv": millivolts, "full_ma": ds.FULL_SCALE_MV / self._r1}
        return PWM, millivolts / self._r1, "V_FB " + units.millivolts(millivolts), more

    def _code_level(self, code: int, assumed: "tuple[str, ...]") -> Event:
        millivolts = ds.feedback_mv(code)
        current, more = millivolts / self._r1, {"vfb_mv": millivolts, "code": code}
        remark = "V_FB %s, code %d" % (units.millivolts(millivolts), code)
        return level_event(current, current, remark, self._guess + assumed, more)

    def _recalled(self) -> "list[Spanned]":
        """Return the level of the stored code, which holds if no frame comes inside the window."""
        opening, known = self._opening, self._code
        if opening is None or self._shapes.fault(opening):
            return []
        code, assumed = (ds.DEFAULT_CODE, wording.NO_CODE_SEEN) if known is None else (known, ())
        return [(opening.rise, opening.end, self._code_level(code, assumed))]

    def _report_rest(self, least: int) -> None:
        idle, self._resting = self._resting, None
        if idle and idle.end - idle.start >= least:
            self._out.emit(idle.start, idle.end, STEADY_EVENTS[idle.level])
            if idle.level or self._mode == UNKNOWN:
                guess = self._guess or wording.IDLE_IS_PWM
                self._out.state(idle.start, idle.end, self._dimming.level(idle, guess)[1])

    # Actions: choosing the mode.

    def _shut_down(self, low: Steady) -> None:
        self._out.pulse(low.start, low.end, "Shutdown low", ds.T_OFF.least)
        self._dimming.shutdown(low, {"vfb_mv": 0.0})
        self._dimming.watch_restarts(low)
        self._opening, self._why_pwm = None, wording.PAST_WINDOW
        self._guess = wording.RESTARTED if low.coarse else ()

    def _stop_expresswire(self, low: Steady) -> None:
        piece = self._piece
        if not (piece and piece.end == low.start):  # it may be in the first bit
            self._piece = Burst(low.start, [], low.start, STOPPED, False, False)
        self._shut_down(low)

    def _stop_pwm(self, low: Steady) -> None:
        self._piece = None
        self._out.emit(low.start, low.end, STEADY_EVENTS[0])
        self._shut_down(low)

    def _stop_detected(self, low: Steady) -> None:
        self._recall(low)
        self._stop_expresswire(low)

    def _stop_unknown(self, low: Steady) -> None:
        if self._resting and self._resting.level:
            self._report_rest(self._out.clock.samples(ds.T_WINDOW.most))
        self._resting = None if low.start else low
        self._shut_down(low)

    def _rest(self, steady: Steady) -> None:
        self._resting = steady

    def _detect(self, _: object) -> None:
        opening, self._resting, self._piece = self._opening, None, None
        assert opening is not None
        self._out.pulse(opening.rise, opening.fall, "Delay high")
        self._out.pulse(opening.fall, opening.end, "Detect low")
        self._out.state(opening.rise, opening.end, mode_event(EXPRESSWIRE, self._guess))

    def _guess_detection(self, low: Steady) -> None:
        self._guess = wording.INFERRED
        self._detect(low)

    def _recall(self, _: object) -> None:
        for level in self._recalled():
            self._out.state(*level)

    def _miss_detection(self, opening: Opening) -> None:
        self._why_pwm = self._shapes.fault(opening) or ""
        self._report_rest(0)
        self._out.state(opening.rise, opening.end, mode_event(PWM, self._guess))

    def _too_late(self, opening: Opening) -> None:
        self._why_pwm = self._shapes.fault(opening) or self._why_pwm

    # Actions: PWM mode.

    def _follow(self, value: "Steady | Train") -> None:
        if isinstance(value, Steady):
            self._dimming.steady(value, self._guess)
            return
        self._dimming.train(value, self._guess)
        last, self._last_train, self._piece = self._last_train, value, None
        longest = self._framing.longest_low
        was_legal = last and last.end == value.start and last.period <= longest
        if was_legal and value.cycles == 1 and value.period - value.high > longest:
            self._too_short(value.start + round(value.high), value.end)

    def _start_pwm(self, value: "Steady | Train") -> None:
        self._report_rest(0)
        self._follow(value)

    def _guess_pwm(self, train: Train) -> None:
        opening, self._opening = self._opening, None
        self._guess = (
            wording.MAYBE_DETECTED
            if opening and not self._shapes.fault(opening)
            else wording.INFERRED
        )
        self._start_pwm(train)

    def _short_shutdown(self, low: Steady) -> None:
        self._too_short(low.start, low.end)

    def _pause_pwm(self, low: Steady) -> None:
        self._short_shutdown(low)
        self._follow(low)

    def _too_short(self, start: int, end: int) -> None:
        consequence = "the chip stays on and keeps its mode"
        self._out.judge(ds.SHORT_SHUTDOWN, ds.T_OFF, (start, end), "CTRL is low for", consequence)

    def _ignore_frames(self, value: Frames) -> None:
        self._dimming.forget_restarts()
        self._out.state(value.burst.start, value.burst.end, mode_event(PWM, self._guess))
        self._read(value.burst, False)

    def _rest_of_frame(self, value: Frames) -> None:
        burst, piece, self._piece = value.burst, self._piece, None
        self._read_until = burst.end
        if piece and not piece.lows:
            self._out.finding(piece.end, burst.end, wording.FIRST_LOW_STOPS)
        self._dimming.steady(Steady(burst.lead, burst.end, 1, False, False, False, ()))
        self._out.emit(burst.start, burst.end, frame_event(None, False, wording.REMAINDER))

    # Actions: ExpressWire mode.

    def _obey(self, value: Frames) -> None:
        self._enter_expresswire(value.burst)
        self._read_until = 0 if value.sure else value.burst.end
        self._read(value.burst, True)

    def _guess_frames(self, value: Frames) -> None:
        self._guess, self._opening = wording.INFERRED, None
        self._obey(value)

    def _enter_expresswire(self, burst: Burst) -> None:
        self._dimming.forget_restarts()
        self._resting = None
        self._out.state(burst.start, burst.end, mode_event(EXPRESSWIRE, self._guess))

    def _read(self, burst: Burst, obeyed: bool) -> None:
        out, self._piece = self._out, None
        with out.in_order():
            for index, frame in enumerate(frames(burst)):
                start, end = frame.start, frame.end
                code, valid = read_frame(frame, out, index > 0)
                if not obeyed:
                    out.finding(start, end, wording.frame_in_pwm_mode(code, self._why_pwm))
                remark = wording.frame_remark(code, valid, obeyed)
                out.emit(start, end, frame_event(code, valid, remark, ignored=not obeyed))
                if frame.ending == CUT:
                    self._truncated(frame.lows[-1][1], end, "ends", "EOD high is not checked")
                if obeyed and valid:
                    self._code = code
                    assumed = wording.STAYS_HIGH if frame.ending == CUT else ()
                    out.state(start, end, self._code_level(code, assumed + self._unclear))
                elif obeyed:
                    self._recall(frame)
                self._opening, self._unclear = None, ()

    def _bad_length(self, value: "Frames | Steady") -> None:
        if isinstance(value, Frames):
            burst = value.burst
            self._enter_expresswire(burst)
            self._read_until = burst.end
        elif value.over:
            burst = Burst(value.start, [(value.start, value.end)], value.end, IDLE, False, False)
        else:
            return
        self._recall(burst)
        out, first_part = self._out, self._piece if completes(self._piece, burst) else None
        is_whole_now = first_part and not wording.is_noisy(burst, out.clock)
        self._piece, self._opening = None if is_whole_now else burst, None
        out.emit(burst.start, burst.end, frame_event(None, False, wording.count_of_lows(burst)))
        out.finding(burst.start, burst.end, wording.bad_length(burst, first_part, out.clock))

    def _note_piece(self, value: Frames) -> None:
        """Keep a lone low, which may turn out to be PWM or the start of a frame."""
        self._piece = value.burst

    def _guess_bad_length(self, value: Frames) -> None:
        self._guess, self._opening = wording.INFERRED, None
        self._bad_length(value)

    def _refuse_pwm(self, train: Train) -> None:
        out, opening, clock = self._out, self._opening, self._out.clock
        self._recall(train)
        self._opening = None
        out.state(train.start, train.end, mode_event(EXPRESSWIRE, self._guess))
        if opening and train.start <= opening.end + 2 * train.period:
            out.finding(opening.rise, opening.end, wording.accidental(opening, train, clock))
        else:
            out.finding(train.start, train.end, wording.pwm_in_expresswire(train, clock))
        self._ignore_pwm(train)

    def _ignore_pwm(self, train: Train) -> None:
        if train.over:
            self._out.emit(train.start, train.end, run_event(train, self._out.clock.rate))

    # Actions: the ends of the capture.

    def _cut_frames(self, value: Frames) -> None:
        burst = value.burst
        parts = self._framing.cut_parts(burst)
        assert parts is not None
        (cut, whole), self._resting, self._read_until = parts, None, burst.end
        with self._out.in_order():
            if whole.lows:
                self.take(Frames(whole, True))
            at_start = self._framing.starts_midway(burst)
            self._read_until = burst.end
            span = (0, cut.end, "starts") if at_start else (cut.start, cut.end, "ends")
            self._truncated(span[0], span[1], span[2], "it is not decoded")

    def _cut_low(self, cut: Cut) -> None:
        self._truncated(cut.start, cut.end, cut.where, "the last low is not judged")

    def _truncated(self, start: int, end: int, where: str, consequence: str) -> None:
        self._out.truncated(start, end, where, "what may be a frame", consequence)
