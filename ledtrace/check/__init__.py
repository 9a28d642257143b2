"""`ledtrace check`: plan (which captures, with which settings), verdict (one capture), workers."""
