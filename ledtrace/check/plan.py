"""Finds the captures under the given paths, and the settings for each."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..playback.inputs import looks_like_capture
from ..readers.saleae import channel_files
from .config import Entry
from .inspection import ERROR, FAILED, Job, Result
from .paths import absolute, nearest, shown
from .settings import TomlFile, is_ours
from .stored import SUFFIX

# A file with such a name is checked whatever is in it, so a damaged capture is not passed over.
_CAPTURE_ENDINGS = (".vcd", ".vcd.gz", ".sr", ".csv", ".csv.gz", ".dsl", ".sal")


class Planner:
    """Turns paths into jobs. `flags` are the settings from the command line."""

    def __init__(self, flags: Entry, fail_on: str, update: bool) -> None:
        self._flags = flags
        self._fail_on = fail_on
        self._update = update
        self._nearest: dict[Path, Path | None] = {}  # by folder
        self._firsts: dict[str, Path] = {}  # by shared result
        self._loaded: dict[Path, TomlFile] = {}
        self.problems: list[Result] = []

    def plan(self, paths: Sequence[str]) -> tuple[list[Job], list[Result]]:
        """The captures to check, and what is wrong before any is read."""
        jobs = [job for path in self.captures(paths) if (job := self._job(path))]
        for each in self._loaded.values():
            self._audit(each)
        return jobs, self.problems

    def captures(self, paths: Sequence[str]) -> list[Path]:
        """The files among these paths, and the captures in the folders."""
        captures: dict[Path, None] = {}
        for given in paths:
            path = absolute(given)
            if path.is_dir():
                found = list(self._walk(path, set()))
                if not found:
                    self._problem(ERROR, given, "no captures found in this folder")
            else:
                found = [] if is_ours(path) and len(paths) > 1 and path.exists() else [path]
            captures |= dict.fromkeys(found)
        if not captures and not self.problems:
            self._problem(ERROR, paths[0], "no captures found among these files")
        return list(captures)

    def _problem(self, status: str, name: str, text: str) -> None:
        self.problems.append(Result(name, status, [f"{name}: {text}"]))

    def _settings(self, folder: Path) -> TomlFile | None:
        if folder not in self._nearest:
            path = self._nearest[folder] = nearest(folder)
            if path and path not in self._loaded:
                self._loaded[path] = TomlFile(path)
        path = self._nearest[folder]
        return self._loaded[path] if path else None

    def _walk(self, folder: Path, above: set[Path]) -> Iterator[Path]:
        try:
            children = sorted(x for x in folder.iterdir() if not x.name.startswith("."))
            exported = channel_files(folder)
        except OSError as error:
            self._problem(ERROR, shown(folder), f"cannot be read: {error.strerror}")
            return
        if exported:
            yield folder
        settings = self._settings(folder)
        for path in children:
            if path.is_dir():
                if path.resolve() not in above:  # a link may lead back up
                    yield from self._walk(path, above | {folder.resolve()})
            elif settings and str(path) in settings.results:
                continue
            elif path.name.endswith(SUFFIX):
                if not os.path.lexists(str(path).removesuffix(SUFFIX)):
                    self._problem(FAILED, shown(path), "its capture is gone; delete or restore it")
            elif path.name not in exported and (
                path.name.lower().endswith(_CAPTURE_ENDINGS)
                or (settings and path in settings.entries)
                or os.path.exists(f"{path}{SUFFIX}")
                or (not (settings and str(path) in settings.dumps) and looks_like_capture(path))
            ):
                yield path

    def _job(self, path: Path) -> Job | None:
        settings = self._settings(path.parent)
        if settings and settings.error:
            return None
        own = settings and settings.entries.get(path)
        entry = own.then(self._flags) if own else self._flags
        result, update = entry.expected or f"{path}{SUFFIX}", self._update
        if settings and entry.expected and update:
            if result not in self._firsts:
                self._firsts[result] = settings.first_to_expect(result)
            update = path == self._firsts[result]
        return Job(
            str(path), shown(path), entry, self._fail_on, update, result, shown(Path(result))
        )

    def _audit(self, settings: TomlFile) -> None:
        name = shown(settings.path)
        if settings.error:
            self.problems.append(Result(name, ERROR, [settings.error]))
        for pattern, matches in settings.matches.items():
            # A capture that has a nearer ledtrace.toml takes nothing from this one.
            if not any(
                self._nearest.get(x.parent, settings.path) == settings.path for x in matches
            ):
                cause = (
                    "only captures that a nearer ledtrace.toml governs" if matches else "nothing"
                )
                self._problem(FAILED, name, f"the pattern '{pattern}' matches {cause}")
