"""Rebuilds captures/, byte for byte: the generated vectors, their settings and expected results.

    python scripts/make_captures.py [FOLDER]

The shipped drivers' values are as programmed in their public sources, not measured.
"""

import io
import json
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

from ledtrace import cli
from ledtrace.check.stored import SUFFIX
from ledtrace.encoders import encoder
from ledtrace.encoders.steps import play_all
from ledtrace.view.setup import Attached, setup
from ledtrace_core import chips
from ledtrace_core.base.rules import NOTE
from ledtrace_core.diagnosis.catalogue import rules_of


@dataclass
class Vector:
    """One capture: the steps that make it, and the finding that it is expected to have."""

    path: str
    steps: str
    options: dict[str, object] = field(default_factory=dict)  # for encoder and decoder
    expect: str | None = None
    chip: str = ""
    fault: bool = False

    def __post_init__(self) -> None:
        self.chip = self.chip or self.path.split("/")[0]


def timing(**microseconds: float) -> str:
    return "".join(f"set=t_{name}={value}us " for name, value in microseconds.items())


def writes(text: str) -> str:
    return "".join(f"write=0x{pair.replace('=', ':0x')} " for pair in text.split())


LINUX = timing(delay=150, detect=270, ds=5, short=5, long=15, eod_low=10, eod_high=350, off=2600)
SPREADTRUM = timing(delay=200, detect=300, ds=40, short=10, long=40, eod_low=10, eod_high=400)
HAWAII = timing(delay=140, detect=260, ds=0, short=10, long=20, eod_low=4, eod_high=0)

FAST = timing(low=1.3, high=1.2, hold=0.3, start=1.2, stop=1.2) + "set=read_stop=yes "
OPPO_BIAS_ON = f"on {writes('0C=28 0D=1E 0E=1E 09=9C')} wait=5ms {writes('09=9E 14=48')}"
OPPO_LIGHT = f"{writes('02=B3 03=EB 11=76 15=F8 08=77 04=0F 05=7F')} wait=15ms {writes('01=01')}"
OPPO_DARK = (
    f"{writes('01=00')} wait=130ms {writes('04=00 05=00 09=9C')} wait=5ms {writes('09=98')} off"
)
XIAOMI = writes("04=01 05=7E 02=33 15=F9 03=BD 14=11 09=9F 08=5F")
MAINLINE = f"on {writes('08=3F 03=8D 14=44 09=9F')} read=0x08:0x3F {writes('08=7F')} code=1500"
PANEL_ON = "on write=0x01:0x80 bias=5.5V:-5.4V wait=15ms code=2047 write=0x01:0x01 wait=60ms"
DARK = "pwm=0% on write=0x02:0xFB code=2047 wait=60ms"
STALE_FADE = " ".join(f"write=5:{x >> 4} write=4:{x & 15} wait=16ms" for x in (0x123, 0x247, 0x36B))
ALL_CODES = " ".join(f"code={code} wait=200us" for code in range(16))
MIXED_MODE = "pwm=100%:2ms pwm=20kHz:50%:1ms pwm=10kHz:20%:1ms pwm=1kHz:5%:5ms off"

