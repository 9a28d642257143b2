"""KTZ8866."""

from ledtrace_core.chips.ktz8866 import CHIP, MEMBER

from .ktz886x import FamilyEncoder


class Encoder(FamilyEncoder):
    model, member, status = CHIP, MEMBER, MEMBER.registers[0]
