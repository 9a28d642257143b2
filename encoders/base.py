"""What every encoder has: options, timing, faults, and the way to a waveform."""

import copy
import logging
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

from ledtrace.errors import StepError
from ledtrace.support.files import StrPath
from ledtrace.support.quantities import quantity
from ledtrace.support.spelling import suggestion, unknown
from ledtrace_core.base import units
from ledtrace_core.base.options import Option, OptionError, choice
from ledtrace_core.base.rules import Limit
from ledtrace_core.base.units import MS
from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.catalogue import rules_of

from .reading import Reading, reading
from .tape import SECOND, Tape, picoseconds
from .waveform import Waveform

LONGEST_WAIT = 1e6
STRICT = choice("strict", "Refuse PWM that breaks the chip's limits", ("yes", "no"))

Faults = dict[str, Callable[[], object]]


class Pwm(NamedTuple):
    """PWM that runs on from `start`, in picoseconds, until a step changes it."""

    start: int
    hertz: float
    duty: float


class Encoder:
    """What every chip's encoder does. Steps are methods that chain, and times are in seconds."""

    model: ClassVar[Chip]
    default_timing: ClassVar[dict[str, float]]
    extra_options: ClassVar[tuple[Option, ...]] = ()
    coarsest_tick: ClassVar[float] = 1e-6
    # The edges of these keep their order under jitter, and `close` adds none to them.
    bus_lines: ClassVar[tuple[str, ...]] = ()
    # Decoder options without which a fault does not show.
    fault_options: ClassVar[dict[str, dict[str, float]]] = {}
    # For the steps whose usual example does not fit this chip.
    examples: ClassVar[dict[str, str]] = {}
    # The time that a row of the timing table limits, unless that is named after the row.
    row_times: ClassVar[dict[Limit, str]] = {}

    def __init__(self, **options: object) -> None:
        self.tape = Tape(self.coarsest_tick)
        self.timing = dict(self.default_timing)
        declared = (*self.model.options, *self.extra_options, STRICT)
        self._declared = {option.name: option for option in declared}
        self.options: dict[str, Any] = {each.name: each.parse(each.default) for each in declared}
        self._has_fault = False
        self.injected: dict[int, int] = {}  # by time, the flag register as a step has changed it
        self.say: Callable[[str], None] = logging.getLogger("ledtrace").warning
        self._said = {""}
        for name, value in options.items():
            self.set(name, value)

    def set(self, name: str, value: object) -> Self:
        """Change an option for the steps that follow."""
        try:
            if name in self.timing:
                seconds = value if isinstance(value, int | float) else quantity(str(value), "s")
                self.timing[name] = self.check_time(name, seconds)
            elif name in self._declared:
                self.options[name] = self._declared[name].parse(value)
            else:
                known = [*self.timing, *self._declared]
                raise StepError(unknown("option", name, known, f"{self.model.name} takes"))
        except OptionError as error:
            raise StepError(str(error)) from None
        except ValueError as error:
            raise StepError(f"option {name}: {error}") from None
        return self

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.say(text)

    @contextmanager
    def changed(self, **options: object) -> Iterator[Self]:
        """Change options for the steps inside the block."""
        before = dict(self.timing), dict(self.options)
        try:
            for name, value in options.items():
                self.set(name, value)
            yield self
        finally:
            self.timing, self.options = before

    def wait(self, seconds: float) -> Self:
        self.tape.wait(self.check_time("the wait", seconds))
        return self

    def fault(self, rule: str) -> Self:
        """Break this rule, then send something good."""
        faults = self.faults()
        if rule not in faults:
            names = [each.name for each in rules_of(self.model) if each.name in faults]
            near = suggestion(rule, names)
            raise StepError(f"no fault '{rule}'{near}; {self.model.name} has {', '.join(names)}")
        self._has_fault = True
        with self.changed(strict="no"):
            faults[rule]()
        self.recover(rule)
        return self

    def faults(self) -> Faults:
        return {
            "flash": lambda: self._show((0, 600), (1, 60), (0.125, 600)),
            "blink": lambda: self._show((0.5, 600), (0, 100), (0.5, 600)),
            "flicker": lambda: self._show(*[(0.5, 20), (0, 50)] * 6, (0.5, 600)),
            "pwm-uneven": self._uneven_pwm,
        }

    def _uneven_pwm(self) -> None:
        """Cut one cycle short, at a frequency at which that is still legal."""
        hertz = self.model.pwm_limits.fastest / 4
        self.enable_pwm().pwm(hertz, 0.3, 20 / hertz)
        self.pwm(hertz / 0.6, 0.5, 0.6 / hertz).pwm(hertz, 0.3, 20 / hertz)

    def _wrap(self, send: Callable[[int], object]) -> None:
        """Move a slider whose value is cut to eight bits."""
        for value in range(150, 340, 21):
            send(value & 0xFF)
            self.wait(16 * MS)

    def light(self, share: float) -> Self:
        """Set about this share of the full current, by the plainest means that the chip has."""
        raise NotImplementedError

    def on(self) -> Self:
        raise NotImplementedError

    def pwm(self, hertz: float, duty: float, seconds: float | None = None) -> Self:
        raise NotImplementedError

    def enable_pwm(self) -> Self:
        """Make the chip ready to be dimmed by its PWM pin."""
        raise NotImplementedError

    def _show(self, *levels: tuple[float, float]) -> None:
        """Play these levels, each a share of the full current and its milliseconds."""
        for share, milliseconds in levels:
            until = self.tape.now + picoseconds(milliseconds * MS)
            self.hold(share, until)

    def hold(self, share: float, until: int) -> None:
        self.light(share)
        self.tape.now = max(self.tape.now, until)

    def recover(self, rule: str) -> None:
        """Send what follows a fault."""

    def times_for(self, row: Limit, value: float) -> dict[str, float]:
        """The times that give a row of the timing table this value, and keep the other rows."""
        names = self.row_times.get(row, row.symbol.lower())
        return dict.fromkeys(names.split(", "), value)

    def use_times(self, names: Collection[str]) -> Self:
        """Send something short in which these times can be measured."""
        raise NotImplementedError

    def use_pwm(self, hertz: float, seconds: float) -> Self:
        """Dim the LEDs by PWM, with a set-up that suits any legal frequency."""
        return self.on().enable_pwm().pwm(hertz, 0.5, seconds)

    def close(self) -> None:
        """Leave the lines as the capture should end."""

    def decoder_options(self) -> dict[str, Any]:
        """The options with which the waveform is to be decoded."""
        return {option.name: self.options[option.name] for option in self.model.options}

    def _finished_tape(self) -> Tape:
        """The steps so far, closed on a copy, so that more may follow."""
        if not self.tape.lines:
            raise StepError("the steps drive no pin, so there is no waveform")
        finished = copy.copy(self)
        finished.tape = self.tape.copy(finished=self.bus_lines)
        finished.close()
        if self.options.get("polarity") == "inverted":
            for line in finished.tape.lines.values():
                line.first ^= 1
        return finished.tape

    def _reading(self, tape: Tape, rate: int | None = None) -> Reading:
        return reading(self.model, self.decoder_options(), tape.sample(rate))

    def _show_broken_limits(self, tape: Tape) -> None:
        """Shorten the tape's tick until the sample that a decoder forgives hides nothing."""
        exact = self._reading(tape, SECOND)
        while self._reading(tape).forgives(exact, self.model):
            tape.tick //= 10

    def exact(self) -> Waveform:
        """The steps so far at one sample a picosecond, which is how they are kept."""
        return self._finished_tape().sample(SECOND)

    def faithful(self) -> Waveform:
        """A waveform that decodes as the exact times do. If the file would, it is the file's."""
        tape = self._finished_tape()
        is_enough = self._reading(tape) == self._reading(tape, SECOND)
        return tape.sample(None if is_enough else SECOND)

    def sample(
        self,
        samplerate: float | None = None,
        jitter: float = 0,
        seed: int = 0,
        phase: float = 0,
        ringing: float = 0,
    ) -> Waveform:
        """Sample the steps so far.

        The default rate is the lowest power of ten that shows each time and each broken limit.
        """
        tape = self._finished_tape()
        self.within("the jitter", jitter, 0, 1, units.duration)
        self.within("the ringing", ringing, 0, 1, units.duration)
        if samplerate is None:
            rate = None  # which leaves it to the tape's tick
            self._show_broken_limits(tape)
        else:
            rate = round(self.within("the sample rate", samplerate, 1, SECOND, units.frequency))
        if jitter:
            tape.shake(jitter, seed, self.bus_lines)
        waveform = tape.sample(rate, phase)
        if ringing:  # bounce that falls between samples is no loss
            tape.ring(ringing)
            waveform = replace(tape.sample(rate, phase), lost=waveform.lost)
        if waveform.lost and self._has_fault:
            raise StepError(
                "the fault falls between samples; raise the sample rate or leave it out"
            )
        return waveform

    def build(
        self,
        samplerate: float | None = None,
        jitter: float = 0,
        seed: int = 0,
        phase: float = 0,
        ringing: float = 0,
    ) -> Waveform:
        """As `sample`, with each channel's edges as a list."""
        waveform = self.sample(samplerate, jitter, seed, phase, ringing)
        for channel in waveform.channels.values():
            channel.edges = list(channel.edges)
        return waveform

    def save(
        self,
        path: StrPath,
        samplerate: float | None = None,
        jitter: float = 0,
        seed: int = 0,
        ringing: float = 0,
    ) -> None:
        self.sample(samplerate, jitter, seed, ringing=ringing).save(path)

    @staticmethod
    def within(
        what: str, value: float, least: float, most: float, text: Callable[[float], str] = str
    ) -> float:
        if not least - abs(least) * 1e-9 <= value <= most + abs(most) * 1e-9:
            shown = text(value) if math.isfinite(value) else value
            raise StepError(f"{what} is {shown}, outside {text(least)} to {text(most)}")
        return value

    def check_time(self, what: str, seconds: float) -> float:
        return self.within(what, seconds, 0, LONGEST_WAIT, units.duration)

    @classmethod
    def roles(cls) -> list[str]:
        """The pins that the step `pin` drives."""
        raise NotImplementedError

    def check_pin(self, role: str, level: int) -> None:
        if role.lower() not in self.roles():
            raise StepError(f"no pin '{role}'; {self.model.name} has {', '.join(self.roles())}")
        if level not in (0, 1):
            raise StepError(f"the level is {level!r}, not 0 or 1")

    def duty_range(self, hertz: float) -> tuple[float, float]:
        limits = self.model.pwm_limits
        return limits.least_on * hertz, 1 - limits.least_off * hertz

    def check_pwm(self, hertz: float, duty: float) -> None:
        self.within("the duty", duty, 0, 1, units.percent)
        if duty in (0, 1):
            return
        self.within("the frequency", hertz, 1e-3, 1e8, units.frequency)
        if self.options["strict"] == "yes":
            limits = self.model.pwm_limits
            try:
                self.within("the frequency", hertz, limits.slowest, limits.fastest, units.frequency)
                self.within("the duty", duty, *self.duty_range(hertz), units.percent)
            except StepError as error:
                raise StepError(f"{error}; --fault or --option strict=no allows it") from None
