from .ledtrace_core.chips.ktz8869 import Model
from .ledtrace_core.sigrok import LogicDecoder, declare


@declare(Model)
class Decoder(LogicDecoder):
    id = "ktz8869_pins"
    name = "KTZ8869 pins"
