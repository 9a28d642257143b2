"""The family's register map and formulas, as KTZ8869's datasheet names them.

Source: Kinetic Technologies, "High Efficiency 8-CH LED Backlight Driver with Dual LCD Bias Power",
Tables 2, 3 and 5 to 25.
"""

from ...base import units
from ...base.units import MS, US
from ...registers.map import Field, Meaning, Register, one_of

DEVICE_ID = 0b101
PWM_CODES = 2047

ON_OFF_RAMPS = (512 * US,) + tuple(2**n * MS for n in range(15))
PWM_RAMPS = tuple(2**n * MS for n in range(1, 9))
# LED CURRENT RAMP, as (fixed time, time per step of the code).
CODE_RAMPS = [(0.0, 2.0**n * US) for n in range(6)] + [(64 * n * MS, 0.0) for n in range(1, 11)]
# Table 3: the least PWM_HYST at each PWM frequency.
LEAST_HYSTERESIS = ((100, 1), (20e3, 2), (40e3, 3), (100e3, 6))

MOST_REG_CODE = 0b110100
MOST_OUT_CODE = 0b101110
HEADROOM_V = 0.2


def full_scale_ma(code: int, extended: int) -> float:
    return 5.74 + 0.86 * code if extended else 5.2 + 0.8 * code


def ratio(code: int, linear: int) -> float:
    """LED current as a share of full scale."""
    if code == 0:
        return 0.0
    if linear:
        return (code + 1) / 4096
    return (code + 216) / 131162 if code <= 343 else float((code / 4095) ** 2.2)


def rail_volts(code: int, most: int) -> float:
    return (4000 + 50 * min(code, most)) / 1000


def full_scale_text(code: int, extended: int) -> str:
    return "%g mA" % round(full_scale_ma(code, extended), 2)


def duty_text(code: int) -> str:
    return "%s (%d/%d)" % (units.percent(code / PWM_CODES), code, PWM_CODES)


def ramp_text(code: int) -> str:
    # In the datasheet's own units: 1024 ms, not 1.024 s.
    return "%g ms" % (ON_OFF_RAMPS[code] / MS) if code else units.duration(ON_OFF_RAMPS[0])


def _volts(*values: float) -> Meaning:
    return lambda code: units.volts(values[code])


def _multiples(microseconds: int) -> Meaning:
    return lambda code: "%d µs" % (microseconds * (code + 1))


def _rail(sign: int, most: int) -> Meaning:
    return lambda code: (
        units.volts(sign * rail_volts(code, most)) + (" (clamped)" if code > most else "")
    )


def code_ramp_words(ramps: "list[tuple[float, float]]") -> Meaning:
    return one_of(*[units.duration(x) if x else units.duration(y) + "/step" for x, y in ramps])


def _bit(name: str, bit: int, meaning: Meaning) -> Field:
    return Field(name, bit, bit, meaning)


def _per_string(name: str, meaning: Meaning) -> "list[Field]":
    return [_bit(name % (bit + 1), bit, meaning) for bit in range(7, -1, -1)]


_ENABLED = one_of("disabled", "enabled")
_PULLDOWN = one_of("no pulldown", "pulldown")
_FILTER = one_of("2 ms", "1 ms", "500 µs", "100 µs")

# fmt: off
ID = Register(0x00, "Device ID", 0x2B, writable=False, fields=[
    Field("Device ID", 5, 3, lambda code: "KTZ8869" if code == DEVICE_ID else "other (%d)" % code),
    Field("Revision", 2, 0),
])
ENABLE = Register(0x01, "BACKLIGHT ENABLE", 0x00, volatile=0x80, fields=[
    _bit("Software RESET", 7, one_of("no", "reset")),
    _bit("Backlight Enable", 0, _ENABLED),
])
BL_CFG1 = Register(0x02, "BL_CFG1", 0xFA, fields=[
    Field("BL_OVP", 7, 5, _volts(21.4, 26.4, 31.5, 36.5, 23.9, 29.0, 34.0, 40.0)),
    _bit("OVP_MODE", 4, one_of("report only", "turn off the string")),
    Field("BLED_MAP", 3, 3, one_of("gamma 2.2", "linear"), latched_by=0x05),
    _bit("PWM_CONFIG", 2, one_of("active high", "active low")),
    _bit("RAMP_SHAPE", 1, one_of("exponential", "linear")),
    _bit("PWM_ENABLE", 0, _ENABLED),
])
BL_CFG2 = Register(0x03, "BL_CFG2", 0x8D, fields=[
    Field("LED CURRENT RAMP", 6, 3, code_ramp_words(CODE_RAMPS)),
    Field("PWM_HYST", 2, 0, lambda code: "%d LSB" % (2 * code)),
])
BL_BRT_LSB = Register(0x04, "BL_BRT_LSB", 0x0F, fields=[Field("BRT [3:0]", 3, 0, latched_by=0x05)])
BL_BRT_MSB = Register(0x05, "BL_BRT_MSB", 0xFF, fields=[Field("BRT [7:0]", 7, 0)])
BL_EN = Register(0x08, "BL_EN", 0xFF, fields=_per_string("LED%d_EN", _ENABLED))
LCD_BIAS_CFG1 = Register(0x09, "LCD_BIAS_CFG1", 0x18, fields=[
    _bit("LCD_EN", 7, one_of("bias off", "normal")),
    _bit("CP_FREQ_MIN", 6, one_of("8 kHz", "32 kHz")),
    _bit("OUTP_DISCH", 4, _PULLDOWN),
    _bit("OUTN_DISCH", 3, _PULLDOWN),
    _bit("OUTP_EN", 2, _ENABLED),
    _bit("OUTN_EN", 1, _ENABLED),
    _bit("EXT_EN", 0, one_of("by I²C", "by ENP and ENN")),
])
LCD_BIAS_CFG2 = Register(0x0A, "LCD_BIAS_CFG2", 0x11, fields=[
    Field("BIAS_SHORT_MODE", 7, 6, one_of(
        "flag only", "flag only", "flag, shut down bias", "flag, shut down bias and backlight")),
    Field("VOUTP_RAMP", 5, 4, _multiples(228)),
    Field("VOUTN_RAMP", 3, 0, _multiples(456)),
])
LCD_BIAS_CFG3 = Register(0x0B, "LCD_BIAS_CFG3", 0x00, fields=[
    Field("VOUTP_SC_FILT", 3, 2, _FILTER),
    Field("VOUTN_SC_FILT", 1, 0, _FILTER),
])
LCD_BOOST_CFG = Register(0x0C, "LCD_BOOST_CFG", 0x28, fields=[
    Field("REG", 5, 0, _rail(+1, MOST_REG_CODE)),
])
OUTP_CFG = Register(0x0D, "OUTP_CFG", 0x1E, fields=[
    Field("OUTP", 5, 0, _rail(+1, MOST_OUT_CODE), latched_by=0x09),
])
OUTN_CFG = Register(0x0E, "OUTN_CFG", 0x1C, fields=[
    Field("OUTN", 5, 0, _rail(-1, MOST_OUT_CODE), latched_by=0x09),
])
FLAG = Register(0x0F, "FLAG", 0x00, writable=False, fields=[
    _bit("LED_SHORT", 7, one_of("normal", "LED short")),
    _bit("TSD", 6, one_of("normal", "thermal shutdown")),
    _bit("OUTP_SHORT", 5, one_of("normal", "OUTP overcurrent")),
    _bit("OUTN_SHORT", 4, one_of("normal", "OUTN short")),
    _bit("BL_GROUPB_OVP", 3, one_of("normal", "boost B overvoltage")),
    _bit("BL_GROUPA_OVP", 2, one_of("normal", "boost A overvoltage")),
    _bit("BL_GROUPB_OCP", 1, one_of("normal", "boost B overcurrent")),
    _bit("BL_GROUPA_OCP", 0, one_of("normal", "boost A overcurrent")),
])
BL_OPTION1 = Register(0x10, "BL_OPTION1", 0x00, fields=_per_string(
    "LED%d_FB_DISABLE", one_of("feedback enabled", "feedback disabled")))
