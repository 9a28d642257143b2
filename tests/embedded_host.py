"""A stand-in for libsigrokdecode as PulseView embeds it. It runs on Python 3.4 too.

    python embedded_host.py FOLDER < jobs.json

For each job, that prints all that an installed decoder puts, as a line of JSON.
"""

import json
import sys
import types
from bisect import bisect_right
from importlib import import_module


class _NoMoreSamples(BaseException):
    """In release 0.5.3, `wait` just never returns."""


class _Decoder:
    def register(self, kind):
        return kind

    def put(self, start, end, kind, data):
        assert 0 <= start <= end <= self.length + 1, (start, end, data)
        self.output.append((start, end, kind, data))

    def wait(self, conditions=()):
        if isinstance(conditions, dict):  # the decoder has finished
            raise _NoMoreSamples
        times = [0] * (not conditions)
        for ((key, value),) in map(dict.items, conditions):
            if key == "skip":
                times.append(self.samplenum + value)
            else:
                edges = self.lines[key][1]
                index = bisect_right(edges, self.samplenum)
                times += edges[index : index + 1]
        self.samplenum = now = min(self.length, *times)
        if now == self.length:
            raise EOFError if hasattr(srd, "OUTPUT_LOGIC") else _NoMoreSamples
        return [(x[0] + bisect_right(x[1], now)) % 2 if x else 0xFF for x in self.lines]


srd = sys.modules["sigrokdecode"] = types.SimpleNamespace(
    Decoder=_Decoder,
    OUTPUT_ANN="annotation",
    OUTPUT_PYTHON="python",
    OUTPUT_BINARY="binary",
    SRD_CONF_SAMPLERATE=3,
)


def run(decoder, rate, length, lines, options, packets=()):
    """All that it puts. `lines` has each channel's first level and edges, by name."""
    decoder.options = dict({x["id"]: x["default"] for x in decoder.options}, **options)
    decoder.output, decoder.length = [], length
    decoder.metadata(srd.SRD_CONF_SAMPLERATE, rate)
    decoder.start()
    if decoder.inputs != ["logic"]:
        for packet in packets:
            decoder.decode(*packet)
        return decoder.output
    decoder.lines = [lines.get(x["name"]) for x in decoder.channels + decoder.optional_channels]
    try:
        decoder.decode()
    except (_NoMoreSamples, EOFError):
        return decoder.output


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    for name, job in json.loads(sys.stdin.read()):
        output = run(import_module(name).Decoder(), **job)
        print(json.dumps(output, sort_keys=True, default=lambda data: data.decode()))
