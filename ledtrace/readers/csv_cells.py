"""What a cell of a CSV may hold, and what a column's title says of its unit."""

import csv
import re

from ..support.quantities import prefix_exponent

NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
OVER_RANGE = re.compile(r"[-+]?(?:∞|inf(?:inity)?|1\.#inf)", re.I)
ISO_TIME = re.compile(
    r"([0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2})(?:[.,]([0-9]+))? ?(Z|[-+][0-9:]+)?"
)
NO_DATA = ("x", "X", "")

TIME_NAME = re.compile(
    r"(?:time(?:stamp)?|t(?![a-z0-9])|x(?= ?[\[(])|(?=in\s+\S?s$))"
    r"[\s_/]*(?:in\s+)?[\[(]?\s*(.*?)\s*[\])]?"
)
TIME_WORDS = {
    "second": 0,
    "millisecond": -3,
    "microsecond": -6,
    "nanosecond": -9,
    "picosecond": -12,
}
TIME_WORDS |= {"sec": 0, "msec": -3, "usec": -6, "nsec": -9}
_WITH_UNIT = re.compile(
    r"(.*?)(?:[\s_]*volt(?:age)?)?\s*(?:[\[(](\w+)[\])]|(?: in|[_/]) ?(\w?V))", re.I
)


def split(line: str, delimiter: str) -> list[str]:
    """The cells, trimmed, without the empty ones at the end."""
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    plain = cell.replace("−", "-")
    return any(pattern.fullmatch(plain) for pattern in (NUMBER, ISO_TIME, OVER_RANGE))


def time_exponent(word: str) -> int | None:
    word = word.strip("[]()")
    exponent = TIME_WORDS.get(word.lower().removesuffix("s"))
    return prefix_exponent(word, "s") if exponent is None else exponent


def volt_exponent(word: str) -> int | None:
    word = re.sub("(?i)^milli", "m", word.strip("[]()"))
    return prefix_exponent(re.sub("(?i)olts?$", "", word), "V")


def name_and_exponent(title: str) -> tuple[str, int | None]:
    """Such as "CH1" and -3, of "CH1 (mV)". None if the title has no unit of volts."""
    match = _WITH_UNIT.fullmatch(title[:200])
    exponent = volt_exponent(match[2] or match[3]) if match else None
    return (match[1] or title if match and exponent is not None else title), exponent
