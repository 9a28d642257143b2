"""Finds sigrok's programs, whose installers for Windows and macOS leave them off the path."""

import os
import shutil
import sys

_WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMW6432", "PROGRAMFILES(X86)")


def find_program(title: str) -> str | None:
    """The path of "PulseView" or "sigrok-cli", or None if it is not installed."""
    name = title.lower()
    places = [name]
    for variable in _WINDOWS_FOLDERS:
        if variable in os.environ:
            places.append(os.path.join(os.environ[variable], "sigrok", title, f"{name}.exe"))
    places.append(f"/Applications/{title}.app/Contents/MacOS/{name}")
    return next(filter(None, map(shutil.which, places)), None)


def how_to_install(title: str) -> str:
    if sys.platform == "linux":
        return f"install it (Debian: apt install {title.lower()})"
    return "install it from sigrok.org/wiki/Downloads"
