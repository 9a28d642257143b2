"""What a ledtrace.toml says of each capture that it applies to."""

import glob
from collections.abc import Iterator
from pathlib import Path

from ..errors import LedtraceError
from ..readers.saleae import channel_files
from . import config
from .config import Entry
from .paths import NAME, absolute, shown
from .stored import SUFFIX


def is_ours(path: Path) -> bool:
    return path.name == NAME or path.name.endswith(SUFFIX)


class TomlFile:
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
        self.results = {entry.expected for entry in entries}
        for entry in entries:
            for pattern in entry.files:
                self.matches[pattern] = list(self._glob(pattern))
            for each in {each for pattern in entry.files for each in self.matches[pattern]}:
                self.entries[each] = self.entries.get(each, Entry()).then(entry)

    def first_to_expect(self, result: str) -> Path:
        """Of the captures that share this expected result, the first by name."""
        return min(
            (path for path, entry in self.entries.items() if entry.expected == result), key=str
        )

    def _glob(self, pattern: str) -> Iterator[Path]:
        folder = self.path.parent
        for name in glob.glob(pattern.replace("\0", "?"), root_dir=folder, recursive=True):
            path = absolute(folder / name)
            if (
                channel_files(path)
                if path.is_dir()
                else not (is_ours(path) or str(path) in self.results)
            ):
                yield path
