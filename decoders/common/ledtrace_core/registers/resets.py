"""Rules on a reset that the firmware has not made up for: `setup-lost` and `enable-dip`."""

from collections.abc import Iterator
from functools import partial

from ..base import units
from ..base.clock import Span
from ..base.rules import WARNING, Finding, Rule
from ..base.units import MS
from .design import Design
from .state import Cell, State
from .watches import Watch, Wrong
from .words import worded

SETUP_LOST = Rule(
    "setup-lost",
    WARNING,
    "A reset cleared registers that the firmware had changed, it asks for light again, and 1 s "
    "later it has not written them.",
    "The reset values of the register map",
    "Write the whole set-up after each reset. With regmap, mark the cache dirty before the sync.",
)
ENABLE_DIP = Rule(
    "enable-dip",
    WARNING,
    "The enable pin goes low for under 100 ms while the LEDs are lit, which resets the chip, and "
    "no write follows within 1 s.",
    "Hardware Enable & Standby Mode",
    "Find what else drives the pin, such as a pin controller or a shared regulator, or write the "
    "set-up again after it.",
)
LONGEST_DIP = 100 * MS
_PATIENCE, _AT_END = 1000 * MS, 50 * MS
_MOST_EFFECTS = 6


def _lost(design: Design, state: State) -> "list[Cell]":
    """Not the code or the enable bit, which `stays-dark` covers."""
    found = []
    for address, cell in sorted(state.cells.items()):
        is_cleared = cell.cleared_by and cell.is_known
        if is_cleared and cell.wanted is not None and address not in design.brightness:
            enable = design.enable.mask if design.enable and design.enable.address == address else 0
            if (cell.wanted ^ cell.value) & cell.register.stable & ~enable:
                found.append(cell)
    return found


def _setup_is_lost(design: Design, state: State) -> "Wrong | None":
    if state.request and state.last_reset and _lost(design, state):
        return Wrong(state.last_reset.time, _PATIENCE, _AT_END)
    return None


def _effects(design: Design, state: State, lost: "list[Cell]") -> "Iterator[str]":
    meant = state.copy()
    for cell in lost:
        meant.learn(cell.register.address, cell.wanted or 0, 0)
    rails = [design.bias(each) for each in (state, meant)] if design.bias else []
    has_no_bias = all(rails) and [bool(x and x.data["reg_v"] == 0) for x in rails] == [True, False]
    if has_no_bias:
        yield "no bias"
    lights = [design.backlight(each) for each in (state, meant)]
    now, before = (x.full_ma * x.share(design.code(state)) for x in lights)
    if now and before and abs(now / before - 1) >= 0.01:
        yield "%d %% %s current" % (
            abs(100 * now / before - 100) + 1e-6,
            "more" if now > before else "less",
        )
    if lights[0].strings != lights[1].strings:
        yield "%s in place of %d" % (units.count(lights[0].strings, "string"), lights[1].strings)
    for cell in lost:
        address, register = cell.register.address, cell.register
        if len(register.fields) == 8 and register.fields[-1].name.endswith("_EN"):
            continue  # the strings
        if has_no_bias and address in design.bias_registers:
            continue
        found, wanted = (
            worded("read", address, register, x, design.meanings(state, address, x), True)
            for x in (cell.value, cell.wanted or 0)
        )
        for (name, meaning), (_, usual) in zip(found.event.notes.words, wanted.event.notes.words):
            if meaning != usual:
                yield "%s %s in place of %s" % (name, meaning, usual)


def _setup_lost(design: Design, state: State) -> Finding:
    lost = _lost(design, state)
    effects = list(_effects(design, state, lost))
    effects[_MOST_EFFECTS:] = ["and more"] if effects[_MOST_EFFECTS:] else []
    addresses = units.addresses(cell.register.address for cell in lost)
    what = "%s, and light is asked for without %s" % (lost[0].cleared_by, addresses)
    effect = "that gives %s; write the whole set-up after each reset" % ", ".join(effects)
    return Finding(SETUP_LOST, what, effect)


def _dip(state: State) -> "Span | None":
    reset = state.last_reset
    return (reset.time, reset.over) if reset and reset.request and reset.over is not None else None


def _dip_is_unnoticed(state: State) -> "Wrong | None":
    return Wrong(_dip(state), _PATIENCE, _AT_END) if _dip(state) else None


def _enable_dip(design: Design, rate: float, state: State) -> Finding:
    start, end = _dip(state) or (0, 0)
    length = units.duration((end - start) / rate, -1)
    what = "%s is low for %s while the LEDs are lit, and no write follows"
    advice = "find what drives the pin, or write the set-up again after it"
    what %= (design.enable_pin.upper(), length)
    return Finding(ENABLE_DIP, what, "the chip is reset and stays dark", advice)


def watches(design: Design, rate: float) -> "list[Watch]":
    return [
        Watch(partial(_setup_is_lost, design), partial(_setup_lost, design), once=True),
        Watch(_dip_is_unnoticed, partial(_enable_dip, design, rate), _dip),
    ]
