"""KTD2801's modes.

The datasheet's Dimming Mode Selection: a low of t_off shuts the chip down. If the first high after
that lasts t_EW_DELAY and the first low t_EW_DET, within t_EW_WIN, it is in ExpressWire mode, and
otherwise in PWM mode. Either holds until the next shutdown. The ExpressWire code survives shutdown,
and takes effect again if no frame comes within the window.

A capture that starts with the chip on shows none of that. The mode is then UNKNOWN, and later a
guess from the traffic, as is every level until the next shutdown.

TABLE, at the end, has what each shape means in a mode.
"""

from collections.abc import Callable

from ...base import units
from ...base.events import Data, Event, frame_event, level_event, mode_event
from ...base.options import Options
from ...light.reporter import Reporter
from ...signals.pwm_events import STEADY_EVENTS, run_event
from ...signals.pwm_limits import PwmJudge
from ...signals.values import (
    CUT,
    IDLE,
    PARTED,
    STOPPED,
    Burst,
    Cut,
    Frames,
    LineValue,
    Opening,
    Steady,
    Train,
)
from ..dimming import PwmDimming
from . import datasheet as ds
from .datasheet import LOWS
from .frames import frames, read_frame
from .framing import Framing
from .shapes import (
    DETECTED,
    EXPRESSWIRE,
    IGNORING,
    LISTENING,
    MAYBE_PWM,
    PWM,
    SHUTDOWN,
    UNKNOWN,
    Shapes,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

Rows = "dict[str, tuple[Callable[[Model, Any], None], str]]"  # type: TypeAlias

_INFERRED = ("the mode is inferred from the traffic, as the enable was not captured",)
_MAYBE_DETECTED = (
    "PWM mode; if the chip was shut down before this, the first cycle put it in ExpressWire mode",
)
_RESTARTED = ("the chip was shut down before this, which the sampling cannot prove",)
_IDLE_IS_PWM = ("PWM mode; in ExpressWire mode the current would be that of the last code",)
_NO_CODE_SEEN = ("no code was sent before the capture, so the power-on code holds",)
_STAYS_HIGH = ("CTRL stays high for t_EOD_H after the capture ends",)
_PAST_WINDOW = "CTRL stayed high past the %s window" % units.duration(ds.T_WINDOW.most)
_NOISE = ds.T_SHORT.least / 4  # too brief for a bit that is merely rushed
_PREEMPTED = "send a frame with interrupts off"


class Model:
    def __init__(self, out: Reporter, options: Options) -> None:
        self._out = out
        self._r1 = options["r1"]
        self._shapes = Shapes(out.clock, Framing(out.clock, options))
        judge = PwmJudge(ds.PWM, out, 0, ds.ENOUGH_DUTY)
        self._dimming = PwmDimming(out, "CTRL", ds.PWM, judge, self._response)
        self._mode = options["mode"]
        self._guess = ()  # type: tuple[str, ...]  # what the mode rests on
        self._code = None  # type: int | None
        self._why_pwm = "the mode option says so"
        self._idle = None  # type: Steady | None  # a line at rest, while the mode is unknown
        self._last_train = None  # type: Train | None

    def take(self, value: LineValue) -> None:
        shape = self._shapes.shape(value, self._mode)
        row = TABLE[self._mode].get(shape) or ANY_MODE.get(shape)
        if row is not None:
            action, self._mode = row[0], row[1] or self._mode
            action(self, value)

    def pending_level(self, value: "Steady | Train") -> "Event | None":
        if self._mode in LISTENING:
            return None
        unknown = self._mode == UNKNOWN
        return self._dimming.level(value, _IDLE_IS_PWM if unknown else self._guess)[1]

    def finish(self, time: int) -> None:
        if self._mode == DETECTED:
            self._recall(None)
        if self._idle and self._idle.level and self._mode == UNKNOWN:
            self._out.state(self._idle.start, self._idle.end, mode_event(PWM, _INFERRED))
        self._tell_idle(0)

    # Levels.

    def _response(self, duty: float, hertz: "float | None") -> "tuple[str, float, str, Data]":
        millivolts = duty * ds.FULL_SCALE_MV
        more = {"vfb_mv": millivolts, "full_ma": ds.FULL_SCALE_MV / self._r1}
        return PWM, millivolts / self._r1, "V_FB " + units.millivolts(millivolts), more

    def _show_code(self, start: int, end: int, code: int, assumed: "tuple[str, ...]") -> None:
        millivolts = ds.feedback_mv(code)
        current, more = millivolts / self._r1, {"vfb_mv": millivolts, "code": code}
        remark = "V_FB %s, code %d" % (units.millivolts(millivolts), code)
        level = level_event(current, current, remark, self._guess + assumed, more)
        self._out.state(start, end, level)

    def _tell_idle(self, least: int) -> None:
        idle, self._idle = self._idle, None
        if idle and idle.end - idle.start >= least:
            self._out.emit(idle.start, idle.end, STEADY_EVENTS[idle.level])
            if idle.level or self._mode == UNKNOWN:
                guess = self._guess or _IDLE_IS_PWM
                self._out.state(idle.start, idle.end, self._dimming.level(idle, guess)[1])

    # Actions: choosing the mode.

    def _shut_down(self, low: Steady) -> None:
        self._out.pulse(low.start, low.end, "Shutdown low", ds.T_OFF.least)
        self._dimming.shutdown(low, {"vfb_mv": 0.0})
        self._dimming.watch_restarts(low)
        self._shapes.opening, self._why_pwm = None, _PAST_WINDOW
        self._guess = _RESTARTED * low.coarse

    def _stop_expresswire(self, low: Steady) -> None:
        piece = self._shapes.piece
        if not (piece and piece.end == low.start):  # it may be in the first bit
            self._shapes.piece = Burst(low.start, [], low.start, STOPPED, False, False)
        self._shut_down(low)

    def _stop_pwm(self, low: Steady) -> None:
        self._shapes.piece = None
        self._out.emit(low.start, low.end, STEADY_EVENTS[0])
        self._shut_down(low)

    def _stop_detected(self, low: Steady) -> None:
        self._recall(low)
        self._stop_expresswire(low)

    def _stop_unknown(self, low: Steady) -> None:
        if self._idle and self._idle.level:
            self._tell_idle(self._out.clock.samples(ds.T_WINDOW.most))
        self._idle = None if low.start else low
        self._shut_down(low)

    def _rest(self, steady: Steady) -> None:
        self._idle = steady

    def _detect(self, _: "Any") -> None:
        opening, self._idle, self._shapes.piece = self._shapes.opening, None, None
        assert opening is not None
        self._out.pulse(opening.rise, opening.fall, "Delay high")
        self._out.pulse(opening.fall, opening.end, "Detect low")
        self._out.state(opening.rise, opening.end, mode_event(EXPRESSWIRE, self._guess))

    def _guess_detection(self, low: Steady) -> None:
        self._guess = _INFERRED
        self._detect(low)

    def _recall(self, _: "Any") -> None:
        """With no code inside the window, the chip falls back on its stored one."""
        opening, known = self._shapes.opening, self._code
        if opening is not None and not self._shapes.fault(opening):
            code, assumed = (ds.DEFAULT_CODE, _NO_CODE_SEEN) if known is None else (known, ())
            self._show_code(opening.rise, opening.end, code, assumed)

    def _miss_detection(self, opening: Opening) -> None:
        self._why_pwm = self._shapes.fault(opening) or ""
        self._tell_idle(0)
        self._out.state(opening.rise, opening.end, mode_event(PWM, self._guess))

    def _too_late(self, opening: Opening) -> None:
        self._why_pwm = self._shapes.fault(opening) or self._why_pwm

    # Actions: PWM mode.

    def _follow(self, value: "Any") -> None:
        if type(value) is Steady:
            self._dimming.steady(value, self._guess)
            return
        self._dimming.train(value, self._guess)
        last, self._last_train, self._shapes.piece = self._last_train, value, None
        longest = self._shapes.framing.longest_low
        was_legal = last and last.end == value.start and last.period <= longest
        if was_legal and value.cycles == 1 and value.period - value.high > longest:
            self._too_short(value.start + round(value.high), value.end)

    def _start_pwm(self, value: "Any") -> None:
        self._tell_idle(0)
        self._follow(value)

    def _guess_pwm(self, train: Train) -> None:
        opening, self._shapes.opening = self._shapes.opening, None
        self._guess = _MAYBE_DETECTED if opening and not self._shapes.fault(opening) else _INFERRED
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
        burst, piece, self._shapes.piece = value.burst, self._shapes.piece, None
        self._shapes.read_until = burst.end
        if piece and not piece.lows:
            text = (
                "the first low of a frame lasts past t_off; that is a shutdown inside a frame, so "
            )
            self._out.finding(piece.end, burst.end, ds.FRAME_LENGTH.finding(text + _PREEMPTED))
        self._dimming.steady(Steady(burst.lead, burst.end, 1, False, False, False))
        remark = "the rest of the frame that the shutdown broke; the chip is in PWM mode now"
        self._out.emit(burst.start, burst.end, frame_event(None, False, remark))

    # Actions: ExpressWire mode.

    def _obey(self, value: Frames) -> None:
        self._enter_expresswire(value.burst)
        self._shapes.read_until = value.burst.end * (not value.sure)
        self._read(value.burst, True)

    def _guess_frames(self, value: Frames) -> None:
        self._guess, self._shapes.opening = _INFERRED, None
        self._obey(value)

    def _enter_expresswire(self, burst: Burst) -> None:
        self._dimming.forget_restarts()
        self._idle = None
        self._out.state(burst.start, burst.end, mode_event(EXPRESSWIRE, self._guess))

    def _read(self, burst: Burst, obeyed: bool) -> None:
        out, self._shapes.piece = self._out, None
        with out.in_order():
            for index, frame in enumerate(frames(burst)):
                start, end = frame.start, frame.end
                code, valid = read_frame(frame, out, index > 0)
                remark = "(0x%02X), V_FB %s" % (code, units.millivolts(ds.feedback_mv(code)))
                if not obeyed:
                    remark = "(0x%02X), ignored in PWM mode" % code
                    text = "code %d is ignored, as the chip is in PWM mode; %s"
                    out.finding(
                        start, end, ds.FRAME_IN_PWM_MODE.finding(text % (code, self._why_pwm))
                    )
                elif not valid:
                    remark = "(0x%02X) at best, with bad timing" % code
                out.emit(start, end, frame_event(code, valid, remark))
                if frame.ending == CUT:
                    self._truncated(frame.lows[-1][1], end, "ends", "EOD high is not checked")
                if obeyed and valid:
                    self._code = code
                    self._show_code(start, end, code, _STAYS_HIGH * (frame.ending == CUT))
                elif obeyed:
                    self._recall(frame)
                self._shapes.opening = None

    def _bad_length(self, value: "Any") -> None:
        if type(value) is Frames:
            burst = value.burst
            self._enter_expresswire(burst)
            self._shapes.read_until = burst.end
        elif value.over:
            burst = Burst(value.start, [(value.start, value.end)], value.end, IDLE, False, False)
        else:
            return
        self._recall(burst)
        shapes, clock, count = self._shapes, self._out.clock, len(burst.lows)
        piece = shapes.piece if shapes.completes(burst) else None
        shapes.piece, shapes.opening = burst, None
        found = "%s, not %d" % (units.count(count, "low"), LOWS)
        why = "the chip may drop or misread it"
        briefest = min([rise - fall for fall, rise in burst.lows] + burst.highs())
        if briefest < clock.shortest(_NOISE):
            why = (
                "a pulse of %s looks like noise, which the chip may see too: find its source, or "
                "set the option glitch_ns to ignore it"
            ) % clock.time(briefest)
        elif piece:
            stall = clock.time(burst.start - piece.lows[-1][1])
            why = "with the lows before it, this is one frame that a stall of %s split, so " % stall
            why, shapes.piece = why + _PREEMPTED, None
        elif burst.ending == STOPPED and count < LOWS:
            why = "CTRL then stays low, a shutdown inside a frame, so " + _PREEMPTED
        text = "the frame has %s (8 bits and EOD); %s" % (found, why)
        self._out.emit(burst.start, burst.end, frame_event(None, False, found))
        self._out.finding(
            burst.start, burst.end, ds.FRAME_LENGTH.finding(text, (count, LOWS, "lows"))
        )

    def _note_piece(self, value: Frames) -> None:
        """It is reported as a low, unless it turns out to be PWM or the start of a frame."""
        self._shapes.piece = value.burst

    def _guess_bad_length(self, value: Frames) -> None:
        self._guess, self._shapes.opening = _INFERRED, None
        self._bad_length(value)

    def _refuse_pwm(self, train: Train) -> None:
        out, opening, clock = self._out, self._shapes.opening, self._out.clock
        self._recall(train)
        self._shapes.opening = None
        out.state(train.start, train.end, mode_event(EXPRESSWIRE, self._guess))
        hertz = units.frequency(clock.rate / train.period)
        if opening and train.start <= opening.end + 2 * train.period:
            times = (
                clock.time(opening.fall - opening.rise),
                clock.time(opening.end - opening.fall),
            )
            if 2 * (opening.end - opening.rise) > 3 * train.period:
                text = "a stray pulse of %s, then %s low, is a valid detection sequence; " % times
                advice = "keep CTRL low until the PWM at %s starts" % hertz
            else:
                text = "PWM at %s began with %s high and %s low, a valid detection sequence; "
                text, advice = text % ((hertz,) + times), "start at " + ds.PWM.span
            text += "the chip is in ExpressWire mode and ignores the duty, so " + advice
            out.finding(opening.rise, opening.end, ds.ACCIDENTAL.finding(text))
        else:
            text = "PWM at %s in ExpressWire mode; the chip follows PWM only after a shutdown"
            out.finding(train.start, train.end, ds.FRAME_LENGTH.finding(text % hertz))
        self._ignore_pwm(train)

    def _ignore_pwm(self, train: Train) -> None:
        if train.over:
            self._out.emit(train.start, train.end, run_event(train, self._out.clock.rate))

    # Actions: the ends of the capture.

    def _cut_frames(self, value: Frames) -> None:
        burst = value.burst
        parts = self._shapes.framing.cut_parts(burst)
        assert parts is not None
        (cut, whole), self._idle, self._shapes.read_until = parts, None, burst.end
        with self._out.in_order():
            if whole.lows:
                self.take(Frames(whole, True))
            at_start = self._shapes.framing.starts_midway(burst)
            self._shapes.read_until = burst.end
            span = (0, cut.end, "starts") if at_start else (cut.start, cut.end, "ends")
            self._truncated(span[0], span[1], span[2], "it is not decoded")

    def _cut_low(self, cut: Cut) -> None:
        self._truncated(cut.start, cut.end, cut.where, "the last low is not judged")

    def _truncated(self, start: int, end: int, where: str, consequence: str) -> None:
        self._out.truncated(start, end, where, "what may be a frame", consequence)

    def _nothing(self, _: "Any") -> None:
        pass


# By mode and shape: the action, and the next mode. Shapes that are not listed mean nothing.
_M, SAME = Model, ""
ANY_MODE = {
    "stop": (_M._shut_down, SHUTDOWN),
    "long low": (_M._short_shutdown, SAME),
    "cut frames": (_M._cut_frames, SAME),
    "cut low": (_M._cut_low, SAME),
}  # type: Rows
_DIMMING = {
    "stop": (_M._stop_pwm, SHUTDOWN),
    "train": (_M._follow, SAME),
    "high": (_M._follow, SAME),
    "low": (_M._follow, SAME),
    "first low": (_M._follow, SAME),
    "long low": (_M._pause_pwm, SAME),
}  # type: Rows
_DECODING = {
    "stop": (_M._stop_expresswire, SHUTDOWN),
    "lone low": (_M._note_piece, SAME),
    "frames": (_M._obey, EXPRESSWIRE),
    "faulty frames": (_M._obey, EXPRESSWIRE),
    "odd burst": (_M._bad_length, EXPRESSWIRE),
    "low": (_M._bad_length, EXPRESSWIRE),
    "train": (_M._refuse_pwm, IGNORING),
}  # type: Rows
TABLE = {
    UNKNOWN: {
        "stop": (_M._stop_unknown, SHUTDOWN),
        "high": (_M._rest, SAME),
        "first low": (_M._rest, SAME),
        "likely detection": (_M._guess_detection, DETECTED),
        "train": (_M._guess_pwm, MAYBE_PWM),
        "frames": (_M._guess_frames, EXPRESSWIRE),
        "faulty frames": (_M._guess_frames, EXPRESSWIRE),
        "odd burst": (_M._guess_bad_length, EXPRESSWIRE),
    },
    SHUTDOWN: {
        "detection": (_M._detect, DETECTED),
        "opening": (_M._miss_detection, PWM),
        "high": (_M._start_pwm, PWM),
        "train": (_M._start_pwm, PWM),
    },
    PWM: dict(
        _DIMMING,
        opening=(_M._too_late, SAME),
        frames=(_M._ignore_frames, SAME),
        remainder=(_M._rest_of_frame, SAME),
    ),
    MAYBE_PWM: dict(_DIMMING, frames=(_M._guess_frames, EXPRESSWIRE)),
    DETECTED: dict(_DECODING, stop=(_M._stop_detected, SHUTDOWN), high=(_M._recall, EXPRESSWIRE)),
    EXPRESSWIRE: _DECODING,
    IGNORING: dict(_DECODING, train=(_M._ignore_pwm, SAME), high=(_M._nothing, EXPRESSWIRE)),
}  # type: dict[str, Rows]
