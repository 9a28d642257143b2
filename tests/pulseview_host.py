"""What a decoder draws in PulseView, and the way that PulseView paints a row."""

from importlib import import_module
from itertools import pairwise
from typing import NamedTuple

import embedded_host

from ledtrace_core import chips

sigrok = import_module("ledtrace_core.hosts.sigrok")


class Drawn(NamedTuple):
    start: int
    end: int
    label: str
    texts: list


class Window:
    def __init__(self, chip, wave, **options):
        decoder = sigrok.declare(chips.named(chip))(type("Decoder", (sigrok.LogicDecoder,), {}))()
        lines = {name: (wave.first[name], wave.edges[name]) for name in wave.first}
        output = embedded_host.run(decoder, wave.rate, wave.length, lines, options)
        self._decoder = decoder
        self.drawn = [
            Drawn(start, end, decoder.annotations[data[0]][0], data[1])
            for start, end, kind, data in output
            if kind == "annotation"
        ]

    def row(self, row):
        """All its annotations, in the order that they were put."""
        (members,) = [x for name, _, x in self._decoder.annotation_rows if name == row]
        labels = {self._decoder.annotations[each][0] for each in members}
        return [x for x in self.drawn if x.label in labels]

    def visible(self, row):
        """What is left of each annotation, from left to right."""
        order = sorted(self.row(row), key=lambda x: x.start)
        bounds = sorted({time for x in order for time in x[:2]})
        pieces, below = [], []
        for start, end in pairwise(bounds):
            while order and order[0].start <= start:
                below.append(order.pop(0))
            below = [x for x in below if x.end >= end]
            if below and pieces and pieces[-1][0] is below[-1]:
                pieces[-1][2] = end
            elif below:
                pieces.append([below[-1], start, end])
        return [top._replace(start=start, end=end) for top, start, end in pieces]
