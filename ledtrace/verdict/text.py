"""A verdict as text: the headline, the fix, then a line for each problem."""

from collections.abc import Iterator

from ledtrace_core.base import units
from ledtrace_core.base.rules import sentence
from ledtrace_core.diagnosis.plan import in_words
from ledtrace_core.diagnosis.rules import stays_dark

from . import Problem, Step, Verdict

_MOST_ODD_WAKES = 10


def _at(seconds: float | None) -> str:
    return "" if seconds is None else f" at {units.moment(seconds)}"


def _problem(problem: Problem, fix: list[Step]) -> str:
    # The advice of `stays-dark` is the fix as it stood then.
    has_been_said = any(
        problem.advice == x.action or problem.rule == stays_dark.RULE.name for x in fix
    )
    text = sentence(problem.what, problem.effect, "" if has_been_said else problem.advice)
    times = f", {problem.count} times" + (", first" if problem.first is not None else "")
    when = (times if problem.count > 1 else "") + _at(problem.first)
    return f"{problem.severity} {problem.rule}{when}: {text}"


def fix_lines(verdict: Verdict) -> Iterator[str]:
    for index, line in enumerate(in_words(verdict.fix)):  # type: ignore[arg-type]
        yield f"  {'' if index else 'Fix:':<4} {line}"
    if verdict.fix_gives:
        yield f"       That gives {verdict.fix_gives}."


def odd_wake_lines(verdict: Verdict) -> Iterator[str]:
    for wake in verdict.odd_wakes[:_MOST_ODD_WAKES]:
        yield f"  wake {wake.number} of {verdict.wakes}{_at(wake.start)} is odd: {wake.text}"
    if more := verdict.odd_wakes[_MOST_ODD_WAKES:]:
        listed = ", ".join(f"{x.number}{_at(x.start)}" for x in more[: 3 * _MOST_ODD_WAKES])
        rest = "; --format json lists all" if len(more) > 3 * _MOST_ODD_WAKES else ""
        yield f"  {len(more)} more are odd: {listed}{rest}"


def lines(verdict: Verdict) -> Iterator[tuple[str, str | None]]:
    """Yield the lines of a verdict, each with its style."""
    yield verdict.text, "strong"
    yield from ((line, None) for line in fix_lines(verdict))
    for problem in verdict.problems:
        yield "  " + _problem(problem, verdict.fix), problem.severity
    yield from ((line, "warning") for line in odd_wake_lines(verdict))
    for remark in verdict.remarks:
        yield f"  {remark}", None
