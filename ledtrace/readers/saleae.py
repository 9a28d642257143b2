"""Saleae Logic 2's binary export: a folder of digital_N.bin, or one such file."""

import os
import re
import struct
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import CaptureError
from ..support.files import StrPath
from .capture import Capture, Settings
from .limits import MOST_COLUMNS
from .listed import ListedCapture, Seconds, check_edge_count
from .source import Source

_FILE_NAME = re.compile(r"digital_([0-9]{1,9})\.bin")


@dataclass
class _Trace:
    """The contents of one channel's file."""

    name: str
    first: int
    times: Seconds
    begin: float
    end: float
    rate: float | None


def channel_files(folder: StrPath) -> list[str]:
    matches = (_FILE_NAME.fullmatch(name) for name in os.listdir(folder))
    return [match[0] for match in sorted(filter(None, matches), key=lambda match: int(match[1]))]


def read_folder(folder: StrPath, settings: Settings) -> Capture:
    name = os.fspath(folder)
    try:
        files = channel_files(folder)
    except OSError as error:
        raise CaptureError(f"{name}: cannot be read: {error.strerror}") from None
    if not files:
        raise CaptureError(
            f"{name}: not a capture: a folder with no digital_N.bin; name a file, or use check"
        )
    if len(files) > MOST_COLUMNS:
        raise CaptureError(f"{name}: over the limit of {MOST_COLUMNS} channels")
    traces = []
    for file in files:
        with closing(Source(os.path.join(folder, file))) as source, source.errors():
            traces.append(_trace(source, settings))
        check_edge_count(name, sum(len(trace.times) for trace in traces))
    return _capture(name, traces, settings)


def read_file(source: Source, settings: Settings) -> Capture:
    with closing(source):
        return _capture(source.name, [_trace(source, settings)], settings)


def _capture(name: str, traces: list[_Trace], settings: Settings) -> Capture:
    begin, end = min(each.begin for each in traces), max(each.end for each in traces)
    channels = [(each.name, each.first, each.times - begin) for each in traces]
    capture = ListedCapture(name, channels, end - begin, traces[0].rate, settings)
    for names in capture.channels:
        if number := names[0].removeprefix("Channel ").strip():
            names += [number, f"D{number}", f"digital_{number}", f"digital_{number}.bin"]
    return capture


def _unpack(source: Source, layout: str) -> tuple[Any, ...]:
    data = source.file.read(struct.calcsize(layout))
    if len(data) < struct.calcsize(layout):
        raise source.error("the Saleae export is cut off")
    return struct.unpack(layout, data)


def _trace(source: Source, settings: Settings) -> _Trace:
    source.file.seek(0)
    magic, version, kind = _unpack(source, "<8sii")
    if magic != b"<SALEAE>" or version not in (0, 1) or kind != 0:
        raise source.error("not a digital export of Saleae Logic 2, version 0 or 1; export CSV")
    chunks = _unpack(source, "<Q")[0] if version else 1
    match = _FILE_NAME.fullmatch(os.path.basename(source.name))
    trace, parts, edges = None, [], 0
    for _ in range(chunks):
        level, *rate, begin, end, count = _unpack(source, "<IdddQ" if version else "<IddQ")
        check_edge_count(source.name, edges + count)
        if 8 * count > source.size - source.file.tell():
            raise source.error(f"the Saleae export is cut off: it lacks some of its {count} times")
        times = np.frombuffer(source.file.read(8 * count), "<f8")
        previous_end = trace.end if trace else begin
        bounded = np.concatenate(([previous_end, begin], times, [end]))
        if not (np.abs(bounded) < 1e12).all() or (np.diff(bounded) < -1e-9).any() or level > 1:
            raise source.error("the Saleae export is damaged: its times are out of order")
        if trace is None:
            name = f"Channel {int(match[1]) if match else 0}"
            trace = _Trace(name, level, times, begin, end, rate[0] if rate else None)
        elif begin - previous_end > 1e-6:
            settings.say("the export has gaps; each line's last level is kept through them")
        if level != (trace.first + edges) % 2:
            times = np.concatenate(([begin], times))
        parts.append(times)
        edges, trace.end = edges + len(times), end
    if trace is None:
        raise source.error("the capture has no samples")
    trace.times = np.maximum.accumulate(np.concatenate(parts))
    return trace
