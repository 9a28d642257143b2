"""One finding for one cause, and all findings in time order.

Occurrences of a rule that has a `gap` are gathered until none has come for that long. Findings that
start later wait behind them. A host that may never see the end is told of each as it comes, too,
and of each further pulse that breaks a limit, so that it can mark it.
"""

from ..base.clock import Clock, Timer, Watermark
from ..base.events import Sink
from ..base.rules import NOTE, RECORDING, Finding, FindingSink, Found

_MOST_WAITING = 1000


def _excess(event: Finding) -> float:
    return abs(event.excess.measured - event.excess.limit) if event.excess else 0


class _Episode:
    """The occurrences of one cause so far."""

    def __init__(self, start: int, end: int, event: Finding) -> None:
        self.start = start
        self.end = end
        self.worst = event
        self.count = 1

    def event(self) -> Finding:
        return self.worst if self.count == self.worst.count else self.worst.repeated(self.count)


class Episodes:
    """Takes each occurrence of a broken rule, and emits one finding for each episode."""

    def __init__(
        self, clock: Clock, emit: Sink, preview: "FindingSink | None", watermark: Watermark
    ) -> None:
        self._timer = Timer(clock, self._close_quiet)
        self._watermark = watermark
        self._clock = clock
        self._emit = emit
        self._preview = preview
        self._open = {}  # type: dict[object, _Episode]  # by cause
        self._waiting = []  # type: list[_Episode]
        self._ready = []  # type: list[tuple[int, _Episode]]  # held, with the start to emit
        self._suspects = None  # type: set[_Episode] | None  # those that have begun since `hold`
        self._drafted = {}  # type: dict[object, Found]
        self._latest = 0  # the start of the last one emitted

    def draft(self, start: int, end: int, event: Finding) -> None:
        """Note an occurrence that is not over, and may yet come to nothing."""
        cause = event.episode
        if self._preview and cause not in self._open and cause not in self._drafted:
            self._preview(start, end, event)
        if self._preview:
            self._drafted[cause] = (start, end, event)

    def take(self, start: int, end: int, event: Finding) -> None:
        cause, gap = event.episode, event.rule.gap
        episode, draft = self._open.get(cause), self._drafted.pop(cause, None)
        if episode is not None and start - episode.end <= gap * self._clock.rate:
            episode.end = max(episode.end, end)
            episode.count += event.count
            if not event.count or (
                event is not episode.worst and _excess(event) > _excess(episode.worst)
            ):
                episode.worst = event
            if self._preview and event.rule.unsettles and event.excess and event.excess.unit == "s":
                self._preview(start, end, event.repeated(episode.count))
            return
        if self._preview and not draft:
            self._preview(start, end, event)
        episode = _Episode(start, end, event)
        self._waiting.append(episode)
        if self._suspects is not None and RECORDING not in event.rule.rests_on:
            self._suspects.add(episode)
        if gap:
            self._open[cause] = episode
            self._timer.set(min(self._timer.due, self._closes(episode)))
        if len(self._waiting) > _MOST_WAITING:
            self.finish()
        self._emit_ready()

    def hold(self) -> None:
        """Emit nothing until `release`, as what comes next may show that the line has noise."""
        self._suspects = set()

    def release(self, drop: bool = False) -> None:
        """Emit again. With `drop`, forget what has begun since, unless it is on the recording."""
        suspects, self._suspects = self._suspects, None
        if drop and suspects:
            self._open = {cause: x for cause, x in self._open.items() if x not in suspects}
            self._waiting = [x for x in self._waiting if x not in suspects]
            self._ready = [(start, x) for start, x in self._ready if x not in suspects]
        self._emit_ready()

    def pending(self) -> "set[object]":
        """The causes of the findings that have come, or been drafted, and are not emitted yet."""
        episodes = [episode for _, episode in self._ready] + self._waiting
        return set(self._drafted).union(each.worst.episode for each in episodes)

    def so_far(self, runs: "dict[int, int]", more: "list[Found]") -> "list[Found]":
        """The episodes that go on, with `more` occurrences. A draft lasts as long as its run."""
        found = {cause: (x.start, x.end, x.worst) for cause, x in self._open.items()}
        drafts = [(start, runs.get(start, end), x) for start, end, x in self._drafted.values()]
        for start, end, event in drafts + more:
            first, _, worst = found.get(event.episode, (start, end, event))
            found[event.episode] = (first, end, worst)
        return sorted(found.values(), key=lambda item: (item[0], item[2].texts))

    def finish(self) -> None:
        self._open.clear()
        self._timer.cancel()
        self.release()

    def _close_quiet(self, now: int) -> None:
        for cause, episode in list(self._open.items()):
            closes = self._closes(episode)
            if closes <= min(now, self._watermark()):
                del self._open[cause]
            else:
                again = closes if closes > now else now + closes - episode.end
                self._timer.set(min(self._timer.due, again))
        self._emit_ready()

    def _closes(self, episode: _Episode) -> int:
        return episode.end + self._clock.samples(episode.worst.rule.gap) + 1

    def _must_wait(self, episode: _Episode) -> bool:
        """Whether it may still grow. Only a note waits in a host that never reports the end."""
        is_open = self._open.get(episode.worst.episode) is episode
        return is_open and (self._clock.ends or episode.worst.label == NOTE)

    def _emit_ready(self) -> None:
        waiting = self._waiting
        waiting.sort(key=lambda episode: episode.start)
        while waiting and not self._must_wait(waiting[0]):
            episode = waiting.pop(0)
            # One that is known only later, such as a timeout, moves up to keep the order.
            self._latest = max(episode.start, self._latest)
            self._ready.append((self._latest, episode))
        while self._ready and self._suspects is None:
            start, episode = self._ready.pop(0)
            self._emit(start, max(start, episode.end), episode.event())
