"""
KTD2801 is a one-string LED driver. Its CTRL pin takes either PWM or
ExpressWire frames; the first high and low after a shutdown choose which.
Shown: pulses, bits, codes, PWM, the mode, V_FB, the LED current, and any
datasheet rule that is broken. Sample at 1 MHz or more.

Set 'r1' to the feedback resistor. If the capture starts with the chip already
on, the mode is inferred from the traffic and marked '?'; 'mode' sets it.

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
