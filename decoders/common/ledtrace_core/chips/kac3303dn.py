"""KAC3303DN: four LEDs, dimmed on EN/SET by PWM or by a 4-bit pulse code.

Each enable sets 16.7 mA and each stop turns the LEDs off, so PWM is simply enables and stops in
turn. The timing table and the currents are facts. The figure that shows how a bit is sent is lost,
so the coding is assumed and the options can change it:

- trigger: each bit is a low slot of t_L. A high pulse of t_trg inside it, t_ACK after its falling
  edge, makes it a 1.
- width: a low of t_trg is a 1 and a low of t_L is a 0.

Source: "1X/1.5X Fractional Charge Pump for White LED Driver with Dimming Control", KAC3303DN.
"""

from .. import units
from ..chip import Pin
from ..events import Event, bit_event, frame_event, level_event, mode_event
from ..framed import CUT, FULL, Burst, FramedChip
from ..options import choice, glitch_option
from ..pwm import STEADY_EVENTS, Run
from ..pwm_limits import PwmLimits
from ..report import Reporter
from ..rules import CAPTURE_RULES, ERROR, WARNING, Limit, Rule
from ..units import US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..chip import Levels
    from ..framed import Low

BITS = 4
# By code.
CURRENTS_MA = (
    16.7, 17.1, 13.9, 14.3, 24.9, 25.3, 22.2, 22.6, 2.8, 3.2, 0.1, 0.5, 11.4, 11.8, 8.4, 8.8,
)  # fmt: skip
ENABLE_MA = 16.7
RATED_MA = 20.0

T_START = Limit("t_EN_ON", 30 * US)
T_STOP = Limit("t_EN_OFF", 25 * US)
T_HIGH = Limit("t_H", 7 * US)
T_LOW = Limit("t_L", 6 * US, 10 * US)
T_ACK = Limit("t_ACK", 1 * US, 3 * US)
T_TRIGGER = Limit("t_trg", 0.3 * US, 2.2 * US)
TIMING = (T_START, T_STOP, T_HIGH, T_LOW, T_ACK, T_TRIGGER)
NOISE_NS = 100

# t_H has no maximum. A high this long is taken to end a frame; legal PWM has longer ones.
FRAME_GAP = 500 * US

PWM = PwmLimits(
    (100, 1000),
    "LED Current Control",
    "Each high must be a start (%s) and each low a stop (%s)" % (T_START, T_STOP),
    least_on=T_START.least,
    least_off=T_STOP.least,
)

START_TIME = Rule("start-time", ERROR, "EN is not high long enough before a frame.", str(T_START))
HIGH_TIME = Rule("high-time", ERROR, "The high between two bits is too short.", str(T_HIGH))
LOW_TIME = Rule("low-time", ERROR, "A bit's low slot is out of range.", str(T_LOW))
ACK_TIME = Rule("ack-time", ERROR, "A trigger pulse comes too early or too late.", str(T_ACK))
TRIGGER_WIDTH = Rule("trigger-width", ERROR, "A trigger pulse is out of range.", str(T_TRIGGER))
FRAME_LENGTH = Rule(
    "frame-length", ERROR, "A frame does not have four bits.", "Single Serial Interface: B3 to B0"
)
OVER_RATED = Rule(
    "over-rated-current",
    WARNING,
    "The code sets more than the rated current per LED.",
    "Electrical characteristics: I_LED 20 mA",
)
RULES = (START_TIME, HIGH_TIME, LOW_TIME, ACK_TIME, TRIGGER_WIDTH, FRAME_LENGTH, OVER_RATED)

_DROPPED = "the chip may drop this frame"
_NO_CODE_SEEN = ("no code was sent between the last enable and the start of the capture",)


