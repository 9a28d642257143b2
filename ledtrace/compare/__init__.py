"""Compares what two captures did. It works on their behaviours, so a stored result will do too."""
