"""The events for PWM: a run, a cycle, and a line that stays put."""

from functools import lru_cache

from ..base import units
from ..base.events import Data, Event
from .values import Steady, Train


def _figures(duty: float, hertz: float) -> "list[str]":
    share = units.percent(duty)
    return ["%s, %s" % (units.frequency(hertz), share), share, share.rstrip(" %")]


def run_event(train: Train, rate: float) -> Event:
    return _run_event(train._replace(start=0, end=0), rate)


@lru_cache(maxsize=1 << 15)
def _run_event(train: Train, rate: float) -> Event:
    cycles, jitter, swing = train.cycles, train.jitter, train.swing
    duty, hertz = train.high / train.period, rate / train.period
    texts = _figures(duty, hertz)
    texts.insert(0, "PWM %s, %s" % (texts[0], units.count(cycles, "cycle")))
    data = {"frequency_hz": round(hertz, 6), "duty": round(duty, 9), "cycles": cycles}  # type: Data
    if jitter:
        data["jitter_s"] = float("%.3g" % (jitter / rate))
    if swing:
        data["least_duty"], data["most_duty"] = (round(each, 9) for each in swing)
        texts.insert(
            0, "%s, swinging from %s to %s" % ((texts[0],) + tuple(map(units.percent, swing)))
        )
    elif jitter:
        texts.insert(0, "%s, jitter ±%s" % (texts[0], units.duration(data["jitter_s"], -2)))
    return Event("pwm", texts, data)


@lru_cache(maxsize=1 << 14)
def cycle_event(high: int, period: int, rate: float) -> Event:
    data = {"frequency_hz": round(rate / period, 6), "duty": round(high / period, 9)}
    return Event("cycle", _figures(high / period, rate / period), data)


STEADY_EVENTS = [
    Event(
        "pwm",
        ["Steady %s, %s duty" % (word, units.percent(level)), units.percent(level)],
        {"frequency_hz": None, "duty": float(level), "cycles": 0},
    )
    for level, word in enumerate(("low", "high"))
]


def pending_event(value: "Steady | Train", rate: float) -> Event:
    """Return the event for a run or level that goes on, and so has no count of cycles."""
    if isinstance(value, Steady):
        return STEADY_EVENTS[bool(value.level)]
    run = run_event(value, rate)
    return Event("pwm", ["PWM " + run.texts[-3]] + run.texts[-3:], run.data)
