import json
import sys
from pathlib import Path

import pytest
from hosts import ROOT, Events, decode, process
from pytest import approx
from signals import Ctrl, En, I2c, Signal

SIGNALS = {
    "ktd2801": Ctrl().off().detect().frame(9).high(900).frame(99).off().pwm(10, 40, 50),
    "kac3303dn": En().low(2000).high(50).frame("1001").high(900).pwm(300, 700, 9),
    "ktd3156b": Signal(PWM=0).low(9000).pwm(10, 40, 200).pwm(30, 20, 50),
    "ktd3122_pins": I2c(0x36, EN=0).run("03=10 2ms EN^ 03=7F 06=01 20ms"),
    "ktz8869_pins": I2c(HWEN=0, PWM=0).run("HWEN^ 2ms 02=FB 01=01").pwm(10, 40, 50, "PWM"),
    "ktz8866_pins": I2c(HWEN=1).run("2ms 08=80 05=7F 60ms"),
}


def in_dsview(decoder, **job):
    host, environment = (
        Path(__file__).with_name("dsview_host.py"),
        {"PYTHONPATH": ROOT / "decoders"},
    )
    outcome = process(
        sys.executable, "-B", host, decoder, input=json.dumps(job).encode(), env=environment
    )
    assert outcome.err == ""
    return Events.parse(outcome.out)


@pytest.mark.parametrize("start", [0, 15_003])
@pytest.mark.parametrize("decoder", SIGNALS)
def test_a_region_decodes_like_a_capture_of_it(decoder, start):
    wave = SIGNALS[decoder].sampled()
    lines = {name: (wave.first[name], wave.edges[name]) for name in wave.first}
    events = in_dsview(decoder, rate=wave.rate, lines=lines, start=start, stop=wave.length)
    wanted = decode(decoder.removesuffix("_pins"), wave.cut(start, wave.length))
    assert [x["text"] for x in events] == [x["text"] for x in wanted] and wanted.of("level")
    assert [x["start"] - start / wave.rate for x in events] == approx([x["start"] for x in wanted])


def test_a_stacked_decoder_ends_with_no_last_sample():
    packets = [[0, 0, ["START", None]]]
    for index, byte in enumerate((0x22, 0x05, 0x7F)):
        time = 10 + 90 * index
        bits = [[byte >> bit & 1, time + 70 - 10 * bit, time + 80 - 10 * bit] for bit in range(8)]
        packets += [[time, time + 80, ["BITS", bits]], [time + 80, time + 90, ["ACK", None]]]
    events = in_dsview("ktz8869", rate=10**6, packets=packets, start=0, stop=400)
    assert (events.accesses, events.rules) == ([("write", 5, 0x7F)], [])
