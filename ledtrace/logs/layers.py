"""Makes one access of what several of the kernel's layers log: regmap, SMBus, I²C and muxes.

A request is open until its result. One that ends while an earlier, like one is still open is only
that one's way to the wire. regmap has no results, so it counts only for a device that no layer
below has been seen to log. Records leave in the order of their requests.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from .records import NANOSECONDS, Lost, Message, Outcome, Place, Record, on_bus
from .trace_events import task

NO_RESULT = "the transfers succeeded, as the trace has no results for them"
# For a result. A controller may take seconds to time out, but a trace may also have no results.
_PATIENCE, _LITTLE_PATIENCE = 15 * NANOSECONDS, 2 * NANOSECONDS
_MOST_WAITING = 10_000


@dataclass(slots=True, eq=False)
class KernelRequest:
    """One access as one layer of the kernel has logged it."""

    layer: str
    bus: str
    time: int
    prefix: bytes  # of its line
    messages: list[Message] = field(default_factory=list)
    records: list[Record] | None = None  # once it is settled

    @property
    def place(self) -> Place:
        return self.bus, self.messages[0].address

    def wire(self) -> list[tuple[int, bytes | None]]:
        return [(each.address, None if each.reads else each.data) for each in self.messages]

    def carries(self, outer: "KernelRequest") -> bool:
        if self.bus == outer.bus:  # which is locked for the outer one
            return self.layer == "i2c"
        return self.wire() == outer.wire() and task(self.prefix) == task(outer.prefix)


class Layers:
    """Holds the requests that are open, and gives records once their results have come."""

    def __init__(self, say: Callable[[str], None], addresses: frozenset[int]) -> None:
        """Nothing is said of a device at none of these `addresses`."""
        self.open: dict[tuple[str, str], KernelRequest] = {}  # by layer and bus, oldest first
        self.places: set[Place] = set()  # that a layer below regmap has logged
        self.foreign: set[Place] = set()  # those of them where another device has answered
        self._say = say
        self._addresses = addresses
        self._patience = _PATIENCE
        self._queue: deque[KernelRequest] = deque()
        self._only_regmap: set[Place] = set()
        # regmap's, until it shows whether a layer below follows, or the bytes of a raw write.
        self._held: dict[Place, KernelRequest] = {}

    def begin(self, layer: str, bus: str, time: int, prefix: bytes) -> KernelRequest:
        request = self.open[layer, bus] = KernelRequest(layer, bus, time, prefix)
        self._queue.append(request)
        return request

    def add(self, request: KernelRequest, message: Message) -> None:
        request.messages.append(message)
        place = (request.bus, message.address)
        self.places.add(place)
        if place in self._held:
            self._held.pop(place).records = []

    def end(self, request: KernelRequest, outcome: Outcome) -> None:
        outer = self._outer(request) if len(self.open) > 1 else None
        del self.open[request.layer, request.bus]
        self._patience = _PATIENCE
        self._settle(request, outcome)
        if outer:
            request.records = []
            for mine, theirs in zip(request.messages, outer.messages, strict=False):
                theirs.data = mine.data if theirs.data is None else theirs.data

    def abandon(self, layer: str, bus: str) -> None:
        """Another request begins there, so one that is still open gets no result."""
        if (layer, bus) in self.open:
            self._give_up(self.open.pop((layer, bus)))

    def regmap(self, request: KernelRequest, replaces: bool = False) -> None:
        """It `replaces` the one before if that was only the sign of this write, with no bytes."""
        if request.place in self.places:
            return
        if earlier := self._held.pop(request.place, None):
            if replaces:
                earlier.records = []
            else:
                self._settle_regmap(earlier)
        self._queue.append(request)
        if request.place in self._only_regmap and request.messages[0].data is not None:
            self._settle_regmap(request)
        else:
            self._held[request.place] = request

    def other(self, record: Record, time: int) -> None:
        self._queue.append(KernelRequest("", "", time, b"", records=[record]))

    def lost(self, time: int) -> None:
        for layer, bus in list(self.open):
            self.abandon(layer, bus)
        self.other(Lost(time), time)

    def settled(self, now: float) -> list[Record]:
        """What nothing to come can change. A request that has waited too long is given up."""
        queue = self._queue
        records: list[Record] = []
        while queue:
            request = queue[0]
            if request.records is None:
                patience = _LITTLE_PATIENCE if request.layer == "regmap" else self._patience
                if now - request.time < patience and len(queue) < _MOST_WAITING:
                    break
                self._expire(request)
            records += queue.popleft().records or ()
        return records

    def oldest(self, now: int) -> int:
        return self._queue[0].time if self._queue else now

    def stop_holding(self) -> None:
        for request in list(self._held.values()):
            self._expire(request)

    def _expire(self, request: KernelRequest) -> None:
        if request.layer == "regmap":
            self._settle_regmap(self._held.pop(request.place))
            return
        outer = self._outer(request)
        self.abandon(request.layer, request.bus)
        for inner in [each for each in self.open.values() if not outer and each.carries(request)]:
            self.open.pop((inner.layer, inner.bus)).records = []

    def _outer(self, request: KernelRequest) -> KernelRequest | None:
        for other in self.open.values():
            if other is request:
                break
            if request.carries(other):
                return other
        return None

    def _give_up(self, request: KernelRequest) -> None:
        if request.place[1] in self._addresses:
            self._say("some transfers have no result, and are taken to have succeeded")
            self._patience = _LITTLE_PATIENCE
        self._settle(request, Outcome(request.time, len(request.messages), NO_RESULT))
        # Without results, the same access shows at each layer, one right after the other.
        outer = self.open.get(("smbus", request.bus))
        if outer and outer.wire() == request.wire():
            request.records = []

    def _settle_regmap(self, request: KernelRequest) -> None:
        self._only_regmap.add(request.place)
        if request.place[1] in self._addresses:
            lacks = "failures"
            if request.messages[0].data is None:
                lacks = "the bytes of a cache sync or of a failed write"
            self._say(f"regmap does not log {lacks}; enable the i2c and smbus events to see them")
        outcome = Outcome(request.time, len(request.messages))
        request.records = on_bus(request.bus, request.time, request.messages, outcome)

    def _settle(self, request: KernelRequest, outcome: Outcome) -> None:
        request.records = on_bus(request.bus, request.time, request.messages, outcome)
        if outcome.succeeded and request.messages[0].address not in self._addresses:
            self.foreign.add(request.place)
