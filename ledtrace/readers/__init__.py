"""Capture files, recognised by their content and read as blocks of edges."""

import os
from contextlib import closing

from ..errors import CaptureError
from ..files import StrPath
from .capture import Capture, Settings
from .source import Source

FORMATS = (
    "VCD, sigrok .sr, DSView .dsl, Saleae Logic 2 binary, and CSV from an analyser or oscilloscope"
)


def open_capture(path: StrPath, settings: Settings) -> Capture:
    """Open a file, a Saleae folder, or standard input for "-". Raises CaptureError."""
    if os.path.isdir(path):
        from .saleae import read_folder

        return read_folder(path, settings)
    source = Source(path)
    try:
        with source.errors():
            return _open_source(source, settings)
    except BaseException:
        source.close()
        raise


def _open_source(source: Source, settings: Settings) -> Capture:
    magic = source.magic()
    if not magic:
        raise source.error("the file is empty")
    if magic.startswith(b"PK"):
        return _open_archive(source, settings)
    if magic.startswith(b"<SALEAE>"):
        from .saleae import read_file

        return read_file(source, settings)
    from .vcd import VcdCapture, is_vcd

    head = source.text_head()
    if is_vcd(head):
        return VcdCapture(source, settings)
    from .csv_layout import find_layout

    layout = find_layout(head, source)
    if layout is None:
        raise CaptureError(f"{source.name}: not a capture; ledtrace reads {FORMATS}")
    from .csv_capture import read_csv

    return read_csv(source, layout, settings)


def _open_archive(source: Source, settings: Settings) -> Capture:
    from .archive import Archive
    from .dsview import DsviewCapture
    from .sigrok_session import SigrokCapture

    archive = Archive(source, settings)
    if "metadata" in archive.members:
        return SigrokCapture(archive)
    if "header" in archive.members:
        return DsviewCapture(archive)
    hint = "export the raw data from Logic 2" if "meta.json" in archive.members else "unpack it"
    raise source.error(f"not a capture: a ZIP file, but not sigrok's .sr or DSView's .dsl; {hint}")


def looks_like_capture(path: StrPath) -> bool:
    """Whether a file's content is that of a capture. For sorting out a folder, so it errs to no."""
    if not os.path.isfile(path):
        return False
    try:
        with closing(Source(path)) as source, source.errors():
            if source.magic().startswith(b"PK"):
                _open_source(source, Settings(lambda _: None, samplerate=1))
                return True
            from .csv_layout import find_layout
            from .vcd import is_vcd

            head = source.text_head()
            if is_vcd(head):
                return head.lstrip().startswith((b"$", b"META"))
            layout = find_layout(head, source)
            return layout is not None and bool(layout.seconds or layout.rate)
    except CaptureError:
        return False
