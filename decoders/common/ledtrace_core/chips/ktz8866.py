"""KTZ8866: six strings and eleven bits. It is a KTZ8869 but for what is here.

No datasheet was found. Addresses, enable and brightness are from Linux's
drivers/video/backlight/ktz8866.c. The rest is second-hand, from notes on datasheet revision 04b in
lenzhang/UniXNU-xiaomipad8pro, and what those do not confirm is assumed.
"""

from ..base.units import MS, US
from ..registers.map import Field, Register, one_of
from .ktz886x import registers as r
from .ktz886x.chip import family_chip
from .ktz886x.member import Member

DEVICE_ID = 0b00100
CODES = 2048
GROWTH = 1.003040572  # of the current, from one exponential code to the next
CODE_RAMPS = [(1 * US, 0.0)] + [(2**n * MS, 0.0) for n in range(1, 6)] + r.CODE_RAMPS[6:]


def ratio(code: int, linear: int) -> float:
    return 0.0 if code == 0 else (code + 1) / CODES if linear else GROWTH ** (code - (CODES - 1))


def _flag(name: str, bit: int, meaning: str) -> Field:
    return Field(name, bit, bit, one_of("normal", meaning))


ID = Field("Device ID", 7, 3, lambda code: "KTZ8866" if code == DEVICE_ID else "other (%d)" % code)
MAPPING = Field("BLED_MAP", 3, 3, one_of("exponential", "linear"), latched_by=0x05)
RAMP = Field("LED CURRENT RAMP", 6, 3, r.code_ramp_words(CODE_RAMPS))
LSB = Field("BRT [2:0]", 2, 0, latched_by=0x05)
RESET = Field("Software RESET", 7, 7, r.SOFTWARE_RESET.meaning)
ENABLE = Field("Backlight Enable", 6, 6, r.BACKLIGHT_ENABLE.meaning)

# fmt: off
_OWN = (
    # The revision is assumed: one vendor's driver accepts no ID but 0x21.
    Register(0x01, "Device ID", 0x21, writable=False, fields=[ID, Field("Revision", 2, 0)]),
    Register(0x02, "BL_CFG1", 0xFA, [MAPPING if x is r.BLED_MAP else x for x in r.BL_CFG1.fields]),
    Register(0x03, "BL_CFG2", 0x8D, [RAMP, r.PWM_HYST]),
    Register(0x04, "BL_BRT_LSB", 0x07, [LSB]),
    Register(0x08, "BL_EN", 0x3F, [RESET, ENABLE] + list(r.BL_EN.fields[2:]), volatile=0x80),
    Register(0x0F, "FLAG", 0x00, writable=False, fields=list(r.FLAG.fields[:2]) + [
        _flag("OUTP_SHORT", 3, "OUTP overcurrent"),
        _flag("OUTN_SHORT", 2, "OUTN short"),
        _flag("BL_OVP", 1, "boost overvoltage"),
        _flag("BL_OCP", 0, "boost overcurrent"),
    ]),
    Register(0x10, "BL_OPTION1", 0x80, [Field("Unknown", 7, 6)] + list(r.BL_OPTION1.fields[2:])),
)
# fmt: on
_BY_ADDRESS = {register.address: register for register in r.REGISTERS[1:] + _OWN}

MEMBER = Member(
    "ktz8866",
    "Six-string LED driver with LCD bias",
    [_BY_ADDRESS[address] for address in sorted(_BY_ADDRESS)],
    identity=(ID, DEVICE_ID),
    enable=ENABLE,
    reset=RESET,
    lsb=LSB,
    mapping=MAPPING,
    off_signal="",
    strings=0x3F,
    boosts=(("the boost", 0x3F, "BL_OVP"),),
    ratio=ratio,
    code_ramps=CODE_RAMPS,
    unconfirmed={
        "map": ("KTZ8866's reset values and fields are second-hand, as no datasheet was found",),
        "linear": ("the linear ratio is (code + 1)/2048, which no datasheet confirms",),
        "curved": ("exponential code 2047 is full scale, which no datasheet confirms",),
        "bias": ("the bias voltages follow KTZ8869's formula, which no datasheet confirms",),
    },
)
CHIP = family_chip(MEMBER)
