"""The generated inputs of benchmark.py."""

import random
import zipfile
from collections.abc import Iterator
from pathlib import Path

from ledtrace.encoders.ktz8869 import Encoder
from ledtrace.encoders.smbus import Message

Changes = Iterator[tuple[int, str]]
_EDGES_OF_A_WRITE = 70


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


def expresswire(frames: int, spacing: int) -> Changes:
    """So many frames in ticks of 1 ns, each `spacing` after the last."""
    yield 0, "1!"
    for frame in range(frames):
        now = 1_000_000 + frame * spacing
        for low in [5000 if 6 * frame >> bit & 1 else 15000 for bit in range(7, -1, -1)] + [10000]:
            yield now, "0!"
            yield now + low, "1!"
            now += 20000
    yield 1_000_000 + frames * spacing, ""


def loose_ctrl(edges: int) -> Changes:
    """A few frames in ticks of 1 ns, and then so many edges at random, 20 µs apart on average."""
    *frames, (now, _) = expresswire(5, 1_000_000)
    yield from frames
    chance = random.Random(1)
    for edge in range(edges):
        now += 1 + round(chance.expovariate(1 / 20_000))
        yield now, f"{edge % 2}!"
    yield now + 1_000_000, ""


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


def busy_trace(path: Path, lines: int) -> str:
    """A touch controller on another bus has 97 % of the lines. The rest set the brightness."""
    chance = random.Random(1)
    with path.open("w") as file:
        for index in range(lines // 4):
            prefix = f"   irq/201-touch-312     [001] .....  {100 + index * 0.0008:.6f}:"
            if index % 100 < 3:
                low_bits = f"04-{chance.randrange(16):02x}" if index else "01-01"
                for data in (low_bits, f"05-{chance.randrange(256):02x}"):
                    file.write(f"{prefix} i2c_write: i2c-5 #0 a=011 f=0000 l=2 [{data}]\n")
                    file.write(f"{prefix} i2c_result: i2c-5 n=1 ret=1\n")
                continue
            file.write(f"{prefix} i2c_write: i2c-2 #0 a=05d f=0000 l=2 [81-4e]\n")
            file.write(f"{prefix} i2c_read: i2c-2 #1 a=05d f=0001 l=10\n")
            data = chance.randbytes(10).hex("-")
            file.write(f"{prefix} i2c_reply: i2c-2 #1 a=05d f=0001 l=10 [{data}]\n")
            file.write(f"{prefix} i2c_result: i2c-2 n=2 ret=2\n")
    return str(path)


def tablet(path: Path, wakes: int, odd: int = 0) -> str:
    """A KTZ8869 that wakes every 4 s, with a move of the slider. Wake number `odd` has no bias."""
    chip, chance = Encoder(), random.Random(1)
    for number in range(1, wakes + 1):
        chip.on().write(0x02, 0xDA).write(0x15, 0xA0)
        if number != odd:
            chip.write(0x09, 0x9E)
        chip.wait(0.018).write(0x05, 0x40).write(0x01, 0x01).wait(1)
        for step in range(60):
            chip.write(0x05, 0x41 + step).wait(0.016)
        chip.wait(0.5 + chance.random()).write(0x01, 0x00).off().wait(1)
    chip.save(path, samplerate=1e6)
    return str(path)


def whole_board(path: Path, wakes: int) -> str:
    """A KTZ8869 that is dimmed by PWM at 10 kHz, on a bus with a touch controller at 120 Hz."""
    chip = Encoder(t_low=1.5e-6, t_high=1e-6, t_hold=0.5e-6)
    chance = random.Random(1)
    for _ in range(wakes):
        chip.on().write(0x02, 0xDB).write(0x15, 0xA0).write(0x09, 0x9E).wait(0.018)
        chip.pwm(10e3, 0.3).write(0x05, 0x40).write(0x01, 0x01)
        for report in range(240):
            touch = Message(0x5D, False, [0x81, 0x4E]), Message(0x5D, True, chance.randbytes(10))
            chip.transfer(*touch, always_acked=True)
            if report < 30:
                chip.write(0x05, 0x41 + report)
            chip.wait(0.008)
        chip.write(0x01, 0x00).pwm(0, 0).off().wait(0.2)
    chip.save(path, samplerate=4e6)
    return str(path)


def floating_hwen(path: Path, edges: int, floats: bool) -> str:
    """A lit KTZ8869, and then so many edges: on a HWEN that `floats`, or else in clean writes."""
    chip, chance = Encoder(), random.Random(1)
    chip.on().write(0x02, 0xDA).write(0x15, 0xA0).write(0x05, 0x40).write(0x01, 0x01).wait(0.1)
    if floats:
        for edge in range(edges):
            chip.pin("hwen", edge % 2).wait(chance.uniform(5e-6, 500e-6))
    else:
        for write in range(edges // _EDGES_OF_A_WRITE):
            chip.write(0x05, 0x40 + abs(write % 200 - 100)).wait(0.016)
    chip.wait(0.1).save(path, samplerate=1e6)
    return str(path)


def driver_steps(path: Path, writes: int) -> Path:
    """What a driver sends to `encode --answer`: a start-up, and then so many codes."""
    codes = (f"write=0x04:{n % 16},{n // 16 % 250 + 1}\n" for n in range(writes))
    path.write_text("on\ncurrent=5mA\n" + "".join(codes))
    return path
