"""Tells of the lines of a log that are in doubt: the first few of a kind, and then how many."""

from collections import Counter
from collections.abc import Callable

from ledtrace_core.base import units

UNREADABLE = "cannot be read"
_MOST_SAID, _MOST_LISTED = 3, 10


class Doubts:
    """Counts the doubtful lines of each kind, and names the first few."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.counts: Counter[str] = Counter()  # by kind
        self.cut_off = 0  # the number of a last line that has no end
        self._say = say
        self._first: dict[str, list[int]] = {}
        self._last: dict[str, int] = {}

    def add(self, number: int, kind: str, why: str) -> None:
        """Note a doubtful line. `kind` is the rest of a sentence that begins "line 12"."""
        if number == self._last.get(kind):
            return
        self._last[kind] = number
        self.counts[kind] += 1
        if self.counts[kind] <= _MOST_LISTED:
            self._first.setdefault(kind, []).append(number)
        if self.counts[kind] <= _MOST_SAID:
            self._say(f"line {number} {kind}: {why}")

    def unreadable(self, number: int, why: str) -> bool:
        """Whether something is lost by it. A log may simply stop in the middle of a line."""
        if number == self.cut_off:
            self._say(f"line {number}, the last, is cut off; decoded up to there")
            return False
        self.add(number, UNREADABLE, f"{why}; what may rest on it is assumed")
        return True

    def finish(self) -> list[str]:
        """A sentence for each kind. It is also said, if not each of its lines has been."""
        sentences = []
        for kind, count in self.counts.items():
            numbers = ", ".join(map(str, self._first[kind])) + (
                ", …" if count > _MOST_LISTED else ""
            )
            lines = f"line {numbers}" if count == 1 else f"{units.count(count, 'line')} ({numbers})"
            sentences.append(f"{lines} of the log {kind}")
            if count > _MOST_SAID:
                self._say(sentences[-1])
        return sentences
