"""Rules on a state that is wrong only if it lasts."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import partial

from ..base.clock import Span, Timer
from ..base.events import Event
from ..base.rules import Rule
from ..base.units import MS
from ..light.reporter import Reporter
from .map import Field
from .state import State

# It is reported after `patience` seconds, or at the end of a capture that goes on for `at_end`, if
# that is not None. Then it is reported again only with another `key`.
Wrong = namedtuple("Wrong", "key patience at_end")

# No datasheet sets a time. A driver that means to make a second write makes it sooner than this.
PATIENCE = 10 * MS


class Watch:
    def __init__(
        self,
        wrong: "Callable[[State], Wrong | None]",
        finding: "Callable[[State], Event]",
        blames: "int | None" = None,
        reads_code: bool = False,
        once: bool = False,
    ) -> None:
        """The finding spans the last write to the address that it `blames`, or else its cause.

        With `once`, a key is not reported again even if all was well in between.
        """
        self.wrong = wrong
        self.finding = finding
        self.blames = blames
        self.reads_code = reads_code
        self.once = once


def unlatched(
    rule: Rule, field: Field, trigger: int, matters: "Callable[[State], object] | None" = None
) -> Watch:
    """The field has been changed, and waits for a write that does not come."""

    def wrong(state: State) -> "Wrong | None":
        code = state.get(field)
        waits = code != state.effect[field] and (matters is None or matters(state))
        return Wrong(code, PATIENCE, None) if waits else None

    def finding(state: State) -> Event:
        text = "%s is set to %s, but 0x%02X is not written within 10 ms; the chip keeps %s%s" % (
            field.name,
            field.meaning(state.get(field)),
            trigger,
            field.meaning(state.effect[field]),
            ", if it was at its reset value" if state.assumed([field]) else "",
        )
        return rule.finding(text)

    return Watch(wrong, finding, field.address, reads_code=matters is None)


class Watches:
    def __init__(self, out: Reporter, watches: "Sequence[Watch]", state: State) -> None:
        self._watches = watches
        self._of_the_code = [watch for watch in watches if watch.reads_code]
        self._out = out
        self._state = state
        self._timers = {x: Timer(out.clock, partial(self._report, x)) for x in reversed(watches)}
        self._armed = {}  # type: dict[Watch, tuple[Wrong, Span, int]]  # what it blames, and since
        self._said = {}  # type: dict[Watch, object]

    def look(self, span: Span, setup_changed: bool) -> None:
        """The state has changed over this span."""
        for watch in self._watches if setup_changed else self._of_the_code:
            wrong = watch.wrong(self._state)
            if wrong is None:
                if watch in self._armed:
                    del self._armed[watch]
                    self._timers[watch].cancel()
                if watch in self._said and not watch.once:
                    del self._said[watch]
            elif watch not in self._said or self._said[watch] != wrong.key:
                self._arm(watch, wrong, span)

    def standing(self) -> "list[str]":
        """The rules that have been reported, and are still broken."""
        wrong = [x for x in self._watches if x in self._said and x.wrong(self._state)]
        return [watch.finding(self._state).data["rule"] for watch in wrong]

    def finish(self, time: int) -> None:
        for watch in self._watches:
            if watch in self._armed:
                wrong, _, since = self._armed[watch]
                lasted = max(0, time - since) if self._out.clock.timed else 0
                if wrong.at_end is not None and lasted >= wrong.at_end * self._out.clock.rate:
                    self._report(watch, time)

    def _arm(self, watch: Watch, wrong: Wrong, span: Span) -> None:
        clock = self._out.clock
        if watch in self._armed:
            self._armed[watch] = (wrong,) + self._armed[watch][1:]
        else:
            blamed = (
                span if watch.blames is None else self._state.cells[watch.blames].written or span
            )
            self._armed[watch] = (wrong, blamed, span[1])
            if clock.timed:
                self._timers[watch].set(span[1] + clock.longest(wrong.patience))
        if not wrong.patience or (wrong.at_end == 0 and not clock.ends):
            self._report(watch, span[1])

    def _report(self, watch: Watch, now: int) -> None:
        wrong, span, _ = self._armed.pop(watch)
        self._timers[watch].cancel()
        self._said[watch] = wrong.key
        self._out.finding(span[0], span[1], watch.finding(self._state))
