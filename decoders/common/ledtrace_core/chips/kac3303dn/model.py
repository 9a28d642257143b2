"""KAC3303DN's modes.

Each enable sets 16.7 mA and each stop turns the LEDs off, so PWM is simply enables and stops in
turn. A frame sets another current, until the next stop. A capture that starts with the chip on does
not show whether there was one, so the mode is then UNKNOWN.
"""

from collections.abc import Sequence

from ...base import units
from ...base.clock import NEVER, Clock
from ...base.events import Data, Event, Spanned, frame_event, level_event, mode_event
from ...base.options import Options
from ...base.reporter import Reporter
from ...base.rules import ERROR, Excess, Finding
from ...signals.pwm_events import STEADY_EVENTS
from ...signals.pwm_limits import PwmJudge
from ...signals.values import CUT, Burst, Cut, Frames, LineValue, OddCycle, Steady, Train
from ..dimming import PwmDimming, transition
from . import datasheet as ds
from .datasheet import BITS, ENABLE_MA
from .frames import Reader
from .framing import Framing

UNKNOWN, PLAIN, SERIAL, SAME = "unknown", "plain", "serial", ""
ANY_MODE = (UNKNOWN, PLAIN, SERIAL)

# The first row that fits holds. With none, the shape means nothing. An action is a method of Model.
# fmt: off
TABLE = (
    # modes     shapes                  action         next mode
    ([UNKNOWN], ["high"],               "guess_light", SAME),
    ([PLAIN],   ["high"],               "light",       SAME),
    ([PLAIN],   ["high before frames"], "enable",      SAME),
    ([SERIAL],  ["stop"],               "stop",        PLAIN),
    (ANY_MODE,  ["stop"],               "stop_pwm",    PLAIN),
    (ANY_MODE,  ["stop before frames"], "stop",        PLAIN),
    (ANY_MODE,  ["train"],              "follow",      PLAIN),
    (ANY_MODE,  ["odd cycle"],          "odd_cycle",   SAME),
    (ANY_MODE,  ["frames"],             "frames",      SERIAL),
    (ANY_MODE,  ["low"],                "lone_low",    SAME),
    (ANY_MODE,  ["cut low"],            "cut_low",     SAME),
)
# fmt: on
_SHAPES = {Train: "train", OddCycle: "odd cycle", Frames: "frames", Cut: "cut low"}  # type: dict[type, str]
_NO_CODE_SEEN = ("no code was sent between the last enable and the start of the capture",)


def _response(duty: float, hertz: "float | None") -> "tuple[str, float, str, Data]":
    remark = "pulses of " + units.milliamps(ENABLE_MA) if hertz else ""
    more = {"full_ma": ENABLE_MA, "peak_ma": ENABLE_MA if duty else 0.0, "output_duty": duty}
    return "pwm", ENABLE_MA * duty, remark, dict(more, output_frequency_hz=hertz)


def _short_stop(start: int, end: int, clock: Clock) -> Finding:
    time = Excess((end - start) / clock.rate, ds.T_STOP.least, "s")
    what = "EN is low for %s, and a stop needs %s" % units.apart(units.duration, *time[:2])
    effect = "the chip may take it for a frame of one bit"
    advice = "hold EN low for 30 µs to turn the LEDs off"
    bits = Excess(1, BITS, "bits")
    return Finding(ds.FRAME_LENGTH, what, effect, advice, bits, blames=(start, end, time))


