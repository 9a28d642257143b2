"""Runs the manual, a page at a time, in a folder that has the captures and decoders.

A block marked `sh` is run. One marked `console` is run and must print what it shows, with … for
lines left out. One that starts with `# name.ext` or `// name.c` is saved under that name. `bash`
marks set-up and programs with windows, which other tests cover.
"""

import re
import shutil
import sys

import pytest
from hosts import CAPTURES, ROOT, process, shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.needs("sigrok-cli", "cc")
@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x)], ids=lambda page: page.stem)
def test_examples(page, tmp_path):
    (tmp_path / "captures").symlink_to(CAPTURES)
    # One page adds a chip. With the package's folder here, `python` finds that before ours.
    sources = [
        "decoders",
        *["encoders", "ledtrace", "scripts", "tests/project/demo"] * (page.stem == "architecture"),
    ]
    for name in sources:
        shutil.copytree(ROOT / name, tmp_path / name)
    for language, text in blocks(page):
        lines = text.splitlines()
        if name := re.fullmatch(r"(?:#|//) (\S+\.\w+)", lines[0]):
            (tmp_path / name[1]).write_text(text, "utf-8")
        elif language == "sh":
            shell(text, tmp_path)
        elif language == "yaml":
            shell(re.search(r"run: (ledtrace .*)", text)[1], tmp_path)
        elif language == "console":
            printed = shell("\n".join(x[2:] for x in lines if x.startswith("$ ")), tmp_path)
            shown = "".join(f"{x}\n" if x[:2] != "$ " else "…\n" for x in lines)
            for part in shown.split("…\n"):
                assert part in printed
                printed = printed.partition(part)[2] if part else printed


def test_the_readmes_first_command_in_a_fresh_copy(tmp_path):
    first, second = blocks(PAGES[0])[0][1].splitlines()
    copy = shutil.copytree(ROOT, tmp_path / "a", ignore=shutil.ignore_patterns(".*", "*.egg-info"))
    assert "Dark, although" in shell(f"PIP_COMPILE=0 PYTHON={sys.executable} {first}", copy)
    assert f"\n{second.split()[0]} " in (ROOT / ".ci" / "run").read_text()


def test_generated_tables_are_up_to_date(tmp_path):
    copy = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    assert process(sys.executable, ROOT / "scripts" / "make_docs.py", copy).status == 0
    for page in PAGES[1:]:
        assert (tmp_path / page.relative_to(ROOT)).read_bytes() == page.read_bytes(), page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.is_file(), name
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w-]", "", x.lower().replace(" ", "-")) for x in titles]
