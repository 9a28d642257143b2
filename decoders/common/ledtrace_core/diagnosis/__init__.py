"""The stage after the chip: what a person would see, and what the firmware meant.

A chip's model states facts. All that is inferred from them is here, and it is drawn from the chip's
events and snapshots alone. `stage.py` is the way in, and `rules/` has one file for each rule.
"""
