"""PWM runs as format 1 stored them: cycles that equal their first, with no regard to scatter."""

from collections.abc import Iterator
from itertools import pairwise

from ledtrace_core.signals.pwm_events import run_event
from ledtrace_core.signals.scatter import equal_cuts
from ledtrace_core.signals.values import Train

from ...support.json_object import EventDict


def _runs(cycles: list[EventDict], rate: float) -> Iterator[EventDict]:
    periods = [round((cycle["end"] - cycle["start"]) * rate) for cycle in cycles]
    highs = [round(x["duty"] * period) for x, period in zip(cycles, periods, strict=True)]
    for first, stop in pairwise(equal_cuts(highs, periods)):
        high, period = (sum(each[first:stop]) / (stop - first) for each in (highs, periods))
        event = run_event(
            Train(0, 0, stop - first, high, period, 0, False, True, False, None), rate
        )
        yield event.record(cycles[0]["chip"], cycles[first]["start"], cycles[stop - 1]["end"])


def with_plain_runs(
    records: list[EventDict], detail: list[EventDict], rate: float
) -> list[EventDict]:
    """Return the events with their PWM parted as format 1 did. `detail` has the same with its
    cycles.
    """
    runs = [x for x in records if x["type"] == "pwm"]
    told = [(x["start"], x["end"]) for x in runs if x["cycles"]][::-1]
    trains: list[list[EventDict]] = []
    for cycle in (x for x in detail if x["type"] == "cycle"):
        while told and told[-1][1] <= cycle["start"]:
            told.pop()
        if told and told[-1][0] <= cycle["start"]:  # or the chip took it for a part of a frame
            if not trains or trains[-1][-1]["end"] != cycle["start"]:
                trains.append([])
            trains[-1].append(cycle)
    plain = [x for x in runs if not x["cycles"]] + [x for each in trains for x in _runs(each, rate)]
    return [x for x in records if x["type"] != "pwm"] + sorted(plain, key=lambda x: x["start"])
