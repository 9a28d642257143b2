"""What the stages here hand on. Times and widths are in samples."""

from collections import namedtuple

from ..base.typing import TypeAlias

# Its falling and rising edge.
Low = "tuple[int, int]"  # type: TypeAlias

# What was taken out of a line: bounce round an edge, or else a lone pulse. `width` is that of the
# widest pulse in it.
Glitch = namedtuple("Glitch", "start end pin width bounce")

# A side pin has changed.
PinLevel = namedtuple("PinLevel", "time pin level")

# A level that lasts. Unless it is `over`, it goes on after `end` until a Change.
#   coarse   pulses on this line are so short that the sampling may be missing some here
#   leads    frames follow at once
#   assumed  what the level rests on, where a log does not show it
Steady = namedtuple("Steady", "start end level over coarse leads assumed")

# A run of PWM cycles with a steady mean `high` and `period`. One that is not `over` will be told
# again. If it is `lasting`, it is known to go on until a Change. `swing` is the least and the
# most duty, if that swings about the mean, and otherwise None.
Train = namedtuple("Train", "start end cycles high period jitter coarse over lasting swing")

# From here on, what the line does is not known yet.
Change = namedtuple("Change", "time")

# A train has had its last cycle.
Stopped = namedtuple("Stopped", "time")

# The capture is over.
End = namedtuple("End", "time")

# The first high and low after a rest. Unless `sure`, that rest was not captured whole.
Opening = namedtuple("Opening", "rise fall end sure")

# The capture "starts" or "ends" inside something that cannot be read.
Cut = namedtuple("Cut", "start end where")

# An I²C transfer or a part of one: `start` is None if it began earlier, and `stop` unless a STOP
# ends it. Each octet is (value, whether acknowledged, the nine rises of SCL). Unless detail is
# wanted, the first and the last rise will do.
Transfer = namedtuple("Transfer", "start octets stop")

# A time on the bus that breaks its `check`, or is too coarse to judge. A `runt` is a clock pulse
# so short that the chip may have counted otherwise than we did.
Flaw = namedtuple("Flaw", "start end check runt")

# A START or STOP after so many `bits` of a byte.
BrokenByte = namedtuple("BrokenByte", "start end condition bits")

# SCL or SDA stays low inside a transfer.
Stuck = namedtuple("Stuck", "start end line")

# A log lacks something here, so the chip may have been told what we do not know.
Gap = namedtuple("Gap", "time")

# A line that may be the enable pin has gone low. That it is not that pin is `assumed`.
MaybeReset = namedtuple("MaybeReset", "time assumed")

# A Transfer from a log. Its writes rest on what is `assumed`, unless that is empty. `errno` is the
# kernel's reason for a failure, or 0.
Logged = namedtuple("Logged", "transfer assumed errno")

# The code of the next frame rests on what is `assumed`.
UnclearFrame = namedtuple("UnclearFrame", "assumed")

# The values in a register dump, by address.
Dumped = namedtuple("Dumped", "values")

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


# A burst that is frames for `sure`. If not, it also comes as Steady and Train, right after this,
# and the chip's mode decides which reading holds.
Frames = namedtuple("Frames", "burst sure")

LineValue = "Steady | Train | Stopped | Change | Opening | Frames | UnclearFrame | Cut | End"  # type: TypeAlias
BusValue = "Transfer | Flaw | BrokenByte | Stuck | Cut"  # type: TypeAlias
