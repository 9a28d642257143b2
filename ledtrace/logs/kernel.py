"""Turns the kernel's trace events into the requests of its layers, and into records of its pins."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from . import trace_events as events
from .layers import KernelRequest, Layers
from .records import MOST_OCTETS, Gpio, Message, Outcome, Place, PwmSetting
from .trace_events import GpioValue, I2cMessage, PwmApply, Regmap, Result, Smbus, TraceEvent

_NO_BYTES = "some reports lack their bytes; read the trace file itself, not trace-cmd's"
_MOST_REPEATED = 256


@dataclass
class _Regmap:
    """What one device's regmap has logged."""

    is_cache_only: bool = False
    # A write shows as reg_write and as hw_write_start, in an order that depends on the kernel.
    # These are the registers of the one that still lacks the other.
    written: int | None = None
    started: int | None = None
    singles: list[tuple[bool, int, int]] = field(default_factory=list)  # a bulk may repeat them


class Kernel:
    """Follows a trace's events, and knows what each layer and regmap has under way."""

    def __init__(self, say: Callable[[str], None], addresses: frozenset[int]) -> None:
        """Of a device at none of these `addresses`, the first transfer is enough."""
        self.layers = Layers(say, addresses)
        self._say = say
        self._addresses = addresses
        self._numbered: dict[str, dict[int, Message]] = {}  # the messages of each bus's request
        self._regmaps: dict[Place, _Regmap] = defaultdict(_Regmap)

    def foreign_buses(self) -> dict[str, set[int]]:
        """Return the buses that have shown only other devices, with their addresses."""
        buses: dict[str, set[int]] = {}
        for bus, address in self.layers.foreign:
            buses.setdefault(bus, set()).add(address)
        busy = {bus for bus, _ in self.layers.places - self.layers.foreign}
        return {bus: addresses for bus, addresses in buses.items() if bus not in busy}

    def on_event(self, event: TraceEvent, time: int) -> None:
        body = event.body
        if isinstance(body, Result):
            self._result(body, time)
        elif isinstance(body, I2cMessage):
            self._i2c(body, time, event.prefix)
        elif isinstance(body, Smbus):
            self._smbus(body, time, event.prefix)
        elif isinstance(body, Regmap):
            self._regmap(body, time, event.prefix)
        elif isinstance(body, GpioValue):
            if body.value >= 0:
                self.layers.other(Gpio(time, f"gpio{body.number}", min(1, body.value)), time)
        elif isinstance(body, PwmApply):
            self._pwm(body, time)
        elif body == events.NO_BYTES:
            self._say(_NO_BYTES)
            self.layers.lost(time)
        elif body == events.EVENTS_LOST:
            self._say("events were lost, so what was set before is in doubt; raise buffer_size_kb")
            self.layers.lost(time)

    def _result(self, result: Result, time: int) -> None:
        request = self.layers.open.get((result.layer, result.bus))
        if request is None:
            return
        count, errno = len(request.messages), 0
        if result.value < 0:
            count, errno = 0, -result.value
        elif result.layer == "i2c" and result.value <= max(self._numbered[result.bus]):
            # It counts the messages before some were joined.
            numbered = self._numbered[result.bus].items()
            count -= len({id(message) for number, message in numbered if number >= result.value})
        self.layers.end(request, Outcome(time, count, "", errno))

    def _note_bytes(self, event: I2cMessage | Smbus) -> None:
        if event.address in self._addresses and event.what != "read":
            if event.data is None:
                self._say(_NO_BYTES)
            elif isinstance(event, I2cMessage) and event.length > len(event.data):
                shown = f"the kernel shows only the first {events.MOST_SHOWN} bytes of a message"
                self._say(f"{shown}, so the rest is left out")

    def _i2c(self, event: I2cMessage, time: int, prefix: bytes) -> None:
        layers, bus, data = self.layers, event.bus, event.data
        request = layers.open.get(("i2c", bus))
        self._note_bytes(event)
        if event.what == "reply":
            if request and event.number in self._numbered[bus]:
                self._numbered[bus][event.number].data = data
            return
        if request and (event.number in self._numbered[bus] or len(request.messages) > MOST_OCTETS):
            layers.abandon("i2c", bus)
            request = None
        if (bus, event.address) in layers.foreign:
            return
        if request is None:
            request, self._numbered[bus] = layers.begin("i2c", bus, time, prefix), {}
        last = request.messages[-1] if request.messages else None
        if event.goes_on and last and not last.reads and event.what == "write":
            is_known = data is not None and last.data is not None
            last.data = ((last.data or b"") + (data or b""))[:MOST_OCTETS] if is_known else None
        else:
            last = Message(event.address, event.reads, data)
            layers.add(request, last)
        self._numbered[bus][event.number] = last

    def _smbus(self, event: Smbus, time: int, prefix: bytes) -> None:
        layers, (what, bus, address, command, protocol, data) = self.layers, event
        self._note_bytes(event)
        if what == "reply":
            request = layers.open.get(("smbus", bus))
            if request and request.messages[-1].reads and data is not None:
                request.messages[-1].data = data
            return
        layers.abandon("smbus", bus)
        if (bus, address) in layers.foreign:
            return
        request = layers.begin("smbus", bus, time, prefix)
        if protocol == "QUICK":
            layers.add(request, Message(address, what == "read", b""))
            return
        if what == "write" or protocol != "BYTE":
            sent = None if data is None else bytes([command]) + data
            layers.add(request, Message(address, False, sent))
        if what == "read" or protocol.endswith("PROC_CALL"):
            layers.add(request, Message(address, True, None))

    def _regmap(self, event: Regmap, time: int, prefix: bytes) -> None:
        what, bus, address, register, values = event
        state = self._regmaps[bus, address]
        request, reads = KernelRequest("regmap", bus, time, prefix), what.endswith("read")
        has_bytes = max(register, *values) <= 0xFF  # or it is another kind of chip
        if what == "cache_only":
            state.is_cache_only = bool(values[0])
        elif what == "hw_write_start":
            written, state.written = state.written, None
            if (written, values) != (register, (1,)):
                state.started, request.messages = register, [Message(address, False, None)]
                self.layers.regmap(request)
            if values != (1,):
                state.singles.clear()
        elif has_bytes and self._is_news(state, event):
            was_started, state.started = not reads and state.started == register, None
            state.written = None if was_started or reads else register
            request.messages = [Message(address, False, bytes([register, *values]))]
            if reads:
                pointer = Message(address, False, bytes([register]))
                request.messages = [pointer, Message(address, True, bytes(values))]
            self.layers.regmap(request, replaces=was_started)

    @staticmethod
    def _is_news(state: _Regmap, event: Regmap) -> bool:
        """A bulk access is logged even if it stayed in the cache, or went register by register."""
        reads = event.what.endswith("read")
        each = [(reads, register, x) for register, x in enumerate(event.values, event.register)]
        if event.what.startswith("reg_"):
            state.singles = state.singles[-_MOST_REPEATED:] + each
            return True
        singles, state.singles = state.singles, []
        return not state.is_cache_only and singles[-len(each) :] != each

    def _pwm(self, event: PwmApply, time: int) -> None:
        if not event.error:
            period = event.period or 1
            active = min(event.duty, period) if event.enabled else 0
            high = period - active if event.inverted else active
            self.layers.other(
                PwmSetting(time, event.channel, high, period, bool(event.enabled)), time
            )
