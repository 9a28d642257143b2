from .ledtrace_core.chips.ktz8869 import CHIP
from .ledtrace_core.hosts.sigrok import StackedDecoder, declare


@declare(CHIP)
class Decoder(StackedDecoder):
    id = "ktz8869"
    name = "KTZ8869"
