"""The plain front end: takes pin changes one by one, drops glitches, and feeds a chip model."""

from .chip import Chip
from .units import MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Levels

# libsigrokdecode 0.5.3 does not say where a capture ends, so its host looks up this often. Every
# host tells the model the end to this precision, and so they all give the same events.
HEARTBEAT = 1 * MS


def glitch_lag(chip: Chip) -> int:
    """How many samples must follow an edge before it is known not to begin a glitch."""
    return max(chip.pulse_widths) - 1


def finish_at(chip: Chip, settled: int) -> None:
    chip.advance(settled)
    chip.finish(max(0, settled - settled % chip.out.samples(HEARTBEAT)))


class Feed:
    def __init__(self, chip: Chip, levels: "Levels") -> None:
        self.chip = chip
        self.lag = glitch_lag(chip)
        self._raw = list(levels)
        self._clean = list(levels)
        # Edges and glitches not yet passed on, as [time, end of the glitch or 0, pin].
        self._queue = []  # type: list[list[int]]

    def next_wake(self) -> int:
        """The sample by which `sample` should be called even if nothing changes."""
        due = self.chip.deadline
        return (min(due, self._queue[0][0]) if self._queue else due) + self.lag

    def sample(self, time: int, levels: "Levels") -> None:
        for pin, level in enumerate(levels):
            if self._raw[pin] is not None and level != self._raw[pin]:
                self._raw[pin] = level
                self._enqueue(time, pin)
        self._pass_on(time - self.lag)
        self.chip.advance(time - self.lag)

    def finish(self, last_sample: int) -> None:
        self._pass_on(last_sample)
        finish_at(self.chip, last_sample - self.lag)

    def _enqueue(self, time: int, pin: int) -> None:
        for item in reversed(self._queue):
            if item[2] == pin:
                if not item[1] and time - item[0] < self.chip.pulse_widths[pin]:
                    item[1] = time
                    return
                break
        self._queue.append([time, 0, pin])

    def _pass_on(self, until: int) -> None:
        queue = self._queue
        while queue and queue[0][0] <= until:
            time, changed = queue[0][0], False
            while queue and queue[0][0] == time:
                _, glitch_end, pin = queue.pop(0)
                if glitch_end:
                    self.chip.glitch(time, glitch_end, pin)
                else:
                    self._clean[pin] = 0 if self._clean[pin] else 1
                    changed = True
            if changed:
                self.chip.sample(time, self._clean)
