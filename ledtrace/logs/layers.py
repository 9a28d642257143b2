"""Makes one access of what several of the kernel's layers log: regmap, SMBus, I²C and muxes.

A request is open until its result. One that ends while an earlier, like one is still open is only
that one's way to the wire. regmap has no results, so it counts only for a device that no layer
below has been seen to log. Records leave in the order of their requests.
"""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from ledtrace_core.signals.values import Transfer

from .records import NANOSECONDS, Lost, OnBus, Record

NO_RESULT = "the transfers succeeded, as the trace has no results for them"
_PATIENCE = 2 * NANOSECONDS  # for a result
_MOST_WAITING = 10_000
_TASK = re.compile(rb"(\d+)\s+(?:\([^)]*\)\s+)?\[\d+\]|\[\s*T(\d+)\]")

Place = tuple[str, int]  # bus and address


@dataclass(slots=True)
class Message:
    address: int
    reads: bool
    data: bytes | None  # None if the log lacks it


@dataclass(slots=True, eq=False)
class Request:
    layer: str
    bus: str
    time: int
    prefix: bytes  # of its line
    messages: list[Message] = field(default_factory=list)
    records: list[Record] | None = None  # once it is settled

    def task(self) -> bytes | None:
        match = _TASK.search(self.prefix)
        return match[1] or match[2] if match else None

    def wire(self) -> list[tuple[int, bytes | None]]:
        return [(each.address, None if each.reads else each.data) for each in self.messages]


class Layers:
    def __init__(self, say: Callable[[str], None]) -> None:
        self.open: dict[tuple[str, str], Request] = {}  # by layer and bus, oldest first
        self._say = say
        self._queue: deque[Request] = deque()
        self._logged_below: set[Place] = set()
        self._only_regmap: set[Place] = set()
        # regmap's, until it shows whether a layer below follows.
        self._held: dict[Place, Request] = {}

    def begin(self, layer: str, bus: str, time: int, prefix: bytes) -> Request:
        if (layer, bus) in self.open:
            self._give_up(self.open.pop((layer, bus)))
        request = self.open[layer, bus] = Request(layer, bus, time, prefix)
        self._queue.append(request)
        return request

    def add(self, request: Request, message: Message) -> None:
        request.messages.append(message)
        place = (request.bus, message.address)
        self._logged_below.add(place)
        if place in self._held:
            self._held.pop(place).records = []

    def end(self, layer: str, bus: str, time: int, succeeded: int) -> None:
        """So many of its messages have."""
        request = self.open.get((layer, bus))
        if request is not None:
            outer = self._outer(request) if len(self.open) > 1 else None
            del self.open[layer, bus]
            request.records = [] if outer else self._records(request, time, succeeded, "")
            for mine, theirs in zip(
                request.messages, outer.messages if outer else (), strict=False
            ):
                theirs.data = mine.data if theirs.data is None else theirs.data

    def regmap(self, request: Request, is_final: bool = True) -> None:
        """One that is not final is only the sign of a write, whose bytes may yet be reported."""
        place = (request.bus, request.messages[0].address)
        if place in self._logged_below:
            return
        if earlier := self._held.pop(place, None):
            if not is_final and earlier.messages[0].data is not None:
                self._held[place] = earlier
                return
            replaced = is_final and earlier.messages[0].data is None and len(request.messages) == 1
            earlier.records = [] if replaced else self._from_regmap(earlier)
        self._queue.append(request)
        if is_final and place in self._only_regmap:
            request.records = self._from_regmap(request)
        else:
            self._held[place] = request

    def other(self, record: Record, time: int) -> None:
        self._queue.append(Request("", "", time, b"", records=[record]))

    def lost(self, time: int) -> None:
        for request in self.open.values():
            self._give_up(request)
        self.open.clear()
        self.other(Lost(time), time)

    def settled(self, now: float) -> list[Record]:
        """What nothing to come can change. A request that has waited too long is given up."""
        queue = self._queue
        records: list[Record] = []
        while queue:
            request = queue[0]
            if request.records is None:
                if now - request.time < _PATIENCE and len(queue) < _MOST_WAITING:
                    break
                self._expire(request)
            records += queue.popleft().records or ()
        return records

    def oldest(self, now: int) -> int:
        return self._queue[0].time if self._queue else now

    def stop_holding(self) -> None:
        for request in list(self._held.values()):
            self._expire(request)

    def _expire(self, request: Request) -> None:
        if request.layer == "regmap":
            del self._held[request.bus, request.messages[0].address]
            request.records = self._from_regmap(request)
        else:
            outer = self._outer(request)
            self._give_up(self.open.pop((request.layer, request.bus)))
            for inner in [
                each for each in self.open.values() if not outer and self._carries(each, request)
            ]:
                self.open.pop((inner.layer, inner.bus)).records = []

    def _outer(self, request: Request) -> Request | None:
        for other in self.open.values():
            if other is request:
                break
            if self._carries(request, other):
                return other
        return None

    @staticmethod
    def _carries(inner: Request, outer: Request) -> bool:
        if inner.bus == outer.bus:  # which is locked for the outer one
            return inner.layer == "i2c"
        return inner.wire() == outer.wire() and inner.task() == outer.task()

    def _give_up(self, request: Request) -> None:
        self._say("some transfers have no result, and are taken to have succeeded")
        request.records = self._records(request, request.time, len(request.messages), NO_RESULT)
        # Without results, the same access shows at each layer, one right after the other.
        for other in self.open.values():
            if (
                other.bus == request.bus
                and other.layer == "smbus"
                and other.wire() == request.wire()
            ):
                request.records = []

    def _from_regmap(self, request: Request) -> list[Record]:
        self._only_regmap.add((request.bus, request.messages[0].address))
        self._say("regmap does not log failures; enable the i2c and smbus events to see them")
        return self._records(request, request.time, len(request.messages), "")

    def _records(self, request: Request, end: int, succeeded: int, assumed: str) -> list[Record]:
        records: list[Record] = []
        time, last = request.time, len(request.messages) - 1
        clocks = [time, end]
        for index, message in enumerate(request.messages):
            acked = True if index < succeeded else None
            if message.data is None and acked and not assumed:
                self._say(
                    "some reports lack their bytes; read the trace file itself, not trace-cmd's"
                )
            if message.data is None and not message.reads and acked:
                records.append(Lost(time, request.bus, message.address))
            data = b"" if message.data is None or (message.reads and not acked) else message.data
            octets = [
                (byte, acked, clocks) for byte in (message.address << 1 | message.reads, *data)
            ]
            if message.reads and data:
                octets[-1] = (data[-1], False, clocks)
            stop = end if index == last or not acked else None
            records.append(OnBus(request.bus, Transfer(time, octets, stop), assumed))
            if not acked:
                break
        return records
