"""What a device's events add up to."""

from collections import Counter
from collections.abc import Iterable

from ledtrace_core.base import units
from ledtrace_core.base.events import Event

from ..detect.devices import Spanned

STATES = ("mode", "level", "bias")
_DUTIES = ("duty", "least_duty", "most_duty")


class PwmTotals:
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

    _MOST = 4000

    def __init__(self) -> None:
        self.counts: Counter[Event] = Counter()

    def add(self, counts: dict[Event, int]) -> None:
        self.counts.update(counts)
        if len(self.counts) > self._MOST:
            like: dict[object, Event] = {}
            merged: Counter[Event] = Counter()
            for event, count in self.counts.items():
                merged[like.setdefault(_likeness(event), event)] += count
            self.counts = merged
            self._MOST = max(self._MOST, 2 * len(merged))


def _likeness(event: Event) -> object:
    if event.type == "fade":
        return event.type, event.texts[1]
    return event.type, event.texts[0]


class Summary:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # by type
        self.findings: Counter[tuple[str, str]] = Counter()  # by severity and rule
        self.first_findings: dict[str, Spanned] = {}  # by rule
        self.last_findings: dict[str, Spanned] = {}
        self.last: dict[str, Spanned] = {}  # of each state
        self.assumed: dict[str, None] = {}
        self.causes_since: dict[tuple[str, str], int] = {}  # by type and cause, while they hold
        self.answered = False  # whether the chip took or gave a byte
        self._runs = Tally()

    def add(self, batch: list[Spanned]) -> None:
        counts = Counter([item[2] for item in batch])
        for event, count in counts.items():
            self.counts[event.type] += count
            self.answered |= event.data.get("taken", event.type == "read")
            if event.type in STATES and event.data["assumed"]:
                self.assumed.update(dict.fromkeys(event.data["assumed"]))
        self._runs.add({event: n for event, n in counts.items() if event.type == "pwm"})
        types = {event.type for event in counts}
        for kind in types.intersection(STATES):
            self._note_state(kind, batch)
        for item in batch if "finding" in types else ():
            if item[2].type == "finding":
                rule = item[2].data["rule"]
                self.findings[item[2].label, rule] += 1
                self.first_findings.setdefault(rule, item)
                self.last_findings[rule] = item

    def _note_state(self, kind: str, batch: list[Spanned]) -> None:
        latest_first = (item for item in reversed(batch) if item[2].type == kind)
        before, last = self.last.get(kind), next(latest_first)
        self.last[kind] = last
        since = dict.fromkeys(last[2].data.get("off_because", ()), last[0])
        unbroken = set(since)
        for start, _, event in latest_first:
            unbroken.intersection_update(event.data.get("off_because", ()))
            if not unbroken:
                break
            since.update(dict.fromkeys(unbroken, start))
        for cause, start in since.items():
            goes_on = cause in unbroken and before and cause in before[2].data["off_because"]
            if not goes_on:
                self.causes_since[kind, cause] = start

    def traffic(self) -> list[str]:
        words = [
            units.count(self.counts[x], x) for x in ("write", "read", "frame") if self.counts[x]
        ]
        totals = PwmTotals(self._runs.counts.items())
        steady = sum(n for event, n in self._runs.counts.items() if not event.data["cycles"])
        if totals.cycles:
            words.append(f"PWM at {totals}")
        elif steady and not words:
            words.append("one steady level" if steady == 1 else f"{steady} steady highs and lows")
        return words
