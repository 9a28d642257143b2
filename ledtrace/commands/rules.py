"""`ledtrace rules`."""

import sys
import textwrap
from argparse import Namespace

from ledtrace_core import chips
from ledtrace_core.base.rules import ERROR, NOTE, SEVERITIES, WARNING, Rule
from ledtrace_core.diagnosis.catalogue import rules_of

from ..errors import LedtraceError
from ..support.spelling import suggestion
from ..support.terminal import Painter

_MEANINGS = {
    ERROR: "a limit or the protocol is broken, so the chip may not take what was sent",
    WARNING: "the result is probably not what the firmware meant",
    NOTE: "this is legal, and may explain what you see",
}


def by_name() -> dict[str, dict[str, Rule]]:
    """Each rule, as each chip has it."""
    found: dict[str, dict[str, Rule]] = {}
    for chip in chips.NAMES:
        for rule in rules_of(chips.named(chip)):
            found.setdefault(rule.name, {})[chip] = rule
    return dict(sorted(found.items()))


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
            for rule in sorted(
                rules_of(chips.named(chip)), key=lambda x: SEVERITIES.index(x.severity)
            ):
                severity = paint(f"{rule.severity:<8}", rule.severity)
                print(f"  {rule.name:<23} {severity} {rule.meaning}")
                print(" " * 35 + paint(f"Basis: {rule.basis}", "dim"))
    return 0


def _explain(name: str, rules: dict[str, Rule], paint: Painter) -> None:
    rows = {
        "Severity": [f"{x}: {_MEANINGS[x.split()[-1]]}" for x in wordings(rules, "severity")],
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
