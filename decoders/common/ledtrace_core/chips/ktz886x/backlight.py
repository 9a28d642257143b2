"""The backlight: Table 1, and the current."""

from collections.abc import Callable
from functools import lru_cache, partial

from ...base import units
from ...base.rules import WARNING, Excess, Finding, Rule
from ...registers.design import Backlight, Ramps
from ...registers.needs import Need, bit_set, pin_high
from ...registers.state import State
from ...registers.watches import PATIENCE, Watch, Wrong, last_write, unlatched
from . import registers as r
from .member import Member

LSB_NOT_LATCHED = Rule(
    "lsb-not-latched",
    WARNING,
    "0x04 is changed, and 0x05 is not written within 10 ms.",
    "Note to Table 11",
    "Write 0x04 first, and then 0x05 even if it has not changed.",
)
MAPPING_NOT_LATCHED = Rule(
    "mapping-not-latched",
    WARNING,
    "BLED_MAP is changed while the backlight is on, and 0x05 is not written within 10 ms.",
    "Note to Table 8",
    "Write 0x05 after changing the mapping.",
)
HYSTERESIS = Rule(
    "pwm-hysteresis",
    WARNING,
    "PWM_HYST is too small for the PWM frequency.",
    "Table 3",
    "Raise PWM_HYST in 0x03, or lower the PWM frequency.",
)
BOOST_OFF = Rule(
    "boost-off",
    WARNING,
    "Enabled strings have no running boost.",
    "Table 20: a boost stops when 0x10 disables the feedback of all its strings",
    "In 0x10, disable the feedback only of strings that are not used.",
)
RULES = (LSB_NOT_LATCHED, MAPPING_NOT_LATCHED, HYSTERESIS, BOOST_OFF)

RESTARTED = "writing 0x%02X restarts what a short has stopped, which the datasheet does not say"
# The bus works only while HWEN is high, so a pin that is not captured counts as that.
AWAKE = pin_high("shutdown", "hwen", lambda state: True)
COOL = Need("thermal", lambda state: not state.reports.thermal, (), "")


def code(chip: Member, state: State) -> int:
    return state.get(r.BRT_MSB) << chip.lsb.msb + 1 | state.effect[chip.lsb]


def needs(chip: Member) -> "tuple[Need, ...]":
    """Table 1, and the faults that override it."""
    return (
        AWAKE,
        bit_set("not-enabled", chip.enable),
        Need("no-strings", partial(sinks, chip), [r.BL_EN], ""),
        Need("code-zero", partial(code, chip), [chip.lsb, r.BRT_MSB], ""),
        COOL,
        Need("bias-short", lambda state: not state.reports.short_stops_light, (), ""),
    )


def sinks(chip: Member, state: State) -> int:
    return int(state[r.BL_EN].value & chip.strings)


def stopped_boosts(chip: Member, state: State) -> "list[str]":
    enabled, no_feedback = sinks(chip, state), state[r.BL_OPTION1].value
    return [name for name, group in chip.boosts if enabled & group and no_feedback & group == group]


@lru_cache(maxsize=None)
def _curve(ratio: "Callable[[int, int], float]", linear: int) -> "Callable[[int], float]":
    return lambda code: ratio(code, linear)


def backlight(chip: Member, state: State) -> Backlight:
    get, linear = state.get, state.effect[chip.mapping]
    assumed = state.assumed([r.BL_CFG1, r.BL_OPTION2, r.PWM_RAMP_IFS, chip.mapping])
    for name in stopped_boosts(chip, state):
        assumed += ("another supply feeds the strings of %s, which 0x10 has stopped" % name,)
    assumed += chip.unconfirmed.get("linear" if linear else "curved", ())
    if state.reports.lost_strings:
        assumed += ("this is a healthy string, as the chip has turned faulty ones off",)
    if state.reports.restarted_light:
        assumed += (RESTARTED % chip.enable.address,)
    return Backlight(
        r.full_scale_ma(get(r.IFS), get(r.BL_IFS_MAX)),
        _curve(chip.ratio, linear),
        bin(sinks(chip, state)).count("1"),
        1 - get(r.PWM_CONFIG) if get(r.PWM_ENABLE) else None,
        state.assumed([r.BL_CFG1]),
        2 * get(r.PWM_HYST) / r.PWM_CODES,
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


def least_hysteresis(state: State) -> int:
    # Between two rows of the table the lower one holds. The 1 % is for the PWM's own clock.
    return max([0] + [code for row, code in r.LEAST_HYSTERESIS if state.pwm_hertz >= 0.99 * row])


def _jitters(chip: Member, state: State) -> "Wrong | None":
    setting, least = state.get(r.PWM_HYST), least_hysteresis(state)
    follows = state.get(r.PWM_ENABLE) and state.get(chip.enable)
    known = state[r.PWM_HYST].is_known
    return Wrong((setting, least), 0, None) if setting < least and follows and known else None


def _hysteresis_finding(state: State) -> Finding:
    setting, least = 2 * state.get(r.PWM_HYST), 2 * least_hysteresis(state)
    text = "PWM_HYST is %d LSB, minimum %d LSB at %s"
    hertz = units.frequency(state.pwm_hertz)
    return Finding(
        HYSTERESIS,
        text % (setting, least, hertz),
        "the current may jitter",
        excess=Excess(setting, least, "LSB"),
    )


def _starved(chip: Member, state: State) -> "Wrong | None":
    stopped = stopped_boosts(chip, state)
    every_string = state[r.BL_EN].is_known or len(stopped) == len(chip.boosts)
    known = every_string and state[r.BL_OPTION1].is_known
    disabled = state[chip.enable].is_seen and not state.get(chip.enable)
    return Wrong(stopped, PATIENCE, 0) if stopped and known and not disabled else None


def _boost_finding(chip: Member, state: State) -> Finding:
    value = state[r.BL_OPTION1].value
    stopped = " and ".join(stopped_boosts(chip, state))
    what = "0x10 = 0x%02X stops %s, although strings there are enabled" % (value, stopped)
    advice = "write 0x10 = 0x%02X" % (value & ~sinks(chip, state))
    return Finding(BOOST_OFF, what, "they stay dark unless another supply feeds them", advice)


def watches(chip: Member) -> "list[Watch]":
    trigger = r.BL_BRT_MSB.address
    return [
        unlatched(LSB_NOT_LATCHED, chip.lsb, trigger),
        unlatched(MAPPING_NOT_LATCHED, chip.mapping, trigger, lambda state: state.lit),
        Watch(partial(_jitters, chip), _hysteresis_finding, once=True),
        Watch(partial(_starved, chip), partial(_boost_finding, chip), last_write(r.BL_OPTION1)),
    ]
