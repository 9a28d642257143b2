"""Capture files that hold a waveform, read as blocks of edges."""
