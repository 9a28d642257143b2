import os
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from hosts import CAPTURES, ROOT, ledtrace, process, sigrok

from ledtrace.view import installation

NAMES = sorted(
    [
        "ktd2801",
        "kac3303dn",
        "ktd3156b",
        "ktd3122",
        "ktz8869",
        "ktd3122_pins",
        "ktz8869_pins",
        "ktz8866",
        "ktz8866_pins",
    ]
)
needs_sigrok = pytest.mark.needs("sigrok-cli")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.delenv("SIGROKDECODE_DIR", raising=False)
    return tmp_path / "data" / "libsigrokdecode" / "decoders"


def tree(folder):
    return {x.relative_to(folder): x.read_bytes() for x in folder.rglob("*") if x.is_file()}


@needs_sigrok
def test_sigrok_lists_them_all_with_no_error_line(folder):
    assert ledtrace("install").status == 0
    assert sorted(os.listdir(folder)) == NAMES
    listing = process("sigrok-cli", "-L")
    assert listing.err == ""
    assert all(f"\n  {name} " in listing.out for name in [*NAMES, "i2c", "ds1307"])


@needs_sigrok
@pytest.mark.parametrize(
    "name, capture, stack",
    [
        ("ktd2801", "ktd2801/linux.vcd", "{}:ctrl=CTRL"),
        ("kac3303dn", "kac3303dn/pwm.vcd", "{}:en=EN"),
        ("ktd3156b", "ktd3156b/mode-1.vcd", "{}:pwm=PWM"),
        ("ktd3122", "ktd3122/pins.vcd", "i2c:scl=SCL:sda=SDA,{}"),
        ("ktz8869", "ktz8869/boot.vcd", "i2c:scl=SCL:sda=SDA,{}"),
        ("ktd3122_pins", "ktd3122/pins.vcd", "{}:scl=SCL:sda=SDA"),
        ("ktz8869_pins", "ktz8869/boot.vcd", "{}:scl=SCL:sda=SDA"),
    ],
)
def test_one_folder_from_the_zip_works_alone(name, capture, stack, tmp_path):
    assert ledtrace("install", "--zip", tmp_path / "a.zip").status == 0
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(
            tmp_path / "one", [x for x in archive.namelist() if x.startswith(f"{name}/")]
        )
    flags = ["-P", stack.format(name), "-A", f"{name}=level"]
    assert " mA" in sigrok("-i", CAPTURES / capture, *flags, decoders=tmp_path / "one")


@needs_sigrok
@pytest.mark.parametrize("copied", [["common", *NAMES], ["common", "ktz8869"]])
def test_folders_that_are_copied_by_hand_work_beside_the_stock_ones(copied, folder):
    for name in copied:
        shutil.copytree(ROOT / "decoders" / name, folder / name)
    stack = ["-P", "i2c:scl=SCL:sda=SDA,ktz8869", "-P", "i2c:scl=SCL:sda=SDA,ds1307"]
    outcome = process("sigrok-cli", "-i", CAPTURES / "ktz8869" / "boot.vcd", *stack)
    assert outcome.err == "" and "ktz8869-1: LED " in outcome.out


@needs_sigrok
def test_a_folder_that_is_copied_without_the_core_says_so(folder):
    for name in NAMES:
        shutil.copytree(ROOT / "decoders" / name, folder / name)
    complaints = process("sigrok-cli", "-L").err.splitlines()
    for name in NAMES:
        (line,) = [x for x in complaints if f"decoder {name}:" in x]
        assert "common/ledtrace_core" in line and str(folder / "common") in line


def test_upgrade_and_removal_touch_only_our_own(tmp_path):
    target = tmp_path / "elsewhere"
    (target / "theirs").mkdir(parents=True)
    (target / "theirs" / "pd.py").write_text("theirs")
    theirs = tree(target)
    ledtrace("install", "--dir", target)
    fresh = tree(target)
    (target / "ktd2801" / "stale.py").write_text("old")
    shutil.copytree(target / "ktd2801", target / "ktd2801_mine")
    (target / "ktd2801_mine" / "pd.py").write_text("my own changes")
    mine = {x: data for x, data in tree(target).items() if x.parts[0] == "ktd2801_mine"}
    assert ledtrace("install", "--dir", target).status == 0
    assert tree(target) == fresh | mine
    assert ledtrace("install", "--dir", target, "--remove").status == 0
    assert tree(target) == theirs | mine