VECTORS = [
    Vector("ktd2801/linux.vcd", LINUX + "detect code=128 wait=2ms code=25 wait=2ms off"),
    Vector("ktd2801/linux-probe.vcd", LINUX + "code=100 wait=1ms code=255 wait=1ms"),
    Vector("ktd2801/samsung-spreadtrum.vcd", SPREADTRUM + "detect wait=400us code=90 code=180"),
    Vector("ktd2801/samsung-hawaii.vcd", HAWAII + "detect wait=10us code=90 wait=1ms"),
    Vector(
        "ktd2801/samsung-hawaii-back-to-back.vcd",
        HAWAII + "detect wait=10us code=90 wait=5us code=180 wait=1ms",
        expect="eod-time",
    ),
    Vector(
        "ktd2801/wiko-m320.vcd",
        SPREADTRUM + "detect wait=400us code=90 off code=180 wait=1ms",
        expect="frame-in-pwm-mode",
    ),
    Vector("ktd2801/code-memory.vcd", "detect code=63 off detect wait=2ms"),
    Vector("ktd2801/pwm.vcd", "pwm=20kHz:25%:1ms pwm=50kHz:25%:1ms pwm=100%:2ms off"),
    Vector("kac3303dn/trigger.vcd", ALL_CODES + " off", expect="over-rated-current"),
    Vector("kac3303dn/width.vcd", "code=3 wait=1ms code=10 off on", {"coding": "width"}),
    Vector("kac3303dn/pwm.vcd", "pwm=500Hz:25%:10ms pwm=100%:8ms off"),
    *(Vector(f"ktd3156b/mode-{x}.vcd", MIXED_MODE, {"mode": x}) for x in (1, 2, 3, 4)),
    Vector("ktd3122/soft-reset.vcd", f"{writes('06=01 06=00')} read=2:0x6D,0xFF,0,3 code=127"),
    Vector(
        "ktd3122/pins.vcd",
        f"off {writes('02=6F 04=43')} code=127 pwm=20kHz:50% on wait=1ms pwm=100%:1ms off",
        {"initial": "reset"},
    ),
    Vector("ktz8869/oppo.vcd", FAST + OPPO_BIAS_ON + "read=0x00:0x2B " + OPPO_LIGHT + "wait=10ms"),
    Vector("ktz8869/oppo-off.vcd", OPPO_BIAS_ON + OPPO_LIGHT + f"wait=10ms code=1024 {OPPO_DARK}"),
    Vector("ktz8869/xiaomi-ktz8866.vcd", XIAOMI + "wait=1ms", expect="wrong-chip"),
    Vector("ktz8869/dark.vcd", DARK, expect="stays-dark"),
    Vector("ktz8869/panel-on.vcd", PANEL_ON),
    Vector("ktz8866/mainline.vcd", MAINLINE + " wait=10ms"),
    Vector("ktz8866/xiaomi.vcd", f"read=0x01:0x21 {XIAOMI} code=1009 wait=10ms"),
    Vector("ktz8869/boot.vcd", "on bias=5.5V:-5.4V wait=5ms current=15mA wait=12ms"),
    Vector("ktz8869/linear.vcd", "write=1:0x80 write=9:0x9E write=1:1 write=0x11:0x7F code=2047"),
    Vector(
        "ktz8869/pins.vcd",
        "pin=enp:0 pin=enn:0 on write=9:0x99 pin=enp:1 wait=1ms pin=enn:1 write=2:0xFF "
        "pwm=20kHz:25% current=20mA wait=1ms read=0x12:0xFF,0x05 pwm=100%:1ms off",
    ),
    Vector(
        "pulseview/ktd2801.sr",
        timing(lead=2600) + "detect code=25",
        {},
        "bit-time",
        "ktd2801",
        True,
    ),
    Vector(
        "pulseview/kac3303dn.sr",
        timing(lead=40) + "code=10 wait=30us code=5 wait=60us low=60us",
        expect="over-rated-current",
        chip="kac3303dn",
    ),
    Vector(
        "pulseview/ktd3156b.sr",
        "set=strict=no pwm=1kHz:60%:6ms pwm=1kHz:10%:6ms pwm=1kHz:0.5%:6ms off",
        expect="pwm-duty",
        chip="ktd3156b",
    ),
    Vector(
        "pulseview/ktd3122.sr",
        timing(enable=100) + "on write=6:1 write=5:0x23 code=127 write=6:0 wait=100us",
        expect="reset-not-released",
        chip="ktd3122",
    ),
    Vector(
        "pulseview/ktz8869.sr",
        f"on bias=5.5V:-5.4V wait=5ms current=4mA wait=10ms {STALE_FADE} write=1:0 wait=12ms off",
        expect="lsb-not-latched",
        chip="ktz8869",
    ),
    Vector(
        "pulseview/ktz8866.sr",
        f"{MAINLINE} wait=20ms {''.join(f'code={x} wait=5ms ' for x in range(1400, 500, -100))}"
        "wait=20ms write=8:0x3F wait=20ms",
        chip="ktz8866",
    ),
]
# Logs of a driver that never sets the enable bit, in the layouts of the kernel and of i2cdump.
DARK_WRITES = [(0, "01-80"), (1.2, "0c-28-1e-1c"), (1.4, "09-9e"), (1.6, "04-0f-7f")]
LOGS = {
    "logs/dark-trace.txt": "# tracer: nop\n"
    + "".join(
        f"  kworker/2:1-97 [002] ..... {83.25 + (milliseconds + later) / 1000:.6f}: {event}\n"
        for milliseconds, data in DARK_WRITES
        for later, event in (
            (0, f"i2c_write: i2c-5 #0 a=011 f=0000 l={data.count('-') + 1} [{data}]"),
            (0.1, "i2c_result: i2c-5 n=1 ret=1"),
        )
    )
    + "  kworker/2:1-97 [002] ..... 83.400000: gpio_value: 532 set 1\n",
    "logs/dark-dump.txt": (
        "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n"
        "00: 2b 00 fa 8d 0f 7f 00 00 ff 9e 11 00 28 1e 1c 00    +.????...??.(??.\n"
        "10: 00 77 00 00 44 f8                                  .w..D?          \n"
    ),
}
VECTORS += [
    Vector(
        f"{name}/faults/{rule.name}.vcd",
        "",
        dict(encoder(name).fault_options.get(rule.name, {})),
        expect=rule.name,
        fault=True,
    )
    for name in chips.NAMES
    for rule in rules_of(chips.named(name))
    if rule.severity != NOTE or rule.name in ("light-without-bias", "pin-ignored")
]


