import sys
import textwrap
from argparse import Namespace

from ledtrace_core import chips
from ledtrace_core.base.rules import ERROR, NOTE, WARNING, Rule
from ledtrace_core.pipelines.chip import Chip

from ..errors import LedtraceError
from ..support.spelling import suggestion
from ..support.terminal import Painter

_SEVERITIES = {
    ERROR: "the datasheet is broken, and the chip may not do what was meant",
    WARNING: "the chip takes it, but the result is probably not what was meant",
    NOTE: "this is legal, and may explain what you see",
}


def by_severity(model: Chip) -> list[Rule]:
    return sorted(model.rules, key=lambda rule: list(_SEVERITIES).index(rule.severity))


def by_name() -> dict[str, dict[str, Rule]]:
    """Each rule as each chip has it, the most severe first."""
    found: dict[str, dict[str, Rule]] = {}
    for chip in chips.NAMES:
        for rule in chips.named(chip).rules:
            found.setdefault(rule.name, {})[chip] = rule
    ranks = {
        name: list(_SEVERITIES).index(next(iter(x.values())).severity) for name, x in found.items()
    }
    return {name: found[name] for name in sorted(found, key=lambda name: (ranks[name], name))}


def wordings(rules: dict[str, Rule], part: str) -> list[str]:
    """Each text that the chips have for this part of a rule. Several begin with their chips."""
    found: dict[str, list[str]] = {}
    for chip, rule in rules.items():
        found.setdefault(getattr(rule, part), []).append(chip.upper())
    return (
        [f"{', '.join(names)}: {text}" for text, names in found.items()]
        if len(found) > 1
        else list(found)
    )


def run(args: Namespace) -> int:
    paint, name, rules = Painter(sys.stdout), (args.name or "").lower(), by_name()
    if name in rules:
        _explain(name, rules[name], paint)
    elif name and name not in chips.NAMES:
        raise LedtraceError(
            f"unknown chip or rule '{args.name}'{suggestion(name, [*rules, *chips.NAMES])}; the "
            f"chips are {', '.join(chips.NAMES)}, and 'ledtrace rules' lists the rules"
        )
    else:
        for index, chip in enumerate([name] if name else chips.NAMES):
            print(("\n" if index else "") + paint(chip.upper(), "strong"))
            for rule in by_severity(chips.named(chip)):
                severity = paint(f"{rule.severity:<8}", rule.severity)
                print(f"  {rule.name:<23} {severity} {rule.meaning}")
                print(" " * 35 + paint(f"Basis: {rule.basis}", "dim"))
    return 0


def _explain(name: str, rules: dict[str, Rule], paint: Painter) -> None:
    severities = dict.fromkeys(rule.severity for rule in rules.values())
    rows = {
        "Severity": [f"{each}: {_SEVERITIES[each]}" for each in severities],
        "Chips": [", ".join(map(str.upper, rules))],
        "When": wordings(rules, "meaning"),
        "Basis": wordings(rules, "basis"),
        "Fix": wordings(rules, "remedy"),
    }
    print(paint(name, "strong"))
    for title, texts in rows.items():
        for index, text in enumerate(texts):
            margin = f"  {'' if index else title:<10}"
            print(
                textwrap.fill(text, 100, initial_indent=margin, subsequent_indent=" " * len(margin))
            )
