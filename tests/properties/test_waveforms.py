"""What must hold for any waveform. The waveforms come from signals.py, not from the encoders."""

import pytest
from hosts import decode, jsonl, option_flags, sigrok_events
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import Ctrl, En, I2c, Signal
from traffic import (
    bytes_,
    expresswire,
    legal_pwm,
    oppo,
    pulse_codes,
    rates,
    shipped_expresswire,
    transfers,
)

from ledtrace_core import chips


def cut(data, wave):
    """Anywhere, but mostly near an edge, where the trouble is."""
    edges = sorted(time for line in wave.edges.values() for time in line)
    near = st.builds(int.__add__, st.sampled_from(edges), st.integers(-3, 3))
    points = [min(max(0, data.draw(near | st.integers(0, wave.length))), wave.length) for _ in "ab"]
    start, stop = data.draw(st.sampled_from([points, [0, points[0]], [points[0], wave.length]]))
    start, stop = sorted((start, stop))
    return wave.cut(min(start, wave.length - 1), max(stop, min(start, wave.length - 1) + 1))


def is_stretch_of(part, whole):
    return any(whole[i : i + len(part)] == part for i in range(len(whole) + 1))


def with_chip(chip, strategy):
    return strategy.map(lambda pair: (chip, *pair))


framed = (
    with_chip("ktd2801", expresswire())
    | with_chip("ktd2801", shipped_expresswire())
    | with_chip("kac3303dn", pulse_codes())
)


@given(framed)
def test_legal_frames_decode_to_themselves(case):
    chip, wave, codes = case
    events = decode(chip, wave)
    assert (events.codes, events.alarms) == (codes, [])


@given(transfers())
def test_legal_transfers_decode_to_themselves(case):
    events = decode("ktz8869", case[0])
    assert (events.accesses, events.alarms) == (case[1], [])


@given(legal_pwm())
def test_legal_pwm_decodes_to_itself(case):
    chip, wave, period, duty, cycles = case
    events = decode(chip, wave)
    (run,) = [run for run in events.of("pwm") if run["cycles"]]
    assert (run["cycles"], events.alarms, events.of("frame")) == (cycles, [], [])
    assert run["duty"] == pytest.approx(duty, abs=1.1e6 / period / wave.rate)
    assert run["frequency_hz"] == pytest.approx(1e6 / period, rel=0.005)


@settings(max_examples=4 * settings().max_examples)
@given(framed, st.data())
def test_cutting_frames_raises_no_alarm_and_invents_none(case, data):
    chip, wave, codes = case
    events = decode(chip, cut(data, wave))
    assert events.alarms == []
    assert is_stretch_of(events.values("frame", "code"), codes)


@given(legal_pwm(), st.data())
def test_cutting_pwm_raises_no_alarm_and_invents_no_frame(case, data):
    events = decode(case[0], cut(data, case[1]))
    assert (events.alarms, events.of("frame")) == ([], [])


@given(oppo() | transfers().map(lambda pair: pair[0]), st.data())
def test_cutting_transfers_raises_no_alarm_and_invents_none(wave, data):
    whole, part = decode("ktz8869", wave), decode("ktz8869", cut(data, wave))
    assert whole.alarms == part.alarms == []
    known = [access for access in part.accesses if access[1] is not None]
    assert is_stretch_of(known, whole.accesses)


widths = st.sampled_from([0.03, 0.1, 1, 2, 5, 8, 10, 15, 25, 40, 140, 270, 350, 700, 2600, 11_000])


