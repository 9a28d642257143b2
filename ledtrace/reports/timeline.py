"""Events for people: lines in time order, then a summary and a verdict for each chip."""

from collections.abc import Iterator
from operator import itemgetter
from time import monotonic

from ..detect.devices import Device, Spanned
from ..playback.decoding import Decoding
from ..support.terminal import Painter, printable
from .changes import Changes
from .folding import Folder, Line
from .summary import STATES, Summary
from .verdict import unlike_twins, verdict

# Events come as they become known, so this many wait to be put in time order.
_SORTING_WINDOW = 10_000
_LIVE_DELAY = 0.5  # seconds that a line of live input may be kept back
# Of events that start together, a fade heads its steps, and effects follow their cause.
_RANKS = {"fade": 0, "mode": 2, "level": 3, "bias": 3, "finding": 4}
_STYLES = {"level": "strong", "fade": "strong", "bias": "strong"}
_STYLES |= dict.fromkeys(("bit", "pulse", "field"), "dim")


class _Track:
    """One device's part of the timeline."""

    def __init__(self, device: Device, detail: bool, fold: bool) -> None:
        self.summary = Summary()
        self._device = device
        self._waiting: list[Spanned] = []
        self._folder = Folder(device) if fold and not detail else None
        self._changes = Changes(device) if device.chip.has_bus and not detail else None
        self._foreseen = ""

    def take(self, batch: list[Spanned]) -> None:
        self.summary.add(batch)
        self._waiting += batch

    def lines(self, everything: bool) -> list[tuple[int, Line]]:
        waiting, keep = self._waiting, 0 if everything else _SORTING_WINDOW
        if len(waiting) < 2 * keep:
            return []
        waiting.sort(key=lambda item: 8 * item[0] + _RANKS.get(item[2].type, 1))
        ready, self._waiting = waiting[: len(waiting) - keep], waiting[len(waiting) - keep :]
        if self._changes:
            self._changes.take(ready)
        if self._folder:
            lines = self._folder.take(ready) + (self._folder.flush() if everything else [])
        else:
            lines = [Line(start, event) for start, _, event in ready]
        if self._changes:
            for line in lines:
                if line.text is None and "register" in line.event.data:
                    line.text = self._changes.words(line.start, line.event)
            self._changes.forget(self._folder.held() if self._folder else set())
        return [(line.start, line) for line in lines]

    def outlook(self, now: int) -> list[tuple[int, Line]]:
        """Of live input: findings and a level that are known, but are not over."""
        device = self._device
        pending = device.pipeline.status().pending
        found = [
            x for x in device.previews if x not in self._waiting and x[2].notes.cause in pending
        ]
        lines = [Line(start, event, f"{event.brief} (so far)") for start, _, event in found]
        device.previews.clear()
        level = device.pipeline.outlook(now).pending_level
        if level and level[1].notes.bar[0] != self._foreseen:
            self._foreseen = level[1].notes.bar[0]
            lines.append(Line(level[0], level[1], f"{level[1].brief} (so far)"))
        return [(line.start, line) for line in lines]


def timeline(decoding: Decoding, detail: bool, fold: bool, paint: Painter) -> Iterator[str]:
    tracks: dict[Device, _Track] = {}

    def text(everything: bool, live: bool = False) -> str:
        found = []
        for device, track in tracks.items():
            lines = track.lines(everything) + (track.outlook(decoding.playback.now) if live else [])
            found += [(start, _worded(device, line, paint)) for start, line in lines]
        if len(tracks) > 1:
            found.sort(key=itemgetter(0))
        return "".join(words for _, words in found)

    due = 0.0
    for device, batch in decoding.batches():
        if device not in tracks:
            tracks[device] = _Track(device, detail, fold)
        tracks[device].take(batch)
        is_due = decoding.is_live and (decoding.is_waiting or monotonic() >= due)
        if is_due:
            due = monotonic() + _LIVE_DELAY
        yield text(is_due, is_due)
    yield text(True)
    summaries = {x: tracks[x].summary if x in tracks else Summary() for x in decoding.devices}
    lines = [line for x in summaries for line in _ending(decoding, x, summaries[x], paint)]
    lines += [f"\n{paint(printable(remark), 'warning')}" for remark in unlike_twins(summaries)]
    yield "".join(f"{line}\n" for line in lines)


def _worded(device: Device, line: Line, paint: Painter) -> str:
    clock, label = device.pipeline.clock, line.event.label
    time = f"{1000 * line.start / clock.rate:11.4f} ms  " if clock.timed else ""
    whose = f"{printable(device.name)}  " if device.is_one_of_several else ""
    words = f"{label:<8} {line.text or line.event.brief}"
    return f"{time}{whose}{paint(words, _STYLES.get(label, label))}\n"


def _ending(decoding: Decoding, device: Device, summary: Summary, paint: Painter) -> Iterator[str]:
    pins = ", ".join(f"{role}={name}" for role, name in device.pins.items())
    state = [summary.last[kind][2] for kind in STATES if kind in summary.last]
    final = {each for event in state for each in event.data["assumed"]}
    earlier = [each for each in summary.assumed if each not in final]
    ranked = sorted(summary.findings.items(), key=lambda item: "ewn".index(item[0][0][0]))
    rows = {
        "Capture": [printable("; ".join(filter(None, [decoding.playback.description(), pins])))],
        "Traffic": [", ".join(summary.traffic()) or printable(device.silence() or "no data")],
        "Final state": [event.brief for event in state] or ["unknown"],
        "Assumptions": [each for each in summary.assumed if each in final]
        + [f"{each} (earlier only)" for each in earlier],
        "Findings": [paint(f"{n} × {kind} {rule}", kind) for (kind, rule), n in ranked],
    }
    name = printable(device.name) if device.is_one_of_several else device.chip.name.upper()
    yield ""
    yield paint(f"Summary for {name}", "strong")
    for title, texts in rows.items():
        for index, words in enumerate(texts or ["none"]):
            yield f"  {'' if index else title:<12} {words}"
    headline, *reasons = verdict(device, summary)
    yield ""
    yield paint(headline, "strong")
    yield from (f"  {reason}" for reason in reasons)
