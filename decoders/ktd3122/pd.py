from .ledtrace_core.chips.ktd3122 import Model
from .ledtrace_core.sigrok import StackedDecoder, declare


@declare(Model)
class Decoder(StackedDecoder):
    id = "ktd3122"
    name = "KTD3122"
