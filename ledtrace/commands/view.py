import os
import tempfile
from argparse import Namespace
from pathlib import Path

from ledtrace.encoders.waveform import Channel, Waveform
from ledtrace_core.base import units

from ..detect.channels import label
from ..detect.devices import Device
from ..detect.request import changed_options
from ..errors import LedtraceError
from ..playback.decoding import Decoding
from ..readers.capture import Capture
from ..support.files import atomic_write, refuse_overwriting
from ..support.terminal import Progress, printable, say
from ..view import installation, program
from ..view.resampling import at_lowest_rate
from ..view.setup import MARK, Attached, setup
from .common import request_for

_MANY_SAMPLES = 10**9


def run(args: Namespace) -> int:
    waveform, settings = _prepared(args)
    stem = "capture" if args.capture == "-" else Path(os.path.abspath(args.capture)).stem
    if args.save:
        paths = _write(Path(args.save), stem, waveform, settings, args.capture)
        print(
            printable(f"Wrote {paths[0]} and {paths[1]}. Keep them together, and open the first.")
        )
        return 0
    pulseview = program.find()
    with tempfile.TemporaryDirectory(prefix="ledtrace-") as scratch:
        capture, session = _write(Path(scratch), stem, waveform, settings, args.capture)
        installation.install(scratch / program.DECODERS)
        program.show(pulseview, capture, session, Path(scratch))
    return 0


def _prepared(args: Namespace) -> tuple[Waveform, bytes]:
    with (
        Progress("Reading") as progress,
        Decoding(
            args.capture, request_for(args.capture, args), say, progress=progress.show, once=False
        ) as decoding,
    ):
        capture = decoding.input
        if not isinstance(capture, Capture):
            raise LedtraceError(
                f"{decoding.name}: a {capture.kind} has no waveform to show; use decode or plot"
            )
        lines = at_lowest_rate(capture, decoding.devices, lambda x: say(f"{decoding.name}: {x}"))
    if lines.length > _MANY_SAMPLES:
        say(f"its timing needs {units.frequency(lines.rate)}, so PulseView will be slow to open it")
    names: dict[int, str] = {}
    for channel in lines.edges:
        name = printable(label(capture, channel)).replace("\n", " ").strip() or f"D{channel}"
        names[channel] = f"{name} ({channel})" if name in names.values() else name
    decoders = [
        Attached(
            device.name if device.is_one_of_several else device.chip.name.upper(),
            device.chip,
            {role: names[channel] for role, channel in device.channels.items()},
            _options(device) | {"samples": lines.length},
        )
        for device in decoding.devices
    ]
    channels = {names[x]: Channel(lines.first[x], each.tolist()) for x, each in lines.edges.items()}
    return Waveform(lines.rate, lines.length, channels), setup(decoders, lines.length / lines.rate)


def _options(device: Device) -> dict[str, str | float]:
    """sigrok holds each option to the type of its default."""
    kinds = {option.name: type(option.default) for option in device.chip.options}
    return {x: kinds[x](value) for x, value in changed_options(device.chip, device.options).items()}


def _write(folder: Path, stem: str, waveform: Waveform, settings: bytes, source: str) -> list[Path]:
    """Only a pair that this command has written is replaced."""
    capture, session = paths = [folder / f"{stem}.sr", folder / f"{stem}.pvs"]
    refuse_overwriting(capture, [source])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_ours = session.is_file() and MARK.encode() in session.read_bytes()
    except OSError as error:
        raise LedtraceError(f"cannot write to {folder}: {error.strerror}") from None
    for path in () if is_ours else filter(os.path.lexists, paths):
        raise LedtraceError(f"{path} is there already; move it away, or choose another folder")
    with atomic_write(session) as stream:
        stream.write(settings)
        waveform.save(capture)
    return paths