def settings(vector: Vector) -> str:
    lines = ["[[capture]]", f'files = "{vector.path}"', f'chip = "{vector.chip}"']
    if vector.options:
        pairs = (f"{name} = {json.dumps(value)}" for name, value in vector.options.items())
        lines.append(f"options = {{ {', '.join(pairs)} }}")
    if vector.expect:
        lines.append(f'expect = ["{vector.expect}"]')
    return "\n".join(lines) + "\n"


def main(folder: Path) -> None:
    for vector in VECTORS:
        path = folder / vector.path
        path.parent.mkdir(parents=True, exist_ok=True)
        chip = play_all(encoder(vector.chip, **vector.options), vector.steps.split())
        waveform = (chip.fault(vector.expect) if vector.fault else chip).build()
        waveform.save(path)
        if path.suffix == ".sr":
            signals = {name.lower(): name for name in waveform.channels}
            options = {"samples": waveform.length}
            decoder = Attached(vector.chip.upper(), chips.named(vector.chip), signals, options)
            path.with_suffix(".pvs").write_bytes(setup([decoder], waveform.length / waveform.rate))
    (folder / "logs").mkdir(exist_ok=True)
    for name, text in LOGS.items():
        (folder / name).write_bytes(text.encode())
    tables = ["# Written by scripts/make_captures.py.\n", *map(settings, VECTORS)]
    tables.append(settings(Vector("logs/dark-trace.txt", "", expect="stays-dark", chip="ktz8869")))
    (folder / "ledtrace.toml").write_bytes("\n".join(tables).encode())
    paths = [str(folder / vector.path) for vector in VECTORS]
    for name in paths:
        Path(name + SUFFIX).unlink(missing_ok=True)
    with redirect_stdout(io.StringIO()) as report:
        status = cli.run(["check", "--update", *paths])
    if status:
        sys.exit(report.getvalue())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1] / "captures")
