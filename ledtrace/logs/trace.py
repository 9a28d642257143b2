"""Linux trace events, with the prefixes of the trace file, trace-cmd, perf and dmesg.

The layouts are those of the kernel's include/trace/events/{i2c,smbus,gpio,pwm}.h and
drivers/base/regmap/trace.h. Other lines are passed over.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from ..readers.capture import Settings
from ..readers.source import Source
from .layers import Layers, Message, Request
from .records import MOST_OCTETS, NANOSECONDS, Gpio, Log, PwmSetting, Record

_EVENT = re.compile(
    rb"[ :]((?:i2c|smbus)_(?:write|read|reply|result)(?=: +(?:i2c-\d|\[FAILED))"
    rb"|regmap_(?:reg_write|reg_read|bulk_write|bulk_read|hw_write_start)(?=: +\d+-00[0-7])"
    rb"|gpio_value(?=: +\d)|pwm_apply(?=: +\S+: period=)): +"
)
_BODY = re.compile(rb"_(?:write|read|reply|result|start|value|apply): +(.*)")
_MOST_BODIES = 50_000
_LOST = re.compile(
    rb"\[LOST (?:\d+ )?EVENTS\]|EVENTS DROPPED\]|PERF_RECORD_LOST|\d+ printk messages dropped"
    rb"|##### CPU \d+ buffer started"
)
_OVERWRITTEN = re.compile(rb"entries-in-buffer/entries-written: (\d+)/(?!\1\b)")
_STAMP = re.compile(rb"(?<![\d.:])(\d{1,10})\.(\d{3,9})(?::|\])")
_OTHER_LINE = re.compile(
    rb"(?m)^# tracer: |\[\d{3}\] .{0,8} *\d+\.\d{3,9}: |^(?:<\d+>)?\[ *\d+\.\d{6}\]"
)
_BYTES = re.compile(rb"(?:[0-9a-f]{2}(?:[- ]|$))*")

_BUS, _HEX = rb"(i2c-\d{1,9}) ", rb"([0-9a-f]{1,8})"
_TARGET, _DATA = rb"a=" + _HEX + rb" f=" + _HEX, rb" l=(\d{1,9})(?: \[(.*)\])?"
_I2C = re.compile(_BUS + rb"#(\d{1,9}) " + _TARGET + _DATA)
_I2C_RESULT = re.compile(_BUS + rb"n=(\d{1,9}) ret=(-?\d{1,9})")
_SMBUS = re.compile(
    _BUS + _TARGET + rb" c=([0-9a-f]{1,2}) (\w+)(?:" + _DATA + rb"| (?:wr|rd) res=(-?\d{1,9}))?"
)
_REGMAP = re.compile(
    rb"(\d{1,9})-(00[0-7][0-9a-f])\S* reg=" + _HEX + rb" (?:val=([0-9a-f ]+)|count=(\d+))"
)
_GPIO = re.compile(rb"(\d{1,9}) +(?:get|set) (-?\d{1,9})")
_PWM = re.compile(
    rb"([\w.()]{1,40}): period=(\d{1,18}) duty_cycle=(\d{1,18}) polarity=([01]) enabled=([01])"
    rb"(?: err=(-?\d{1,9}))?"
)
_READS, _TEN_BIT, _NO_START = 0x0001, 0x0010, 0x4000
_CLOCK_SKEW = NANOSECONDS  # between processors, at most


def is_trace(head: bytes) -> bool:
    return bool(_EVENT.search(b" " + head.replace(b"\n", b"\n ")) or _OTHER_LINE.search(head))


def _event(line: bytes) -> re.Match[bytes] | None:
    """In the line with a space before it. Most events follow the first colon, which is quicker."""
    line = b" " + line
    return _EVENT.match(line, line.find(b": ") + 1) or (_BODY.search(line) and _EVENT.search(line))


def _stamp(text: bytes) -> int | None:
    match = _STAMP.match(text, text.rfind(b" ", 0, -2) + 1) or _STAMP.search(text)
    return int(match[1] + match[2].ljust(9, b"0")) if match else None


@lru_cache(maxsize=1 << 12)
def _data(length: bytes, text: bytes | None) -> bytes | None:
    """None if they are not all there: trace-cmd may print a pointer, and the kernel stops at 64."""
    if text is None:
        raise ValueError
    text = text.removeprefix(b"ARRAY[").rstrip(b"]").replace(b", ", b" ")
    data = bytes.fromhex(text.replace(b"-", b" ").decode()) if _BYTES.fullmatch(text) else None
    return data if data is not None and len(data) == int(length) else None if int(length) else b""


def _result(text: bytes) -> int:
    """It has 16 bits, which trace-cmd prints with no sign: -19 as 65517."""
    return (int(text) + 0x8000) % 0x10000 - 0x8000


@lru_cache(maxsize=1 << 13)
def _matched(pattern: re.Pattern[bytes], body: bytes) -> tuple[bytes, ...]:
    match = pattern.fullmatch(body)
    if match is None:
        raise ValueError
    return match.groups()


class Trace(Log):
    kind = "kernel trace"
    if_empty = "it has no i2c, smbus, regmap or pwm_apply event; enable those and record again"

    def __init__(self, source: Source, settings: Settings) -> None:
        head = source.text_head()
        lines = (x for x in head.split(b"\n") if _event(x) or _OTHER_LINE.search(x))
        first = next((x for x in lines if not x.startswith(b"#")), None)
        super().__init__(source, timed=first is None or _stamp(first) is not None)
        self._settings = settings
        self._origin = _stamp(first or b"")
        if _OVERWRITTEN.search(head):
            settings.say("the trace's beginning was overwritten; raise buffer_size_kb to keep it")

    def batches(self) -> Iterator[list[Record]]:
        return self._batches(self._settings.say, lambda block: True)

    def samples(self) -> Iterator[list[Record]]:
        seen: set[bytes] = set()

        def is_new(block: bytes) -> bool:
            if len(seen) > _MOST_BODIES:
                seen.clear()
            count = len(seen)
            seen.update(_BODY.findall(block))
            return len(seen) > count

        return self._batches(lambda _: None, is_new)

    def _batches(
        self, say: Callable[[str], None], is_wanted: Callable[[bytes], bool]
    ) -> Iterator[list[Record]]:
        parser, self.now, time, number = _Parser(say), 0, 0, 0
        for block in self.source.text_blocks():
            if not is_wanted(block):
                number += block.count(b"\n")
                continue
            for line in block.removesuffix(b"\n").split(b"\n") if block else ():
                number += 1
                if event := _event(line):
                    prefix, body = event.string[: event.start() + 1], event.string[event.end() :]
                    time = self._time(prefix, time, number)
                    try:
                        parser.take(event[1], time, prefix, body.rstrip())
                    except ValueError:
                        if block.endswith(b"\n"):
                            raise self.source.error(
                                f"line {number}: this {event[1].decode()} event is damaged, or not "
                                "as the kernel writes it"
                            ) from None
                        say(f"line {number}, the last, is cut off; decoded up to there")
                elif _LOST.search(line):
                    say(
                        "events were lost, so what was set before is in doubt; raise buffer_size_kb"
                    )
                    parser.layers.lost(time)
            # Other events show how long the trace goes on.
            last = next((x for x in reversed(block.rsplit(b"\n", 8)) if _OTHER_LINE.search(x)), b"")
            if self.timed and self._origin is not None and (stamp := _stamp(last)):
                time = max(time, stamp - self._origin)
            if not block:
                parser.layers.stop_holding()
            records = parser.layers.settled(time)
            self.now = parser.layers.oldest(time)
            self._settings.progress(self.source.progress())
            yield records
        self.now = time
        yield parser.layers.settled(float("inf"))

    def _time(self, prefix: bytes, last: int, number: int) -> int:
        if not self.timed:
            return last + 1
        stamp = _stamp(prefix)
        if stamp is None:
            raise self.source.error(f"line {number}: it has no time, as the events above it have")
        if self._origin is None:
            self._origin = stamp
        if stamp - self._origin < last - _CLOCK_SKEW:
            raise self.source.error(f"line {number}: the time goes back; keep one boot to a file")
        return max(last, stamp - self._origin)


class _Parser:
    def __init__(self, say: Callable[[str], None]) -> None:
        self.layers = Layers(say)
        self._say = say
        self._numbered: dict[str, dict[int, Message]] = {}  # the messages of each bus's request

    def take(self, event: bytes, time: int, prefix: bytes, body: bytes) -> None:
        layer, _, what = event.partition(b"_")
        if body.startswith(b"[FAILED"):
            self._say("some reports lack their bytes; read the trace file itself, not trace-cmd's")
            self.layers.lost(time)
        else:
            _HANDLERS[layer](self, what, time, prefix, body)

    def _i2c(self, what: bytes, time: int, prefix: bytes, body: bytes) -> None:
        layers = self.layers
        if what == b"result":
            name, _, result = _matched(_I2C_RESULT, body)
            numbered, done = self._numbered.get(name.decode(), {}), _result(result)
            # Messages that go on from the one before are joined to it.
            failed = {id(each) for index, each in numbered.items() if index >= done}
            layers.end("i2c", name.decode(), time, len(set(map(id, numbered.values())) - failed))
            return
        name, number, address, flags, length, text = _matched(_I2C, body)
        bus, index, options = name.decode(), int(number), int(flags, 16)
        request = layers.open.get(("i2c", bus))
        data = None if what == b"read" else _data(length, text)
        if what == b"reply":
            if request and index in self._numbered[bus]:
                self._numbered[bus][index].data = data
            return
        if request is None or index in self._numbered[bus] or len(request.messages) > MOST_OCTETS:
            request, self._numbered[bus] = layers.begin("i2c", bus, time, prefix), {}
        last = request.messages[-1] if request.messages else None
        if options & _NO_START and last and not last.reads and what == b"write":
            last.data = (
                None if data is None or last.data is None else (last.data + data)[:MOST_OCTETS]
            )
        else:
            last = Message(
                0x78 if options & _TEN_BIT else int(address, 16) & 0x7F,
                bool(options & _READS),
                data,
            )
            layers.add(request, last)
        self._numbered[bus][index] = last

    def _smbus(self, what: bytes, time: int, prefix: bytes, body: bytes) -> None:
        name, target, _, command, protocol, length, text, result = _matched(_SMBUS, body)
        layers, bus, address = self.layers, name.decode(), int(target, 16) & 0x7F
        request = layers.open.get(("smbus", bus))
        if (what == b"result") != (result is not None):
            raise ValueError
        if what == b"result":
            layers.end(
                "smbus", bus, time, len(request.messages) if request and _result(result) >= 0 else 0
            )
            return
        data = b"" if what == b"read" else _data(length, text)
        if protocol == b"I2C_BLOCK_BROKEN" and what != b"read":
            data = None
        elif protocol == b"I2C_BLOCK_DATA" and data:
            data = data[1:]  # its count is not sent, as that of BLOCK_DATA is
        if what == b"reply":
            if request and request.messages[-1].reads and data is not None:
                request.messages[-1].data = data
            return
        request, pointer = layers.begin("smbus", bus, time, prefix), bytes([int(command, 16)])
        if protocol == b"QUICK":
            layers.add(request, Message(address, what == b"read", b""))
            return
        if what == b"write" or protocol != b"BYTE":
            layers.add(request, Message(address, False, None if data is None else pointer + data))
        if what == b"read" or protocol.endswith(b"PROC_CALL"):
            layers.add(request, Message(address, True, None))

    def _regmap(self, what: bytes, time: int, prefix: bytes, body: bytes) -> None:
        number, target, register, text, count = _matched(_REGMAP, body)
        address, numbers = int(target, 16), [int(x, 16) for x in (register, *(text or b"").split())]
        if max(numbers) > 0xFF or count == b"1":  # another kind of chip, or reg_write says it
            return
        if count is not None:
            messages = [Message(address, False, None)]
        elif what.endswith(b"write"):
            messages = [Message(address, False, bytes(numbers))]
        else:
            messages = [
                Message(address, False, bytes(numbers[:1])),
                Message(address, True, bytes(numbers[1:])),
            ]
        self.layers.regmap(
            Request("regmap", f"i2c-{int(number)}", time, prefix, messages), count is None
        )

    def _gpio(self, what: bytes, time: int, prefix: bytes, body: bytes) -> None:
        number, value = map(int, _matched(_GPIO, body))
        if value >= 0:
            self.layers.other(Gpio(time, f"gpio{number}", min(1, value)), time)

    def _pwm(self, what: bytes, time: int, prefix: bytes, body: bytes) -> None:
        channel, *numbers = _matched(_PWM, body)
        period, duty, inverted, enabled, error = (int(each or 0) for each in numbers)
        if not error:
            # A disabled output is taken to rest at its inactive level, as most do.
            period, active = period or 1, min(duty, period) * enabled
            self.layers.other(
                PwmSetting(time, channel.decode(), period - active if inverted else active, period),
                time,
            )


_HANDLERS = {
    b"i2c": _Parser._i2c,
    b"smbus": _Parser._smbus,
    b"regmap": _Parser._regmap,
    b"gpio": _Parser._gpio,
    b"pwm": _Parser._pwm,
}
