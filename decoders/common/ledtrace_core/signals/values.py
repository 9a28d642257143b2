"""What the stages here hand on. Times and widths are in samples."""

from collections.abc import Sequence

from ..base.typing import NamedTuple, TypeAlias
from .i2c_timing import Check

# Its falling and rising edge.
Low = "tuple[int, int]"  # type: TypeAlias
# The nine rises of SCL in a byte. Unless detail is wanted, the first and the last will do.
Clocks = "Sequence[int]"  # type: TypeAlias
# A byte on the bus: its value, whether it was acknowledged, and its clocks. In place of the
# acknowledge, a failure that a kernel reports is None.
Octet = "tuple[int, bool | None, Clocks]"  # type: TypeAlias


class Glitch(
    NamedTuple(
        "Glitch", [("start", int), ("end", int), ("pin", int), ("width", int), ("bounce", bool)]
    )
):
    """Bounce round an edge, or else a lone pulse. `width` is that of the widest pulse in it."""


class PinLevel(NamedTuple("PinLevel", [("time", int), ("pin", str), ("level", int)])):
    """A side pin has changed."""


class Steady(
    NamedTuple(
        "Steady",
        [
            ("start", int),
            ("end", int),
            ("level", int),
            ("over", bool),
            ("coarse", bool),
            ("leads", bool),
            ("assumed", "tuple[str, ...]"),
        ],
    )
):
    """A level that lasts. Unless it is `over`, it goes on after `end` until the next Changing.

    If `coarse`, pulses on this line are so short that the sampling may be missing some here. If it
    `leads`, frames follow at once. `assumed` is what it rests on, where a log does not show it.
    """


class Train(
    NamedTuple(
        "Train",
        [
            ("start", int),
            ("end", int),
            ("cycles", int),
            ("high", float),
            ("period", float),
            ("jitter", float),
            ("coarse", bool),
            ("over", bool),
            ("lasting", bool),
            ("swing", "tuple[float, float] | None"),
        ],
    )
):
    """A run of PWM cycles with a steady mean `high` and `period`.

    One that is not `over` will be reported again. If it is `lasting`, it is known to go on until a
    Changing. `swing` is the least and the most duty, if that swings about the mean.
    """


class OddCycle(
    NamedTuple("OddCycle", [("start", int), ("end", int), ("period", int), ("usual", float)])
):
    """A cycle of a train whose period is far from the `usual` one.

    If it leads to another period that lasts, `period` is that one, and not its own.
    """


class Changing(NamedTuple("Changing", [("time", int)])):
    """What the line does is not known yet, from this time on."""


class Stopped(NamedTuple("Stopped", [("time", int)])):
    """A train has had its last cycle."""


class End(NamedTuple("End", [("time", int)])):
    """The capture is over."""


class Opening(NamedTuple("Opening", [("rise", int), ("fall", int), ("end", int), ("sure", bool)])):
    """The first high and low after a rest. Unless `sure`, that rest was not captured whole."""


class Cut(NamedTuple("Cut", [("start", int), ("end", int), ("where", str)])):
    """The capture "starts" or "ends" inside something that cannot be read."""


class Transfer(
    NamedTuple(
        "Transfer", [("start", "int | None"), ("octets", "Sequence[Octet]"), ("stop", "int | None")]
    )
):
    """An I²C transfer, or a part of one.

    `start` is None if it began earlier, and `stop` is None unless a STOP ends it.
    """


class Flaw(NamedTuple("Flaw", [("start", int), ("end", int), ("check", "Check"), ("runt", bool)])):
    """A time on the bus that breaks its `check`, or is too coarse to judge.

    A `runt` is a clock pulse so short that the chip may have counted otherwise than we did.
    """


class BrokenByte(
    NamedTuple("BrokenByte", [("start", int), ("end", int), ("condition", str), ("bits", int)])
):
    """A START or STOP after so many `bits` of a byte."""


# Why a recording is unclear: it is so coarse that a pulse may be lost, one has been lost, a line
# has a spike, or SDA and SCL are skewed.
COARSE, LOST, SPIKE, SDA_EARLY, SDA_LATE = "coarse", "lost", "spike", "SDA early", "SDA late"


