"""Installs the project as users do, and runs it away from the checkout."""

import os
import shutil
import sys
import sysconfig
import venv
import zipfile

import pytest
from hosts import ROOT, process, sigrok

pytestmark = pytest.mark.needs("git", "sigrok-cli")

NOT_SOURCE = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "captures")


def succeeds(*command, **settings):
    outcome = process(*command, **settings)
    assert outcome.status == 0, outcome.out + outcome.err
    return outcome.out


def package(kind, folder):
    """What to give pip."""
    source = shutil.copytree(ROOT, folder / "source", ignore=NOT_SOURCE)
    if kind == "git":
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (
            ["init"],
            ["add", "."],
            [*identity, "commit", "--no-gpg-sign", "-m", "All"],
        ):
            succeeds("git", *command, cwd=source)
        return f"git+{source.as_uri()}"
    succeeds(sys.executable, "-m", "build", "--no-isolation", f"--{kind}", source)
    (built,) = (source / "dist").iterdir()
    return built


def install(what, folder, own_dependencies):
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    flags = [] if own_dependencies else ["--no-deps"]
    succeeds(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", *flags, what
    )
    if not own_dependencies:
        # Ours lends numpy and the rest. Its link to the checkout is a .pth, which is not followed.
        (site,) = folder.glob("lib/*/site-packages")
        (site / "lent.pth").write_text(sysconfig.get_path("purelib"))
    return python


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_every_command_works_once_installed(kind, tmp_path):
    built = package(kind, tmp_path)
    python = install(built, tmp_path / "env", own_dependencies=kind == "wheel")
    if kind == "wheel":
        with zipfile.ZipFile(built) as wheel:
            tops = {name.partition("/")[0] for name in wheel.namelist() if "dist-info" not in name}
        assert tops == {"ledtrace", "ledtrace_core"}
    shutil.rmtree(tmp_path / "source")
    away = {"cwd": tmp_path, "env": {x: y for x, y in os.environ.items() if x != "PYTHONPATH"}}

    def ledtrace(call):
        return succeeds(python.with_name("ledtrace"), *call.split(), **away)

    where = succeeds(python, "-c", "import ledtrace_core as x; print(x.__file__)", **away)
    assert where.startswith(str(tmp_path))
    ledtrace("encode ktd2801 detect code=127 -o a.sr")
    assert "LED 10.0 mA" in ledtrace("decode a.sr")
    assert "1 passed" in ledtrace("check a.sr")
    ledtrace("plot a.sr -o a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    ledtrace("install --dir decoders")
    flags = ["-i", tmp_path / "a.sr", "-P", "ktd2801:ctrl=CTRL"]
    assert "LED 10.0 mA" in sigrok(*flags, decoders=tmp_path / "decoders")
    if kind == "wheel":
        users_code_type_checks(python, tmp_path)


def users_code_type_checks(python, folder):
    (folder / "mine.py").write_text(
        """import ledtrace
from ledtrace.encoders import ktz8869
from ledtrace.events import Level

ktz8869.Encoder().on().bias(5.5, -5.4).current("20").save("a.vcd")
for event in ledtrace.decode("a.vcd"):
    if isinstance(event, Level):
        print(event.setpoint_ma + 1, event.current_ma + 1)
"""
    )
    mypy = [sys.executable, "-m", "mypy", "--strict", "--python-executable", python, "mine.py"]
    errors = [x for x in process(*mypy, cwd=folder).out.splitlines() if ": error:" in x]
    assert [x.split(":")[1] for x in errors] == ["5", "8"], errors
