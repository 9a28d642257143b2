"""Events for people: lines in time order, then a summary and a verdict for each chip."""

from collections.abc import Iterator
from operator import itemgetter
from time import monotonic

from ledtrace_core.base import units
from ledtrace_core.base.rules import SEVERITIES

from ..detect.devices import Device, Spanned
from ..history.history import History
from ..history.set_up import Oddity
from ..history.totals import STATES
from ..history.wakes import Wake
from ..playback.decoding import Decoding
from ..support.quantities import timestamp
from ..support.terminal import Painter, printable
from ..verdict import text as verdict_text
from ..verdict.judge import judge
from ..verdict.twins import unlike_twins
from .changes import access_words
from .folding import Folding, TimelineLine
from .recap import Recap, WakeLine
from .relevance import Relevance
from .window import Window

_MOST_HELD = 5000  # lines
_LIVE_DELAY = 0.5  # seconds that a line of live input may be kept back
_STYLES = dict.fromkeys(("level", "dimming", "fade", "bias", "wake"), "strong")
_STYLES |= dict.fromkeys(("bit", "pulse", "field"), "dim")


class _Track:
    """One device's part of the timeline."""

    def __init__(self, device: Device, detail: bool, fold: bool, window: Window) -> None:
        self.history = History(device.chip, device.options, device.clock)
        self._device = device
        self._clock = device.clock
        self._window = window
        self._folds = fold and not detail
        self._relevance = Relevance(self._clock, device.chip.has_bus)
        self._recap = Recap(self.history)
        self._folding = Folding(device)
        self._is_brief = not detail
        self._holding: dict[str, Spanned] | None = {}  # the states before the window, until then
        self._latest = 0  # the time of the last line
        self._pending_level = ""

    def lines(self, everything: bool, final: bool) -> list[tuple[int, TimelineLine]]:
        lines: list[TimelineLine] = []
        for wake, events in self.history.advance(everything):
            lines += self._before_the_window(events)
            events = self._window.shown(events, self._clock)
            if self._folds:
                lines += self._folding.take(self._recap.take(wake, self._relevance.news(events)))
            else:
                lines += [TimelineLine(start, event) for start, _, event in events]
        if final:
            lines += self._still_holding()
            self.history.finish()
        if everything:
            lines += self._folding.take(self._recap.flush()) + self._folding.flush()
        accesses = [x for x in lines if x.text is None and "register" in x.event.data]
        if accesses and self._is_brief and (chip := self._device.pipeline.status().chip):
            for line in accesses:
                line.text = access_words(line.event, chip.state)
        return [(self._in_order(line), line) for line in lines]

    def _in_order(self, line: TimelineLine) -> int:
        """What became known only long after it began is shown there, with its start."""
        if line.start < self._latest:
            began = self._clock.at(line.start, "since")
            line.text = f"{line.text or line.event.brief} ({began})" if began else line.text
        line.start = self._latest = max(self._latest, line.start)
        return line.start

    def _before_the_window(self, events: list[Spanned]) -> list[TimelineLine]:
        """Return the states that hold when the window opens, as soon as it has opened."""
        opens = round(self._window.start * self._clock.rate)
        if self._holding is None or not opens:
            return []
        self._latest = opens
        self._holding |= {x[2].type: x for x in events if x[1] < opens and x[2].type in STATES}
        if not any(end >= opens for _, end, _ in events):
            return []
        return self._still_holding()

    def _still_holding(self) -> list[TimelineLine]:
        states, self._holding = self._holding or {}, None
        return [TimelineLine(states[kind][0], states[kind][2]) for kind in STATES if kind in states]

    def outlook(self, now: int) -> list[tuple[int, TimelineLine]]:
        """Return the lines for what live input has shown, and is not over yet."""
        device, pending = self._device, self._device.pipeline.pending()
        found = [x for x in device.previews if x[2].episode in pending and x[2].count == 1]
        lines = [TimelineLine(start, event, f"{event.brief} (so far)") for start, _, event in found]
        device.previews.clear()
        levels = [x for x in device.pipeline.outlook(now).pending if x[2].type == "level"]
        for start, _, level in levels[-1:]:
            if level.notes.bar[0] != self._pending_level:
                self._pending_level = level.notes.bar[0]
                lines.append(TimelineLine(start, level, f"{level.brief} (so far)"))
        return [(line.start, line) for line in lines]


