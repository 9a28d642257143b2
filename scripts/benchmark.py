"""Times whole processes of ledtrace beside sigrok-cli, and prints the tables of performance.md.

    python scripts/benchmark.py [--only PART,…] [--repeats N]

The two sides take turns, with output thrown away. Times and ratios are medians over the rounds.
SIGROK_DUMPS names a checkout of sigrokproject/sigrok-dumps; without it the real files are left out.
"""

import argparse
import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import psutil
import screenshots
from benchmark_inputs import (
    billion_samples,
    busy_trace,
    expresswire,
    i2c_writes,
    kernel_trace,
    loose_probe,
    stepped_pwm,
    tablet,
    whole_board,
    write_vcd,
)

from ledtrace.view.setup import Attached, setup
from ledtrace_core.chips.ktz8869 import CHIP

ROOT = Path(__file__).resolve().parents[1]
LEDTRACE = shutil.which("ledtrace", path=Path(sys.executable).parent) or "ledtrace"
I2C = "i2c:scl=SCL:sda=SDA"
REAL = [
    ("8564je_set_once_read_multiple2.sr", I2C, ["ktz8869", "--option", "address=0x51"]),
    ("trekstor_ebr30_a_i2c_120s.sr", I2C, ["ktz8869", "--option", "address=0x34"]),
    ("pwmtest.sr", "pwm:data=4", ["ktd2801", "--pin", "ctrl=4"]),
]
Command = list[str]
_ONE_PATTERN = """
import re, sys
search = re.compile(r"(\\d+\\.\\d+): i2c_(\\w+): i2c-(\\d+) ").search
with open(sys.argv[1]) as lines:
    print(sum(1 for line in lines if search(line)))
"""
# A child's peak memory is at least this process's own, so that is measured first.
PARTS = "memory,chatter,speed,trace,sigrok,board,pulseview,scaling,check,plot,diff"


