from .ledtrace_core.chips.ktd3122 import CHIP
from .ledtrace_core.hosts.sigrok import LogicDecoder, declare


@declare(CHIP)
class Decoder(LogicDecoder):
    id = "ktd3122_pins"
    name = "KTD3122 pins"
