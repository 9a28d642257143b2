"""However a log is pasted, it gives the same accesses, or a remark that names a line."""

import html
import re
import textwrap

import logbooks
import pytest
from hosts import jsonl
from hypothesis import given, settings
from hypothesis import strategies as st

SCRIPT = "0C=28! 00?2B 01=80 09=9E 10ms 04=0F,7F 02=FA,8D,0F,10 15ms 01=01"
LOGS = logbooks.LISTINGS | {
    "kingst transfers": logbooks.kingst,
    "i2cdump": lambda _: logbooks.i2cdump(logbooks.FRESH),
    "u-boot": lambda _: logbooks.u_boot(logbooks.FRESH),
}
for layers, prefix in zip(logbooks.LAYERS, [*logbooks.PREFIXES, "trace"], strict=True):
    LOGS[layers] = lambda x, how=(layers, prefix): "\n".join([*logbooks.trace_lines(x, *how), ""])

WRAPS = [
    lambda line, width: [line],
    lambda line, width: [line[x : x + width] for x in range(0, len(line), width)],
    lambda line, width: textwrap.wrap(line, width, break_on_hyphens=False),
]
MARGINS = ["", "> ", "> > ", "[12:04:59.120] ", "[2026-03-01 12:04:59.120] ", "12:04:59.120 -> "]
DRESSES = [
    str,
    lambda line: re.sub("(i2c|0x|rite)", "\x1b[01;31m\x1b[K\\1\x1b[m\x1b[K", line),
    lambda line: html.escape(line).replace("  ", "&nbsp; ") + "<br>",
]
FRAMES = [
    "{}",
    "Hi, I have 2 boards, both dark:\n```text\n{}```\nAny idea?\n",
    "[code]{}[/code]\n",
    "<pre><code>{}</code></pre>\n",
    "$ dmesg | tail -1\n[    3.100200] panel: ready\n$ cat log\n{}$ uname -r\n6.1.0\n",
]


@pytest.fixture(scope="module")
def accesses(tmp_path_factory):
    path = tmp_path_factory.mktemp("pasted") / "log"

    def run(text):
        path.write_text(text, encoding="utf-8")
        outcome = jsonl(path)
        return outcome.events.accesses, outcome.err

    return run


@pytest.mark.parametrize("name", LOGS)
@settings(max_examples=min(300, settings().max_examples // 4))
@given(*map(st.sampled_from, (WRAPS, range(30, 100), MARGINS, DRESSES, FRAMES)))
def test_pasting_loses_nothing_in_silence(name, accesses, wrap, width, margin, dress, frame):
    text = LOGS[name](SCRIPT)
    lines = [dress(margin + part) for line in text.splitlines() for part in wrap(line, width)]
    (found, said), (clean, _) = accesses(frame.format("\n".join([*lines, ""]))), accesses(text)
    assert len(clean) >= 10
    if found != clean or "cannot be read" in said:
        assert wrap is not WRAPS[0] and re.search(r"line \d+ cannot be read", said)
