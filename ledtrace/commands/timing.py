"""`ledtrace timing`."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from shlex import quote

from ledtrace_core.base.rules import RECORDING

from ..detect.devices import Device
from ..detect.request import Request
from ..measure import Row, text
from ..measure.survey import measured
from ..playback.decoding import Decoding
from ..support.terminal import Painter, Progress, printable, say
from . import common


def run(args: Namespace) -> int:
    window, request = common.window(args), common.request_for(args.capture, args)
    with (
        Progress("Measuring") as progress,
        Decoding(args.capture, request, say, progress=progress.show) as decoding,
    ):
        tables = measured(decoding, window)
    if args.format == "json":
        print(json.dumps({"timing": [row for rows in tables.values() for row in rows]}, indent=1))
    else:
        flags = common.request(args)
        parts = ("\n".join(_lines(decoding, x, rows, flags)) for x, rows in tables.items())
        print("\n\n".join(parts))
    for silence in decoding.silences():
        say(f"{decoding.name}: {silence}")
    return 0


def _lines(decoding: Decoding, device: Device, rows: list[Row], flags: Request) -> Iterator[str]:
    name = device.name if device.is_one_of_several else device.chip.name.upper()
    yield printable(f"Timing of {name}, in {decoding.playback.description()}")
    yield from text.table(rows, Painter(sys.stdout))
    yield ""
    row = text.nearest(rows)
    if row is None:
        yield "No whole pulse of the timing table was found"
        return
    if device.is_one_of_several and flags != Request():  # a flag would hide the ledtrace.toml
        flags = replace(flags, device=device.name)
    path = "CAPTURE" if decoding.path == "-" else quote(decoding.path or "")
    view = " ".join(filter(None, ("ledtrace view", path, flags.flags(), text.view_range(row))))
    opening = "Furthest outside" if (row.margin or 0) < 0 else "Nearest its limit"
    yield printable(f"{opening}: {text.nearest_words(row)}; see {view}")
    yield from text.remarks(rows, decoding.clock.rate)
    doubt = device.pipeline.status().doubt
    if doubt and doubt.layer == RECORDING:
        yield f"The recording is unclear: {doubt.what}; {doubt.advice}"
