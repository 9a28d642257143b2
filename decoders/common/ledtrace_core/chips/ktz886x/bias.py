"""The LCD bias supply: Table 4, and the rules for REG, OUTP and OUTN."""

from collections import namedtuple
from functools import partial

from ...base import units
from ...base.events import Data, Event, Notes, cause_words, with_assumptions
from ...base.rules import ERROR, WARNING, Excess, Finding, Rule
from ...base.units import MS
from ...registers.map import Field
from ...registers.needs import Need, bit_set, only_if, pin_high, supply
from ...registers.state import Latch, State
from ...registers.unheeded import PIN_IGNORED
from ...registers.watches import Watch, Wrong, unlatched
from . import registers as r
from .backlight import AWAKE, COOL, RESTARTED
from .member import Member

HEADROOM = Rule(
    "bias-headroom",
    ERROR,
    "REG is too low for a bias output that is on, or is left to its pin.",
    "LCD Bias Boost Converter: REG ≥ max(OUTP, |OUTN|) + 200 mV",
    "Raise REG in 0x0C to at least 200 mV above the larger output.",
)
NOT_LATCHED = Rule(
    "bias-not-latched",
    WARNING,
    "OUTP or OUTN is changed while on, and 0x09 is not written within 10 ms.",
    "Notes to Tables 17 and 18",
    "Write 0x09 after changing 0x0D or 0x0E.",
)
CLAMPED = Rule(
    "voltage-clamped",
    WARNING,
    "A voltage code is beyond the end of its range.",
    "Tables 16 to 18: REG up to 6.6 V, OUTP and OUTN up to ±6.3 V",
    "Write a code inside the range. The voltage is 4 V plus 50 mV a step.",
)
RULES = (HEADROOM, NOT_LATCHED, CLAMPED)

REGISTERS = (r.LCD_BIAS_CFG1, r.LCD_BOOST_CFG, r.OUTP_CFG, r.OUTN_CFG)
MOST_CODES = {r.REG: r.MOST_REG_CODE, r.OUTP: r.MOST_OUT_CODE, r.OUTN: r.MOST_OUT_CODE}


def _needs(enable: Field, pin: str) -> "tuple[Need, ...]":
    """Table 4, and the faults that override it."""
    return (
        AWAKE,
        bit_set("not-enabled", r.LCD_EN),
        only_if(lambda state: not state.get(r.EXT_EN), bit_set("output-disabled", enable)),
        only_if(lambda state: state.get(r.EXT_EN), pin_high("pin-low", pin, lambda state: None)),
        COOL,
        Need("bias-short", lambda state: not state.reports.short_stops_bias, (), ""),
    )


Rail = namedtuple("Rail", "field enable pin needs")
RAILS = (
    Rail(r.OUTP, r.OUTP_EN, "enp", _needs(r.OUTP_EN, "enp")),
    Rail(r.OUTN, r.OUTN_EN, "enn", _needs(r.OUTN_EN, "enn")),
)
LATCHES = [Latch(rail.field, r.LCD_BIAS_CFG1.address) for rail in RAILS]


def _volts(state: State, field: Field) -> float:
    return r.rail_volts(state.effect.get(field, state.get(field)), MOST_CODES[field])


def may_be_on(rail: Rail, state: State) -> bool:
    return state[r.LCD_EN].is_seen and supply(rail.needs, state).on is not False


