"""PulseView for Windows embeds Python 3.4, so the models are run on the oldest Python at hand."""

import json
import shutil
from pathlib import Path

import pytest
from hosts import CAPTURES, ROOT, VECTORS, jsonl, option_flags, process

from ledtrace.detect.request import Request
from ledtrace.playback.decoding import Decoding

RUN = """
import json, sys
from ledtrace_core import chips
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.events import json_writer
from ledtrace_core.hosts.annotations import Annotator
from ledtrace_core.base.options import parse_options
from ledtrace_core.hosts.bars import Screen
from ledtrace_core.hosts.wire import Wire
from ledtrace_core.hosts.edges import EdgeFeeder
from ledtrace_core.light.reporter import Host

for name, given, rate, first, edges, length in json.loads(sys.stdin.read()):
    events, chip, clock = [], chips.named(name), Clock(rate)
    annotator = Annotator(Screen(lambda *drawn: None, False, False, clock))
    def sink(start, end, event):
        annotator.take(start, end, event)
        if not event.is_detail:
            events.append(json_writer(name, rate)(start, end, event))
    host = Host(sink, True, annotator.preview, Wire(lambda *drawn: None, 0x11).take)
    annotator.pipeline = pipeline = chip.pipeline(
        parse_options(chip.options, given), first, clock, host
    )
    feeder = EdgeFeeder(pipeline)
    for time, pins in edges:
        feeder.sample(time, sorted(pins))
        annotator.catch_up(time)
    feeder.finish(length - 1)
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
        (device,) = decoding.devices
        roles, bound = [pin.role for pin in device.chip.pins], device.channels
        edges = {}
        for block in decoding.input.blocks(list(bound.values()), [0] * len(bound)):
            for role, times in zip(bound, block.edges, strict=True):
                for time in times.tolist():
                    edges.setdefault(time, []).append(roles.index(role))
    first = [dict(zip(bound, block.first, strict=True)).get(role) for role in roles]
    return (
        request.chip,
        request.options,
        decoding.clock.rate,
        first,
        sorted(edges.items()),
        block.end,
    )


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
