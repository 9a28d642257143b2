"""
KTD3122 is a two-string LED backlight driver at I²C address 0x36. Shown: every
register and field, the LED current per string, and any datasheet rule that is
broken.

This decoder reads SCL and SDA itself and checks their timing. EN and PWM are
optional. glitch_ns at its default of 50 filters SCL and SDA only; any other
value filters every pin.

The datasheet's register tables were not available, so meanings marked '?' are
assumed: that 0x02 resets to 0x6D, that 0x05 resets to 0x03, and that the ramp
times are KTZ8869's. Read 0x02 and 0x05 from a fresh chip and give them as
'control_reset' and 'pwm_reset', or capture such a read after a reset, to
settle the first two. Without EN it is unknown whether the LEDs are on; set
'en_level' to 'high' if the pin is tied high. 'registers' takes the values that
are known at the start, as in 03=7F 05=03. EN going low is assumed to put the
LEDs out at once, whatever RAMP_DOWN says.

PulseView does not tell a decoder where the capture ends, so what only the end
would show is missing. Set 'samples' to its length, as 'ledtrace view' does.
"""

import os

# An installed decoder has ledtrace_core inside its folder. A checkout has it in ../common.
__path__.append(os.path.join(os.path.dirname(__path__[0]), "common"))
if not any(os.path.isdir(os.path.join(folder, "ledtrace_core")) for folder in __path__):
    raise ImportError("common/ledtrace_core is missing; copy it too, to " + __path__[-1])

from .pd import Decoder
