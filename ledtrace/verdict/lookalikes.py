"""Whether the frames on a KTD2801's pin are those of a KTD2692, by that chip's Linux driver."""

from ledtrace_core.diagnosis.identity import BY_TRAFFIC, Identity

from ..history.totals import Totals

# By the top three bits of a KTD2692's frame, which address a register: the most data that it takes.
_KTD2692_DATA = (7, 7, 7, 15, 15, 2)
_KTD2692_MODE = 5


def lookalike(chip: str, totals: Totals) -> Identity | None:
    if chip != "ktd2801" or totals.was_detected or totals.brightest_fade:
        return None
    frames = [divmod(code, 32) for code in totals.frame_codes]
    registers = {register for register, _ in frames}
    fit = all(x < len(_KTD2692_DATA) and data <= _KTD2692_DATA[x] for x, data in frames)
    if fit and _KTD2692_MODE in registers and len(frames) > 2 and len(registers) > 1:
        evidence = "each frame is one of its registers, and there is no detection sequence"
        return Identity("", "a KTD2692 flash driver", evidence, BY_TRAFFIC)
    return None
