"""Reads quantities such as `2ms`, `20 kHz` and `-5.4V`, and writes times."""

import re
from decimal import Decimal

_PREFIXES = {"": 0, "G": 9, "M": 6, "k": 3, "K": 3, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_PREFIXES.update({"µ": -6, "μ": -6})
_QUANTITY = re.compile(
    r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?)\s*(\S*)\s*"
)


def prefix_exponent(suffix: str, unit: str) -> int | None:
    """The power of ten in a suffix such as `ms`, or None if it is not that unit."""
    if not suffix.lower().endswith(unit.lower()):
        return None
    prefix = suffix[: len(suffix) - len(unit)]
    # Nobody samples in millihertz or waits for megaseconds.
    if unit == "Hz" and prefix in ("m", "g"):
        prefix = prefix.upper()
    elif unit != "Hz":
        prefix = prefix.lower()
    return _PREFIXES.get(prefix)


def quantity(text: str, unit: str, bare: bool = False) -> float:
    """The value in `unit`. With `bare`, the unit may be left out. Raises ValueError."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if match:
        number, suffix = Decimal(match[1]), match[2]
        exponent = prefix_exponent(suffix, unit)
        if exponent is None and (bare or not number):
            exponent = prefix_exponent(suffix + unit, unit)
        if exponent is not None:
            return float(number.scaleb(exponent))
    example = {"s": "2ms", "Hz": "20kHz", "A": "12.5mA", "V": "5.5V", "%": "25%"}[unit]
    raise ValueError(f"'{text}' is not a value such as {example}")


def whole_number(text: str) -> int:
    """A decimal, hexadecimal or binary number. Raises ValueError."""
    text = text.strip()
    if re.fullmatch(r"0\d+", text):
        raise ValueError(f"'{text}' could be decimal or hexadecimal; write 0x{text} or drop the 0")
    try:
        return int(text, 0)
    except ValueError:
        raise ValueError(f"'{text}' is not a whole number such as 128 or 0x80") from None


def timestamp(seconds: float, decimals: int = 6) -> str:
    """Precise enough to find the place in a viewer. `decimals` are those from 1 s up."""
    return f"{1000 * seconds:.4f} ms" if seconds < 1 else f"{seconds:.{decimals}f} s"
