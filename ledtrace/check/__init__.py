"""`ledtrace check`.

`plan.py` finds the captures and their settings, `workers.py` shares them out, and `inspection.py`
checks one. `expected.py` holds it to its expected result, whose file `stored.py` reads and writes.
"""
