"""Wakes: each time that a chip leaves shutdown. The timeline, the verdict and `diff` share them."""
