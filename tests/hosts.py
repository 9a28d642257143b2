"""The ways to run a decode: in memory, through the command, and through the real sigrok-cli."""

import io
import json
import os
import re
import subprocess
import sys
import tomllib
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from signals import Sampled

from ledtrace import cli
from ledtrace.frontends import FrontEnd
from ledtrace.playback.inputs import open_input
from ledtrace.readers.capture import Settings
from ledtrace_core import chips, pipelines
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.options import parse_options
from ledtrace_core.hosts.edges import EdgeFeeder
from ledtrace_core.pipelines.interface import Host

ROOT = Path(__file__).resolve().parents[1]
CAPTURES = ROOT / "captures"
_ENTRIES = tomllib.loads((CAPTURES / "ledtrace.toml").read_text())["capture"]
VECTORS = [entry for entry in _ENTRIES if not entry["files"].startswith("logs/")]
COMMAND = [sys.executable, "-m", "ledtrace"]


class Events(list):
    def of(self, *types):
        return Events(event for event in self if event["type"] in types)

    def values(self, type, key):
        return [event.get(key) for event in self.of(type)]

    def last(self, type):
        return self.of(type)[-1]

    @property
    def rules(self):
        return self.values("finding", "rule")

    @property
    def alarms(self):
        return [event["rule"] for event in self.of("finding") if event["severity"] != "note"]

    @property
    def codes(self):
        return [event["code"] for event in self.of("frame") if event["valid"]]

    @property
    def currents(self):
        return self.values("level", "current_ma")

    @property
    def accesses(self):
        return [(x["type"], x["register"], x["value"]) for x in self.of("write", "read")]

    @classmethod
    def parse(cls, text):
        return cls(map(json.loads, text.splitlines()))


def decode(chip, signal, blocks=None, detail=False, **options):
    """Through the plain front end, or with `blocks` (where they end) through the numpy one."""
    wave = signal if isinstance(signal, Sampled) else signal.sampled()
    model, events = chips.named(chip), Events()
    names = [pin.role.upper() for pin in model.pins]

    def sink(start, end, event):
        events.append(event.record(chip, start / wave.rate, end / wave.rate))

    first = [wave.first.get(name) for name in names]
    chosen = parse_options(model.options, options)
    pipeline = pipelines.build(
        model, chosen, first, Clock(wave.rate), Host(sink, detail, None, None)
    )
    present = [pin for pin, name in enumerate(names) if name in wave.edges]
    if blocks is None:
        feeder, toggles = EdgeFeeder(pipeline), {}
        for pin in present:
            for time in wave.edges[names[pin]]:
                toggles.setdefault(time, []).append(pin)
        for time in sorted(toggles):
            feeder.sample(time, toggles[time])
        feeder.finish(wave.length - 1)
    else:
        lines = [np.array(wave.edges[names[pin]], np.int64) for pin in present]
        front_end = FrontEnd(pipeline, present)
        for start, end in pairwise(sorted({0, *blocks, wave.length})):
            front_end.take([x[(start <= x) & (x < end)] for x in lines], end)
        front_end.finish()
    return events


def waveform(path, names=None):
    """A file as a Sampled. With `names`, only those channels, under their new names."""
    with closing(open_input(path, Settings(lambda text: None))) as capture:
        own = [each[0].rpartition(".")[2] for each in capture.channels]
        names = names or {name: name for name in own}
        blocks = list(capture.blocks([own.index(x) for x in names], [0] * len(names)))
    edges = {
        name: [time for block in blocks for time in block.edges[index].tolist()]
        for index, name in enumerate(names.values())
    }
    first = dict(zip(edges, map(int, blocks[-1].first), strict=True))
    return Sampled(round(capture.rate), blocks[-1].end, first, edges)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def events(self):
        assert self.status == 0, self.err
        return Events.parse(self.out)

    def refused(self, *words):
        """Exit 2 with one message that has these words."""
        assert self.status == 2, self
        assert self.err.splitlines()[-1].startswith(("ledtrace: ", "  ")), self.err
        assert all(word in self.err for word in words), self.err
        return True


def ledtrace(*args):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = cli.run([str(arg) for arg in args])
    return Outcome(status, out.getvalue(), err.getvalue())


def option_flags(options):
    return [f"--option={name}={value}" for name, value in options.items()]


def jsonl(path, *flags):
    return ledtrace("decode", path, "--format", "jsonl", *flags)


def process(*args, **settings):
    settings.setdefault("stdin", None if "input" in settings else subprocess.DEVNULL)
    done = subprocess.run([str(arg) for arg in args], capture_output=True, timeout=280, **settings)
    return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode())


def sigrok_environment(decoders=ROOT / "decoders"):
    # Decoders that this user has installed must not stand in for those under test.
    return os.environ | {"SIGROKDECODE_DIR": str(decoders), "XDG_DATA_HOME": os.devnull}


def sigrok(*args, decoders=ROOT / "decoders"):
    """Its output. It exits 0 after a decoder's exception, so anything on standard error fails."""
    outcome = process("sigrok-cli", *args, env=sigrok_environment(decoders))
    assert (outcome.status, outcome.err) == (0, ""), outcome.err
    return outcome.out


def stack(chip, channels, stacked=False, **options):
    """The decoder's id and the -P argument, for channels that are named after their roles."""
    settings = "".join(f":{name}={value}" for name, value in options.items())
    if stacked:
        return chip, f"i2c:scl=SCL:sda=SDA,{chip}{settings}"
    decoder = chip + "_pins" * ("SCL" in channels)
    return decoder, decoder + "".join(f":{name.lower()}={name}" for name in channels) + settings


def sigrok_events(path, chip, channels, stacked=False, **options):
    decoder, argument = stack(chip, channels, stacked, **options)
    return Events.parse(sigrok("-i", path, "-P", argument, "-B", f"{decoder}=jsonl"))


def decoder_sections(decoder):
    """What sigrok-cli shows of a decoder: under each title, the ids and their lines."""
    sections = re.findall(r"(?m)^(\w[^:\n]*):\n((?:- .*\n)*)", sigrok("-P", decoder, "--show"))
    return {title: dict(re.findall(r"(?m)^- (\w+)(.*)", body)) for title, body in sections}


def shell(script, folder):
    """What a script prints when a user runs it in this folder."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "XDG_DATA_HOME": str(folder / "data"),
        "SIGROKDECODE_DIR": "decoders" if "sigrok-cli" in script else "nowhere",
        "PYTHONPATH": f"{folder}{os.pathsep}{folder / 'decoders' / 'common'}",
    }
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    done = subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, timeout=200, **pipes)
    assert done.returncode == 0 and "srd:" not in done.stdout, done.stdout
    return done.stdout
