from .ledtrace_core.chips.ktz8866 import CHIP
from .ledtrace_core.hosts.sigrok import StackedDecoder, declare


@declare(CHIP)
class Decoder(StackedDecoder):
    id = "ktz8866"
    name = "KTZ8866"
