"""What the commands that read captures share."""

from argparse import Namespace

from ..selection import Request


def request(args: Namespace) -> Request:
    pins = {role.lower(): channel for role, channel in args.pin}
    return Request(args.chip, pins, dict(args.option), args.samplerate, args.threshold)
