import gc
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import seeds  # noqa: F401, as it must choose the first seed before the workers start
from hosts import jsonl
from hypothesis import HealthCheck, Phase, settings

pytest.register_assert_rewrite("boundaries")

# HYPOTHESIS_PROFILE=long looks much harder, with a new seed each time, and shrinks what fails.
_common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile(
    "quick", max_examples=100, derandomize=True, phases=[Phase.generate], **_common
)
settings.register_profile("long", max_examples=5000, derandomize=False, **_common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


# As in the command. With thousands of tests in memory, each collection of garbage is slow.
gc.set_threshold(200_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(*programs): fails in CI without them, else skips")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        for program in mark.args:
            if not shutil.which(program):
                give_up = pytest.fail if os.environ.get("CI") else pytest.skip
                give_up(f"{program} is not installed; scripts/test installs it")


def _folder(variable, contents):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to a folder of {contents}")
    return Path(os.environ[variable]).resolve()


@pytest.fixture
def dumps():
    """Finds a real capture by a pattern."""
    folder = _folder("SIGROK_DUMPS", "sigrokproject/sigrok-dumps")
    return lambda pattern: min(folder.rglob(pattern))


@pytest.fixture
def exports():
    return _folder("CAPTURE_EXPORTS", "the real exports that docs/formats.md names")


@pytest.fixture
def read(tmp_path):
    """Decodes a text, which it keeps in the file `log`."""

    def run(text, *flags, encoding="utf-8"):
        (tmp_path / "log").write_bytes(text.encode(encoding))
        outcome = jsonl(tmp_path / "log", *flags)
        # The folder's name has numbers, which must not pass for those of a remark.
        return replace(outcome, err=outcome.err.replace(f"{tmp_path}{os.sep}", ""))

    return run
