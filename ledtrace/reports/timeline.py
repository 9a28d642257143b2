"""Events for people: one line each in time order, then a summary."""

from collections import Counter
from collections.abc import Iterable, Iterator

from ledtrace_core import units
from ledtrace_core.events import Event

from ..decoding import Decoding, Spanned
from ..terminal import Painter, printable

# Events come as they become known, so this many wait to be put in time order.
_SORTING_WINDOW = 20_000
# This many runs in a row, each of fewer cycles than that, are shown as one line.
_MANY_RUNS, _BRIEF_RUN = 12, 50
# Of events that start together, these follow their cause.
_EFFECTS = {"mode": 1, "level": 2, "bias": 2, "finding": 3}
_STYLES = {"level": "strong", "bias": "strong", "bit": "dim", "pulse": "dim", "field": "dim"}


def brief(event: Event) -> str:
    """The text without the assumptions, which the summary lists."""
    return event.texts[1] if event.data.get("assumed") else event.texts[0]


class _PwmTotals:
    def __init__(self) -> None:
        self.runs = self.cycles = 0
        self._seconds = self._duty_sum = self._most = 0.0
        self._least = 1.0
        self._slowest, self._fastest = float("inf"), 0.0

    def add(self, event: Event) -> None:
        cycles, duty = event.data["cycles"], event.data["duty"]
        if cycles:
            self.runs += 1
            self.cycles += cycles
            hertz = event.data["frequency_hz"]
            self._seconds += cycles / hertz
            self._slowest, self._fastest = min(self._slowest, hertz), max(self._fastest, hertz)
            self._duty_sum += cycles * duty
            self._least, self._most = min(self._least, duty), max(self._most, duty)

    def __str__(self) -> str:
        least, most = units.percent(self._least), units.percent(self._most)
        mean = units.percent(self._duty_sum / self.cycles)
        duty = f"duty {mean}" if least == most else f"mean duty {mean} ({least} to {most})"
        hertz = units.frequency(self.cycles / self._seconds)
        if self._fastest > 1.25 * self._slowest:
            hertz = f"{units.frequency(self._slowest)} to {units.frequency(self._fastest)}"
        return f"{hertz}, {duty}, {units.count(self.cycles, 'cycle')}"


class _Summary:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._findings: Counter[tuple[str, str]] = Counter()
        self._last: dict[str, Event] = {}
        self._assumed: dict[str, None] = {}
        self._pwm = _PwmTotals()

    def add(self, event: Event) -> None:
        self._counts[event.type] += 1
        if event.type == "finding":
            self._findings[event.label, event.data["rule"]] += 1
        elif event.type == "pwm":
            self._pwm.add(event)
        elif event.type in ("mode", "level", "bias"):
            self._last[event.type] = event
            self._assumed.update(dict.fromkeys(event.data["assumed"]))

    def lines(self, decoding: Decoding, paint: Painter) -> Iterator[str]:
        pins = ", ".join(f"{role}={name}" for role, name in decoding.pin_names().items())
        length = units.duration(decoding.samples / decoding.rate)
        kinds = ("write", "read", "frame")
        traffic = [units.count(self._counts[kind], kind) for kind in kinds if self._counts[kind]]
        traffic += [f"PWM at {self._pwm}"] if self._pwm.cycles else []
        state = [self._last[kind] for kind in ("mode", "level", "bias") if kind in self._last]
        final = {each for event in state for each in event.data["assumed"]}
        ranked = sorted(self._findings.items(), key=lambda item: "ewn".index(item[0][0][0]))
        rows = {
            "Capture": [printable(f"{length} at {units.frequency(decoding.rate)}; {pins}")],
            "Traffic": [", ".join(traffic) or decoding.silence() or "no data"],
            "Final state": [brief(event) for event in state] or ["unknown"],
            "Assumptions": [x for x in self._assumed if x in final]
            + [f"{x} (earlier only)" for x in self._assumed if x not in final],
            "Findings": [paint(f"{n} × {kind} {rule}", kind) for (kind, rule), n in ranked],
        }
        yield ""
        yield paint(f"Summary for {decoding.model.name.upper()}", "strong")
        for title, texts in rows.items():
            for index, text in enumerate(texts or ["none"]):
                yield f"  {'' if index else title:<12} {text}"


class _VaryingPwm:
    """A row of brief runs and their levels."""

    def __init__(self) -> None:
        self.events: list[Spanned] = []  # kept only while they may be shown one by one
        self.start = self.end = 0
        self.totals = _PwmTotals()
        self._currents = [float("inf"), 0.0]
        self._mark = ""

    def takes(self, start: int, end: int, event: Event) -> bool:
        if event.type == "pwm" and 0 < event.data["cycles"] < _BRIEF_RUN:
            if self.events and start != self.end:
                return False
            self.start, self.end = self.start if self.events else start, end
            self.totals.add(event)
        elif event.type == "level" and self.events and end == self.end and event.data["current_ma"]:
            current = event.data["current_ma"]
            self._currents = [min(self._currents[0], current), max(self._currents[1], current)]
            self._mark = "?" if event.data["assumed"] else self._mark
        else:
            return False
        if self.totals.runs < _MANY_RUNS:
            self.events.append((start, end, event))
        return True

    def shown(self) -> list[Spanned]:
        if self.totals.runs < _MANY_RUNS:
            return self.events
        text = f"PWM varies over {self.totals.runs} runs: {self.totals}"
        events = [Event("pwm", [text])]
        if self._currents[1]:
            least, most = (units.milliamps(each) + self._mark for each in self._currents)
            events.append(Event("level", [f"LED follows, from {least} to {most}"]))
        return [(self.start, self.end, event) for event in events]


def _in_time_order(batches: Iterable[list[Spanned]], summary: _Summary) -> Iterator[list[Spanned]]:
    waiting: list[Spanned] = []
    for batch in batches:
        for _, _, event in batch:
            summary.add(event)
        waiting += batch
        waiting.sort(key=lambda item: (item[0], _EFFECTS.get(item[2].type, 0)))
        yield waiting[:-_SORTING_WINDOW]
        del waiting[:-_SORTING_WINDOW]
    yield waiting


def _condensed(batches: Iterable[list[Spanned]]) -> Iterator[list[Spanned]]:
    row = _VaryingPwm()
    for batch in batches:
        shown: list[Spanned] = []
        for item in batch:
            if row.takes(*item):
                continue
            if row.events:
                shown += row.shown()
                row = _VaryingPwm()
            if not row.takes(*item):
                shown.append(item)
        yield shown
    yield row.shown()


def timeline(decoding: Decoding, detail: bool, paint: Painter) -> Iterator[str]:
    summary = _Summary()
    batches = _in_time_order(decoding.batches(), summary)
    for batch in batches if detail else _condensed(batches):
        yield "".join(
            f"{1000 * start / decoding.rate:11.4f} ms  "
            + paint(f"{event.label:<8} {brief(event)}", _STYLES.get(event.label, event.label))
            + "\n"
            for start, _, event in batch
        )
    yield "".join(f"{line}\n" for line in summary.lines(decoding, paint))
