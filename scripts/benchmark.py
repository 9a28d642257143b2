"""Times whole processes of ledtrace beside sigrok-cli, and prints the tables of performance.md.

    python scripts/benchmark.py [--only speed,sigrok,scaling,memory,check,plot,diff] [--repeats N]

The two sides take turns, with output thrown away. Times and ratios are medians over the rounds.
SIGROK_DUMPS names a checkout of sigrokproject/sigrok-dumps; without it the real files are left out.
"""

import argparse
import compileall
import os
import platform
import random
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[1]
LEDTRACE = shutil.which("ledtrace", path=Path(sys.executable).parent) or "ledtrace"
I2C = "i2c:scl=SCL:sda=SDA"
REAL = [
    ("8564je_set_once_read_multiple2.sr", I2C, ["ktz8869", "--option", "address=0x51"]),
    ("trekstor_ebr30_a_i2c_120s.sr", I2C, ["ktz8869", "--option", "address=0x34"]),
    ("pwmtest.sr", "pwm:data=4", ["ktd2801", "--pin", "ctrl=4"]),
]
Command = list[str]
Changes = Iterator[tuple[int, str]]


def write_vcd(path: Path, timescale: str, names: list[str], changes: Changes) -> str:
    with path.open("w") as file:
        file.write(f"$timescale {timescale} $end\n$scope module top $end\n")
        file.writelines(f"$var wire 1 {chr(33 + i)} {x} $end\n" for i, x in enumerate(names))
        file.write("$upscope $end\n$enddefinitions $end\n")
        file.writelines(f"#{tick}\n{change}\n" for tick, change in changes)
    return str(path)


def i2c_writes(count: int, ktd3122: bool = False, odd: int = 0) -> Changes:
    """400 kHz in ticks of 100 ns: random brightness for a KTZ8869, after its enable.

    One write in every `odd` has another value.
    """
    chance, now, sda = random.Random(1), 100, 1
    yield 0, '1!\n1"'
    for index in range(count):
        pair = (4, chance.randrange(16)) if index % 2 else (5, chance.randrange(256))
        data = (0x22, *((1, 1) if index == 0 else pair))
        if ktd3122:
            data = (0x6C, 3, chance.randrange(256))
        if odd and index % odd == odd - 1:
            data = (*data[:2], data[2] ^ 1)
        yield now, '0"'
        now, sda = now + 12, 0
        for bit in [byte << 1 >> shift & 1 for byte in data for shift in range(8, -1, -1)] + [0]:
            yield now, "0!"
            if bit != sda:
                yield now + 3, f'{bit}"'
            yield now + 13, "1!"
            now, sda = now + 25, bit
        yield now, '1"'
        now += 200
    yield now, ""


def stepped_pwm(cycles: int) -> Changes:
    """20 kHz in ticks of 100 ns, in 100 steps of duty."""
    yield 0, "0!"
    for cycle in range(cycles):
        yield 100 + 500 * cycle, "1!"
        yield 150 + 500 * cycle + 4 * (cycle * 100 // cycles), "0!"
    yield 100 + 500 * cycles, ""


def expresswire() -> Changes:
    """Two seconds in ticks of 1 ns, with 40 frames."""
    yield 0, "1!"
    for frame in range(40):
        now = 1_000_000 + frame * 50_000_000
        for low in [5000 if 6 * frame >> bit & 1 else 15000 for bit in range(7, -1, -1)] + [10000]:
            yield now, "0!"
            yield now + low, "1!"
            now += 20000
    yield 2_000_000_000, ""


def kernel_trace(path: Path, lines: int) -> str:
    """Random brightness for a KTZ8869, with each request's result."""
    chance = random.Random(1)
    with path.open("w") as file:
        for index in range(lines // 2):
            pair = (4, chance.randrange(16)) if index % 2 else (5, chance.randrange(256))
            data = "{:02x}-{:02x}".format(*pair) if index else "01-01"
            prefix = f"     kworker/2:1-97      [002] .....  {100 + index * 0.0002:.6f}:"
            file.write(f"{prefix} i2c_write: i2c-5 #0 a=011 f=0000 l=2 [{data}]\n")
            file.write(f"{prefix} i2c_result: i2c-5 n=1 ret=1\n")
    return str(path)


def billion_samples(path: Path) -> str:
    metadata = "[device 1]\ncapturefile=logic-1\nsamplerate=100 MHz\nprobe1=PWM\nunitsize=1\n"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", metadata)
        for part in range(250):
            high = 100 + 16 * part
            archive.writestr(f"logic-1-{part + 1}", (b"\1" * high + b"\0" * (5000 - high)) * 800)
    return str(path)


class Bench:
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
        cases = [
            ("VCD, 100 ns, 20,000 I²C writes", self.i2c, I2C, ["ktz8869"]),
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

    def sigrok(self) -> None:
        row("Decoder in sigrok-cli", "Stock alone", "Ours", "Ratio", header=True)
        other = write_vcd(self.folder / "o.vcd", "100 ns", ["SCL", "SDA"], i2c_writes(20_000, True))
        for path, stock, ours in (
            (self.i2c, I2C, f"{I2C},ktz8869"),
            (other, I2C, f"{I2C},ktd3122"),
            (self.pwm, "pwm:data=PWM", "ktd2801:ctrl=PWM"),
            (self.pwm, "pwm:data=PWM", "kac3303dn:en=PWM"),
            (self.pwm, "pwm:data=PWM", "ktd3156b:pwm=PWM"),
        ):
            (peer, _), (seconds, ratio) = self.compare(sigrok(path, stock), sigrok(path, ours))
            title = ours.replace(I2C + ",", "i2c + ").partition(":")[0]
            row(title, f"{peer:.2f} s", f"{seconds:.2f} s", f"{ratio:.2f}")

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
    parser.add_argument("--only", default="speed,sigrok,scaling,memory,check,plot,diff")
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
