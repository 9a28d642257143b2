import sys
from argparse import Namespace
from collections.abc import Iterator

from ..decoding import Decoding
from ..terminal import Painter, Progress, say
from .common import request


def run(args: Namespace) -> int:
    detail = args.detail and args.format != "steps"
    with Progress("Decoding") as progress:
        with Decoding(args.capture, request(args), say, detail, progress.show) as decoding:
            for text in _output(decoding, args):
                if text and sys.stdout.isatty():
                    Progress.clear()
                sys.stdout.write(text)
        if silence := decoding.silence():
            say(f"{decoding.capture.name}: {silence}")
    return 0


def _output(decoding: Decoding, args: Namespace) -> Iterator[str]:
    if args.format == "text":
        from ..reports.timeline import timeline

        return timeline(decoding, args.detail, Painter(sys.stdout))
    if args.format == "steps":
        return _steps(decoding)
    from ..reports import tables

    table = tables.jsonl if args.format == "jsonl" else tables.csv_rows
    return table(decoding.batches(), decoding.model.name, decoding.rate)


def _steps(decoding: Decoding) -> Iterator[str]:
    from ledtrace.encoders.replay import steps_for

    model, chosen = decoding.model, decoding.selection.options
    options = {
        each.name: f"0x{value:02X}" if isinstance(each.default, str) and not each.choices else value
        for each in model.options
        if (value := chosen[each.name]) != each.parse(each.default)
    }
    records = list(decoding.records())
    for line in steps_for(model.name, options, records, _enable_pins(decoding)):
        yield line + "\n"


def _enable_pins(decoding: Decoding) -> Iterator[tuple[float, str, int]]:
    """These have no events of their own, so they are read again."""
    bound = decoding.selection.pins
    pins = [x for x in decoding.model.pins if x.optional and x.role != "pwm" and x.role in bound]
    if not pins:
        return
    levels: list[int] = []
    for block in decoding.capture.blocks([bound[x.role] for x in pins], [x.pull for x in pins]):
        if not levels:
            levels = list(block.first)
            yield from ((0.0, pin.role, level) for pin, level in zip(pins, levels, strict=True))
        for index, edges in enumerate(block.edges):
            for time in edges.tolist():
                levels[index] ^= 1
                yield time / decoding.rate, pins[index].role, levels[index]
