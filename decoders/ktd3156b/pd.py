from .ledtrace_core.chips.ktd3156b import CHIP
from .ledtrace_core.hosts.sigrok import LogicDecoder, declare


@declare(CHIP)
class Decoder(LogicDecoder):
    id = "ktd3156b"
    name = "KTD3156B"
