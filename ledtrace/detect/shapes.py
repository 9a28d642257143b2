"""Tells whether a line carries a one-pin chip's frames.

Faults must not hide a chip, and other protocols break no fewer limits than a faulty driver does. So
limits are not what is asked. A driver's bits are alike, and its frames are most of what is on the
line.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ledtrace_core.clock import Clock
from ledtrace_core.events import Event
from ledtrace_core.options import parse_options
from ledtrace_core.pipeline import Pipeline
from ledtrace_core.spec import Chip
from ledtrace_core.units import US

from ..frontends import FrontEnd
from .survey import Trace

Widths = np.typing.NDArray[np.float64]  # seconds: a low, a high, and so on, to the last low

_FRAME_EDGES = 10_000
_LEAST_SHARE = 0.6  # of the edges that are not legal PWM
_EDGES_OF_ENABLE = 4


def _alike(values: Widths, odd: int, sample: float) -> bool:
    usual = float(np.median(values))
    return int((np.abs(values - usual) > 0.25 * usual + sample).sum()) <= odd


def _is_expresswire(widths: Widths, valid: bool, enabled: bool, sample: float) -> bool:
    """Each bit has a short and a long half, and these are the same in every bit."""
    lows, highs = widths[:-1:2], widths[1::2]
    if valid and enabled:
        return True
    if len(highs) != 8 and not (enabled and len(highs) >= 5):
        return False
    short, long = np.minimum(lows, highs), np.maximum(lows, highs)
    distinct = np.median(long) >= 1.2 * np.median(short) and np.median(short) >= 0.5 * US
    # Equal bits are also what a few cycles of any clock look like.
    varied = valid or enabled or len(set((lows > highs).tolist())) > 1
    return bool(distinct and varied) and _alike(short, 1, sample) and _alike(long, 1, sample)


def _is_pulse_code(widths: Widths, valid: bool, enabled: bool, sample: float) -> bool:
    """Four slots that are alike, with like highs between. A slot may have a pulse inside."""
    lows, highs = widths[0::2], widths[1::2]
    if len(highs) < 3:
        return False
    between = np.sort(np.argsort(highs)[-3:])
    slots = np.array([part.sum() for part in np.split(widths, 2 * between + 1)])
    slots[1:] -= highs[between]
    if valid:
        return len(lows) > 4 or _alike(highs, 0, sample)
    near = 3 * US <= np.median(slots) <= 22 * US and len(lows) > 4
    return bool(near) and _alike(slots, 1, sample) and _alike(highs[between], 1, sample)


@dataclass(frozen=True)
class Shape:
    name: str
    is_frame: Callable[[Widths, bool, bool, float], bool]


SHAPES = {
    "ktd2801": Shape("ExpressWire frames", _is_expresswire),
    "kac3303dn": Shape("4-bit pulse codes", _is_pulse_code),
}


def _events(
    chip: Chip, trace: Trace, rate: float, options: dict[str, object]
) -> list[tuple[int, int, Event]]:
    events: list[tuple[int, int, Event]] = []
    known = {each.name: options[each.name] for each in chip.options if each.name in options}
    pipeline = Pipeline(
        chip,
        parse_options(chip.options, known),
        [trace.first],
        Clock(rate),
        lambda *x: events.append(x),
    )
    front_end = FrontEnd(pipeline, [0])
    front_end.take([trace.edges], trace.end)
    front_end.finish()
    return events


def frame_fit(chip: Chip, trace: Trace, rate: float, options: dict[str, object]) -> int:
    """How well the chip's frames explain the edges: two points an edge, or one if faulty."""
    trace, limits = trace.head(_FRAME_EDGES), chip.pwm_limits
    score = explained = 0
    others, enabled = len(trace.edges), False
    for start, end, event in _events(chip, trace, rate, options):
        data = event.data
        if event.type == "mode":
            enabled = data["mode"] == "expresswire" and not data["assumed"]
            others -= _EDGES_OF_ENABLE * enabled + 2 * (data["mode"] == "shutdown" and not start)
        elif event.type == "pwm" and data["cycles"] > 3:
            legal = 0.9 * limits.slowest <= data["frequency_hz"] <= 1.1 * limits.fastest
            others -= 2 * data["cycles"] * legal
        elif event.type == "frame":
            edges = trace.before(end + 1)[len(trace.before(start)) :]
            widths = np.diff(edges[: len(edges) // 2 * 2]) / rate
            if SHAPES[chip.name].is_frame(widths, data["valid"], enabled, 1 / rate):
                explained += len(widths) + 1
                score += (len(widths) + 1) * (1 + data["valid"])
    return score if explained >= _LEAST_SHARE * others else 0