def timeline(
    decoding: Decoding, detail: bool, fold: bool, window: Window, paint: Painter
) -> Iterator[str]:
    tracks: dict[Device, _Track] = {}

    # Whether a wake is odd is known only at the end, so its line waits for that if it can.
    held: list[tuple[Device, TimelineLine]] = []

    def text(everything: bool, live: bool = False) -> str:
        found = []
        for device, track in tracks.items():
            lines = track.lines(everything, everything and not live)
            lines += track.outlook(decoding.playback.now) if live else []
            found += [(start, device, line) for start, line in lines]
        if len(tracks) > 1:
            found.sort(key=itemgetter(0))
        held.extend(item[1:] for item in found)
        if not everything and len(held) < _MOST_HELD:
            return ""
        odd: dict[Wake, Oddity] = {}
        for device in {x for x, line in held if isinstance(line.event, WakeLine)}:
            history = tracks[device].history
            odd |= history.odd if everything and not live else history.odd_so_far()
        for _, line in held:
            if isinstance(line.event, WakeLine):
                line.text = line.event.words(odd)
        words = "".join(_worded(device, line, detail, paint) for device, line in held)
        held.clear()
        return words

    due = 0.0
    for device, batch in decoding.batches():
        if device not in tracks:
            tracks[device] = _Track(device, detail, fold, window)
        tracks[device].history.take(batch)
        is_due = decoding.is_live and (decoding.is_waiting or monotonic() >= due)
        if is_due:
            due = monotonic() + _LIVE_DELAY
        yield text(is_due, is_due)
    yield text(True)
    histories = {device: track.history for device, track in tracks.items()}
    lines = [line for x in histories for line in _ending(decoding, x, histories[x], paint)]
    lines += [f"\n{paint(printable(remark), 'warning')}" for remark in unlike_twins(histories)]
    yield "".join(f"{line}\n" for line in lines)


def _worded(device: Device, line: TimelineLine, detail: bool, paint: Painter) -> str:
    clock, label = device.clock, line.event.label
    decimals = 7 if detail else 5  # which tell one bit, or one byte, from the next
    time = f"{timestamp(line.start / clock.rate, decimals):>14}  " if clock.timed else ""
    whose = f"{printable(device.name)}  " if device.is_one_of_several else ""
    words = f"{label:<8} {line.text or line.event.brief}"
    return f"{time}{whose}{paint(words, _STYLES.get(label, label))}\n"


def _ending(decoding: Decoding, device: Device, history: History, paint: Painter) -> Iterator[str]:
    totals = history.totals
    pins = ", ".join(f"{role}={name}" for role, name in device.pins.items())
    state = [totals.last[kind][2] for kind in STATES if kind in totals.last]
    final = {each for event in state for each in event.data["assumed"]}
    earlier = [each for each in totals.assumed if each not in final]
    findings = [(x.first[2].label, rule, x.count) for rule, x in totals.findings.items()]
    findings.sort(key=lambda finding: SEVERITIES.index(finding[0]))
    traffic = totals.traffic()
    if empty := device.pipeline.status().empty_transfers:
        traffic.append(f"{units.count(empty, 'transfer')} with no data")
    rows = {
        "Capture": [printable("; ".join(filter(None, [decoding.playback.description(), pins])))],
        "Traffic": [", ".join(traffic) or printable(device.silence() or "no data")],
        "Final state": [event.brief for event in state] or ["unknown"],
        "Assumptions": [each for each in totals.assumed if each in final]
        + [f"{each} (earlier only)" for each in earlier],
        "Findings": [paint(f"{n} × {kind} {rule}", kind) for kind, rule, n in findings],
    }
    name = printable(device.name) if device.is_one_of_several else device.chip.name.upper()
    yield ""
    yield paint(f"Summary for {name}", "strong")
    for title, texts in rows.items():
        for index, words in enumerate(texts or ["none"]):
            yield f"  {'' if index else title:<12} {words}"
    yield ""
    for line, style in verdict_text.lines(judge(device, history, decoding.path)):
        yield paint(printable(line), style)
