"""Results as JUnit XML: one test case a capture."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from ..support.files import atomic_write
from ..support.terminal import printable
from .inspection import ERROR, FAILED, PASSED, Result

_MOST_REASONS = 5


def _message(result: Result) -> str:
    """Why a capture has not passed, on one line. Many CI systems show no more than this."""
    reasons = result.reasons or result.problems
    more = f" | and {len(reasons) - _MOST_REASONS} more" if len(reasons) > _MOST_REASONS else ""
    return " ".join(" | ".join(reasons[:_MOST_REASONS]).split()) + more


def write(path: str, results: Sequence[Result]) -> None:
    totals = {
        "name": "ledtrace",
        "tests": str(len(results)),
        "failures": str(sum(result.status == FAILED for result in results)),
        "errors": str(sum(result.status == ERROR for result in results)),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped="0")
    for result in results:
        name, seconds = printable(result.name), f"{result.seconds:.3f}"
        case = ElementTree.SubElement(
            suite, "testcase", classname="ledtrace", name=name, time=seconds
        )
        if result.status != PASSED:
            text = printable("\n".join(result.problems))
            tag = "failure" if result.status == FAILED else "error"
            ElementTree.SubElement(case, tag, message=printable(_message(result))).text = text
        if result.warnings:
            ElementTree.SubElement(case, "system-out").text = printable("\n".join(result.warnings))
        if result.remarks:
            ElementTree.SubElement(case, "system-err").text = printable("\n".join(result.remarks))
    ElementTree.indent(root)
    with suppress(OSError):  # writing then says why
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as stream:
        stream.write(ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")
