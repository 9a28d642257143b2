"""Times whole processes of ledtrace beside sigrok-cli, and makes the tables of performance.md.

    python scripts/benchmark.py [--only PART,…] [--repeats N] [--write]

The two sides take turns, with output thrown away. Times and ratios are medians over the rounds.
SIGROK_DUMPS names a checkout of sigrokproject/sigrok-dumps; without it the real files are left out.
"""

import argparse
import compileall
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import psutil
import screenshots
from benchmark_inputs import (
    Changes,
    billion_samples,
    busy_trace,
    driver_steps,
    expresswire,
    floating_hwen,
    i2c_writes,
    kernel_trace,
    loose_ctrl,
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
Rows = Iterator[tuple[str, ...]]  # of a table, with its titles first
_ONE_PATTERN = """
import re, sys
search = re.compile(r"(\\d+\\.\\d+): i2c_(\\w+): i2c-(\\d+) ").search
with open(sys.argv[1]) as lines:
    print(sum(1 for line in lines if search(line)))
"""
_EDGES = 300_000  # of a loose probe
_FRAMES = _EDGES // 18
# A child's peak memory is at least this process's own, so that is measured first.
PARTS = "memory,chatter,speed,trace,timing,sigrok,pulseview,scaling,commands"


class Bench:
    """Each method that is named in PARTS measures one table."""

    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder = folder
        self.repeats = repeats
        self.i2c = self._bus("i2c.vcd", i2c_writes(20_000))
        self.pwm = write_vcd(folder / "pwm.vcd", "100 ns", ["PWM"], stepped_pwm(500_000))
        self.frames = write_vcd(
            folder / "frames.vcd", "1 ns", ["CTRL"], expresswire(_FRAMES, 10**6)
        )

    def _bus(self, name: str, changes: Changes) -> str:
        return write_vcd(self.folder / name, "100 ns", ["SCL", "SDA"], changes)

    @staticmethod
    def once(command: Command, given: Path | str = os.devnull) -> tuple[float, float]:
        """Run a command with this file as its input. Return the seconds, and the peak MB."""
        environment = os.environ | {"SIGROKDECODE_DIR": str(ROOT / "decoders")}
        with tempfile.TemporaryFile() as errors, open(given, "rb") as stdin:
            began = time.perf_counter()
            child = subprocess.Popen(
                command, stdin=stdin, stdout=subprocess.DEVNULL, stderr=errors, env=environment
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

    def against(self, title: str, peer: Command, ours: Command) -> tuple[str, ...]:
        """A row with our time, and how many times as long as the peer's that is."""
        _, (seconds, ratio) = self.compare(peer, ours)
        return title, f"{seconds:.2f} s", f"{ratio:.3g}"

    def speed(self) -> Rows:
        frames = write_vcd(self.folder / "ew.vcd", "1 ns", ["CTRL"], expresswire(40, 50_000_000))
        large = self._bus("large.vcd", i2c_writes(100_000))
        cases = [
            ("VCD, 100 ns, 20,000 I²C writes", self.i2c, I2C, ["ktz8869"]),
            ("VCD, 100 ns, 100,000 I²C writes", large, I2C, ["ktz8869"]),
            ("VCD, 100 ns, 500,000 PWM cycles in 100 steps", self.pwm, "pwm:data=PWM", ["ktd2801"]),
            ("VCD, 1 ns, 2 s with 40 ExpressWire frames", frames, "pwm:data=CTRL", ["ktd2801"]),
        ]
        for name, stack, flags in REAL:
            for found in sorted(Path(os.environ.get("SIGROK_DUMPS", self.folder)).rglob(name))[:1]:
                cases.append((f"{name} (real)", str(found), stack, flags))
        yield "Input", "sigrok-cli", "To JSON", "Faster by", "Timeline", "Faster by"
        for title, path, stack, flags in cases:
            commands = [sigrok(path, stack), decode(path, *flags), timeline(path, *flags)]
            (peer, _), *ours = self.compare(*commands)
            cells = [x for time, ratio in ours for x in (f"{time:.2f} s", f"{1 / ratio:.1f}×")]
            yield title, f"{peer:.2f} s", *cells

    def trace(self) -> Rows:
        path = busy_trace(self.folder / "busy.txt", 10**6)
        peer, ours = [sys.executable, "-c", _ONE_PATTERN, path], [LEDTRACE, "decode", path]
        yield "Output", "Time", "Ratio"
        yield self.against("JSON", peer, [*ours, "--format", "jsonl"])
        yield self.against("Timeline", peer, ours)

    def chatter(self) -> Rows:
        loose = write_vcd(self.folder / "loose.vcd", "1 ns", ["CTRL"], loose_ctrl(_EDGES))
        yield "Input", "Time", "Ratio", "Peak memory"
        yield from self._beside_clean("Loose CTRL, 300,000 edges", self.frames, loose, "ktd2801")
        clean, floating = (
            floating_hwen(self.folder / f"{x}.vcd", 100_000, x) for x in (False, True)
        )
        yield from self._beside_clean("Floating HWEN, 100,000 edges", clean, floating, "ktz8869")

    def _beside_clean(self, title: str, clean: str, noisy: str, chip: str) -> Rows:
        for output, form in (("JSON", decode), ("timeline", timeline)):
            cells = self.against(f"{title}, {output}", form(clean, chip), form(noisy, chip))
            yield *cells, f"{self.once(form(noisy, chip))[1]:.0f} MB"

    def timing(self) -> Rows:
        yield "Input", "`timing`", "Ratio"
        for title, path, chip in (
            ("20,000 I²C writes", self.i2c, "ktz8869"),
            ("500,000 PWM cycles", self.pwm, "ktd2801"),
            (f"{_FRAMES:,} ExpressWire frames", self.frames, "ktd2801"),
        ):
            yield self.against(title, timeline(path, chip), timing(path, chip))

    def sigrok(self) -> Rows:
        yield "Decoder in sigrok-cli", "Time", "Ratio"
        board = whole_board(self.folder / "board.sr", 5)
        yield self.against(
            "ktz8869_pins, on a whole board",
            [*sigrok(board, I2C), "-P", "pwm:data=PWM"],
            sigrok(board, "ktz8869_pins:scl=SCL:sda=SDA:hwen=HWEN:pwm=PWM"),
        )
        for path, stock, ours in (
            (self.i2c, I2C, "ktz8869_pins:scl=SCL:sda=SDA"),
            (self.i2c, I2C, f"{I2C},ktz8869"),
            (self._bus("other.vcd", i2c_writes(20_000, True)), I2C, f"{I2C},ktd3122"),
            (self.pwm, "pwm:data=PWM", "ktd2801:ctrl=PWM"),
            (self.pwm, "pwm:data=PWM", "kac3303dn:en=PWM"),
            (self.pwm, "pwm:data=PWM", "ktd3156b:pwm=PWM"),
        ):
            title = ours.replace(I2C + ",", "i2c + ").partition(":")[0]
            yield self.against(title, sigrok(path, stock), sigrok(path, ours))

    def pulseview(self) -> Rows:
        capture = tablet(self.folder / "tablet.sr", 150)
        pins = {role: role.upper() for role in ("scl", "sda", "hwen")}
        ours = setup([Attached("KTZ8869", CHIP, pins, {})], 600)
        stock = ours.replace(b"id=ktz8869_pins", b"id=i2c").replace(b"channels=6", b"channels=2")
        figures = []
        for settings in (stock, ours):
            (self.folder / "a.pvs").write_bytes(settings)
            figures.append(_until_idle(["-i", capture, "-s", str(self.folder / "a.pvs")]))
        (peer_seconds, peer_size), (seconds, size) = figures
        yield "In PulseView", "ktz8869_pins", "Ratio"
        yield "Processor time", f"{seconds:.0f} s", f"{seconds / peer_seconds:.2f}"
        yield "Memory", f"{size:.0f} MB", f"{size / peer_size:.2f}"

    def scaling(self) -> Rows:
        yield "Input", "Time", "Ratio"
        large = self._bus("large.vcd", i2c_writes(200_000))
        yield self.against("200,000 I²C writes", *(decode(x, "ktz8869") for x in (self.i2c, large)))
        large = write_vcd(self.folder / "large.vcd", "100 ns", ["PWM"], stepped_pwm(5_000_000))
        yield self.against(
            "5,000,000 PWM cycles", *(decode(x, "ktd2801") for x in (self.pwm, large))
        )
        traces = (kernel_trace(self.folder / f"{x}.txt", x) for x in (100_000, 1_000_000))
        yield self.against("Kernel trace of 10⁶ lines", *(decode(x, "ktz8869") for x in traces))
        pairs = [
            [tablet(self.folder / f"{wakes}-{odd}.vcd", wakes, odd) for odd in (0, 7)]
            for wakes in (100, 1000)
        ]
        yield self.against("Timeline of 1,000 wakes", *(timeline(x[1], "ktz8869") for x in pairs))
        yield self.against("`diff` of 1,000 wakes", *(diff(*pair) for pair in pairs))

    def memory(self) -> Rows:
        vcd = self._bus("large.vcd", i2c_writes(530_000))
        yield "Input", "To JSON", "Timeline", "`timing`"
        for title, path, chip, is_waveform in (
            (f"VCD of {os.path.getsize(vcd) / 1e6:.0f} MB, I²C", vcd, "ktz8869", True),
            (".sr of 10⁹ samples, PWM", billion_samples(self.folder / "a.sr"), "ktd2801", True),
            (
                "Kernel trace of 10⁶ lines",
                kernel_trace(self.folder / "a.txt", 10**6),
                "ktz8869",
                False,
            ),
        ):
            cells = [self._cost(form(path, chip)) for form in (decode, timeline)]
            yield title, *cells, self._cost(timing(path, chip)) if is_waveform else ""
        answer = [LEDTRACE, "encode", "ktz8869", "--answer", "-o", str(self.folder / "driver.vcd")]
        steps = driver_steps(self.folder / "driver.steps", 27_000)
        yield "27,000 writes to `encode --answer`", "", self._cost(answer, steps), ""

    def _cost(self, command: Command, given: Path | str = os.devnull) -> str:
        seconds, size = self.once(command, given)
        return f"{size:.0f} MB in {seconds:.1f} s"

    def commands(self) -> Rows:
        yield "Command", "Time", "Ratio"
        many = self.folder / "many"
        many.mkdir()
        for index in range(1000):
            self._bus(f"many/{index}.vcd", i2c_writes(10 + index % 10))
        loop = f'for f in "$0"/*.vcd; do sigrok-cli -i "$f" -P {I2C},ktz8869; done'
        check = [LEDTRACE, "check", str(many), "--chip", "ktz8869"]
        yield self.against("`check` of 1,000 small captures", ["sh", "-c", loop, str(many)], check)
        large = self._bus("large.vcd", i2c_writes(200_000))
        plot = [LEDTRACE, "plot", large, "--chip", "ktz8869", "-o", str(self.folder / "a.png")]
        yield self.against("`plot` of 200,000 writes", decode(large, "ktz8869"), plot)
        pair = self.i2c, self._bus("other.vcd", i2c_writes(20_000, odd=100))
        loop = 'for f; do "$0" decode "$f" --chip ktz8869 --format jsonl; done'
        title = "`diff` of 20,000 writes, 1 % changed"
        yield self.against(title, ["sh", "-c", loop, LEDTRACE, *pair], diff(*pair))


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


def timing(path: str, chip: str) -> Command:
    return [LEDTRACE, "timing", path, "--chip", chip]


def diff(one: str, other: str) -> Command:
    """The command fails unless the two differ."""
    return ["sh", "-c", '"$0" diff "$1" "$2" --chip ktz8869; [ $? = 1 ]', LEDTRACE, one, other]


def table_lines(rows: Rows) -> Iterator[str]:
    for index, cells in enumerate(rows):
        yield f"| {' | '.join(cells)} |"
        if not index:
            yield "|" + "---|" * len(cells)


def write_table(name: str, lines: list[str]) -> None:
    page = ROOT / "docs" / "performance.md"
    place = re.compile(rf"(?s)(?<=<!-- measured: {name} -->).*?(?=<!-- end -->)")
    table = "\n".join(["", "", *lines, "", ""])
    page.write_text(place.sub(lambda _: table, page.read_text("utf-8")), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default=PARTS, help=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--write", action="store_true", help="put the tables into performance.md")
    args = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for sources in ("ledtrace", "decoders"):  # as pip does on installing
        compileall.compile_dir(ROOT / sources, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args.repeats)
        for name in args.only.split(","):
            part: Callable[[], Rows] = getattr(bench, name)
            print(flush=True)
            lines = []
            for line in table_lines(part()):
                print(line, flush=True)
                lines.append(line)
            if args.write:
                write_table(name, lines)


if __name__ == "__main__":
    main()
