"""Asks the real sigrok-cli to load each decoder and to decode a generated capture with it."""

import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from ledtrace.encoders import encoder

from ..detect.request import Request, chip_named
from ..errors import LedtraceError
from ..playback.decoding import Decoding
from ..reports.tables import jsonl
from ..support.terminal import Painter, printable
from ..view import installation
from ..view.locations import find_program, how_to_install

_TIMEOUT = 60


def run(args: Namespace) -> int:
    program = find_program("sigrok-cli")
    folder = installation.user_folder()
    if program is None:
        count = len(installation.installed(folder))
        raise LedtraceError(
            "sigrok-cli is not on PATH, so the decoders cannot be tried; "
            f"{how_to_install('sigrok-cli')}. PulseView does not need it, and {count} decoders are "
            f"in {folder}"
        )
    version = _sigrok(program, "--version").stdout.partition("\n")[0]
    print(printable(f"{version} at {program}"))
    paint, failures = Painter(sys.stdout), 0
    listing = _sigrok(program, "-L")
    listed = {line.split()[0] for line in listing.stdout.splitlines() if line.strip()}
    with tempfile.TemporaryDirectory() as scratch:
        for name in installation.decoder_files():
            if name in listed:
                problem = _trial(program, name, Path(scratch))
            else:
                problem = _why_missing(name, listing.stderr, folder)
            failures += problem is not None
            verdict = paint("FAILS", "error") if problem else paint("ok   ", "good")
            print(f"{verdict} {name:<13} {printable(problem or 'loads and decodes correctly')}")
    if failures:
        raise LedtraceError(f"{failures} decoders do not work in sigrok-cli")
    return 0


def _sigrok(*command: str) -> "subprocess.CompletedProcess[str]":
    try:
        return subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", timeout=_TIMEOUT
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise LedtraceError(f"cannot run sigrok-cli: {error}") from None


def _why_missing(name: str, complaints: str, folder: Path) -> str:
    for line in complaints.splitlines():
        if f" {name}:" in line or f" {name} " in line:
            return f"does not load ({line.strip()}); run ledtrace install again"
    places = [folder, *map(Path, filter(None, [os.environ.get("SIGROKDECODE_DIR")]))]
    if any((place / name).is_dir() for place in places):
        return "is installed, but this sigrok-cli does not look there; set SIGROKDECODE_DIR to it"
    return f"is not in {' or '.join(map(str, places))}; run ledtrace install"


def _trial(program: str, name: str, scratch: Path) -> str | None:
    model = chip_named(name.removesuffix("_pins"))
    path = scratch / f"{name}.sr"  # sigrok's versions differ in how they read a VCD
    encoder(model.name).fault("pwm-frequency").save(path)  # every chip has that one
    roles = [pin.role for pin in model.pins if not pin.optional]
    stacked = len(roles) > 1 and name == model.name
    with Decoding(path, Request(model.name), lambda _: None) as decoding:
        (device,) = decoding.devices
        if stacked:
            device.channels = {role: device.channels[role] for role in roles}
        bindings = "".join(f":{role}={role.upper()}" for role in device.channels)
        expected = "".join(jsonl(decoding.batches()))
    stack = f"i2c{bindings},{name}" if stacked else name + bindings
    result = _sigrok(program, "-i", str(path), "-P", stack, "-B", f"{name}=jsonl")
    if result.stderr.strip():
        return (
            f"fails when run ({result.stderr.strip().splitlines()[0]}); run ledtrace install again"
        )
    if result.stdout != expected:
        return "decodes differently from this ledtrace, so is another version; run ledtrace install"
    return None
