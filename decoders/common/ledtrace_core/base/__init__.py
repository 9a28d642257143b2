"""What every stage uses: units, the clock, events, rules, options and the way to report."""
