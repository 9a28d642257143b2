"""Finds ledtrace.toml. Every command looks for it, so this imports nothing that reads it."""

import os
from pathlib import Path

NAME = "ledtrace.toml"


def absolute(path: str | Path) -> Path:
    return Path(os.path.abspath(path))


def shown(path: Path) -> str:
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def nearest(folder: Path) -> Path | None:
    """The one in this folder, or else in the nearest folder above it."""
    paths = (each / NAME for each in (folder, *folder.parents))
    return next(filter(os.path.lexists, paths), None)
