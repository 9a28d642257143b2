"""What an I²C chip's registers ask of the LEDs, and the level that gives at a code and duty."""

from functools import lru_cache

from ..base import units
from ..base.events import Data, Event, Hint, level_event, with_ramp
from ..signals.pwm_limits import COARSE
from .datasheet import Backlight, Ramps
from .needs import Supply

NO_PWM_PIN = "PWM duty is 100 %, as the PWM pin was not captured"
PROBE_PWM = Hint("probe", "PWM")
_SLOW_RAMP = 2 * units.MS  # nobody could tell a quicker one from none


class Setting:
    """All that the registers and the enable pin ask for, but the code: the same during a fade."""

    def __init__(
        self,
        supply: Supply,
        light: Backlight,
        ramps: Ramps,
        duty: "float | None",
        shutdown_assumed: "tuple[str, ...]",
    ) -> None:
        """`duty` is what the chip has reported, if anything."""
        self.supply = supply
        self.light = light
        self.ramps = ramps
        self.duty = duty
        causes = supply.causes
        self.is_shut_down = "shutdown" in causes
        self.shutdown_assumed = shutdown_assumed if (ramps.off or 0) >= _SLOW_RAMP else ()
        self.assumed = tuple(sorted(set(supply.assumed) - set(light.assumed))) + light.assumed
        # What shows in a level.
        self.key = (supply.on, causes, self.assumed, light._replace(assumed=()))
        self.remark = "%s, code %%d, %s" % (units.count(light.strings, "string"), light.remark)


# A setting that comes back is the same object, so its levels are not worded again.
setting_of = lru_cache(maxsize=256)(Setting)


@lru_cache(maxsize=1 << 14)
def level_at(
    setting: Setting,
    code: int,
    duty: "float | None",
    duty_assumed: "tuple[str, ...]",
    ramp: "float | None",
    switched: bool,
    is_cut: bool,
) -> Event:
    """Return the level that a setting gives at this code and duty.

    `switched` says that the ramp is that of turning on or off. `is_cut` says that a shutdown has
    just put the LEDs out.
    """
    coarse = COARSE in duty_assumed
    if ramp and not switched:  # in a fade, the same code comes with many ramps
        return with_ramp(level_at(setting, code, duty, duty_assumed, None, False, False), ramp)
    light, supply, ramps = setting.light, setting.supply, setting.ramps
    assumed, causes, hints, certain = setting.assumed, supply.causes, supply.hints, supply.certain
    full, remark = light.milliamps(code), setting.remark % code
    more = {"code": code, "strings": light.strings}  # type: Data
    if duty is not None:
        more["full_ma"] = full
        remark += ", PWM " + units.percent(duty)
        assumed += duty_assumed
    elif light.active_pwm is not None:
        assumed += (NO_PWM_PIN,)
        hints += (PROBE_PWM,)
    if duty == 0:
        causes += ("pwm-zero",)
        certain = certain or not (coarse or light.pwm_assumed)
    of_ramp = setting.shutdown_assumed if is_cut else ramps.assumed if ramp else ()
    assumed += of_ramp
    setpoint = full if duty is None else full * duty
    current = 0 if causes else setpoint if supply.on else None
    curved = switched and ramps.curved[bool(causes)]
    notes = {"certain": certain, "hints": hints, "aliased": coarse, "curved": curved}
    notes["onset"] = switched and not causes
    notes["of_ramp"] = of_ramp
    level = level_event(current, setpoint, remark, assumed, more, causes, notes)
    return with_ramp(level, ramp) if ramp else level
