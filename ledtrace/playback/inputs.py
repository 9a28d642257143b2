"""Opens whatever ledtrace reads, by its content: a waveform or a log."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from ..errors import CaptureError
from ..readers.capture import Capture, Settings
from ..readers.other_formats import advice_for
from ..readers.source import Source
from ..support.files import StrPath

if TYPE_CHECKING:
    from ..logs.records import Log

FORMATS = (
    "VCD, sigrok .sr, DSView .dsl, Saleae .sal and binary, CSV from an analyser or oscilloscope, "
    "Linux traces, register dumps, decoded I²C and i2c-tools' commands"
)


def open_input(path: StrPath, settings: Settings) -> Capture | Log:
    """Open a file, a Saleae folder, or standard input for "-". Raises CaptureError."""
    if os.path.isdir(path):
        from ..readers.saleae import read_folder

        return read_folder(path, settings)
    source = Source(path)
    try:
        with source.errors():
            return _open_source(source, settings)
    except BaseException:
        source.close()
        raise


def _open_source(source: Source, settings: Settings) -> Capture | Log:
    magic = source.magic()
    if not magic:
        raise source.error("the file is empty")
    if magic.startswith(b"PK"):
        return _open_archive(source.whole(), settings)
    if magic.startswith(b"<SALEAE>"):
        from ..readers.saleae import read_file

        return read_file(source.whole(), settings)
    from ..readers.vcd import VcdCapture, is_vcd

    while True:
        if is_vcd(source.text_head()):
            return VcdCapture(source, settings)
        from ..logs import open_log

        if log := open_log(source, settings):
            return log
        if not source.wait_for_head():
            break
    if advice := advice_for(source.magic(4096)):
        raise source.error(advice)
    from ..readers.csv_layout import find_layout

    layout = find_layout(source.whole().text_head(), source)
    if layout is None:
        raise source.error(f"not a capture; ledtrace reads {FORMATS}")
    from ..readers.csv_capture import read_csv

    return read_csv(source, layout, settings)


def _open_archive(source: Source, settings: Settings) -> Capture:
    from ..readers.archive import Archive
    from ..readers.dsview import DsviewCapture
    from ..readers.sal import SalCapture
    from ..readers.sigrok_session import SigrokCapture

    archive = Archive(source, settings)
    for member, reader in (
        ("metadata", SigrokCapture),
        ("header", DsviewCapture),
        ("meta.json", SalCapture),
    ):
        if member in archive.members:
            return reader(archive)
    raise source.error("not a capture: a ZIP file, but no .sr, .dsl or .sal; unpack it")


def read_dump(path: StrPath, say: Callable[[str], None]) -> dict[int, int]:
    from ..logs.cleaning import clean
    from ..logs.dumps import Dump, is_dump

    with closing(Source(path)) as source, source.errors():
        if not is_dump(clean(source.whole().text_head())):
            raise source.error(
                "not a register dump; give that of i2cdump, U-Boot's i2c md or regmap"
            )
        return Dump(source, Settings(lambda text: say(f"{source.name}: {text}"))).values


def looks_like_capture(path: StrPath) -> bool:
    """Whether a file's content is that of a capture. For sorting out a folder, so it errs to no."""
    if not os.path.isfile(path) or os.fspath(path).lower().endswith((".md", ".rst")):
        return False
    quiet = Settings(lambda _: None, samplerate=1)
    try:
        with closing(Source(path)) as source, source.errors():
            if source.magic().startswith(b"PK"):
                return bool(_open_source(source, quiet))
            from ..logs import Session, open_log
            from ..readers.csv_layout import find_layout
            from ..readers.vcd import is_vcd

            head = source.text_head()
            if is_vcd(head):
                return head.lstrip().startswith((b"$", b"META"))
            if log := open_log(source, quiet):
                # A script beside the captures was there to make them.
                return not isinstance(log, Session) and any(log.batches())
            layout = find_layout(head, source)
            return layout is not None and bool(layout.seconds or layout.rate or layout.places)
    except CaptureError:
        return False