@st.composite
def noise(draw):
    """Arbitrary edges on every pin, with stretches of PWM and of traffic among them."""
    chip = draw(st.sampled_from(chips.NAMES))
    names = [pin.role.upper() for pin in chips.named(chip).pins]
    side = {name: draw(st.integers(0, 1)) for name in names[2:] if draw(st.booleans())}
    if len(names) > 1:
        address = chips.named(chip).sheet.address
        signal = I2c(address, draw(st.sampled_from([0.5, 1.3, 5])), 1.2, **side)
    else:
        signal = {"ktd2801": Ctrl(), "kac3303dn": En()}.get(chip, Signal(PWM=0))
        signal.first[signal.main] = draw(st.integers(0, 1))
    for action in draw(st.lists(st.sampled_from("eeeeepgg"), max_size=25)):
        name = draw(st.sampled_from(list(signal.first)))
        if action == "e":
            signal.set(**{name: draw(st.integers(0, 1))}).wait(draw(widths | st.just(0)))
        elif action == "p":
            high, low = draw(widths) % 1000, draw(widths) % 1000
            signal.pwm(
                high, low, draw(st.integers(1, 70)), name, background=name == "PWM" and bool(side)
            )
        elif isinstance(signal, I2c):
            signal.set(SCL=1, SDA=1).wait(1).write(draw(st.integers(0, 0x16)), draw(bytes_))
            signal.read(draw(st.integers(0, 0x16)), draw(bytes_), draw(bytes_))
        elif chip != "ktd3156b":
            signal.frame(draw(bytes_) if chip == "ktd2801" else f"{draw(bytes_) % 16:04b}")
    options = draw(st.sampled_from([{}, {"glitch_ns": 0}, {"glitch_ns": 1500}]))
    return chip, signal, options


@settings(max_examples=3 * settings().max_examples)
@given(noise(), rates(1), st.booleans(), st.data())
def test_numpy_agrees_with_plain_wherever_blocks_end(case, rate, detail, data):
    chip, signal, options = case
    wave = signal.sampled(rate)
    edges = [time for line in wave.edges.values() for time in line] or [0]
    ends = st.builds(int.__add__, st.sampled_from(edges), st.integers(0, 2))
    blocks = [min(end, wave.length) for end in data.draw(st.lists(ends, max_size=8))]
    plain = decode(chip, wave, detail=detail, **options)
    assert decode(chip, wave, blocks=blocks, detail=detail, **options) == plain
    assert all(0 <= event["start"] <= event["end"] <= wave.length / rate for event in plain)
    for type in {event["type"] for event in plain}:
        assert plain.values(type, "start") == sorted(plain.values(type, "start")), type


near_limits = st.sampled_from([0.06, 0.3, 1.3, 5, 5, 5])
gaps = st.tuples(
    near_limits, near_limits, st.sampled_from(["", "", "", "1", "10", "hwen", "twice"])
)


@given(st.lists(gaps, min_size=2, max_size=8))
def test_numpy_agrees_with_plain_between_transfers(gaps):
    bus = I2c(HWEN=1)
    for number, (low, stop, oddity) in enumerate(gaps):
        bus.point(5).byte(number).bits(oddity if oddity.isdigit() else "")
        bus.set(SCL=0, SDA=0).wait(low).set(SCL=1).wait(stop).set(SDA=1).wait(1)
        if oddity == "hwen":
            bus.set(HWEN=0).wait(1).set(HWEN=1).wait(1)
        elif oddity == "twice":
            bus.start().set(SDA=1).wait(1)
    wave = bus.point(5).sampled(100_000_000)
    assert decode("ktz8869", wave, blocks=[]) == decode("ktz8869", wave)


@given(noise())
def test_good_traffic_after_noise_is_found(case):
    chip, signal, _ = case
    if chip == "ktd2801":
        assert decode(chip, signal.off().detect().frame(77)).last("level")["code"] == 77
    elif chip == "kac3303dn":
        signal.low(100).high(50).frame("1001").high(600)
        assert decode(chip, signal).last("level")["code"] == 9
    elif chip == "ktd3156b":
        signal.pwm(30, 70, 100)  # a like cycle of the noise may join the run, as jitter would
        assert decode(chip, signal).last("pwm")["duty"] == pytest.approx(0.3, 0.01)
    else:
        signal.wait(5).set(SCL=1, SDA=1).wait(5).write(3, 0x99)
        assert decode(chip, signal).accesses[-1] == ("write", 3, 0x99)


@pytest.mark.needs("sigrok-cli")
@settings(max_examples=settings().max_examples // 2)
@given(noise(), st.sampled_from([10**6, 4 * 10**6, 25 * 10**6]))
def test_both_hosts_agree(tmp_path_factory, case, rate):
    chip, signal, options = case
    # sigrok does not say where a capture ends, so the last edge needs the time to settle.
    wave = signal.wait(1 + options.get("glitch_ns", 0) / 1000).sampled(rate)
    path = wave.save(tmp_path_factory.mktemp("hosts") / "noise.vcd")
    flags = option_flags(options)
    ours = jsonl(path, "--chip", chip, *flags).events
    assert sigrok_events(path, chip, wave.first, **options) == ours
