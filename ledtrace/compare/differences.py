"""All that differs between two behaviours, most important first, as data and as text."""

from collections.abc import Iterable, Iterator
from typing import Any

from ..support.record import Record
from . import outcome, sequence
from .behaviour import TIMES, TRAFFIC, Behaviour
from .outcome import Remark
from .pairing import Pair, paired

_TITLES = {
    "outcome": "Outcome",
    "settings": "Final settings",
    "sequence": "Writes and frames",
    "delays": "Delays",
    "unknown": "Unknown",
}
_MOST_SHOWN = {"outcome": 12, "sequence": 12, "delays": 8}


class Diff(Record):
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


def remarks(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    if a.chip is not b.chip:
        keys = {"what": "chip", "a": a.chip.name, "b": b.chip.name}
        yield "outcome", f"chip: {a.chip.name} → {b.chip.name}", keys
        return
    settings = list(outcome.settings(a, b))
    differ = any(section == "settings" for section, _, _ in settings)
    yield from outcome.light(a, b, differ)
    yield from outcome.rails(a, b, differ)
    yield from settings
    yield from sequence.lacking(a, b)
    both = a.shows & b.shows
    # Without times or traffic, the wakes of one side cannot be told.
    pairs = paired(a.sections, b.sections) if TIMES in both else [Pair([a.whole], [b.whole])]
    for index, pair in enumerate(pairs):
        found = list(outcome.findings(a, b, pair))
        if TRAFFIC in both:
            found += sequence.sleep(pairs[index - 1], pair) if index else []
            found += sequence.sequence(a, b, pair)
        yield from _in_wake(pair, found) if len(pairs) > 1 else found


def _in_wake(pair: Pair, found: list[Remark]) -> Iterator[Remark]:
    numbers = [side[0].wake.number for side in pair if side and side[0].wake] or [1]
    name = f"wake {numbers[0]}" + (f" ({numbers[-1]} in B)" if numbers[0] != numbers[-1] else "")
    for section, text, keys in found:
        if section == "unknown":
            yield section, text, keys
        elif keys.get("step") == "this wake":
            yield (
                section,
                text.replace("this wake", name),
                keys | {"step": name, "wake": numbers[0]},
            )
        else:
            yield section, f"{name}: {text}", keys | {"wake": numbers[0]}


def gathered(a: str, b: str, found: Iterable[Remark]) -> Diff:
    sections: dict[str, list[dict[str, Any]]] = {name: [] for name in _TITLES}
    for section, text, keys in found:
        if section != "unknown" or {"text": text} | keys not in sections[section]:
            sections[section].append({"text": text} | keys)
    same = not any(items for name, items in sections.items() if name != "unknown")
    return Diff(same=same, a=a, b=b, **sections)


def lines(diff: Diff, with_unknown: bool = True) -> Iterator[tuple[str, bool]]:
    """Each with whether it is a title."""
    for name, title in _TITLES.items():
        items, most = diff[name], _MOST_SHOWN.get(name)
        if items and (with_unknown or name != "unknown"):
            yield title, True
            for item in items[:most]:
                whose = f"{item['device']}: " if "device" in item else ""
                yield f"  {whose}{item['text']}", False
            if most and len(items) > most:
                yield f"  and {len(items) - most} more; --format json lists all", False
