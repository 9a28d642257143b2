"""Tells the chips and their pins from the traffic."""
