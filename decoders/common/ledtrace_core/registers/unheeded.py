"""Notes on what is done to no effect, or too early: `pin-ignored` and `light-without-bias`."""

from functools import partial

from ..base.rules import NOTE, Finding, Rule
from ..base.units import MS
from .design import Design
from .fix import duty
from .state import State
from .watches import Watch, Wrong

PIN_IGNORED = Rule(
    "pin-ignored",
    NOTE,
    "The PWM pin carries PWM for 50 ms while the LEDs are lit and PWM is disabled. Or ENP or ENN "
    "rises, and its rail stays off because it is left to I²C.",
    "The bits that hand dimming and the rails to their pins",
    "Set the bit that makes the chip heed the pin, or stop driving the pin.",
)
LIGHT_WITHOUT_BIAS = Rule(
    "light-without-bias",
    NOTE,
    "The LEDs are lit for 20 ms or more with a bias rail off, although the firmware has both on at "
    "another time.",
    "A panel shows no picture without its bias",
    "Turn the bias on before the backlight, and off after it.",
)
_PWM_IGNORED, _UNBIASED = 50 * MS, 20 * MS


def _pwm_is_ignored(design: Design, state: State) -> "Wrong | None":
    if not (state.pwm.hertz and state.lit and state[design.repairs.pwm_enable].is_known):
        return None
    return Wrong(True, _PWM_IGNORED, None) if design.backlight(state).active_pwm is None else None


def _pwm_ignored(design: Design, state: State) -> Finding:
    what, advice = "the PWM pin carries PWM, but PWM is disabled", design.repairs.pwm_enable.place()
    return Finding(PIN_IGNORED, what, "it does not dim the LEDs", "flip " + advice)


def _lacks_bias(design: Design, state: State) -> "Wrong | None":
    if state.lit and state.rails_off and duty(design, state):
        return Wrong(True, _UNBIASED, None)
    return None


def _light_without_bias(state: State) -> Finding:
    what = "the LEDs are lit while the bias has %s off" % " and ".join(state.rails_off)
    advice = "turn the bias on before the light, and off after it"
    return Finding(LIGHT_WITHOUT_BIAS, what, "the panel shows white or noise", advice)


def watches(design: Design) -> "list[Watch]":
    return [
        Watch(partial(_pwm_is_ignored, design), partial(_pwm_ignored, design), reads_pwm=True),
        Watch(
            partial(_lacks_bias, design),
            _light_without_bias,
            reads_pwm=True,
            confirmed=lambda state: state.had_both_rails,
        ),
    ]
