from .ledtrace_core.chips.ktd2801 import Model
from .ledtrace_core.sigrok import LogicDecoder, declare


@declare(Model)
class Decoder(LogicDecoder):
    id = "ktd2801"
    name = "KTD2801"
