"""Finds the captures under the given paths, and the settings for each."""

import glob
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import LedtraceError
from ..playback.inputs import looks_like_capture
from ..readers.saleae import channel_files
from . import config
from .config import Entry
from .stored import SUFFIX
from .verdict import ERROR, FAILED, Job, Result

# A file with such a name is checked whatever is in it, so a damaged capture is not passed over.
_CAPTURE_ENDINGS = (".vcd", ".vcd.gz", ".sr", ".csv", ".csv.gz", ".dsl", ".sal")


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))


def _shown(path: Path) -> str:
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _is_ours(path: Path) -> bool:
    return path.name == config.NAME or path.name.endswith(SUFFIX)


class _Config:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[Path, Entry] = {}
        self.matches: dict[str, list[Path]] = {}
        self.error: str | None = None
        try:
            entries = config.load(Path(_shown(path)))
        except LedtraceError as error:
            self.error, entries = str(error), []
        self.dumps = {entry.registers for entry in entries}
        for entry in entries:
            for pattern in entry.files:
                self.matches[pattern] = list(self._glob(pattern))
            for each in {each for pattern in entry.files for each in self.matches[pattern]}:
                self.entries[each] = self.entries.get(each, Entry()).then(entry)

    def _glob(self, pattern: str) -> Iterator[Path]:
        for name in glob.glob(
            pattern.replace("\0", "?"), root_dir=self.path.parent, recursive=True
        ):
            path = _absolute(self.path.parent / name)
            if channel_files(path) if path.is_dir() else not _is_ours(path):
                yield path


class Planner:
    def __init__(self, flags: Entry, fail_on: str, update: bool) -> None:
        self._flags = flags
        self._fail_on = fail_on
        self._update = update
        self._configs: dict[Path, _Config | None] = {}  # by folder
        self._problems: list[Result] = []

    def plan(self, paths: Sequence[str]) -> tuple[list[Job], list[Result]]:
        """The captures to check, and what is wrong before any is read."""
        captures: dict[Path, None] = {}
        for given in paths:
            path = _absolute(Path(given))
            if path.is_dir():
                found = list(self._walk(path, set()))
                if not found:
                    self._problem(ERROR, given, "no captures found in this folder")
            else:
                found = [] if _is_ours(path) and len(paths) > 1 and path.exists() else [path]
            captures |= dict.fromkeys(found)
        if not captures and not self._problems:
            self._problem(ERROR, paths[0], "no captures found among these files")
        jobs = [job for path in captures if (job := self._job(path))]
        for each in dict.fromkeys(filter(None, self._configs.values())):
            self._audit(each)
        return jobs, self._problems

    def _problem(self, status: str, name: str, text: str) -> None:
        self._problems.append(Result(name, status, [f"{name}: {text}"]))

    def _config(self, folder: Path) -> _Config | None:
        if folder not in self._configs:
            if os.path.lexists(folder / config.NAME):
                self._configs[folder] = _Config(folder / config.NAME)
            else:
                self._configs[folder] = (
                    None if folder.parent == folder else self._config(folder.parent)
                )
        return self._configs[folder]

    def _walk(self, folder: Path, above: set[Path]) -> Iterator[Path]:
        try:
            children = sorted(x for x in folder.iterdir() if not x.name.startswith("."))
            exported = channel_files(folder)
        except OSError as error:
            self._problem(ERROR, _shown(folder), f"cannot be read: {error.strerror}")
            return
        if exported:
            yield folder
        settings = self._config(folder)
        for path in children:
            if path.is_dir():
                if path.resolve() not in above:  # a link may lead back up
                    yield from self._walk(path, above | {folder.resolve()})
            elif path.name.endswith(SUFFIX):
                if not os.path.lexists(str(path).removesuffix(SUFFIX)):
                    self._problem(FAILED, _shown(path), "its capture is gone; delete or restore it")
            elif path.name not in exported and (
                path.name.lower().endswith(_CAPTURE_ENDINGS)
                or (settings and path in settings.entries)
                or os.path.exists(f"{path}{SUFFIX}")
                or (not (settings and str(path) in settings.dumps) and looks_like_capture(path))
            ):
                yield path

    def _job(self, path: Path) -> Job | None:
        settings = self._config(path.parent)
        if settings and settings.error:
            return None
        own = settings and settings.entries.get(path)
        entry = own.then(self._flags) if own else self._flags
        return Job(str(path), _shown(path), entry, self._fail_on, self._update)

    def _audit(self, settings: _Config) -> None:
        name = _shown(settings.path)
        if settings.error:
            self._problems.append(Result(name, ERROR, [settings.error]))
        for pattern, matches in settings.matches.items():
            # A capture that has a nearer ledtrace.toml takes nothing from this one.
            if not any(self._configs.get(each.parent, settings) is settings for each in matches):
                cause = (
                    "only captures that a nearer ledtrace.toml governs" if matches else "nothing"
                )
                self._problem(FAILED, name, f"the pattern '{pattern}' matches {cause}")
