"""PulseView for Windows embeds Python 3.4, so the models are run on the oldest Python at hand."""

import json
import shutil
from pathlib import Path

import pytest
from hosts import CAPTURES, ROOT, VECTORS, jsonl, option_flags, process

from ledtrace.decoding import Decoding, Request

RUN = """
import json, sys
from ledtrace_core import chips, feed, options, report, so_far
from ledtrace_core.events import json_writer

for name, given, rate, first, edges, length in json.loads(sys.stdin.read()):
    events, model, levels = [], chips.model(name), list(first)
    def sink(start, end, event):
        if not event.is_detail:
            events.append(json_writer(name, rate)(start, end, event))
    out = report.Reporter(sink, rate, True)
    plain = feed.Feed(model(out, options.parse_options(model.options, given), first), first)
    for time, pins in edges:
        for pin in pins:
            levels[pin] ^= 1
        plain.sample(time, levels)
    plain.finish(length - 1)
    print("[%s]" % ",".join(events).replace("\\n", ""))
"""


def oldest_python():
    for minor in range(4, 9):
        installed = sorted(Path.home().glob(f".pyenv/versions/3.{minor}.*/bin/python"))
        for python in [*installed, shutil.which(f"python3.{minor}")]:
            if python and process(python, "-c", "").status == 0:
                return python
    pytest.skip("there is no Python from 3.4 to 3.8 here")


def job(vector):
    request = Request(vector["chip"], options=vector.get("options", {}))
    with Decoding(CAPTURES / vector["files"], request, print) as decoding:
        roles, bound = [pin.role for pin in decoding.model.pins], decoding.selection.pins
        edges = {}
        for block in decoding.capture.blocks(list(bound.values()), [0] * len(bound)):
            for role, times in zip(bound, block.edges, strict=True):
                for time in times.tolist():
                    edges.setdefault(time, []).append(roles.index(role))
    first = [dict(zip(bound, block.first, strict=True)).get(role) for role in roles]
    return request.chip, request.options, decoding.rate, first, sorted(edges.items()), block.end


def test_every_vector_gives_the_same_events():
    jobs = json.dumps([job(vector) for vector in VECTORS]).encode()
    outcome = process(
        oldest_python(), "-B", "-c", RUN, input=jobs, cwd=ROOT / "decoders" / "common"
    )
    assert (outcome.status, outcome.err) == (0, "")
    for vector, line in zip(VECTORS, outcome.out.splitlines(), strict=True):
        flags = option_flags(vector.get("options", {}))
        ours = jsonl(CAPTURES / vector["files"], "--chip", vector["chip"], *flags)
        assert json.loads(line) == ours.events
