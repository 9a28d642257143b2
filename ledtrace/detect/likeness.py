"""How much a line that has no name behaves like an enable pin, or like PWM.

Analysers often have an interrupt, a frame sync, a chip select or a serial line beside the chip's
pins. None of those may be taken for a pin.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ledtrace_core.base import units

from ..readers.capture import Times
from . import survey
from .survey import Trace

# In seconds.
_SOON = 0.1  # from the rise of the enable pin to a transfer
_ASLEEP = 0.1  # the least that an enable pin is low for before that
_LASTING_PWM = 0.02  # a briefer run may be a burst on a chip select
_MOST_DIPS = 2  # that a board's enable pin has, unless it has more sleeps
_SLOWEST_PWM = 250  # hertz. A slower line may be frame sync or an interrupt
_LEAST_CYCLES = 12  # in a row, which is more than a byte's clock has


class Odds(IntEnum):
    """That a line is a pin."""

    SLIGHT = 0  # it is named, but never bound
    FAIR = 1  # it is bound only if an expected result was stored with that pin
    GOOD = 2


class Likeness(NamedTuple):
    """`how` a line behaves like a pin. It is empty if that is not worth saying."""

    odds: Odds
    how: str


def to_an_enable_pin(trace: Trace, starts: Times, stops: Times, rate: float) -> Likeness | None:
    """Such a pin rises shortly before a transfer that is answered, and is never low in one.

    `starts` and `stops` are those of the transfers that the chip answers.
    """
    seen = starts < trace.end
    before, after = (trace.edges.searchsorted(x[seen], "right") for x in (starts, stops))
    if not seen.any() or (before != after).any() or ((before + trace.first) % 2 == 0).any():
        return None
    is_soon = (before > 0) & (starts[seen] - trace.edges[before - 1] <= _SOON * rate)
    # The low that each rise ends. One that the capture opens in counts as long.
    rises = trace.edges[trace.first :: 2]
    falls = np.append([-np.inf] * (1 - trace.first), trace.edges[1 - trace.first :: 2])
    are_sleeps = rises - falls[: len(rises)] >= _ASLEEP * rate
    is_busy = (~are_sleeps).sum() > max(_MOST_DIPS, are_sleeps.sum())
    if not is_soon[0]:
        again = Likeness(Odds.SLIGHT, "rises just before the chip answers again")
        return again if is_soon.any() and not is_busy else None
    if is_busy:
        return Likeness(Odds.FAIR, "")
    has_slept = are_sleeps[(before[0] - 1) // 2]
    return Likeness(
        Odds.GOOD if has_slept else Odds.FAIR, "rises just before the chip first answers"
    )


def to_pwm(trace: Trace, rate: float, fastest: float) -> Likeness | None:
    """PWM has a run of like cycles that lasts, or that is most of what the line does."""
    figures = survey.pwm_figures(trace, rate)
    if figures is None or figures[0] > fastest:
        return None
    hertz, periods = figures[0], np.diff(trace.edges[trace.first :: 2])
    breaks = np.flatnonzero(np.abs(periods * hertz / rate - 1) > 0.3)
    runs = np.diff(breaks, prepend=-1, append=len(periods)) - 1
    if runs.max() < _LEAST_CYCLES:
        return None
    is_steady = runs.max() >= min(_LASTING_PWM * hertz, 0.75 * len(periods))
    odds = Odds.GOOD if is_steady else Odds.FAIR
    how = f"pulses at {units.frequency(hertz)}"
    return Likeness(odds if hertz >= 0.99 * _SLOWEST_PWM else Odds.SLIGHT, how)


def likeliest(found: dict[int, Likeness], least: Odds) -> int | None:
    """The channel that has better odds than any other, and at least these."""
    best = max([least, *(each.odds for each in found.values())])
    channels = [channel for channel, each in found.items() if each.odds == best]
    return channels[0] if len(channels) == 1 else None
