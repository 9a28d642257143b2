"""Fills the tables in docs/ from the tables in the code.

    python scripts/make_docs.py [FOLDER]

A table goes between `<!-- generated: NAME ARGUMENTS -->` and `<!-- end -->`.
"""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from pathlib import Path

from ledtrace.commands.rules import by_name, wordings
from ledtrace.detect.log import MOST_LINES
from ledtrace.detect.waveform import MOST_CHANNELS
from ledtrace.encoders import encoder
from ledtrace.logs.records import MOST_OCTETS
from ledtrace.readers import limits
from ledtrace_core import chips
from ledtrace_core.base import units
from ledtrace_core.base.rules import SEVERITIES
from ledtrace_core.chips import ktd3156b
from ledtrace_core.chips.kac3303dn import datasheet as kac3303dn
from ledtrace_core.registers.map import Register

_SECTION = re.compile(r"(<!-- generated: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[str(cell).replace("|", "\\|") for cell in row] for row in [header, *rows]]
    lines.insert(1, ["---"] * len(header))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def pins(chip: str) -> str:
    model = chips.named(chip)
    roles = [(f"`{x.role}`", x.about + " (optional)" * x.optional) for x in model.pins]
    options = [(f"`{x.name}`", x.about, x.default, x.expected) for x in model.options]
    text = table(["Role", "Pin"], roles) + "\n"
    text += table(["Option", "Meaning", "Default", "Takes"], options)
    if model.has_bus:
        text += (
            "\n`glitch_ns` at its default filters SCL and SDA only; any other value, every pin. "
            "Enable pins always lose pulses under 1 µs.\n"
        )
    return text


def timing(chip: str) -> str:
    rows = [
        [row.symbol, *(row.words(x, 0) if x else "" for x in (row.minimum, row.maximum))]
        for row in chips.named(chip).timing
    ]
    return table(["Timing", "Least", "Most"], rows)


def _fields(register: Register) -> str:
    names = []
    # The fields that differ only in the number of their string are named together.
    for _, group in groupby(register.fields, lambda x: re.sub(r"^LED\d", "", x.name)):
        first, *more = group
        bits = f"{first.msb}:{more[-1].lsb}" if more else first.bits()
        names.append(f"{bits} {first.name}" + (f" to {more[-1].name}" if more else ""))
    return ", ".join(names)


def _register_rows(chip: str) -> list[list[str]]:
    sheet = chips.named(chip).sheet
    assert sheet is not None
    return [
        [
            f"0x{x.address:02X} {x.name}" + " (read-only)" * (not x.writable),
            f"0x{x.reset:02X}",
            _fields(x),
        ]
        for x in sheet.registers.values()
    ]


def registers(chip: str, like: str = "") -> str:
    """The register map, without the rows that are the same on the chip that it is `like`."""
    same = _register_rows(like) if like else []
    rows = [row for row in _register_rows(chip) if row not in same]
    pointer = f"\n`ledtrace explain {chip}` lists what each value of a field means.\n"
    return table(["Register", "Reset", "Bits and fields"], rows) + pointer


def _grouped(text: str) -> str:
    return text.replace("KTD3122, KTZ8869, KTZ8866", "I²C").replace("KTZ8869, KTZ8866", "KTZ886x")


def rules(severity: str) -> str:
    """A rule whose severity depends on the chip is listed under the worst."""
    rows = []
    for name, each in by_name().items():
        severities = [rule.severity for rule in each.values()]
        if min(severities, key=SEVERITIES.index) == severity:
            names = [
                x.upper() + ("" if y.severity == severity else f" ({y.severity})")
                for x, y in each.items()
            ]
            is_common = severities.count(severity) == len(chips.NAMES)
            cells = [
                "All" if is_common else ", ".join(names),
                "<br>".join(wordings(each, "meaning")),
            ]
            rows.append([f"`{name}`", *map(_grouped, cells)])
    return table(["Rule", "Chips", "When"], rows)


def encoder_times() -> str:
    def times(name: str) -> str:
        return ", ".join(f"`{x}` {units.duration(y)}" for x, y in encoder(name).timing.items())

    alike = groupby(chips.NAMES, times)
    return table(["Chip", "Defaults"], [(", ".join(x).upper(), text) for text, x in alike])


def pulse_currents() -> str:
    codes = range(len(kac3303dn.CURRENTS_MA))
    return table(["Code", *map(str, codes)], [["mA", *kac3303dn.CURRENTS_MA]])


def dimming_modes() -> str:
    rows = [
        (
            number,
            units.percent(mode.threshold),
            units.frequency(mode.output_hz) if mode.output_hz else "The input's",
            units.percent(mode.least_duty),
        )
        for number, mode in ktd3156b.MODES.items()
    ]
    return table(["`mode`", "Threshold", "Output frequency below it", "Least duty"], rows)


def file_limits() -> str:
    rows = [
        ("Channels in a VCD, counting each bit", f"{limits.MOST_CHANNELS:,}"),
        ("Channels in other formats", f"{limits.MOST_COLUMNS:,}"),
        ("Channels that detection looks at", MOST_CHANNELS),
        ("A name in a VCD", f"{limits.MOST_NAME_LENGTH:,} letters"),
        ("A line", f"{limits.MOST_LINE_BYTES >> 20} MiB"),
        ("A VCD's header", f"{limits.MOST_HEADER_BYTES >> 20} MiB"),
        ("A CSV's header", f"{limits.MOST_CSV_HEADER_LINES} lines"),
        ("An archive's metadata", f"{limits.MOST_METADATA_BYTES >> 20} MiB"),
        ("A chunk of a `.sal`", f"{limits.MOST_CHUNK_BYTES >> 20} MiB"),
        ("A transfer in a log", f"{MOST_OCTETS:,} bytes"),
        ("Buses, GPIO and PWM lines in a log", f"{MOST_LINES:,}"),
        ("An archive's members", f"{limits.MOST_MEMBERS:,}"),
        ("Edges in CSV or Saleae binary", f"{limits.MOST_LISTED_EDGES:,}"),
        ("Samples", f"2^{limits.MOST_SAMPLES.bit_length() - 1}"),
    ]
    return table(["What", "At most"], rows)


SECTIONS: dict[str, Callable[..., str]] = {
    "pins": pins,
    "timing": timing,
    "registers": registers,
    "rules": rules,
    "encoder-times": encoder_times,
    "pulse-currents": pulse_currents,
    "dimming-modes": dimming_modes,
    "limits": file_limits,
}


def fill(section: re.Match[str]) -> str:
    name, *arguments = section[2].split()
    return f"{section[1]}\n{SECTIONS[name](*arguments)}\n{section[3]}"


def main(folder: Path) -> None:
    for page in folder.rglob("*.md"):
        page.write_bytes(_SECTION.sub(fill, page.read_text("utf-8")).encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1] / "docs")
