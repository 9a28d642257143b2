"""A stand-in for DSView's decoder host, with the ways in which that differs from libsigrokdecode.

    python dsview_host.py DECODER < job.json

It prints the binary output. The job has the rate, the edges, and the region to decode.
"""

import importlib
import json
import sys
import types
from bisect import bisect_right

OUTPUT_ANN, OUTPUT_PYTHON, OUTPUT_BINARY, SRD_CONF_SAMPLERATE = 0, 1, 2, 10000
job = json.load(sys.stdin)


class Ended(BaseException):
    """The real `wait` just never returns."""


class Decoder:
    def register(self, kind):
        return kind

    def put(self, start, end, kind, data):
        assert job["start"] <= start <= end <= job["stop"], (start, end, data)
        if kind == OUTPUT_ANN:
            assert 0 < len(data[1]) <= 10 and not any(x.startswith("@") for x in data[1]), data
        elif kind == OUTPUT_BINARY:
            sys.stdout.buffer.write(data[1])

    def wait(self, conditions=()):
        if sys.getrefcount(self.pins) > 2:
            raise SystemError("the tuple of pins is still held")
        times = [job["start"]] * (not conditions)
        for condition in conditions:
            ((key, value),) = condition.items()
            if key == "skip":
                assert value >= 0
                times.append(self.samplenum + value)
            else:
                edges = self.lines[key][1]
                times += edges[bisect_right(edges, self.samplenum) :][:1]
        if min(times) >= job["stop"]:
            raise Ended
        self.samplenum = now = min(times)
        self.pins[:] = [(x[0] + bisect_right(x[1], now)) % 2 if x else 0xFF for x in self.lines]
        return self.pins


sys.modules["sigrokdecode"] = types.SimpleNamespace(**globals())
decoder = importlib.import_module(sys.argv[1]).Decoder()
decoder.options = {option["id"]: option["default"] for option in decoder.options}
decoder.metadata(SRD_CONF_SAMPLERATE, job["rate"])
decoder.start()
if decoder.inputs == ["logic"]:
    roles = [each["name"] for each in decoder.channels + decoder.optional_channels]
    decoder.lines, decoder.pins = [job["lines"].get(role) for role in roles], []
    try:
        decoder.decode()
    except Ended:
        decoder.last_samplenum = job["stop"]
else:  # which is not told the last sample
    for packet in job["packets"]:
        decoder.decode(*packet)
decoder.end()
