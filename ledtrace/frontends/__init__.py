"""Feeds blocks of edges to a chip model, with numpy doing what repeats.

No chip behaviour is written here. numpy only finds stretches in which the plain code would have
nothing to say (equal PWM cycles, clean I²C bytes) and hands each over in one call. Every other edge
goes to the model singly. Tests hold the result to ledtrace_core.feed, the plain front end.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from ledtrace_core.chip import Chip
from ledtrace_core.feed import finish_at
from ledtrace_core.one_pin import OnePinChip

from ..readers.capture import NO_TIMES, Block, Times
from .glitches import Glitch, GlitchFilter
from .pwm import PwmEdges


def feed(chip: Chip, present: Sequence[int], blocks: Iterable[Block]) -> Iterator[None]:
    """Run the model to its end, pausing after each block. `present` are the pins in the blocks."""
    take: Callable[[list[Times], list[Glitch]], None]
    if isinstance(chip, OnePinChip):
        take = partial(_one_pin, chip)
    else:
        from .i2c import feed_i2c

        take = partial(feed_i2c, chip)
    glitch_filter = GlitchFilter(chip.pulse_widths)
    settled = 0
    for block in blocks:
        edges = [NO_TIMES] * len(chip.pins)
        for pin, times in zip(present, block.edges, strict=True):
            edges[pin] = times
        settled = block.end - 1 - glitch_filter.lag
        take(*glitch_filter.filter(edges, settled))
        chip.advance(settled)
        yield
    take(*glitch_filter.rest())
    finish_at(chip, settled)
    yield


def _one_pin(chip: OnePinChip, edges: list[Times], glitches: list[Glitch]) -> None:
    line = PwmEdges(chip, chip.edge, edges[0])
    for start, end, pin in glitches:
        line.feed_before(start)
        chip.glitch(start, end, pin)
    line.feed_rest()
