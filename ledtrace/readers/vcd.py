"""Value change dumps: the header, and the way from value changes to edges.

Time 0 is the first timestamp. One sample is one tick of the timescale, unless the header gives
the analyser's rate, as those of sigrok, DSView and our encoders do.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..support.quantities import prefix_exponent, quantity
from . import limits
from .capture import NO_TIMES, Block, Capture, Settings, Times, toggles
from .source import Source, decode_name
from .vcd_body import FLOATING, UNKNOWN, BodyError, BodyParser

_KEYWORD = re.compile(rb"(?:^|\s)\$(?:date|version|timescale|scope|var|comment|enddefinitions)\s")
_HEADER_END = re.compile(rb"\$enddefinitions\s+\$end(?!\S)")
_ACQUISITION = re.compile(r"Acquisition with \d+/\d+ channels at ([\d.]+ ?[kMG]?Hz)")
_RANGE = re.compile(r"(.*?)\[(-?\d{1,9}):(-?\d{1,9})\]")
_NOT_LOGIC = ("real", "realtime", "shortreal", "string", "event", "parameter")


def is_vcd(head: bytes) -> bool:
    first = _KEYWORD.search(head)
    return first is not None and head[: first.start()].strip().count(b"\n") < 5


class VcdCapture(Capture):
    """An open VCD, whose header has been read."""

    scoped = True

    def __init__(self, source: Source, settings: Settings) -> None:
        self.source = self._source = source
        self._say = settings.say
        self._progress = settings.progress
        self._codes: dict[bytes, int] = {}  # every identifier, numbered
        self._names: dict[tuple[int, int], list[str]] = {}  # by identifier and bit from the right
        self._tick: Fraction | None = None
        self._stated_rate: float | None = None
        self._name_count = 0
        self._scalars: set[int] = set()
        self._parse_header(self._read_header())
        self._signals = list(self._names)
        if self._tick is None and settings.samplerate is None:
            raise source.error("the VCD has no $timescale; give --samplerate for one tick")
        ticks_per_second = 1 / self._tick if self._tick else Fraction(settings.samplerate or 1)
        # sigrok rounds the rate down to whole hertz, and both hosts must give the same times.
        own_rate = int(ticks_per_second) if ticks_per_second > 1e6 else float(ticks_per_second)
        rate = min(settings.samplerate or self._stated_rate or own_rate, own_rate)
        self._samples_per_tick = 1.0 if rate == own_rate else float(rate / ticks_per_second)
        super().__init__(source.name, rate, list(self._names.values()))
        self.vector_bits = {i for i, x in enumerate(self._signals) if x[0] not in self._scalars}

    def close(self) -> None:
        self._source.close()

    def _read_header(self) -> bytes:
        header = bytearray()
        for block in self._source.text_blocks():
            searched = max(0, len(header) - 1024)
            header += block
            if match := _HEADER_END.search(header, searched):
                self._header_bytes = match.end()
                self._header_lines = header.count(b"\n", 0, match.end())
                return bytes(header[: match.start()])
            if len(header) > limits.MOST_HEADER_BYTES:
                most = limits.MOST_HEADER_BYTES >> 20
                raise self._source.error(f"the VCD header is over the limit of {most} MiB")
        raise self._source.error("the VCD is cut off in its header, before $enddefinitions")

    def _parse_header(self, header: bytes) -> None:
        scopes: list[str] = []
        words = (match[0] for match in re.finditer(rb"\S+", header))
        for keyword in words:
            if not keyword.startswith(b"$") or keyword == b"$end":
                continue
            body = list(iter(lambda: next(words, b"$end"), b"$end"))
            if keyword == b"$scope":
                scopes.append(decode_name(b" ".join(body[1:])))
            elif keyword == b"$upscope":
                del scopes[-1:]
            elif keyword == b"$var":
                self._declare(scopes, body)
            elif keyword == b"$timescale":
                self._tick = self._timescale(decode_name(b"".join(body)))
            elif keyword in (b"$comment", b"$version") and (
                at := _ACQUISITION.search(decode_name(b" ".join(body)))
            ):
                try:
                    self._stated_rate = quantity(at[1], "Hz")
                except ValueError:
                    raise self._source.error(f"cannot read the sample rate '{at[1]}'") from None

    def _timescale(self, text: str) -> Fraction:
        match = re.fullmatch(r"([0-9]{1,18}(?:\.[0-9]{1,18})?)(\D+)", text)
        exponent = match and prefix_exponent(match[2], "s")
        if match is None or exponent is None or not Fraction(match[1]):
            raise self._source.error(f"'{text[:40]}' is not a timescale such as 10 ns")
        return Fraction(match[1]) * Fraction(10) ** exponent

    def _declare(self, scopes: list[str], words: list[bytes]) -> None:
        if len(words) < 4 or not words[1].isdigit() or len(words[1]) > 9:
            raise self._source.error(f"cannot read '$var {decode_name(b' '.join(words))[:80]}'")
        width, code = int(words[1]), self._codes.setdefault(words[2], len(self._codes))
        logic = decode_name(words[0]) not in _NOT_LOGIC
        self._name_count += max(1, width) if logic else 1
        if self._name_count > limits.MOST_CHANNELS:
            raise self._source.error(
                f"the VCD is over the limit of {limits.MOST_CHANNELS} channels; dump fewer signals"
            )
        if not logic:
            return
        name = ".".join([*scopes, decode_name(b" ".join(words[3:])).replace(" [", "[")])
        if len(name) > limits.MOST_NAME_LENGTH:
            raise self._source.error(
                f"a name is over the limit of {limits.MOST_NAME_LENGTH} letters"
            )
        if width == 1:
            self._scalars.add(code)
        base, right, step = name, 0, 1
        if match := _RANGE.fullmatch(name):
            base, right, step = match[1], int(match[3]), 1 if int(match[2]) >= int(match[3]) else -1
        for bit in range(width):
            names = self._names.setdefault((code, bit), [])
            names += [base] if width == 1 else []
            names += [f"{base}[{right + step * bit}]"] if width > 1 or match else []

    def _body(self) -> Iterator[bytes]:
        skip = self._header_bytes
        for block in self._source.text_blocks():
            if skip < len(block) or not block:
                yield block[skip:]
            skip = max(0, skip - len(block))

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        parser = BodyParser(self._codes, [self._signals[each] for each in channels])
        lines = [_Line(pull) for pull in pulls]
        line_number, now = self._header_lines + 1, 0
        for text in self._body():
            if not text:  # live input has paused
                if now:
                    yield _block(lines, now)
                continue
            try:
                changes = parser.parse(text)
            except BodyError as error:
                if not text.endswith(b"\n"):
                    self._say("the last line is cut off; decoded up to there")
                    break
                line_number += text.count(b"\n", 0, error.offset)
                raise self._source.error(f"line {line_number}: {error}") from None
            line_number += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
            now = int(self._samples(np.array([parser.now]))[0])
            for channel, line, (ticks, values) in zip(channels, lines, changes, strict=True):
                self._note_odd_values(channel, ticks, values)
                line.add(self._samples(ticks), values)
            self._progress(self._source.progress())
            # More may follow for the present sample, so it waits for the next block.
            if now:
                yield _block(lines, now)
        if parser.is_inside_statement():
            self._say("the last line is cut off; decoded up to there")
        if not parser.has_times:
            raise self._source.error("the VCD has no timestamp, so no samples")
        # The last timestamp marks the end, unless something changes there.
        yield _block(lines, now + 1 if parser.changed_now or not now else now)

    def _samples(self, ticks: Times) -> Times:
        if self._samples_per_tick == 1:
            return ticks
        return np.rint(ticks * self._samples_per_tick).astype(np.int64)

    def _note_odd_values(self, channel: int, ticks: Times, values: NDArray[np.uint8]) -> None:
        if len(values) and values.max() > 1:
            self.has_floating = True
            if (ticks[values == UNKNOWN] > 0).any():
                name = self.channels[channel][0]
                self.remarks[channel] = f"{name} is x at times; its last level is kept there"


class _Line:
    """One channel's changes, of which the last in each sample counts."""

    def __init__(self, pull: int) -> None:
        self.first = self._level = self._pull = pull
        self._times = NO_TIMES
        self._values = np.empty(0, np.uint8)

    def add(self, times: Times, values: NDArray[np.uint8]) -> None:
        if len(values) and values.max() > 1:
            times, values = times[values != UNKNOWN], values[values != UNKNOWN]
            values = np.where(values == FLOATING, np.uint8(self._pull), values)
        times, values = np.concatenate((self._times, times)), np.concatenate((self._values, values))
        last = np.ones(len(times), bool)
        last[:-1] = times[1:] != times[:-1]
        self._times, self._values = (times, values) if last.all() else (times[last], values[last])

    def edges_before(self, end: int) -> Times:
        count = np.searchsorted(self._times, end)
        times, values = self._times[:count], self._values[:count]
        self._times, self._values = self._times[count:], self._values[count:]
        if not count:
            return NO_TIMES
        if times[0] == 0:
            self.first = self._level = int(values[0])
        edges = times.take(toggles(values, self._level))
        self._level = int(values[-1])
        return edges


def _block(lines: list[_Line], end: int) -> Block:
    edges = [line.edges_before(end) for line in lines]
    return Block([line.first for line in lines], edges, end)
