"""Waveforms written out from the datasheets, with no help from the encoders. Times are in µs."""

import math
import random
from dataclasses import dataclass

# (detect high, detect low, DS, short, long, EOD low, EOD high), as shipped drivers program them.
LINUX = (150, 270, 5, 5, 15, 10, 350)
SPREADTRUM = (200, 300, 40, 10, 40, 10, 400)
HAWAII = (140, 260, 0, 10, 20, 4, 0)

OPPO_BIAS_ON = "0C=28 0D=1E 0E=1E 09=9C 5ms 09=9E 14=48"
OPPO_LIGHT = "02=B3 03=EB 11=76 15=F8 08=77 04=0F 05=7F 15ms 01=01"
OPPO_DARK = "01=00 130ms 04=00 05=00 09=9C 5ms 09=98"
XIAOMI = "04=01 05=7E 02=33 15=F9 03=BD 14=11 09=9F 08=5F"


@dataclass
class Sampled:
    rate: int
    length: int
    first: dict
    edges: dict

    def cut(self, start, stop):
        first = {
            x: (self.first[x] + sum(t <= start for t in self.edges[x])) % 2 for x in self.first
        }
        edges = {x: [t - start for t in self.edges[x] if start < t < stop] for x in self.first}
        return Sampled(self.rate, stop - start, first, edges)

    def rows(self):
        """(sample, levels) for sample 0 and every change."""
        flips = {}
        for index, edges in enumerate(self.edges.values()):
            for time in edges:
                flips.setdefault(time, []).append(index)
        levels = list(self.first.values())
        yield 0, tuple(levels)
        for time in sorted(flips):
            for index in flips[time]:
                levels[index] ^= 1
            yield time, tuple(levels)

    def samples(self):
        rows = list(self.rows())
        stops = [time for time, _ in rows[1:]] + [self.length]
        return [x for (time, x), stop in zip(rows, stops, strict=True) for _ in range(stop - time)]

    def vcd(self):
        assert 10**9 % self.rate == 0
        lines = [f"$timescale {10**9 // self.rate} ns $end", "$scope module top $end"]
        lines += [f"$var wire 1 {chr(33 + i)} {x} $end" for i, x in enumerate(self.first)]
        lines += ["$upscope $end", "$enddefinitions $end"]
        for time, levels in self.rows():
            lines += [f"#{time}", *(f"{x}{chr(33 + i)}" for i, x in enumerate(levels))]
        return "\n".join([*lines, f"#{self.length}", ""])

    def save(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.vcd(), encoding="utf-8")
        return path


class Signal:
    def __init__(self, **first):
        self.now = 0.0
        self.first = first
        self.changes = []
        self.main = next(iter(first))

    def set(self, **levels):
        self.changes += [(self.now, name, level) for name, level in levels.items()]
        return self

    def wait(self, time):
        self.now += time
        return self

    def high(self, time):
        return self.set(**{self.main: 1}).wait(time)

    def low(self, time):
        return self.set(**{self.main: 0}).wait(time)

    def pwm(self, high, low, cycles, name=None, background=False):
        start = self.now
        for _ in range(cycles):
            self.set(**{name or self.main: 1}).wait(high).set(**{name or self.main: 0}).wait(low)
        self.now = start if background else self.now
        return self

    def on_a_board(self, ringing=0.0, jitter=0.0, drift=0.0, seed=0, bounces=1):
        """Each edge moved by up to `jitter` and followed by bounce, on a clock of its own."""
        chance, levels, board = random.Random(seed), dict(self.first), Signal(**self.first)
        for time, name, level in sorted(self.changes, key=lambda change: change[0]):
            if level != levels[name]:
                levels[name] = level
                moved = time and time * (1 + drift) + chance.uniform(-jitter, jitter)
                for count in range(2 * bounces + 1 if ringing and time else 1):
                    board.changes.append((moved + count * ringing, name, level ^ count & 1))
        board.now = self.now * (1 + drift) + jitter + 1
        return board

    def sampled(self, rate=10_000_000, phase=0.0):
        def index(time):
            return math.ceil(time * rate / 1e6 - phase - 1e-6)

        first, edges, length = (
            dict(self.first),
            {x: [] for x in self.first},
            max(1, index(self.now)),
        )
        for time, name, level in sorted(self.changes, key=lambda change: change[0]):
            line = edges[name]
            if (first[name] + len(line)) % 2 == level or index(time) >= length:
                continue
            if index(time) <= 0:
                first[name] = level
            elif line and line[-1] == index(time):
                line.pop()
            else:
                line.append(index(time))
        return Sampled(rate, length, first, edges)


