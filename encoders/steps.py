"""Steps as text: `code=128`, `wait=2ms`, and files of them."""

import re
from collections.abc import Callable, Iterable, Iterator

from ledtrace.errors import StepError
from ledtrace.support.quantities import quantity
from ledtrace.support.spelling import suggestion

from .base import Encoder

FORMAT_VERSION = 1
_HEADER = re.compile(r"#\s*ledtrace steps (\d+) for (\w+)", re.IGNORECASE)

Arguments = tuple[object, ...]


def header(chip: str) -> str:
    return f"# ledtrace steps {FORMAT_VERSION} for {chip}"


def _integer(text: str) -> int:
    text = text.strip()
    if re.fullmatch(r"0\d+", text):
        raise ValueError(f"'{text}' could be decimal or hexadecimal; write 0x{text} or drop the 0")
    try:
        return int(text, 0)
    except ValueError:
        raise ValueError(f"'{text}' is not a whole number such as 128 or 0x80") from None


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
    return _integer(register), *map(_integer, values.split(","))


def _read(text: str) -> Arguments:
    return (None, *_transfer("0" + text[1:])[1:]) if text.startswith("?") else _transfer(text)


# By name: an example, and how the value becomes the arguments of the encoder's method.
STEPS: dict[str, tuple[str, Callable[[str], Arguments]]] = {
    "on": ("on", _nothing),
    "off": ("off", _nothing),
    "wait": ("wait=2ms", _time),
    "detect": ("detect", _nothing),
    "code": ("code=12", lambda text: (_integer(text),)),
    "bad_code": ("bad_code=12", lambda text: (None if text == "none" else _integer(text),)),
    "pwm": ("pwm=20kHz:25%:10ms", _pwm),
    "high": ("high=5us", _time),
    "low": ("low=5us", _time),
    "write": ("write=0x04:0x0F,0x7F", _transfer),
    "nack": ("nack=0x04:0x0F", _transfer),
    "read": ("read=0x00:0x2B", _read),
    "current": ("current=12.5mA", lambda text: (quantity(text, "A") * 1000,)),
    "bias": ("bias=5.5V:-5.4V", lambda text: tuple(quantity(x, "V", True) for x in _pair(text))),
    "pin": ("pin=enp:1", lambda text: (_pair(text)[0], _integer(_pair(text)[1]))),
    "set": ("set=t_low=2us", lambda text: _pair(text, "=")),
}


def play(encoder: Encoder, step: str) -> None:
    name, _, value = (part.strip() for part in step.partition("="))
    name = name.lower()
    if name not in STEPS or not hasattr(encoder, name):
        known = " ".join(example for each, (example, _) in STEPS.items() if hasattr(encoder, each))
        near = suggestion(name, (each for each in STEPS if hasattr(encoder, each)))
        raise StepError(f"unknown step '{step}'{near}; {encoder.model.name} takes {known}")
    example, parse = STEPS[name]
    try:
        getattr(encoder, name)(*parse(value))
    except ValueError as error:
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
            _check_header(line.strip(), encoder.model.name)
            play_all(encoder, _steps_in(line))
        except StepError as error:
            raise StepError(f"{name}: line {number}: {error}") from None


def _check_header(line: str, chip: str) -> None:
    if match := _HEADER.match(line):
        if match[1].lstrip("0") != str(FORMAT_VERSION):
            raise StepError(f"these steps are in format {match[1]}; upgrade ledtrace to read them")
        if match[2].lower() != chip:
            raise StepError(f"these steps are for {match[2]}, not {chip}; or delete this line")


def _steps_in(line: str) -> Iterator[str]:
    # Spaces part steps, except round punctuation and before a unit.
    line = re.sub(r"\s*([=:,])\s*", r"\1", line.partition("#")[0])
    yield from re.sub(r"(?<=\d)\s+(?=%|[kKMmµμun]?(?:Hz|s|A|V)\b)", "", line).split()
