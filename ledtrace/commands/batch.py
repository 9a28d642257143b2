"""`ledtrace decode`, of several captures: a line for each verdict, or one JSON object for all."""

import json
import sys
from argparse import Namespace

from ..check.config import Entry
from ..check.inspection import ERROR
from ..check.paths import shown
from ..check.plan import Planner
from ..detect.request import candidates
from ..errors import LedtraceError
from ..playback.decoding import Decoding
from ..support.terminal import Painter, Progress, print_regardless, printable, say
from ..verdict import Verdict
from ..verdict.judge import verdicts
from .common import request, request_for, window

_STYLES = {"dark": "error", "flickering": "warning"}


def verdicts_of_all(paths: list[str], args: Namespace) -> int:
    """Print the verdicts, and return the exit status: 2 if any capture could not be read."""
    if args.format not in ("text", "json") or args.detail or not window(args).is_whole:
        raise LedtraceError(
            "several captures give only their verdicts, as text or json; for their events, "
            "--detail, --from or --to, name one capture"
        )
    if "-" in paths:
        raise LedtraceError("standard input cannot be one of several captures")
    candidates(request(args))
    planner = Planner(Entry(), "error", False)
    captures = [shown(path) for path in planner.captures(paths)]
    errors = [text for x in planner.problems if x.status == ERROR for text in x.problems]
    for text in errors:
        say(text)
    found: list[Verdict] = []
    with Progress("Decoding") as progress:
        for done, capture in enumerate(captures, 1):
            try:
                found += _verdicts(capture, args)
            except LedtraceError as error:
                errors.append(str(error))
                say(str(error))
            progress.show(done / len(captures))
    if args.format == "json":
        print_regardless(json.dumps({"verdicts": found}, indent=1))
    return 2 if errors else 0


def _verdicts(capture: str, args: Namespace) -> list[Verdict]:
    with Decoding(capture, request_for(capture, args), say) as decoding:
        found = verdicts(decoding)
    for silence in decoding.silences():
        say(f"{decoding.name}: {silence}")
    if args.format == "text":
        for verdict in found:
            line = printable(f"{capture}: {verdict.device or verdict.chip}: {verdict.text}")
            print_regardless(Painter(sys.stdout)(line, _STYLES.get(verdict.state)))
    return found
