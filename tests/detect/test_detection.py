import re

import pytest
from hosts import jsonl
from signals import HAWAII, LINUX, SPREADTRUM, Ctrl, En, I2c, Sampled, Signal


def anonymous(tmp_path, *signals, rate=10**7):
    """The signals side by side as D0, D1 and so on, last first, after a channel that is idle."""
    waves = [signal.sampled(rate) for signal in signals]
    lines = [(wave.first[x], wave.edges[x]) for wave in waves for x in wave.first]
    named = {f"D{index}": line for index, line in enumerate([(1, []), *reversed(lines)])}
    first, edges = ({name: line[part] for name, line in named.items()} for part in (0, 1))
    return Sampled(rate, max(wave.length for wave in waves), first, edges).save(tmp_path / "a.vcd")


def pwm(high, low, cycles=200):
    return Signal(PWM=0).pwm(high, low, cycles)


@pytest.mark.parametrize(
    "signal, choice",
    [
        (I2c().run("05=7F"), "--chip ktz8869 --pin scl=D3 --pin sda=D2"),
        (
            I2c(0x36, 1.3, 1.2).run("03?7F 03=10"),
            "--chip ktd3122 --pin scl=D3 --pin sda=D2 --pin pwm=D1",
        ),
        (Ctrl().off().detect().frame(0), "--chip ktd2801 --pin ctrl=D2"),
        (Ctrl(level=1).high(900).frame(255, d4=(215, 15)), "--chip ktd2801 --pin ctrl=D2"),
        (En().low(99).high(50).frame("0110").high(99), "--chip kac3303dn --pin en=D2"),
        (En(1).high(900).frame("1111").high(99), "--chip kac3303dn --pin en=D2"),
    ],
)
def test_chip_and_pins_by_behaviour_beside_unrelated_pwm(signal, choice, tmp_path):
    outcome = jsonl(anonymous(tmp_path, signal, pwm(5, 15)))
    assert f"chose {choice} (" in outcome.err
    assert outcome.events.of("write", "frame")


def test_plain_pwm_is_never_guessed(tmp_path):
    outcome = jsonl(anonymous(tmp_path, pwm(10, 40), pwm(500, 1500, 5)))
    assert outcome.refused("D2: PWM at 20 kHz, 20 %", "D1: PWM at 500 Hz, 25 %")
    hints = re.findall(r"--chip (\w+) --pin \w+=(D\d)(?: \(which breaks ([\w-]+))?", outcome.err)
    assert len(hints) == 6 and [x for x in hints if x[2]] == [
        ("ktd2801", "D1", "pwm-frequency"),
        ("kac3303dn", "D2", "pwm-frequency"),
    ]
    assert outcome.out == ""


def test_two_chips_are_both_decoded(tmp_path):
    path = anonymous(tmp_path, I2c().run("05=7F"), Ctrl().off().detect().frame(9))
    assert {event["device"] for event in jsonl(path).events} == {"ktz8869@D3", "ktd2801@D1"}
    assert jsonl(path, "--chip=KTD2801").events.codes == [9]
    assert jsonl(path, "--pin=sda=D2").events.accesses == [("write", 5, 0x7F)]


def test_a_bus_with_other_devices_is_no_string_of_frames(tmp_path):
    signal = I2c(0x50, 14, 6).run("00=00 1ms 00=FF 1ms")
    assert jsonl(anonymous(tmp_path, signal)).refused("scl=D2 --pin sda=D1", "0x50")
    assert jsonl(tmp_path / "a.vcd", "--chip=ktd2801").refused("--pin ctrl=CHANNEL")


def test_with_the_chip_known_the_only_busy_channel_will_do(tmp_path):
    outcome = jsonl(anonymous(tmp_path, pwm(10, 40)), "--chip=ktd3156b")
    assert ("--pin pwm=D1" in outcome.err, outcome.events.last("pwm")["duty"]) == (True, 0.2)
    assert jsonl(anonymous(tmp_path, pwm(10, 40), pwm(9, 9)), "--chip=ktd3156b").refused("D1", "D2")


