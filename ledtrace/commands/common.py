"""What the commands that read captures share."""

from argparse import Namespace

from ..check.paths import absolute, nearest, shown
from ..detect.request import Request
from ..errors import LedtraceError
from ..reports.window import Window
from ..support.terminal import say


def request(args: Namespace) -> Request:
    """Return what the selection flags ask for."""
    pins = {role.lower(): channel for role, channel in args.pin}
    more = (args.samplerate, args.threshold, args.registers, args.device)
    return Request(args.chip, pins, dict(args.option), *more)


def request_for(capture: str, args: Namespace) -> Request:
    """Return what the flags ask for, or with none, what the capture's ledtrace.toml does."""
    flags, path = request(args), absolute(capture)
    found = nearest(path.parent) if flags == Request() and capture != "-" else None
    if found is None:
        return flags
    if found not in args.settings:  # a batch of captures reads each file once
        from ..check.settings import TomlFile

        args.settings[found] = TomlFile(found)
        if error := args.settings[found].error:
            say(f"{error}; going on without that file")
    settings = args.settings[found]
    taken = settings.entries[path].request() if path in settings.entries else flags
    if taken != flags:
        say(f"{capture}: took {taken.flags()} from {shown(found)}")
    return taken


def window(args: Namespace) -> Window:
    if not 0 <= args.start < args.end:
        raise LedtraceError("--from must be before --to, and neither can be negative")
    return Window(args.start, args.end)
