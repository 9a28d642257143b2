"""Transfers whose bytes do not fit the register map. They say nothing of what the firmware meant.

The chip puts each data byte in the next register. A driver that frames its writes in another way
scatters them over the map, and sooner or later hits a register or a bit that takes none.
"""

from collections.abc import Iterable, Sequence

from ..base.clock import Span
from ..base.typing import NamedTuple
from ..registers.datasheet import Datasheet
from .firmware import Firmware

# The framings that a driver may have meant, the likeliest first. Bytes that fit EITHER of the
# first two go by the other transfers, if those fit only one.
COUNT, PAIRS, EITHER, UNKNOWN = range(4)


class Misfit(
    NamedTuple(
        "Misfit", [("framing", int), ("span", "Span"), ("registers", range), ("culprit", int)]
    )
):
    """A transfer that wrote these `registers`, and would fit the map in this `framing`.

    `culprit` is the first of those that did not take its byte.
    """


def _culprit(sheet: Datasheet, writes: "Iterable[tuple[int, int]]") -> "int | None":
    for address, value in writes:
        if address not in sheet.writable or sheet.registers[address].proper(value) != value:
            return address
    return None


def _framing(sheet: Datasheet, pointer: int, data: "Sequence[int]") -> int:
    pairs = zip([pointer] + list(data[1::2]), data[0::2])
    fits_as_pairs = len(data) % 2 and _culprit(sheet, pairs) is None
    if data[0] == len(data) - 1 and _culprit(sheet, enumerate(data[1:], pointer)) is None:
        return EITHER if fits_as_pairs else COUNT
    return PAIRS if fits_as_pairs else UNKNOWN


class Misfits:
    """Takes each write of several bytes, and keeps the last misfit of each framing."""

    def __init__(self, sheet: Datasheet, firmware: Firmware) -> None:
        self._sheet = sheet
        self._firmware = firmware
        self._last = {}  # type: dict[int, Misfit]

    def on_burst(self, span: Span, pointer: int, data: "Sequence[int]") -> None:
        culprit = _culprit(self._sheet, enumerate(data, pointer))
        if culprit is not None:
            framing = _framing(self._sheet, pointer, data)
            self._last[framing] = Misfit(
                framing, span, range(pointer, pointer + len(data)), culprit
            )

    def since(self, time: int) -> "Misfit | None":
        """A misfit that came after this time, or of which a register still holds its byte."""
        found = [x for x in self._last.values() if x.span[1] >= time or self._still_holds(x)]
        return min(found, default=None)

    def _still_holds(self, misfit: Misfit) -> bool:
        written = self._firmware.written
        return any(written[x][0] <= misfit.span[1] for x in misfit.registers if x in written)
