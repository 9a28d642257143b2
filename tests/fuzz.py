"""Fuzzes one reader with atheris (pip install atheris). Not part of the test run.

    python tests/fuzz.py READER [SECONDS]

The readers are the keys of TARGETS.

Any input must end in a result or one clear error, within 10 s and 1 GB, with no Python warning.
One that does not is saved in the current folder; pass it in place of SECONDS to run it again.
"""

import functools
import os
import sys
import tempfile
import warnings
from itertools import chain
from pathlib import Path

import atheris

# Instrumented, the comparisons of that module's large arrays leak until the memory cap is hit.
with atheris.instrument_imports(["ledtrace", "ledtrace_core"], ["ledtrace.readers.analog"]):
    import formats
    import logbooks
    from hosts import CAPTURES, ledtrace
    from signals import Ctrl, I2c

    from ledtrace import cli, logs  # noqa: F401
    from ledtrace.commands import check, decode, encode  # noqa: F401
    from ledtrace.detect import log, waveform  # noqa: F401
    from ledtrace.encoders import tape
    from ledtrace.readers import csv_capture, dsview, sal, saleae, sigrok_session, vcd  # noqa: F401

SEPARATOR = b"\xff\xfe\xfd"  # between the names and contents of an archive's members
WAVES = [I2c().run("05=7F").sampled(400_000), Ctrl().high(30).frame(9).sampled(200_000)]


def members(path):
    with formats.zipfile.ZipFile(path) as archive:
        return SEPARATOR.join(y for x in archive.namelist() for y in (x.encode(), archive.read(x)))


def captures(names, read=Path.read_bytes):
    for name in names:
        for wave in WAVES:
            path = formats.write(name, wave, Path(tempfile.mkdtemp(dir="."), "seed"))
            yield from map(read, path.iterdir() if path.is_dir() else [path])


def expect(outcome, *statuses):
    assert outcome.status in statuses and (outcome.status != 2 or outcome.err), outcome


def read_capture(data):
    Path("input").write_bytes(data)
    flags = [[], ["--chip=ktd2801"], ["--chip=ktz8869"], ["--chip=kac3303dn", "--samplerate=1e6"]]
    expect(ledtrace("decode", "input", *flags[len(data) % 4]), 0, 2)


def read_log(data):
    Path("input").write_bytes(data)
    flags = [[], ["--chip=ktd2801"], ["--chip=ktz8869", "--pin=hwen=532", "--pin=pwm=pwmchip0.1"]]
    expect(ledtrace("decode", "input", *[*flags, ["--samplerate=1e6"]][len(data) % 4]), 0, 2)


def read_members(data):
    parts = data.split(SEPARATOR)
    names = (name[:99].decode("latin-1").replace("\0", "") or "_" for name in parts[0::2])
    formats.zip_file("input", dict(zip(names, parts[1::2], strict=False)))
    read_capture(Path("input").read_bytes())


def read_steps(data):
    Path("input").write_bytes(data)
    chip = ["ktd2801", "kac3303dn", "ktd3156b", "ktd3122", "ktz8869"][len(data) % 5]
    expect(ledtrace("encode", chip, "--steps=input", "-o", "output.vcd"), 0, 2)


def stored_as(name):
    def read(data):
        Path("a.vcd").write_bytes((CAPTURES / "ktd2801" / "pwm.vcd").read_bytes())
        Path(name).write_bytes(data)
        expect(ledtrace("check", "a.vcd", "--chip=ktd2801", "--jobs=1"), 0, 1, 2)

    return read


