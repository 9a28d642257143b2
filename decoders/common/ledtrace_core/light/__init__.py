"""Stages that see only events, and are the same for every chip. `reporter` is their way in."""
