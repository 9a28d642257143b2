"""Stages that see only events, and are the same for every chip."""
