"""Compares what two captures did. It works on records, so a stored result will do too."""
