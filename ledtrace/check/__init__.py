"""`ledtrace check`.

`plan.py` finds the captures and their settings, `workers.py` shares them out, and `inspection.py`
checks one. `expected.py` compares its history with its expected result, as `diff` would.
`stored.py` reads and writes that file, `merging.py` keeps its lines through `--update`, and
`legacy/` compares the results of formats 1 to 3.
"""
