"""`ledtrace view`."""

import os
import sys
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
from ..support.quantities import timestamp
from ..support.terminal import Progress, printable, say
from ..view import installation, program
from ..view.excerpt import Excerpt, excerpt
from ..view.resampling import at_lowest_rate, read_lines
from ..view.setup import MARK, Attached, setup
from .common import request_for, window

_MANY_SAMPLES = 10**9
_MOST_FINDINGS = 20


def run(args: Namespace) -> int:
    waveform, settings, decoders = _prepared(args)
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
        program.show(pulseview, capture, session, Path(scratch), decoders)
    return 0


def _prepared(args: Namespace) -> tuple[Waveform, bytes, set[str]]:
    """The capture, PulseView's set-up for it, and the ids of the decoders in that."""
    shown = window(args)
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
        lines = read_lines(capture, decoding.devices)
    if not shown.is_whole:
        shown.check_start(lines.length / lines.rate, decoding.name)
        part = excerpt(lines, decoding.devices, shown.start, shown.end)
        lines = part.lines
        if part.origin:
            say(f"time 0 in PulseView is {timestamp(part.origin)} in {decoding.name}")
        _print_findings(part)
    lines = at_lowest_rate(lines, decoding.devices)
    left = [label(capture, x) for x in range(len(capture.channels)) if x not in lines.edges]
    if left:
        listed = ", ".join(left[:8]) + (f" and {len(left) - 8} more" if len(left) > 8 else "")
        say(f"{decoding.name}: left out {listed}: too fast, too many, or not plain logic")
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
    waveform = Waveform(lines.rate, lines.length, channels)
    return waveform, setup(decoders, lines.length / lines.rate), {x.id for x in decoders}


def _print_findings(part: Excerpt) -> None:
    """PulseView decodes only the part, so it cannot find what rests on the rest of the capture."""
    lines = []
    for time, device, finding in part.findings:
        whose = f"{device.name}: " if device.is_one_of_several else ""
        lines.append(printable(f"  {timestamp(time)}  {whose}{finding.label} {finding.texts[0]}"))
    lines = list(dict.fromkeys(lines))  # a state that comes back may blame the same write
    if len(lines) > _MOST_FINDINGS:
        rest = len(lines) - _MOST_FINDINGS
        lines[_MOST_FINDINGS:] = [f"  and {rest} more, which ledtrace decode lists"]
    if lines:
        print("Findings of the whole capture in this part, with their times in the whole:")
        print("\n".join(lines))
    sys.stdout.flush()  # before the window opens


def _options(device: Device) -> dict[str, str | float]:
    """sigrok holds each option to the type of its default."""
    kinds = {option.name: type(option.default) for option in device.chip.options}
    return {x: kinds[x](value) for x, value in changed_options(device.chip, device.options).items()}


def _write(folder: Path, stem: str, waveform: Waveform, settings: bytes, source: str) -> list[Path]:
    """Write the capture and its set-up file. Only a pair that this command wrote is replaced."""
    capture, session = paths = [folder / f"{stem}.sr", folder / f"{stem}.pvs"]
    refuse_overwriting(capture, [source])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_ours = session.is_file() and MARK.encode() in session.read_bytes()
    except OSError as error:
        raise LedtraceError(f"cannot write to {folder}: {error.strerror}") from None
    taken = [path for path in paths if os.path.lexists(path)]
    if taken and not is_ours:
        raise LedtraceError(f"{taken[0]} is there already; move it away, or choose another folder")
    with atomic_write(session) as stream:
        stream.write(settings)
        waveform.save(capture)
    return paths
