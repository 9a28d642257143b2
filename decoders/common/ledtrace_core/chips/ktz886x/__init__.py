"""The KTZ886x family: several strings and an LCD bias supply, set over I²C and dimmed by a PWM pin.

The low bits of the brightness and the mapping take effect when 0x05 is written. HWEN low resets
every register and turns the bus interface off. A chip of the family is a Member.

Source: Kinetic Technologies, "High Efficiency 8-CH LED Backlight Driver with Dual LCD Bias Power".
"""
