"""A Linux trace: picks out the lines that matter, and gives their events a time."""

import re
from collections.abc import Iterator
from functools import partial

from ledtrace_core.diagnosis.rules.wrong_address import shifted

from ..readers.capture import Settings
from ..readers.source import Source
from .cleaning import Line, Unreadable, Unwrapper, clean, numbered
from .kernel import Kernel
from .records import NANOSECONDS, Gpio, Log, Lost, OnBus, Record
from .trace_events import (
    ANY_LINE,
    CPU_STARTED,
    OTHER,
    SURE_EVENT,
    TraceEvent,
    layout_of,
    read_event,
)

_OVERWRITTEN = re.compile(rb"entries-in-buffer/entries-written: (\d+)/(?!\1\b)")
_BODY = re.compile(rb"_(?:write|read|reply|result|start|only|apply): +(.*)")
_MOST_BODIES = _MOST_KEPT_LINES = 50_000
_CLOCK_SKEW = NANOSECONDS  # between processors, at most
_CPU_MISSING = "no other processor wrote to the chip before its buffer started"


def has_events(head: bytes) -> bool:
    return bool(SURE_EVENT.search(head) or SURE_EVENT.search(head.replace(b"\n", b"")))


def is_trace(head: bytes) -> bool:
    """Whether this text is a trace, even one with none of our events."""
    return bool(re.search(rb"(?m)^# tracer: ", head) or ANY_LINE.search(head))


def _sifted(block: bytes, first: int, buses: dict[str, set[int]]) -> list[Line]:
    """The lines but those of other events, and of these addresses. The last shows the time.

    A trace is nearly all touch traffic, so this is done for a whole block by one pattern.
    """
    if not block or (not buses and block.count(b": i2c-") == block.count(b"\n")):
        return numbered(first, block)
    others = [rb"(?<=\.\d{6}: ) *(?!i2c|smbus|regmap|gpio|pwm)\w+: "]
    for bus, addresses in buses.items():
        known = b"|".join(b"%03x" % address for address in sorted(addresses))
        others.insert(0, rb" *%s (?:n=|(?:#\d+ )?a=(?:%s) )" % (bus.encode(), known))
    wanted = re.compile(rb"\n(?!.*: (?:%s).*\n)(.*)" % b"|".join(others))
    text, numbers, texts = b"\n" + block.removesuffix(b"\n"), [], []
    number, place = first, 0
    for match in wanted.finditer(text):
        number, place = number + text.count(b"\n", place, match.start()), match.start()
        numbers.append(number)
        texts.append(match[1])
    # A result names no address, so it is needed once its bus shows another device.
    before_last = b"\n".join(texts[:-1])
    foreign = {bus: each for bus, each in buses.items() if b"%s " % bus.encode() not in before_last}
    if foreign != buses:
        return _sifted(block, first, foreign)
    return list(zip(numbers, clean(b"\n".join(texts)).split(b"\n"), strict=True))


class Trace(Log):
    """A Linux trace, from a file or a pipe."""

    kind = "kernel trace"
    if_empty = (
        "it has no i2c, smbus, regmap, gpio_value or pwm_apply event; enable those, write 1 to "
        "tracing_on, which Android leaves at 0, and record again"
    )

    def __init__(self, source: Source, settings: Settings) -> None:
        head = clean(source.text_head())
        layout = layout_of(head)
        super().__init__(source, settings, layout.is_timed)
        self._lines = Unwrapper(partial(read_event, layout))
        self._origin: int | None = None
        self._kept: dict[int, list[Line]] = {}  # by the first pass, to spare the second the sifting
        self._addresses = settings.addresses.union(*map(shifted, settings.addresses))
        self._whole_from = 0  # the line from which every processor's events are there
        if _OVERWRITTEN.search(head) or CPU_STARTED in head:
            settings.say("the trace's beginning was overwritten; raise buffer_size_kb to keep it")
            self._whole_from = self._last_cpu_start()

    def _last_cpu_start(self) -> int:
        """The number of its line, or 0."""
        self.source.whole()
        numbers = (
            first + block.count(b"\n", 0, block.rindex(CPU_STARTED))
            for first, block in self.blocks(lambda _: None)
            if CPU_STARTED in block
        )
        return max(numbers, default=0)

    def batches(self) -> Iterator[list[Record]]:
        kernel = Kernel(self.settings.say, self._addresses)
        return self._batches(kernel, self._all_blocks(kernel))

    def samples(self) -> Iterator[list[Record]]:
        kernel = Kernel(lambda _: None, self._addresses)
        return self._batches(kernel, self._new_blocks(kernel))

    def _all_blocks(self, kernel: Kernel) -> Iterator[list[Line]]:
        for first, block in self.blocks(self.settings.say):
            yield self._kept.pop(first, []) or _sifted(block, first, kernel.foreign_buses())

    def _new_blocks(self, kernel: Kernel) -> Iterator[list[Line]]:
        """Yield the blocks that have a GPIO, or an event that no block before had."""
        seen: set[bytes] = set()
        room = _MOST_KEPT_LINES
        for first, block in self.blocks(lambda _: None):
            lines = _sifted(block, first, kernel.foreign_buses())
            if len(lines) <= room:
                self._kept[first], room = lines, room - len(lines)
            if len(seen) > _MOST_BODIES:
                seen.clear()
            count, text = len(seen), b"\n".join(line for _, line in lines)
            seen.update(_BODY.findall(text))
            if len(seen) > count or not count or b"gpio_value" in text:
                yield lines

    def _batches(self, kernel: Kernel, blocks: Iterator[list[Line]]) -> Iterator[list[Record]]:
        self.now = time = 0
        whole_since = float("inf") if self._whole_from else -1
        for events in self._lines.batches(blocks):
            for number, event in events:
                if isinstance(event, Unreadable):
                    if self.doubts.unreadable(number, event.why):
                        kernel.layers.lost(time)
                    continue
                time = self._time(event, time, number)
                kernel.on_event(event, time)
                if number == self._whole_from:
                    whole_since = time
            if self.source.is_waiting:
                kernel.layers.stop_holding()
            records = kernel.layers.settled(time)
            self.now = kernel.layers.oldest(time)
            self.settings.progress(self.source.progress())
            yield _doubted(records, whole_since)
        self.now = time
        yield _doubted(kernel.layers.settled(float("inf")), whole_since)

    def _time(self, event: TraceEvent, last: int, number: int) -> int:
        if not self.timed:
            return last + 1
        if event.stamp is None:
            return last
        if self._origin is None:
            self._origin = event.stamp
        if event.stamp - self._origin < last - _CLOCK_SKEW and event.body != OTHER:
            raise self.source.error(f"line {number}: the time goes back; keep one boot to a file")
        return max(last, event.stamp - self._origin)


def _doubted(records: list[Record], until: float) -> list[Record]:
    """Up to then, the events of some processor are missing throughout."""
    if until < 0:
        return records
    doubted: list[Record] = []
    for record in records:
        if isinstance(record, OnBus) and (record.transfer.start or 0) <= until:
            doubted.append(record._replace(assumed=record.assumed or _CPU_MISSING))
        elif isinstance(record, Gpio) and record.time <= until:
            doubted += [record, Lost(record.time)]
        else:
            doubted.append(record)
    return doubted