def bias(chip: Member, state: State) -> "Event | None":
    supplies = [supply(rail.needs, state) for rail in RAILS]
    ons = [each.on for each in supplies]
    if not state[r.LCD_EN].is_seen and any(on is not False for on in ons):
        return None
    # REG runs while either output does.
    ons.append(True if any(ons) else None if None in ons else False)
    fields = (r.OUTP, r.OUTN, r.REG)
    volts = [sign * _volts(state, field) for field, sign in zip(fields, (1, -1, 1))]
    live = [field for field, on in zip(fields, ons) if on is not False]
    assumed = tuple(sorted(set(state.assumed(live) + supplies[0].assumed)))
    if live:
        assumed += chip.unconfirmed.get("bias", ())
        assumed += (RESTARTED % r.LCD_EN.address,) if state.reports.restarted_bias else ()
    first, second = (each.causes for each in supplies)
    names = list(first) + [cause for cause in second if cause not in first]
    data = {"assumed": list(assumed), "off_because": names}  # type: Data
    words, mark = [], "?" if assumed else ""
    for field, on, value in zip(fields, ons, volts):
        key = field.name.lower()
        data[key + "_v"] = None if on is None else value if on else 0.0
        if on is None:
            data[key + "_set_v"] = value
        figure = units.volts(value) + mark
        words.append(figure + " if on" if on is None else figure if on else "off")
    if live:
        why = " (%s)" % cause_words(names) if names else ""
        texts = [
            "Bias OUTP %s, OUTN %s, REG %s" % tuple(words) + why,
            " / ".join(words[:2]),
            "Bias",
        ]
    else:
        texts = [
            "Bias off%s (%s)" % (mark, cause_words(names)),
            "Off: " + cause_words(names),
            "Off",
        ]
    hints = supplies[0].hints + supplies[1].hints
    notes = Notes(hints=hints, bar=texts[1:])
    return Event("bias", with_assumptions(texts, assumed), data, notes)


def ignored_pins(state: State) -> "list[Rail]":
    """The rails that are off, as they are left to I²C, although their pin has risen."""
    switches = state[r.LCD_EN]
    if state.get(r.EXT_EN) or not switches.is_known or switches.lost or state.pins["hwen"] == 0:
        return []
    turned_off = switches.time if switches.turned_off else -1
    risen = [x for x in RAILS if state.pins[x.pin] and state.rises.get(x.pin, -1) > turned_off]
    return [rail for rail in risen if not state.get(rail.enable)]


def clamped(state: State, address: int) -> "Finding | None":
    for field, most in MOST_CODES.items():
        if field.address == address and state.get(field) > most:
            code = state.get(field)
            asked, given = r.rail_volts(code, code), r.rail_volts(code, most)
            text = "%s code %d asks for %s, limit %s"
            text %= (field.name, code, units.volts(asked), units.volts(given))
            return Finding(
                CLAMPED, text, "the chip gives the limit", excess=Excess(asked, given, "V")
            )
    return None


def highest_output(state: State) -> float:
    known = [x for x in RAILS if may_be_on(x, state) and not state.assumed([x.field, r.LCD_EN])]
    return max([0.0] + [_volts(state, rail.field) for rail in known])


def short_of_headroom(state: State) -> "Wrong | None":
    if not state[r.REG].is_known:
        return None
    reg, output = _volts(state, r.REG), highest_output(state)
    return Wrong((reg, output), 0, None) if reg - output < r.HEADROOM_V - 1e-9 else None


def _headroom_finding(state: State) -> Finding:
    reg, output = _volts(state, r.REG), highest_output(state)
    needed = output + r.HEADROOM_V
    text = "REG is %s, minimum %s for an output of %s"
    text %= (units.volts(reg), units.volts(needed), units.volts(output))
    return Finding(
        HEADROOM, text, "the output will sag under load", "raise 0x0C", Excess(reg, needed, "V")
    )


def _pins_are_ignored(state: State) -> "Wrong | None":
    return Wrong(True, 1000 * MS, 50 * MS) if ignored_pins(state) else None


def _ignored_finding(state: State) -> Finding:
    rails, value = ignored_pins(state), state[r.LCD_EN].value | r.LCD_EN.mask | r.EXT_EN.mask
    pins, names = (" and ".join(x) for x in zip(*((x.pin.upper(), x.field.name) for x in rails)))
    text = "%s went high, but 0x09 leaves the bias to I²C" % pins
    return Finding(PIN_IGNORED, text, "that keeps %s off" % names, "write 0x09 = 0x%02X" % value)


WATCHES = [
    unlatched(NOT_LATCHED, rail.field, r.LCD_BIAS_CFG1.address, partial(may_be_on, rail))
    for rail in RAILS
] + [Watch(short_of_headroom, _headroom_finding), Watch(_pins_are_ignored, _ignored_finding)]
