"""I²C that an analyser has decoded already: puts its symbols together as transfers."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from ledtrace_core.signals.values import Transfer

from ..readers.capture import Settings
from ..readers.source import Source, decode_name
from .listings import ACK, ADDRESS, DATA, Listing, Symbol, find_listing
from .records import MOST_OCTETS, NANOSECONDS, Log, OnBus, Record


def _are_eight_bit(
    symbols: Iterable[Symbol], ours: frozenset[int], usual: bool | None
) -> bool | None:
    """Whether the addresses include the direction. None while nothing shows it."""
    seen = {(symbol.value, symbol.reads) for symbol in symbols if symbol.kind == ADDRESS}
    if any(value & 1 != reads for value, reads in seen):
        return False
    if any(value > 0x7F or (reads and (value - 1, False) in seen) for value, reads in seen):
        return True
    if any(value in ours for value, _ in seen) != any(value >> 1 in ours for value, _ in seen):
        return any(value >> 1 in ours for value, _ in seen)
    return usual


class Decoded(Log):
    def __init__(self, source: Source, listing: Listing, settings: Settings) -> None:
        symbols: list[Symbol] = []
        for line in source.text_head().split(b"\n"):
            with suppress(ValueError):  # it is met again, with its number
                symbols += listing.symbols(decode_name(line))
        has_times = all(symbol.time is not None for symbol in symbols)
        unit = listing.seconds or (settings.samplerate and 1 / settings.samplerate)
        super().__init__(source, timed=bool(has_times and unit))
        self.kind = listing.kind
        self._settings = settings
        self._scale = NANOSECONDS * (unit or 0)
        # Times count from the capture's start, unless that is the trigger.
        self._origin = min([0.0] + [symbol.time or 0 for symbol in symbols])
        self._eight_bit = _are_eight_bit(symbols, settings.addresses, listing.eight_bit)
        if has_times and not unit:
            settings.say("it counts samples; give --samplerate to have times")
        if symbols and not any(symbol.kind == ACK for symbol in symbols):
            settings.say("it lists no acknowledges, so every byte is taken to have had one")
        if listing.remark:
            settings.say(listing.remark)

    def batches(self) -> Iterator[list[Record]]:
        listing = find_listing(self.source.text_head())
        assert listing is not None
        self._open: dict[str, list[Any]] = {}  # by bus, the octets since the last address
        self._latest: dict[str, int] = {}
        number = 0
        for block in self.source.text_blocks():
            records: list[Record] = []
            for line in decode_name(block).removesuffix("\n").split("\n") if block else ():
                number += 1
                try:
                    for symbol in listing.symbols(line):
                        records += self._take(symbol, number)
                except ValueError as error:
                    if block.endswith(b"\n"):
                        raise self.source.error(f"line {number}: {error}") from None
                    self._settings.say(f"line {number}, the last, is cut off; decoded up to there")
            self.now = min(
                [x[0][2][0] for x in self._open.values()] or self._latest.values(), default=0
            )
            self._settings.progress(self.source.progress())
            yield records
        self.now = max(self._latest.values(), default=0)
        yield [record for bus in list(self._open) for record in self._close(bus, None)]

    def _take(self, symbol: Symbol, line: int) -> list[Record]:
        bus, time = symbol.bus, line
        if self.timed:
            if symbol.time is None or not (symbol.time - self._origin) * self._scale < 1e18:
                raise ValueError("it has no time, as the lines above it have")
            time = round((symbol.time - self._origin) * self._scale)
            if time < self._latest.get(bus, 0) and symbol.kind in (ADDRESS, DATA):
                raise ValueError("the time goes back; sort the lines by time")
        time = self._latest[bus] = max(time, self._latest.get(bus, 0))
        octets = self._open.get(bus)
        if symbol.kind == ADDRESS:
            records = self._close(bus, None)
            self._open[bus] = [(self._address_byte(symbol), True, [time])]
            return records
        if symbol.kind == ACK and octets:
            value, _, clocks = octets[-1]
            octets[-1] = (value, bool(symbol.value), [clocks[0], time])
        elif symbol.kind == DATA and octets:
            if len(octets) > MOST_OCTETS:
                raise ValueError(f"a transfer is over the limit of {MOST_OCTETS} bytes")
            octets.append((symbol.value, True, [time]))
        elif symbol.kind not in (ACK, DATA):
            return self._close(bus, time)
        return []

    def _address_byte(self, symbol: Symbol) -> int:
        if self._eight_bit is None:
            self._eight_bit = _are_eight_bit([symbol], self._settings.addresses, None)
        if self._eight_bit:
            self._settings.say(
                "its addresses are taken as 8 bits, with the direction in the lowest"
            )
        return (symbol.value & 0xFE if self._eight_bit else symbol.value << 1 & 0xFE) | symbol.reads

    def _close(self, bus: str, stop: int | None) -> list[Record]:
        octets = self._open.pop(bus, None)
        if not octets:
            return []
        # A refusal ends a transfer, even in a listing without its Stop.
        end = octets[-1][2][-1] if stop is not None or not octets[-1][1] else None
        return [OnBus(bus, Transfer(octets[0][2][0], octets, end))]