BL_OPTION2 = Register(0x11, "BL_OPTION2", 0x77, fields=[
    Field("BL_L_SELECT", 7, 6, one_of("6.8 µH", "4.7 µH", "10 µH", "10 µH")),
    _bit("BL_IFS_MAX", 3, one_of("30 mA", "32.4 mA")),
    _bit("LED_SHORT_MODE", 2, one_of("keep the string on", "turn off the string")),
    Field("BL_CURRENT_LIMIT", 1, 0, one_of("1.2 A", "1.6 A", "2.0 A", "2.5 A")),
])
PWM2DIG_LSBS = Register(0x12, "PWM2DIG_LSBs", 0x00, writable=False, fields=[
    Field("PWM_TO_DIG", 7, 0),
])
PWM2DIG_MSBS = Register(0x13, "PWM2DIG_MSBs", 0x00, writable=False, fields=[
    Field("PWM_TO_DIG", 2, 0),
])
ON_OFF_RAMP = Register(0x14, "TURN_ON/OFF_RAMP", 0x44, fields=[
    Field("RAMP_ON_TIME", 7, 4, ramp_text),
    Field("RAMP_OFF_TIME", 3, 0, ramp_text),
])
PWM_RAMP_IFS = Register(0x15, "PWM_UP/DOWN_RAMP and IFS", 0xF8, fields=[
    Field("IFS", 7, 3, lambda code: full_scale_text(code, 0)),
    Field("PWM_RAMP_TIME", 2, 0, lambda code: units.duration(PWM_RAMPS[code])),
])

REGISTERS = (
    ID, ENABLE, BL_CFG1, BL_CFG2, BL_BRT_LSB, BL_BRT_MSB, BL_EN, LCD_BIAS_CFG1, LCD_BIAS_CFG2,
    LCD_BIAS_CFG3, LCD_BOOST_CFG, OUTP_CFG, OUTN_CFG, FLAG, BL_OPTION1, BL_OPTION2, PWM2DIG_LSBS,
    PWM2DIG_MSBS, ON_OFF_RAMP, PWM_RAMP_IFS,
)
# fmt: on

# The fields that the model acts on.
SOFTWARE_RESET, BACKLIGHT_ENABLE = ENABLE.fields
_, OVP_MODE, BLED_MAP, PWM_CONFIG, RAMP_SHAPE, PWM_ENABLE = BL_CFG1.fields
CODE_RAMP, PWM_HYST = BL_CFG2.fields
(BRT_LSB,) = BL_BRT_LSB.fields
(BRT_MSB,) = BL_BRT_MSB.fields
LCD_EN, OUTP_EN, OUTN_EN, EXT_EN = (
    LCD_BIAS_CFG1[name] for name in ("LCD_EN", "OUTP_EN", "OUTN_EN", "EXT_EN")
)
BIAS_SHORT_MODE = LCD_BIAS_CFG2["BIAS_SHORT_MODE"]
(REG,) = LCD_BOOST_CFG.fields
(OUTP,) = OUTP_CFG.fields
(OUTN,) = OUTN_CFG.fields
_, BL_IFS_MAX, LED_SHORT_MODE, _ = BL_OPTION2.fields
RAMP_ON_TIME, RAMP_OFF_TIME = ON_OFF_RAMP.fields
IFS, PWM_RAMP_TIME = PWM_RAMP_IFS.fields
