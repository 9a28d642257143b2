"""What a chip's events add up to, in bounded memory."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ledtrace_core.base import units
from ledtrace_core.base.clock import NEVER, Clock
from ledtrace_core.base.events import Event
from ledtrace_core.base.rules import Finding
from ledtrace_core.diagnosis.rules import stays_dark

from ..detect.devices import Found, Spanned

STATES = ("mode", "level", "bias")
_MOST_DARK, _MOST_TALLIED = 10_000, 4000
_WINDOW = 0.1  # seconds over which the current is averaged
_DUTIES = ("duty", "least_duty", "most_duty")


class PwmTotals:
    """Many PWM runs as one phrase."""

    def __init__(self, runs: Iterable[tuple[Event, int]]) -> None:
        """Each run comes with how often it occurred."""
        found = [(event.data, count) for event, count in runs if event.data["cycles"]]
        self._rows = [(x["cycles"] * count, x["duty"], x["frequency_hz"]) for x, count in found]
        self._duties = [x[key] for x, _ in found for key in _DUTIES if key in x]
        self.cycles = sum(row[0] for row in self._rows)

    def __str__(self) -> str:
        duties, frequencies = self._duties, [hertz for _, _, hertz in self._rows]
        least, most = units.percent(min(duties)), units.percent(max(duties))
        mean = units.percent(sum(cycles * duty for cycles, duty, _ in self._rows) / self.cycles)
        duty = f"duty {mean}" if least == most else f"mean duty {mean} ({least} to {most})"
        hertz = units.frequency(self.cycles / sum(cycles / each for cycles, _, each in self._rows))
        if max(frequencies) > 1.25 * min(frequencies):
            hertz = f"{units.frequency(min(frequencies))} to {units.frequency(max(frequencies))}"
        return f"{hertz}, {duty}, {units.count(self.cycles, 'cycle')}"


class Tally:
    """Events by how often they occurred, in bounded memory. Of too many, the like are merged."""

    def __init__(self) -> None:
        self.counts: Counter[Event] = Counter()
        self._most = _MOST_TALLIED

    def add(self, counts: dict[Event, int]) -> None:
        self.counts.update(counts)
        if len(self.counts) > self._most:
            like: dict[object, Event] = {}
            merged: Counter[Event] = Counter()
            for event, count in self.counts.items():
                merged[like.setdefault(_likeness(event), event)] += count
            self.counts = merged
            self._most = max(self._most, 2 * len(merged))


def _likeness(event: Event) -> object:
    if event.type == "fade":
        return event.type, event.texts[1]
    return event.type, event.texts[0]


def _is_answer(event: Event) -> bool:
    return event.type == "read" or bool(event.data.get("taken") or event.data.get("valid"))


@dataclass
class Occurrences:
    """The findings of one rule."""

    first: Found
    last: Found
    count: int = 0


class Totals:
    """Counts of the events, the last of each type, and the range of the light that is on now."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._window = clock.samples(_WINDOW) if clock.timed else NEVER
        self._current: float | None = None
        self._current_since = 0
        # The windows follow each other from when the light came on.
        self._window_end = NEVER
        self._charge = 0.0  # in this window, up to the last change: mA times samples
        self._range: list[float] = []  # the least and the most of their means
        self.counts: Counter[str] = Counter()  # by type
        self.findings: dict[str, Occurrences] = {}  # by rule
        self.last: dict[str, Spanned] = {}  # by type
        self.dark: deque[tuple[int, int]] = deque(maxlen=_MOST_DARK)  # the spans of `stays-dark`
        self.assumed: dict[str, None] = {}
        self.has_been_lit = False
        self.was_pulsed = False  # the chip itself has pulsed its output
        self.light_changed = 0  # when the LEDs last went on or off
        self.last_answer = -1  # when the chip last took or gave a byte, or was sent a valid frame
        self.frame_codes: set[int] = set()
        self.was_detected = False  # ExpressWire's detection sequence was seen
        self.brightest_fade = 0.0
        self.codes: dict[float, int] = {}  # by the current that they gave, without PWM
        self._runs = Tally()

    def add(self, batch: list[Spanned]) -> None:
        counts = Counter([item[2] for item in batch])
        for event, count in counts.items():
            self.counts[event.type] += count
            self._note(event.type, event.data)
        self._runs.add({event: n for event, n in counts.items() if event.type == "pwm"})
        types = {event.type for event in counts}
        if "level" in types:
            self._note_light([item for item in batch if item[2].type == "level"])
        for kind in types:
            self.last[kind] = next(item for item in reversed(batch) if item[2].type == kind)
        answers = (start for start, _, event in reversed(batch) if _is_answer(event))
        self.last_answer = next(answers, self.last_answer)
        if "finding" in types:
            for item in batch:
                if isinstance(finding := item[2], Finding):
                    latest = (item[0], item[1], finding)
                    found = self.findings.setdefault(finding.rule.name, Occurrences(latest, latest))
                    found.last, found.count = latest, found.count + finding.count
                    if finding.rule is stays_dark.RULE:
                        self.dark.append(item[:2])

    def _note(self, kind: str, data: dict[str, Any]) -> None:
        if kind in STATES and data["assumed"]:
            self.assumed.update(dict.fromkeys(data["assumed"]))
        self.was_pulsed |= "output_frequency_hz" in data
        if kind == "level" and "code" in data and data["current_ma"] != 0:
            self.codes[data.get("full_ma", data["setpoint_ma"])] = data["code"]
        elif kind == "frame" and data["code"] is not None:
            self.frame_codes.add(data["code"])
        elif kind == "fade":
            self.brightest_fade = max(self.brightest_fade, data["from_ma"], data["to_ma"])
        elif kind == "mode" and data["mode"] == "expresswire" and not data["assumed"]:
            self.was_detected = True

    def _note_light(self, levels: list[Spanned]) -> None:
        current, since = self._current, self._current_since
        if "level" not in self.last:
            self.light_changed = since = levels[0][0]
        for start, _, event in levels:
            new = event.data["current_ma"]
            if new == current:
                continue
            if not (new and current):
                self.light_changed, self._range = start, []
                self._window_end, self._charge = start + self._window, 0.0
                self.has_been_lit |= bool(new)
            elif start < self._window_end:
                self._charge += current * (start - since)
            else:
                self._range = self._range_after(current, since, start)
                in_the_next = (start - self._window_end) % self._window
                self._window_end = start - in_the_next + self._window
                self._charge = current * in_the_next
            current, since = new, start
        self._current, self._current_since = current, since

    def _range_after(self, current: float, since: int, until: int) -> list[float]:
        """The range, if this current held over this span. One that fills a window counts whole."""
        means = [current] if until - since >= self._window else []
        if until >= self._window_end:
            means.append((self._charge + current * (self._window_end - since)) / self._window)
        return [pick(self._range + means) for pick in (min, max) if self._range + means]

    def light_range(self) -> tuple[float, float]:
        """The least and the most of the last current, and of the means since the light came on."""
        last = self._current or 0
        currents = [last, *self._range_after(last, self._current_since, self._clock.last_sample)]
        return round(min(currents), 9), round(max(currents), 9)

    def pwm(self) -> PwmTotals:
        return PwmTotals(self._runs.counts.items())

    def traffic(self) -> list[str]:
        words = [
            units.count(self.counts[x], x) for x in ("write", "read", "frame") if self.counts[x]
        ]
        totals = self.pwm()
        steady = sum(n for event, n in self._runs.counts.items() if not event.data["cycles"])
        if totals.cycles:
            words.append(f"PWM at {totals}")
        elif steady and not words:
            words.append("one steady level" if steady == 1 else f"{steady} steady highs and lows")
        return words
