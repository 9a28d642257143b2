"""Steps as text: `code=128`, `wait=2ms`, and files of them."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ledtrace.errors import StepError
from ledtrace.support.quantities import quantity, whole_number
from ledtrace.support.spelling import suggestion

from .base import Encoder

FORMAT_VERSION = 1
_HEADER = re.compile(r"#\s*ledtrace steps (\d+) for (\w+)", re.IGNORECASE)

_COUNT = re.compile(r"([^:]*)\*(.*)")  # as in read=0x04*2
# A field's name and meaning may hold spaces, and even the words "on" and "off". So it takes the
# rest of its line, up to the next name=value. No such word follows a figure.
_FIELD_STEP = re.compile(
    r"(?<!\S)(field=.*?(?::-?\d\S*(?= (?:on|off)\b)|(?= \w+=|$)))", re.IGNORECASE
)

Arguments = tuple[object, ...]


def header(chip: str) -> str:
    return f"# ledtrace steps {FORMAT_VERSION} for {chip}"


def _nothing(text: str) -> Arguments:
    if text:
        raise ValueError("it takes no value")
    return ()


def _time(text: str) -> Arguments:
    return (quantity(text, "s"),)


def _pwm(text: str) -> Arguments:
    parts = text.split(":")
    steady = parts[0].strip().endswith("%")
    hertz = 0.0 if steady else quantity(parts.pop(0), "Hz", bare=True)
    if not 1 <= len(parts) <= 2:
        raise ValueError("it takes a frequency, a duty and a time")
    duty = quantity(parts[0], "%") / 100
    if steady and duty not in (0, 1):
        raise ValueError("only 0% and 100% go without a frequency")
    return hertz, duty, quantity(parts[1], "s") if parts[1:] else None


def _pair(text: str, separator: str = ":") -> tuple[str, str]:
    first, found, second = text.partition(separator)
    if not found:
        raise ValueError(f"'{separator}' is missing")
    return first.strip(), second.strip()


def _transfer(text: str) -> Arguments:
    register, values = _pair(text)
    return whole_number(register), *map(whole_number, values.split(","))


def _read(text: str) -> Arguments:
    register, has_values, values = (part.strip() for part in text.partition(":"))
    given = map(whole_number, values.split(",")) if has_values else ()
    return None if register == "?" else whole_number(register), *given


def _field(text: str) -> Arguments:
    _pair(text)
    name, _, meaning = text.rpartition(":")  # as in BRT [3:0]:5
    return name.strip(), meaning.strip()


def _flag(text: str) -> Arguments:
    name, has_level, level = text.partition(":")
    if has_level and level.strip() not in ("0", "1"):
        raise ValueError("only :0 or :1 may follow the flag")
    return name.strip(), level.strip() != "0"


def _bad_code(text: str) -> Arguments:
    return (None if text == "none" else whole_number(text),)


def _number(text: str) -> Arguments:
    return (whole_number(text),)


def _current(text: str) -> Arguments:
    return (quantity(text, "A") * 1000,)


def _bias(text: str) -> Arguments:
    return tuple(quantity(rail, "V", bare=True) for rail in _pair(text))


def _pin(text: str) -> Arguments:
    role, level = _pair(text)
    return role, whole_number(level)


def _option(text: str) -> Arguments:
    return _pair(text, "=")


class Step(NamedTuple):
    """A kind of step. `parse` turns its value into the arguments of the method of its name."""

    example: str
    about: str
    parse: Callable[[str], Arguments]


STEPS = {
    "on": Step("on", "Enable the chip", _nothing),
    "off": Step("off", "Shut the chip down", _nothing),
    "wait": Step("wait=2ms", "Let time pass", _time),
    "current": Step("current=12.5mA", "Send the nearest setting, and turn it on", _current),
    "code": Step("code=12", "Send a brightness code", _number),
    "pwm": Step("pwm=20kHz:25%:10ms", "Send PWM; with no time, it runs on", _pwm),
    "pin": Step("pin=enp:1", "Drive a pin, which takes no time", _pin),
    "detect": Step("detect", "Send the ExpressWire detection sequence", _nothing),
    "bad_code": Step("bad_code=12", "Send a badly timed frame; none drops a bit", _bad_code),
    "high": Step("high=5us", "Hold the pin high", _time),
    "low": Step("low=5us", "Hold the pin low", _time),
    "write": Step("write=0x04:0x0F,0x7F", "Write this register and those after it", _transfer),
    "read": Step("read=0x04*2", "Read the chip's answer, or given values as in 0x04:0x0F", _read),
    "field": Step("field=BL_OVP:34V", "Write one field by its meaning", _field),
    "bias": Step("bias=5.5V:-5.4V", "Set both bias outputs, and turn them on", _bias),
    "nack": Step("nack=0x04:0x0F", "Send a write whose data is not acknowledged", _transfer),
    "refuse": Step("refuse=2", "Have the chip refuse its next transfers", _number),
    "flag": Step("flag=TSD", "Give the chip a fault; :0 takes it away", _flag),
    "set": Step("set=t_low=2us", "Change an option for the steps that follow", _option),
}


def steps_of(kind: type[Encoder]) -> dict[str, Step]:
    """The steps that this chip's encoder takes, by name, each with an example that fits it."""
    return {
        name: step._replace(example=kind.examples.get(name, step.example))
        for name, step in STEPS.items()
        if hasattr(kind, name)
    }


