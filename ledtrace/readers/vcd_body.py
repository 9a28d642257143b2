"""Parses the value changes of a VCD with numpy, a block of text at a time.

The text is cut into words. A word is a timestamp, a scalar change, a vector's value, that value's
identifier, or a keyword. Identifiers may look like any of these, so only position tells them apart.
Digits and identifiers are loaded eight bytes at a time. `take` is used where it beats indexing.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .capture import Times
from .limits import MOST_LINE_BYTES, MOST_SAMPLES

Index = NDArray[np.intp]
Changes = tuple[Times, NDArray[np.uint8]]

UNKNOWN, FLOATING = 2, 3
_TIME, _VECTOR, _KEYWORD, _BAD, _IDENTIFIER = 4, 5, 6, 7, 8

# What a word is, by its first byte. A scalar change is its value. The letters include VHDL's.
_KINDS = np.full(256, _BAD, np.uint8)
for _letters, _kind in {
    b"0lL": 0,
    b"1hH": 1,
    b"xXuUwW-": UNKNOWN,
    b"zZ": FLOATING,
    b"#": _TIME,
    b"bBrRsS": _VECTOR,
    b"$": _KEYWORD,
}.items():
    _KINDS[list(_letters)] = _kind

_KEYWORDS = {b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end"}
_COMMENT = re.compile(rb"(?<!\S)\$comment(?!\S)")
_COMMENT_END = re.compile(rb"(?<!\S)\$end(?!\S)")
_BLANKING = bytes(byte if byte == 10 else 32 for byte in range(256))
_PAD = b" " * 24
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_HIGH_BYTES = ~_LOW_BYTES[::-1]
_FEW_SIGNALS = 8


def _each_byte(value: int) -> np.uint64:
    return np.uint64(value * 0x0101010101010101)


class BodyError(Exception):
    """The text at this offset in the block cannot be read."""

    def __init__(self, offset: int, cause: str) -> None:
        super().__init__(cause)
        self.offset = offset


class _Words:
    """A block of text, and where each of its words starts and ends."""

    def __init__(self, text: bytes) -> None:
        self.text = _PAD + text + _PAD
        self.bytes = np.frombuffer(self.text, np.uint8)
        self.octets = np.ndarray((len(self.text) - 7,), "<u8", self.text, strides=(1,))
        solid = self.bytes > 32
        bounds = np.flatnonzero(solid[1:] != solid[:-1])
        bounds += 1
        self.starts, self.ends = bounds[0::2].copy(), bounds[1::2].copy()

    def word(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.ends[index]]

    def error(self, index: int, cause: str) -> BodyError:
        word = self.word(index)[:40].decode("latin-1")
        return BodyError(int(self.starts[index]) - len(_PAD), f"'{word}' {cause}")

    def numbers(self, index: Index) -> Times:
        """The numbers that follow the first byte of these words."""
        ends = self.ends.take(index)
        digits = ends - self.starts.take(index) - 1
        bad = (digits < 1) | (digits > 19)
        total = np.zeros(len(index), np.uint64)
        for group in range(min(3, (int(digits.max(initial=0)) + 7) // 8)):
            mask = _HIGH_BYTES.take(digits - 8 * group, mode="clip")
            value = (self.octets[ends - 8 * (group + 1)] ^ _each_byte(ord("0"))) & mask
            bad |= ((value + _each_byte(0x76)) | value) & _each_byte(0x80) != 0
            # Join neighbouring digits, then pairs, then fours.
            for bits, keep in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
                value *= np.uint64(10 ** (bits // 8) << bits | 1)
                value >>= np.uint64(bits)
                value &= np.uint64(keep)
            total += value * np.uint64(10 ** (8 * group)) if group else value
        bad |= total >= MOST_SAMPLES
        if bad.any():
            raise self.error(int(index[bad.argmax()]), "is not a timestamp below 2^61")
        return total.view(np.int64)


class BodyParser:
    """Parses one block after another, and carries over what a block leaves open."""

    def __init__(self, codes: dict[bytes, int], signals: Sequence[tuple[int, int]]) -> None:
        """`signals` are (number of the identifier, bit from the right)."""
        self.now = 0  # ticks since the first timestamp
        self.has_times = False
        self.changed_now = False  # whether a change follows the last timestamp
        self._origin = 0
        self._codes = codes
        self._signals = signals
        self._in_comment = False
        self._vector = b""  # a value whose identifier is in the next block
        short = sorted((int.from_bytes(c, "little"), n) for c, n in codes.items() if len(c) <= 8)
        self._keys = np.array([key for key, _ in short] + [0], np.uint64)
        self._numbers = np.array([number for _, number in short] + [-1], np.intp)
        self._by_byte = np.full(256, -1, np.intp)
        for code, number in codes.items():
            if len(code) == 1:
                self._by_byte[code[0]] = number

    def is_inside_statement(self) -> bool:
        return self._in_comment or bool(self._vector)

    def parse(self, text: bytes) -> list[Changes]:
        """Ticks and values for each signal. Raises BodyError, and then has not moved on."""
        words = _Words(self._vector + self._blank_comments(text))
        kinds = _KINDS.take(words.bytes.take(words.starts))
        vectors, dangling = self._pair_vectors(words, kinds)
        stamps = np.flatnonzero(kinds == _TIME)
        ticks = words.numbers(stamps)
        origin = self._origin if self.has_times or not len(ticks) else int(ticks[0])
        ticks = np.concatenate(([self.now], ticks - origin))
        if (backwards := ticks[1:] < ticks[:-1]).any():
            raise words.error(int(stamps[backwards.argmax()]), "is before the timestamp above it")

        changes = np.flatnonzero((kinds < _TIME) | (kinds == _VECTOR))
        values = kinds.take(changes)
        codes = self._identify(words, changes, values == _VECTOR if len(vectors) else None)
        if len(changes) + len(stamps) == len(kinds):
            times = ticks.take(changes - np.arange(len(changes)))
        else:
            times = ticks.take(np.cumsum(kinds == _TIME).take(changes))

        self._origin, self.now, self._vector = origin, int(ticks[-1]), dangling
        self.has_times |= len(stamps) > 0
        if len(stamps) or len(changes):
            self.changed_now = len(changes) > 0 and (not len(stamps) or changes[-1] > stamps[-1])
        found = []
        for mine, (_, bit) in zip(self._by_signal(codes), self._signals, strict=True):
            levels = values.take(mine)
            if bit or len(vectors):
                levels = self._bits(words, changes[mine], levels, bit)
            found.append((times.take(mine), levels))
        return found

    def _blank_comments(self, text: bytes) -> bytes:
        if not self._in_comment and (b"$" not in text or b"$comment" not in text):
            return text
        blanked, start = bytearray(text), 0
        while True:
            if not self._in_comment:
                opening = _COMMENT.search(text, start)
                if opening is None:
                    break
                start = opening.start()
            closing = _COMMENT_END.search(text, start)
            stop = closing.end() if closing else len(text)
            blanked[start:stop] = text[start:stop].translate(_BLANKING)
            self._in_comment, start = closing is None, stop
            if closing is None:
                break
        return bytes(blanked)

    def _pair_vectors(self, words: _Words, kinds: NDArray[np.uint8]) -> tuple[Index, bytes]:
        """Mark the identifiers of vectors, and check the words that are no change or timestamp."""
        vectors, dangling = np.empty(0, np.intp), b""
        if kinds.max(initial=0) <= _TIME:
            return vectors, dangling
        # In a row of words that all look like values, every second one is an identifier.
        alike = np.flatnonzero(kinds == _VECTOR)
        row_start = np.where(np.diff(alike, prepend=-2) > 1, alike, 0)
        vectors = alike[(alike - np.maximum.accumulate(row_start)) % 2 == 0]
        if len(vectors) and vectors[-1] == len(kinds) - 1:
            dangling = words.word(int(vectors[-1]))[:MOST_LINE_BYTES] + b" "
            kinds[-1], vectors = _IDENTIFIER, vectors[:-1]
        kinds[vectors + 1] = _IDENTIFIER
        for index in np.flatnonzero((kinds == _KEYWORD) | (kinds == _BAD)).tolist():
            if words.word(index) not in _KEYWORDS:
                raise words.error(index, "is not a timestamp or a value change")
        return vectors, dangling

    def _identify(self, words: _Words, changes: Index, vector: NDArray[np.bool_] | None) -> Index:
        holder = changes if vector is None else changes + vector
        starts = words.starts.take(holder) + (1 if vector is None else ~vector)
        lengths = words.ends.take(holder) - starts
        if lengths.max(initial=0) <= 1:
            codes = self._by_byte.take(words.bytes.take(starts))
        else:
            keys = words.octets[starts] & _LOW_BYTES[np.minimum(lengths, 8)]
            places = np.searchsorted(self._keys[:-1], keys)
            codes = np.where(self._keys[places] == keys, self._numbers[places], -1)
            for at in np.flatnonzero(lengths > 8).tolist():
                codes[at] = self._codes.get(words.text[starts[at] : starts[at] + lengths[at]], -1)
        if codes.min(initial=0) < 0:
            raise words.error(int(holder[codes.argmin()]), "changes no declared signal")
        return codes

    def _by_signal(self, codes: Index) -> list[Index]:
        if len(self._signals) <= _FEW_SIGNALS:
            return [np.flatnonzero(codes == code) for code, _ in self._signals]
        order = np.argsort(codes, kind="stable")
        ranked = codes[order]
        return [
            order[slice(*np.searchsorted(ranked, (code, code + 1)))] for code, _ in self._signals
        ]

    @staticmethod
    def _bits(words: _Words, index: Index, kinds: NDArray[np.uint8], bit: int) -> NDArray[np.uint8]:
        vector = kinds == _VECTOR
        leftmost = words.starts[index] + vector
        place = np.where(vector, words.ends[index] - 1, leftmost) - bit
        levels = _KINDS[words.bytes[np.maximum(place, leftmost)]]
        # A short value is extended to the left with 0, or with its x or z.
        levels[(place < leftmost) & (levels == 1)] = 0
        if levels.max(initial=0) > FLOATING:
            raise words.error(int(index[levels.argmax()]), "is not a binary value")
        return levels
