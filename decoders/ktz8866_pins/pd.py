from .ledtrace_core.chips.ktz8866 import CHIP
from .ledtrace_core.hosts.sigrok import LogicDecoder, declare


@declare(CHIP)
class Decoder(LogicDecoder):
    id = "ktz8866_pins"
    name = "KTZ8866 pins"
