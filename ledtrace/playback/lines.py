"""The lines of a trace as a chip's PWM or CTRL pin. Each is told its changes, and the time."""

from ledtrace_core.signals.pwm import LONGEST_PHASE
from ledtrace_core.signals.pwm_limits import DISABLED_PWM
from ledtrace_core.signals.values import Opening, Steady, Train, UnclearFrame

from ..detect.devices import Device
from ..logs.expresswire import SHUTDOWN, Bursts, Retimer
from ..logs.records import Gpio, PwmSetting

_UNCLEAR = "each bit is as its longer half says, although the trace shows one badly"


class PwmLine:
    """A PWM channel or a GPIO as the PWM pin. Each setting holds until the next."""

    def __init__(self, device: Device) -> None:
        self._pipeline = device.pipeline
        self._shutdown = device.chip.pwm_limits.shutdown
        self._inverted = device.options.get("polarity") == "inverted"
        self._start = self._high = self._period = 0
        self._enabled = True

    def on_change(self, change: Gpio | PwmSetting) -> None:
        if isinstance(change, Gpio):
            change = PwmSetting(change.time, change.channel, change.level, 1, True)
        time, _, high, period, enabled = change
        self._pipeline.clock.advance(time)
        high = period - high if self._inverted else high
        high, period = (high, period) if 0 < high < period else (min(1, high), 1)
        if (high, period) == (self._high, self._period):
            self._enabled &= enabled  # a duty of 0 and a disabled PWM are one low
            return
        was_off = self._period and not self._high
        rested = was_off and time - self._start >= self._pipeline.clock.shortest(self._shutdown)
        self._hand_on(time, True)
        self._start, self._high, self._period, self._enabled = time, high, period, enabled
        if rested and period > 1:
            self._pipeline.take(Opening(time, time + high, time + period, True))
        self._hand_on(time, False)

    def advance(self, time: int, has_paused: bool) -> None:
        self._pipeline.clock.advance(time)

    def finish(self, time: int) -> None:
        # The last setting goes on, however soon the log ends.
        pipeline = self._pipeline
        pipeline.clock.advance(time)
        hold = pipeline.clock.samples(self._shutdown or LONGEST_PHASE)
        self._hand_on(
            max(time, self._start + (hold if self._period == 1 else 2 * self._period)), True
        )
        pipeline.finish(time, exact=True)

    def _hand_on(self, time: int, over: bool) -> None:
        start, high, period = self._start, self._high, self._period
        if period == 1:
            assumed = () if self._enabled else (DISABLED_PWM,)
            self._pipeline.take(Steady(start, time, high, over, False, False, assumed))
        elif period:
            cycles = max(1, round((time - start) / period)) if over else 2
            self._pipeline.take(
                Train(start, time, cycles, high, period, 0, False, over, not over, None)
            )


class CtrlLine:
    """A GPIO that carries ExpressWire. The pipeline gets its edges, as from a waveform."""

    def __init__(self, device: Device, level: int) -> None:
        self._pipeline = device.pipeline
        self._inverted = device.options["polarity"] == "inverted"
        self._bursts = Bursts(level)
        self._retimer = Retimer()

    def on_change(self, change: Gpio | PwmSetting) -> None:
        if isinstance(change, Gpio):
            self._play(self._bursts.take(change._replace(level=change.level ^ self._inverted)))

    def advance(self, time: int, has_paused: bool) -> None:
        # Live input shows no time passing after a frame. It may also pause inside one.
        if has_paused and self._bursts.ends_with_frame():
            self._play(self._bursts.over(float("inf")))
            time = max(time, self._retimer.earliest - 1)
        self._play(self._bursts.over(time))
        self._pipeline.clock.advance(min([time, *self._bursts.edges[:1]]))

    def finish(self, time: int) -> None:
        self._play(self._bursts.over(float("inf")))
        # The last level goes on, however soon the log ends.
        self._pipeline.finish(max(time, self._retimer.earliest + SHUTDOWN), exact=True)

    def _play(self, burst: list[int]) -> None:
        for edge in self._retimer.edges(burst):
            self._pipeline.edges(edge.time, [0])
            if edge.is_unclear:
                self._pipeline.take(UnclearFrame((_UNCLEAR,)))
