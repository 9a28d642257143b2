from .ledtrace_core.chips.ktd3122 import CHIP
from .ledtrace_core.hosts.sigrok import StackedDecoder, declare


@declare(CHIP)
class Decoder(StackedDecoder):
    id = "ktd3122"
    name = "KTD3122"
