"""Aligns what was sent in a pair of wakes, and compares the delays between what they share."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise

from ledtrace_core.base import units

from ..wakes.steps import ENABLE, SHUTDOWN, aligned, delays_differ
from .behaviour import TIMES, TRAFFIC, Behaviour
from .outcome import Remark, at
from .pairing import Pair
from .pwm import Plateau, plateaus, stretch_words, unmatched
from .sent import FADE, Section, Sent

_ASLEEP = 0.1  # seconds. How much longer a suspend lasts is up to the user


def _only(key: str, side: Behaviour, step: str, time: float | None, more: str = "") -> Remark:
    keys = {"what": "only", "only_in": key, "step": step, "a": None, "b": None, key: time}
    return "sequence", f"only in {side.name}: {step}{at(time)}{more}", keys


def _unshared(a: Behaviour, b: Behaviour, ours: list[Sent], theirs: list[Sent]) -> Iterator[Remark]:
    """Of steps that found no partner in line. Those that both have are in another order."""
    waiting: dict[str, deque[int]] = defaultdict(deque)
    for index, step in enumerate(theirs):
        waiting[FADE if step.what.startswith(FADE) else step.what].append(index)
    partners = set()
    for what, time, _ in ours:
        candidates = waiting[FADE if what.startswith(FADE) else what]
        if not candidates:
            yield _only("a", a, what, time)
            continue
        partners.add(index := candidates.popleft())
        other, later, _ = theirs[index]
        if other != what:
            keys = {"what": "fade", "step": f"{what} → {other}", "a": time, "b": later}
            yield "sequence", f"{what} → {other}{at(later)}", keys
        else:
            times = f":{at(time)} →{at(later)}" if None not in (time, later) else ""
            keys = {"what": "moved", "step": what, "a": time, "b": later}
            yield "sequence", f"in another order: {what}{times}", keys
    for index, step in enumerate(theirs):
        if index not in partners:
            yield _only("b", b, step.what, step.start)


def _delay(
    since: str, time: float | None, until: str, one: float, other: float
) -> Iterator[Remark]:
    if delays_differ(one, other):
        times = f"{units.duration(one, -1)} → {units.duration(other, -1)}"
        keys = {"from": since, "to": until, "a": one, "b": other}
        yield "delays", f"from {since}{at(time)} to {until}: {times}", keys


def _between(first: Sent, second: Sent) -> float:
    return (second.start or 0) - (first.end or 0)


def _delays(shared: list[tuple[Sent, Sent]]) -> Iterator[Remark]:
    for mine, other in shared:
        if mine.what.startswith(FADE):
            lengths = (-_between(step, step) for step in (mine, other))
            yield from _delay("the start of a fade", mine.start, "its end", *lengths)
    for (first, start), (second, end) in pairwise(shared):
        yield from _delay(
            first.what, first.start, second.what, _between(first, second), _between(start, end)
        )


def _pwm(a: Behaviour, b: Behaviour, pair: Pair, timed: bool) -> Iterator[Remark]:
    """The rests before and after it depend on where a capture was cut."""
    ours, theirs = (_trains(side, sections) for side, sections in zip((a, b), pair, strict=True))
    stretches = [(ours[one], theirs[other]) for one, other in unmatched(ours, theirs)]
    for mine, others in stretches:
        if not (mine and others):
            key, side, extra = ("a", a, mine) if mine else ("b", b, others)
            yield _only(key, side, stretch_words(extra), extra[0].start)
        elif (mine[0].start, others[0].start) != (a.plateaus[-1].start, b.plateaus[-1].start):
            words = stretch_words(mine), stretch_words(others)  # the last is a final setting
            keys = {
                "what": "pwm",
                "step": " → ".join(words),
                "a": mine[0].start,
                "b": others[0].start,
            }
            yield "sequence", f"{words[0]}{at(mine[0].start)} → {words[1]}", keys
    if timed and not stretches and len(ours) == len(theirs):
        steps = [
            [Sent(str(x), x.start, x.start) for x in both]
            for both in zip(ours, theirs, strict=True)
            if all(x.start and not x.moves for x in both)
        ]
        yield from _delays([(mine, other) for mine, other in steps])


def _trains(side: Behaviour, sections: list[Section]) -> list[Plateau]:
    runs = [x for section in sections for x in section.records if x["type"] == "pwm"]
    return [each for each in plateaus(runs, side.rate) if each.hertz]


def _steps(key: str, side: Behaviour, sections: list[Section]) -> tuple[list[Sent], list[Remark]]:
    """Of a wake that a dropout split, the steps without the dropout, and a remark on that."""
    first, *split = sections
    if not split or split[0].wake is None:
        return first.steps, []
    wake, steps = split[0].wake, list(first.steps)
    again = f"wake {wake.number}{at(wake.start)}"
    if steps and steps[-1].what == SHUTDOWN:
        remark = _only(key, side, SHUTDOWN, steps.pop().start, f", and then {again}")
    else:
        remark = _only(key, side, f"wake {wake.number}", wake.start)
    set_up = max(wake.lit_at or wake.start, *(step.time for step in wake.setup), 0)
    return steps + [x for x in split[0].steps if (x.start or 0) > set_up], [remark]


def lacking(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    def names(need: str) -> str:
        return " and ".join(side.name for side in (a, b) if need not in side.shows)

    if names(TRAFFIC):
        yield "unknown", f"writes and delays: there is no traffic in {names(TRAFFIC)}", {}
        return
    if names(TIMES):
        yield "unknown", f"delays: there are no times in {names(TIMES)}", {}
    if a.chip.has_bus and names("pwm") and any(x.hertz for side in (a, b) for x in side.plateaus):
        yield "unknown", f"the PWM pin: it is not in {names('pwm')}", {}


def sequence(a: Behaviour, b: Behaviour, pair: Pair) -> Iterator[Remark]:
    both, has_bus = a.shows & b.shows, a.chip.has_bus
    if not (pair.ours and pair.theirs):
        key, side, (section,) = ("a", a, pair.ours) if pair.ours else ("b", b, pair.theirs)
        yield _only(key, side, "this wake", section.start if TIMES in side.shows else None)
        return
    (ours, dropouts), (theirs, more) = _steps("a", a, pair.ours), _steps("b", b, pair.theirs)
    yield from dropouts + more
    if TIMES not in both or (has_bus and a.chip.enable_role not in both):
        ours, theirs = (
            [x for x in side if x.what not in (ENABLE, SHUTDOWN)] for side in (ours, theirs)
        )
    # A capture may begin after the enable.
    if [x.what for x in ours[:1] + theirs[:1]].count(ENABLE) == 1 and pair.ours[0] in (
        a.sections[0],
        a.whole,
    ):
        ours, theirs = (
            steps[bool(steps) and steps[0].what == ENABLE :] for steps in (ours, theirs)
        )
    pairs = aligned([step.what for step in ours], [step.what for step in theirs])
    if len(pairs) < max(len(ours), len(theirs)):
        mine, others = ({each[side] for each in pairs} for side in (0, 1))
        left = [step for index, step in enumerate(ours) if index not in mine]
        right = [step for index, step in enumerate(theirs) if index not in others]
        yield from _unshared(a, b, left, right)
    if TIMES in both:
        yield from _delays([(ours[one], theirs[other]) for one, other in pairs])
    if not has_bus or "pwm" in both:
        yield from _pwm(a, b, pair, TIMES in both)


def sleep(before: Pair, pair: Pair) -> Iterator[Remark]:
    """The delay from one wake's last step to the next one's first."""
    if all(before) and all(pair):
        lasts = [side[-1].steps[-1] for side in before if side[-1].steps]
        firsts = [side[0].steps[0] for side in pair if side[0].steps]
        if (
            len({x.what for x in lasts}) == len({x.what for x in firsts}) == 1
            and len(lasts + firsts) == 4
        ):
            one, other = map(_between, lasts, firsts)
            if min(one, other) < _ASLEEP:
                yield from _delay(lasts[0].what, lasts[0].start, firsts[0].what, one, other)
