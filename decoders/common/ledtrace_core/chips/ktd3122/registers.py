"""KTD3122's register map, as far as the datasheet's prose gives it. Its tables are lost.

Each field's position, its choices and the *meaning* of its default are known, but mostly not which
code has which meaning. So those fields list the default meaning first, and are indexed by how they
differ from the byte that the register resets to. That byte is assumed until an option or a read
after a reset gives it. The field names are ours.

Source: Kinetic Technologies, "High Efficiency Step-Up LED Driver with Integrated Power Diode".
"""

from ...registers.map import Field, Register, one_of
from ..ktz886x.registers import ON_OFF_RAMPS, ramp_text

CODES = 256
# Assumed to be KTZ8869's, which has as many entries and the same end points.
RAMPS = ON_OFF_RAMPS
SHIFTED_RAMP = 0.8
# By the XOR of the code and its default: 15, 20, 25, 30 mA in order from a default of 01, and the
# reverse from 10.
FULL_SCALES_MA = (20, 15, 30, 25)

FREQ_SHIFT = Field("FREQ_SHIFT", 7, 7, one_of("no shift", "+20 %"))
I2C_IN_SHUTDOWN = Field("I2C_IN_SHUTDOWN", 2, 2, one_of("disabled", "enabled"))
FULL_SCALE = Field("FULL_SCALE", 1, 0, lambda change: "%d mA" % FULL_SCALES_MA[change])
RATIO = Field("RATIO", 7, 0, lambda code: "%d/%d" % (code + 1, CODES))
RAMP_UP = Field("RAMP_UP", 7, 4, ramp_text)
RAMP_DOWN = Field("RAMP_DOWN", 3, 0, ramp_text)
PWM_DIMMING = Field("PWM_DIMMING", 5, 5, one_of("enabled", "disabled"))
PWM_POLARITY = Field("PWM_POLARITY", 4, 4, one_of("active high", "active low"))
CHANNELS = [Field("CH%d" % (bit + 1), bit, bit, one_of("enabled", "disabled")) for bit in (1, 0)]
RESET = Field("RESET", 0, 0, one_of("released", "reset"))

# fmt: off
CONTROL = Register(0x02, "Control", 0x6D, fields=[
    FREQ_SHIFT,
    Field("FREQUENCY", 6, 6, one_of("1 MHz", "500 kHz")),
    Field("OVP", 5, 5, one_of("30 V", "24 V")),
    Field("LX_SLEW", 4, 4, one_of("slow", "fast")),
    Field("CURRENT_LIMIT", 3, 3, one_of("1 A", "0.7 A")),
    I2C_IN_SHUTDOWN,
    FULL_SCALE,
])
BRIGHTNESS = Register(0x03, "Brightness", 0xFF, fields=[RATIO])
RAMP = Register(0x04, "Ramp", 0x00, fields=[RAMP_UP, RAMP_DOWN])
PWM = Register(0x05, "PWM", 0x03, fields=[
    Field("RAMP_UP_SHAPE", 7, 7, one_of("exponential", "linear")),
    Field("RAMP_DOWN_SHAPE", 6, 6, one_of("exponential", "linear")),
    PWM_DIMMING,
    PWM_POLARITY,
] + CHANNELS)
SOFTWARE_RESET = Register(0x06, "Software Reset", 0x00, fields=[RESET])
FAULT_FLAG = Register(0x07, "Fault Flag", 0x00, writable=False, fields=[
    Field("FAULT", 7, 0, lambda value: ", ".join(
        "bit %d" % bit for bit in range(8) if value >> bit & 1) or "none"),
])
# fmt: on

REGISTERS = (CONTROL, BRIGHTNESS, RAMP, PWM, SOFTWARE_RESET, FAULT_FLAG)
# The fields that are indexed by their change from the reset byte.
RELATIVE = {
    CONTROL.address: [f for f in CONTROL.fields if f not in (FREQ_SHIFT, I2C_IN_SHUTDOWN)],
    PWM.address: list(PWM.fields),
}


def fits_control_reset(value: int) -> bool:
    """Whether this byte agrees with what the prose says of the defaults."""
    known = (FREQ_SHIFT.of(value), I2C_IN_SHUTDOWN.of(value)) == (0, 1)
    return 0 <= value <= 0xFF and known and FULL_SCALE.of(value) in (0b01, 0b10)