class Ctrl(Signal):
    """KTD2801's CTRL."""

    def __init__(self, driver=LINUX, level=0):
        super().__init__(CTRL=level)
        self.delay, self.detection, self.ds, self.short, self.long, *self.eod = driver

    def off(self):
        return self.low(2600)

    def detect(self):
        return self.high(self.delay).low(self.detection).high(0)

    def frame(self, code, bits=8, ds=None, eod=None, **special):
        """`d4=(low, high)` gives one bit its own times."""
        self.high(self.ds if ds is None else ds)
        for bit in reversed(range(bits)):
            usual = (self.short, self.long) if code >> bit & 1 else (self.long, self.short)
            low, high = special.get(f"d{bit}", usual)
            self.low(low).high(high)
        low, high = eod or self.eod
        return self.low(low).high(high)


class En(Signal):
    """KAC3303DN's EN/SET."""

    def __init__(self, level=0):
        super().__init__(EN=level)

    def frame(self, bits, low=8, high=10, ack=1.5, trigger=1, by_width=False):
        for bit in bits:
            if bit == "0":
                self.low(low)
            elif by_width:
                self.low(trigger)
            else:
                self.low(ack).high(trigger).low(low - ack - trigger)
            self.high(high)
        return self


class I2c(Signal):
    def __init__(self, address=0x11, low=5, high=5, setup=None, start=None, stop=None, **side):
        super().__init__(SCL=1, SDA=1, **side)
        self.address = address
        self.t_low, self.t_high = low, high
        self.setup = low * 0.75 if setup is None else setup
        self.t_start, self.t_stop = (high if x is None else x for x in (start, stop))
        self.wait(60)

    def bits(self, bits, high=None):
        for bit in bits:
            self.set(SCL=0).wait(self.t_low - self.setup).set(SDA=int(bit)).wait(self.setup)
            self.set(SCL=1).wait(self.t_high if high is None else high)
        return self

    def start(self):
        return self.set(SDA=0).wait(self.t_start)

    def restart(self):
        return self.bits("1").start()

    def stop(self):
        return self.bits("0", self.t_stop).set(SDA=1).wait(10)

    def byte(self, value, ack=True):
        return self.bits(f"{value:08b}{int(not ack)}")

    def point(self, register):
        return self.start().byte(self.address << 1).byte(register)

    def write(self, register, *values):
        self.point(register)
        for value in values:
            self.byte(value)
        return self.stop()

    def read(self, register, *values, stop=False):
        if register is None:
            self.start()
        elif stop:
            self.point(register).stop().start()
        else:
            self.point(register).restart()
        self.byte(self.address << 1 | 1)
        for count, value in enumerate(values, 1):
            self.byte(value, count < len(values))
        return self.stop()

    def run(self, script):
        """Words such as 04=0F (write), 00?2B (read), 5ms and HWEN^ or HWEN_ (pins)."""
        for word in script.split():
            if word.endswith("ms"):
                self.wait(1000 * float(word[:-2]))
            elif word[-1] in "^_":
                self.set(**{word[:-1]: int(word[-1] == "^")}).wait(100)
            else:
                values = [int(word[:2], 16), *(int(x, 16) for x in word[3:].split(","))]
                (self.write if word[2] == "=" else self.read)(*values)
        return self
