"""One line of a Linux trace, with the prefix of the trace file, trace-cmd, perf or dmesg.

The layouts are those of the kernel's include/trace/events/{i2c,smbus,gpio,pwm}.h and
drivers/base/regmap/trace.h.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

MOST_SHOWN = 64  # bytes of a message that the kernel prints
TEN_BIT = 0x78  # stands for any 10-bit address

_NAMES = (
    rb"(?:i2c|smbus)_(?:write|read|reply|result)|gpio_value|pwm_apply"
    rb"|regmap_(?:reg_write|reg_read|bulk_write|bulk_read|hw_write_start|cache_only)"
)
_EVENT = re.compile(rb"(?<![^ :\]])(%s):(?: +|$)" % _NAMES)
# Drivers have functions of these names too, and print them before their own messages.
SURE_EVENT = re.compile(
    rb"(?<![^\s:\]])(?:(?:i2c|smbus)_\w+:\s+(?:i2c-\d|\[FAILED)|regmap_\w+:\s+\d+-00[0-7]"
    rb"|gpio_value:\s+\d+ +[sg]et|pwm_apply:\s+\S+: period=)"
)
_FRAGMENT = re.compile(
    rb"i2c-\d+ (?:#\d|a=|n=)|\ba=[0-9a-f]{3} f=|\d-00[0-7][0-9a-f] reg=[0-9a-f]+ val=|duty_cycle=\d"
    rb"|gpio_value:"
)
_LOST = re.compile(
    rb"\[LOST (?:\d+ )?EVENTS\]|EVENTS DROPPED\]|PERF_RECORD_LOST|\d+ printk messages dropped"
)
CPU_STARTED = b" buffer started"
_STAMP = re.compile(rb"(?<![\d.:])(\d{1,10})\.(\d{3,9})(?::|\])")
ANY_LINE = re.compile(rb"(?m)\[\d{3}\] .{0,8} *\d+\.\d{3,9}: |^(?:<\d+>)?\[ *\d+\.\d{6}\]")
_WITH_TASK = re.compile(rb"\[\d{3}\] ?.{0,8} *\d+\.\d{3,9}:")
# The layout of the trace file and of trace-cmd, which is worth a quick way of its own.
_USUAL_LINE = re.compile(rb"([^\[=]*\[\d{3}\](?: [.a-zA-Z]\S{3,4})?) +(\d{1,10})\.(\d{6}): (.*)")
_TRACED_LINE = re.compile(rb"\[\d{3}\] .{0,8} *\d+\.\d{3,9}: +(?:\w+:)?$")
_TASK = re.compile(rb"(\d+)\s+(?:\([^)]*\)\s+)?\[\d+\]|\[\s*T(\d+)\]")

_BUS, _HEX = rb"(i2c-\d{1,9}) ", rb"([0-9a-f]{1,8})"
_TARGET = rb"a=([0-9a-f]{3}) f=([0-9a-f]{4})"
_DATA = rb" l=(\d{1,9})(?: \[(?:ARRAY\[)?([^\[\]]*)\]\]?)?"
_I2C = re.compile(_BUS + rb"#(\d{1,9}) " + _TARGET + _DATA)
_I2C_RESULT = re.compile(_BUS + rb"n=(\d{1,9}) ret=(-?\d{1,9})")
_PROTOCOLS = (
    rb"(QUICK|BYTE|(?:BYTE|WORD|BLOCK|I2C_BLOCK)_DATA|(?:BLOCK_)?PROC_CALL|I2C_BLOCK_BROKEN)"
)
_SMBUS = re.compile(
    _BUS
    + _TARGET
    + rb" c=([0-9a-f]{1,2}) %s(?:%s| (?:wr|rd) res=(-?\d{1,9}))?" % (_PROTOCOLS, _DATA)
)
_I2C_DEVICE = re.compile(rb"(\d{1,9})-(00[0-7][0-9a-f])\S* +")
_REGMAP = re.compile(rb"reg=" + _HEX + rb" (?:val=([0-9a-f ]+)|count=(\d{1,9}))|flag=([01])")
_GPIO = re.compile(rb"(\d{1,9}) +(?:get|set) (-?\d{1,9})")
_PWM = re.compile(
    rb"([\w.()]{1,40}): period=(\d{1,18}) duty_cycle=(\d{1,18}) polarity=([01]) enabled=([01])"
    rb"(?: err=(-?\d{1,9}))?"
)
_BYTES = re.compile(rb"(?:[0-9a-f]{2}(?:(?:-|,? )[0-9a-f]{2})*)?")
_POINTER = re.compile(rb"0x[0-9a-f]{1,16}|\(nil\)|[0-9a-f]{8,16}|>c<[0-9a-f]+")
_READS, _TEN_BIT_FLAG, _NO_START = 0x0001, 0x0010, 0x4000


class I2cMessage(NamedTuple):
    """An `i2c_write`, `i2c_read` or `i2c_reply`."""

    what: str  # write, read or reply
    bus: str
    number: int
    address: int
    reads: bool
    goes_on: bool  # from the message before, with no START
    length: int
    data: bytes | None


class Smbus(NamedTuple):
    """An `smbus_write`, `smbus_read` or `smbus_reply`."""

    what: str  # likewise
    bus: str
    address: int
    command: int
    protocol: str
    data: bytes | None


class Result(NamedTuple):
    """An `i2c_result` or `smbus_result`."""

    layer: str
    bus: str
    value: int


class Regmap(NamedTuple):
    """One of the `regmap_*` events."""

    what: str
    bus: str
    address: int
    register: int
    values: tuple[int, ...]  # or the count of a raw write, or the flag of cache_only


class GpioValue(NamedTuple):
    """A `gpio_value` event."""

    number: int
    value: int


class PwmApply(NamedTuple):
    """A `pwm_apply` event."""

    channel: str
    period: int
    duty: int
    inverted: int
    enabled: int
    error: int


# What else a line may be.
OTHER, EVENTS_LOST, NO_BYTES = "other", "lost", "no bytes"
Body = I2cMessage | Smbus | Result | Regmap | GpioValue | PwmApply | str


@dataclass(slots=True)
class TraceEvent:
    """One line of a trace: its time stamp, its event, and what stands before those."""

    stamp: int | None  # nanoseconds
    body: Body
    prefix: bytes = field(default=b"", compare=False)


def task(prefix: bytes) -> bytes | None:
    match = _TASK.search(prefix)
    return match[1] or match[2] if match else None


class Layout(NamedTuple):
    """How the lines of one trace begin."""

    has_task: bool
    is_timed: bool


def layout_of(head: bytes) -> Layout:
    if _WITH_TASK.search(head.replace(b"\n", b"")):
        return Layout(True, True)
    prefixes = (line[: x.start()] for line in head.split(b"\n") if (x := _EVENT.search(line)))
    return Layout(False, any(map(_STAMP.search, prefixes)) or not SURE_EVENT.search(head))


def read_event(layout: Layout, line: bytes) -> TraceEvent | None:
    if usual := _USUAL_LINE.match(line):
        prefix, seconds, micros, rest = usual.groups()
        if body := _usual_body(rest):
            return TraceEvent(int(seconds + micros) * 1000, body, prefix)
    return _any_event(layout, line)


@lru_cache(maxsize=1 << 13)
def _usual_body(text: bytes) -> Body | None:
    name, _, rest = text.partition(b": ")
    try:
        return _body(name.decode(), rest.strip()) if re.fullmatch(_NAMES, name) else None
    except ValueError:
        return None


def _any_event(layout: Layout, line: bytes) -> TraceEvent | None:
    event = _EVENT.search(line)
    if event is None:
        return _other_line(line, layout.has_task)
    prefix = line[: event.start()]
    if (b"=" in prefix or b"gpio_" in prefix) and _FRAGMENT.search(prefix):
        raise ValueError("two events run together")
    try:
        body = _body(event[1].decode(), line[event.end() :].rstrip())
    except ValueError:
        if SURE_EVENT.search(line) or _TRACED_LINE.search(prefix) or event.end() == len(line):
            why = f"this {event[1].decode()} event is damaged, or not as the kernel writes it"
            raise ValueError(why) from None
        return _other_line(line, layout.has_task)
    stamp = _STAMP.match(prefix, prefix.rfind(b" ", 0, -2) + 1) or _STAMP.search(prefix)
    if stamp and layout.has_task:
        # A time after a bare number, or after nothing, may have been wrapped in its middle.
        words = prefix[: stamp.start()].split()
        stamp = stamp if words and not words[-1].isdigit() else None
    if stamp is None and layout.is_timed:
        raise ValueError("it has no time, as the events above it have")
    return TraceEvent(_nanoseconds(stamp), body, prefix)


def _nanoseconds(stamp: re.Match[bytes] | None) -> int | None:
    return int(stamp[1] + stamp[2].ljust(9, b"0")) if stamp else None


def _other_line(line: bytes, has_task: bool) -> TraceEvent | None:
    if _LOST.search(line) or CPU_STARTED in line:
        return TraceEvent(None, EVENTS_LOST)
    prefix = ANY_LINE.search(line)
    is_other_event = prefix and re.match(rb" *(?:\w+:)?(?!i2c_|smbus_)\w+: ", line[prefix.end() :])
    if _FRAGMENT.search(line) and not is_other_event:
        raise ValueError("it looks like a part of an event")
    if prefix is None:
        return None
    is_of_trace = not has_task or _WITH_TASK.match(prefix[0])  # and not of dmesg, pasted beside it
    return TraceEvent(_nanoseconds(_STAMP.search(line)) if is_of_trace else None, OTHER)


@lru_cache(maxsize=1 << 13)
def _body(name: str, text: bytes) -> Body:
    layer, _, what = name.partition("_")
    if text.startswith(b"[FAILED"):
        return NO_BYTES
    if layer == "gpio":
        return GpioValue(*map(int, _matched(_GPIO, text)))
    if layer == "pwm":
        channel, *numbers = _matched(_PWM, text)
        return PwmApply(channel.decode(), *(int(each or 0) for each in numbers))
    return {"i2c": _i2c, "smbus": _smbus, "regmap": _regmap}[layer](what, text)


def _matched(pattern: re.Pattern[bytes], text: bytes) -> tuple[bytes, ...]:
    match = pattern.fullmatch(text)
    if match is None:
        raise ValueError
    return match.groups()


def _address(digits: bytes, flags: bytes) -> int:
    return TEN_BIT if int(flags, 16) & _TEN_BIT_FLAG else int(digits, 16) & 0x7F


def _data(length: bytes | None, text: bytes | None) -> bytes | None:
    """Read a message's bytes, or return None if trace-cmd has printed a pointer in their place."""
    if length is None or text is None:
        raise ValueError
    if not _BYTES.fullmatch(text):
        _matched(_POINTER, text)
        return None if int(length) else b""
    data = bytes.fromhex(re.sub(rb"[-,]", b"", text).decode())
    if len(data) not in (int(length), min(int(length), MOST_SHOWN)):
        raise ValueError
    return data


