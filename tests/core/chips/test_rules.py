"""Each rule of the datasheets, just inside and just outside its limit as typed from there."""

import pytest
from boundaries import Case, boundary_tests, ew, ktd, ktz
from hosts import decode
from signals import Ctrl, En, I2c, Signal

from ledtrace_core import chips


def express(**special):
    return Ctrl().off().detect().frame(0x55, **special).high(400).frame(7)


def detection(high, low):
    return Ctrl().off().high(high).low(low).frame(7)


def pulses(name, high, low):
    return Signal(**{name: 0}).low(9000).pwm(high, low, 6)


def code(start=50, bits="1010", **timing):
    return En().low(100).high(start).frame(bits, **timing).high(600).frame("0011").high(100)


def dip(signal, nanoseconds, name):
    return signal.set(**{name: 0}).wait(nanoseconds / 1000).set(**{name: 1}).wait(500)


def i2c_cases(chip, address, prelude, least_high):
    def bus(script="03=8D", **settings):
        return I2c(address, **settings).run(script)

    def dimmed(high, low):
        return I2c(address, PWM=0).run(prelude).pwm(high, low, 6, "PWM")

    def acknowledged(ack):
        return I2c(address).point(3).byte(0x8D, ack).stop()

    def bits(count):
        return I2c(address).point(3).bits("1010"[:count]).stop().run("03=8D")

    def stalled(time, line):
        signal = I2c(address).point(3).bits("10")
        return signal.set(SCL=int(line == "SDA")).wait(time).bits("001101").bits("0").stop()

    def toggled(edges):
        pin = "EN" if chip == "ktd3122" else "HWEN"
        return I2c(address, **{pin: 0}).run(" ".join(pin + "^_"[x % 2] for x in range(edges)))

    def case(rule, inside, outside, build, limit=None, rate=10**8):
        return Case(chip, rule, inside, outside, build, rate, limit)

    return [
        case("nack", True, False, acknowledged),
        case("bus-error", 0, 1, bits),
        case("bus-stuck", 499_000, 501_000, lambda x: stalled(x, "SCL"), rate=10**6),
        case("bus-stuck", 499_000, 501_000, lambda x: stalled(x, "SDA"), rate=10**6),
        case(
            "bus-held",
            499_000,
            501_000,
            lambda x: bus().set(SDA=0).wait(x).set(SDA=1).wait(9),
            rate=10**6,
        ),
        case("pin-chatter", 23, 24, toggled, rate=10**6),
        case("readback-mismatch", "03=8D 03?8D", "03=8D 03?8C", bus),
        case("scl-frequency", 1.19, 1.18, lambda x: bus(low=1.3, high=x), 400e3),
        case("scl-low", 1.24, 1.23, lambda x: bus(low=x, setup=0.5), 1.25e-6),
        case(
            "scl-high",
            least_high - 0.01,
            least_high - 0.02,
            lambda x: bus(high=x),
            least_high / 1e6,
        ),
        case("data-setup", 0.09, 0.08, lambda x: bus(setup=x), 100e-9),
        case("start-stop-time", 0.09, 0.08, lambda x: bus(start=x), 100e-9),
        case("start-stop-time", 0.09, 0.08, lambda x: bus(stop=x), 100e-9),
        case("pwm-frequency", 5003, 5004, lambda x: dimmed(5000, x), 100, 10**6),
        case("pwm-frequency", 4.9, 4.8, lambda x: dimmed(5, x), 100e3, 10**7),
        case("pwm-duty", 0.09, 0.08, lambda x: dimmed(x, 50 - x), 0.2),
        case("glitch", 50, 40, lambda x: dip(bus(), x, "SCL"), 50e-9),
    ]


def kac(rule, inside, outside, build, limit=None, **more):
    return Case("kac3303dn", rule, inside, outside, build, limit=limit, **more)


def six(rule, inside, outside, build, limit=None, **more):
    return Case("ktd3156b", rule, inside, outside, build, limit=limit, **more)


