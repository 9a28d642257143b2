from .ledtrace_core.chips.ktd3122 import Model
from .ledtrace_core.sigrok import LogicDecoder, declare


@declare(Model)
class Decoder(LogicDecoder):
    id = "ktd3122_pins"
    name = "KTD3122 pins"
