"""`ledtrace vectors`: writes a chip's test vectors, with their manifest and their settings."""

import io
import json
import os
from argparse import Namespace
from pathlib import Path

from ledtrace.encoders.vectors import Vector, vectors

from ..detect.request import chip_named
from ..errors import LedtraceError
from ..support.files import atomic_write
from ..support.terminal import printable


def run(args: Namespace) -> int:
    chip = chip_named(args.chip).name
    made = list(vectors(chip))
    files = {vector.file: _vcd(vector) for vector in made}
    files["ledtrace.toml"] = "\n".join(_settings(chip, vector) for vector in made).encode()
    files["vectors.json"] = _manifest(made).encode()
    _write(Path(args.output), files)
    width = max(len(vector.file) for vector in made)
    for vector in made:
        value = vector.row.words(vector.value, 1)
        print(f"{vector.file:<{width}}  {value:>10}  {_result(vector)}")
    print(printable(f"{len(made)} vectors, vectors.json and ledtrace.toml are in {args.output}"))
    return 0


def _result(vector: Vector) -> str:
    if vector.legal:
        return "legal"
    return f"breaks {vector.rule}" if vector.rule else "means something else, and breaks no rule"


def _vcd(vector: Vector) -> bytes:
    stream = io.BytesIO()
    vector.waveform.write_vcd(stream)
    return stream.getvalue()


def _settings(chip: str, vector: Vector) -> str:
    """A legal vector must not break its row's rule, even where that is only a warning."""
    lines = ["[[capture]]", f'files = "{vector.file}"', f'chip = "{chip}"']
    if vector.row.rule:
        lines.append(f'{"deny" if vector.legal else "expect"} = ["{vector.row.rule}"]')
    return "\n".join(lines) + "\n"


def _manifest(made: list[Vector]) -> str:
    entries = [
        {
            "file": vector.file,
            "name": vector.row.symbol,
            "value": vector.value,
            "unit": vector.row.unit,
            "legal": vector.legal,
            "rule": vector.rule,
        }
        for vector in made
    ]
    return json.dumps({"vectors": entries}, indent=1) + "\n"


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """Write all the files or none. One that is there already must be the same, and is left."""
    new = {}
    for name, data in files.items():
        if not os.path.lexists(path := folder / name):
            new[path] = data
        elif not path.is_file() or path.read_bytes() != data:
            raise LedtraceError(
                f"{path} would be overwritten, so nothing was written; choose another folder"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LedtraceError(f"cannot make the folder {folder}: {error.strerror}") from None
    try:
        for path, data in new.items():
            with atomic_write(path) as stream:
                stream.write(data)
    except BaseException:
        for path in filter(os.path.lexists, new):
            path.unlink()
        raise
