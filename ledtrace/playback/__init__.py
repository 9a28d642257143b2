"""Plays an input through the pipelines of its chips: `waveform` for edges, `log` for records."""
