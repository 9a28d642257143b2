from .ledtrace_core.chips.ktd2801 import CHIP
from .ledtrace_core.hosts.sigrok import LogicDecoder, declare


@declare(CHIP)
class Decoder(LogicDecoder):
    id = "ktd2801"
    name = "KTD2801"