GLITCHY = {"rate": 10**8, "options": {"glitch_ns": 300}}
# The inside values are one sample past the limit, which sampling error excuses; the outside, two.
# A frequency may be off by 250 ppm more.
CASES = [
    ew("bit-time", 128.1, 128.2, lambda x: express(d7=(x, 5)), 128e-6),
    ew("bit-time", 128.1, 128.2, lambda x: express(d0=(5, x)), 128e-6),
    ew("bit-time", 1.9, 1.8, lambda x: express(d0=(x, 15)), 2e-6),
    ew("bit-time", 1.9, 1.8, lambda x: express(d7=(15, x)), 2e-6),
    ew("bit-time", 64.1, 64.2, lambda x: express(d0=(x, 128.1)), 64e-6),
    ew("bit-ratio", 19.8, 19.7, lambda x: express(d7=(x, 10)), 2),
    ew("bit-ratio", 19.8, 19.7, lambda x: express(d0=(10, x)), 2),
    ew("ds-time", 1.9, 1.8, lambda x: express(ds=x), 2e-6),
    ew("eod-time", 1.9, 1.8, lambda x: express(eod=(x, 350)), 2e-6),
    ew("eod-time", 64.1, 64.2, lambda x: express(eod=(x, 350)), 64e-6),
    ew("eod-time", 349.9, 349.8, lambda x: express().frame(1, eod=(9, x)).frame(2, ds=0), 350e-6),
    ew("frame-length", 8, 7, lambda x: express(bits=x), 9),
    ew("frame-length", 8, 9, lambda x: express(bits=x), 9),
    ew("frame-in-pwm-mode", 139.9, 139.8, lambda x: detection(x, 270)),
    ew("frame-in-pwm-mode", 259.9, 259.8, lambda x: detection(150, x)),
    ew("frame-in-pwm-mode", 740.1, 740.2, lambda x: detection(x, 270)),
    ew("accidental-expresswire", 60, 260, lambda x: pulses("CTRL", 140, x)),
    ew("short-shutdown", 2499.9, 2499.8, lambda x: express().low(x).high(1000), 2.5e-3),
    ew("short-shutdown", 200.1, 200.2, lambda x: Ctrl().off().high(2000).low(x).high(900), 2.5e-3),
    ew("pwm-frequency", 100.1, 100.2, lambda x: pulses("CTRL", 100, x), 5000),
    ew("pwm-frequency", 4.9, 4.8, lambda x: pulses("CTRL", 5, x), 100e3),
    ew("pwm-duty", 0.9, 0.8, lambda x: pulses("CTRL", x, 50 - x), 2),
    ew("pwm-duty", 0.5, 0.4, lambda x: pulses("CTRL", x, 20 - x), 3),
    ew("glitch", 300, 290, lambda x: dip(Ctrl(level=1).high(500), x, "CTRL"), 300e-9, **GLITCHY),
    kac("start-time", 29.9, 29.8, lambda x: code(start=x), 30e-6),
    kac("start-time", 29.9, 29.8, lambda x: code().frame("0000").high(x - 10).frame("0011"), 30e-6),
    kac("high-time", 6.9, 6.8, lambda x: code(high=x), 7e-6),
    kac("low-time", 5.9, 5.8, lambda x: code(low=x), 6e-6),
    kac("low-time", 10.1, 10.2, lambda x: code(low=x), 10e-6),
    kac("ack-time", 0.9, 0.8, lambda x: code(ack=x), 1e-6),
    kac("ack-time", 3.1, 3.2, lambda x: code(ack=x), 3e-6),
    kac("trigger-width", 0.29, 0.28, lambda x: code(trigger=x), 0.3e-6, rate=10**8),
    kac("trigger-width", 2.3, 2.4, lambda x: code(trigger=x), 2.2e-6),
    kac("frame-length", "1010", "101", lambda x: code(bits=x), 4),
    kac("frame-length", "1010", "10100", lambda x: code(bits=x), 4),
    kac("frame-length", 24.9, 24.8, lambda x: code().high(600).low(x).high(900), 4),
    kac("over-rated-current", "0001", "0110", lambda x: code(bits=x), 20),
    kac("pwm-frequency", 5002.6, 5002.7, lambda x: pulses("EN", 5000, x), 100),
    kac("pwm-frequency", 499.7, 499.6, lambda x: pulses("EN", 500, x), 1000),
    kac("pwm-duty", 29.9, 29.8, lambda x: pulses("EN", x, 1000 - x), 3),
    kac("pwm-duty", 24.9, 24.8, lambda x: pulses("EN", 1000 - x, x).high(900), 97.5),
    kac("glitch", 0, 90, lambda x: dip(code(), x, "EN"), 100e-9, rate=10**8),
    six("pwm-frequency", 2334.2, 2334.3, lambda x: pulses("PWM", 1000, x), 300),
    six("pwm-frequency", 23.3, 23.2, lambda x: pulses("PWM", 10, x), 30e3),
    six("pwm-duty", 11.9, 11.8, lambda x: pulses("PWM", x, 1000 - x), 1.2),
    *(
        six("pwm-duty", 6.9, 6.8, lambda x: pulses("PWM", x, 1000 - x), 0.7, options={"mode": mode})
        for mode in (2, 3, 4)
    ),
    six("glitch", 300, 290, lambda x: dip(Signal(PWM=1).high(500), x, "PWM"), 300e-9, **GLITCHY),
    *i2c_cases("ktz8869", 0x11, "02=FB", 0.65),
    *i2c_cases("ktd3122", 0x36, "05=03", 0.6),
    ktz("undefined-register", "15=F8", "16=00"),
    ktz("read-only-write", "10=00", "0F=00"),
    ktz("reserved-bits", "03=80", "03=7F"),
    ktz("reserved-bits", "11=30", "11=20"),
    ktz("fault-flag", "0F?00", "0F?01"),
    ktz("write-in-shutdown", "05=01", "HWEN_ 05=01", HWEN=1),
    ktz("device-id", "00?EF", "00?23"),
    ktz("voltage-clamped", "0C=34", "0C=35", 6.6),
    ktz("voltage-clamped", "0D=2E", "0D=2F", 6.3),
    ktz("voltage-clamped", "0E=2E", "0E=2F", 6.3),
    Case("ktz8869", "pwm-duty", 0.14, 0.13,
         lambda x: I2c(PWM=0).run("02=FB").pwm(50 - x, x, 6, "PWM"), 10**8, 99.7),
    ktd("undefined-register", "02=6D", "01=00"),
    ktd("read-only-write", "06=00", "07=00"),
    ktd("reserved-bits", "05=F3", "05=07"),
    ktd("fault-flag", "07?00", "07?80"),
    ktd("write-in-shutdown", "02=6D EN_ 03=01", "02=69 EN_ 03=01", EN=1),
]  # fmt: skip