STEPS = b"""# ledtrace steps 1 for ktz8869
on bias=5.5V:-5.4V wait=2ms current=4mA write=0x04:0x0F,0x7F read=0x00:0x2B pin=enp:1 nack=1:1
set=t_low=2us pwm=20kHz:25%:1ms detect code=12 bad_code=none high=5us low=5us off"""
SETTINGS = b"""version = 1
[[capture]]
files = "*.vcd"
chip = "ktd2801"
pins = { ctrl = "CTRL" }
options = { r1 = 20 }
allow = ["glitch"]
expect = []
samplerate = "1 MHz"
max_current_ma = 20
final_current_ma = [0, 15.1]
deny = ["flash"]
ignore = ["read"]
time_tolerance = 0.2
[[capture.delay]]
from = "enable"
to = "write=0x01:0x01"
min = "1ms"
"""
BOOT = "0C=28! 00?2B 04=0F,7F"
SIDE_PINS = [
    logbooks.line(0, "gpio_value", "532 set 1"),
    logbooks.line(2, "pwm_apply", "pwmchip0.1: period=50000 duty_cycle=100 polarity=0 enabled=1"),
]
TRACES = [logbooks.trace(BOOT, *SIDE_PINS, layers=x).encode() for x in logbooks.LAYERS]
FRAME = [logbooks.line(n / 100 + n % 2 / 200, "gpio_value", f"5 set {n % 2}") for n in range(18)]
TRACES.append(logbooks.trace("", *FRAME).encode())
DUMPS = [
    x(logbooks.FRESH).encode() for x in (logbooks.i2cdump, logbooks.regmap_dump, logbooks.u_boot)
]
SCRIPTS = [
    b"A=0x11\ni2cset -y 5 $A 4 0x7f0f w\ni2ctransfer -y 5 w3@0x11 4 1+ r2\n0xfa 0x8d\n",
    b"=> i2c dev 1\n=> i2c mw 11 4.1 0f 2\n=> i2c md 11 15 1\n0015: f8    .\n",
]
SCOPES = [
    b"Time,A\n(us),(mV)\n\n0,3300\n1,inf\n2,0\n3,0\n",
    b"Source,CH1,,0.1,3.3,\nVertical Units,V,,0.2,0,\n,,,0.3,3.3,\n,,,0.4,3.3,\n",
    b"Source,CH1,\nWaveform Data,\n0.1,3.3,\n0.2,0,\n",
    b"Time interval :,1.00uS\nindex,CH1_Voltage(mV)\n0,3300\n1,0\n",
    b"Time,Bus,PWM\n0.1,h2A,0\n0.2,X,1\n",
]
RESULTS = [CAPTURES / name / "pwm.vcd.expected.jsonl" for name in ("ktd2801", "kac3303dn")]
TARGETS = {
    "vcd": (read_capture, captures(x for x in formats.TEXT if "vcd" in x)),
    "csv": (read_capture, chain(SCOPES, captures(x for x in formats.TEXT if "vcd" not in x))),
    "trace": (read_log, TRACES),
    "listing": (read_log, [write(BOOT).encode() for write in logbooks.LISTINGS.values()]),
    "dump": (read_log, DUMPS),
    "script": (read_log, SCRIPTS),
    "sal": (read_members, captures(["sal_1", "sal_2"], members)),
    "sr": (read_members, captures(["sr", "sr_analog"], members)),
    "dsl": (read_members, captures(["dsl"], members)),
    "zip": (read_capture, captures(["sr", "dsl"])),
    "saleae": (read_capture, captures(["saleae_0", "saleae_1"])),
    "steps": (read_steps, [STEPS, *STEPS.splitlines()[1:], *STEPS.split()[6:]]),
    "toml": (stored_as("ledtrace.toml"), [SETTINGS]),
    "expected": (stored_as("a.vcd.expected.jsonl"), map(Path.read_bytes, RESULTS)),
}


def main(target, how="180"):
    read, seeds = TARGETS[target]
    flags = ["-timeout=10", "-rss_limit_mb=1024", f"-artifact_prefix={Path.cwd()}/{target}-"]
    flags += [f"-max_total_time={how}", "corpus"] if how.isdigit() else [os.path.abspath(how)]
    os.chdir(tempfile.mkdtemp(prefix="ledtrace-fuzz-"))
    os.mkdir("corpus")
    for number, seed in enumerate(seeds):
        Path("corpus", str(number)).write_bytes(seed)
    cli._parsers = functools.cache(cli._parsers)  # or building them is most of the work
    tape.MOST_EDGES = 20_000  # a minute of PWM is valid, and slow
    warnings.simplefilter("error")
    atheris.Setup([sys.argv[0], *flags], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
