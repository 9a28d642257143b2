"""Long captures of a phone or tablet that wakes and sleeps, sound or with one planted fault."""

import random
from dataclasses import dataclass

from signals import Ctrl, En, I2c, Signal

RAILS = "0C=2E 0D=24 0E=24 09=9E"
# By chip: the bootloader's set-up, the kernel's, what turns the light on, and what turns all off.
SCRIPTS = {
    "ktz8869": ("0C=28 09=9E 10ms 15=78", f"{RAILS} 18ms 02=DA 11=37 15=A0 08=3F", "01=01",
                "01=00 130ms 04=00 05=00 09=9C 5ms 09=98"),
    "ktz8866": ("09=9E 10ms 15=78", f"{RAILS} 18ms 02=DA 11=37 15=A0 08=1F", "08=5F",
                "08=1F 20ms 09=18"),
    "ktd3122": ("02=6E", "06=01 06=00 8ms 02=6F 04=11", "05=23", "05=20"),
}  # fmt: skip
FAULTS = {
    "ktz8869": "omit value hasty no-light flash nack wraps dip late-bias",
    "ktz8866": "omit value hasty no-light flash nack wraps dip late-bias",
    "ktd3122": "omit value hasty no-light nack wraps",
    "ktd2801": "no-detection late-code no-code wraps bad-frame dropout",
    "kac3303dn": "late-code no-code bad-frame dropout",
    "ktd3156b": "flash slow-pwm dropout low-duty",
}


@dataclass
class Recording:
    wave: object
    wakes: list  # (start, end) of each, in seconds


class _Device:
    """Each wake has its own dice and a slot of fixed length, so a fault leaves the others alone."""

    def __init__(self, chip, seed, sees_enable):
        self.chip, self.seed = chip, seed
        self.enable = {"ktd3122": "EN"}.get(chip, "HWEN")
        if chip in SCRIPTS:
            self.signal = I2c(0x36 if chip == "ktd3122" else 0x11, **{self.enable: 0})
        else:
            self.signal = {"ktd2801": Ctrl(), "kac3303dn": En()}.get(chip) or Signal(PWM=0)
        self.sees_enable = sees_enable
        self.top = {"ktz8869": 4095, "ktz8866": 2047}.get(chip, 255)

    def code(self, share):
        signal, code = self.signal, round(share * self.top)
        if self.chip == "ktd3122":
            signal.write(3, code)
        elif self.chip in SCRIPTS:
            signal.write(4, code % ((self.top + 1) // 256)).write(5, code * 256 // (self.top + 1))
        elif self.chip == "ktd2801":
            signal.frame(code)
        else:
            signal.high(50).frame(["1110", "1111", "1100", "1101"][int(share * 4) % 4]).high(600)

    def hold(self, share, milliseconds):
        if self.chip == "ktd3156b":
            self.signal.pwm(500 * share, 500 * (1 - share), round(2 * milliseconds))
        else:
            self.code(share)
            self.signal.wait(1000 * milliseconds)

    def wake(self, number, share, fault):
        signal = self.signal
        if self.chip in SCRIPTS:
            self._set_up(number, share, fault)
        elif self.chip == "ktd3156b":
            self.hold(1, 40) if fault == "flash" else None
        else:
            signal.detect() if self.chip == "ktd2801" and fault != "no-detection" else None
            signal.high({"late-code": 60_000, "no-code": 300_000}.get(fault, 0))

    def _set_up(self, number, share, fault):
        boot, setup, on, _ = SCRIPTS[self.chip]
        words = setup.split()
        if fault == "omit":
            words.pop(-2)
        elif fault == "value":
            words[-2] = words[-2][:3] + ("6E" if self.chip == "ktd3122" else "F8")
        elif fault == "hasty":
            words = [x for x in words if not x.endswith("ms")]
        elif fault == "late-bias":
            words = words[4:]
        elif fault == "flash":
            words += [on, "40ms"]
        if self.chip == "ktd3122":  # which gives light once EN is high
            self.signal.run(f"{boot * (not number)} {' '.join(words)}")
            self.code(share)
            self.signal.run("05=20 EN^" if fault == "no-light" else f"{on} EN^")
            return
        self.signal.run(f"HWEN^ 2ms {boot * (not number)} {' '.join(words)}")
        self.code(share)
        self.signal.run(on * (fault != "no-light") + f" 60ms {RAILS}" * (fault == "late-bias"))

    def mishap(self, share, fault):
        signal = self.signal
        if fault == "nack":
            signal.point(5).byte(0x40, False).stop()
        elif fault == "wraps":
            for value in range(170, 330, 19):
                self.hold(value % 256 / self.top, 16)
        elif fault == "bad-frame":
            signal.frame(77, bits=6) if self.chip == "ktd2801" else signal.frame("11").high(600)
        elif fault == "slow-pwm":
            signal.pwm(5000 * share, 5000 * (1 - share), 12)
        elif fault == "low-duty":
            signal.pwm(3, 497, 60)
        elif fault == "dropout":
            signal.low(30_000)
            self.wake(1, share, None)

    def use(self, dice, share, fault):
        """A slider move, adaptive dimming, and another device on the bus."""
        self.hold(share, 600)
        self.mishap(share, fault)
        target = dice.uniform(0.3, 0.49)
        for step in range(12) if dice.random() < 0.5 else ():
            self.hold(share + (target - share) * (step + 1) / 12, 16)
            share = target if step == 11 else share
        for _ in range(dice.randrange(30) if self.chip != "kac3303dn" else 0):
            share = min(0.49, max(0.3, share * dice.uniform(0.985, 1.015)))
            self.hold(share, 16)
            if self.chip in SCRIPTS and dice.random() < 0.3:
                self.signal.start().byte(0x5D << 1).byte(0x81).byte(dice.randrange(256)).stop()
        if fault == "dip":
            self.signal.run("HWEN_ HWEN^")
        return share

    def sleep(self):
        if self.chip in SCRIPTS:
            self.signal.run(f"{SCRIPTS[self.chip][3]} {self.enable}_")
        else:
            self.signal.low(0)


def record(chip, seed, wakes=8, fault=None, bad_wake=None, sees_enable=True):
    """`bad_wake` counts from 1."""
    device, spans, share = _Device(chip, seed, sees_enable), [], 0.4
    signal = device.signal.wait(20_000)
    for number in range(wakes):
        dice, start = random.Random(f"{seed} {number}"), signal.now
        planted = fault if number + 1 == bad_wake else None
        device.wake(number, share, planted)
        share = device.use(dice, share, planted)
        rest = start + dice.uniform(2.9e6, 3.3e6) - signal.now
        signal.pwm(500 * share, 500 * (1 - share), 100) if chip == "ktd3156b" else signal.wait(rest)
        device.sleep()
        signal.now = round(start + dice.uniform(4.2e6, 5e6))
        spans.append((start / 1e6, signal.now / 1e6))
    wave = signal.sampled(10**7 if chip == "kac3303dn" else 2 * 10**6)
    if not sees_enable:
        del wave.first[device.enable], wave.edges[device.enable]
    return Recording(wave, spans)
