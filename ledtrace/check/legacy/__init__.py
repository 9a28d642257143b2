"""Expected results of formats 1 to 3, which are lists of events. They are compared as released."""
