"""What a chip of the family does with its registers and pins. The backlight is here in full."""

from collections.abc import Callable
from functools import lru_cache

from ...base.rules import ENABLE_PIN, ERROR, Finding, Rule
from ...base.units import NS, US
from ...registers.bias import Bias
from ...registers.datasheet import Backlight, Datasheet, Ramps, Reading
from ...registers.needs import Need, bit_set
from ...registers.state import State
from ...registers.words import Meanings
from ...signals.i2c_timing import BusTiming
from . import bias, status
from . import registers as r
from .member import Member

BUS = BusTiming(
    "I²C timing table", 400e3, low=1.25 * US, high=0.65 * US, setup=100 * NS, start_stop=100 * NS
)
IN_SHUTDOWN = Rule(
    "write-in-shutdown",
    ERROR,
    "The chip is addressed while HWEN is low.",
    "Hardware Enable & Standby Mode",
    "Raise the enable pin, and wait 1 ms before the first transfer.",
    rests_on=[ENABLE_PIN],
)


@lru_cache(maxsize=None)
def _curve(ratio: "Callable[[int, int], float]", linear: int) -> "Callable[[int], float]":
    return lambda code: ratio(code, linear)


class Ktz886x(Datasheet):
    """The datasheet of one member of the family."""

    address = 0x11
    bus = BUS
    enable_pin = "hwen"
    pin_resets = True
    shutdown_rule = IN_SHUTDOWN
    string_enables = r.BL_EN.address
    pwm_enable, pwm_polarity = r.PWM_ENABLE, r.PWM_CONFIG
    bias_registers = frozenset(field.address for field in (r.LCD_EN, r.REG, r.OUTP, r.OUTN))

    def __init__(self, member: Member) -> None:
        super().__init__(member.name, member.registers, member.registers, [member.lsb, r.BRT_MSB])
        self.member = member
        self.soft_reset, self.enable = member.reset, member.enable
        self.off_signal = member.off_signal
        self.flags = self.registers[r.FLAG.address]
        self.caveat = "".join(member.unconfirmed.get("map", ()))
        self.scale_fields = (r.IFS, r.BL_IFS_MAX, member.mapping)
        scale = (member.enable, r.BL_CFG1, r.BL_BRT_MSB, r.BL_EN, r.BL_OPTION2, r.PWM_RAMP_IFS)
        self.light_registers = frozenset(each.address for each in scale)
        self.light_triggers = self.light_registers | {r.BL_OPTION1.address}
        # Table 1, and the faults that override it.
        self.needs = (
            status.AWAKE,
            bit_set("not-enabled", member.enable),
            Need("no-strings", self.sinks, [r.BL_EN], None),
            Need("code-zero", self.code, [member.lsb, r.BRT_MSB], None),
            status.COOL,
            Need("strings-faulty", self._has_a_string_left, [r.BL_EN], None),
            Need("bias-short", lambda state: not state.reports.short_stops_light, (), None),
        )

    def ignores_bus(self, state: State) -> str:
        return "HWEN is low" if state.pin("hwen") == 0 else ""

    def write(self, state: State, address: int, value: int) -> State:
        return status.after_write(self.member, super().write(state, address, value), address)

    def read_back(self, state: State, address: int, value: int) -> Reading:
        return status.read_back(self.member, state, address, value)

    def with_flags(self, state: State, flags: int) -> State:
        return status.after_faults(self.member, super().with_flags(state, flags))

    def answer(self, state: State, address: int, pwm_high: float) -> int:
        if address in (r.PWM2DIG_LSBS.address, r.PWM2DIG_MSBS.address):
            code = status.duty_code(self.member, state, pwm_high)
            return code & 0xFF if address == r.PWM2DIG_LSBS.address else code >> 8
        return super().answer(state, address, pwm_high)

    def after_answer(self, state: State, address: int) -> State:
        if address != self.flags.address:
            return state
        # Table 19: a read clears all flags but these two.
        kept = self.flags["LED_SHORT"].mask | self.flags["TSD"].mask
        return super().with_flags(state, state.reports.flags & kept)

    def sinks(self, state: State) -> int:
        """The mask of the strings that are enabled."""
        return state.cell(r.BL_EN).value & self.member.strings

    def _has_a_string_left(self, state: State) -> bool:
        """With none enabled, another need gives the cause."""
        return not self.sinks(state) or bool(self.sinks(state) & ~state.reports.lost_strings)

    def may_have_lost_all(self, state: State) -> bool:
        return not self.sinks(state) & ~state.reports.suspect_strings

    def stopped_boosts(self, state: State) -> "list[str]":
        """Table 20: the boosts that have enabled strings, but the feedback of none."""
        enabled, no_feedback = self.sinks(state), state.cell(r.BL_OPTION1).value
        return [
            name
            for name, group, _ in self.member.boosts
            if enabled & group and no_feedback & group == group
        ]

    def fed_strings(self, state: State) -> int:
        """The mask of the enabled strings whose boost runs."""
        stopped = self.stopped_boosts(state)
        return self.sinks(state) & sum(
            x for name, x, _ in self.member.boosts if name not in stopped
        )

    def backlight(self, state: State) -> Backlight:
        member, get = self.member, state.get
        linear = state.effect(member.mapping)
        assumed = state.assumed([r.BL_CFG1, r.BL_OPTION2, r.PWM_RAMP_IFS, member.mapping])
        strings = self.fed_strings(state)
        if not strings:
            for name in self.stopped_boosts(state):
                assumed += (
                    "another supply feeds the strings of %s, which 0x10 has stopped" % name,
                )
        assumed += member.unconfirmed.get("linear" if linear else "curved", ())
        lost = state.reports.lost_strings
        if state.reports.suspect_strings & ~lost:
            assumed += ("this is a healthy string, as the chip has turned faulty ones off",)
        if state.reports.restarted_light:
            assumed += (status.RESTARTED % member.enable.address,)
        return Backlight(
            full_ma=r.full_scale_ma(get(r.IFS), get(r.BL_IFS_MAX)),
            share=_curve(member.ratio, linear),
            strings=bin((strings or self.sinks(state)) & ~lost).count("1"),
            active_pwm=1 - get(r.PWM_CONFIG) if get(r.PWM_ENABLE) else None,
            pwm_assumed=state.assumed([r.BL_CFG1]),
            hysteresis=2 * get(r.PWM_HYST) / r.PWM_CODES,
            remark=member.mapping.meaning(linear),
            assumed=assumed,
        )

    def ramps(self, state: State) -> Ramps:
        get = state.get
        on = off = code = full_duty = None
        if state.cell(r.ON_OFF_RAMP).is_seen:
            on, off = r.ON_OFF_RAMPS[get(r.RAMP_ON_TIME)], r.ON_OFF_RAMPS[get(r.RAMP_OFF_TIME)]
        if state.cell(r.CODE_RAMP).is_seen:
            code = self.member.code_ramps[get(r.CODE_RAMP)]
        if state.cell(r.PWM_RAMP_TIME).is_seen:
            full_duty = r.PWM_RAMPS[get(r.PWM_RAMP_TIME)]
        return Ramps(on, off, code, full_duty, (), (not get(r.RAMP_SHAPE),) * 2)

    def bias(self, state: State) -> "Bias | None":
        return bias.supplies(self.member, state)

    def excess(self, address: int, value: int) -> "Finding | None":
        return bias.clamped(address, value)

    def meanings(self, state: State, address: int, value: int) -> Meanings:
        if address == r.IFS.address:
            mark = "" if state.cell(r.BL_IFS_MAX).is_seen else "?"
            return (("IFS", r.full_scale_text(r.IFS.of(value), state.get(r.BL_IFS_MAX)) + mark),)
        if address == r.PWM2DIG_MSBS.address and state.reports.duty_code is not None:
            return (("duty", r.duty_text(state.reports.duty_code)),)
        return ()

    def turns_off(self, state: State, address: int, old: int, new: int) -> bool:
        switches = list(bias.SWITCHES) if address == r.LCD_EN.address else []
        switches += [self.member.enable.mask] if address == self.member.enable.address else []
        switches += [self.member.strings] if address == r.BL_EN.address else []
        return any(old & mask and not new & mask for mask in switches)
