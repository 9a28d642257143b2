"""A stand-in for smbus2's `SMBus`, whose transfers go to an encoder's chip."""

import errno
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

_READ_FLAG = 1  # I2C_M_RD
_LONGEST_BLOCK = 32
MOST_MESSAGES = 42  # in one transfer, as in Linux
_NO_PEC = "these chips have no PEC: they would store its CRC byte in the next register"


class Message(NamedTuple):
    """The part of a transfer that follows a START. In a read, None stands for the chip's answer."""

    address: int
    is_read: bool
    data: Sequence[int | None]


class SMBus:
    """The methods have smbus2's names and arguments. `force` changes nothing here.

    As in smbus2, a value is cut to its low bits, and one that is no integer raises TypeError.
    """

    def __init__(self, transfer: Callable[..., bytes | None]) -> None:
        """`transfer` takes Messages, and returns what they read, or None with no acknowledge."""
        self._transfer = transfer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def pec(self) -> int:
        return 0

    @pec.setter
    def pec(self, enable: bool) -> None:
        self.enable_pec(enable)

    def enable_pec(self, enable: bool = True) -> None:
        if enable:
            raise OSError(errno.EOPNOTSUPP, _NO_PEC)

    def open(self, bus: int | str) -> None:
        """There is no device file to open."""

    def close(self) -> None:
        """There is no device file to close."""

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._write(i2c_addr)

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._send(Message(i2c_addr, True, [None]))[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._write(i2c_addr, value)

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._read(i2c_addr, register, 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._write(i2c_addr, register, value)

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._read(i2c_addr, register, 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._write(i2c_addr, register, value, operator.index(value) >> 8)

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        _check_block(length)
        return list(self._read(i2c_addr, register, length))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Iterable[int], force: bool | None = None
    ) -> None:
        block = list(data)
        _check_block(len(block))
        self._write(i2c_addr, register, *block)

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        """An SMBus block opens with its length. These chips know nothing of that, and send data."""
        length = self.read_byte_data(i2c_addr, register)
        if not 0 < length <= _LONGEST_BLOCK:
            raise _os_error(errno.EPROTO)
        return list(self._send(Message(i2c_addr, True, [None] * length)))

    def write_block_data(
        self, i2c_addr: int, register: int, data: Iterable[int], force: bool | None = None
    ) -> None:
        """An SMBus block opens with its length, which these chips take for the register's value."""
        block = list(data)
        _check_block(len(block))
        self._write(i2c_addr, register, len(block), *block)

    def i2c_rdwr(self, *i2c_msgs: Any) -> None:
        """Takes smbus2's `i2c_msg`, and fills in those that read."""
        reads = [each for each in i2c_msgs if each.flags & _READ_FLAG]
        messages = [
            Message(x.addr, True, [None] * x.len) if x in reads else Message(x.addr, False, list(x))
            for x in i2c_msgs
        ]
        answers = iter(self._send(*messages))
        for each in reads:
            for index in range(each.len):
                each.buf[index] = bytes([next(answers)])

    def _write(self, address: int, *data: int) -> None:
        self._send(Message(address, False, [_low_byte(value) for value in data]))

    def _read(self, address: int, register: int, count: int) -> bytes:
        pointer = Message(address, False, [_low_byte(register)])
        return self._send(pointer, Message(address, True, [None] * count))

    def _send(self, *messages: Message) -> bytes:
        has_7_bits = all(0 <= operator.index(each.address) <= 0x7F for each in messages)
        if not (has_7_bits and 0 < len(messages) <= MOST_MESSAGES):
            raise _os_error(errno.EINVAL)
        read = self._transfer(*messages)
        if read is None:
            raise _os_error(errno.ENXIO)
        return read


def _os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def _low_byte(value: int) -> int:
    return operator.index(value) & 0xFF


def _check_block(length: int) -> None:
    if not 0 <= length <= _LONGEST_BLOCK:
        raise ValueError(f"a block has 0 to {_LONGEST_BLOCK} bytes, not {length}")
