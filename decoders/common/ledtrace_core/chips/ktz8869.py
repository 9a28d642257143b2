"""KTZ8869: eight strings and twelve bits. Its datasheet is the source of the family's tables.

A KTZ8866 answers at the same address. That chip has 11 bits of brightness, six strings, and its
enable in 0x08 bit 6. Its drivers never write 0x01, so a KTZ8869 stays dark.
"""

from .ktz886x import registers as r
from .ktz886x.chip import family_chip
from .ktz886x.member import Member

MEMBER = Member(
    "ktz8869",
    "Eight-string LED driver with LCD bias",
    r.REGISTERS,
    identity=(r.ID["Device ID"], r.DEVICE_ID),
    enable=r.BACKLIGHT_ENABLE,
    reset=r.SOFTWARE_RESET,
    lsb=r.BRT_LSB,
    mapping=r.BLED_MAP,
    off_signal="enp",  # pin 1
    strings=0xFF,
    boosts=(("boost A", 0x0F, "BL_GROUPA_OVP"), ("boost B", 0xF0, "BL_GROUPB_OVP")),
    ratio=r.ratio,
    code_ramps=r.CODE_RAMPS,
    unconfirmed={},
)

CHIP = family_chip(MEMBER)
