from .ledtrace_core.chips.ktz8869 import Model
from .ledtrace_core.sigrok import StackedDecoder, declare


@declare(Model)
class Decoder(StackedDecoder):
    id = "ktz8869"
    name = "KTZ8869"
