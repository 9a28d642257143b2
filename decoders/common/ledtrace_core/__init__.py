"""Chip models shared by the sigrok decoders and the ledtrace command.

Data goes one way, as plain values, through the stages that `pipelines/` joins:

    edges - signals/ - chips/ and registers/ - events - light/ - hosts/

This package runs inside PulseView, which on Windows embeds Python 3.4. So it uses the standard
library only, quotes the annotations that 3.4 cannot evaluate, and imports itself relatively,
because each installed decoder carries its own copy.

Time is counted in samples. Nothing here does I/O.
"""
