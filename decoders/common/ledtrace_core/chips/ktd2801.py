"""KTD2801: one string, dimmed on CTRL by PWM or by ExpressWire frames.

The first high and low after a shutdown choose the mode, which holds until the next shutdown. The
ExpressWire code survives shutdown. A capture that starts with the chip on shows neither, so the
mode is then inferred from the traffic, and a frame may still overrule an inferred PWM mode.

Source: Kinetic Technologies, "36V/30V/24V Step-Up LED Driver with Internal Diode and Serial
Control".
"""

from .. import units
from ..chip import Pin
from ..events import Event, frame_event, level_event, mode_event
from ..framed import CUT, IDLE, Burst
from ..options import choice, glitch_option, number
from ..pwm import STEADY_EVENTS, Run, run_event
from ..pwm_limits import PwmLimits
from ..report import Reporter
from ..rules import CAPTURE_RULES, ERROR, WARNING, Limit, Rule
from ..units import MS, US
from . import ktd2801_frames as expresswire
from .ktd2801_bursts import ExpressWireLine
from .ktd2801_frames import FRAME_LENGTH, LOWS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels, Outlook

FULL_SCALE_MV = 200.0
CODES = 256
DEFAULT_CODE = 255

T_OFF = Limit("t_off", 2.5 * MS)
T_DELAY = Limit("t_EW_DELAY", 140 * US)
T_DETECT = Limit("t_EW_DET", 260 * US)
T_WINDOW = Limit("t_EW_WIN", None, 1 * MS)
TIMING = (T_OFF, T_DELAY, T_DETECT, T_WINDOW) + expresswire.TIMING

# D_DIM amounts to 1 µs. It is not stated above 30 kHz, so no more than 3 % is ever asked for.
ENOUGH_DUTY = 0.03
PWM = PwmLimits(
    (5000, 100000),
    "Electrical characteristics: f_DIM",
    "D_DIM: 2 % at 20 kHz and 3 % at 30 kHz, taken as 1 µs or 3 %, whichever is less",
    least_on=1 * US,
)

FRAME_IN_PWM_MODE = Rule(
    "frame-in-pwm-mode",
    ERROR,
    "A frame reaches a chip that left shutdown without a valid detection sequence.",
    "Dimming Mode Selection: %s, then %s, within %s" % (T_DELAY, T_DETECT, T_WINDOW),
)
ACCIDENTAL = Rule(
    "accidental-expresswire",
    ERROR,
    "The first cycle of slow PWM meets the detection timing, so the chip ignores the PWM.",
    "Dimming Mode Selection; PWM Brightness Dimming",
)
SHORT_SHUTDOWN = Rule(
    "short-shutdown",
    WARNING,
    "A low is too long for a bit or a PWM cycle and too short to shut the chip down.",
    str(T_OFF),
)
RULES = (FRAME_IN_PWM_MODE, ACCIDENTAL, SHORT_SHUTDOWN)

_INFERRED = ("the mode is inferred from the traffic, as the enable was not captured",)
_IDLE_IS_PWM = ("PWM mode; in ExpressWire mode the current would be that of the last code",)
_NO_CODE_SEEN = ("no code was sent before the capture, so the power-on code holds",)
_STAYS_HIGH = ("CTRL stays high for t_EOD_H after the capture ends",)


def feedback_mv(code: int) -> float:
    """Table 1."""
    return (code + 1) * FULL_SCALE_MV / CODES


