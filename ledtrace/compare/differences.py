"""All that differs between two behaviours, most important first, as data and as text."""

from collections.abc import Iterable, Iterator
from typing import Any

from . import outcome
from .behaviour import Behaviour
from .outcome import Remark
from .sequence import sequence

_TITLES = {
    "outcome": "Outcome",
    "settings": "Final settings",
    "sequence": "Writes and frames",
    "delays": "Delays",
    "unknown": "Unknown",
}
_MOST_SHOWN = {"sequence": 12, "delays": 8}


class Diff(dict[str, Any]):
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

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"a diff has no '{name}'")


def remarks(a: Behaviour, b: Behaviour) -> Iterator[Remark]:
    if a.chip is not b.chip:
        keys = {"what": "chip", "a": a.chip.name, "b": b.chip.name}
        yield "outcome", f"chip: {a.chip.name} → {b.chip.name}", keys
        return
    settings = list(outcome.settings(a, b))
    differ = any(section == "settings" for section, _, _ in settings)
    yield from outcome.light(a, b, differ)
    yield from outcome.rails(a, b, differ)
    yield from outcome.findings(a, b)
    yield from settings
    yield from sequence(a, b)


def gathered(a: str, b: str, found: Iterable[Remark]) -> Diff:
    sections: dict[str, list[dict[str, Any]]] = {name: [] for name in _TITLES}
    for section, text, keys in found:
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