class Bench:
    """Each public method measures one table."""

    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder = folder
        self.repeats = repeats
        self.i2c = write_vcd(folder / "i2c.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(20_000))
        self.pwm = write_vcd(folder / "pwm.vcd", "100 ns", ["PWM"], stepped_pwm(500_000))

    @staticmethod
    def once(command: Command) -> tuple[float, float]:
        """Seconds, and peak memory in MB."""
        environment = os.environ | {"SIGROKDECODE_DIR": str(ROOT / "decoders")}
        with tempfile.TemporaryFile() as errors:
            began = time.perf_counter()
            child = subprocess.Popen(
                command, stdout=subprocess.DEVNULL, stderr=errors, env=environment
            )
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            errors.seek(0)
            complaint = errors.read()
            # sigrok-cli exits 0 after an error.
            if status or (complaint and command[0] != LEDTRACE):
                sys.exit(f"{' '.join(command)} failed: {complaint.decode()}")
        return seconds, usage.ru_maxrss / 1024

    def compare(self, *commands: Command) -> list[tuple[float, float]]:
        """For each, its median time, and the median of each round's time over the first's."""
        rounds = [[self.once(command)[0] for command in commands] for _ in range(self.repeats)]
        return [
            (
                median(each[index] for each in rounds),
                median(each[index] / each[0] for each in rounds),
            )
            for index in range(len(commands))
        ]

    def speed(self) -> None:
        frames = write_vcd(self.folder / "ew.vcd", "1 ns", ["CTRL"], expresswire())
        large = write_vcd(self.folder / "large.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(100_000))
        cases = [
            ("VCD, 100 ns, 20,000 I²C writes", self.i2c, I2C, ["ktz8869"]),
            ("VCD, 100 ns, 100,000 I²C writes", large, I2C, ["ktz8869"]),
            ("VCD, 100 ns, 500,000 PWM cycles in 100 steps", self.pwm, "pwm:data=PWM", ["ktd2801"]),
            ("VCD, 1 ns, 2 s with 40 ExpressWire frames", frames, "pwm:data=CTRL", ["ktd2801"]),
        ]
        for name, stack, flags in REAL:
            for found in sorted(Path(os.environ.get("SIGROK_DUMPS", self.folder)).rglob(name))[:1]:
                cases.append((f"{name} (real)", str(found), stack, flags))
        row("Input", "sigrok-cli", "To JSON", "Faster by", "Timeline", "Faster by", header=True)
        for title, path, stack, flags in cases:
            commands = [sigrok(path, stack), decode(path, *flags), timeline(path, *flags)]
            (peer, _), *ours = self.compare(*commands)
            cells = [x for time, ratio in ours for x in (f"{time:.2f} s", f"{1 / ratio:.1f}×")]
            row(title, f"{peer:.2f} s", *cells)

    def trace(self) -> None:
        path = busy_trace(self.folder / "busy.txt", 10**6)
        peer, *ours = self.compare(
            [sys.executable, "-c", _ONE_PATTERN, path],
            [LEDTRACE, "decode", path, "--format", "jsonl"],
            [LEDTRACE, "decode", path],
        )
        row("Input", "One pattern", "To JSON", "Ratio", "Timeline", "Ratio", header=True)
        cells = [x for time, ratio in ours for x in (f"{time:.2f} s", f"{ratio:.2f}")]
        row("10⁶ lines, 97 % for another bus", f"{peer[0]:.2f} s", *cells)

    def pulseview(self) -> None:
        capture = tablet(self.folder / "tablet.sr", 150)
        pins = {role: role.upper() for role in ("scl", "sda", "hwen")}
        ours = setup([Attached("KTZ8869", CHIP, pins, {})], 600)
        stock = ours.replace(b"id=ktz8869_pins", b"id=i2c").replace(b"channels=6", b"channels=2")
        row("Decoder in PulseView", "Processor time", "Ratio", "Memory", "Ratio", header=True)
        figures = []
        for title, settings in (("i2c", stock), ("ktz8869_pins", ours)):
            (self.folder / "a.pvs").write_bytes(settings)
            figures.append(_until_idle(["-i", capture, "-s", str(self.folder / "a.pvs")]))
            (seconds, size), peer = figures[-1], figures[0]
            ratios = f"{seconds / peer[0]:.2f}", f"{size / peer[1]:.2f}"
            row(title, f"{seconds:.0f} s", ratios[0], f"{size:.0f} MB", ratios[1])

    def sigrok(self) -> None:
        row("Decoder in sigrok-cli", "Stock alone", "Ours", "Ratio", header=True)
        other = write_vcd(self.folder / "o.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(20_000, True))
        for path, stock, ours in (
            (self.i2c, I2C, f"{I2C},ktz8869"),
            (self.i2c, I2C, "ktz8869_pins:scl=SCL:sda=SDA"),
            (other, I2C, f"{I2C},ktd3122"),
            (self.pwm, "pwm:data=PWM", "ktd2801:ctrl=PWM"),
            (self.pwm, "pwm:data=PWM", "kac3303dn:en=PWM"),
            (self.pwm, "pwm:data=PWM", "ktd3156b:pwm=PWM"),
        ):
            (peer, _), (seconds, ratio) = self.compare(sigrok(path, stock), sigrok(path, ours))
            title = ours.replace(I2C + ",", "i2c + ").partition(":")[0]
            row(title, f"{peer:.2f} s", f"{seconds:.2f} s", f"{ratio:.2f}")

    def board(self) -> None:
        path = whole_board(self.folder / "board.sr", 5)
        stock = [*sigrok(path, I2C), "-P", "pwm:data=PWM"]
        ours = sigrok(path, "ktz8869_pins:scl=SCL:sda=SDA:hwen=HWEN:pwm=PWM")
        (peer, _), (seconds, ratio) = self.compare(stock, ours)
        row("Input", "i2c and pwm", "ktz8869_pins", "Ratio", header=True)
        row("A whole board, 11 s at 4 MHz", f"{peer:.2f} s", f"{seconds:.2f} s", f"{ratio:.2f}")

    def chatter(self) -> None:
        paths = [loose_probe(self.folder / f"{x}.vcd", 100_000, x) for x in (False, True)]
        row("100,000 edges", "Clean", "Floating HWEN", "Ratio", "Peak memory", header=True)
        for title, form in (("To JSON", decode), ("Timeline", timeline)):
            clean, floating = (form(path, "ktz8869") for path in paths)
            (peer, _), (seconds, ratio) = self.compare(clean, floating)
            size = self.once(floating)[1]
            row(title, f"{peer:.2f} s", f"{seconds:.2f} s", f"{ratio:.2f}", f"{size:.0f} MB")

    def scaling(self) -> None:
        row("Input", "Once", "Ten times", "Ratio", header=True)
        for title, small, names, changes, chip in (
            ("I²C writes", self.i2c, ["SCL", "SDA"], i2c_writes(200_000), "ktz8869"),
            ("PWM cycles", self.pwm, ["PWM"], stepped_pwm(5_000_000), "ktd2801"),
        ):
            large = write_vcd(self.folder / "large.vcd", "100 ns", names, changes)
            (one, _), (ten, ratio) = self.compare(decode(small, chip), decode(large, chip))
            row(title, f"{one:.2f} s", f"{ten:.2f} s", f"{ratio:.1f}")
        traces = (kernel_trace(self.folder / f"{x}.txt", x) for x in (100_000, 1_000_000))
        (one, _), (ten, ratio) = self.compare(*(decode(each, "ktz8869") for each in traces))
        row("Kernel trace, from 100,000 lines", f"{one:.2f} s", f"{ten:.2f} s", f"{ratio:.1f}")
        pairs = [
            [tablet(self.folder / f"{wakes}-{odd}.vcd", wakes, odd) for odd in (0, 7)]
            for wakes in (100, 1000)
        ]
        diff = ["sh", "-c", '"$0" diff "$1" "$2" --chip ktz8869; [ $? = 1 ]', LEDTRACE]
        for title, commands in (
            ("Timeline and verdict, from 100 wakes", [timeline(x[1], "ktz8869") for x in pairs]),
            ("diff, from 100 wakes", [diff + pair for pair in pairs]),
        ):
            (one, _), (ten, ratio) = self.compare(*commands)
            row(title, f"{one:.2f} s", f"{ten:.2f} s", f"{ratio:.1f}")

    def memory(self) -> None:
        row("Input", "To JSON", "Peak memory", "Timeline", "Peak memory", header=True)
        vcd = write_vcd(self.folder / "large.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(530_000))
        for title, path, chip in (
            (f"VCD of {os.path.getsize(vcd) / 1e6:.0f} MB, I²C", vcd, "ktz8869"),
            (".sr of 10⁹ samples, PWM", billion_samples(self.folder / "a.sr"), "ktd2801"),
            ("Kernel trace of 10⁶ lines", kernel_trace(self.folder / "a.txt", 10**6), "ktz8869"),
        ):
            runs = [self.once(form(path, chip)) for form in (decode, timeline)]
            row(title, *(x for time, size in runs for x in (f"{time:.1f} s", f"{size:.0f} MB")))

    def diff(self) -> None:
        other = write_vcd(
            self.folder / "b.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(20_000, odd=100)
        )
        both = ["sh", "-c", 'for f; do "$0" decode "$f" --chip ktz8869 --format jsonl; done']
        diff = ["sh", "-c", '"$0" diff "$1" "$2" --chip ktz8869; [ $? = 1 ]']
        (plain, _), (seconds, ratio) = self.compare(
            *([*x, LEDTRACE, self.i2c, other] for x in (both, diff))
        )
        row("Input", "Decoding both", "diff", "Ratio", header=True)
        row("20,000 writes each, 1 % changed", f"{plain:.2f} s", f"{seconds:.2f} s", f"{ratio:.2f}")

    def check(self) -> None:
        many = self.folder / "many"
        many.mkdir()
        for index in range(1000):
            write_vcd(many / f"{index}.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(10 + index % 10))
        loop = f'for f in "$0"/*.vcd; do sigrok-cli -i "$f" -P {I2C},ktz8869; done'
        ours = [LEDTRACE, "check", str(many), "--chip", "ktz8869"]
        (peer, _), (seconds, ratio) = self.compare(["sh", "-c", loop, str(many)], ours)
        row("Input", "Loop over sigrok-cli", "ledtrace check", "Faster by", header=True)
        row("1,000 small captures", f"{peer:.1f} s", f"{seconds:.2f} s", f"{1 / ratio:.0f}×")

    def plot(self) -> None:
        large = write_vcd(self.folder / "large.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(200_000))
        picture = [LEDTRACE, "plot", large, "--chip", "ktz8869", "-o", str(self.folder / "a.png")]
        (plain, _), (drawn, ratio) = self.compare(decode(large, "ktz8869"), picture)
        row("Input", "decode to jsonl", "plot", "Ratio", header=True)
        row("200,000 I²C writes", f"{plain:.1f} s", f"{drawn:.1f} s", f"{ratio:.2f}")


def _until_idle(flags: list[str]) -> tuple[float, float]:
    """PulseView's seconds of processor time, and its MB, once it has decoded a capture."""
    command = [*screenshots.AGAIN, "pulseview", "-c", "-D", *flags]
    with (
        screenshots.screen(600, SIGROKDECODE_DIR=str(ROOT / "decoders")) as environment,
        screenshots.running(command, environment) as shell,
    ):
        before, seconds = -1.0, 0.0
        while abs(seconds - before) > 0.2:
            time.sleep(3)
            (program,) = psutil.Process(shell.pid).children()
            before, seconds = seconds, sum(program.cpu_times()[:2])
        return seconds, program.memory_info().rss / 2**20


def sigrok(path: str, stack: str) -> Command:
    return ["sigrok-cli", "-i", path, "-P", stack]


def decode(path: str, chip: str, *flags: str) -> Command:
    return timeline(path, chip, *flags, "--format", "jsonl")


def timeline(path: str, chip: str, *flags: str) -> Command:
    return [LEDTRACE, "decode", path, "--chip", chip, *flags]


def row(*cells: str, header: bool = False) -> None:
    line = f"| {' | '.join(cells)} |"
    print(f"\n{line}\n|{'---|' * len(cells)}" if header else line, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default=PARTS, help=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for sources in ("ledtrace", "decoders"):  # as pip does on installing
        compileall.compile_dir(ROOT / sources, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args.repeats)
        for name in args.only.split(","):
            part: Callable[[], None] = getattr(bench, name)
            part()


if __name__ == "__main__":
    main()
