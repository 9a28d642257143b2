"""A chip with one pin: edges - Line - Noise - its model - Reporter."""

from collections.abc import Sequence

from ..base import units
from ..base.clock import Clock
from ..base.events import Event
from ..base.gauge import Gauge
from ..base.options import Options
from ..base.reporter import Reporter
from ..base.rules import RECORDING, TRAFFIC, Finding
from ..base.units import NS
from ..chips.one_pin import OnePinChip
from ..diagnosis.doubts import Doubt, of_a_finding
from ..diagnosis.stage import Diagnosis
from ..signals.line import Line
from ..signals.noise import NOT_NOISE, Noise
from ..signals.settle import Widths, glitch_finding
from ..signals.spikes import Spikes, spike_width
from ..signals.values import (
    End,
    Frames,
    Glitch,
    Input,
    LineValue,
    Opening,
    Steady,
    Train,
    UnclearFrame,
)
from .interface import Host, Outlook, Status, outlook


class OnePinPipeline:
    """The stages of a chip with one pin. See `interface.Pipeline`."""

    pwm_pin = 0

    def __init__(
        self, chip: OnePinChip, options: Options, level: "int | None", clock: Clock, host: Host
    ) -> None:
        if level is not None and options["polarity"] == "inverted":
            level = 1 - level
        self.clock = clock
        self.widths = [Widths(clock, options["glitch_ns"] * NS, False)]
        self._role = chip.pins[0].role
        self._diagnosis = Diagnosis(
            clock,
            host.sink,
            host.preview,
            self._watermark,
            self._watermark,
            level is not None,
            self._doubted,
        )
        self._out = Reporter(clock, host.sink, host.detail, self._diagnosis)
        self._model = chip.model(self._out, options)
        framing = chip.framing(clock, options) if chip.framing else None
        # Below this rate, a legal pulse of a frame can fall between two samples.
        times = [row.least for row in chip.timing if row.least and row.unit == "s"]
        briefest = min(times) if framing else 0
        self._least_rate = 1 / briefest if framing else 0
        self._has_unclear_frames = False
        self._is_coarse = clock.rate < self._least_rate * (1 - 1e-9)
        take = self._take_unclear if self._is_coarse else self._model.take
        width = spike_width(clock, briefest)
        self._spikes = Spikes(
            clock, self._diagnosis.gate, self._role, width, chip.pwm_limits.shutdown
        )
        if width:
            take = self._take_and_wait
        cycles = host.sink if host.detail else None
        self._noise = noise = Noise(self._out, self._diagnosis.episodes, self._role, framing, take)
        self.line = Line(clock, level, chip.pwm_limits.shutdown, framing, noise.on_value, cycles)
        noise.watch(self.line)
        if clock.is_probed:
            self._diagnosis.gate.report = self._on_finding
        self.line.await_first_pulse(clock)
        self.line.spikes = self._spikes

    def measure_with(self, gauge: Gauge) -> None:
        """Have the model tell the gauge of each pulse that it names."""
        self._out.gauge = gauge

    def edges(self, time: int, pins: "Sequence[int]") -> None:
        self.clock.advance(time)
        noise = self._noise
        if not noise.is_present:
            self._spikes.edge(time)
        (self.line if noise.window is None else noise).edge(time)
        if noise.is_present:
            self._spikes.doubt(time)

    def take(self, value: Input) -> None:
        if isinstance(value, Glitch):
            self.clock.advance(value.start)
            if self._noise.is_present:
                return
            finding = glitch_finding(self._role, value, self.widths[0], self.clock)
            self._out.finding(value.start, value.end, finding)
            self.line.blur(value)
        elif isinstance(value, (Opening, UnclearFrame)):
            self._model.take(value)
        elif isinstance(value, (Steady, Train)):  # a log gives each as it begins and when over
            self.line.logged = value
            if value.over:
                self._model.take(value)

    def outlook(self, time: int) -> Outlook:
        unreported = self.line.so_far(time)
        until = unreported[-1].end if unreported else self._watermark()
        until = min(until, self._model.watermark())
        return outlook(self._diagnosis, time, until, self._model.pending(unreported))

    def advice(self, level: Event, time: int) -> "list[str]":
        return []  # with one pin, to ask for light is to have it

    def finish(self, last_sample: int, exact: bool = False) -> None:
        end = self.clock.end(last_sample, self.line.last_edge, exact)
        self.line.finish(end)
        self._noise.finish()
        self._model.take(End(end))
        self._spikes.finish()
        self._diagnosis.finish()

    def status(self) -> Status:
        has_traffic = bool(self.line.last_edge or self.line.logged)
        doubt, doubts = None, self._model.doubts()
        if self._noise.finding:
            doubt = of_a_finding(self._noise.finding, NOT_NOISE)
        elif self._has_unclear_frames:
            what = "one sample is %s, too coarse for this chip's frames" % self.clock.time(1)
            advice = "capture again at %s or more" % units.frequency(2 * self._least_rate)
            doubt = Doubt(RECORDING, what, "the sampling has lost no pulse", advice)
        elif self._spikes.first is not None:
            doubt = of_a_finding(self._spikes.first[2], "the chip saw the spike too")
            if self._least_rate:  # a frame's pulse that is far too short looks the same
                least = units.duration(1 / self._least_rate)
                advice = "; if the driver sends that pulse, make it last %s or more" % least
                doubt = doubt._replace(advice=doubt.advice + advice)
        return Status(
            has_traffic, doubt, doubts[0] if doubts else "", frozenset(), 0, None, None, []
        )

    def pending(self) -> "set[object]":
        return self._diagnosis.pending()

    def fix(self) -> None:
        return None

    def _on_finding(self, start: int, end: int, finding: Finding) -> None:
        self._noise.on_finding(finding)
        self._diagnosis.episodes.take(start, end, finding)

    def _take_unclear(self, value: LineValue) -> None:
        if isinstance(value, Frames) and value.sure:
            self._has_unclear_frames = self._diagnosis.gate.is_unclear = True
            text = "too coarse to show every pulse of a frame"
            self._out.undersampled(value.burst.start, value.burst.end, text, "sample faster")
        self._model.take(value)

    def _take_and_wait(self, value: LineValue) -> None:
        self._spikes.wait(self.line.last_edge)
        if isinstance(value, Steady) and not value.level:
            self._spikes.rested_low(value.start, value.end)
        self._model.take(value)

    def _doubted(self) -> "set[str]":
        """Frames that are sampled too coarsely may not even show as frames."""
        return {TRAFFIC} if self._is_coarse else set()

    def _watermark(self) -> int:
        return self.line.watermark()
