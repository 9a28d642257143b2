"""All that differs between two behaviours, most important first, as data and as text."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from ledtrace_core.base.rules import TIMES, TRAFFIC

from ..history.alignment import Delay, Shared, delays
from ..support.json_object import JsonObject
from . import adaptive, outcome, sequence
from .behaviour import Behaviour, Section
from .fades import by_their_ends
from .pairing import Pair, paired
from .remarks import Criteria, Remark, unknown

_TITLES = {
    "outcome": "Outcome",
    "settings": "Final settings",
    "sequence": "Writes and frames",
    "delays": "Delays",
    "unknown": "Unknown",
}
_MOST_SHOWN = {"outcome": 12, "sequence": 12, "delays": 8}


class Diff(JsonObject):
    """The dict that `diff --format json` prints, with its keys as attributes too.

    Each section is a list of dicts with a `text`. `unknown` does not count against `same`.
    """

    same: bool
    a: str
    b: str
    outcome: list[dict[str, Any]]
    settings: list[dict[str, Any]]
    sequence: list[dict[str, Any]]
    delays: list[dict[str, Any]]
    unknown: list[dict[str, Any]]


def remarks(a: Behaviour, b: Behaviour, criteria: Criteria) -> Iterator[Remark]:
    if a.chip is not b.chip:
        keys = {"what": "chip", "a": a.chip.name, "b": b.chip.name}
        yield Remark("outcome", f"chip: {a.chip.name} → {b.chip.name}", keys)
        return
    settings = list(outcome.settings(a, b, criteria.current_tolerance))
    differ = any(remark.section == "settings" for remark in settings)
    yield from outcome.light(a, b, differ, criteria.current_tolerance or 0)
    yield from outcome.rails(a, b, differ)
    yield from settings
    yield from _lacking(a, b)
    yield from _Steps(a, b, criteria).remarks()
    if criteria.reads:
        yield from sequence.reads((a, b))


def _lacking(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    def names(need: str) -> str:
        return " and ".join(side.name for side in (a, b) if need not in side.shows)

    if names(TRAFFIC):
        yield unknown(f"writes and delays: there is no traffic in {names(TRAFFIC)}")
        return
    if names(TIMES):
        yield unknown(f"delays: there are no times in {names(TIMES)}")
    has_pwm = any(step.type == "pwm" for side in (a, b) for step in side.steps())
    if a.chip.has_bus and names("pwm") and has_pwm:
        yield unknown(f"the PWM pin: it is not in {names('pwm')}")


class _Steps:
    """Compares the steps that both captures can show, one pair of wakes after another."""

    def __init__(self, a: Behaviour, b: Behaviour, criteria: Criteria) -> None:
        self._criteria = criteria
        self._both = both = a.shows & b.shows
        self._has_outputs = (a.shows ^ b.shows).isdisjoint(pin.role for pin in a.chip.pins)
        left_out = set() if not a.chip.has_bus or "pwm" in both else {"pwm"}
        if TIMES not in both or (a.chip.has_bus and a.chip.enable_role not in both):
            left_out |= {"enable", "shutdown"}
        # A recording may begin after the enable.
        early = [{x.type for x in side.early} & {"enable", "detection"} for side in (a, b)]
        missed = {x for side in (a, b) for x in side.early if x.type in early[0] ^ early[1]}
        if left_out or missed:
            a, b = (
                side.keeping(lambda x: x.type not in left_out and x not in missed)
                for side in (a, b)
            )
        self._settings: adaptive.StepSettings = {}
        if criteria.current_tolerance is not None:
            a, b = (adaptive.coarsened(side, criteria.current_tolerance) for side in (a, b))
            self._settings = adaptive.settings(a) | adaptive.settings(b)
        self._sides = a, b
        self._last: Shared = []  # of the wake before, if both ended with the same step

    def remarks(self) -> Iterator[Remark]:
        a, b = self._sides
        if TIMES in self._both:
            pairs = paired(a.sections, b.sections)
        else:  # the wakes of one side cannot be told
            pairs = [Pair(*([Section(1, list(side.steps()))] for side in (a, b)))]
        surplus = outcome.finding_counts(a)
        surplus.subtract(outcome.finding_counts(b))
        has_wakes = max(side.sections[-1].number for side in (a, b)) > 1 and TIMES in self._both
        for pair in pairs:
            found = list(outcome.findings(a, b, pair, surplus, pair is pairs[-1]))
            if TRAFFIC in self._both:
                found += self._of(pair)
            yield from _in_wake(pair, found) if has_wakes else found

    def _of(self, pair: Pair) -> Iterator[Remark]:
        sides = self._sides
        last, self._last = self._last, []
        if not (pair.ours and pair.theirs):
            (section,) = pair.ours or pair.theirs
            yield sequence.only(sides, int(not pair.ours), f"wake {section.number}", section.start)
            return
        ours, dropouts = sequence.without_dropout(sides, 0, pair.ours)
        theirs, more = sequence.without_dropout(sides, 1, pair.theirs)
        has_outputs = self._has_outputs and not dropouts + more
        found, waits = self._compared(ours, theirs, has_outputs)
        if found and TIMES in self._both:  # which may only be frames that a fade has dropped
            one, other = (by_their_ends(x, sides[0].chip) for x in (ours, theirs))
            if _pwm_fades(one) == _pwm_fades(other):
                found_by_ends, waits_by_ends = self._compared(one, other, has_outputs)
                if len(found_by_ends) < len(found):
                    ours, theirs, found, waits = one, other, found_by_ends, waits_by_ends
        yield from dropouts + more + found
        if TIMES in self._both:
            firsts, self._last = (_at(end, ours, theirs) for end in (0, -1))
            sleeps = [x for x in delays(last + firsts) if x.since is not x.until]
            counts = self._criteria.counts_delay
            changed = [x for x in sleeps if counts(x, True)]
            changed += [x for x in waits if counts(x, False)]
            yield from map(sequence.delay_remark, changed)

    def _compared(
        self, ours: Section, theirs: Section, has_outputs: bool
    ) -> tuple[list[Remark], Iterator[Delay]]:
        """How the steps of two wakes differ, and the delays between those that they share."""
        sides, tolerance = self._sides, self._criteria.current_tolerance
        found, shared = sequence.sequence(sides, ours, theirs, has_outputs)
        waits = delays(shared)
        if tolerance is None:
            settings, lengths = sequence.pwm(sides, ours, theirs)
            return found + settings, chain(waits, lengths)
        for side, sections in enumerate(((ours, theirs), (theirs, ours))):
            for step in adaptive.unmatched(*sections, self._settings, tolerance):
                found.append(sequence.only(sides, side, str(step), step.start))
        return found, waits


def _pwm_fades(section: Section) -> int:
    """Count the fades by PWM. Their settings alone do not tell them from jumps."""
    return sum(bool(step.stride) for step in section.of("pwm"))


def _at(end: int, ours: Section, theirs: Section) -> Shared:
    """The first or the last step that each has sent, if they are the same."""
    pairs = [(ours.sent[end], theirs.sent[end])] if ours.sent and theirs.sent else []
    return [(one, other) for one, other in pairs if one.key == other.key]


def _in_wake(pair: Pair, found: list[Remark]) -> Iterator[Remark]:
    numbers = [side[0].number for side in pair if side]
    name = f"wake {numbers[0]}" + (f" ({numbers[-1]} in B)" if numbers[0] != numbers[-1] else "")
    for section, text, keys in found:
        if section == "unknown":
            yield Remark(section, text, keys)
        else:
            is_named = keys.get("step") == name
            yield Remark(
                section, text if is_named else f"{name}: {text}", keys | {"wake": numbers[0]}
            )


def gathered(a: str, b: str, found: Iterable[Remark]) -> Diff:
    sections: dict[str, list[dict[str, Any]]] = {name: [] for name in _TITLES}
    for section, text, keys in found:
        if section != "unknown" or {"text": text} | keys not in sections[section]:
            sections[section].append({"text": text} | keys)
    same = not any(items for name, items in sections.items() if name != "unknown")
    return Diff(same=same, a=a, b=b, **sections)


def lines(diff: Diff) -> Iterator[tuple[str, bool]]:
    """The lines of a diff, each with whether it is a title."""
    for name, title in _TITLES.items():
        items, most = diff[name], _MOST_SHOWN.get(name)
        if items:
            yield title, True
            for item in items[:most]:
                whose = f"{item['device']}: " if "device" in item else ""
                yield f"  {whose}{item['text']}", False
            if most and len(items) > most:
                yield f"  and {len(items) - most} more; --format json lists all", False
