"""Turns a chip's events into steps. A fade is one step, and a read that is repeated is one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ledtrace_core.base.events import Event
from ledtrace_core.base.rules import NOTE
from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.fades import LEAST_STEPS, LONGEST_STEP

from ..detect.devices import Spanned
from .pwm import Plateau, plateaus
from .steps import LIGHT, SENT, Step, gap

_MOST_STEPS = 256  # of a wake, unless all are wanted
_OF_THE_RECORDING = frozenset(("glitch",))
_LATE_EDGE = 0.01  # seconds of 0 % duty, which are only the join between two PWM settings
_HELD_HIGH = 0.02  # seconds of 100 % duty, which are a setting
_LEAST_PWM_FADE = 0.25  # of the duty. Less is adaptive dimming
# Of steps that start together, a cause comes before its effect, and an enable before the frame that
# shows it.
_RANKS = {"enable": 0, "detection": 0, "output": 2, "finding": 3}


class Recorder:
    """Takes the events of one wake after another, in time order.

    Unless `whole`, it keeps only what a wake's set-up needs, so that memory stays bounded.
    """

    def __init__(self, chip: Chip, rate: float, whole: bool) -> None:
        self.last_pwm: Plateau | None = None
        self._chip = chip
        self._rate = rate
        self._whole = whole
        self._steps: list[Step] = []
        self._runs: list[dict[str, Any]] = []
        self._has_code = False
        self._is_shut_down: bool | None = None
        self._on: set[str] = set()
        self._late_edge: Step | None = None  # the light's going off, if the PWM alone did that
        self._code: int | None = None  # as the chip's last level has it
        self._sets_code: Step | None = None  # a write whose level may be yet to come
        self._reads: dict[int, set[int]] = {}  # by register, the values since it was written

    def take(self, events: Sequence[Spanned]) -> None:
        brightness, rate = self._chip.brightness, self._rate
        for start, _, event in events:
            kind, data = event.type, event.data
            if kind == "write":
                if self._whole or not self._has_code or data["register"] not in brightness:
                    self._write(start / rate, event)
            elif kind == "level":
                self._code = data.get("code")
                if self._sets_code:
                    self._give_code(self._sets_code, start / rate)
                if not (data["current_ma"] and LIGHT in self._on):
                    self._level(start / rate, data)
            elif kind == "bias":
                self._switch(start / rate, "OUTP", data["outp_v"])
                self._switch(start / rate, "OUTN", data["outn_v"])
            elif kind == "mode":
                self._mode(start / rate, data)
            elif kind == "frame" and (self._whole or not self._has_code):
                code = data["code"] if data["valid"] and self._chip.top_code else None
                self._add(start / rate, ("frame", data["code"], data["valid"])).code = code
                self._has_code = True
            elif self._whole:
                self._observation(start / rate, event)

    def close(self, is_last: bool) -> list[Step]:
        """The steps since the last call."""
        if self._whole:
            folded = _with_fades(self._steps, self._chip.brightness)
            self._steps = [*folded, *self._pwm_steps(is_last)]
        steps, self._steps, self._has_code = self.so_far(), [], False
        return steps

    def so_far(self) -> list[Step]:
        return sorted(self._steps, key=lambda step: (step.start or 0, _RANKS.get(step.type, 1)))

    def _add(self, time: float | None, key: tuple[Any, ...], text: str = "") -> Step:
        step = Step(key, time, time, text)
        if self._whole or len(self._steps) < _MOST_STEPS:
            self._steps.append(step)
        return step

    def _write(self, time: float, event: Event) -> None:
        register, value, taken = (event.data[key] for key in ("register", "value", "taken"))
        step = self._add(time, ("write", register, value, taken), event.notes.head)
        self._reads.pop(register, None)
        if taken and register == self._chip.brightness[-1]:
            self._give_code(step, time)
            self._sets_code = step

    def _give_code(self, write: Step, time: float) -> None:
        """A write sets the code of the level that starts with it, or else of the one before."""
        if time == write.start:
            write.code, self._has_code = self._code, bool(self._code)
        self._sets_code = None

    def _level(self, time: float, data: dict[str, Any]) -> None:
        off = self._late_edge
        if data["current_ma"] and off in self._steps[-8:] and time - (off.start or 0) < _LATE_EDGE:
            self._steps.remove(off)
            self._on.add(LIGHT)
            return
        step = self._switch(time, LIGHT, data["current_ma"])
        if data["off_because"] != ["pwm-zero"] or step:
            self._late_edge = step if data["off_because"] == ["pwm-zero"] else None

    def _switch(self, time: float, name: str, figure: float | None) -> Step | None:
        """The step, if an output goes on or off. A figure that is unknown changes nothing."""
        if figure is None or bool(figure) == (name in self._on):
            return None
        self._on ^= {name}
        return self._add(time or None, ("output", name, bool(figure)))

    def _mode(self, time: float, data: dict[str, Any]) -> None:
        is_shut_down = data["mode"] == "shutdown"
        if is_shut_down and data["assumed"]:
            return
        was, self._is_shut_down = self._is_shut_down, is_shut_down
        if was is not None and was != is_shut_down:
            self._add(time, ("shutdown" if is_shut_down else "enable",))
            if data["mode"] == "expresswire":
                self._add(time, ("detection",))

    def _observation(self, time: float, event: Event) -> None:
        data = event.data
        if event.type == "pwm":
            self._runs.append(data | {"start": time})
        elif event.type == "read" and event.notes.counts and data.get("name"):
            values = self._reads.setdefault(data["register"], set())
            if data["value"] not in values:
                values.add(data["value"])
                self._add(time, ("read", data["register"], data["value"]), event.notes.head)
        elif (
            event.type == "finding"
            and event.label != NOTE
            and data["rule"] not in _OF_THE_RECORDING
        ):
            self._add(time, ("finding", data["rule"], event.label), event.texts[0])

    def _pwm_steps(self, is_last: bool) -> list[Step]:
        """A steady line is no step, unless a fade leads to it or it is held high between two runs.

        How long it rests before and after depends on where the capture was cut.
        """
        found, self._runs = plateaus(self._runs, self._rate), []
        self.last_pwm = found[-1] if found else self.last_pwm
        steps = list(_with_pwm_fades([Step(("pwm",), x.start, x.start, pwm=x) for x in found]))
        kept = []
        for index, step in enumerate(steps):
            assert step.pwm is not None
            is_inside = step.start and (index + 1 < len(steps) or not is_last)
            lasts = index + 1 == len(steps) or gap(step, steps[index + 1]) >= _HELD_HIGH
            if step.pwm.hertz or step.stride or (step.pwm.duty and is_inside and lasts):
                kept.append(step if step.start else replace(step, start=None, end=None))
        return kept


def _fades(values: Sequence[float | None], steps: Sequence[Step]) -> Iterator[tuple[int, int]]:
    """The first and last index of each run of values that go one way, each soon after the last."""
    first = 0
    while first < len(values):
        direction, count, last = 0.0, 1, first
        while last + 1 < len(values):
            before, after = values[last], values[last + 1]
            if before is None or after is None or (after - before) * direction < 0:
                break
            if gap(steps[last], steps[last + 1]) > LONGEST_STEP:
                break
            direction, count, last = (
                after - before or direction,
                count + (after != before),
                last + 1,
            )
        if count >= LEAST_STEPS:
            yield first, last
            first = last + 1
        else:
            first = max(first + 1, last)  # the last may begin a fade the other way


def _stride(values: Sequence[float]) -> float:
    return max(abs(after - before) for before, after in pairwise(values))


def _with_fades(steps: list[Step], brightness: Sequence[int]) -> Iterator[Step]:
    """The steps, with one for each fade in place of its writes or frames."""
    groups: list[list[Step]] = []  # the writes of one code together
    low_bits = ("write", brightness[0]) if len(brightness) > 1 else None
    for step in steps:
        if step.type not in SENT:
            yield step
        elif step.code is not None and groups and groups[-1][-1].key[:2] == low_bits:
            groups[-1].append(step)
        else:
            groups.append([step])
    lasts, done = [group[-1] for group in groups], 0
    for first, last in _fades([step.code for step in lasts], lasts):
        yield from (step for group in groups[done:first] for step in group)
        codes, done = [step.code or 0 for step in lasts[first : last + 1]], last + 1
        start, end = groups[first][0].start, lasts[last].start
        yield Step(("fade", codes[-1]), start, end, code=codes[0], stride=_stride(codes))
    yield from (step for group in groups[done:] for step in group)


def _with_pwm_fades(steps: list[Step]) -> Iterator[Step]:
    duties, done = [step.pwm.duty for step in steps if step.pwm], 0
    for first, last in _fades(duties, steps):
        part = duties[first : last + 1]
        pulsed = [duty for duty in part if 0 < duty < 1]
        if abs(pulsed[-1] - pulsed[0]) >= _LEAST_PWM_FADE * max(pulsed):
            yield from steps[done:first]
            yield replace(steps[last], start=steps[first].start, stride=_stride(part))
            done = last + 1
    yield from steps[done:]