def _result(layer: str, bus: bytes, digits: bytes) -> Result:
    """It has 16 bits, which trace-cmd prints with no sign: -19 as 65517."""
    return Result(layer, bus.decode(), (int(digits) + 0x8000) % 0x10000 - 0x8000)


def _i2c(what: str, text: bytes) -> Body:
    if what == "result":
        bus, _, result = _matched(_I2C_RESULT, text)
        return _result("i2c", bus, result)
    bus, number, address, flags, length, data = _matched(_I2C, text)
    return I2cMessage(
        what,
        bus.decode(),
        int(number),
        _address(address, flags),
        reads=bool(int(flags, 16) & _READS),
        goes_on=bool(int(flags, 16) & _NO_START),
        length=int(length),
        data=None if what == "read" else _data(length, data),
    )


def _smbus(what: str, text: bytes) -> Body:
    bus, address, flags, command, protocol, length, shown, result = _matched(_SMBUS, text)
    if (what == "result") != (result is not None):
        raise ValueError
    if what == "result":
        return _result("smbus", bus, result)
    data = b"" if what == "read" else _data(length, shown)
    if protocol == b"I2C_BLOCK_BROKEN" and what != "read":
        data = None
    elif protocol == b"I2C_BLOCK_DATA" and data:
        data = data[1:]  # its count is not sent, as that of BLOCK_DATA is
    target = _address(address, flags)
    return Smbus(what, bus.decode(), target, int(command, 16), protocol.decode(), data)


def _regmap(what: str, text: bytes) -> Body:
    device = _I2C_DEVICE.match(text)
    if device is None:  # on another kind of bus
        _matched(_REGMAP, text.partition(b" ")[2])
        return OTHER
    register, shown, count, flag = _matched(_REGMAP, text[device.end() :])
    words = (shown or b"").split()
    if what.startswith("bulk") and {len(word) for word in words} != {2}:
        raise ValueError
    if len(words) != 1 and what.startswith("reg_"):
        raise ValueError
    values = tuple(int(word, 16) for word in words) or (int(count or flag),)
    return Regmap(
        what, f"i2c-{int(device[1])}", int(device[2], 16), int(register or b"0", 16), values
    )