class Unclear(NamedTuple("Unclear", [("start", int), ("end", int), ("cause", str), ("line", str)])):
    """The recording shows something here that no bus does, so it may differ from the wires."""


class Held(NamedTuple("Held", [("start", int), ("end", int)])):
    """SDA stays low while SCL is high, outside a transfer to the chip."""


class Stuck(NamedTuple("Stuck", [("start", int), ("end", int), ("line", str)])):
    """SCL or SDA stays low inside a transfer."""


class Gap(NamedTuple("Gap", [("time", int)])):
    """A log lacks something here, so the chip may have been sent what we do not know."""


class MaybeReset(NamedTuple("MaybeReset", [("time", int), ("assumed", str)])):
    """A line that may be the enable pin has gone low. That it is not that pin is `assumed`."""


class Logged(NamedTuple("Logged", [("transfer", "Transfer"), ("assumed", str), ("errno", int)])):
    """A Transfer from a log. Its writes rest on what is `assumed`, unless that is empty.

    `errno` is the kernel's reason for a failure, or 0.
    """


class UnclearFrame(NamedTuple("UnclearFrame", [("assumed", "tuple[str, ...]")])):
    """The code of the next frame rests on what is `assumed`."""


class Dumped(NamedTuple("Dumped", [("values", "dict[int, int]")])):
    """The values in a register dump, by address."""


# Why a burst ended: the line rested high or stayed low, the burst is a part of a longer one or was
# too long to keep, or the capture ended in a high or in a low.
IDLE, STOPPED, PARTED, FULL, CUT, CUT_LOW = "idle", "stopped", "parted", "full", "cut", "cut low"


class Burst:
    """A few lows between rests."""

    def __init__(
        self, lead: int, lows: "list[Low]", end: int, ending: str, opens: bool, midway: bool
    ) -> None:
        self.lead = lead  # where the high before the first low began
        self.lows = lows
        self.end = end  # how far the high after the last low is known to last
        self.ending = ending
        self.opens = opens  # the first low is the first after a rest
        self.midway = midway  # what came before the lead was not captured
        self.is_cut = ending in (CUT, CUT_LOW)
        self.start = lows[0][0] if lows else end

    def highs(self) -> "list[int]":
        """The width of each high between two lows."""
        return [after[0] - before[1] for before, after in zip(self.lows, self.lows[1:])]

    def briefest(self) -> int:
        return min([rise - fall for fall, rise in self.lows] + self.highs())

    def part(self, first: int, stop: int) -> "Burst":
        lows = self.lows
        lead = lows[first - 1][1] if first else self.lead
        end, ending = (self.end, self.ending) if stop >= len(lows) else (lows[stop][0], PARTED)
        opens, midway = self.opens and not first, self.midway and not first
        return Burst(lead, lows[first:stop], end, ending, opens, midway)

    def split(self, cuts: "list[int]") -> "list[Burst]":
        """Cut before each of these lows."""
        bounds = sorted(set(cuts) | {0, len(self.lows)})
        return [self.part(first, stop) for first, stop in zip(bounds, bounds[1:])]

    def is_uniform(self) -> bool:
        """Whether all lows are alike and all highs are alike, as in PWM."""
        lows = [rise - fall for fall, rise in self.lows]
        return all(2 * max(each) <= 3 * min(each) + 2 for each in (lows, self.highs()) if each)


class Frames(NamedTuple("Frames", [("burst", "Burst"), ("sure", bool)])):
    """A burst that is frames for `sure`, or else may be.

    One that may be also comes as Steady and Train, right after this, and the chip's mode decides
    which reading holds.
    """


PwmValue = "Steady | Train | OddCycle | Stopped | Changing"  # type: TypeAlias
LineValue = "PwmValue | Opening | Frames | UnclearFrame | Cut | End"  # type: TypeAlias
BusValue = "Transfer | Flaw | BrokenByte | Unclear | Held | Stuck | Cut"  # type: TypeAlias
# What a pipeline takes besides edges: a glitch, a whole transfer, or what a log gives.
Input = "Glitch | Transfer | Logged | PinLevel | Gap | MaybeReset | Dumped | LineValue"  # type: TypeAlias
