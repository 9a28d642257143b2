"""Undoes what terminals, mail programs and web pages do to a log, for all readers alike.

A reader is a function of one line. It returns what the line holds, or None if the line is no part
of the log. It raises ValueError if the line looks like a part of it and cannot be read.
"""

import html
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, product
from typing import Generic, NamedTuple, TypeVar

Value = TypeVar("Value")
Line = tuple[int, bytes]  # with its number

_ESCAPES = (b"\x1b", b"^[", rb"\033", "␛".encode())
_COLOUR = rb"\x1b\][^\x07\n]{0,200}\x07|(?:%s)\[[0-9;?]*[A-Za-z]" % b"|".join(
    map(re.escape, _ESCAPES)
)
_TAG = (
    rb"</?(?i:pre|code|br|p|span|div|tt|blockquote)(?:[ /][^<>\n]*)?>"
    rb"|\[/?(?i:code|quote)(?:[ =][^\]\n]{0,200})?\]"
    rb"|\{(?:code|noformat)(?::\w+)?\}|```(?:[\w+-]*$)?"
)
_CLOCK = rb"\d\d?:\d\d:\d\d(?:[.,:]\d{1,9})?(?:Z|[-+]\d\d:?\d\d)?"
_DATE = rb"(?:(?:\d{4}[-/.])?\d\d[-/.]\d\d[ T_]|(?:[A-Z][a-z]{2} ){1,2} ?\d\d? )"
# The time stamps of minicom, Tera Term, tio, grabserial, ts and CI logs, and the quoting of mail.
_STAMP = rb"\[%s?%s(?: \d{4})?\]|%s?%s(?: ->)?(?= |$)|\[\d+\.\d{6} \d+\.\d{6}\]" % (
    (_DATE, _CLOCK) * 2
)
_MARGIN = re.compile(rb"\n(?=[ \t]*>|[\[\dA-Z])(?:(?:[ \t]*>|%s) ?)+" % _STAMP, re.MULTILINE)
_ENTITY = re.compile(rb"&(?:gt|lt|amp|quot|nbsp|#\d{2,3}|#x[0-9a-fA-F]{2});")
_MOST_PARTS, _WIDEST_PART = 12, 400  # of a wrapped line


def clean(text: bytes) -> bytes:
    """Return the text without colours, tags, quoting and time stamps. Each line stays a line."""
    text = _ENTITY.sub(lambda match: html.unescape(match[0].decode()).strip("\r\n").encode(), text)
    text = text.replace("\xa0".encode(), b" ")
    # Most text has neither, and to look for a sign of them is much quicker.
    for pattern, signs in (
        (_COLOUR, _ESCAPES),
        (_TAG, (b"<", b"{", b"`", b"ode", b"ODE", b"ote", b"OTE")),
    ):
        if any(sign in text for sign in signs):
            text = re.sub(pattern, b"", text, flags=re.MULTILINE)
    return _MARGIN.sub(b"\n", b"\n" + text)[1:]


def numbered(first: int, block: bytes) -> list[Line]:
    """Return the text's clean lines with their numbers."""
    return list(enumerate(clean(block.removesuffix(b"\n")).split(b"\n"), first)) if block else []


class Unreadable(NamedTuple):
    """A line that looks like a part of the log, and cannot be read."""

    why: str


class Unwrapper(Generic[Value]):
    """Reads lines, and joins those that are the parts of one wrapped line."""

    def __init__(self, read: Callable[[bytes], Value | None], weak: type = Unreadable) -> None:
        """A line that reads as the type `weak` may yet be the rest of the line before it."""
        self._read = read
        self._weak = (Unreadable, weak)

    def batches(
        self, blocks: Iterable[list[Line]]
    ) -> Iterator[list[tuple[int, "Value | Unreadable"]]]:
        """With the number of each one's first line. An empty block is a pause, and ends a line."""
        # A line and those after it that cannot stand alone, each with what it gives by itself.
        parts: list[tuple[int, bytes, Value | Unreadable | None]] = []
        for lines in chain(blocks, [[]]):
            found = []
            for number, text in lines:
                value = self._attempt(text)
                stands_alone = value is not None and type(value) not in self._weak
                if stands_alone and len(parts) == 1 and parts[0][2] is not None:
                    found.append((parts[0][0], parts[0][2]))
                    parts.clear()
                is_apart = stands_alone or not text or (parts and parts[-1][0] + 1 != number)
                while parts and (is_apart or len(parts) == _MOST_PARTS):
                    found += self._take_first(parts)
                parts.append((number, text, value))
            while parts and not lines:
                found += self._take_first(parts)
            yield found

    def values(self, text: bytes) -> list[Value]:
        """All that can be read of a file's head."""
        found = chain.from_iterable(self.batches([numbered(1, text)]))
        return [value for _, value in found if not isinstance(value, Unreadable)]

    def _attempt(self, text: bytes) -> "Value | Unreadable | None":
        try:
            return self._read(text)
        except ValueError as error:
            return Unreadable(str(error))

    def _take_first(
        self, parts: list[tuple[int, bytes, "Value | Unreadable | None"]]
    ) -> list[tuple[int, "Value | Unreadable"]]:
        """Remove the run of parts that reads as one line."""
        (number, _, value), texts = parts[0], [part[1] for part in parts]
        count, is_ambiguous = 1, False
        if max(map(len, texts)) <= _WIDEST_PART:
            for length in range(2, len(parts) + 1):
                readings = self._joined(texts[:length])
                if not readings or readings[0] == value:
                    continue
                # If the rest reads by itself, the first part is at most the start of its prefix.
                rest = [x for x in self._joined(texts[1:length]) if type(x) not in self._weak]
                if not rest or (parts[0][2] is None and rest[0] == readings[0]):
                    count, value = length, readings[0]
                    is_ambiguous = any(each != value for each in readings)
        del parts[:count]
        if is_ambiguous:
            return [(number, Unreadable("it is wrapped, and can be joined in more than one way"))]
        return [] if value is None else [(number, value)]

    def _joined(self, texts: list[bytes]) -> list[Value]:
        """A terminal breaks a line anywhere. Mail breaks it at a space, and drops that."""
        breaks = len(texts) - 1
        ways = (
            product((b"", b" "), repeat=breaks)
            if breaks < 5
            else [[x] * breaks for x in (b"", b" ")]
        )
        lines = (texts[0] + b"".join(map(bytes.__add__, way, texts[1:])) for way in ways)
        values = map(self._attempt, lines)
        return [x for x in values if x is not None and not isinstance(x, Unreadable)]
