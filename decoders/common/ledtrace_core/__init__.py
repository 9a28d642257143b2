"""Chip models shared by the sigrok decoders and the ledtrace command.

Data goes one way, as plain values, through the stages that `pipelines/` joins. `signals/` turns
edges into transfers, frames and PWM. `chips/` and `registers/` turn those into events, by the
datasheet alone. `diagnosis/` adds what follows from them, and `hosts/` draws it all.

This package runs inside PulseView, which on Windows embeds Python 3.4. So it uses the standard
library only, quotes the annotations that 3.4 cannot evaluate, and imports itself relatively,
because each installed decoder carries its own copy.

Time is counted in samples. Nothing here does I/O.
"""
