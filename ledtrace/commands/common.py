"""What the commands that read captures share."""

from argparse import Namespace

from ..detect.request import Request
from ..errors import LedtraceError
from ..reports.window import Window


def request(args: Namespace) -> Request:
    pins = {role.lower(): channel for role, channel in args.pin}
    more = (args.samplerate, args.threshold, args.registers, args.device)
    return Request(args.chip, pins, dict(args.option), *more)


def window(args: Namespace) -> Window:
    if not 0 <= args.start < args.end:
        raise LedtraceError("--from must be before --to, and neither can be negative")
    return Window(args.start, args.end)
