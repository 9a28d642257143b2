"""KTZ8869, with the family's steps and one fault of its own."""

from ledtrace_core.base.units import MS
from ledtrace_core.chips.ktz886x import registers as r
from ledtrace_core.chips.ktz8869 import CHIP, MEMBER

from .base import Faults
from .ktz886x import FamilyEncoder


class Encoder(FamilyEncoder):
    """Drives a KTZ8869's bus and side pins, and answers as the chip would."""

    model, member, status = CHIP, MEMBER, r.ID

    def _ktz8866(self) -> None:
        self.off().on().write(0x04, 0x01).write(0x05, 0x7E).write(0x08, 0x5F).wait(40 * MS)

    def faults(self) -> Faults:
        return super().faults() | {"wrong-chip": self._ktz8866}
