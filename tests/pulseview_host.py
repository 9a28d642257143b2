"""A stand-in for PulseView 0.4.2, which tells no end, and for the way that it paints a row."""

import sys
import types
from bisect import bisect_right
from importlib import import_module
from itertools import pairwise
from typing import NamedTuple

from ledtrace_core import chips


class _NoMoreSamples(BaseException):
    """The real `wait` just never returns."""


class _Decoder:
    def register(self, kind):
        return kind

    def put(self, start, end, kind, data):
        assert 0 <= start <= end <= self.length + 1, (start, end, data)
        if kind == "annotation":
            self.drawn.append(Drawn(start, end, self.annotations[data[0]][0], data[1]))

    def wait(self, conditions=()):
        if isinstance(conditions, dict):  # the decoder has finished
            raise _NoMoreSamples
        times = [0] * (not conditions)
        for ((key, value),) in map(dict.items, conditions):
            edges = [self.samplenum + value] if key == "skip" else self.lines[key][1]
            times += edges[bisect_right(edges, self.samplenum) :][:1]
        if min(times) >= self.length:
            raise _NoMoreSamples
        self.samplenum = now = min(times)
        return [(x[0] + bisect_right(x[1], now)) % 2 if x else 0xFF for x in self.lines]


sys.modules["sigrokdecode"] = types.SimpleNamespace(
    Decoder=_Decoder,
    OUTPUT_ANN="annotation",
    OUTPUT_PYTHON=1,
    OUTPUT_BINARY=2,
    SRD_CONF_SAMPLERATE=3,
)
sigrok = import_module("ledtrace_core.hosts.sigrok")


class Drawn(NamedTuple):
    start: int
    end: int
    label: str
    texts: list


class Window:
    def __init__(self, chip, wave, **options):
        decoder = sigrok.declare(chips.named(chip))(type("Decoder", (sigrok.LogicDecoder,), {}))()
        decoder.options = {x["id"]: x["default"] for x in decoder.options} | options
        names = [x["name"] for x in decoder.channels + decoder.optional_channels]
        decoder.lines = [x in wave.first and (wave.first[x], wave.edges[x]) for x in names]
        decoder.drawn, decoder.length = [], wave.length
        decoder.metadata(3, wave.rate)
        decoder.start()
        try:
            decoder.decode()
        except _NoMoreSamples:
            self.drawn, self._decoder = decoder.drawn, decoder

    def visible(self, row):
        """What is left of each annotation, from left to right."""
        (members,) = [x for name, _, x in self._decoder.annotation_rows if name == row]
        labels = {self._decoder.annotations[each][0] for each in members}
        order = sorted((x for x in self.drawn if x.label in labels), key=lambda x: x.start)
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
