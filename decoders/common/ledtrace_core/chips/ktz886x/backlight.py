"""The backlight: Table 1, and the current."""

from collections.abc import Callable
from functools import lru_cache, partial

from ...base import units
from ...base.events import Event
from ...base.rules import WARNING, Rule
from ...registers.design import Backlight, Ramps
from ...registers.needs import Need, bit_set, not_reported, pin_high
from ...registers.state import State
from ...registers.watches import PATIENCE, Watch, Wrong, unlatched
from . import registers as r
from .member import Member

LSB_NOT_LATCHED = Rule(
    "lsb-not-latched",
    WARNING,
    "0x04 is changed, and 0x05 is not written within 10 ms.",
    "Note to Table 11",
)
MAPPING_NOT_LATCHED = Rule(
    "mapping-not-latched",
    WARNING,
    "BLED_MAP is changed while the backlight is on, and 0x05 is not written within 10 ms.",
    "Note to Table 8",
)
HYSTERESIS = Rule(
    "pwm-hysteresis", WARNING, "PWM_HYST is too small for the PWM frequency.", "Table 3"
)
BOOST_OFF = Rule(
    "boost-off",
    WARNING,
    "Enabled strings have no running boost.",
    "Table 20: a boost stops when 0x10 disables the feedback of all its strings",
)
RULES = (LSB_NOT_LATCHED, MAPPING_NOT_LATCHED, HYSTERESIS, BOOST_OFF)

RESTARTED = "writing 0x%02X restarts what a short has stopped, which the datasheet does not say"
# The bus works only while HWEN is high, so a pin that is not captured counts as that.
AWAKE = pin_high("shutdown", "hwen", lambda state: True)
COOL = not_reported(
    "thermal",
    lambda reports: reports.thermal,
    "0x0F reports thermal shutdown: lower the current, or cool the chip",
)


def code(chip: Member, state: State) -> int:
    return state.get(r.BRT_MSB) << chip.lsb.msb + 1 | state.effect[chip.lsb]


def needs(chip: Member) -> "tuple[Need, ...]":
    """Table 1, and the faults that override it."""
    strings = "0x08 (BL_EN) enables no string: set a bit for each, up to 0x%02X" % chip.strings
    zero = "the brightness code is 0: write 0x04, then 0x05"
    short = "0x0F reports a short on the bias, which by 0x0A stops the LEDs: find the short"
    return (
        AWAKE,
        bit_set("not-enabled", chip.enable),
        Need("no-strings", partial(_sinks, chip), [r.BL_EN], lambda _: strings, ""),
        Need("code-zero", partial(code, chip), [chip.lsb, r.BRT_MSB], lambda _: zero, ""),
        COOL,
        not_reported("bias-short", lambda reports: reports.short_stops_light, short),
    )


def _sinks(chip: Member, state: State) -> int:
    return int(state[r.BL_EN].value & chip.strings)


def _stopped_boosts(chip: Member, state: State) -> "list[str]":
    sinks, no_feedback = _sinks(chip, state), state[r.BL_OPTION1].value
    return [name for name, group in chip.boosts if sinks & group and no_feedback & group == group]


@lru_cache(maxsize=None)
def _curve(ratio: "Callable[[int, int], float]", linear: int) -> "Callable[[int], float]":
    return lambda code: ratio(code, linear)


