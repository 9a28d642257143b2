"""`ledtrace explain`: what register values mean, and which bytes give a meaning."""

import json
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

from ledtrace_core.base import units
from ledtrace_core.registers.datasheet import Datasheet
from ledtrace_core.registers.map import Field, Register
from ledtrace_core.registers.snapshot import Snapshot, snapshot
from ledtrace_core.registers.state import WRITTEN, State

from ..detect.request import checked_options, chip_named
from ..errors import LedtraceError
from ..support import fields
from ..support.quantities import whole_number
from ..support.terminal import Painter, say


class _Setting(NamedTuple):
    """One argument: a register with its value, or one of its fields with a meaning."""

    register: Register
    field: Field | None
    value: str  # empty if only the register or the field was named


def run(args: Namespace) -> int:
    chip = chip_named(args.chip)
    if (sheet := chip.sheet) is None:
        raise LedtraceError(
            f"{chip.name} has no registers; 'ledtrace rules {chip.name}' has its limits"
        )
    state = sheet.reset(sheet.power_on(checked_options(chip, dict(args.option))))
    at_reset = snapshot(sheet, state)
    try:
        # In the order of the map, which has BL_IFS_MAX before the IFS whose meaning it changes.
        settings = sorted((_setting(sheet, x) for x in args.setting), key=lambda x: x[0].address)
        for setting in settings:
            state = _applied(sheet, state, setting) if setting.value else state
    except ValueError as error:
        raise LedtraceError(f"{error}; 'ledtrace explain {chip.name}' prints the map") from None
    now = snapshot(sheet, state)
    named = list(dict.fromkeys(x.register for x in settings)) or list(sheet.registers.values())
    given = {setting.register for setting in settings if setting.value}
    if sheet.caveat:
        say(sheet.caveat)
    if args.format == "json":
        print(json.dumps({"registers": [_as_data(now, x) for x in named]}, indent=1))
        return 0
    paint = Painter(sys.stdout)
    for register in named:
        head, *rest = _meant(at_reset, now, register) if register in given else _map(now, register)
        print(paint(head, "strong"), *rest, sep="\n")
    if any(register.address in sheet.brightness for register in given):
        print(_current(now))
    return 0


def _current(chip: Snapshot) -> str:
    sheet, current = chip.sheet, units.milliamps(chip.backlight.milliamps(chip.code))
    sources = {*sheet.brightness, *(field.address for field in sheet.scale_fields)}
    rest = [f"0x{x:02X}" for x in sorted(sources) if chip.state.cells[x].origin != WRITTEN]
    assumed = f", with {' and '.join(rest)} as after a reset" if rest else ""
    return f"Code {chip.code} gives {current} per string at 100 % duty{assumed}."


def _setting(sheet: Datasheet, text: str) -> _Setting:
    name, equals, value = (part.strip() for part in text.partition("="))
    if equals and not value:
        raise ValueError(f"nothing follows '{text}'")
    if name[:1].isdigit():
        if whole_number(name) not in sheet.registers:
            raise ValueError(f"{sheet.name} has no register {name}")
        return _Setting(sheet.registers[whole_number(name)], None, value)
    for register in sheet.registers.values():
        if fields.plain(name) == fields.plain(register.name):
            # A field may have its register's name. A number is then the byte, and words a meaning.
            has_namesake = any(fields.plain(name) == fields.plain(x.name) for x in register.fields)
            if not (has_namesake and value[:1].isalpha()):
                return _Setting(register, None, value)
    field = fields.writable_field(sheet, name)
    return _Setting(sheet.registers[field.address], field, value)


def _applied(sheet: Datasheet, state: State, setting: _Setting) -> State:
    """The state in which the register holds what was asked for. Nothing is reset or held back."""
    register, field, asked = setting
    cell = state.cell(register)
    if field is None:
        value = whole_number(asked)
        if not 0 <= value <= 0xFF:
            raise ValueError(f"{asked} is not a byte")
        if cell.origin == WRITTEN and cell.value != value:
            say(f"0x{register.address:02X} is given more than once; the last value holds")
    else:
        choice = fields.code_in(sheet, state, field, asked)
        value = field.into(cell.value, choice.code)
        if choice.remark:
            say(choice.remark)
    return state.with_cells([cell.holding(value, WRITTEN).latch()])


def _as_data(chip: Snapshot, register: Register) -> dict[str, object]:
    value = chip.state.cell(register).value
    meanings = dict(chip.meanings(register.address, value))
    return {"register": register.address, "name": register.name, "value": value, "fields": meanings}


def _margin(field: Field) -> str:
    return f"  {field.bits():<4} {field.name:<18} "


def _meant(at_reset: Snapshot, chip: Snapshot, register: Register) -> Iterator[str]:
    """The lines that say what a register's value means."""
    reset, value = (each.state.cell(register).value for each in (at_reset, chip))
    usual = dict(at_reset.meanings(register.address, reset))
    meanings = dict(chip.meanings(register.address, value))
    yield f"0x{register.address:02X} {register.name} = 0x{value:02X}"
    for field in register.fields:
        differs = field.of(value) != field.of(reset)
        after_reset = f" (after a reset: {usual[field.name]})" if differs else ""
        yield _margin(field) + meanings[field.name] + after_reset
    if register.writable and register.proper(value) != value:
        yield f"  This changes reserved bits, which 0x{register.proper(value):02X} would keep."
    for field in register.fields:
        if field.latched_by is not None and field.of(value) != field.of(reset):
            yield f"  {field.name} takes effect with the next write of 0x{field.latched_by:02X}."


def _map(chip: Snapshot, register: Register) -> Iterator[str]:
    """The lines that list a register's fields, with their meanings from code 0 up."""
    kind = "" if register.writable else "read-only, "
    reset = chip.state.cell(register).reset_value
    yield f"0x{register.address:02X} {register.name} ({kind}0x{reset:02X} after a reset)"
    for field in register.fields:
        text, margin = (
            fields.listed(fields.meanings_of(chip.sheet, chip.state, field)),
            _margin(field),
        )
        yield textwrap.fill(text, 100, initial_indent=margin, subsequent_indent=" " * len(margin))
