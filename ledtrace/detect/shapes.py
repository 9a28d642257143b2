"""Tells whether a line carries a one-pin chip's frames.

Faults must not hide a chip, and other protocols break no fewer limits than a faulty driver does. So
limits are not what is asked. A driver's bits are alike, and its frames are most of what is on the
line.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ledtrace_core import pipelines
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import Event
from ledtrace_core.base.options import parse_options
from ledtrace_core.base.units import US
from ledtrace_core.chips.chip import Chip
from ledtrace_core.pipelines.interface import Host

from ..frontends import FrontEnd
from .survey import Trace

Widths = np.typing.NDArray[np.float64]  # seconds: a low, a high, and so on, to the last low

_FRAME_EDGES = 10_000
_LEAST_SHARE = 0.6  # of the edges that are not legal PWM
_EDGES_OF_ENABLE = 4


@dataclass(frozen=True)
class Seen:
    """What a chip's model took for a frame."""

    widths: Widths
    rests: tuple[float, float]  # the highs before and after; endless at an end of the capture
    valid: bool
    enabled: bool  # a detection sequence came before
    sample: float

    def alike(self, values: Widths, odd: int) -> bool:
        usual = float(np.median(values))
        return int((np.abs(values - usual) > 0.25 * usual + self.sample).sum()) <= odd

    def is_uniform(self) -> bool:
        """Whether all its bits are alike, as the cycles of PWM are."""
        return self.alike(self.widths[:-1:2], 0) and self.alike(self.widths[1::2], 0)


def _is_expresswire(seen: Seen) -> bool:
    """Whether each bit has a short and a long half, and these are the same in every bit."""
    lows, highs = seen.widths[:-1:2], seen.widths[1::2]
    if seen.valid and seen.enabled:
        return True
    if len(highs) != 8 and not (seen.enabled and len(highs) >= 5):
        return False
    short, long = np.minimum(lows, highs), np.maximum(lows, highs)
    distinct = np.median(long) >= 1.2 * np.median(short) and np.median(short) >= 0.5 * US
    # Equal bits are also what a few cycles of any clock look like.
    varied = seen.valid or seen.enabled or len(set((lows > highs).tolist())) > 1
    # Other buses have such bits too, but in packets of many bytes.
    rested = [rest > 3 * np.median(lows + highs) for rest in seen.rests]
    odd = int(seen.enabled or all(rested))
    apart = seen.enabled or any(rested)
    return bool(distinct and varied and apart) and seen.alike(short, odd) and seen.alike(long, odd)


def _is_pulse_code(seen: Seen) -> bool:
    """Four slots that are alike, with like highs between. A slot may have a brief pulse inside."""
    widths, highs = seen.widths, seen.widths[1::2]
    if len(highs) < 3:
        return False
    between = np.sort(np.argsort(highs)[-3:])
    parts = np.split(widths, 2 * between + 1)
    slots = np.array([part.sum() for part in parts]) - np.append(0, highs[between])
    triggers = np.delete(highs, between)
    if not len(triggers):  # four plain lows are in any protocol, but seldom by themselves
        alone = seen.rests[1] > 2 * highs.max()
        return seen.valid and alone and seen.alike(highs, 0)
    if seen.valid:
        return True
    near = 4 * US <= np.median(slots) <= 22 * US and max(map(len, parts)) <= 4
    brief = 2 * triggers.max() <= min(np.median(slots), np.median(highs[between]))
    apart = max(seen.rests) > 0.75 * np.median(highs[between])
    return bool(near and brief and apart) and seen.alike(slots, 1) and seen.alike(highs[between], 1)


@dataclass(frozen=True)
class Shape:
    """The name of a chip's frames, and the test for one."""

    name: str
    is_frame: Callable[[Seen], bool]


SHAPES = {
    "ktd2801": Shape("ExpressWire frames", _is_expresswire),
    "kac3303dn": Shape("4-bit pulse codes", _is_pulse_code),
}


def _events(
    chip: Chip, trace: Trace, rate: float, options: dict[str, object]
) -> list[tuple[int, int, Event]]:
    events: list[tuple[int, int, Event]] = []
    known = {each.name: options[each.name] for each in chip.options if each.name in options}
    host = Host(lambda *x: events.append(x), False, None, None)
    pipeline = pipelines.build(
        chip, parse_options(chip.options, known), [trace.first], Clock(rate), host
    )
    front_end = FrontEnd(pipeline, [0])
    front_end.take([trace.edges], trace.end)
    front_end.finish()
    return events


def frame_fit(chip: Chip, trace: Trace, rate: float, options: dict[str, object]) -> int:
    """How well the chip's frames explain the edges: two points an edge, or one if faulty."""
    trace, limits = trace.head(_FRAME_EDGES), chip.pwm_limits
    times = np.concatenate(([-np.inf], trace.edges / rate, [np.inf]))
    score = explained = 0
    others, enabled = len(trace.edges), False
    of_pwm, is_distinct = 0, False
    for start, end, event in _events(chip, trace, rate, options):
        data = event.data
        if event.type == "mode":
            enabled = data["mode"] == "expresswire" and not data["assumed"]
            others -= _EDGES_OF_ENABLE * enabled + 2 * (data["mode"] == "shutdown" and not start)
        elif event.type == "pwm" and data["cycles"] > 3:
            legal = 0.9 * limits.slowest <= data["frequency_hz"] <= 1.1 * limits.fastest
            of_pwm += 2 * data["cycles"] * legal
        elif event.type == "frame":
            first = len(trace.before(start))
            stop = first + (len(trace.before(end + 1)) - first) // 2 * 2
            gaps = np.diff(times[first : stop + 2])
            if len(gaps) > 2:
                seen = Seen(gaps[1:-1], (gaps[0], gaps[-1]), data["valid"], enabled, 1 / rate)
                edges = (stop - first) * SHAPES[chip.name].is_frame(seen)
                explained, score = explained + edges, score + edges * (1 + data["valid"])
                is_distinct |= bool(edges) and (enabled or not seen.is_uniform())
    # Among other pulses, a frame of like bits may be only a shorter burst, as on a chip select.
    return score if explained >= _LEAST_SHARE * (others - of_pwm * is_distinct) else 0
