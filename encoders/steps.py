"""Steps as text: `code=128`, `wait=2ms`, and files of them."""

import re
from collections.abc import Callable, Iterable, Iterator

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


# By name: an example, and how the value becomes the arguments of the encoder's method.
STEPS: dict[str, tuple[str, Callable[[str], Arguments]]] = {
    "on": ("on", _nothing),
    "off": ("off", _nothing),
    "wait": ("wait=2ms", _time),
    "detect": ("detect", _nothing),
    "code": ("code=12", lambda text: (whole_number(text),)),
    "bad_code": ("bad_code=12", lambda text: (None if text == "none" else whole_number(text),)),
    "pwm": ("pwm=20kHz:25%:10ms", _pwm),
    "high": ("high=5us", _time),
    "low": ("low=5us", _time),
    "write": ("write=0x04:0x0F,0x7F", _transfer),
    "nack": ("nack=0x04:0x0F", _transfer),
    "read": ("read=0x00:0x2B", _read),
    "field": ("field=BL_OVP:34V", _field),
    "flag": ("flag=TSD", _flag),
    "current": ("current=12.5mA", lambda text: (quantity(text, "A") * 1000,)),
    "bias": ("bias=5.5V:-5.4V", lambda text: tuple(quantity(x, "V", True) for x in _pair(text))),
    "pin": ("pin=enp:1", lambda text: (_pair(text)[0], whole_number(_pair(text)[1]))),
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
        if name == "read" and (several := _COUNT.fullmatch(value)):
            getattr(encoder, name)(*parse(several[1]), count=whole_number(several[2]))
        else:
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
