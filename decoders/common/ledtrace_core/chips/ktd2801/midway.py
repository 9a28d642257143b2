"""The stage before KTD2801's model. It deals with what the ends of a capture have cut off.

A capture that starts with the chip on does not show how the mode was chosen. The first traffic is
then taken for a sign of the mode, and every level up to the next shutdown rests on that guess. A
guess of PWM may still be overruled by a frame.
"""

from ...base.events import mode_event
from ...base.options import Options
from ...base.reporter import Reporter
from ...signals.pwm_events import STEADY_EVENTS
from ...signals.values import Cut, Frames, LineValue, Steady
from . import datasheet as ds
from . import wording
from .detection import failing_part
from .framing import Framing
from .model import Model
from .modes import EXPRESSWIRE, PWM, SHUTDOWN
from .shapes import Shapes


class Midway:
    """Names each value's shape, guesses the first mode, and hands the rest to the model."""

    def __init__(self, out: Reporter, options: Options) -> None:
        self._out = out
        self._framing = Framing(out.clock, options)
        self._shapes = Shapes(out.clock, self._framing)
        self._chip = Model(out, options, self._shapes)
        self.pending = self._chip.pending
        self.watermark = self._chip.watermark
        self.doubts = self._chip.doubts
        self._is_unknown = options["mode"] == "auto"
        self._has_guessed_pwm = False
        # The level that the capture opens with. It is a duty only if the mode proves to be PWM.
        self._rest = None  # type: Steady | None
        if self._is_unknown:
            self._chip.assume(SHUTDOWN, wording.INFERRED)
        else:
            self._chip.assume(options["mode"], ())

    def take(self, value: LineValue) -> None:
        shape = self._shapes.shape(value, self._chip.mode)
        if isinstance(value, Cut):
            self._truncated(value.start, value.end, value.where, "the last low is not judged")
        elif isinstance(value, Frames) and shape == "cut frames":
            self._cut_frames(value)
        elif self._is_unknown:
            self._look_for_a_sign(shape, value)
        else:
            self._hand_on(shape, value)

    def _look_for_a_sign(self, shape: str, value: LineValue) -> None:
        """Guess the mode if this value is a sign of one, and then hand the value on."""
        if isinstance(value, Steady) and shape in ("high", "first low"):
            self._rest = value
        elif isinstance(value, Steady) and shape == "stop":
            self._first_shutdown(value)
        elif shape == "likely detection":
            self._is_unknown = False
            self._hand_on("detection", value)
        elif shape in ("frames", "faulty frames", "odd burst"):
            self._guess(EXPRESSWIRE, wording.INFERRED)
            self._chip.follow(shape, value)
        elif shape == "train":
            opening = self._shapes.opening
            may_detect = opening and not failing_part(opening, self._out.clock)
            self._guess(PWM, wording.MAYBE_DETECTED if may_detect else wording.INFERRED)
            self._chip.follow(shape, value)
        elif shape in ("long low", "unclear"):
            self._chip.follow(shape, value)
        elif shape == "end" and self._rest:
            if self._rest.level:
                self._out.state(self._rest.start, self._rest.end, mode_event(PWM, wording.INFERRED))
            self._report_rest(self._rest, wording.IDLE_IS_PWM)

    def _hand_on(self, shape: str, value: LineValue) -> None:
        if isinstance(value, Steady) and value.level and not value.start:
            self._chip.resume(value)
        if shape == "frames" and self._has_guessed_pwm:
            self._guess(EXPRESSWIRE, wording.INFERRED)
        elif shape == "stop":
            self._has_guessed_pwm = False
        elif self._rest and shape in ("detection", "opening", "high", "train", "end"):
            if shape != "detection":  # so the first shutdown was a duty of 0 %
                self._out.emit(self._rest.start, self._rest.end, STEADY_EVENTS[0])
            self._rest = None
        self._chip.follow(shape, value)

    def _guess(self, mode: str, assumed: "tuple[str, ...]") -> None:
        rest, self._rest, self._shapes.opening = self._rest, None, None
        self._is_unknown, self._has_guessed_pwm = False, mode == PWM
        self._chip.assume(mode, assumed)
        if rest and mode == PWM and rest.level:
            self._report_rest(rest, assumed)
        elif rest and mode == PWM:
            self._out.emit(rest.start, rest.end, STEADY_EVENTS[0])

    def _first_shutdown(self, low: Steady) -> None:
        high, window = self._rest, self._out.clock.samples(ds.T_WINDOW.most)
        if high and high.level and high.end - high.start >= window:
            self._report_rest(high, wording.IDLE_IS_PWM)
        self._is_unknown, self._rest = False, None if low.start else low
        self._chip.follow("stop", low)

    def _report_rest(self, rest: Steady, assumed: "tuple[str, ...]") -> None:
        self._out.emit(rest.start, rest.end, STEADY_EVENTS[rest.level])
        self._out.state(rest.start, rest.end, self._chip.dimming.level(rest, assumed)[1])

    def _cut_frames(self, value: Frames) -> None:
        burst = value.burst
        parts = self._framing.cut_parts(burst)
        assert parts is not None
        (cut, whole), self._rest = parts, None
        with self._out.in_order():
            if whole.lows:
                self.take(Frames(whole, True))
            self._chip.take_for_frames(burst)
            if self._framing.starts_midway(burst):
                self._truncated(0, cut.end, "starts", "it is not decoded")
            else:
                self._truncated(cut.start, cut.end, "ends", "it is not decoded")

    def _truncated(self, start: int, end: int, where: str, consequence: str) -> None:
        self._out.truncated(start, end, where, wording.MAYBE_A_FRAME, consequence)
