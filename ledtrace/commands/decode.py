"""`ledtrace decode`, of one capture."""

import json
import os
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from ..detect.devices import Device
from ..detect.request import changed_options
from ..errors import INTERRUPTED, LedtraceError
from ..playback.decoding import Batch, Decoding
from ..readers import pipe
from ..reports.window import Window
from ..support.files import expanded
from ..support.terminal import Painter, Progress, say
from .common import request_for, window


def run(args: Namespace) -> int:
    paths = [path for each in args.paths for path in expanded(each)]
    if len(paths) > 1 or (os.path.isdir(paths[0]) and not _is_one_export(paths[0])):
        from .batch import verdicts_of_all

        return verdicts_of_all(paths, args)
    args.capture = paths[0]
    is_piped = args.capture == "-" or not os.path.isfile(args.capture)
    is_main = threading.current_thread() is threading.main_thread()
    with pipe.ending_on_interrupt() if is_piped and is_main else nullcontext():
        try:
            return _decode(args)
        except LedtraceError:
            if pipe.interrupted.is_set():  # before there was anything to decode
                return INTERRUPTED
            raise


def _is_one_export(folder: str) -> bool:
    from ..readers.saleae import channel_files

    try:
        return bool(channel_files(Path(folder)))
    except OSError:
        return True  # reading it then says why


def _decode(args: Namespace) -> int:
    detail = args.detail and args.format not in ("steps", "json")
    with Progress("Decoding") as progress:
        once = args.format != "steps"
        with Decoding(
            args.capture, request_for(args.capture, args), say, detail, progress.show, once
        ) as decoding:
            for text in _output(decoding, args):
                if text and sys.stdout.isatty():
                    Progress.clear()
                sys.stdout.write(text)
                if decoding.is_live:
                    sys.stdout.flush()
        for silence in decoding.silences():
            say(f"{decoding.name}: {silence}")
    return INTERRUPTED if decoding.was_interrupted else 0


def _output(decoding: Decoding, args: Namespace) -> Iterator[str]:
    shown = window(args)
    shown.check(decoding)
    if args.format == "text":
        from ..reports.timeline import timeline

        return timeline(decoding, args.detail, not args.no_fold, shown, Painter(sys.stdout))
    if args.format == "json":
        from ..verdict.judge import verdicts

        return iter([json.dumps({"verdicts": verdicts(decoding)}, indent=1) + "\n"])
    if args.format == "steps":
        return _steps(decoding, shown)
    from ..reports import tables

    table = tables.jsonl if args.format == "jsonl" else tables.csv_rows
    return table(
        shown.batches(_compared(decoding) if len(decoding.devices) > 1 else decoding.batches())
    )


def _compared(decoding: Decoding) -> Iterator[Batch]:
    from ..history.history import History, recorded
    from ..verdict.twins import unlike_twins

    histories: dict[Device, History] = {}
    yield from recorded(decoding.batches(), histories)
    for remark in unlike_twins(histories):
        say(f"{decoding.name}: {remark}")


def _steps(decoding: Decoding, shown: Window) -> Iterator[str]:
    from ledtrace.encoders.replay import steps_for

    records = [
        x for device, batch in shown.batches(decoding.batches()) for x in device.records(batch)
    ]
    device = decoding.only_device("--format steps")
    if not decoding.playback.has_traffic:
        raise LedtraceError(f"{decoding.name}: a dump has no traffic to make steps of")
    options = changed_options(device.chip, device.options)
    options.pop("registers", None)
    pins = [x for x in decoding.playback.enable_pins(device) if shown.start <= x[0] <= shown.end]
    end = min(shown.end, decoding.playback.now / decoding.clock.rate) if decoding.clock.timed else 0
    for line in steps_for(device.chip.name, options, records, pins, end):
        yield line + "\n"
