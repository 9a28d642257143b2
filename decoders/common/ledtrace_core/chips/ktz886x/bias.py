"""The LCD bias supply: Table 4, and the voltages of REG, OUTP and OUTN."""

from ...base import units
from ...base.rules import STATE, WARNING, Excess, Finding, Rule
from ...base.typing import NamedTuple
from ...registers.bias import Bias, Rail
from ...registers.map import Field
from ...registers.needs import Need, bit_set, only_if, pin_high, supply
from ...registers.state import State
from . import registers as r
from .member import Member
from .status import AWAKE, COOL, RESTARTED

CLAMPED = Rule(
    "voltage-clamped",
    WARNING,
    "A voltage code is beyond the end of its range.",
    "Tables 16 to 18: REG up to 6.6 V, OUTP and OUTN up to ±6.3 V",
    "Write a code inside the range. The voltage is 4 V plus 50 mV a step.",
    rests_on=[STATE],
)
MOST_CODES = {r.REG: r.MOST_REG_CODE, r.OUTP: r.MOST_OUT_CODE, r.OUTN: r.MOST_OUT_CODE}
_BY_ADDRESS = {field.address: field for field in MOST_CODES}
# An output needs a bit of 0x09 from each of these masks that bears on it.
SWITCHES = (r.LCD_EN.mask, r.OUTP_EN.mask | r.EXT_EN.mask, r.OUTN_EN.mask | r.EXT_EN.mask)


class Output(
    NamedTuple(
        "Output",
        [
            ("voltage", "Field"),
            ("sign", int),
            ("enable", "Field"),
            ("pin", str),
            ("needs", "tuple[Need, ...]"),
        ],
    )
):
    """OUTP or OUTN: the fields and the pin that control it."""


def _output(voltage: Field, sign: int, enable: Field, pin: str) -> Output:
    # Table 4, and the faults that override it.
    needs = (
        AWAKE,
        bit_set("not-enabled", r.LCD_EN),
        only_if(lambda state: not state.get(r.EXT_EN), bit_set("output-disabled", enable)),
        only_if(lambda state: state.get(r.EXT_EN), pin_high("pin-low", pin, lambda state: None)),
        COOL,
        Need("bias-short", lambda state: not state.reports.short_stops_bias, (), None),
    )
    return Output(voltage, sign, enable, pin, needs)


OUTPUTS = (_output(r.OUTP, +1, r.OUTP_EN, "enp"), _output(r.OUTN, -1, r.OUTN_EN, "enn"))


def volts(field: Field, code: int) -> float:
    """The size of the voltage that this code gives in REG, OUTP or OUTN."""
    return r.rail_volts(code, MOST_CODES[field])


def supplies(member: Member, state: State) -> "Bias | None":
    positive, negative = (supply(output.needs, state) for output in OUTPUTS)
    ons = [positive.on, negative.on]
    if not state.cell(r.LCD_EN).is_seen and ons != [False, False]:
        return None
    rails = [
        Rail(
            field.name,
            on,
            sign * volts(field, state.effect(field)),
            not state.assumed([field, r.LCD_EN]),
        )
        for (field, sign, _, _, _), on in zip(OUTPUTS, ons)
    ]
    # REG runs while either output does.
    runs = True if any(ons) else None if None in ons else False
    reg = Rail("REG", runs, volts(r.REG, state.get(r.REG)), state.cell(r.REG).is_known)
    live = [field for field, on in zip((r.OUTP, r.OUTN, r.REG), ons + [runs]) if on is not False]
    assumed = tuple(sorted(set(state.assumed(live) + positive.assumed)))
    if live:
        assumed += member.unconfirmed.get("bias", ())
        assumed += (RESTARTED % r.LCD_EN.address,) if state.reports.restarted_bias else ()
    causes = positive.causes + tuple(x for x in negative.causes if x not in positive.causes)
    return Bias(rails[0], rails[1], reg, causes, assumed, positive.hints + negative.hints)


def clamped(address: int, value: int) -> "Finding | None":
    """The finding, if this write asks for a voltage beyond the end of its range."""
    field = _BY_ADDRESS.get(address)
    if field is None or field.of(value) <= MOST_CODES[field]:
        return None
    code = field.of(value)
    asked, given = r.rail_volts(code, code), volts(field, code)
    what = "%s code %d asks for %s, limit %s"
    what %= (field.name, code, units.volts(asked), units.volts(given))
    return Finding(CLAMPED, what, "the chip gives the limit", excess=Excess(asked, given, "V"))
