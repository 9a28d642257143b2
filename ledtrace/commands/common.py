"""What the commands that read captures share."""

from argparse import Namespace

from ..detect.request import Request


def request(args: Namespace) -> Request:
    pins = {role.lower(): channel for role, channel in args.pin}
    more = (args.samplerate, args.threshold, args.registers, args.device)
    return Request(args.chip, pins, dict(args.option), *more)
