"""Quantities as people read them. `finer` adds that many digits."""

from collections.abc import Callable, Iterable
from functools import lru_cache

US = 1e-6
NS = 1e-9
MS = 1e-3

# Rounds exact halves up, as the datasheets' tables do.
_NUDGE = 1 + 1e-12
_TIMES = ((1, "s"), (MS, "ms"), (US, "µs"), (NS, "ns"))
_FREQUENCIES = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1, "Hz"))


def _scaled(value: float, units: "tuple[tuple[float, str], ...]", digits: int) -> str:
    value = float("%.*g" % (digits, value))
    for scale, unit in units:
        if abs(value) >= scale:
            return "%.12g %s" % (value / scale, unit)
    return "%.12g %s" % (value / scale, unit)


@lru_cache(maxsize=1 << 13)
def duration(seconds: float, finer: int = 0) -> str:
    return _scaled(seconds, _TIMES, 4 + finer)


def moment(seconds: float) -> str:
    """A time in a capture, to the millisecond at least, so that it can be found there."""
    if seconds == 0:
        return "0 s"
    return "%.3f s" % seconds if seconds >= 1 else duration(seconds, -1)


def frequency(hertz: float, finer: int = 0) -> str:
    return _scaled(hertz, _FREQUENCIES, 4 + finer)


def percent(share: float, finer: int = 0) -> str:
    # Three digits would round a nearly steady line up to 100 %.
    return "%.*g %%" % ((6 if 0.999 < share < 1 else 3) + finer, share * 100 * _NUDGE)


@lru_cache(maxsize=1 << 13)
def milliamps(value: float, finer: int = 0) -> str:
    if value == 0:
        return "0 mA"
    if value < 0.0995:
        return "%.*g µA" % (2 + finer, value * 1000)
    return "%.*f mA" % ((1 if value >= 10 else 2) + finer, value * _NUDGE)


def millivolts(value: float) -> str:
    return "%.2f mV" % (value * _NUDGE)


def volts(value: float) -> str:
    text = "%.2f" % value
    return (text[:-1] if text.endswith("0") else text) + " V"


def ratio(value: float, finer: int = 0) -> str:
    return "%.*g" % (3 + finer, value)


def apart(words: "Callable[[float, int], str]", value: float, limit: float) -> "tuple[str, str]":
    """A value and its limit, with as many digits as it takes to tell them apart."""
    for finer in range(8):
        pair = (words(value, finer), words(limit, finer))
        if pair[0] != pair[1]:
            break
    return pair


def count(number: int, noun: str) -> str:
    return "%d %s%s" % (number, noun, "" if number == 1 else "s")


def addresses(values: "Iterable[int]") -> str:
    return ", ".join("0x%02X" % value for value in sorted(values))
