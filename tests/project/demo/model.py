"""The model of a PWM chip called demo, for "Adding a chip" in docs/architecture.md."""

from ..base.clock import NEVER
from ..signals.pwm_limits import PwmJudge, PwmLimits
from ..signals.values import Steady, Train
from .chip import Pin
from .dimming import PwmDimming
from .one_pin import OnePinChip

FULL_MA = 25.0
PWM = PwmLimits((200, 50e3), "Table 2: f_PWM", "Table 2: t_ON", least_on=1e-6)


def response(duty, hertz):
    return "pwm", FULL_MA * duty, "", {"full_ma": FULL_MA}


class Model:
    def __init__(self, out, options):
        self._dimming = PwmDimming(out, PWM, PwmJudge(PWM, out), response)

    def take(self, value):
        if type(value) is Train:
            self._dimming.train(value)
        elif type(value) is Steady:
            self._dimming.steady(value)

    def pending(self, values):
        return self._dimming.pending(values)

    def watermark(self):
        return NEVER

    def doubts(self):
        return self._dimming.doubts()


CHIP = OnePinChip(
    "demo",
    "One-string LED driver with PWM dimming",
    pin=Pin("dim", "Dimming input"),
    options=[],
    glitch_ns=0,
    rules=[],
    event_types=[],
    pwm_limits=PWM,
    timing=[],
    model=Model,
)
