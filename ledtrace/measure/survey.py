"""Measures a waveform while it is decoded, and judges each row by what the decoding reports."""

import math
from collections.abc import Iterable, Iterator

from ledtrace_core.base.rules import ERROR, GLITCH, UNDERSAMPLED, Finding, Rule
from ledtrace_core.pipelines.interface import Pipeline
from ledtrace_core.pipelines.one_pin import OnePinPipeline

from ..detect.devices import Device, Spanned
from ..errors import CaptureError, LedtraceError
from ..playback.decoding import Batch, Decoding
from ..playback.waveform import WaveformPlayback
from ..readers.capture import Capture, Times
from ..reports.window import Window
from . import Result, Row
from .bus import BusGauge
from .line import LineGauge
from .tally import Tally

# A value that meets its limit is `ok` if the sampling can move it by no more than this share.
_FINE_ENOUGH = 0.01
_SAMPLES_OF_A_BIT = 450  # these give a ratio near 2 to within 1 %
_WHOLE = Window()


class _Probe:
    """The gauges of one chip, and the rules that it has broken. See `playback.waveform.Probe`."""

    def __init__(self, device: Device, rate: float, window: Window) -> None:
        chip = device.chip
        self.tallies = {row: Tally(row, rate, window) for row in chip.timing}
        self.broken: dict[str, Rule] = {}
        self._pwm = chip.pwm_limits
        self._window = window
        self._line = LineGauge(self.tallies, chip.pwm_limits.row)
        self._bus = None
        if chip.sheet:
            self._bus = BusGauge(self.tallies, chip.sheet.bus, device.options["address"])
        self.wire = self._bus.on_transfer if self._bus else None

    def attach(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        pipeline.line.measure_with(self._line)
        if isinstance(pipeline, OnePinPipeline):
            pipeline.measure_with(self._line)

    def end_block(self, edges: list[Times]) -> None:
        self._line.end_block(edges[self._pipeline.pwm_pin])
        if self._bus:
            self._bus.end_block(edges[0], edges[1])

    def note_findings(self, events: list[Spanned]) -> None:
        for item in events:
            # An odd cycle breaks no rule, so a finding on the PWM elsewhere says nothing of it.
            if isinstance(finding := item[2], Finding) and (
                finding.rule is not self._pwm.frequency_rule
                or self._window.shown([item], self._pipeline.clock)
            ):
                self.broken[finding.rule.name] = finding.rule


class Measurement:
    """The timing of the chips in a waveform. Make it before the decoding starts."""

    def __init__(self, decoding: Decoding, window: Window = _WHOLE) -> None:
        playback, source = decoding.playback, decoding.input
        if not isinstance(playback, WaveformPlayback):
            kind = "log" if isinstance(source, Capture) else source.kind
            raise CaptureError(
                f"{decoding.name}: a {kind} has no waveform, so it has no timing to measure; "
                "record the pins with a logic analyser"
            )
        self._rate = decoding.clock.rate
        self._probes = {x: _Probe(x, self._rate, window) for x in decoding.devices}
        playback.probes.update(self._probes)

    def watched(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Pass the decoding's batches through. The rows are complete after the last."""
        for device, batch in batches:
            self._probes[device].note_findings(batch)
            yield device, batch

    def rows(self, device: Device) -> list[Row]:
        probe = self._probes[device]
        return [self._row(device, tally, probe.broken) for tally in probe.tallies.values()]

    def _row(self, device: Device, tally: Tally, broken: dict[str, Rule]) -> Row:
        limit, rate = tally.row, self._rate
        figures: dict[str, float | None] = dict.fromkeys(
            ("least", "usual", "most", "margin", "worst", "worst_at", "worst_until")
        )
        if tally.count:
            figures.update(
                least=_tidy(tally.least),
                usual=_tidy(tally.median()),
                most=_tidy(tally.most),
                margin=tally.margin,
                worst=_tidy(tally.worst),
                worst_at=tally.worst_span[0] / rate,
                worst_until=tally.worst_span[1] / rate,
            )
        result = _result(tally, broken)
        wants_samples = result == "unsure" and _may_be_sampling(tally, broken)
        return Row(
            chip=device.chip.name,
            device=device.name if device.is_one_of_several else None,
            name=limit.symbol,
            unit=limit.unit,
            minimum=limit.minimum and _tidy(limit.minimum),
            maximum=limit.maximum and _tidy(limit.maximum),
            rule=limit.rule,
            count=tally.count,
            **figures,
            result=result,
            samplerate_needed=_rate_needed(tally, rate) if wants_samples else None,
        )


def measured(decoding: Decoding, window: Window = _WHOLE) -> dict[Device, list[Row]]:
    """Decode the whole input, and return the rows of each chip."""
    measurement = Measurement(decoding, window)
    for _ in measurement.watched(decoding.batches()):
        pass
    tables = {device: measurement.rows(device) for device in decoding.devices}
    if not window.is_whole:
        window.check_start(decoding.playback.now / decoding.clock.rate, decoding.name)
        if not any(row.count for rows in tables.values() for row in rows):
            raise LedtraceError(
                f"{decoding.name}: the range has no whole pulse to measure; widen --from and --to"
            )
    return tables


def _result(tally: Tally, broken: dict[str, Rule]) -> Result:
    if not tally.count:
        return "unseen"
    if tally.margin >= 0:
        return "ok" if tally.lowest_margin >= -_FINE_ENOUGH else "unsure"
    if tally.highest_margin <= 0 and tally.row.rule in broken:
        return "broken"
    if _may_be_sampling(tally, broken):
        return "unsure"
    # An odd cycle of PWM is no fault, nor is a time that only means something else. But noise or
    # another error may have kept the row's own rule from being judged.
    may_be_hidden = any(rule is GLITCH or rule.severity == ERROR for rule in broken.values())
    return "unsure" if may_be_hidden and tally.row.rule and tally.row.unit != "Hz" else "ok"


def _may_be_sampling(tally: Tally, broken: dict[str, Rule]) -> bool:
    """Whether a value that is on or past its limit may be so only by the sampling."""
    if tally.row.unit == "Hz" and tally.lowest_margin >= -_FINE_ENOUGH:
        return False  # single cycles of PWM that is set to its limit fall on either side of it
    return tally.highest_margin >= 0 or UNDERSAMPLED.name in broken


def _rate_needed(tally: Tally, rate: float) -> float:
    """A round rate that is ten times as fine, or more if the times are only a few samples."""
    row, least = tally.row, 10 * rate
    if row.unit == "ratio":
        least = max(least, rate * _SAMPLES_OF_A_BIT / (tally.worst_span[1] - tally.worst_span[0]))
    elif row.unit == "s" and row.least:
        least = max(least, 2 / row.least)
    decade = 10.0 ** math.floor(math.log10(least))
    return next(x * decade for x in (1, 2, 2.5, 5, 10) if x * decade >= least * (1 - 1e-9))


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
