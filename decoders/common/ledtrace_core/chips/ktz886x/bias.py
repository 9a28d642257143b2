"""The LCD bias supply: Table 4, and the rules for REG, OUTP and OUTN."""

from collections import namedtuple
from functools import partial

from ...base import units
from ...base.events import Data, Event, Notes, cause_words, with_assumptions
from ...base.rules import ERROR, WARNING, Rule
from ...registers.map import Field
from ...registers.needs import Need, bit_set, not_reported, only_if, pin_high, supply
from ...registers.state import Latch, State
from ...registers.watches import Watch, Wrong, unlatched
from . import registers as r
from .backlight import AWAKE, COOL, RESTARTED
from .member import Member

HEADROOM = Rule(
    "bias-headroom",
    ERROR,
    "REG is too low for a bias output that is on, or is left to its pin.",
    "LCD Bias Boost Converter: REG ≥ max(OUTP, |OUTN|) + 200 mV",
)
NOT_LATCHED = Rule(
    "bias-not-latched",
    WARNING,
    "OUTP or OUTN is changed while on, and 0x09 is not written within 10 ms.",
    "Notes to Tables 17 and 18",
)
CLAMPED = Rule(
    "voltage-clamped",
    WARNING,
    "A voltage code is beyond the end of its range.",
    "Tables 16 to 18: REG up to 6.6 V, OUTP and OUTN up to ±6.3 V",
)
RULES = (HEADROOM, NOT_LATCHED, CLAMPED)

REGISTERS = (r.LCD_BIAS_CFG1, r.LCD_BOOST_CFG, r.OUTP_CFG, r.OUTN_CFG)
_MOST_CODES = {r.REG: r.MOST_REG_CODE, r.OUTP: r.MOST_OUT_CODE, r.OUTN: r.MOST_OUT_CODE}


def _needs(enable: Field, pin: str) -> "tuple[Need, ...]":
    """Table 4, and the faults that override it."""
    short = "0x0F reports a short, which by 0x0A stops it: find the short"
    return (
        AWAKE,
        bit_set("not-enabled", r.LCD_EN),
        only_if(lambda state: not state.get(r.EXT_EN), bit_set("output-disabled", enable)),
        only_if(lambda state: state.get(r.EXT_EN), pin_high("pin-low", pin, lambda state: None)),
        COOL,
        not_reported("bias-short", lambda reports: reports.short_stops_bias, short),
    )


Rail = namedtuple("Rail", "field needs")
RAILS = (Rail(r.OUTP, _needs(r.OUTP_EN, "enp")), Rail(r.OUTN, _needs(r.OUTN_EN, "enn")))
LATCHES = [Latch(rail.field, r.LCD_BIAS_CFG1.address) for rail in RAILS]


def _volts(state: State, field: Field) -> float:
    return r.rail_volts(state.effect.get(field, state.get(field)), _MOST_CODES[field])


def _may_be_on(rail: Rail, state: State) -> bool:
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
    causes = []  # type: list[tuple[str, str]]
    for each in supplies:
        causes += [cause for cause in each.causes if cause not in causes]
    names = sorted({name for name, _ in causes}, key=[name for name, _ in causes].index)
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
    notes = Notes(causes=causes, hints=hints, bar=texts[1:])
    return Event("bias", with_assumptions(texts, assumed), data, notes)


def clamped(state: State, address: int) -> "Event | None":
    for field, most in _MOST_CODES.items():
        if field.address == address and state.get(field) > most:
            code = state.get(field)
            asked, given = r.rail_volts(code, code), r.rail_volts(code, most)
            text = "%s code %d asks for %s, limit %s; the chip gives the limit"
            text %= (field.name, code, units.volts(asked), units.volts(given))
            return CLAMPED.finding(text, (asked, given, "V"))
    return None


def _highest_output(state: State) -> float:
    known = [x for x in RAILS if _may_be_on(x, state) and not state.assumed([x.field, r.LCD_EN])]
    return max([0.0] + [_volts(state, rail.field) for rail in known])


def _short_of_headroom(state: State) -> "Wrong | None":
    if not state[r.REG].is_known:
        return None
    reg, output = _volts(state, r.REG), _highest_output(state)
    return Wrong((reg, output), 0, None) if reg - output < r.HEADROOM_V - 1e-9 else None


def _headroom_finding(state: State) -> Event:
    reg, output = _volts(state, r.REG), _highest_output(state)
    needed = output + r.HEADROOM_V
    text = (
        "REG is %s, minimum %s for an output of %s; the output will sag under load, so raise 0x0C"
    )
    text %= (units.volts(reg), units.volts(needed), units.volts(output))
    return HEADROOM.finding(text, (reg, needed, "V"))


WATCHES = [
    unlatched(NOT_LATCHED, rail.field, r.LCD_BIAS_CFG1.address, partial(_may_be_on, rail))
    for rail in RAILS
] + [Watch(_short_of_headroom, _headroom_finding)]
