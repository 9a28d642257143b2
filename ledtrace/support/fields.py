"""Finds a register's field by its name, and a field's code by its meaning.

Case and spaces do not matter. An exact spelling wins, and otherwise a start that fits only one will
do. The functions raise ValueError with a message for the user.
"""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from ledtrace_core.registers.datasheet import Datasheet
from ledtrace_core.registers.map import Field
from ledtrace_core.registers.state import State

from .quantities import whole_number
from .spelling import suggestion

_PLAIN = str.maketrans({"μ": "u", "−": "-", "²": "2"})
_FIGURE = re.compile(r"([-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30}))([kmun]?)([a-z%/][a-z\d/]*|)")
_EXPONENTS = {"": 0, "k": 3, "m": -3, "u": -6, "n": -9}
_MOST_LISTED = 16


class FieldCode(NamedTuple):
    """A field's code, and a remark for the user if that is not exactly what was asked for."""

    code: int
    remark: str = ""


class _Figure(NamedTuple):
    """A number with its unit, such as 20 mA."""

    value: Decimal
    unit: str  # without its prefix


def plain(text: str) -> str:
    """The spelling by which names and meanings are compared."""
    return "".join(text.casefold().translate(_PLAIN).split())


def field_named(fields: Iterable[Field], name: str, kind: str = "field") -> Field:
    by_name = {field.name: field for field in fields}
    fitting = _fitting(by_name, name)
    if len(fitting) > 1:
        raise ValueError(f"'{name}' may be {' or '.join(fitting)}")
    if not fitting:
        listing = f"; the {kind}s are {', '.join(by_name)}" if len(by_name) <= _MOST_LISTED else ""
        near = suggestion(name, by_name, least=0.5)
        raise ValueError(f"unknown {kind} '{name}'{near}{listing}")
    return by_name[fitting[0]]


def writable_field(sheet: Datasheet, name: str) -> Field:
    # KTZ8866 has a flag and a setting that are both called BL_OVP. The later one wins.
    registers = sorted(sheet.registers.values(), key=lambda register: register.writable)
    field = field_named([each for register in registers for each in register.fields], name)
    if field.address not in sheet.writable:
        raise ValueError(f"{field.name} is read-only")
    return field


def meanings_of(sheet: Datasheet, state: State, field: Field) -> list[str]:
    """What each code of a field means, from code 0 up, with the other registers as they stand."""
    found = []
    for code in range(1 << field.width):
        special = dict(sheet.meanings(state, field.address, field.into(0, code)))
        found.append(special.get(field.name, field.meaning(code)).rstrip("?"))
    return found


def listed(meanings: list[str]) -> str:
    """All the meanings of a field, or only the first and the last if they are many."""
    if len(meanings) > _MOST_LISTED and not _figure(plain(meanings[0])):
        return f"{meanings[0]}; {meanings[1]}; {meanings[2]}; and so on"
    if len(meanings) > _MOST_LISTED or meanings[0] == "0":
        return f"{meanings[0]} to {meanings[-1]}"
    return "; ".join(meanings)


def code_in(sheet: Datasheet, state: State, field: Field, asked: str) -> FieldCode:
    """As `code_for`. If another field changes this one's meanings, a refusal names it."""
    meanings = meanings_of(sheet, state, field)
    try:
        return code_for(field, meanings, asked)
    except ValueError as error:
        for other in sheet.scale_fields:
            cell, code = state.cell(other), state.get(other) ^ 1
            changed = state.with_cells([cell._replace(value=other.into(cell.value, code))])
            if (others := meanings_of(sheet, changed, field)) != meanings:
                hint = f"with {other.name} set to {other.meaning(code)} it takes {listed(others)}"
                raise ValueError(f"{error}; {hint}") from None
        raise


def code_for(field: Field, meanings: list[str], asked: str) -> FieldCode:
    """The lowest code with this meaning. A code may also be given as such, as in 0x1F."""
    spelt = [plain(meaning) for meaning in meanings]
    if plain(asked) in spelt:
        return FieldCode(spelt.index(plain(asked)))
    figures = {code: figure for code, x in enumerate(spelt) if (figure := _figure(x))}
    if re.fullmatch(r"0x[\da-f]+|0b[01]+", plain(asked)) or (asked.isdecimal() and not figures):
        if whole_number(asked) >= len(meanings):
            raise ValueError(f"{field.name} has the codes 0 to {len(meanings) - 1}")
        return FieldCode(whole_number(asked))
    units = {spelt[code].lstrip("+-.0123456789") for code in figures}
    wanted = _figure(plain(asked))
    if wanted and not wanted.unit and len(units) == 1:  # the unit goes without saying
        wanted = _figure(plain(asked) + units.pop())
    sizes = {code: x.value for code, x in figures.items() if wanted and x.unit == wanted.unit}
    if wanted and sizes:
        return _towards_zero(field, meanings, sizes, wanted.value, asked)
    fitting = _fitting(dict.fromkeys(meanings), asked)
    if len(fitting) != 1:
        near = "" if fitting else suggestion(asked, meanings)
        raise ValueError(
            f"{field.name} has no one meaning '{asked}'{near}; it takes {listed(meanings)}"
        )
    return FieldCode(meanings.index(fitting[0]))


def _fitting(names: Iterable[str], asked: str) -> list[str]:
    start = plain(asked)
    # 2 is not the start of 20 mA.
    pattern = re.compile(re.escape(start) + (r"(?![\d.])" if start[-1:].isdigit() else ""))
    fitting = [name for name in names if start and pattern.match(plain(name))]
    return [name for name in fitting if plain(name) == start] or fitting


def _figure(text: str) -> _Figure | None:
    match = _FIGURE.fullmatch(text)
    if not match or (match[2] and not match[3]):
        return None
    number, prefix, unit = match.groups()
    exponent = 6 if (prefix, unit) == ("m", "hz") else _EXPONENTS[prefix]
    return _Figure(Decimal(number).scaleb(exponent), unit)


def _towards_zero(
    field: Field, meanings: list[str], sizes: dict[int, Decimal], wanted: Decimal, asked: str
) -> FieldCode:
    codes = sorted(sizes, key=lambda code: abs(sizes[code]))
    if not min(sizes.values()) <= wanted <= max(sizes.values()):
        span = " to ".join(dict.fromkeys([meanings[codes[0]], meanings[codes[-1]]]))
        raise ValueError(f"{asked} is outside the range of {field.name}, which is {span}")
    code = max((x for x in codes if abs(sizes[x]) <= abs(wanted)), key=lambda x: abs(sizes[x]))
    remark = (
        f"{field.name} has no setting of {asked}; took {meanings[code]}, the next nearer to zero"
    )
    return FieldCode(code, "" if sizes[code] == wanted else remark)
