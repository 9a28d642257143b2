"""Test vectors: for each bound in a chip's timing table, one waveform on it and one outside it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ledtrace_core.base.rules import Limit
from ledtrace_core.base.units import NS

from . import encoder as new_encoder
from .base import Encoder
from .tape import SECOND
from .waveform import Waveform

_OUTSIDE = 0.01  # of the bound
_CYCLES = 20
_DIGITS = 5  # of half a PWM period. More would need a rate at which sigrok is slow


class Vector(NamedTuple):
    """A waveform in which one row of the timing table has this `value`."""

    file: str
    row: Limit
    value: float
    legal: bool
    waveform: Waveform

    @property
    def rule(self) -> str | None:
        """The rule that it breaks, if any."""
        return None if self.legal else self.row.rule


def vectors(chip: str) -> Iterator[Vector]:
    for row in new_encoder(chip).model.timing:
        stem = re.sub(r"\W+", "_", row.symbol)
        for side, bound, outwards in (("min", row.minimum, -1), ("max", row.maximum, +1)):
            if bound is None:
                continue
            beyond = float(f"{bound * (1 + outwards * _OUTSIDE):.9g}")
            on, outside = (_played(chip, row, value, outwards) for value in (bound, beyond))
            # Both get the rate that tells one from the other.
            rate = max(_rate(on), _rate(outside))
            yield Vector(f"{stem}-{side}-on.vcd", row, float(f"{bound:.9g}"), True, on.sample(rate))
            yield Vector(f"{stem}-{side}-outside.vcd", row, beyond, False, outside.sample(rate))


def _played(chip: str, row: Limit, value: float, outwards: int) -> Encoder:
    encoder = new_encoder(chip, strict="no")
    if row is encoder.model.pwm_limits.row:
        hertz = _on_a_grid(value, outwards)
        return encoder.use_pwm(hertz, _CYCLES / hertz)
    times = encoder.times_for(row, value)
    for name, seconds in times.items():
        encoder.set(name, seconds)
    return encoder.use_times(times)


def _on_a_grid(hertz: float, outwards: int) -> float:
    """The nearest frequency, inwards, whose edges all fall on samples. Those of 30 kHz never do."""
    half = 0.5 / hertz
    step = max(1 * NS, 10 ** (math.floor(math.log10(half)) + 1 - _DIGITS))
    steps = round(half / step, 6)
    return 0.5 / (step * (math.ceil(steps) if outwards > 0 else math.floor(steps)))


def _rate(encoder: Encoder) -> int:
    """The lowest power of ten that has a sample on every edge, and shows what is broken."""
    grid = math.gcd(*(time for line in encoder.exact().channels.values() for time in line.edges))
    rate = encoder.sample().rate
    while grid % (SECOND // rate):
        rate *= 10
    return rate
