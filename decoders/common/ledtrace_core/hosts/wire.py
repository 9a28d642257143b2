"""Draws what the stock i2c decoder would, and the chip's own events do not."""

from ..signals.values import Clocks, Transfer
from .accesses import Accesses
from .bars import Draw

_BITS = (["0"], ["1"])


class Wire:
    """Draws the conditions, the acknowledges, the bits of addresses and pointers, and the bytes of
    other devices.
    """

    def __init__(self, draw: Draw, address: int, accesses: Accesses) -> None:
        """`accesses` is told where each transfer begins and ends."""
        self._accesses = accesses
        self._draw = draw
        self._address = address
        self._is_active = False
        self._first = 0  # the transfer's address byte
        self._count = 0  # of its bytes

    def take(self, transfer: Transfer) -> None:
        draw, (start, octets, stop) = self._draw, transfer
        if start is not None:
            if self._is_active:
                draw("repeated_start", start, start, ["Repeated START", "Sr"])
            else:
                draw("start", start, start, ["START", "S"])
                self._accesses.transfer_begins(start)
            self._is_active, self._count = True, 0
        for value, acked, clocks in octets:
            self._byte(value, clocks)
            label = "ack" if acked else "nack"
            end = 2 * clocks[8] - clocks[7]
            draw(label, clocks[8], end, [label.upper(), label[0].upper()])
        if stop is not None:
            draw("stop", stop, stop, ["STOP", "P"])
            self._accesses.flush()
            self._is_active = False

    def _byte(self, value: int, clocks: Clocks) -> None:
        if not self._count:
            self._first = value
        self._count += 1
        is_ours, reads = self._first >> 1 == self._address, self._first & 1
        if self._count == 1 or (is_ours and self._count == 2 and not reads):
            for index in range(8):
                bit = _BITS[value >> 7 - index & 1]
                self._draw("bus_bit", clocks[index], clocks[index + 1], bit)
        elif not is_ours:
            texts = ["Data 0x%02X of another device" % value, "Data %02X" % value, "%02X" % value]
            self._draw("other_data", clocks[0], clocks[8], texts)
