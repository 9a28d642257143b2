"""What the user has said about a capture, and the chips that this leaves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from shlex import quote
from typing import Any

from ledtrace_core import chips
from ledtrace_core.base.options import OptionError, parse_options
from ledtrace_core.chips.chip import Chip

from ..errors import SelectionError
from ..support.spelling import unknown


@dataclass(frozen=True)
class Request:
    """The selection flags, or their like in ledtrace.toml or the Python API."""

    chip: str | None = None
    pins: dict[str, str] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    samplerate: float | None = None
    threshold: float | None = None
    registers: str | None = None  # the path of a dump
    device: str | None = None
    is_shared: bool = False  # with another capture, so a channel that this one lacks is no error
    # These are kept to, where the traffic proves no other.
    usual_chips: frozenset[str] = frozenset()
    usual_pins: frozenset[str] | None = None  # if given, only these are bound by their behaviour

    def flags(self) -> str:
        """Return the request as flags that a shell takes."""
        given = [("chip", self.chip), *(("pin", f"{x}={y}") for x, y in self.pins.items())]
        given += [("option", f"{name}={value}") for name, value in self.options.items()]
        given += [(x, getattr(self, x)) for x in ("samplerate", "threshold", "registers", "device")]
        return " ".join(f"--{x} {quote(str(value))}" for x, value in given if value is not None)


def pin_flags(pins: dict[str, str]) -> str:
    """Return the `--pin` flags for these pins, quoted for a shell."""
    return " ".join(f"--pin {role}={quote(name)}" for role, name in pins.items())


def chip_named(name: str) -> Chip:
    if name.lower() not in chips.NAMES:
        raise SelectionError(unknown("chip", name, chips.NAMES))
    return chips.named(name.lower())


def checked_options(chip: Chip, options: dict[str, object]) -> dict[str, Any]:
    try:
        return parse_options(chip.options, options)
    except OptionError as error:
        raise SelectionError(f"{chip.name}: {error}") from None


def changed_options(chip: Chip, options: dict[str, Any]) -> dict[str, str | float]:
    """The checked options that are not at their defaults, as a user would give them."""
    given: dict[str, str | float] = {}
    for option in chip.options:
        value = options[option.name]
        if value == option.parse(option.default):
            continue
        if isinstance(value, dict):
            value = " ".join(f"{address:02X}={byte:02X}" for address, byte in value.items())
        elif isinstance(option.default, str) and not option.choices:
            value = f"0x{value:02X}"
        given[option.name] = value
    return given


def addresses(among: list[Chip], request: Request) -> frozenset[int]:
    """Return the I²C addresses at which these chips are looked for."""
    given = {key: value for key, value in request.options.items() if key == "address"}
    return frozenset(checked_options(chip, given)["address"] for chip in among if chip.has_bus)


def candidates(request: Request) -> list[Chip]:
    """The chips that have the roles and options asked for. Needs no capture."""
    found = [chip_named(name) for name in (chips.NAMES if request.chip is None else [request.chip])]
    whose = f"{found[0].name} has" if request.chip else "the chips that fit have"
    options = [*request.options, *(["registers"] if request.registers else [])]
    asked: list[tuple[str, str, Callable[[Chip], list[str]]]]
    asked = [("pin", x.lower(), lambda chip: [pin.role for pin in chip.pins]) for x in request.pins]
    asked += [("option", x, lambda chip: [each.name for each in chip.options]) for x in options]
    for kind, name, offered in asked:
        known = dict.fromkeys(each for chip in found for each in offered(chip))
        if name not in known:
            raise SelectionError(unknown(kind, name, known, whose))
        found = [chip for chip in found if name in offered(chip)]
    if len(found) == 1:
        checked_options(found[0], request.options)
    return found
