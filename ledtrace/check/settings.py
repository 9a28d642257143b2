"""Which ledtrace.toml applies to a capture, and what it says of it."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from ..errors import LedtraceError
from ..readers.saleae import channel_files
from . import config
from .config import Entry
from .stored import SUFFIX


def absolute(path: str | Path) -> Path:
    return Path(os.path.abspath(path))


def shown(path: Path) -> str:
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def is_ours(path: Path) -> bool:
    return path.name == config.NAME or path.name.endswith(SUFFIX)


def nearest(folder: Path) -> Path | None:
    """The ledtrace.toml in this folder, or else in the nearest one above it."""
    paths = (each / config.NAME for each in (folder, *folder.parents))
    return next(filter(os.path.lexists, paths), None)


class Settings:
    """One ledtrace.toml, with its patterns matched. If it is invalid, it has only an `error`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[Path, Entry] = {}
        self.matches: dict[str, list[Path]] = {}
        self.error: str | None = None
        try:
            entries = config.load(Path(shown(path)))
        except LedtraceError as error:
            self.error, entries = str(error), []
        self.dumps = {entry.registers for entry in entries}
        for entry in entries:
            for pattern in entry.files:
                self.matches[pattern] = list(self._glob(pattern))
            for each in {each for pattern in entry.files for each in self.matches[pattern]}:
                self.entries[each] = self.entries.get(each, Entry()).then(entry)

    def _glob(self, pattern: str) -> Iterator[Path]:
        folder = self.path.parent
        for name in glob.glob(pattern.replace("\0", "?"), root_dir=folder, recursive=True):
            path = absolute(folder / name)
            if channel_files(path) if path.is_dir() else not is_ours(path):
                yield path
