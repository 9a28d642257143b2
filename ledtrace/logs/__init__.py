"""Logs: kernel traces, register dumps, decoded I²C and commands. They have no waveform."""

from ..readers.capture import Settings
from ..readers.source import Source
from .cleaning import clean
from .decoded import Decoded
from .dumps import Dump, is_dump, is_scan
from .listings import find_listing
from .records import Log
from .shell import Session, has_commands
from .trace import Trace, has_events, is_trace

__all__ = ["Session", "open_log"]


def open_log(source: Source, settings: Settings) -> Log | None:
    """Open a text as a log, or return None. Of several in one paste, the fullest is read."""
    head = source.text_head()
    if b"\0" in head[:1024]:
        return None
    head = clean(head)
    if has_events(head):
        return Trace(source, settings)
    try:
        listing = find_listing(head)
    except ValueError as error:
        raise source.error(f"cannot read the listing: {error}") from None
    if listing is not None:
        return Decoded(source, listing, settings)
    if has_commands(head):
        return Session(source, settings)
    if is_dump(head):
        return Dump(source, settings)
    if is_scan(head):
        raise source.error("this is i2cdetect's scan, which has no registers; give i2cdump's table")
    return Trace(source, settings) if is_trace(head) else None
