"""`ledtrace view`: a capture as PulseView takes it, and the set-up that goes with it."""
