"""One file for each rule of the diagnosis. A new file here is found by itself.

Each has a `RULE` and a function `applies(chip)`. A rule on the state of an I²C chip also has a list
of `WATCHES`; `bias_headroom.py` is a short example.
"""