def backlight(chip: Member, state: State) -> Backlight:
    get, linear = state.get, state.effect[chip.mapping]
    assumed = state.assumed([r.BL_CFG1, r.BL_OPTION2, r.PWM_RAMP_IFS, chip.mapping])
    for name in _stopped_boosts(chip, state):
        assumed += ("another supply feeds the strings of %s, which 0x10 has stopped" % name,)
    assumed += chip.unconfirmed.get("linear" if linear else "curved", ())
    if state.reports.lost_strings:
        assumed += ("this is a healthy string, as the chip has turned faulty ones off",)
    if state.reports.restarted_light:
        assumed += (RESTARTED % chip.enable.address,)
    rest = "the pin stays " + ("high" if get(r.PWM_CONFIG) else "low")
    rest = "its duty is 0" if state.pins["pwm"] is None else rest
    advice = "PWM is enabled in 0x02 and %s: drive it, or clear 0x02 bit 0" % rest
    return Backlight(
        r.full_scale_ma(get(r.IFS), get(r.BL_IFS_MAX)),
        _curve(chip.ratio, linear),
        bin(_sinks(chip, state)).count("1"),
        1 - get(r.PWM_CONFIG) if get(r.PWM_ENABLE) else None,
        (advice, state.assumed([r.BL_CFG1])),
        chip.mapping.meaning(linear),
        assumed,
    )


def ramps(chip: Member, state: State) -> Ramps:
    get = state.get
    on = off = fixed = per_step = full_duty = None
    if state[r.ON_OFF_RAMP].is_seen:
        on, off = r.ON_OFF_RAMPS[get(r.RAMP_ON_TIME)], r.ON_OFF_RAMPS[get(r.RAMP_OFF_TIME)]
    if state[r.CODE_RAMP].is_seen:
        fixed, per_step = chip.code_ramps[get(r.CODE_RAMP)]
    if state[r.PWM_RAMP_TIME].is_seen:
        full_duty = r.PWM_RAMPS[get(r.PWM_RAMP_TIME)]
    return Ramps(on, off, fixed, per_step, full_duty, (), (not get(r.RAMP_SHAPE),) * 2)


def _least_hysteresis(state: State) -> int:
    # Between two rows of the table the lower one holds. The 1 % is for the PWM's own clock.
    return max([0] + [code for row, code in r.LEAST_HYSTERESIS if state.pwm_hertz >= 0.99 * row])


def _jitters(chip: Member, state: State) -> "Wrong | None":
    setting, least = state.get(r.PWM_HYST), _least_hysteresis(state)
    follows = state.get(r.PWM_ENABLE) and state.get(chip.enable)
    known = state[r.PWM_HYST].is_known
    return Wrong((setting, least), 0, None) if setting < least and follows and known else None


def _hysteresis_finding(state: State) -> Event:
    setting, least = 2 * state.get(r.PWM_HYST), 2 * _least_hysteresis(state)
    text = "PWM_HYST is %d LSB, minimum %d LSB at %s; the current may jitter"
    hertz = units.frequency(state.pwm_hertz)
    return HYSTERESIS.finding(text % (setting, least, hertz), (setting, least, "LSB"))


def _starved(chip: Member, state: State) -> "Wrong | None":
    stopped = _stopped_boosts(chip, state)
    every_string = state[r.BL_EN].is_known or len(stopped) == len(chip.boosts)
    known = every_string and state[r.BL_OPTION1].is_known
    disabled = state[chip.enable].is_seen and not state.get(chip.enable)
    return Wrong(stopped, PATIENCE, 0) if stopped and known and not disabled else None


def _boost_finding(chip: Member, state: State) -> Event:
    value = state[r.BL_OPTION1].value
    text = (
        "0x10 = 0x%02X stops %s, although strings there are enabled; they stay dark unless another "
        "supply feeds them, so write 0x10 = 0x%02X"
    )
    stopped = " and ".join(_stopped_boosts(chip, state))
    return BOOST_OFF.finding(text % (value, stopped, value & ~_sinks(chip, state)))


def watches(chip: Member) -> "list[Watch]":
    trigger = r.BL_BRT_MSB.address
    return [
        unlatched(LSB_NOT_LATCHED, chip.lsb, trigger),
        unlatched(MAPPING_NOT_LATCHED, chip.mapping, trigger, lambda state: state.lit),
        Watch(partial(_jitters, chip), _hysteresis_finding, once=True),
        Watch(partial(_starved, chip), partial(_boost_finding, chip), r.BL_OPTION1.address),
    ]
