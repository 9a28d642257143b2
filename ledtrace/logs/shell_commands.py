"""What one command of i2c-tools or of U-Boot puts on the bus. Each raises ValueError if unsure."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_MOST_BYTES = 8192


class Part(NamedTuple):
    """A part of a transfer, which writes `data` or else reads so many bytes."""

    address: int
    data: bytes | None
    length: int = 0


class Transfer(NamedTuple):
    """What one command sends and reads."""

    bus: int | None  # None for the one that U-Boot has selected
    parts: tuple[Part, ...]
    reads_back: bool = False  # as `i2cset -r` does


class DumpOf(NamedTuple):
    """The rows that follow are the registers of this chip."""

    bus: int | None
    address: int


class Selected(NamedTuple):
    """U-Boot's later commands go to this bus."""

    bus: int


Command = Transfer | DumpOf | Selected


def read_command(name: str, words: list[str]) -> tuple[list[Command], bool]:
    """What the command does, and whether it first asks the user."""
    if name == "i2c":
        return list(_u_boot(words[0] if words else "", words[1:])), False
    flags = ""
    while words and words[0].startswith("-"):
        flags += words.pop(0)[1:]
        if name == "i2cdump" and flags.endswith("r"):
            del words[:1]
    if "m" in flags:
        raise ValueError("with a mask, the value written depends on one that is not shown")
    if unknown := set(flags) - set("afrvy"):
        raise ValueError(f"the flag -{min(unknown)} is not read")
    if len(words) < 2:
        raise ValueError(f"{name} needs a bus and an address")
    bus, asks = _number(words[0].removeprefix("i2c-"), 0xFFFFF), "y" not in flags
    if name == "i2ctransfer":
        return [Transfer(bus, tuple(_messages(words[1:])))], asks
    address, rest = _address(words[1], 0x7F), words[2:]
    if any(re.fullmatch("[bwWsci]p", word) for word in rest):
        raise ValueError("its mode has PEC, and these chips take that CRC for the next register")
    if name == "i2cdump":
        if rest not in ([], ["b"], ["c"], ["i"], ["W"]):
            raise ValueError("its table is not one of bytes; dump with the mode b")
        return [DumpOf(bus, address)], False
    if name == "i2cget":
        return [Transfer(bus, _i2cget(address, rest))], asks
    return [Transfer(bus, _i2cset(address, rest), "r" in flags)], asks


def _number(word: str, most: int, base: int = 0) -> int:
    """The number as C's strtol reads it."""
    try:
        if not re.fullmatch("[0-9a-fA-FxX]+", word) or (not base and word[:2].lower() == "0b"):
            raise ValueError
        value = int(word, 8 if not base and re.fullmatch("0[0-7]+", word) else base)
    except ValueError:
        raise ValueError(f"'{word[:40]}' is not a number") from None
    if not 0 <= value <= most:
        raise ValueError(f"'{word[:40]}' is out of range")
    return value


def _address(word: str, most: int) -> int:
    """Read the address of a chip or a register. BusyBox takes a bare one for hexadecimal."""
    value = _number(word, most)
    if value != int(word, 16):
        raise ValueError(
            f"i2c-tools reads {word} as 0x{value:02x}, and BusyBox as 0x{int(word, 16):02x}"
        )
    return value


def _i2cset(address: int, words: list[str]) -> tuple[Part, ...]:
    has_mode = words and re.fullmatch("[bwsci]", words[-1])
    mode, numbers = (words[-1][0], words[:-1]) if has_mode else ("b", words)
    if not numbers or (len(numbers) > 2 and mode not in "si"):
        raise ValueError("i2cset needs a register and one value, or several and the mode i")
    data = b"".join(
        _number(word, 0xFFFF).to_bytes(2, "little") if mode == "w" else bytes([_number(word, 0xFF)])
        for word in numbers[1:]
    )
    count = bytes([len(data) & 0xFF]) if mode == "s" else b""
    return (Part(address, bytes([_address(numbers[0], 0xFF)]) + count + data),)


def _i2cget(address: int, words: list[str]) -> tuple[Part, ...]:
    if not words:
        return (Part(address, None, 1),)
    register, mode, length = (*words, "", "")[:3]
    if not re.fullmatch("[bwci]?", mode) or len(words) > (3 if mode == "i" else 2):
        raise ValueError("i2cget takes a register and one of the modes b, w, c and i")
    count = _number(length or "32", 32) if mode == "i" else 2 if "w" in mode else 1
    return Part(address, bytes([_address(register, 0xFF)])), Part(address, None, count)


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


def _u_boot(name: str, words: list[str]) -> Iterator[Command]:
    """Read a command of U-Boot's, whose numbers are hexadecimal but for the bus."""
    if name not in ("dev", "md", "mw"):
        raise ValueError(f"'i2c {name[:40]}' is not read")
    if name == "dev" and not words:  # which only prints the bus
        return
    if not words:
        raise ValueError(f"i2c {name} needs an address")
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
