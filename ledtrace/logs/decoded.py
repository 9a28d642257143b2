"""I²C that an analyser has decoded already: puts its symbols together as transfers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ledtrace_core.signals.values import Transfer

from ..readers.capture import Settings
from ..readers.source import Source
from .cleaning import Unreadable, Unwrapper
from .listings import ACK, ADDRESS, DATA, ONLY_BUS, STOP, ByteRow, Listing, Symbol
from .packets import Numbered, Packets
from .records import MOST_OCTETS, NANOSECONDS, Log, Lost, OnBus, Record

_PARTED = "the bytes are parted into transfers as their gaps suggest"
_TAKEN = "the chip took the byte whose acknowledge the analyser missed"


def _are_eight_bit(
    symbols: Iterable[Symbol], ours: frozenset[int], usual: bool | None
) -> bool | None:
    """Whether the addresses include the direction. None while nothing shows it."""
    seen = {(symbol.value, symbol.reads) for symbol in symbols if symbol.kind == ADDRESS}
    if any(value > 0x7F for value, _ in seen):
        return True
    if any(value >> 1 in ours for value, _ in seen) and usual:  # Kingst may leave the lowest bit 0
        return True
    if any(value & 1 != reads for value, reads in seen):
        return False
    if any(reads and (value - 1, False) in seen for value, reads in seen):
        return True
    if any(value in ours for value, _ in seen) != any(value >> 1 in ours for value, _ in seen):
        return any(value >> 1 in ours for value, _ in seen)
    return usual


def _symbols(rows: list[ByteRow]) -> Iterator[Symbol]:
    """Yield the symbols of one transfer. An acknowledge that the analyser missed is left out."""
    first = rows[0]
    if not first.reads:
        yield Symbol(ONLY_BUS, first.time, STOP)
    yield Symbol(ONLY_BUS, first.time, ADDRESS, first.address, first.reads)
    for row in rows:
        if row.value is not None:
            yield Symbol(ONLY_BUS, row.time, DATA, row.value)
        if row.acked is not None:
            yield Symbol(ONLY_BUS, row.time, ACK, row.acked)


@dataclass
class _Open:
    """A transfer so far. From the octet `sure` on, it rests on what is `assumed`."""

    octets: list[tuple[int, bool, list[int]]]
    assumed: str = ""
    sure: int = 0


class Decoded(Log):
    """A listing of I²C that an analyser has decoded."""

    def __init__(self, source: Source, listing: Listing, settings: Settings) -> None:
        self._lines = Unwrapper(listing.read)
        head = self._lines.values(source.text_head())
        rows = [each for each in head if isinstance(each, ByteRow)]
        symbols = [x for row in rows for x in _symbols([row])]
        symbols += [x for each in head if not isinstance(each, ByteRow) for x in each]
        has_times = all(symbol.time is not None for symbol in symbols)
        unit = listing.seconds or (settings.samplerate and 1 / settings.samplerate)
        super().__init__(source, settings, timed=bool(has_times and unit))
        self.kind = listing.kind
        self._scale = NANOSECONDS * (unit or 0)
        # Times count from the capture's start, unless that is the trigger.
        self._origin = min([0.0] + [symbol.time or 0 for symbol in symbols])
        self._eight_bit = _are_eight_bit(symbols, settings.addresses, listing.eight_bit)
        self._has_ids = len({row.packet for row in rows} - {""}) > 1
        self._lists_acks = any(symbol.kind == ACK for symbol in symbols)
        if has_times and not unit:
            settings.say("it counts samples; give --samplerate to have times")
        if symbols and not self._lists_acks:
            settings.say("it lists no acknowledges, so every byte is taken to have had one")
        if rows and not self._has_ids:
            settings.say("no Packet ID parts the transfers, so the gaps between bytes do")

    def batches(self) -> Iterator[list[Record]]:
        self._open: dict[str, _Open] = {}  # by bus
        self._latest: dict[str, int] = {}
        self._is_after_loss = False
        packets = Packets(self._has_ids)
        for readings in self._lines.batches(self.lines()):
            records: list[Record] = []
            rows: list[Numbered] = []
            for number, reading in readings:
                if isinstance(reading, ByteRow):
                    rows.append((number, reading))
                elif not isinstance(reading, Unreadable):
                    records += (x for symbol in reading for x in self._take(symbol, number))
                elif self.doubts.unreadable(number, reading.why):
                    records += self._transfers([*packets.on_rows(rows), *packets.on_rows([])])
                    records += self._lose(number)
                    rows = []
            if rows:
                records += self._transfers(packets.on_rows(rows))
            starts = [each.octets[0][2][0] for each in self._open.values()]
            self.now = min(starts or self._latest.values(), default=0)
            self.settings.progress(self.source.progress())
            yield records
        records = list(self._transfers(packets.on_rows([])))
        self.now = max(self._latest.values(), default=0)
        yield records + self._close_all()

    def _lose(self, line: int) -> list[Record]:
        """The bytes up to the next address are lost too, as their register is not known."""
        self._is_after_loss = True
        time = max(self._latest.values(), default=0) if self.timed else line
        return [*self._close_all(), Lost(time)]

    def _transfers(self, found: Iterable[tuple[list[Numbered], int]]) -> Iterator[Record]:
        for numbered, unclear in found:
            (first, _), (last, final) = numbered[0], numbered[-1]
            for symbol in _symbols([row for _, row in numbered]):
                yield from self._take(symbol, first)
            transfer, is_after_loss = self._open[ONLY_BUS], self._is_after_loss
            self._is_after_loss = False
            head = transfer.octets[0][0]
            if head >> 1 not in self.settings.addresses or head & 1:
                continue
            if unclear:
                why = "the gap before it may be a pause inside a write, or the start of the next"
                self.doubts.add(unclear, "may be parted wrongly", why)
            if unclear or is_after_loss:
                transfer.assumed = _PARTED
            elif final.acked is None:
                self.doubts.add(last, "may not have reached the chip", "its acknowledge is missing")
                transfer.assumed, transfer.sure = _TAKEN, len(transfer.octets) - 1

    def _time(self, symbol: Symbol, line: int) -> int:
        time, latest = line, self._latest.get(symbol.bus, 0)
        if self.timed:
            if symbol.time is None or not (symbol.time - self._origin) * self._scale < 1e18:
                raise self.source.error(f"line {line}: it has no time, as the lines above it have")
            time = round((symbol.time - self._origin) * self._scale)
            if time < latest and symbol.kind in (ADDRESS, DATA):
                raise self.source.error(f"line {line}: the time goes back; sort the lines by time")
        self._latest[symbol.bus] = max(time, latest)
        return max(time, latest)

    def _take(self, symbol: Symbol, line: int) -> list[Record]:
        bus, time = symbol.bus, self._time(symbol, line)
        if symbol.kind in (ADDRESS, STOP):
            records = self._close(bus, time if symbol.kind == STOP else None)
            if symbol.kind == ADDRESS:
                self._open[bus] = _Open([(self._address_byte(symbol), True, [time])])
            return records
        octets = self._open[bus].octets if bus in self._open else []
        if len(octets) > MOST_OCTETS:
            limit = f"a transfer is over the limit of {MOST_OCTETS} bytes"
            raise self.source.error(f"line {line}: {limit}")
        if octets and symbol.kind == ACK:
            value, _, clocks = octets[-1]
            octets[-1] = (value, bool(symbol.value), [clocks[0], time])
        elif octets:
            octets.append((symbol.value, True, [time]))
        return []

    def _address_byte(self, symbol: Symbol) -> int:
        if self._eight_bit is None:
            self._eight_bit = _are_eight_bit([symbol], self.settings.addresses, None)
        if self._eight_bit:
            self.settings.say("its addresses are taken as 8 bits, with the direction in the lowest")
        return (symbol.value & 0xFE if self._eight_bit else symbol.value << 1 & 0xFE) | symbol.reads

    def _close_all(self) -> list[Record]:
        return [record for bus in list(self._open) for record in self._close(bus, None)]

    def _close(self, bus: str, stop: int | None) -> list[Record]:
        if bus not in self._open:
            return []
        transfer = self._open.pop(bus)
        octets, sure = transfer.octets, transfer.sure
        if octets[0][0] & 1 and len(octets) > 1 and stop is not None and not self._lists_acks:
            octets[-1] = (octets[-1][0], False, octets[-1][2])  # as the host refuses the last
        start = octets[0][2][0]
        # A refusal ends a transfer, even in a listing without its Stop.
        end = octets[-1][2][-1] if stop is not None or not octets[-1][1] else None
        if not sure:
            return [OnBus(bus, Transfer(start, octets, end), transfer.assumed)]
        return [
            OnBus(bus, Transfer(start, octets[:sure], None)),
            OnBus(bus, Transfer(None, octets[sure:], end), transfer.assumed),
        ]
