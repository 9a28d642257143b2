"""Legal traffic for any chip reads the same after a board and an analyser have had their way."""

from dataclasses import dataclass, replace

import pytest
from hosts import decode, ledtrace
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from signals import LINUX, SPREADTRUM, Ctrl, En, I2c, Signal
from traffic import phases

MOST_FINDINGS = 8


@dataclass
class Firmware:
    chip: str
    build: object  # from the values to a Signal
    values: list
    currents: object  # from a value to mA, by the datasheet
    jitter: float  # µs, the most that leaves its timing legal
    least_rate: float
    tolerance: float = 0.0  # mA

    def signal(self):
        return self.build(self.values)


def codes(*choices):
    return st.lists(st.sampled_from(choices), min_size=1, max_size=4, unique=True)


@st.composite
def frames(draw):
    driver = draw(st.sampled_from([(160, 280, 8, 5, 16, 10, 360), SPREADTRUM]))

    def build(values):
        signal = Ctrl(driver).low(3000).detect()
        for code in values:
            signal.frame(code).high(300)
        return signal

    return Firmware("ktd2801", build, draw(codes(*range(256))), lambda x: (x + 1) / 12.8, 1, 2e6)


@st.composite
def pulse_codes(draw):
    table = {0: 16.7, 1: 17.1, 2: 13.9, 8: 2.8, 9: 3.2, 10: 0.1, 12: 11.4, 15: 8.8}

    def build(values):
        signal = En().low(100).high(60)
        for code in values:
            signal.frame(f"{code:04b}", ack=2, trigger=1.2).high(700)
        return signal

    return Firmware("kac3303dn", build, draw(codes(*table)), table.get, 0.2, 8e6)


@st.composite
def pwm(draw):
    chip, pin, full, hertz = draw(
        st.tuples(st.just("ktd2801"), st.just("CTRL"), st.just(20), st.floats(5e3, 50e3))
        | st.tuples(st.just("kac3303dn"), st.just("EN"), st.just(16.7), st.floats(100, 1e3))
        | st.tuples(st.just("ktd3156b"), st.just("PWM"), st.just(1065 / 53), st.floats(300, 30e3))
    )
    period, cycles = 1e6 / hertz, draw(st.integers(60, 200))

    def build(values):
        signal = Signal(**{pin: 0}).low(11_000)
        for percent in values:
            signal.pwm(period * percent / 100, period * (1 - percent / 100), cycles)
        return signal

    values = draw(codes(10, 20, 30, 50, 60, 80, 90))
    return Firmware(chip, build, values, lambda x: full * x / 100, period / 200, 200 * hertz, 0.2)


@st.composite
def writes(draw):
    chip, address, pin, start, step, full = draw(
        st.sampled_from([
            ("ktz8869", 0x11, "HWEN", "HWEN^ 1ms 04=0F 05={:02X} 01=01", 5, 30),
            ("ktz8866", 0x11, "HWEN", "HWEN^ 1ms 04=07 05={:02X} 08=7F", 5, 30),
            ("ktd3122", 0x36, "EN", "06=01 06=00 03={:02X} EN^", 3, 20),
        ])
    )  # fmt: skip

    def build(values):
        signal = I2c(address, **{pin: 0}).run(start.format(values[0]))
        for value in values[1:]:
            signal.wait(900).write(step, value)
        return signal.wait(900)

    return Firmware(chip, build, draw(codes(*range(256))), lambda x: full * (x + 1) / 256, 0.3, 4e6)


firmware = frames() | pulse_codes() | pwm() | writes()


@st.composite
def recorded(draw, program, rate=None):
    """An I²C target filters only 50 ns, so longer bounce there is a fault of the board."""
    is_bus = program.chip in ("ktz8869", "ktz8866", "ktd3122")
    rates = [x * 10**6 for x in (1, 2, 4, 10, 20, 25, 50, 100) if x * 1e6 >= program.least_rate]
    rate = rate or draw(st.sampled_from(rates))
    board = program.signal().on_a_board(
        ringing=draw(st.sampled_from([0, 0.01, 0.02] if is_bus else [0, 0.01, 0.02, 0.04, 0.06])),
        jitter=program.jitter * draw(st.sampled_from([0, 0.3, 1])),
        drift=draw(st.floats(-2e-4, 2e-4)),
        seed=draw(st.integers(0, 1000)),
    )
    return board.sampled(rate, draw(phases))


def lit(events, tolerance):
    """The currents that hold, without those of the odd cycle between two settings."""
    runs = {x["start"]: x["cycles"] for x in events.of("pwm")}
    found = []
    for level in events.of("level"):
        current = level["current_ma"]
        lasts = current and runs.get(level["start"], 9) > 3
        if lasts and not (found and abs(current - found[-1]) <= tolerance):
            found.append(current)
    return found


@settings(max_examples=3 * settings().max_examples)
@given(firmware, st.data())
def test_the_same_codes_and_currents(program, data):
    events = decode(program.chip, data.draw(recorded(program)))
    wanted = [program.currents(value) for value in program.values]
    if program.chip == "kac3303dn" and not program.tolerance and wanted[0] != 16.7:
        wanted.insert(0, 16.7)
    assert lit(events, program.tolerance) == pytest.approx(wanted, abs=program.tolerance + 1e-6)
    assert events.values("frame", "code") in ([], program.values)
    assert set(events.alarms) <= {"glitch"} and len(events.rules) <= MOST_FINDINGS


@given(st.floats(20e3, 100e3), st.floats(0.03, 0.1), phases)
def test_pulses_that_fall_between_samples_give_no_wrong_fact(hertz, duty, phase):
    period = 1e6 / hertz
    signal = Ctrl(LINUX).low(3000).pwm(period * duty, period * (1 - duty), 600)
    wave = signal.sampled(10**6, phase)
    assume(wave.edges["CTRL"])
    events = decode("ktd2801", wave)
    facts = [x for x in events.of("level") if x["start"] > 0.003 and not x["assumed"]]
    assert all(x["current_ma"] == pytest.approx(20 * duty, abs=20 / period) for x in facts)
    assert "error" not in events.values("finding", "severity")
    assert period * duty >= 1 or "undersampled" in events.rules


@given(firmware, st.data())
def test_a_second_recording_passes_and_a_change_fails(tmp_path_factory, program, data):
    path = tmp_path_factory.mktemp("stored") / "a.vcd"

    def status(which, *flags):
        data.draw(recorded(which)).save(path)
        return ledtrace("check", path, "--chip", program.chip, *flags)

    assert status(program, "--update").status == 0
    again = status(program)
    assert again.status == 0, again.out
    spare = [x for x in (10, 20, 30, 50, 60) if x not in program.values]
    spare = spare if program.chip != "kac3303dn" or program.tolerance else [3]
    changes = [[*program.values[:-1], spare[0]], program.values[::-1], program.values[1:]]
    values = data.draw(st.sampled_from([x for x in changes if x and x != program.values]))
    assert status(replace(program, values=values)).status == 1
