"""Judges the first high and low after a shutdown as a detection sequence, and shows its parts."""

from ...base import units
from ...base.clock import Clock
from ...base.events import Event
from ...base.reporter import Reporter
from ...base.rules import Excess, Limit
from ...base.typing import NamedTuple
from ...signals.values import Opening
from . import datasheet as ds


class Part(NamedTuple("Part", [("limit", "Limit"), ("start", int), ("end", int)])):
    """The span of a detection sequence that one row of the timing table applies to."""

    def excess(self, clock: Clock) -> Excess:
        bound = self.limit.maximum or self.limit.least
        return Excess((self.end - self.start) / clock.rate, bound, "s")


def parts(opening: Opening, clock: Clock) -> "list[Part]":
    low = Part(ds.T_DETECT, opening.fall, opening.end)
    window = Part(ds.T_WINDOW, opening.rise, opening.fall + clock.samples(ds.T_DETECT.least))
    return [Part(ds.T_DELAY, opening.rise, opening.fall), window, low]


def failing_part(opening: Opening, clock: Clock) -> "Part | None":
    """Return the first part that breaks its limit, or None if this is a detection sequence."""
    high, low = opening.fall - opening.rise, opening.end - opening.fall
    delay, window, detect = parts(opening, clock)
    if opening.rise and high < clock.shortest(ds.T_DELAY.least):
        return delay
    if high > clock.longest(ds.T_WINDOW.most - ds.T_DETECT.least):
        return window
    return detect if low < clock.shortest(ds.T_DETECT.least) else None


def why_it_fails(opening: Opening, part: Part, clock: Clock) -> str:
    if part.limit is ds.T_WINDOW:
        late = "the first low began after %s, too late for the %s window"
        return late % (clock.time(opening.fall - opening.rise), units.duration(ds.T_WINDOW.most))
    level = "high" if part.limit is ds.T_DELAY else "low"
    lasted = units.apart(units.duration, *part.excess(clock)[:2])[0]
    return "the first %s lasted %s, needs %s" % (level, lasted, part.limit)


def is_attempt(opening: Opening, clock: Clock) -> bool:
    """Whether the times are near enough to be meant as a detection, even if no frame follows."""
    is_early = opening.fall - opening.rise <= clock.longest(ds.T_WINDOW.most)
    return is_early and 2 * (opening.end - opening.fall) >= clock.samples(ds.T_DETECT.least)


def measure(opening: Opening, out: Reporter) -> None:
    if out.gauge:
        for part in parts(opening, out.clock):
            if part.start:  # time 0 is the start of the capture, and no edge
                out.gauge.pulse(*part)


def show(opening: Opening, out: Reporter) -> None:
    """Emit the parts as detail, whether the sequence is valid or not."""
    out.pulse(opening.rise, opening.fall, "Delay high")
    out.pulse(opening.fall, opening.end, "Detect low")
    if out.detail:
        out.emit(opening.rise, opening.end, _event(opening, out.clock))


def _event(opening: Opening, clock: Clock) -> Event:
    failing, window = failing_part(opening, clock), parts(opening, clock)[1].excess(clock)
    if failing:
        why = why_it_fails(opening, failing, clock)
        texts = ["Detection fails: " + why, "Detection fails", "Det!"]
    else:
        times = (units.duration(window.measured), units.duration(window.limit))
        texts = ["Detection is done after %s, in a window of %s" % times]
        texts += ["Detection, %s of %s" % times, "Detection", "Det"]
    return Event("detection", texts, {"seconds": window.measured, "valid": failing is None})
