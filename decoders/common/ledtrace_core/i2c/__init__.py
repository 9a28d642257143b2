"""The I²C chips' common ground, from the wires up.

bus (edges to bytes), target (bytes to accesses), registers (accesses to words),
device (accesses and side pins to state), dimming (state and PWM to levels).
"""
