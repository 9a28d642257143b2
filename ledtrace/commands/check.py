import os
import sys
from argparse import Namespace
from collections import Counter
from dataclasses import asdict
from itertools import chain
from pathlib import Path

from ledtrace_core.base import units

from ..check import config, junit, workers
from ..check.inspection import ERROR, FAILED, PASSED, Result
from ..check.plan import Planner
from ..check.settings import is_ours
from ..detect.request import candidates
from ..errors import LedtraceError
from ..playback.inputs import looks_like_capture
from ..support.files import expanded, refuse_overwriting
from ..support.terminal import Painter, Progress, print_regardless, printable, say
from .common import request

_LABELS = {PASSED: ("ok   ", "good"), FAILED: ("FAIL ", "error"), ERROR: ("ERROR", "error")}


def run(args: Namespace) -> int:
    flags = request(args)
    candidates(flags)
    if "-" in args.paths:
        raise LedtraceError(
            "check takes stored captures, not standard input; name files or folders"
        )
    given = {key: value for key, value in asdict(flags).items() if key in config.KEYS}
    given["registers"] = flags.registers and os.path.abspath(flags.registers)
    planner = Planner(config.Entry(**given, strict=args.strict or None), args.fail_on, args.update)
    jobs, problems = planner.plan([path for each in args.paths for path in expanded(each)])
    if args.junit:
        refuse_overwriting(args.junit, [job.path for job in jobs])
        if is_ours(Path(args.junit)) or looks_like_capture(args.junit):
            raise LedtraceError(f"--junit would overwrite {args.junit}; name an .xml file")
    if args.scheduler:
        outcomes = workers.run_on_cluster(jobs, args.scheduler, say)
    else:
        outcomes = workers.run_locally(jobs, args.jobs or workers.cores())

    results: list[Result] = []
    with Progress("Checking") as progress:
        for result in chain(problems, outcomes):
            results.append(result)
            _show(result)
            progress.show(len(results) / (len(problems) + len(jobs)))
    if args.junit:
        junit.write(args.junit, results)
    counts = Counter(result.status for result in results)
    totals = [f"{counts[PASSED]} passed", f"{counts[FAILED]} failed"]
    totals += [f"{counts[ERROR]} could not be checked"] if counts[ERROR] else []
    if warnings := sum(result.warning_count for result in results):
        totals.append(units.count(warnings, "warning"))
    if dark := sum(result.is_dark for result in results):
        totals.append(units.count(dark, "dark panel"))
    print_regardless(", ".join(totals))
    return 2 if counts[ERROR] else 1 if counts[FAILED] else 0


def _show(result: Result) -> None:
    for remark in result.remarks:
        say(remark)
    label = Painter(sys.stdout)(*_LABELS[result.status])
    print_regardless(
        f"{label} " + printable(result.name + (f" ({result.detail})" if result.detail else ""))
    )
    for problem in result.problems + result.warnings:
        if result.status == ERROR:
            say(problem)
        else:
            print_regardless("      " + printable(problem).replace("\n", "\n      "))
