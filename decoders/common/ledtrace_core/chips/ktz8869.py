"""KTZ8869: eight strings and twelve bits. Its datasheet is the source of the family's tables.

A KTZ8866 answers at the same address. That chip has 11 bits of brightness, six strings, and its
enable in 0x08 bit 6. Its drivers never write 0x01, so a KTZ8869 stays dark.
"""

from ..base.rules import WARNING, Finding, Rule
from ..base.units import MS
from ..registers.state import State
from ..registers.watches import Watch, Wrong, last_write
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
    strings=0xFF,
    boosts=(("boost A", 0x0F), ("boost B", 0xF0)),
    ratio=r.ratio,
    code_ramps=r.CODE_RAMPS,
    unconfirmed={},
)

WRONG_CHIP = Rule(
    "wrong-chip",
    WARNING,
    "The traffic fits the 11-bit KTZ8866 better.",
    "Table 1 needs 0x01 bit 0; KTZ8866 drivers set 0x08 bit 6 instead",
    "If the board has a KTZ8866, decode it as that. If not, use a driver for the KTZ8869.",
)
# Shipped KTZ8869 drivers enable the backlight 15 ms after the brightness.
_PATIENCE = 30 * MS
KTZ8866_ENABLES = frozenset(0x40 | strings for strings in (0x01, 0x03, 0x07, 0x0F, 0x1F, 0x3F))
KTZ8866_MOST_LSB = 7


def _fits_ktz8866(state: State) -> "Wrong | None":
    strings = state.cells[r.BL_EN.address].value
    if strings not in KTZ8866_ENABLES or state[r.BRT_LSB].ever > KTZ8866_MOST_LSB:
        return None
    enabled = r.BACKLIGHT_ENABLE.of(state[r.ENABLE].ever) or state.get(r.BACKLIGHT_ENABLE)
    if enabled or not state[r.BL_EN].written or not state[r.BRT_MSB].written:
        return None
    # With six strings the byte could also mean seven, unless bit 6 is set by itself.
    unmistakable = strings != 0x7F or state[r.BL_EN].earlier in (0x3F, 0x7F)
    return Wrong(True, _PATIENCE, 0 if unmistakable else None)


def _wrong_chip(state: State) -> Finding:
    what = "0x08 = 0x%02X with 11-bit brightness and no enable in 0x01 is how a KTZ8866 is driven"
    effect = "a KTZ8869 stays dark until 0x01 bit 0 is set. "
    effect += "If the board has a KTZ8866, decode as ktz8866"
    return Finding(WRONG_CHIP, what % state[r.BL_EN].value, effect)


def _other_chip(state: State) -> str:
    return "the traffic is that of a KTZ8866's driver" if _fits_ktz8866(state) else ""


_WATCH = Watch(_fits_ktz8866, _wrong_chip, last_write(r.BL_EN), reads_code=True, once=True)
CHIP = family_chip(MEMBER, [(WRONG_CHIP, _WATCH)], _other_chip)