test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


@pytest.mark.parametrize("kilohms, alarms", [(35.5, []), (35.4, ["over-rated-current"])])
def test_ktd3156b_rating(kilohms, alarms):
    signal = pulses("PWM", 25, 25).high(900)
    assert decode("ktd3156b", signal, r_iset=kilohms).alarms == alarms


def test_the_public_rules_and_their_severities():
    bus = (
        "nack bus-error undefined-register read-only-write reserved-bits readback-mismatch "
        "fault-flag write-in-shutdown scl-frequency scl-low scl-high data-setup start-stop-time"
    )
    notes = {"ktd3156b": "audible", "ktd3122": "skew pointer-only", "ktz8869": "skew pointer-only"}
    promised = {
        "ktd2801": (
            "bit-time bit-ratio ds-time eod-time frame-length frame-in-pwm-mode "
            "accidental-expresswire",
            "short-shutdown",
        ),
        "kac3303dn": (
            "start-time high-time low-time ack-time trigger-width frame-length",
            "over-rated-current",
        ),
        "ktd3156b": ("over-rated-current", ""),
        "ktd3122": (bus, "bus-stuck bus-held pin-chatter"),
        "ktz8869": (bus + " device-id", "voltage-clamped bus-stuck bus-held pin-chatter"),
    }
    tested = {(case.chip, case.rule) for case in CASES} | {("ktd3156b", "over-rated-current")}
    for chip, (errors, warnings) in promised.items():
        expected = dict.fromkeys(errors.split(), "error")
        expected |= dict.fromkeys(f"{warnings} pwm-frequency pwm-duty glitch".split(), "warning")
        assert {rule for name, rule in tested if name == chip} == set(expected)
        expected |= dict.fromkeys(["truncated", "undersampled", "pwm-uneven"], "note")
        expected |= dict.fromkeys(notes.get(chip, "").split(), "note")
        assert {rule.name: rule.severity for rule in chips.named(chip).datasheet_rules} == expected
