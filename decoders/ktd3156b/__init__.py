"""
KTD3156B is a six-string LED driver dimmed by PWM. Above a threshold duty its
output is DC, and below it pulsed. Shown: frequency, duty, the dimming mode,
mean and peak current per string, shutdown, and any datasheet rule that is
broken.

Set 'r_iset' to the ISET resistor, and 'mode' after the MODE resistor: 1 for
1.3 MΩ, 2 for 620 kΩ, 3 for 220 kΩ, 4 for 82 kΩ.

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