def test_traffic_that_comes_after_much_else(tmp_path):
    late = I2c().wait(150_000).run("05=7F")
    outcome = jsonl(anonymous(tmp_path, late, pwm(2, 2, 30_000), rate=10**6))
    assert outcome.events.accesses == [("write", 5, 0x7F)]


def test_names_in_any_case_bind_side_pins(tmp_path):
    path = I2c(HWEN=1).run("01=01 HWEN_").sampled().save(tmp_path / "a.vcd")
    path.write_text(path.read_text().replace("HWEN", "hwen").replace("SCL", "Scl"))
    outcome = jsonl(path, "--chip=ktz8869")
    assert (outcome.events.currents, outcome.err) == ([30, 0], "")


@pytest.mark.parametrize("driver", [LINUX, SPREADTRUM, HAWAII])
def test_no_expresswire_code_passes_for_a_pulse_code(driver, tmp_path):
    for code in (0, 7, 15, 0x78, 0xF0, 0xF7, 255):
        path = anonymous(tmp_path, Ctrl(driver, level=1).high(900).frame(code).high(900))
        assert "--chip ktd2801" in jsonl(path).err.partition("chose")[2]


@pytest.mark.parametrize("short, long", [(11, 21), (1.2, 3), (70, 150)])
def test_a_chip_whose_timing_is_off_is_found(short, long, tmp_path):
    signal = Ctrl((150, 270, 5, short, long, 10, 350)).off().detect().frame(100).high(900)
    events = jsonl(anonymous(tmp_path, signal)).events
    assert (events[0]["chip"], events.values("frame", "code"), events.codes) == (
        "ktd2801",
        [100],
        [],
    )


@pytest.mark.parametrize("fault", [{"low": 12}, {"high": 5}, {"trigger": 2.6}, {"ack": 0.5}])
def test_a_pulse_code_whose_timing_is_off_is_found(fault, tmp_path):
    signal = En().low(99).high(50).frame("0110", **fault).high(900)
    assert "--chip kac3303dn" in jsonl(anonymous(tmp_path, signal)).err.partition("chose")[2]


def test_an_inverted_probe_is_pointed_out(tmp_path):
    wave = Ctrl().off().detect().frame(100).high(900).sampled()
    wave.first["CTRL"] ^= 1
    assert jsonl(wave.save(tmp_path / "a.vcd")).refused("ktd2801 --option polarity=inverted")
    assert jsonl(tmp_path / "a.vcd", "--option=polarity=inverted").events.codes == [100]


def test_an_address_that_nobody_answers_is_weak_evidence(tmp_path):
    signal = I2c().start().byte(0x36 << 1, False).stop().run("05=7F")
    assert {event["chip"] for event in jsonl(anonymous(tmp_path, signal)).events} == {"ktz8869"}


def test_two_chips_on_two_buses(tmp_path):
    events = jsonl(anonymous(tmp_path, I2c().run("05=7F"), I2c().run("1ms 05=3F"))).events
    assert [(x["device"], x["value"]) for x in events.of("write")] == [
        ("ktz8869@D4", 0x7F),
        ("ktz8869@D2", 0x3F),
    ]


@pytest.mark.parametrize("protocol", ["dmx512", "gpib", "onewire", "sdq", "uart"])
def test_no_chip_is_claimed_in_real_captures_of_other_protocols(protocol, dumps):
    assert jsonl(dumps(f"{protocol}/**/*.sr")).refused("cannot tell the chip")


def test_no_pulse_code_passes_for_expresswire(tmp_path):
    for code in range(16):
        signal = En(1).high(900).frame(f"{code:04b}").high(40).frame("0000").high(900)
        assert jsonl(anonymous(tmp_path, signal)).events.codes == [code, 0]
