"""`ledtrace check`."""

import json
import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict
from itertools import chain
from pathlib import Path

from ledtrace_core.base import units

from ..check import config, junit, workers
from ..check.inspection import ERROR, FAILED, PASSED, Job, Result
from ..check.plan import Planner
from ..check.settings import is_ours
from ..detect.request import candidates
from ..errors import LedtraceError
from ..playback.inputs import looks_like_capture
from ..support.files import expanded, refuse_overwriting, tidying_on_termination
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
    results: list[Result] = []
    with (
        tidying_on_termination(),
        Progress("Checking") as progress,
        closing(_outcomes(jobs, args)) as outcomes,
    ):
        for result in chain(problems, outcomes):
            results.append(result)
            for remark in result.remarks + (result.problems if result.status == ERROR else []):
                say(remark)
            if args.format == "text":
                _show(result)
            progress.show(len(results) / (len(problems) + len(jobs)))
    if args.junit:
        junit.write(args.junit, results)
    counts = Counter(result.status for result in results)
    if args.format == "json":
        totals = {"passed": counts[PASSED], "failed": counts[FAILED], "errors": counts[ERROR]}
        print_regardless(json.dumps({"results": [*map(_as_data, results)]} | totals, indent=1))
    else:
        print_regardless(_last_line(results, counts))
    return 2 if counts[ERROR] else 1 if counts[FAILED] else 0


def _outcomes(jobs: list[Job], args: Namespace) -> Generator[Result, None, None]:
    """Run the jobs, and yield their results in order. A shared expected result is written first."""

    def run_all(some: list[Job]) -> Generator[Result, None, None]:
        if args.scheduler:
            return workers.run_on_cluster(some, args.scheduler, say)
        return workers.run_locally(some, args.jobs or workers.cores())

    firsts = [job for job in jobs if job.update and job.entry.expected]
    done = dict(zip([job.path for job in firsts], run_all(firsts), strict=True)) if firsts else {}
    with closing(run_all([job for job in jobs if job.path not in done])) as rest:
        for job in jobs:
            yield done[job.path] if job.path in done else next(rest)


def _last_line(results: list[Result], counts: Counter[str]) -> str:
    totals = [f"{counts[PASSED]} passed", f"{counts[FAILED]} failed"]
    totals += [f"{counts[ERROR]} could not be checked"] if counts[ERROR] else []
    if warnings := sum(result.warning_count for result in results):
        totals.append(units.count(warnings, "warning"))
    if dark := sum(result.is_dark for result in results):
        totals.append(units.count(dark, "dark panel"))
    return ", ".join(totals)


def _as_data(result: Result) -> dict[str, object]:
    keys = ("status", "problems", "warnings", "differences", "changes", "verdicts")
    return {"file": result.name} | {key: getattr(result, key) for key in keys}


def _show(result: Result) -> None:
    label = Painter(sys.stdout)(*_LABELS[result.status])
    detail = f" ({result.detail})" if result.detail else ""
    print_regardless(f"{label} {printable(result.name + detail)}")
    if result.status != ERROR:
        for text in result.problems + result.warnings + result.changes:
            print_regardless("      " + printable(text).replace("\n", "\n      "))
