"""Files, the terminal and quantities: helpers that know nothing of chips."""
