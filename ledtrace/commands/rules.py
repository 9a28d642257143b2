import sys
from argparse import Namespace

from ledtrace_core import chips
from ledtrace_core.base.rules import ERROR, NOTE, WARNING, Rule
from ledtrace_core.pipelines.chip import Chip

from ..detect.request import chip_named
from ..support.terminal import Painter


def by_severity(model: Chip) -> list[Rule]:
    return sorted(model.rules, key=lambda rule: (ERROR, WARNING, NOTE).index(rule.severity))


def run(args: Namespace) -> int:
    paint = Painter(sys.stdout)
    for index, name in enumerate([args.chip] if args.chip else chips.NAMES):
        model = chip_named(name)
        print("\n" * bool(index) + paint(model.name.upper(), "strong"))
        for rule in by_severity(model):
            print(f"  {rule.name:<23} {paint(f'{rule.severity:<8}', rule.severity)} {rule.meaning}")
            print(" " * 35 + paint(f"Basis: {rule.basis}", "dim"))
    return 0
