"""Self-contained decoder folders, and putting them where sigrok looks."""

import os
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import ledtrace_core

from .. import __version__
from ..errors import LedtraceError
from ..support.files import atomic_write

# Marks a folder as ours to replace or remove. It starts with the folder's name, so that a copy
# which someone has renamed is theirs.
MARKER = "ledtrace-version.txt"


def user_folder() -> Path:
    """Where libsigrokdecode looks for this user's decoders. It asks GLib, also on macOS."""
    base = os.environ.get("XDG_DATA_HOME")
    if not base and sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or str(Path.home() / "AppData" / "Local")
    return Path(base or Path.home() / ".local" / "share") / "libsigrokdecode" / "decoders"


def dsview_folder() -> Path:
    """DSView has one decoder folder, which it finds from where its program is."""
    usual = ["/Applications/DSView.app/Contents/MacOS/DSView"] + [
        os.path.join(os.environ[variable], "DSView", "DSView.exe")
        for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)")
        if variable in os.environ
    ]
    for program in filter(None, map(shutil.which, ["DSView", "dsview", *usual])):
        beside = Path(program).resolve().parent
        share = beside.parent / "share"
        places = [beside / "decoders"] * (sys.platform != "linux")
        places += [share / "DSView" / "decoders", share / "libsigrokdecode4DSL" / "decoders"]
        for place in filter(Path.is_dir, places):
            return place
    raise LedtraceError(
        "DSView's decoder folder was not found; put DSView on PATH, or give the folder that holds "
        "its own decoders with --dir"
    )


def decoder_files() -> dict[str, dict[str, bytes]]:
    """For each decoder, the contents of its folder by relative path."""
    core = Path(ledtrace_core.__file__).parent
    # Round the core in a checkout; inside this package in a wheel.
    root = (
        core.parents[1] if core.parent.name == "common" else Path(__file__).parents[1] / "decoders"
    )
    shared = {
        f"ledtrace_core/{path.relative_to(core).as_posix()}": path.read_bytes()
        for path in sorted(core.rglob("*.py"))
    }
    return {
        pd.parent.name: {path.name: path.read_bytes() for path in sorted(pd.parent.glob("*.py"))}
        | {MARKER: f"{pd.parent.name} from ledtrace {__version__}, GPL-2.0-or-later\n".encode()}
        | shared
        for pd in sorted(root.glob("*/pd.py"))
    }


def is_ours(folder: Path) -> bool:
    try:
        marker = (folder / MARKER).read_bytes()
    except OSError:
        return False
    return not folder.is_symlink() and marker.startswith(os.fsencode(f"{folder.name} "))


def installed(target: Path) -> list[Path]:
    return sorted(filter(is_ours, target.iterdir())) if target.is_dir() else []


def install(target: Path) -> list[str]:
    decoders = decoder_files()
    foreign = [x for x in decoders if os.path.lexists(target / x) and not is_ours(target / x)]
    if foreign:
        raise LedtraceError(
            f"{target} has {', '.join(foreign)}, which ledtrace did not install; nothing was "
            "changed. Move that away, or choose another --dir"
        )
    try:
        target.mkdir(parents=True, exist_ok=True)
        with _scratch_folder(target) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            for name, files in decoders.items():
                for relative, content in files.items():
                    (new / name / relative).parent.mkdir(parents=True, exist_ok=True)
                    (new / name / relative).write_bytes(content)
            old.mkdir()
            moves = [(folder, old / folder.name) for folder in installed(target)]
            _move_all(moves + [(new / name, target / name) for name in decoders])
    except OSError as error:
        rights = "; run this as an administrator" if isinstance(error, PermissionError) else ""
        raise LedtraceError(f"cannot install into {target}: {error.strerror}{rights}") from None
    return list(decoders)


@contextmanager
def _scratch_folder(target: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, what is moved out of that keeps its owner-only rights."""
    folder = target / f".ledtrace-{os.urandom(6).hex()}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """All of them, or none."""
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise


def remove(target: Path) -> list[str]:
    try:
        folders = installed(target)
        for folder in folders:
            shutil.rmtree(folder)
    except OSError as error:
        raise LedtraceError(f"cannot remove from {target}: {error.strerror}") from None
    return [folder.name for folder in folders]


def write_zip(path: str) -> list[str]:
    if not path.lower().endswith(".zip"):
        raise LedtraceError(f"cannot write {path}: the name must end in .zip")
    decoders = decoder_files()
    with atomic_write(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, files in decoders.items():
            for relative, content in files.items():
                info = zipfile.ZipInfo(f"{name}/{relative}")
                info.external_attr = 0o100644 << 16
                archive.writestr(info, content, zipfile.ZIP_DEFLATED)
    return list(decoders)
