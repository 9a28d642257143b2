"""Finds a capture's channels by name."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..errors import SelectionError

if TYPE_CHECKING:
    from ..readers.capture import Capture

_MOST_LISTED = 24


def label(capture: Capture, channel: int) -> str:
    """A channel's name, without its VCD scopes if that is unambiguous."""
    name = capture.channels[channel][0]
    if capture.scoped and len(capture.channels) <= 1000:
        short = name.rpartition(".")[2]
        if named(capture, short) == [channel]:
            return short
    return name


def listing(capture: Capture, channels: Iterable[int] | None = None) -> str:
    shown = list(range(len(capture.channels)) if channels is None else channels)
    names = ", ".join(label(capture, each) for each in shown[:_MOST_LISTED])
    return names + (f" and {len(shown) - _MOST_LISTED} more" if len(shown) > _MOST_LISTED else "")


def named(capture: Capture, wanted: str) -> list[int]:
    """The channels of this name in any scope: those in the same case, or else in any."""
    alike = capture.by_last_name.get(wanted.rpartition(".")[2].casefold())
    if not alike:
        return []
    for fold in (str, str.casefold):
        whole, tail = fold(wanted), "." + fold(wanted)
        found = [
            channel
            for channel in alike
            if any(
                fold(x) == whole or (capture.scoped and fold(x).endswith(tail))
                for x in capture.channels[channel]
            )
        ]
        if found:
            return found
    return []


def halves_of_sda(capture: Capture) -> set[int]:
    """The channels HOST and CHIP, which an encoder writes beside SDA. They are no pins."""
    sda, host, chip = (named(capture, name) for name in ("SDA", "HOST", "CHIP"))
    return {*host, *chip} if sda and host and chip else set()


def find(capture: Capture, wanted: str, role: str) -> int | None:
    """The channel of this name. Among several, the one in the outermost scope."""
    found = named(capture, wanted)
    depths = [min(name.count(".") for name in capture.channels[each]) for each in found]
    outermost = [each for each, depth in zip(found, depths, strict=True) if depth == min(depths)]
    if len(outermost) > 1:
        raise SelectionError(
            f"{capture.name}: several channels are called {wanted}: {listing(capture, outermost)}; "
            f"choose with --pin {role}=CHANNEL, or rename one"
        )
    return outermost[0] if outermost else None
