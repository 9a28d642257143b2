"""Turns decoded events back into steps that give the same accesses, frames and levels."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

from ledtrace.errors import StepError
from ledtrace_core.base.units import MS, US

from . import encoder as new_encoder
from .base import Encoder
from .i2c import I2cEncoder
from .steps import header, play
from .tape import SECOND

Record = Mapping[str, Any]
PinChange = tuple[float, str, int]  # time, role, level

_SHORTEST_WAIT = 30 * US


@dataclass
class _Step:
    """A step as text, with the times of the event that it comes from."""

    start: float
    end: float
    text: str
    remark: str = ""


def steps_for(
    chip: str,
    options: Mapping[str, object],
    events: Iterable[Record],
    pins: Iterable[PinChange],
    end: float = 0,
) -> Iterator[str]:
    """The lines of a step file. `pins` has each side pin's first level and changes, PWM's aside.

    The last wait lasts until `end`, as some findings need the time after the last step.
    """
    records = [event for event in events if event["type"] not in ("finding", "bias", "fade")]
    if records and records[0]["start"] is None:  # a log with no times gives no waits
        records = [{**event, "start": 0, "end": 0} for event in records]
        pins = [(0, role, level) for _, role, level in pins]
    encoder = new_encoder(chip)
    settings = dict(options)
    if isinstance(encoder, I2cEncoder):
        settings |= _bus_speed(records)
        steps = [_Step(time, time, f"pin={role}:{level}") for time, role, level in pins]
        steps += _transfers(records)
        steps += [_pwm(event, timed=False) for event in records if event["type"] == "pwm"]
    else:
        settings["t_lead"] = "0"
        steps = _one_pin_steps(records)
    if not _is_legal(new_encoder(chip, **settings), records):
        settings["strict"] = "no"
    steps.sort(key=lambda step: step.start)

    yield header(chip)
    for name, value in settings.items():
        encoder.set(name, value)
        yield f"set={name}={value}"
    yield from _with_waits(encoder, steps, end)


def _time(seconds: float, digits: int = 3) -> str:
    seconds = float(f"{seconds:.{digits}g}")
    unit, size = ("s", 1.0) if seconds >= 1 else ("ms", MS) if seconds >= MS else ("us", US)
    return f"{seconds / size:.{digits + 3}g}{unit}"


def _with_waits(encoder: Encoder, steps: list[_Step], end: float) -> Iterator[str]:
    """Each step is played, to learn how much of the time until the next one it takes itself."""
    starts = [step.start for step in steps[1:]] + [max([end, *(step.end for step in steps)])]
    for step, following in zip(steps, starts, strict=False):
        before = encoder.tape.now
        play(encoder, step.text)
        yield f"{step.text:<24}  # {step.remark}" if step.remark else step.text
        rest = following - step.start - (encoder.tape.now - before) / SECOND
        if step.text.startswith("pwm") and not isinstance(encoder, I2cEncoder):
            continue  # the part cycles round a run are the encoder's to add
        if rest >= _SHORTEST_WAIT or (rest > 0 and step.text.startswith(("pin", "pwm"))):
            wait = f"wait={_time(rest)}"
            play(encoder, wait)
            yield wait


def _is_legal(encoder: Encoder, records: list[Record]) -> bool:
    try:
        for event in records:
            if event["type"] == "pwm" and event["cycles"]:
                encoder.check_pwm(*(float(f"{event[key]:.6g}") for key in ("frequency_hz", "duty")))
    except StepError:
        return False
    return True


def _pwm(event: Record, timed: bool) -> _Step:
    text = f"{event['duty'] * 100:.6g}%"
    if event["cycles"]:
        hertz = event["frequency_hz"]
        text = (f"{hertz / 1000:.6g}kHz:" if hertz >= 1000 else f"{hertz:.6g}Hz:") + text
    if timed:
        text += ":" + _time(event["end"] - event["start"], 7)
    return _Step(event["start"], event["end"], f"pwm={text}")


def _one_pin_steps(records: list[Record]) -> list[_Step]:
    steps: dict[float, _Step] = {}
    # Where several events begin together, the one listed first says most.
    ranked = ("frame", "shutdown", "pwm", "expresswire", "level")
    for kind in ranked:
        for event in records:
            name = event["mode"] if event["type"] == "mode" and event["mode"] != "pwm" else None
            if (name or event["type"]) == kind and (step := _one_pin_step(kind, event)):
                steps.setdefault(event["start"], step)
    return list(steps.values())


def _one_pin_step(kind: str, event: Record) -> _Step | None:
    if kind == "frame":
        code = "none" if event["code"] is None else event["code"]
        text = f"code={code}" if event["valid"] else f"bad_code={code}"
    elif kind == "pwm" and (event["cycles"] or not event["duty"]):
        return _pwm(event, timed=True)
    elif kind == "level" and event["current_ma"] != event.get("full_ma"):
        return None
    else:
        text = {"shutdown": "off", "expresswire": "detect"}.get(kind, "on")
    return _Step(event["start"], event["end"], text)


def _bus_speed(records: list[Record]) -> dict[str, str]:
    """The clock of the capture, as far as it is legal, so that the delays come out the same."""
    spans = (e["end"] - e["start"] for e in records if e["type"] in ("write", "read"))
    periods = [span / 8 for span in spans if span]
    period = max(2.5 * US, float(f"{median(periods):.2g}")) if periods else 10 * US
    if abs(period - 10 * US) < 0.5 * US:
        return {}
    low = max(1.3 * US, period / 2)
    times = {"t_low": low, "t_high": period - low, "t_hold": 0.3 * US if low < 2 * US else 1 * US}
    times |= {"t_start": period - low, "t_stop": period - low, "t_free": 2 * period}
    return {name: _time(seconds) for name, seconds in times.items()}


def _transfers(records: list[Record]) -> list[_Step]:
    steps: list[_Step] = []
    last: Record | None = None
    for event in records:
        if event["type"] not in ("write", "read"):
            continue
        verb = event["type"] if event.get("taken", True) else "nack"
        register, value = event["register"], f"0x{event['value']:02X}"
        if last is not None and verb != "nack" and _continues(last, event):
            steps[-1].text += f",{value}"
            steps[-1].end = event["end"]
        else:
            pointer = "?" if register is None else f"0x{register:02X}"
            steps.append(_Step(event["start"], event["end"], f"{verb}={pointer}:{value}"))
        if event["name"]:
            steps[-1].remark += (", " if steps[-1].remark else "") + event["name"]
        last = None if verb == "nack" else event
    return steps


def _continues(last: Record, event: Record) -> bool:
    """Whether both bytes are in one transfer: there is no room for an address between them."""
    following = None if last["register"] is None else (last["register"] + 1) & 0xFF
    near = event["start"] - last["end"] < last["end"] - last["start"]
    return bool(near and event["type"] == last["type"] and event["register"] == following)
