"""Plays a log: hands the pipelines the values that a waveform's stages would give."""

from collections.abc import Callable, Iterator

from ledtrace_core.base.clock import Clock
from ledtrace_core.signals.pwm import LONGEST_PHASE
from ledtrace_core.signals.values import Dumped, Gap, Logged, Opening, PinLevel, Steady, Train

from ..detect.devices import Device
from ..detect.log import LogSurvey
from ..detect.request import Request
from ..logs.records import Gpio, Log, Lost, OnBus, PwmSetting, Record, Snapshot


class _PwmLine:
    """Each setting holds until the next."""

    def __init__(self, device: Device) -> None:
        self._pipeline = device.pipeline
        self._shutdown = device.chip.pwm_limits.shutdown
        self._inverted = device.options.get("polarity") == "inverted"
        self._start = self._high = self._period = 0

    def set(self, time: int, high: int, period: int) -> None:
        high = period - high if self._inverted else high
        high, period = (high, period) if 0 < high < period else (min(1, high), 1)
        if (high, period) == (self._high, self._period):
            return
        was_off = self._period and not self._high
        rested = was_off and time - self._start >= self._pipeline.clock.shortest(self._shutdown)
        self._tell(time, True)
        self._start, self._high, self._period = time, high, period
        if rested and period > 1:
            self._pipeline.take(Opening(time, time + high, time + period, True))
        self._tell(time, False)

    def finish(self, time: int) -> None:
        # The last setting goes on, however soon the log ends.
        pipeline = self._pipeline
        hold = pipeline.clock.samples(self._shutdown or LONGEST_PHASE)
        self._tell(max(time, self._start + (hold if self._period == 1 else 2 * self._period)), True)

    def _tell(self, time: int, over: bool) -> None:
        start, high, period = self._start, self._high, self._period
        if period == 1:
            self._pipeline.take(Steady(start, time, high, over, False, False))
        elif period:
            cycles = max(1, round((time - start) / period)) if over else 2
            self._pipeline.take(
                Train(start, time, cycles, high, period, 0, False, over, not over, None)
            )


class LogPlayback:
    def __init__(self, log: Log, request: Request, say: Callable[[str], None]) -> None:
        self.clock = Clock(log.rate, timed=log.timed)
        self.has_traffic = log.has_traffic
        self.now = 0
        self._log = log
        self._survey = LogSurvey(log, request, say)
        self._levels: dict[str, Gpio | PwmSetting] = {}  # the latest of each line
        self._pwm: dict[Device, _PwmLine] = {}
        self._pin_changes: dict[Device, list[tuple[float, str, int]]] = {}
        self._keeps_pins = not log.source.is_live
        for records in () if log.source.is_live else log.samples():
            self._survey.take(records)
        self.devices = self._survey.devices(not log.source.is_live)
        if log.has_traffic:
            lacks = "no waveform" + " and no times" * (not log.timed)
            rules = " and the rules that need times were" if not log.timed else " was"
            say(f"a {log.kind} has {lacks}, so timing{rules} not checked")

    def description(self) -> str:
        length = f"{self.clock.time(self.now)} of " if self.clock.timed else ""
        buses = dict.fromkeys(device.place for device in self.devices if self.has_traffic)
        return f"{length}{self._log.kind}" + f" on {', '.join(buses)}" * bool(buses)

    def play(self, detail: bool) -> Iterator[None]:
        """Pauses after each batch. A log has no bits to give as detail."""
        log = self._log
        for records in log.batches():
            if log.source.is_live:
                self._survey.take(records)
                self.devices[:] = self._survey.devices(False)
            for device in self.devices:
                if device not in self._pwm:
                    self._start(device, records)
            for record in records:
                self._take(record)
            self.now = log.now
            for device in self.devices:
                device.pipeline.clock.advance(self.now)
            yield

    def finish(self) -> None:
        if not self.devices:
            self._survey.devices(True)
        for device in self._pwm:
            device.pipeline.clock.advance(self.now)
            self._pwm[device].finish(self.now)
            device.pipeline.finish(self.now, exact=True)

    def enable_pins(self, device: Device) -> Iterator[tuple[float, str, int]]:
        return iter(self._pin_changes.get(device, ()))

    def _start(self, device: Device, records: list[Record]) -> None:
        snapshot = next((each.values for each in records if isinstance(each, Snapshot)), {})
        if snapshot:
            device.options = device.options | {"registers": device.options["registers"] | snapshot}
        pipeline = device.start(
            [None] * len(device.chip.pins), self.clock, False, self._log.source.is_live
        )
        self._pwm[device] = _PwmLine(device)
        if snapshot:
            pipeline.take(Dumped(snapshot))
        for record in sorted(self._levels.values()):
            self._line_changed(device, record)

    def _take(self, record: Record) -> None:
        if type(record) is OnBus:
            for device in self.devices:
                if device.place == record.bus:
                    pipeline, transfer = device.pipeline, record.transfer
                    pipeline.clock.advance(transfer.start)
                    pipeline.take(Logged(transfer, record.assumed))
        elif isinstance(record, Gpio | PwmSetting):
            self._levels[record.channel] = record
            for device in self.devices:
                self._line_changed(device, record)
        elif isinstance(record, Lost):
            for device in self.devices:
                place = (device.place, device.options.get("address"))
                if record.bus is None or record[1:] == place:
                    device.pipeline.clock.advance(record.time)
                    device.pipeline.take(Gap(record.time))

    def _line_changed(self, device: Device, record: Gpio | PwmSetting) -> None:
        pipeline = device.pipeline
        for role in (role for role, line in device.pins.items() if line == record.channel):
            pipeline.clock.advance(record.time)
            if isinstance(record, PwmSetting):
                self._pwm[device].set(record.time, record.high, record.period)
            elif role == "pwm":
                self._pwm[device].set(record.time, record.level, 1)
            else:
                pipeline.take(PinLevel(record.time, role, record.level))
                if self._keeps_pins:
                    change = (record.time / self.clock.rate, role, record.level)
                    self._pin_changes.setdefault(device, []).append(change)
