"""`ledtrace plot`."""

from argparse import Namespace
from pathlib import Path

from ..detect.devices import Device
from ..errors import LedtraceError
from ..history.history import History, recorded
from ..playback.decoding import Decoding
from ..reports.plot_data import PlotData, View
from ..support.files import atomic_write, refuse_overwriting
from ..support.terminal import Progress, printable, say
from ..verdict.judge import dark_spans
from .common import request_for, window

_PAST_LOG = 1.1


def run(args: Namespace) -> int:
    file_format = Path(args.output).suffix.lower().removeprefix(".")
    if file_format not in ("png", "svg"):
        raise LedtraceError(f"cannot write {args.output}: the name must end in .png or .svg")
    shown = window(args)
    refuse_overwriting(args.output, [args.capture])
    with (
        Progress("Decoding") as progress,
        Decoding(
            args.capture, request_for(args.capture, args), say, progress=progress.show
        ) as decoding,
    ):
        shown.check(decoding)
        data = {device: PlotData(decoding.clock) for device in decoding.devices}
        histories: dict[Device, History] = {}
        for device, batch in recorded(decoding.batches(), histories):
            data.setdefault(device, PlotData(decoding.clock)).take(batch)
        for device, history in histories.items():
            data[device].dark = dark_spans(device, history)
    for silence in decoding.silences():
        say(f"{decoding.name}: {silence}")

    from ..reports.plot import draw

    seconds = max(1, decoding.playback.now) / decoding.clock.rate
    if not decoding.is_waveform:  # a log ends with its last access, and what that sets goes on
        seconds = _PAST_LOG * max(seconds, *(each.current.settles for each in data.values()))
    shown.check_start(seconds, decoding.name)
    chips = {_title(device, decoding.name): each for device, each in data.items()}
    with atomic_write(args.output) as stream:
        draw(
            chips,
            View(shown.start, min(seconds, shown.end)),
            decoding.clock.timed,
            stream,
            file_format,
        )
    return 0


def _title(device: Device, path: str) -> str:
    name = device.name if device.is_one_of_several else device.chip.name.upper()
    pins = f" ({', '.join(device.pins.values())})" if device.pins else ""
    return printable(f"{name}: {Path(path).name}{pins}")