class Model(FramedChip):
    name = "kac3303dn"
    summary = "Charge-pump LED driver with pulse-code and PWM dimming"
    pins = (Pin("en", "EN/SET: enable, PWM and serial input"),)
    options = (
        choice("coding", "Assumed bit coding", ("trigger", "width")),
        choice("bit_order", "Assumed first bit", ("msb", "lsb")),
        choice("invert", "Swap 0 and 1", ("no", "yes")),
        glitch_option(NOISE_NS),
    )
    rules = RULES + PWM.rules + CAPTURE_RULES
    event_types = ("bit", "pulse", "cycle", "frame", "pwm", "mode", "level")
    pwm_limits = PWM
    frame_name = "4-bit pulse codes"
    most_lows = 8 * BITS

    def __init__(self, out: Reporter, options: "dict[str, Any]", levels: "Levels") -> None:
        super().__init__(out, options, levels)
        self._by_trigger = options["coding"] == "trigger"
        self._bit_numbers = [3, 2, 1, 0] if options["bit_order"] == "msb" else [0, 1, 2, 3]
        self._invert = int(options["invert"] == "yes")
        self._assumed = (
            "%s coding, B%d first%s, as the datasheet's waveform is lost"
            % (options["coding"], self._bit_numbers[0], ", inverted" if self._invert else ""),
        )
        self.stop_width = max(2, out.shortest(T_STOP.least))
        self._start_width = max(2, out.shortest(T_START.least))
        # Halfway between the two pulses that each could be, so that a faulty one keeps its name.
        self._widest_trigger = (T_TRIGGER.most + T_HIGH.least) / 2 * out.rate
        self._widest_one = (T_TRIGGER.most + T_LOW.least) / 2 * out.rate
        # The rise that began the first high, unless a stop is known to have come before it.
        self._unsure_rise = 0 if self.level else None  # type: int | None
        self._serial = False  # whether a frame has come since the last stop
        self._before_frame = False

    # Enables, stops and PWM.

    def dimming(self, duty: float, hertz: "float | None") -> "tuple[Event, Event]":
        remark = "pulses of " + units.milliamps(ENABLE_MA) if hertz else ""
        more = {"full_ma": ENABLE_MA, "peak_ma": ENABLE_MA if duty else 0.0, "output_duty": duty}
        return mode_event("pwm"), level_event(ENABLE_MA * duty, ENABLE_MA * duty, remark, (), more)

    def enabled(self, rise: int) -> None:
        if self._unsure_rise is None:
            self._unsure_rise = rise if rise < self.stop_width else -1

    def stopped(self, fall: int) -> None:
        if self._serial:
            self.meter.settle(self.now)

    def steady(self, start: int, end: int, level: int, over: bool) -> None:
        if level:
            self._steady_high(start, end)
        elif end - start >= self.stop_width:
            self._stop(start, end)
        elif start and over:
            self._bad_length(Burst(start, [(start, end)], end, CUT), 1)
        elif not over and not start:
            self._stop(start, end)

    def _steady_high(self, start: int, end: int) -> None:
        if self._serial or (self._before_frame and start == self._unsure_rise):
            return
        assumed = _NO_CODE_SEEN if start == self._unsure_rise else ()
        if not self._before_frame:
            self.out.emit(start, end, STEADY_EVENTS[1])
            self.out.state(start, end, mode_event("pwm"))
        more = {"full_ma": ENABLE_MA, "peak_ma": ENABLE_MA, "output_duty": 1.0}
        self.out.state(start, end, level_event(ENABLE_MA, ENABLE_MA, "", assumed, more))

    def _stop(self, start: int, end: int) -> None:
        if not self._serial and not self._before_frame:
            self.out.emit(start, end, STEADY_EVENTS[0])
        self._serial = False
        self.out.pulse(start, end, "Stop", may_go_on=end - start >= self.stop_width)
        self.show_shutdown(start, end, level_event(0, ENABLE_MA, "", (), {}))

    # Bursts.

    def _bits(self, burst: Burst) -> "list[int]":
        """The index of the low that each bit begins with."""
        lows, out = burst.lows, self.out
        firsts, index = [], 0
        while index < len(lows):
            firsts.append(index)
            if self._by_trigger and index + 1 < len(lows):
                (fall, rise), (again, end) = lows[index], lows[index + 1]
                early = rise - fall < out.shortest(T_LOW.least)
                if again - rise < self._widest_trigger and (
                    early or end - fall <= out.longest(T_LOW.most)
                ):
                    index += 1
            index += 1
        return firsts

    def idle_width(self) -> int:
        burst = Burst(self.lead, self.lows, self.last_edge, CUT)
        gap = self.out.samples(FRAME_GAP)
        if len(self._bits(burst)) % BITS or self._starts_midway(burst):
            return gap
        return min(gap, max(self._start_width, 2 * max(burst.highs()[-(BITS - 1) :])))

    def interrupts(self, run: Run, high: int, low: int) -> bool:
        if low >= self.stop_width:
            return False
        return not run.min_period <= high + low <= run.max_period and (
            run.max_period - run.min_high > self.stop_width or high > 2 * run.max_period
        )

    def take(self, burst: Burst) -> "list[Low]":
        firsts = self._bits(burst)
        count = len(burst.lows)
        if count > 4 * BITS and burst.is_uniform():
            self.to_meter(burst.lows)
            return []
        if burst.ending == FULL:
            keep = firsts[(len(firsts) - 1) // BITS * BITS]
            self.take(burst.part(0, keep))
            return burst.lows[keep:]
        for piece in burst.split(self._pauses(burst, firsts)):
            self._take_piece(piece)
        return []

    def _pauses(self, burst: Burst, firsts: "list[int]") -> "list[int]":
        """The lows before which the burst must be parted to be read."""
        before = [burst.lows[low][0] - burst.lows[low - 1][1] for low in firsts[1:]]
        midway, cut, spare = self._starts_midway(burst), burst.ending == CUT, len(firsts) % BITS
        if not (midway or cut or spare):
            return []
        # If one end of the capture explains the spare bits, each whole frame has its start.
        starts = before[(spare if midway and spare else BITS) - 1 :: BITS]
        if midway != cut and starts and min(starts) >= self._start_width:
            return []
        least = max(self._start_width, min(before or [0]) * 3 // 2)
        long = [True] + [high >= least for high in before] + [True]
        # Lone bits in a row are one slow frame.
        return [
            firsts[bit]
            for bit in range(1, len(firsts))
            if long[bit] and not (long[bit - 1] and long[bit + 1])
        ]

    def _starts_midway(self, burst: Burst) -> bool:
        lead = burst.lows[0][0] - burst.lead
        return burst.lead == self._unsure_rise and lead < self.out.samples(FRAME_GAP)

    def _take_piece(self, piece: Burst) -> None:
        firsts = self._bits(piece)
        first, stop = 0, len(firsts)
        midway = self._starts_midway(piece)
        if midway and piece.ending == CUT and stop >= BITS:
            # Cut at both ends, the count says nothing. Only a rest shows where a frame is.
            rest = max(self._start_width, max(piece.highs()) * 3 // 2)
            if piece.end - piece.lows[-1][1] < rest:
                midway = False
                if piece.lows[0][0] - piece.lead < rest:
                    first = stop
        if midway:
            # After so short a high, the first low may be the rest of a bit with a trigger.
            inside_bit = piece.lows[0][0] - piece.lead < self._widest_trigger
            first = min(stop, stop % BITS or (BITS if inside_bit else 0))
        if piece.ending == CUT:
            stop -= (stop - first) % BITS
            if stop == len(firsts) > first and self._last_bit_unfinished(piece, firsts[-1]):
                stop -= BITS
        if len(piece.lows) == 1 and stop > first:
            self.to_meter(piece.lows)  # one cycle of PWM perhaps
            return

        self._before_frame = True
        self.meter.settle(piece.lows[0][0])
        self._before_frame = False
        bounds = firsts + [len(piece.lows)]
        if first:
            self.truncated(0, piece.lows[bounds[first] - 1][1], "starts")
        if (stop - first) % BITS:
            self._bad_length(piece, stop - first)
        else:
            for bit in range(first, stop, BITS):
                bits = [piece.part(bounds[i], bounds[i + 1]) for i in range(bit, bit + BITS)]
                self._frame(bits)
        if stop < len(firsts):
            self.truncated(piece.lows[bounds[stop]][0], piece.end, "ends")
        self._serial = True

    def _last_bit_unfinished(self, piece: Burst, first_low: int) -> bool:
        fall, rise = piece.lows[first_low]
        alone = first_low == len(piece.lows) - 1
        return self._by_trigger and alone and rise - fall < self.out.shortest(T_LOW.least)

    def _bad_length(self, burst: Burst, bits: int) -> None:
        start, end = burst.lows[0][0], burst.lows[-1][1]
        if bits > 1 or len(burst.lows) > 1:
            for fall, rise in burst.lows:
                self.out.pulse(fall, rise, "Low")
        found = "%s, not %d" % (units.count(bits, "bit"), BITS)
        text = "the frame has %s; the chip may drop or misread it" % found
        self.out.emit(start, end, frame_event(None, False, found))
        self.out.finding(start, end, FRAME_LENGTH.finding(text, (bits, BITS, "bits")))

    # One frame.

    def _measure(self, rule: Rule, limit: Limit, span: "Low", name: str, subject: str) -> bool:
        self.out.pulse(span[0], span[1], "%s (%s)" % (name, limit.symbol))
        return self.out.judge(rule, limit, span[0], span[1], subject, _DROPPED)

    def _frame(self, bits: "list[Burst]") -> None:
        out = self.out
        start, end = bits[0].lows[0][0], bits[-1].lows[-1][1]
        if self._by_trigger and T_TRIGGER.least * out.rate < 1:
            out.undersampled(start, end, T_TRIGGER)  # a 1 could pass for a 0
        code, valid = 0, True
        for number, bit in zip(self._bit_numbers, bits):
            name = "B%d" % number
            before = (bit.lead, bit.lows[0][0])
            if bit is not bits[0]:
                subject = "before %s, EN is high for" % name
                valid &= self._measure(HIGH_TIME, T_HIGH, before, "High", subject)
            elif bit.lead != self._unsure_rise:
                subject = "before the frame, EN is high for"
                valid &= self._measure(START_TIME, T_START, before, "Start", subject)
            value, in_time = self._read_bit(name, bit.lows)
            code |= value << number
            valid &= in_time

        current = CURRENTS_MA[code]
        remark = "(%s), " % format(code, "04b")
        remark += units.milliamps(current) + "?" if valid else "with bad timing"
        out.emit(start, end, frame_event(code, valid, remark, "?"))
        out.state(start, end, mode_event("serial"))
        if not valid:
            return
        level = level_event(current, current, "code %d" % code, self._assumed, {"code": code})
        out.state(start, end, level)
        if current > RATED_MA:
            text = (
                "code %d sets %s in the assumed coding, limit %s; the chip may not deliver it"
                % (
                    code,
                    units.milliamps(current),
                    units.milliamps(RATED_MA),
                )
            )
            out.finding(start, end, OVER_RATED.finding(text, (current, RATED_MA, "mA")))

    def _read_bit(self, name: str, lows: "list[Low]") -> "tuple[int, bool]":
        out = self.out
        slot = (lows[0][0], lows[-1][1])
        low_subject = name + " is low for"
        if len(lows) == 2:
            one, trigger = 1, (lows[0][1], lows[1][0])
            subject = "the trigger of %s " % name
            valid = self._measure(ACK_TIME, T_ACK, lows[0], "ACK", subject + "comes after")
            valid &= self._measure(TRIGGER_WIDTH, T_TRIGGER, trigger, "Trigger", subject + "lasts")
            out.pulse(lows[1][0], lows[1][1], "Low (rest of t_L)")
            valid &= out.judge(LOW_TIME, T_LOW, slot[0], slot[1], low_subject, _DROPPED)
        elif not self._by_trigger and slot[1] - slot[0] < self._widest_one:
            one, valid = 1, self._measure(TRIGGER_WIDTH, T_TRIGGER, slot, "Trigger", low_subject)
        else:
            one, valid = 0, self._measure(LOW_TIME, T_LOW, slot, "Low", low_subject)
        value = one ^ self._invert
        if out.detail:
            times = "%s, in the assumed coding" % out.time(slot[1] - slot[0])
            out.emit(slot[0], slot[1], bit_event(name, value, times))
        return value, valid
