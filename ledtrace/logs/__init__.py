"""Logs: kernel traces, register dumps and decoded I²C. They have bytes, and no waveform."""

from ..readers.capture import Settings
from ..readers.source import Source
from .decoded import Decoded
from .dumps import Dump, is_dump
from .listings import find_listing
from .records import Log
from .trace import Trace, is_trace


def open_log(source: Source, settings: Settings) -> Log | None:
    """None if the text is no log."""
    head = source.text_head()
    if b"\0" in head[:1024]:
        return None
    if is_trace(head):
        return Trace(source, settings)
    try:
        listing = find_listing(head)
    except ValueError as error:
        raise source.error(f"cannot read the listing: {error}") from None
    if listing is not None:
        return Decoded(source, listing, settings)
    return Dump(source) if is_dump(head) else None
