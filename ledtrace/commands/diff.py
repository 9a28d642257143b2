"""`ledtrace diff`."""

import json
import sys
from argparse import Namespace

from ..compare.captures import compare
from ..compare.differences import lines
from ..support.terminal import Painter, print_regardless, printable, say
from .common import request_for


def run(args: Namespace) -> int:
    diff = compare(args.a, args.b, (request_for(args.a, args), request_for(args.b, args)), say)
    if args.format == "json":
        print_regardless(json.dumps(diff, indent=1))
    else:
        paint = Painter(sys.stdout)
        shown = [printable(f"A: {diff.a}"), printable(f"B: {diff.b}"), ""]
        shown += [
            paint(printable(text), "strong" if title else None) for text, title in lines(diff)
        ]
        if diff.same:
            shown.append(
                paint(
                    "They behave the same" + (", as far as both show" if diff.unknown else ""),
                    "good",
                )
            )
        print_regardless("\n".join(shown))
    return 0 if diff.same else 1
