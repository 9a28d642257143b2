"""Runs the rules on an I²C chip's state, most of which is wrong only if it lasts."""

from collections.abc import Callable, Sequence
from functools import partial

from ..base.clock import NEVER, Span, Timer, Watermark
from ..base.rules import Finding, FindingSink, Found, Rule
from ..base.typing import NamedTuple
from ..base.units import MS
from ..registers.snapshot import Snapshot
from ..signals import pwm
from .firmware import Firmware

# No datasheet sets a time. A driver that means to make a second write makes it sooner than this.
PATIENCE = 10 * MS


class Wrong(
    NamedTuple(
        "Wrong",
        [
            ("key", object),
            ("patience", float),
            ("at_end", "float | None"),
            ("blames", "Span | None"),
        ],
    )
):
    """A state that breaks a rule.

    It is reported after `patience` seconds, or at the end of a capture that goes on for `at_end`,
    if that is not None. After that it is reported again only with another `key`. The finding spans
    what it `blames`, or else the change that brought the state about.
    """


class Watch:
    """One function says whether the state is wrong, and another words the finding."""

    def __init__(
        self,
        rule: Rule,
        wrong: "Callable[[Snapshot, Firmware], Wrong | None]",
        finding: "Callable[[Snapshot, Firmware], Finding]",
        registers: "Sequence[int]",
        reads_pwm: bool = False,
        once: bool = False,
        confirmed: "Callable[[Firmware], bool]" = lambda firmware: True,
    ) -> None:
        """Only a write to one of `registers` can make the state wrong, unless it moves an output.

        With `once`, a key is not reported again even if all was well in between. A finding is kept
        back until it is `confirmed`.
        """
        self.rule = rule
        self.wrong = wrong
        self.finding = finding
        self.registers = registers
        self.reads_pwm = reads_pwm
        self.once = once
        self.confirmed = confirmed


class _Armed(
    NamedTuple("_Armed", [("wrong", "Wrong"), ("span", "Span"), ("since", int), ("due", int)])
):
    """A wrong state that has held `since` then, and whose patience ends at `due`."""


class Watches:
    """Looks at the chip after each change, and reports what stays wrong."""

    def __init__(
        self,
        watches: "Sequence[Watch]",
        chip: Snapshot,
        firmware: Firmware,
        report: FindingSink,
        watermark: Watermark,
    ) -> None:
        self.all = watches
        self._chip = chip
        self._firmware = firmware
        self._clock = clock = firmware.clock
        self._finding = report
        self._watermark = watermark
        self._timers = {x: Timer(clock, partial(self._time_out, x)) for x in reversed(watches)}
        self._by_register = {}  # type: dict[int, list[Watch]]
        for watch in watches:
            for register in watch.registers:
                self._by_register.setdefault(register, []).append(watch)
        self._armed = {}  # type: dict[Watch, _Armed]
        self._said = {}  # type: dict[Watch, object]
        self._unconfirmed = {}  # type: dict[Watch, Found]
        # By rule and start, when the state behind each finding was over. NEVER if it goes on.
        self.broken_until = {}  # type: dict[tuple[str, int], int]
        self._lasting = {}  # type: dict[Watch, tuple[str, int]]  # the keys of those that go on
        self._latest = 0  # the end of the last change; the PWM pin's are told late

    @property
    def is_waiting(self) -> bool:
        """Whether some state is wrong, and will be reported if it lasts."""
        return bool(self._armed)

    def check(self, chip: Snapshot, span: Span, since: int, register: "int | None") -> None:
        """The chip has changed over this span, and holds `since` then.

        If a `register` is given, an access to it is all that has happened.
        """
        self._chip = chip
        if since > self._latest:
            self._latest = since
        watches = self.all
        if register is not None:
            watches = self._by_register.get(register, [])
            if self._armed or self._said:
                woken = set(watches).union(self._armed, self._said)
                watches = [watch for watch in self.all if watch in woken]
        for watch in watches:
            wrong = watch.wrong(chip, self._firmware)
            if wrong is not None and watch in self._said and self._said[watch] == wrong.key:
                continue
            if watch in self._lasting:
                self.broken_until[self._lasting.pop(watch)] = since
            if wrong is None:
                self._all_is_well(watch)
            else:
                self._arm(watch, wrong, span)

    def pwm_held_until(self, time: int) -> None:
        """Report what stayed wrong until the PWM pin changed. Call this before `check`."""
        if self._armed:
            for watch in self.all:
                if watch.reads_pwm and watch in self._armed and self._armed[watch].due <= time:
                    self._report(watch)

    def standing(self) -> "list[str]":
        """The rules that have been reported, and are still broken."""
        return [x.rule.name for x in self.all if x in self._said and self._is_wrong(x)]

    def finish(self, time: int) -> None:
        for watch in self.all:
            if watch in self._armed:
                wrong, _, since, due = self._armed[watch]
                lasted = max(0, time - since) if self._clock.timed else 0
                is_enough = wrong.at_end is not None and lasted >= wrong.at_end * self._clock.rate
                if (is_enough or due <= time) and self._is_wrong(watch):
                    self._report(watch)

    def _is_wrong(self, watch: Watch) -> bool:
        return watch.wrong(self._chip, self._firmware) is not None

    def _all_is_well(self, watch: Watch) -> None:
        if watch in self._armed:
            del self._armed[watch]
            self._timers[watch].cancel()
        if watch in self._said and not watch.once:
            del self._said[watch]
        if watch in self._unconfirmed and watch.confirmed(self._firmware):
            self._finding(*self._unconfirmed.pop(watch))

    def _arm(self, watch: Watch, wrong: Wrong, span: Span) -> None:
        clock = self._clock
        if self._firmware.has_just_read and not wrong.patience:  # the next reads may bring doubt
            wrong = wrong._replace(patience=PATIENCE, at_end=0)
        if watch in self._armed:
            self._armed[watch] = self._armed[watch]._replace(wrong=wrong)
        else:
            due = self._latest + clock.longest(wrong.patience) if clock.timed else NEVER
            self._armed[watch] = _Armed(wrong, wrong.blames or span, self._latest, due)
            # That the PWM has stopped shows only some periods later.
            hertz = self._chip.pwm.hertz if watch.reads_pwm else 0
            self._timers[watch].set(due + (clock.samples(pwm.PATIENCE / hertz) if hertz else 0))
        if not wrong.patience or (wrong.at_end == 0 and not clock.ends):
            self._report(watch)

    def _time_out(self, watch: Watch, now: int) -> None:
        if watch.reads_pwm and self._watermark() < self._armed[watch].due:
            self._timers[watch].set(now + self._clock.samples(PATIENCE))
        elif self._is_wrong(watch):  # a request may have been withdrawn by the PWM pin
            self._report(watch)
        else:
            del self._armed[watch]

    def _report(self, watch: Watch) -> None:
        wrong, span = self._armed.pop(watch)[:2]
        self._timers[watch].cancel()
        self._said[watch] = wrong.key
        self._lasting[watch] = (watch.rule.name, span[0])
        self.broken_until[self._lasting[watch]] = NEVER
        found = (span[0], span[1], watch.finding(self._chip, self._firmware))
        if watch.confirmed(self._firmware):
            self._finding(*found)
        else:
            self._unconfirmed.setdefault(watch, found)