def play(encoder: Encoder, step: str) -> None:
    name, _, value = (part.strip() for part in step.partition("="))
    name = name.lower()
    if name not in STEPS or not hasattr(encoder, name):
        known = steps_of(type(encoder))
        near, examples = suggestion(name, known), " ".join(x.example for x in known.values())
        raise StepError(f"unknown step '{step}'{near}; {encoder.model.name} takes {examples}")
    parse = STEPS[name].parse
    try:
        if name == "read" and (several := _COUNT.fullmatch(value)):
            getattr(encoder, name)(*parse(several[1]), count=whole_number(several[2]))
        else:
            getattr(encoder, name)(*parse(value))
    except ValueError as error:
        example = steps_of(type(encoder))[name].example
        raise StepError(f"step '{step}': {error}; an example is {example}") from None
    except StepError as error:
        raise StepError(f"step '{step}': {error}") from None


def play_all(encoder: Encoder, steps: Iterable[str]) -> Encoder:
    for step in steps:
        play(encoder, step)
    return encoder


def play_file(encoder: Encoder, text: str, name: str) -> None:
    if not text.strip():
        raise StepError(f"{name}: it is empty, so has no steps")
    for number, line in enumerate(text.split("\n"), 1):
        try:
            play_line(encoder, line)
        except StepError as error:
            raise StepError(f"{name}: line {number}: {error}") from None


def play_line(encoder: Encoder, line: str) -> None:
    _check_header(line.strip(), encoder.model.name)
    play_all(encoder, _steps_in(line))


def _check_header(line: str, chip: str) -> None:
    if match := _HEADER.match(line):
        if match[1].lstrip("0") != str(FORMAT_VERSION):
            raise StepError(f"these steps are in format {match[1]}; upgrade ledtrace to read them")
        if match[2].lower() != chip:
            raise StepError(f"these steps are for {match[2]}, not {chip}; or delete this line")


def _steps_in(line: str) -> Iterator[str]:
    # Spaces part steps, except round punctuation and before a unit.
    line = re.sub(r"\s*([=:,])\s*", r"\1", line.partition("#")[0])
    line = re.sub(r"(?<=\d)\s+(?=%|[kKMmµμun]?(?:Hz|s|A|V)\b)", "", line)
    for index, part in enumerate(_FIELD_STEP.split(" ".join(line.split()))):
        yield from [part] if index % 2 else part.split()
