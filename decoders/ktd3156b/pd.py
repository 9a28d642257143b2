from .ledtrace_core.chips.ktd3156b import Model
from .ledtrace_core.sigrok import LogicDecoder, declare


@declare(Model)
class Decoder(LogicDecoder):
    id = "ktd3156b"
    name = "KTD3156B"
