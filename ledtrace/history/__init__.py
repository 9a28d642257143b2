"""What happened to one chip in one capture: its wakes, and in each the steps in their order.

It is built once, in `history.py`. The timeline, the verdict, the plot, `diff` and `check` read it.
"""