class Model(ExpressWireLine):
    name = "ktd2801"
    summary = "LED driver with ExpressWire and PWM dimming"
    pins = (Pin("ctrl", "Enable, PWM and ExpressWire input"),)
    options = (
        number("r1", "Feedback resistor R1 (Ω)", 10.0, 0.1, 100000),
        choice("mode", "Mode when the capture starts", ("auto", "pwm", "expresswire")),
        glitch_option(0),
    )
    rules = expresswire.RULES + RULES + PWM.rules + CAPTURE_RULES
    event_types = ("bit", "pulse", "cycle", "frame", "pwm", "mode", "level")
    pwm_limits = PWM
    holds = (T_OFF.least, 10 * MS)

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self._r1 = options["r1"]
        # "auto" until there is evidence, "shutdown" until the mode is chosen.
        self._mode = options["mode"]
        self._mode_assumed = ()  # type: tuple[str, ...]
        self._why_pwm = "the mode option says so"
        self._code = None  # type: int | None
        # The enable, or what may be one at the start, while its first low is still to come.
        self._enable = self.first_rise
        self._detection = None  # type: tuple[int, int] | None  # its span, until a frame follows
        self._recall_due = False
        self._pwm_refused = False
        self._untold = None  # type: tuple[int, int, int] | None  # steady, of unknown meaning
        self._previous_period = 0.0

    # Levels.

    def dimming(self, duty: float, hertz: "float | None") -> "tuple[Event, Event]":
        return mode_event("pwm"), self._pwm_level(duty, ())

    def _pwm_level(self, duty: float, assumed: "tuple[str, ...]") -> Event:
        millivolts = duty * FULL_SCALE_MV
        current = millivolts / self._r1
        more = {"vfb_mv": millivolts, "full_ma": FULL_SCALE_MV / self._r1}
        return level_event(current, current, "V_FB " + units.millivolts(millivolts), assumed, more)

    def _code_level(self, code: int, assumed: "tuple[str, ...]") -> Event:
        millivolts = feedback_mv(code)
        current = millivolts / self._r1
        remark = "V_FB %s, code %d" % (units.millivolts(millivolts), code)
        return level_event(current, current, remark, assumed, {"vfb_mv": millivolts, "code": code})

    def show(self, start: int, end: int, mode: Event, level: Event) -> None:
        # The mode is told where it is chosen.
        self.out.state(start, end, level)

    def outlook(self) -> "Outlook | None":
        outlook = super().outlook()
        if self._mode == "expresswire":
            return None
        if outlook and self._mode == "auto" and self.meter.run is None:
            return outlook[0], [outlook[1][0] + " if in PWM mode", outlook[1][1] + "?"]
        return outlook

    # The mode.

    def _choose(self, mode: str, start: int, end: int) -> None:
        """Enter `mode`, or tell it if it has not been told."""
        if self._mode == "auto" or (self._mode_assumed and mode != self._mode):
            self._mode_assumed = _INFERRED
        self._mode = mode
        untold, self._untold = self._untold, None
        if untold and mode == "pwm":
            self.out.emit(untold[0], untold[1], STEADY_EVENTS[untold[2]])
            if untold[2]:
                self.out.state(untold[0], untold[1], self._pwm_level(1, ()))
        self.out.state(start, end, mode_event(mode, self._mode_assumed))

    def _is_off(self) -> bool:
        return self._mode == "shutdown"

    def enabled(self, rise: int) -> None:
        if self.first_rise is None:
            self.first_rise = self._enable = rise
        elif self._is_off():
            self._enable = rise
        if self._is_off():
            self._why_pwm = "CTRL stayed high past the %s window" % units.duration(T_WINDOW.most)

    def _detection_fault(self, enable: int, fall: int, rise: int) -> "str | None":
        out = self.out
        if enable and fall - enable < out.shortest(T_DELAY.least):
            return "the first high lasted %s, needs %s" % (out.time(fall - enable), T_DELAY)
        if fall - enable > out.longest(T_WINDOW.most - T_DETECT.least):
            return "the first low began after %s, too late for the %s window" % (
                out.time(fall - enable),
                units.duration(T_WINDOW.most),
            )
        if rise - fall < out.shortest(T_DETECT.least):
            return "the first low lasted %s, needs %s" % (out.time(rise - fall), T_DETECT)
        return None

    def low_ended(self) -> None:
        if self._enable is None:
            super().low_ended()
        else:
            self._first_low_ended(self._enable)
            self._enable = None

    def _first_low_ended(self, enable: int) -> None:
        fall, rise = self.lows[0]
        fault = self._detection_fault(enable, fall, rise)
        seen = self.first_rise != enable or self._is_off()
        if fault and seen:
            self._why_pwm = fault
            if fall - enable <= self.out.longest(T_WINDOW.most):
                self.first_low = fall
            if self._is_off():
                self._choose("pwm", enable, rise)
        elif not fault:
            self.first_low, self._detection = fall, (enable, rise)
            if seen:
                self._detected()
            # The meter gets the low too, to show whether it was the first cycle of PWM.
            self.to_meter([self.lows.pop()])
            self.out.release()

    def _detected(self) -> None:
        assert self._detection is not None
        enable, rise = self._detection
        self.out.pulse(enable, self.first_low, "Delay high")
        self.out.pulse(self.first_low, rise, "Detect low")
        self._choose("expresswire", enable, rise)
        self._recall_due = True

    def _recall(self) -> None:
        """With no code inside the detection window, the chip falls back on its stored one."""
        if self._recall_due and self._detection:
            if self._code is None:
                level = self._code_level(DEFAULT_CODE, _NO_CODE_SEEN)
            else:
                level = self._code_level(self._code, ())
            self.out.state(self._detection[0], self._detection[1], level)
        self._recall_due = False

    def _shut_down(self, start: int, end: int) -> None:
        self._recall()
        self._tell_idle_as_pwm(self.out.samples(T_WINDOW.most))
        if self._mode == "pwm":
            self.out.emit(start, end, STEADY_EVENTS[0])
        elif self._mode == "auto" and start == 0:
            self._untold = (start, end, 0)
        self.out.pulse(start, end, "Shutdown low", may_go_on=True)
        self._mode, self._mode_assumed = "shutdown", ()
        self._enable = self._detection = None
        self._pwm_refused = False
        self.first_rise = -1
        self.out.state(start, end, mode_event("shutdown"))
        off = level_event(0, FULL_SCALE_MV / self._r1, "", (), {"vfb_mv": 0.0})
        self.out.state(start, end, off)
        self.watch_restarts(start, end)

    def _tell_idle_as_pwm(self, least: int) -> None:
        untold, self._untold = self._untold, None
        if untold and untold[1] - untold[0] >= least:
            start, end, level = untold
            self.out.emit(start, end, STEADY_EVENTS[level])
            if self._mode == "auto":
                self.out.state(start, end, self._pwm_level(level, _IDLE_IS_PWM))

    def finish(self, time: int) -> None:
        super().finish(time)
        self._recall()
        if self._untold and self._untold[2] and self._mode == "auto":
            self.out.state(self._untold[0], self._untold[1], mode_event("pwm", _INFERRED))
        self._tell_idle_as_pwm(0)

    # What the PWM meter makes of the lows that are not frames.

    def steady(self, start: int, end: int, level: int, over: bool) -> None:
        if level:
            self._steady_high(start, end, over)
        elif end - start >= self.stop_width:
            self._shut_down(start, end)
        elif start == self.first_low:
            if self._detection and not self._recall_due:
                self._detected()
        elif start == 0:
            self._untold = (start, end, 0) if not over else None
        else:
            self._lone_low(start, end, over)

    def _steady_high(self, start: int, end: int, over: bool) -> None:
        if self._is_off():
            self._choose("pwm", start, end)
        if self._detection and start == self._detection[0]:
            return
        if self._mode == "pwm":
            self._choose("pwm", start, end)
            self.show_steady(start, end, 1)
        elif self._mode == "auto":
            self._untold = (start, end, 1)
        elif self._detection and end - self._detection[0] > self.out.longest(T_WINDOW.most):
            self._recall()
        self._pwm_refused = False

    def _lone_low(self, start: int, end: int, over: bool) -> None:
        if over and self.is_long((start, end)):
            self._short_shutdown(start, end)
        elif over and self._mode == "expresswire":
            self.bad_length(Burst(start, [(start, end)], end, IDLE))
        if self._mode == "pwm":
            self.show_steady(start, end, 0)

    def _short_shutdown(self, start: int, end: int) -> None:
        consequence = "the chip stays on and keeps its mode"
        self.out.judge(SHORT_SHUTDOWN, T_OFF, start, end, "CTRL is low for", consequence)

    def run_confirmed(self, run: Run) -> None:
        if self._mode == "expresswire":
            self._refuse_pwm(run)
            return
        if self._previous_period == 0 or self._mode != "pwm":
            self._detection = None
            self._choose("pwm", run.start, run.end)
        self.judge.judge(run, 0, ENOUGH_DUTY)
        fall = run.start + run.high
        if run.cycles == 1 and 0 < self._previous_period <= self.longest_low < run.end - fall:
            self._short_shutdown(fall, run.end)
        self._previous_period = run.period

    def run_ended(self, run: Run) -> None:
        if self._mode == "pwm":
            super().run_ended(run)
        else:
            pwm = run_event(run.cycles, run.high, run.end - run.start, self.out.rate)
            self.out.emit(run.start, run.end, pwm)
        if self.meter.run is None:
            self._previous_period = 0

    def _refuse_pwm(self, run: Run) -> None:
        if self._pwm_refused:
            return
        self._pwm_refused = True
        self._recall()
        self._choose("expresswire", run.start, run.end)
        hertz = units.frequency(self.out.rate / run.period)
        if self._detection and run.start <= self._detection[1]:
            text = (
                "PWM at %s began with %s high and %s low, a valid detection sequence; "
                "the chip is in ExpressWire mode and ignores the duty, so start at %s"
            ) % (
                hertz,
                self.out.time(self.first_low - self._detection[0]),
                self.out.time(self._detection[1] - self.first_low),
                PWM.span,
            )
            self.out.finding(self._detection[0], self._detection[1], ACCIDENTAL.finding(text))
        else:
            text = "PWM at %s in ExpressWire mode; the chip follows PWM only after a shutdown"
            self.out.finding(run.start, run.end, FRAME_LENGTH.finding(text % hertz))

    # What the sorting of bursts finds.

    def expects_frames(self) -> "bool | None":
        return None if self._mode == "auto" else self._mode == "expresswire"

    def frame_cut_off(self, start: int) -> None:
        self.meter.settle(start)
        self._untold = None

    def _begin_frames(self, burst: Burst) -> None:
        self.forget_restarts()
        start, end = burst.lows[0][0], burst.end
        if self._mode == "pwm" and not self._mode_assumed:
            self.meter.settle(end)
            self._choose("pwm", start, end)
            return
        self.meter.settle(start)
        if self._mode != "expresswire" or not self._detection:
            self._choose("expresswire", start, end)
        self._pwm_refused = False

    def frames(self, burst: Burst) -> None:
        self._begin_frames(burst)
        out = self.out
        for index, frame in enumerate(expresswire.frames(burst)):
            start, end = frame.lows[0][0], frame.end
            code, valid = expresswire.read_frame(frame, out, index > 0)
            remark = "(0x%02X), V_FB %s" % (code, units.millivolts(feedback_mv(code)))
            if self._mode == "pwm":
                remark = "(0x%02X), ignored in PWM mode" % code
                text = "code %d is ignored, as the chip is in PWM mode; %s" % (code, self._why_pwm)
                out.finding(start, end, FRAME_IN_PWM_MODE.finding(text))
            elif not valid:
                remark = "(0x%02X) at best, with bad timing" % code
            out.emit(start, end, frame_event(code, valid, remark))
            unfinished = frame.ending == CUT and self.fall is None
            if unfinished:
                self.truncated(frame.lows[-1][1], end, "ends", "EOD high is not checked")
            if valid and self._mode == "expresswire":
                self._code, self._recall_due = code, False
                out.state(start, end, self._code_level(code, _STAYS_HIGH if unfinished else ()))
            self._recall()
        self._detection = None

    def bad_length(self, burst: Burst) -> None:
        count, start = len(burst.lows), burst.lows[0][0]
        if count > 1:
            self._begin_frames(burst)
        self._recall()
        found = "%s, not %d" % (units.count(count, "low"), LOWS)
        text = "the frame has %s (8 bits and EOD); the chip may drop or misread it" % found
        self.out.emit(start, burst.end, frame_event(None, False, found))
        self.out.finding(start, burst.end, FRAME_LENGTH.finding(text, (count, LOWS, "lows")))