def test_anothers_decoder_of_the_same_name_stops_it(folder):
    (folder / "ktz8869").mkdir(parents=True)
    (folder / "ktz8869" / "pd.py").write_text("theirs")
    assert ledtrace("install").refused("ktz8869", "nothing was changed")
    assert ledtrace("install", "--remove").status == 0
    assert tree(folder) == {Path("ktz8869/pd.py"): b"theirs"}


def test_a_failed_upgrade_leaves_the_old_decoders(folder, monkeypatch):
    ledtrace("install")
    (folder / "ktd2801" / "old.py").write_text("old")
    before, rename = tree(folder), Path.rename

    def locked(source, destination):
        if source.parts[-2:] == ("new", "ktd3156b"):
            raise OSError(13, "Permission denied")
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", locked)
    assert ledtrace("install").refused("Permission denied")
    assert tree(folder) == before


def test_the_zip_never_replaces_another_kind_of_file(tmp_path):
    shutil.copy(CAPTURES / "pulseview" / "ktd2801.sr", tmp_path / "a.sr")
    assert ledtrace("install", "--zip", tmp_path / "a.sr").refused(".zip")


@pytest.mark.parametrize(
    "platform, base", [("linux", ".local/share"), ("darwin", ".local/share"), ("win32", "Local")]
)
def test_the_users_folder(platform, base, tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_DATA_HOME")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    monkeypatch.setattr(sys, "platform", platform)
    assert installation.user_folder() == tmp_path / base / "libsigrokdecode" / "decoders"


@pytest.mark.parametrize(
    "platform, places, chosen",
    [
        ("linux", ["share/libsigrokdecode4DSL/decoders", "bin/decoders"], 0),
        ("linux", ["share/libsigrokdecode4DSL/decoders", "share/DSView/decoders"], 1),
        ("darwin", ["share/libsigrokdecode4DSL/decoders", "bin/decoders"], 1),
    ],
)
def test_dsviews_one_folder(platform, places, chosen, tmp_path, monkeypatch):
    for place in ["bin", *places]:
        (tmp_path / place).mkdir(parents=True)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(sys, "platform", platform)
    assert ledtrace("install", "--host=dsview").refused("DSView", "--dir")
    (tmp_path / "bin" / "DSView").touch(0o755)
    assert "Restart DSView" in ledtrace("install", "--host=dsview").out
    assert sorted(os.listdir(tmp_path / places[chosen])) == NAMES


def test_no_folder_on_the_way_is_owner_only(folder, monkeypatch):
    """On Windows, that would stay with what is moved out of it."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode))
    )
    assert (ledtrace("install").status, set(modes)) == (0, {0o777})


@needs_sigrok
def test_the_doctor_tells_each_trouble(folder):
    before = ledtrace("doctor")
    assert before.refused("9 decoders") and before.out.count("run ledtrace install") == 9
    ledtrace("install")
    after = ledtrace("doctor")
    assert (after.status, after.out.count("loads and decodes correctly")) == (0, 9)

    def spoil(path, old, new):
        (folder / path).write_text((folder / path).read_text().replace(old, new))

    spoil("ktd2801/pd.py", "import", "imp ort")
    spoil("ktd3156b/ledtrace_core/chips/ktd3156b.py", "1065.0", "1000.0")
    spoil("kac3303dn/ledtrace_core/base/clock.py", "self.rate = ", "self.pace = ")
    report = {line.split()[1]: line for line in ledtrace("doctor").out.splitlines()}
    assert "does not load" in report["ktd2801"] and "invalid syntax" in report["ktd2801"]
    assert "another version" in report["ktd3156b"]
    assert "fails when run" in report["kac3303dn"]
    assert report["ktz8869"].startswith("ok")


def test_the_doctor_without_sigrok(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert ledtrace("doctor").refused("not on PATH", "apt install")
