from argparse import Namespace
from pathlib import Path

from ..decoding import Decoding
from ..errors import LedtraceError
from ..files import atomic_write, refuse_overwriting
from ..reports.plot_data import PlotData
from ..terminal import Progress, printable, say
from .common import request


def run(args: Namespace) -> int:
    file_format = Path(args.output).suffix.lower().removeprefix(".")
    if file_format not in ("png", "svg"):
        raise LedtraceError(f"cannot write {args.output}: the name must end in .png or .svg")
    refuse_overwriting(args.output, [args.capture])
    with (
        Progress("Decoding") as progress,
        Decoding(args.capture, request(args), say, progress=progress.show) as decoding,
    ):
        data = PlotData(decoding.batches(), decoding.rate)
    if silence := decoding.silence():
        say(f"{decoding.capture.name}: {silence}")

    from ..reports.plot import draw

    pins = ", ".join(decoding.pin_names().values())
    title = f"{decoding.model.name.upper()}: {Path(decoding.capture.name).name} ({pins})"
    with atomic_write(args.output) as stream:
        draw(data, decoding.samples / decoding.rate, printable(title), stream, file_format)
    return 0
