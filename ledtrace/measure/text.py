"""Words the rows of a timing table."""

import math
from collections.abc import Iterator
from decimal import Decimal

from ledtrace_core.base import units
from ledtrace_core.base.rules import WORDS
from ledtrace_core.chips.ktd2801.datasheet import FRAME_IN_PWM_MODE, T_OFF

from ..support.quantities import timestamp
from ..support.terminal import Painter
from . import Row

_HEADS = ("Timing", "Limits", "Count", "Least", "Usual", "Most", "Margin", "Worst at", "Result")
_STYLES = {"broken": "error", "unsure": "warning", "ok": "good", "unseen": "dim"}


def table(rows: list[Row], paint: Painter) -> Iterator[str]:
    lines = [_HEADS, *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line, style in zip(lines, [None, *(_STYLES[row.result] for row in rows)], strict=True):
        cells = [
            cell.ljust(width) if index < 2 else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line[:-1], widths, strict=False))
        ]
        yield "  ".join([*cells, paint(line[-1], style)])


def nearest(rows: list[Row]) -> Row | None:
    """The row to look at first: the broken one with the least margin, or else any."""
    seen = [row for row in rows if row.count]
    return min(seen, key=lambda row: (row.result != "broken", row.margin), default=None)


def nearest_words(row: Row) -> str:
    """Such as "t_EW_DET is 270 µs at 20.1500 ms, 3.85 % inside its minimum of 260 µs"."""
    assert row.worst is not None and row.margin is not None and row.worst_at is not None
    worst = row.worst
    bounds = [(x, word) for x, word in ((row.minimum, "minimum"), (row.maximum, "maximum")) if x]
    bound, word = min(bounds, key=lambda x: (worst / x[0] - 1) * (1 if x[1] == "minimum" else -1))
    value, limit = units.apart(WORDS[row.unit], worst, bound)
    if row.margin:
        side = f"{_percent(abs(row.margin))} {'inside' if row.margin > 0 else 'outside'}"
    else:
        value = limit = WORDS[row.unit](bound, 0)
        side = "on"
    return f"{row.name} is {value} at {timestamp(row.worst_at)}, {side} its {word} of {limit}"


def view_range(row: Row) -> str:
    """The flags that show the worst value, with a little of what lies round it."""
    assert row.worst_at is not None and row.worst_until is not None
    room = max(row.worst_until - row.worst_at, 100 * units.US)
    if row.rule == FRAME_IN_PWM_MODE.name:  # a detection is one only after a whole shutdown
        room = max(room, 1.5 * T_OFF.least)
    start, end = (
        math.floor(1e5 * max(0, row.worst_at - room)),
        math.ceil(1e5 * (row.worst_until + room)),
    )
    return f"--from {Decimal(start) / 100}ms --to {Decimal(end) / 100}ms"


def remarks(rows: list[Row], rate: float) -> Iterator[str]:
    """Explain each result that the figures beside it do not."""
    coarse = [row for row in rows if row.samplerate_needed]
    if coarse:
        needed = max(row.samplerate_needed or 0 for row in coarse)
        yield (
            f"One sample is {units.duration(1 / rate)}, too coarse to judge "
            f"{' and '.join(row.name for row in coarse)}; sample at {units.frequency(needed)} "
            "or more to settle that"
        )
    for row in rows:
        if row.margin is None or row.margin >= 0 or row.result == "broken" or row in coarse:
            continue
        if row.result == "unsure":
            why = f"noise or another error keeps decode from judging {row.rule}"
        elif row.unit == "Hz":
            why = "only in single cycles, within the tolerance, or while the chip ignores the PWM"
        else:
            why = "that breaks no rule: the chip takes the pulse for something else"
        yield f"{row.name} is outside its limits, but {why}"


def _cells(row: Row) -> tuple[str, ...]:
    words = WORDS[row.unit]
    if row.minimum and row.maximum:
        limits = f"{words(row.minimum, 0)} to {words(row.maximum, 0)}"
    else:
        limits = f"{'≥' if row.minimum else '≤'} {words(row.minimum or row.maximum or 0, 0)}"
    figures = ["-" if x is None else words(x, 0) for x in (row.least, row.usual, row.most)]
    margin = "-" if row.margin is None else _percent(row.margin)
    worst_at = "-" if row.worst_at is None else timestamp(row.worst_at)
    return (row.name, limits, str(row.count), *figures, margin, worst_at, row.result)


def _percent(share: float) -> str:
    if abs(share) >= 1:
        return f"{100 * share:.0f} %"
    return f"{Decimal(f'{100 * share:.3g}'):f} %"
