"""What `--help` adds if a chip is named: its pins, options and steps, from their own tables."""

import textwrap
from collections.abc import Iterable, Sequence

from ledtrace.encoders import encoder
from ledtrace.encoders.base import STRICT
from ledtrace.encoders.steps import steps_of
from ledtrace_core.base import units
from ledtrace_core.base.options import Option

_WIDTH = 79


def chip_help(name: str, encodes: bool) -> str:
    """If the command `encodes`, the options include the encoder's own."""
    kind, title = type(encoder(name)), name.upper()
    pins = [(pin.role, pin.about + " (optional)" * pin.optional) for pin in kind.model.pins]
    options = list(_described(kind.model.options))
    if encodes:
        options += _described([*kind.extra_options, STRICT])
        options += [
            (x, f"A time in the waveform (default: {units.duration(y)})")
            for x, y in kind.default_timing.items()
        ]
    steps = [(step.example, step.about) for step in steps_of(kind).values()]
    return "\n\n".join(
        [
            _section(f"{title}'s pins", pins),
            _section(f"{title}'s options, for --option KEY=VALUE", options),
            _section(f"{title}'s steps, for ledtrace encode {name}", steps),
        ]
    )


def _described(options: Iterable[Option]) -> Iterable[tuple[str, str]]:
    for option in options:
        default = f" (default: {option.default})" if option.default != "" else ""
        yield option.name, f"{option.about}. It takes {option.expected}{default}"


def _section(title: str, rows: Sequence[tuple[str, str]]) -> str:
    column = max(len(name) for name, _ in rows) + 4
    lines = [
        textwrap.fill(
            about, _WIDTH, initial_indent=f"  {name}".ljust(column), subsequent_indent=" " * column
        )
        for name, about in rows
    ]
    return "\n".join([f"{title}:", *lines])