class Model:
    """Follows KAC3303DN's mode through TABLE. The methods after `_shape` are its actions."""

    def __init__(self, out: Reporter, options: Options) -> None:
        self._out = out
        self._shapes = Framing(out.clock, options)
        self._reader = Reader(out, options)
        self._dimming = PwmDimming(out, ds.PWM, PwmJudge(ds.PWM, out), _response)
        self._mode = UNKNOWN
        self._piece = (0, 0)  # the bits of the last frame of a wrong length, and its end
        self._first_code = options["code"]

    def take(self, value: LineValue) -> None:
        if self._first_code is not None and isinstance(value, Steady):
            self._resume(value, self._first_code)
        action, self._mode = transition(TABLE, self._mode, self._shape(value))
        if action:
            getattr(self, "_" + action)(value)

    def pending(self, values: "Sequence[Steady | Train]") -> "list[Spanned]":
        return self._dimming.pending(values)

    def watermark(self) -> int:
        return NEVER

    def doubts(self) -> "list[str]":
        return self._dimming.doubts()

    def _resume(self, first: Steady, code: int) -> None:
        """Start with the code that the option gives, if the capture opens with EN high."""
        self._first_code = None
        if first.level and not first.start:
            self._mode = SERIAL
            self._out.state(0, first.end, mode_event(SERIAL))
            self._out.state(0, first.end, self._code_level(code))

    def _code_level(self, code: int) -> Event:
        current = ds.CURRENTS_MA[code]
        return level_event(current, current, "code %d" % code, self._reader.assumed, {"code": code})

    def _shape(self, value: LineValue) -> str:
        if not isinstance(value, Steady):
            return _SHAPES.get(type(value), "")
        if value.level:
            return "high before frames" if value.leads else "high"
        if value.end - value.start >= self._shapes.stop_width or not (value.start or value.over):
            return "stop before frames" if value.leads else "stop"
        return "low" if value.start and value.over and not value.coarse else ""

    def _follow(self, train: Train) -> None:
        self._dimming.train(train)

    def _odd_cycle(self, cycle: OddCycle) -> None:
        self._dimming.odd_cycle(cycle)

    def _light(self, high: Steady) -> None:
        self._dimming.steady(high)

    def _guess_light(self, high: Steady) -> None:
        self._dimming.steady(high, _NO_CODE_SEEN)

    def _enable(self, high: Steady) -> None:
        mode, level = self._dimming.level(high)
        self._out.state(high.start, high.end, mode if high.over else mode_event(SERIAL))
        self._out.state(high.start, high.end, level)

    def _stop(self, low: Steady) -> None:
        whole = low.end - low.start >= self._shapes.stop_width
        self._out.pulse(low.start, low.end, "Stop", ds.T_STOP.least if whole else 0)
        if self._out.gauge:
            self._out.gauge.level(ds.T_STOP, low.start)
        self._dimming.shutdown(low, {})

    def _stop_pwm(self, low: Steady) -> None:
        self._out.emit(low.start, low.end, STEADY_EVENTS[0])
        self._stop(low)

    def _lone_low(self, low: Steady) -> None:
        out, start, end = self._out, low.start, low.end
        if end - start <= out.clock.longest(ds.T_LOW.most):
            self._bad_length(Burst(start, [(start, end)], end, CUT, False, False), 1)
            return
        if out.gauge:
            out.gauge.pulse(ds.T_STOP, start, end)
        out.emit(start, end, frame_event(None, False, "1 bit, not %d" % BITS))
        out.finding(start, end, _short_stop(start, end, out.clock))

    def _frames(self, value: Frames) -> None:
        piece, out = value.burst, self._out
        first, stop = self._shapes.whole_bits(piece)
        bounds = self._shapes.bits(piece) + [len(piece.lows)]
        with out.in_order() as findings:
            if first:
                self._truncated(0, piece.lows[bounds[first] - 1][1], "starts")
            if (stop - first) % BITS:
                self._bad_length(piece, stop - first)
                if out.gauge:
                    self._reader.measure(piece.split(bounds)[first:stop], out.gauge)
            else:
                for bit in range(first, stop, BITS):
                    self._frame([piece.part(*bounds[i : i + 2]) for i in range(bit, bit + BITS)])
            if stop < len(bounds) - 1:
                self._truncated(piece.lows[bounds[stop]][0], piece.end, "ends")
            has_errors = any(finding.label == ERROR for _, _, finding in findings)
            coding = self._reader.other_coding(piece) if has_errors else ""
            for index, (start, end, finding) in enumerate(findings):
                if coding and finding.label == ERROR:
                    effect = finding.effect + "; the frame fits the other coding"
                    advised = finding.with_advice(effect, "try the option coding=" + coding)
                    findings[index] = (start, end, advised)
        if not piece.midway:  # whatever came of it, the chip is on
            out.state(piece.start, piece.lows[-1][1], mode_event(SERIAL))

    def _frame(self, bits: "list[Burst]") -> None:
        out, start, end = self._out, bits[0].start, bits[-1].lows[-1][1]
        code, valid = self._reader.read(bits)
        if out.gauge:
            self._reader.measure(bits, out.gauge)
        current = ds.CURRENTS_MA[code]
        remark = "(%s), " % format(code, "04b")
        remark += units.milliamps(current) + "?" if valid else "with bad timing"
        out.emit(start, end, frame_event(code, valid, remark, "?"))
        out.state(start, end, mode_event(SERIAL))
        if not valid:
            return
        out.state(start, end, self._code_level(code))
        if current > ds.RATED_MA:
            text = "code %d sets %s in the assumed coding, limit %s"
            text %= (code, units.milliamps(current), units.milliamps(ds.RATED_MA))
            effect, excess = "the chip may not deliver it", Excess(current, ds.RATED_MA, "mA")
            out.finding(start, end, Finding(ds.OVER_RATED, text, effect, excess=excess))

    def _bad_length(self, burst: Burst, bits: int) -> None:
        start, end = burst.start, burst.lows[-1][1]
        if len(burst.lows) > 1:
            for fall, rise in burst.lows:
                self._out.pulse(fall, rise, "Low")
        found = "%s, not %d" % (units.count(bits, "bit"), BITS)
        effect, excess = "the chip may drop or misread it", Excess(bits, BITS, "bits")
        advice = "send four bits, and rest high for t_EN_ON before the next" if bits > BITS else ""
        if self._piece == (BITS - bits, burst.lead):
            effect = "with the bits before it, this is one frame that a stall of %s split"
            effect %= self._out.clock.time(start - burst.lead)
        self._piece = (bits, end)
        finding = Finding(ds.FRAME_LENGTH, "the frame has " + found, effect, advice, excess)
        self._out.emit(start, end, frame_event(None, False, found))
        self._out.finding(start, end, finding)

    def _cut_low(self, cut: Cut) -> None:
        self._truncated(cut.start, cut.end, cut.where, "the last low is not judged")

    def _truncated(self, start: int, end: int, where: str, so: str = "it is not decoded") -> None:
        self._out.truncated(start, end, where, "what may be a frame", so)
