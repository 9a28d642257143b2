"""One line of a script or a terminal session with i2c-tools' commands, or U-Boot's. None is run."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..readers.source import decode_name
from .dumps import Cells, table_row

COMMAND = re.compile(
    r"(?<![\w.-])(i2cset|i2cget|i2ctransfer|i2cdump)\s+(?=[-$\"\d])((?:(?!\d>)[^;&|#<>)`\n])*)"
    r"|(?<![\w.-])i2c +(md|mw|dev) +(?=\d|[a-f]\b)([^;\n]*)"
)
_ANSWER = re.compile(r"\s*(?:msg \d+: addr \w+, read, len \d+, buf )?((?:0x[0-9a-f]{2,4}\s*)+)")
_FAILURE = re.compile(
    r"\s*(?:Error: (?:Write|Read|Sending messages) failed|Error (?:writing|reading) the chip"
    r"|i2c(?:set|get|transfer): )"
)
_NOT_SENT = re.compile(
    r"Could not (?:set address|open file)|resource busy|Permission denied|not found"
)
_FRAGMENT = re.compile(r"(?<![\w-])-[fy]+ \d+ (?:0x|[wr]\d)|(?:^|[#$] )i2c(?:set|get|transfer)$")
_VARIABLE = re.compile(r"\$\{?(\w+)\}?")
_MOST_BYTES = 8192


class Part(NamedTuple):
    """Of a transfer: it writes `data`, or else reads so many bytes."""

    address: int
    data: bytes | None
    length: int = 0


class Transfer(NamedTuple):
    bus: int | None  # None for the one that U-Boot has selected
    parts: tuple[Part, ...]


class DumpOf(NamedTuple):
    bus: int | None
    address: int


class Selected(NamedTuple):
    bus: int


class Commands(NamedTuple):
    each: tuple[Transfer | DumpOf | Selected, ...]


class Answer(NamedTuple):
    data: bytes


class Failure(NamedTuple):
    was_sent: bool


Reading = Commands | Answer | Failure | Cells


def read_line(variables: Mapping[str, str], is_script: bool, line: bytes) -> Reading | None:
    """In a script # begins a comment. In a session it is root's prompt."""
    text = decode_name(line).rstrip()
    if is_script and text.lstrip().startswith("#"):
        return Commands(())
    text = re.sub(r"\s#.*", "", text) if is_script else text
    if answer := _ANSWER.fullmatch(text):
        words = (bytes.fromhex(x[2:].zfill(len(x) // 2 * 2 - 2))[::-1] for x in answer[1].split())
        return Answer(b"".join(words))
    if _NOT_SENT.search(text) and re.match(r"\s*Error|.*i2c(?:set|get|transfer)", text):
        return Failure(False)
    if _FAILURE.match(text):
        return Failure(True)
    text = _VARIABLE.sub(lambda match: variables.get(match[1], match[0]), text)
    found = [
        x for x in COMMAND.finditer(text) if not re.search(r"echo [^;&|]*$", text[: x.start()])
    ]
    if found:
        return Commands(tuple(each for match in found for each in _commands(match)))
    if _FRAGMENT.search(text) and "i2cdetect" not in text:
        raise ValueError("it looks like a part of a command")
    return table_row(line)


def _number(word: str, most: int, base: int = 0) -> int:
    """As C's strtol reads it."""
    try:
        value = int(word, 8 if not base and re.fullmatch("0[0-7]+", word) else base)
    except ValueError:
        raise ValueError(f"'{word[:40]}' is not a number") from None
    if not 0 <= value <= most:
        raise ValueError(f"'{word[:40]}' is out of range")
    return value


def _commands(match: re.Match[str]) -> Iterator[Transfer | DumpOf | Selected]:
    if match[3]:
        yield from _u_boot(match[3], match[4].split())
        return
    name, words = match[1], re.sub("[\"']", "", match[2]).split()
    while words and words[0].startswith("-"):
        flag = words.pop(0)
        if "m" in flag:
            raise ValueError("with a mask, the value written depends on one that is not shown")
        if name == "i2cdump" and flag.endswith("r"):
            del words[:1]
    if len(words) < 2:
        raise ValueError(f"{name} needs a bus and an address")
    bus = _number(words[0].removeprefix("i2c-"), 0xFFFFF)
    if name == "i2ctransfer":
        yield Transfer(bus, tuple(_messages(words[1:])))
        return
    address, rest = _number(words[1], 0x7F), words[2:]
    if name == "i2cdump":
        yield DumpOf(bus, address)
    else:
        yield Transfer(bus, (_i2cset if name == "i2cset" else _i2cget)(address, rest))


def _i2cset(address: int, words: list[str]) -> tuple[Part, ...]:
    has_mode = words and re.fullmatch("[bwsci]p?", words[-1])
    mode, numbers = (words[-1][0], words[:-1]) if has_mode else ("b", words)
    if not numbers or (len(numbers) > 2 and mode not in "si"):
        raise ValueError("i2cset needs a register and one value, or several and the mode i")
    data = b"".join(
        _number(word, 0xFFFF).to_bytes(2, "little") if mode == "w" else bytes([_number(word, 0xFF)])
        for word in numbers[1:]
    )
    count = bytes([len(data) & 0xFF]) if mode == "s" else b""
    return (Part(address, bytes([_number(numbers[0], 0xFF)]) + count + data),)


def _i2cget(address: int, words: list[str]) -> tuple[Part, ...]:
    if not words:
        return (Part(address, None, 1),)
    register, mode, length = (*words, "", "")[:3]
    if not re.fullmatch("(?:[bwci]p?)?", mode) or len(words) > (3 if mode == "i" else 2):
        raise ValueError("i2cget takes a register and one of the modes b, w, c and i")
    count = _number(length or "32", 32) if mode == "i" else 2 if "w" in mode else 1
    return Part(address, bytes([_number(register, 0xFF)])), Part(address, None, count)


def _messages(words: list[str]) -> Iterator[Part]:
    address = None
    while words:
        head = re.fullmatch(r"([rw])(\w+)(?:@(\w+))?", words[0])
        if head is None or not (head[3] or address is not None):
            raise ValueError(f"'{words[0][:40]}' is not a message such as w2@0x11")
        address = _number(head[3], 0x7F) if head[3] else address or 0
        length, data, words = _number(head[2], _MOST_BYTES), bytearray(), words[1:]
        while head[1] == "w" and len(data) < length:
            if not words:
                raise ValueError(f"'{head[0][:40]}' has too few bytes")
            word, words = words[0], words[1:]
            step = {"=": 0, "+": 1, "-": -1}.get(word[-1])  # these fill the rest of the message
            data.append(_number(word if step is None else word[:-1], 0xFF))
            while step is not None and len(data) < length:
                data.append(data[-1] + step & 0xFF)
        yield Part(address, bytes(data)) if head[1] == "w" else Part(address, None, length)


def _u_boot(name: str, words: list[str]) -> Iterator[Transfer | DumpOf | Selected]:
    """Its numbers are hexadecimal, but for the bus."""
    if name == "dev":
        yield Selected(_number(words[0], 0xFFFFF, 10))
    elif name == "md":
        yield DumpOf(None, _number(words[0], 0x7F, 16))
    elif len(words) not in (3, 4):
        raise ValueError("i2c mw needs an address, a register and a value")
    else:
        address, register = (
            _number(words[0], 0x7F, 16),
            _number(words[1].removesuffix(".1"), 0xFF, 16),
        )
        for each in range(register, register + _number((*words, "1")[3], 0xFF - register + 1, 16)):
            yield Transfer(None, (Part(address, bytes([each, _number(words[2], 0xFF, 16)])),))
