"""Plays a log: hands the pipelines the values that a waveform's stages would give."""

from collections import deque
from collections.abc import Callable, Iterator

from ledtrace_core.base.clock import Clock
from ledtrace_core.signals.values import Dumped, Gap, Logged, MaybeReset, PinLevel

from ..detect.devices import Device
from ..detect.log import LogSurvey
from ..detect.request import Request
from ..logs.doubts import UNREADABLE
from ..logs.expresswire import first_level
from ..logs.records import DumpValues, Gpio, Log, Lost, OnBus, PwmSetting, Record
from .lines import CtrlLine, PwmLine

_RECALLED = 64  # changes of a line, for a chip that live input shows only later
_MOST_NAMED = 3


class LogPlayback:
    """Finds the chips in a log, and gives each its records."""

    def __init__(self, log: Log, request: Request, say: Callable[[str], None]) -> None:
        self.clock = Clock(log.rate, timed=log.timed, is_probed=False)
        self.has_traffic = log.has_traffic
        self.now = self.unreadable_lines = 0
        self._log = log
        self._say = say
        self._survey = LogSurvey(log, request, say)
        self._recent: dict[str, deque[Gpio | PwmSetting]] = {}  # by line
        self._lines: dict[Device, PwmLine | CtrlLine] = {}
        self._fallen: dict[Device, set[str]] = {}  # GPIOs, since its last transfer
        self._pin_changes: dict[Device, list[tuple[float, str, int]]] = {}
        self._keeps_pins = not log.source.is_live
        if not log.source.is_live:
            for records in log.samples():
                self._survey.take(records)
        self.devices = self._survey.devices(not log.source.is_live)
        if log.has_traffic and log.timed:
            say(f"a {log.kind} has no waveform, so timing was not checked")
        elif log.has_traffic:
            unchecked = "timing and the rules that need times were not checked"
            say(f"a {log.kind} has no waveform and no times, so {unchecked}")

    def description(self) -> str:
        length = f"{self.clock.time(self.now)} of " if self.clock.timed else ""
        buses = dict.fromkeys(device.place for device in self.devices if self.has_traffic)
        return f"{length}{self._log.kind}" + (f" on {', '.join(buses)}" if buses else "")

    def play(self, detail: bool) -> Iterator[None]:
        """Feed the log to the pipelines, and yield after each batch. A log has no detail."""
        log = self._log
        for records in log.batches():
            if log.source.is_live:
                self._survey.take(records)
                self.devices[:] = self._survey.devices(False)
            for device in self.devices:
                if device not in self._lines:
                    self._start(device, records)
            for record in records:
                self._on_record(record)
            self.now = log.now
            for line in self._lines.values():
                line.advance(self.now, log.source.is_waiting)
            yield

    def finish(self) -> None:
        if not self.devices:
            self._survey.devices(True)
        remarks = self._log.doubts.finish()
        self.unreadable_lines = self._log.doubts.counts[UNREADABLE]
        for device, line in self._lines.items():
            device.remarks += remarks + self._name_enables(device)
            line.finish(self.now)

    def enable_pins(self, device: Device) -> Iterator[tuple[float, str, int]]:
        return iter(self._pin_changes.get(device, ()))

    def _start(self, device: Device, records: list[Record]) -> None:
        snapshot = next((each.values for each in records if isinstance(each, DumpValues)), {})
        if snapshot:
            device.options = device.options | {"registers": device.options["registers"] | snapshot}
        levels: list[int | None] = [None] * len(device.chip.pins)
        is_live, gpio = self._log.source.is_live, self._survey.gpios.get(device.place)
        if gpio:
            inverted = device.options["polarity"] == "inverted"
            level = first_level([x._replace(level=x.level ^ inverted) for x in gpio.first])
            device.start([level ^ inverted], self.clock, False, is_live)
            self._lines[device] = CtrlLine(device, level)
        else:
            device.start(levels, self.clock, False, is_live)
            self._lines[device] = PwmLine(device)
        self._fallen[device] = set()
        if snapshot:
            device.pipeline.take(Dumped(snapshot))
        recalled = (x for each in self._recent.values() for x in (each if gpio else [each[-1]]))
        for record in sorted(recalled, key=lambda record: record.time):
            self._line_changed(device, record)

    def _on_record(self, record: Record) -> None:
        if type(record) is OnBus:
            for device in self.devices:
                if device.place == record.bus:
                    pipeline, transfer = device.pipeline, record.transfer
                    time = transfer.octets[0][2][0]
                    pipeline.clock.advance(time)
                    if self._fallen[device]:
                        self._doubt_if_reset(device, time)
                        self._fallen[device].clear()
                    pipeline.take(Logged(transfer, record.assumed, record.errno))
        elif isinstance(record, Gpio | PwmSetting):
            self._recent.setdefault(record.channel, deque(maxlen=_RECALLED)).append(record)
            for device in self.devices:
                self._line_changed(device, record)
        elif isinstance(record, Lost):
            for device in self.devices:
                place = (device.place, device.options.get("address"))
                if device.chip.has_bus and (record.bus is None or record[1:] == place):
                    device.pipeline.clock.advance(record.time)
                    device.pipeline.take(Gap(record.time))

    def _line_changed(self, device: Device, record: Gpio | PwmSetting) -> None:
        for role in (role for role, line in device.pins.items() if line == record.channel):
            if isinstance(record, PwmSetting) or role == "pwm" or not device.chip.has_bus:
                self._lines[device].on_change(record)
                continue
            device.pipeline.clock.advance(record.time)
            device.pipeline.take(PinLevel(record.time, role, record.level))
            if self._keeps_pins:
                change = (record.time / self.clock.rate, role, record.level)
                self._pin_changes.setdefault(device, []).append(change)
        if isinstance(record, Gpio) and not record.level and device.chip.has_bus:
            self._fallen[device].add(record.channel)
            self._doubt_if_reset(device, record.time)

    def _doubt_if_reset(self, device: Device, time: int) -> None:
        """Live input may show only after a fall that the line behaves like the enable pin."""
        for line in self._survey.unbound_enables(device):
            if line in self._fallen[device]:
                self._name_enables(device)
                assumed = f"{_spelled(line)} is not {device.chip.enable_role.upper()}"
                device.pipeline.clock.advance(time)
                device.pipeline.take(MaybeReset(time, assumed))

    def _name_enables(self, device: Device) -> list[str]:
        role, lines = device.chip.enable_role, self._survey.unbound_enables(device)[:_MOST_NAMED]
        remarks = [
            f"{_spelled(line)} behaves like {role.upper()}; if it is that pin, give "
            f"--pin {role}={line.removeprefix('gpio')}"
            for line in lines
        ]
        for remark in remarks:
            self._say(remark)
        return remarks


def _spelled(line: str) -> str:
    return line.replace("gpio", "GPIO ")
