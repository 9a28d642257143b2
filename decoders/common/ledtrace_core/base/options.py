"""Decoder options: declared once, offered by sigrok and by `--option` alike."""

from collections.abc import Callable, Mapping, Sequence

from .typing import Any, TypeAlias

Options = "dict[str, Any]"  # type: TypeAlias  # by name, of the types that sigrok allows


class OptionError(ValueError):
    """An unknown option, or a value that it cannot take."""


class Option:
    """One decoder option: its name, its default, and how its text is read."""

    def __init__(
        self,
        name: str,
        about: str,
        default: "str | float",
        expected: str,
        convert: "Callable[[str], object]",
        choices: "Sequence[str | int]" = (),
    ) -> None:
        self.name = name
        self.about = about
        self.default = default
        self.expected = expected
        self.choices = tuple(choices)
        self._convert = convert

    def parse(self, value: object) -> object:
        try:
            return self._convert(str(value).strip().lower())
        except (ValueError, KeyError):
            message = "option %s cannot be '%s'; it takes %s" % (self.name, value, self.expected)
            raise OptionError(message) from None


def choice(name: str, about: str, values: "Sequence[str | int]") -> Option:
    """One of `values`. The first is the default."""
    by_text = {str(value): value for value in values}
    if "yes" in values:
        by_text.update(true="yes", false="no")
    expected = ", ".join(str(value) for value in values)
    return Option(name, about, values[0], expected, by_text.__getitem__, values)


def number(name: str, about: str, default: float, least: float, most: float) -> Option:
    def convert(text: str) -> float:
        if not least <= float(text) <= most:
            raise ValueError(text)
        return float(text)

    return Option(name, about, default, "a number from %.10g to %.10g" % (least, most), convert)


def integer(
    name: str, about: str, default: str, expected: str, fits: "Callable[[int], bool]"
) -> Option:
    """An integer kept as text, so that PulseView shows it in hexadecimal. "unknown" gives None."""

    def convert(text: str) -> "int | None":
        if text == default == "unknown":
            return None
        if not fits(int(text, 0)):
            raise ValueError(text)
        return int(text, 0)

    return Option(name, about, default, expected, convert)


def glitch_option(default: int) -> Option:
    return number("glitch_ns", "Ignore pulses shorter than (ns)", default, 0, 1e9)


def code_option(codes: int) -> Option:
    about, expected = "Last code before the capture, if known", "a code from 0 to %d" % (codes - 1)
    return integer("code", about, "unknown", expected, lambda code: 0 <= code < codes)


POLARITY = choice("polarity", "Inverted if probed ahead of an inverter", ("normal", "inverted"))


def register_values(text: str) -> "dict[int, int]":
    """Pairs in hexadecimal, such as "01=01 02=FA"."""
    values = {}
    for pair in text.replace(",", " ").split():
        address, value = (int(part, 16) for part in pair.split("="))
        if not (0 <= address <= 0xFF and 0 <= value <= 0xFF):
            raise ValueError(pair)
        values[address] = value
    return values


def parse_options(declared: "Sequence[Option]", given: "Mapping[str, object]") -> Options:
    names = [option.name for option in declared]
    for name in given:
        if name not in names:
            raise OptionError("unknown option '%s'; the options are %s" % (name, ", ".join(names)))
    return {opt.name: opt.parse(given.get(opt.name, opt.default)) for opt in declared}
