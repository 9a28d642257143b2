"""PulseView for Windows embeds Python 3.4, so the installed decoders are run in a real one."""

import json
import os
import sys
from itertools import pairwise

import pytest
from hosts import CAPTURES, ROOT, VECTORS, ledtrace, process, waveform

from ledtrace_core import chips

HOST = ROOT / "tests" / "embedded_host.py"
REAL = [
    ("ktz8869", "*write_read.sr", {"address": "0x20"}, {}),
    ("ktz8866", "ds3231_ex1.sr", {"address": "0x68"}, {}),
    ("ktd3122", "tca6408a.sr", {"address": "0x20"}, {}),
    ("ktd2801", "pwmtest_snippet.sr", {}, {"4": "CTRL"}),
    ("kac3303dn", "led_strip_mode_fade.sr", {}, {"Red": "EN"}),
    ("ktd3156b", "led_strip_red_brightness_min.sr", {}, {"Red": "PWM"}),
]


@pytest.fixture(scope="module")
def in_both(tmp_path_factory):
    """Runs jobs in both Pythons, and returns the ids of the decoders that drew something."""
    if not os.environ.get("PYTHON34"):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("there is no Python 3.4; scripts/test installs one if micromamba is on the path")
    assert process(os.environ["PYTHON34"], "-c", "import sys; print(sys.version)").out[:4] == "3.4."
    folder = tmp_path_factory.mktemp("decoders")
    assert ledtrace("install", "--dir", folder).status == 0

    def run(jobs):
        old, new = (
            process(python, HOST, folder, input=json.dumps(jobs).encode())
            for python in (os.environ["PYTHON34"], sys.executable)
        )
        assert (old.err, new.err) == ("", "")
        outputs = zip(jobs, old.out.splitlines(), new.out.splitlines(), strict=True)
        drew = set()
        for (name, _), theirs, ours in outputs:
            assert json.loads(theirs) == json.loads(ours)
            drew |= {name} if '"binary"' in ours else set()
        return drew

    return run


def packets(wave):
    """Those of the stock i2c decoder that a stacked decoder reads."""
    scl, sda = (list(wave.first).index(name) for name in ("SCL", "SDA"))
    bits, is_active = [], False
    for (_, was), (time, now) in pairwise(wave.rows()):
        if was[scl] and now[scl] and was[sda] != now[sda]:
            kind = "STOP" if now[sda] else "START REPEAT" if is_active else "START"
            yield time, time, [kind, None]
            bits, is_active = [], not now[sda]
        elif is_active and now[scl] > was[scl] and len(bits) < 8:
            bits.insert(0, [now[sda], time, time])
        elif is_active and now[scl] > was[scl]:
            yield bits[-1][1], time, ["BITS", bits]
            yield time, time, ["NACK" if now[sda] else "ACK", None]
            bits = []


def jobs_for(chip, wave, options):
    """The decoder that reads the pins, with and without a length, and the stacked one if any."""
    lines = {name: (wave.first[name], wave.edges[name]) for name in wave.first}
    job = {"rate": wave.rate, "length": wave.length, "lines": lines, "options": options}
    has_bus = chips.named(chip).has_bus
    yield chip + "_pins" * has_bus, job
    yield chip + "_pins" * has_bus, job | {"options": options | {"samples": wave.length}}
    if has_bus:
        yield chip, job | {"lines": {}, "packets": list(packets(wave))}


@pytest.mark.parametrize("chip", chips.NAMES)
def test_every_vector_decodes_alike(chip, in_both):
    jobs = [
        job
        for vector in VECTORS
        if vector["chip"] == chip
        for job in jobs_for(chip, waveform(CAPTURES / vector["files"]), vector.get("options", {}))
    ]
    assert in_both(jobs) == {chip, chip + "_pins" * chips.named(chip).has_bus}


def test_real_captures_decode_alike(in_both, dumps):
    jobs = []
    for chip, pattern, options, names in REAL:
        wave = waveform(dumps(pattern), names or {"SCL": "SCL", "SDA": "SDA"})
        jobs += jobs_for(chip, wave, options)
    assert len(in_both(jobs)) == 9
