"""Rules on a state that is wrong only if it lasts."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import partial

from ..base.clock import NEVER, Span, Timer, Watermark
from ..base.reporter import Reporter
from ..base.rules import Finding, Found, Rule
from ..base.units import MS
from ..signals import pwm
from .map import Field, Register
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
        finding: "Callable[[State], Finding]",
        blames: "Callable[[State], Span | None]" = lambda state: None,
        reads_code: bool = False,
        reads_pwm: bool = False,
        once: bool = False,
        confirmed: "Callable[[State], bool]" = lambda state: True,
    ) -> None:
        """The finding spans what it `blames`, or else its cause. It is kept until `confirmed`.

        With `once`, a key is not reported again even if all was well in between.
        """
        self.wrong = wrong
        self.finding = finding
        self.blames = blames
        self.reads_code = reads_code
        self.reads_pwm = reads_pwm
        self.once = once
        self.confirmed = confirmed


def last_write(source: "Register | Field") -> "Callable[[State], Span | None]":
    return lambda state: state[source].written


def unlatched(
    rule: Rule, field: Field, trigger: int, matters: "Callable[[State], object] | None" = None
) -> Watch:
    """The field has been changed, and waits for a write that does not come."""

    def wrong(state: State) -> "Wrong | None":
        code = state.get(field)
        waits = code != state.effect[field] and (matters is None or matters(state))
        return Wrong(code, PATIENCE, None) if waits else None

    def finding(state: State) -> Finding:
        what = "%s is set to %s, but 0x%02X is not written within 10 ms"
        what %= (field.name, field.meaning(state.get(field)), trigger)
        proviso = ", if it was at its reset value" if state.assumed([field]) else ""
        return Finding(rule, what, "the chip keeps " + field.meaning(state.effect[field]) + proviso)

    return Watch(wrong, finding, last_write(field), reads_code=matters is None)


# `due` is when its patience ends.
_Armed = namedtuple("_Armed", "wrong blamed since due")


class Watches:
    def __init__(
        self, out: Reporter, watches: "Sequence[Watch]", state: State, watermark: Watermark
    ) -> None:
        self._watches = watches
        self._of_the_code = [watch for watch in watches if watch.reads_code]
        self._out = out
        self._state = state
        self._watermark = watermark
        self._timers = {x: Timer(out.clock, partial(self._time_out, x)) for x in reversed(watches)}
        self._armed = {}  # type: dict[Watch, _Armed]
        self._said = {}  # type: dict[Watch, object]
        self._unconfirmed = {}  # type: dict[Watch, Found]
        self._latest = 0  # the end of the last change; the PWM pin's are told late

    def look(self, span: Span, setup_changed: bool, since: "int | None" = None) -> None:
        """The state has changed over this span, and holds from its end, or else `since`."""
        since = span[1] if since is None else since
        if since > self._latest:
            self._latest = since
        for watch in self._watches if setup_changed else self._of_the_code:
            wrong = watch.wrong(self._state)
            if wrong is None:
                if watch in self._armed:
                    del self._armed[watch]
                    self._timers[watch].cancel()
                if watch in self._said and not watch.once:
                    del self._said[watch]
                if watch in self._unconfirmed and watch.confirmed(self._state):
                    self._out.finding(*self._unconfirmed.pop(watch))
            elif watch not in self._said or self._said[watch] != wrong.key:
                self._arm(watch, wrong, span)

    def pwm_held_until(self, time: int) -> None:
        """Before the state learns that the PWM pin changed then."""
        for watch in self._watches:
            if watch.reads_pwm and watch in self._armed and self._armed[watch].due <= time:
                self._report(watch)

    def standing(self) -> "list[str]":
        """The rules that have been reported, and are still broken."""
        wrong = [x for x in self._watches if x in self._said and x.wrong(self._state)]
        return [watch.finding(self._state).data["rule"] for watch in wrong]

    def finish(self, time: int) -> None:
        for watch in self._watches:
            if watch in self._armed:
                wrong, _, since, due = self._armed[watch]
                lasted = max(0, time - since) if self._out.clock.timed else 0
                is_enough = (
                    wrong.at_end is not None and lasted >= wrong.at_end * self._out.clock.rate
                )
                if (is_enough or due <= time) and watch.wrong(self._state):
                    self._report(watch)

    def _arm(self, watch: Watch, wrong: Wrong, span: Span) -> None:
        clock = self._out.clock
        if watch in self._armed:
            self._armed[watch] = self._armed[watch]._replace(wrong=wrong)
        else:
            due = self._latest + clock.longest(wrong.patience) if clock.timed else NEVER
            self._armed[watch] = _Armed(wrong, watch.blames(self._state) or span, self._latest, due)
            # That the PWM has stopped shows only some periods later.
            hertz = self._state.pwm.hertz if watch.reads_pwm else 0
            self._timers[watch].set(due + (clock.samples(pwm.PATIENCE / hertz) if hertz else 0))
        if not wrong.patience or (wrong.at_end == 0 and not clock.ends):
            self._report(watch)

    def _time_out(self, watch: Watch, now: int) -> None:
        if watch.reads_pwm and self._watermark() < self._armed[watch].due:
            self._timers[watch].set(now + self._out.clock.samples(PATIENCE))
        elif watch.wrong(self._state):  # a request may have been withdrawn by the PWM pin
            self._report(watch)
        else:
            del self._armed[watch]

    def _report(self, watch: Watch) -> None:
        wrong, span = self._armed.pop(watch)[:2]
        self._timers[watch].cancel()
        self._said[watch] = wrong.key
        found = (span[0], span[1], watch.finding(self._state))
        if watch.confirmed(self._state):
            self._out.finding(*found)
        else:
            self._unconfirmed.setdefault(watch, found)
