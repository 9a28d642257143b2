"""Reads a pulse code and checks its timing.

The timing table is a fact. The figure that shows how a bit is sent is lost, so the coding is
assumed and the options can change it:

- trigger: each bit is a low slot of t_L. A high pulse of t_trg inside it, t_ACK after its falling
  edge, makes it a 1.
- width: a low of t_trg is a 1 and a low of t_L is a 0.
"""

from ...base.events import bit_event
from ...base.gauge import Gauge
from ...base.options import Options
from ...base.reporter import Reporter
from ...base.rules import Limit, Rule
from ...signals.values import Burst, Low
from . import datasheet as ds
from .framing import Framing

_LENGTHEN_SLOT = "lengthen the low slots to about 8 µs"


class Reader:
    """Reads the bits of a pulse code in the assumed coding, and judges their timing."""

    def __init__(self, out: Reporter, options: Options) -> None:
        self._out = out
        self._by_trigger = options["coding"] == "trigger"
        self._numbers = [3, 2, 1, 0] if options["bit_order"] == "msb" else [0, 1, 2, 3]
        self._invert = int(options["invert"] == "yes")
        # Halfway between the two pulses that it could be, so that a faulty one keeps its name.
        self._widest_one = (ds.T_TRIGGER.most + ds.T_LOW.least) / 2 * out.clock.rate
        self.assumed = (
            "%s coding, B%d first%s, as the datasheet's waveform is lost"
            % (options["coding"], self._numbers[0], ", inverted" if self._invert else ""),
        )

    def other_coding(self, piece: Burst) -> str:
        """The coding that is not assumed, if these lows keep every limit of it. Otherwise ""."""
        clock, coding = self._out.clock, "width" if self._by_trigger else "trigger"

        def keeps(limit: Limit, start: int, end: int) -> bool:
            return clock.shortest(limit.least) <= end - start <= clock.longest(limit.most)

        def is_one(lows: "list[Low]") -> bool:
            if coding == "width":
                return keeps(ds.T_TRIGGER, *lows[0])
            (fall, rise), (again, end) = lows[0], lows[-1]
            is_trigger = keeps(ds.T_ACK, fall, rise) and keeps(ds.T_TRIGGER, rise, again)
            return len(lows) == 2 and is_trigger and keeps(ds.T_LOW, fall, end)

        bits = piece.split(Framing(clock, {"coding": coding}).bits(piece))
        ones = [is_one(bit.lows) for bit in bits]
        zeros = [len(bit.lows) == 1 and keeps(ds.T_LOW, *bit.lows[0]) for bit in bits]
        rests = all(keeps(ds.T_HIGH, bit.lead, bit.start) for bit in bits[1:])
        if len(bits) % ds.BITS or not (rests and any(ones) and all(map(max, ones, zeros))):
            return ""
        return coding

    def read(self, bits: "list[Burst]") -> "tuple[int, bool]":
        """The best reading of four bits, and whether they keep every limit."""
        if self._by_trigger and ds.T_TRIGGER.least * self._out.clock.rate < 1:
            # A 1 could pass for a 0.
            self._out.too_coarse_for(ds.T_TRIGGER, bits[0].start, bits[-1].lows[-1][1])
        code, valid = 0, True
        for number, bit in zip(self._numbers, bits):
            name, before = "B%d" % number, (bit.lead, bit.start)
            if bit is not bits[0]:
                subject = "before %s, EN is high for" % name
                valid &= self._check(ds.HIGH_TIME, ds.T_HIGH, before, "High", subject)
            elif not bit.midway:
                subject = "before the frame, EN is high for"
                valid &= self._check(ds.START_TIME, ds.T_START, before, "Start", subject)
            value, in_time = self._read_bit(name, bit.lows)
            code |= value << number
            valid &= in_time
        return code, valid

    def measure(self, bits: "list[Burst]", gauge: Gauge) -> None:
        """Tell the gauge of each pulse of a frame, which may have any number of bits."""
        for bit in bits:
            if bit is not bits[0]:
                gauge.pulse(ds.T_HIGH, bit.lead, bit.start)
            elif not bit.midway:
                gauge.pulse(ds.T_START, bit.lead, bit.start)
            (fall, rise), (again, end) = bit.lows[0], bit.lows[-1]
            if len(bit.lows) == 2:
                gauge.pulse(ds.T_ACK, fall, rise)
                gauge.pulse(ds.T_TRIGGER, rise, again)
            gauge.pulse(ds.T_TRIGGER if self._is_low_trigger(fall, end) else ds.T_LOW, fall, end)

    def _is_low_trigger(self, fall: int, rise: int) -> bool:
        return not self._by_trigger and rise - fall < self._widest_one

    def _check(self, rule: Rule, limit: Limit, span: Low, name: str, subject: str) -> bool:
        self._out.pulse(span[0], span[1], "%s (%s)" % (name, limit.symbol))
        return self._out.judge(rule, limit, span, subject)

    def _read_bit(self, name: str, lows: "list[Low]") -> "tuple[int, bool]":
        out, check = self._out, self._check
        slot, is_low = (lows[0][0], lows[-1][1]), name + " is low for"
        if len(lows) == 2:
            one, trigger = 1, (lows[0][1], lows[1][0])
            subject = "the trigger of %s " % name
            valid = check(ds.ACK_TIME, ds.T_ACK, lows[0], "ACK", subject + "comes after")
            valid &= check(ds.TRIGGER_WIDTH, ds.T_TRIGGER, trigger, "Trigger", subject + "lasts")
            out.pulse(lows[1][0], lows[1][1], "Low (rest of t_L)")
            valid &= out.judge(ds.LOW_TIME, ds.T_LOW, slot, is_low, if_short=_LENGTHEN_SLOT)
        elif self._is_low_trigger(*slot):
            one, valid = 1, check(ds.TRIGGER_WIDTH, ds.T_TRIGGER, slot, "Trigger", is_low)
        else:
            out.pulse(slot[0], slot[1], "Low (t_L)")
            one, valid = 0, out.judge(ds.LOW_TIME, ds.T_LOW, slot, is_low, if_short=_LENGTHEN_SLOT)
        value = one ^ self._invert
        if out.detail:
            times = "%s, in the assumed coding" % out.clock.time(slot[1] - slot[0])
            out.emit(slot[0], slot[1], bit_event(name, value, times))
        return value, valid
