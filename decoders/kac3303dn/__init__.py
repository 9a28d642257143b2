"""
KAC3303DN is a charge-pump driver for four LEDs. Its EN/SET pin takes PWM or a
4-bit pulse code. Shown: every pulse against the timing table, the code, PWM,
the LED current, and any datasheet rule that is broken. Sample at 10 MHz or
more for pulse codes.

The datasheet's waveform was not available, so the coding is assumed, and codes
are marked '?'. With 'coding' at 'trigger', each bit is a low slot of t_L, and
a high pulse of t_trg inside it makes it a 1. With 'width', a low of t_trg is a
1 and a low of t_L a 0. 'bit_order' and 'invert' cover the other readings.

Set 'polarity' to 'inverted' for a probe ahead of an inverting stage.
PulseView does not tell a decoder where the capture ends, so what only the end
would show is missing. Set 'samples' to its length, as 'ledtrace view' does.
"""

import os

# An installed decoder has ledtrace_core inside its folder. A checkout has it in ../common.
__path__.append(os.path.join(os.path.dirname(__path__[0]), "common"))
if not any(os.path.isdir(os.path.join(folder, "ledtrace_core")) for folder in __path__):
    raise ImportError("common/ledtrace_core is missing; copy it too, to " + __path__[-1])

from .pd import Decoder
