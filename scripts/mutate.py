"""Changes limits and table entries at random, one at a time, and lists those that no test notices.

    python scripts/mutate.py [COUNT] [SEED]

It works on a copy. The generated captures and docs are left out of the run: they would notice any
change, but they come from our own output.
"""

import ast
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CORE = Path("decoders/common/ledtrace_core")
TABLES = ("chips/**/*.py", "diagnosis/**/*.py")
Number = tuple[Path, ast.Constant]


def constants(path: Path) -> Iterator[Number]:
    """The numbers in a module's tables and formulas: all that is outside its classes."""
    for statement in ast.parse((ROOT / path).read_bytes()).body:
        if not isinstance(statement, ast.ClassDef):
            cache = [y for x in getattr(statement, "decorator_list", ()) for y in ast.walk(x)]
            for node in (each for each in ast.walk(statement) if each not in cache):
                if isinstance(node, ast.Constant) and type(node.value) in (int, float):
                    yield path, node


def changed(text: bytes, node: ast.Constant) -> tuple[bytes, str]:
    value = node.value
    assert isinstance(value, int | float)
    new = value ^ 1 if isinstance(value, int) and value < 20 else type(value)(value * 1.1 or 1)
    lines = text.splitlines(keepends=True)
    line = lines[node.lineno - 1]
    lines[node.lineno - 1] = line[: node.col_offset] + b"%r" % new + line[node.end_col_offset :]
    return b"".join(lines), f"{value} -> {new} in {line.decode().strip()}"


def tests_pass(copy: Path) -> bool:
    tests = [f"tests/core/{name}" for name in ("chips", "diagnosis", "registers", "signals")]
    command = [sys.executable, "-B", "-m", "pytest", "-xq", "-k", "not sigrok", *tests]
    environment = os.environ | {"PYTHONPATH": str(copy / CORE.parent)}
    return not subprocess.run(command, cwd=copy, env=environment, capture_output=True).returncode


def main(count: int = 100, seed: int = 0) -> None:
    modules = sorted(path.relative_to(ROOT) for x in TABLES for path in (ROOT / CORE).glob(x))
    numbers = [number for path in modules for number in constants(path)]
    chosen = random.Random(seed).sample(numbers, min(count, len(numbers)))
    survivors = 0
    with tempfile.TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns(".*", "__pycache__")
        copy = shutil.copytree(ROOT, Path(folder, "copy"), ignore=ignored)
        if not tests_pass(copy):
            sys.exit("the tests fail with nothing changed")
        for path, node in chosen:
            original = (copy / path).read_bytes()
            text, what = changed(original, node)
            (copy / path).write_bytes(text)
            if tests_pass(copy):
                survivors += 1
                print(f"{path.relative_to(CORE)}:{node.lineno}: {what}", flush=True)
            (copy / path).write_bytes(original)
    print(f"{survivors} of {len(chosen)} changes went unnoticed, out of {len(numbers)} numbers")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
