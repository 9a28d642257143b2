"""Rules on a state that is wrong only if it lasts."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import lru_cache

from ..base.clock import NEVER
from ..base.events import Event
from ..base.reporter import Reporter
from ..base.rules import Rule
from ..base.units import MS
from .map import Field
from .state import Span, State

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
        in_fades: bool = False,
        once: bool = False,
    ) -> None:
        """The finding spans the last write to the address that it `blames`, or else its cause.

        It is looked at `in_fades` if it reads the brightness. With `once`, a key is not reported
        again even if all was well in between.
        """
        self.wrong = wrong
        self.finding = finding
        self.blames = blames
        self.in_fades = in_fades
        self.once = once


def unlatched(
    rule: Rule, field: Field, trigger: int, matters: "Callable[[State], object] | None" = None
) -> Watch:
    """The field has been changed, and waits for a write that does not come."""
    address, mask = field.address, field.mask
    wrongs = [Wrong(code, PATIENCE, None) for code in range((field.mask >> field.lsb) + 1)]

    def wrong(state: State) -> "Wrong | None":
        code = (state.values[address] & mask) >> field.lsb
        waits = code != state.effect[field] and (matters is None or matters(state))
        return wrongs[code] if waits else None

    def finding(state: State) -> Event:
        text = "%s is set to %s, but 0x%02X is not written within 10 ms; the chip keeps %s%s" % (
            field.name,
            field.meaning(state.get(field)),
            trigger,
            field.meaning(state.effect[field]),
            ", if it was at its reset value" if state.assumed([field]) else "",
        )
        return rule.finding(text)

    return Watch(wrong, finding, field.address, in_fades=matters is None)


class Watches:
    def __init__(self, out: Reporter, watches: "Sequence[Watch]", state: State) -> None:
        self.deadline = NEVER
        self.every = watches
        self.in_fades = [watch for watch in watches if watch.in_fades]
        self._out = out
        self._state = state
        self._longest = lru_cache(maxsize=None)(out.clock.longest)
        self._armed = {}  # type: dict[Watch, tuple[int, Wrong, Span, int]]  # due, …, since
        self._said = {}  # type: dict[Watch, object]

    def look(self, watches: "Sequence[Watch]", span: Span) -> None:
        """The state has changed over this span."""
        state, armed = self._state, self._armed
        for watch in watches:
            wrong = watch.wrong(state)
            if wrong is not None:
                if self._said.get(watch, self) != wrong.key:
                    self._arm(watch, wrong, span)
                continue
            if watch in armed:
                del armed[watch]
                self._schedule()
            if self._said and not watch.once:
                self._said.pop(watch, None)

    def standing(self) -> "list[str]":
        """The rules that have been reported, and are still broken."""
        wrong = [x for x in self.every if x in self._said and x.wrong(self._state)]
        return [watch.finding(self._state).data["rule"] for watch in wrong]

    def expire(self) -> None:
        due = self.deadline
        self._fire(next(x for x in self.every if x in self._armed and self._armed[x][0] == due))

    def finish(self, time: int) -> None:
        for watch in self.every:
            if watch in self._armed:
                _, wrong, _, since = self._armed[watch]
                lasted = max(0, time - since) * self._out.clock.timed
                if wrong.at_end is not None and lasted >= wrong.at_end * self._out.clock.rate:
                    self._fire(watch)

    def _arm(self, watch: Watch, wrong: Wrong, span: Span) -> None:
        clock, earlier = self._out.clock, self._armed.get(watch)
        if earlier is None:
            due = span[1] + self._longest(wrong.patience) if clock.timed else NEVER
            blamed = span if watch.blames is None else self._state.spans.get(watch.blames, span)
            self._armed[watch] = (due, wrong, blamed, span[1])
            if due < self.deadline:
                self.deadline = due
        else:
            self._armed[watch] = (earlier[0], wrong) + earlier[2:]
        if not wrong.patience or (wrong.at_end == 0 and not clock.ends):
            self._fire(watch)

    def _fire(self, watch: Watch) -> None:
        _, wrong, span, _ = self._armed.pop(watch)
        self._said[watch] = wrong.key
        self._schedule()
        self._out.finding(span[0], span[1], watch.finding(self._state))

    def _schedule(self) -> None:
        self.deadline = min(each[0] for each in self._armed.values()) if self._armed else NEVER
