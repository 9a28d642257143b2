"""Hypothesis strategies for legal traffic."""

from hypothesis import strategies as st
from signals import HAWAII, LINUX, OPPO_BIAS_ON, OPPO_LIGHT, SPREADTRUM, Ctrl, En, I2c, Signal

phases = st.floats(0, 0.999)
bytes_ = st.integers(0, 255)


def between(least, most):
    return st.sampled_from([least, most]) | st.floats(least, most)


def rates(least):
    usual = (1, 2, 2.5, 3, 4, 5, 6.25, 8, 10, 12, 16, 24, 25, 50, 100)
    return st.sampled_from([round(x * 1e6) for x in usual if x >= least])


@st.composite
def expresswire(draw):
    """Any legal timing, bit by bit."""

    def bit(value):
        short = draw(between(2, 64))
        long = draw(between(2 * short, 128))
        return (short, long) if value else (long, short)

    signal, codes = Ctrl(), []
    for _ in range(draw(st.integers(1, 2))):
        signal.low(draw(between(2500, 4000)))
        signal.high(draw(between(140, 740))).low(draw(between(260, 900)))
        for code in draw(st.lists(bytes_, min_size=1, max_size=3)):
            bits = {f"d{i}": bit(code >> i & 1) for i in range(8)}
            eod = (draw(between(2, 64)), draw(between(350, 2000)))
            signal.frame(code, ds=draw(between(2, 500)), eod=eod, **bits)
            codes.append(code)
    return signal.high(2).sampled(draw(rates(1)), draw(phases)), codes


@st.composite
def shipped_expresswire(draw):
    driver = draw(st.sampled_from([LINUX, SPREADTRUM, HAWAII]))
    signal, codes = Ctrl(driver), []
    for _ in range(2):
        signal.off().detect().high({LINUX: 0, SPREADTRUM: 400, HAWAII: 10}[driver])
        for code in draw(st.lists(st.sampled_from([0, 255]) | bytes_, min_size=1, max_size=2)):
            signal.frame(code).high(400 * (driver == HAWAII))
            codes.append(code)
    return signal.high(2).sampled(draw(rates(1)), draw(phases)), codes


@st.composite
def pulse_codes(draw):
    signal, codes = En().low(30), []
    for code in draw(
        st.lists(st.sampled_from([0, 1, 2, 3, *range(8, 16)]), min_size=1, max_size=4)
    ):
        signal.high(draw(between(30, 900)))
        timing = {"low": (6, 10), "high": (7, 200), "ack": (1, 3), "trigger": (0.3, 2.2)}
        signal.frame(f"{code:04b}", **{name: draw(between(*x)) for name, x in timing.items()})
        codes.append(code)
        if draw(st.booleans()):
            signal.low(draw(between(25, 300)))
    return signal.high(600).sampled(draw(rates(8)), draw(phases)), codes


def bus_timing(draw):
    low = draw(between(1.25, 6))
    high = draw(between(max(0.65, 2.5 - low), 6))
    edges = {name: draw(between(0.26, 2)) for name in ("start", "stop")}
    return {"low": low, "high": high, "setup": draw(between(0.1, low))} | edges


@st.composite
def transfers(draw):
    signal, accesses = I2c(**bus_timing(draw)), []
    for value in draw(st.lists(bytes_, min_size=1, max_size=4)):
        signal.write(0x04, value & 15, value)
        accesses += [("write", 4, value & 15), ("write", 5, value)]
        if draw(st.booleans()):
            signal.read(0x05, value, stop=draw(st.booleans()))
            accesses.append(("read", 5, value))
    return signal.sampled(draw(rates(4)), draw(phases)), accesses


@st.composite
def oppo(draw):
    signal = I2c(**bus_timing(draw), HWEN=0).run("HWEN^ 1ms " + OPPO_BIAS_ON)
    code = draw(st.integers(1, 4095))
    signal.read(0, 0x2B, stop=True).run(OPPO_LIGHT.replace("04=0F", f"04={code & 15:02X}"))
    signal.run("04=03 05=40 16ms 01=00 20ms 04=00 05=00 09=9C 5ms 09=98 HWEN_")
    return signal.sampled(draw(rates(4)), draw(phases))


@st.composite
def legal_pwm(draw):
    chip, name, slowest, fastest, least = draw(
        st.sampled_from(
            [("ktd2801", "CTRL", 5e3, 100e3, 0.03), ("kac3303dn", "EN", 100, 1e3, 0.03),
             ("ktd3156b", "PWM", 300, 30e3, 0.02)]
        )
    )  # fmt: skip
    period, duty = 1e6 / draw(between(slowest, fastest)), draw(between(least, 0.97))
    cycles = draw(st.integers(12, 60))
    signal = Signal(**{name: 0}).low(11_000).pwm(period * duty, period * (1 - duty), cycles)
    return (
        chip,
        signal.high(period * duty).sampled(draw(rates(4)), draw(phases)),
        period,
        duty,
        cycles,
    )
