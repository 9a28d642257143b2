"""Decodes Icarus Verilog's dumps. The benches use none of our tables, and print what they send."""

from collections import defaultdict
from itertools import groupby
from pathlib import Path

import pytest
from hosts import jsonl, ledtrace, process
from pytest import approx
from vcdvcd import VCDVCD

pytestmark = pytest.mark.needs("iverilog", "vvp")

BENCHES = Path(__file__).with_name("verilog")


@pytest.fixture(params=[1, 2, 3])
def simulate(request, tmp_path):
    def run(name):
        seed = request.param
        built = process("iverilog", "-o", tmp_path / "bench", BENCHES / f"{name}.v")
        assert (built.status, built.err) == (0, "")
        lines = process("vvp", "-n", "bench", f"+seed={seed}", cwd=tmp_path).out.splitlines()
        sent = defaultdict(list)
        for kind, *words in map(str.split, lines):
            if kind in ("write", "read"):
                sent["accesses"].append((kind, *map(int, words)))
            elif kind in ("code", "current", "duty", "bias"):
                numbers = tuple(map(float, words))
                sent[kind].append(numbers if kind == "bias" else numbers[0])
            else:
                sent[kind] += words
        return tmp_path / "bench.vcd", sent

    return run


def changes(values):
    return [value for value, _ in groupby(values)]


@pytest.mark.parametrize("flags", [[], ["--chip=ktd2801"], ["--pin=ctrl=gpio[2]"]])
def test_expresswire(simulate, flags):
    path, sent = simulate("expresswire")
    events = jsonl(path, *flags).events
    assert (events.codes, len(events.codes), events.alarms) == (sent["code"], 36, [])
    assert events.values("mode", "mode") == sent["mode"]
    assert events.currents == approx(changes(sent["current"]), abs=1e-6)


@pytest.mark.parametrize("flags", [[], ["--chip=kac3303dn", "--pin=en=bench.set"]])
def test_pulse_codes(simulate, flags):
    path, sent = simulate("pulse_code")
    events = jsonl(path, *flags).events
    assert events.codes == sent["code"] and sorted(events.codes) == list(range(16))
    assert events.currents == approx(sent["current"])
    assert events.rules == ["over-rated-current"] * 4


@pytest.mark.parametrize(
    "chip, pin, full", [("ktd2801", "ctrl", 20), ("ktd3156b", "pwm", 1065 / 53)]
)
def test_pwm(simulate, chip, pin, full):
    path, sent = simulate("pwm")
    events = jsonl(path, f"--chip={chip}", f"--pin={pin}=backlight.out").events
    assert events.values("pwm", "duty") == approx(sent["duty"])
    assert events.values("pwm", "frequency_hz") == approx([20e3] * 6)
    assert events.currents == approx([full * duty for duty in sent["duty"]])
    assert events.rules == []


def test_an_open_drain_bus(simulate):
    path, sent = simulate("i2c")
    assert "\nz" in path.read_text() and "\nx" in path.read_text()
    events = jsonl(path).events
    assert events.accesses == sent["accesses"] and len(sent["accesses"]) > 200
    assert changes(events.currents) == approx(changes(sent["current"]), abs=1e-6)
    rails = [(x["reg_v"], x["outp_v"], x["outn_v"]) for x in events.of("bias")]
    assert changes(rails) == changes(sent["bias"]) and len(rails) > 3
    for finding in events.of("finding"):
        # The random settings earn some. SDA spikes as it passes between host and target.
        earned = ("bias-headroom", "voltage-clamped", "-not-latched")
        assert (
            finding["rule"].endswith(earned)
            or finding["severity"] == "note"
            or "filters 50 ns" in finding["text"]
        )


@pytest.mark.parametrize("has_target", [True, False])
@pytest.mark.parametrize("flags", [[], ["--option=read_stop=yes", "--jitter=100ns"]])
def test_the_target_answers_the_hosts_side_as_the_chips_side_says(has_target, flags, tmp_path):
    steps = "on read=0x00*6 bias=5.5V:-5.4V current=12.5mA read=0x04*2 read=0x08*14 off read=2 on"
    steps += " read=0x05 set=address=0x12 read=0x05"
    path = tmp_path / "a.vcd"
    assert not ledtrace(
        "encode", "ktz8869", *steps.split(), "--option=sda=split", *flags, "-o", path
    ).status
    vcd = VCDVCD(str(path))
    lines = [vcd[name] for name in ("HWEN", "SCL", "HOST", "CHIP")]
    times = sorted({time for line in lines for time, _ in line.tv})
    tick = round(float(vcd.timescale["timescale"]) * 1e9)
    rows = [f"{time * tick} {''.join(line[time] for line in lines)}\n" for time in times]
    (tmp_path / "levels.txt").write_text("".join(rows))

    sources = [BENCHES / "i2c.v", BENCHES / "player.v"]
    defines = ["-DTARGET"] * has_target
    built = process("iverilog", "-s", "player", *defines, "-o", tmp_path / "player", *sources)
    assert (built.status, built.err) == (0, "")
    printed = process("vvp", "-n", "player", cwd=tmp_path).out.splitlines()
    clocks = [line.split()[1:] for line in printed if line.startswith("clock")]
    wrong = sum(driven != expected for driven, expected in clocks)
    assert len(clocks) > 400 and (wrong == 0 if has_target else wrong > 100)
    events = jsonl(path).events
    assert approx(12.5, abs=0.01) in events.currents and len(events.of("read")) == 23
