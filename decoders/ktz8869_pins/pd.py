from .ledtrace_core.chips.ktz8869 import CHIP
from .ledtrace_core.hosts.sigrok import LogicDecoder, declare


@declare(CHIP)
class Decoder(LogicDecoder):
    id = "ktz8869_pins"
    name = "KTZ8869 pins"
