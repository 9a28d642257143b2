"""What every stage uses: units, the clock, events, rules and options."""
