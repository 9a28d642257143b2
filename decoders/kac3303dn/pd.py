from .ledtrace_core.chips.kac3303dn import CHIP
from .ledtrace_core.hosts.sigrok import LogicDecoder, declare


@declare(CHIP)
class Decoder(LogicDecoder):
    id = "kac3303dn"
    name = "KAC3303DN"
