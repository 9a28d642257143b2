"""KTZ8866, whose steps are all the family's."""

from ledtrace_core.chips.ktz8866 import CHIP, MEMBER

from .ktz886x import FamilyEncoder


class Encoder(FamilyEncoder):
    """Drives a KTZ8866's bus and side pins, and answers as the chip would."""

    model, member, status = CHIP, MEMBER, MEMBER.registers[0]
    probed = 0x20  # revision 0, which stored fault vectors have
