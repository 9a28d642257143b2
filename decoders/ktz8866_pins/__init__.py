"""
KTZ8866 is a six-string LED backlight driver with an LCD bias supply, at I²C
address 0x11. Shown: every register and field, the LED current per string, the
bias voltages, and any datasheet rule that is broken.

This decoder reads SCL and SDA itself and checks their timing. HWEN, PWM, ENP
and ENN are optional. glitch_ns at its default of 50 filters SCL and SDA only;
any other value filters every pin.

A figure marked '?' rests on something that the capture did not show; its
longest text says what. Registers that have not been seen count at their reset
values. Set 'initial' to 'reset' if the capture starts at power-on, or give
what is known in 'registers', as in 08=7F 02=FA. With PWM enabled and the pin
not captured, figures are for 100 % duty. A dark level says why it is dark.

No datasheet was available. The registers are from Linux's driver and from notes
on the datasheet; the current's curves and the bias voltages are assumed.

PulseView does not tell a decoder where the capture ends, so what only the end
would show is missing. Set 'samples' to its length, as 'ledtrace view' does.
"""

import os

# An installed decoder has ledtrace_core inside its folder. A checkout has it in ../common.
__path__.append(os.path.join(os.path.dirname(__path__[0]), "common"))
if not any(os.path.isdir(os.path.join(folder, "ledtrace_core")) for folder in __path__):
    raise ImportError("common/ledtrace_core is missing; copy it too, to " + __path__[-1])

from .pd import Decoder
