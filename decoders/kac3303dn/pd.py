from .ledtrace_core.chips.kac3303dn import Model
from .ledtrace_core.sigrok import LogicDecoder, declare


@declare(Model)
class Decoder(LogicDecoder):
    id = "kac3303dn"
    name = "KAC3303DN"
