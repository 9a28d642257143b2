"""A hardware rig: one firmware, recorded again and again. No two recordings are alike."""

import random
from dataclasses import dataclass, replace

from signals import I2c

BITS = {"ktz8869": 4, "ktz8866": 3, "ktd3122": 0}


@dataclass(frozen=True)
class Firmware:
    chip: str
    pins: tuple  # that are probed, besides the bus
    set_ups: tuple  # of each wake: words for I2c.run, up to the light
    codes: tuple  # of each wake: the first, and the end of a fade
    suspend: str

    def changed(self, wake, words):
        return replace(self, set_ups=(*self.set_ups[:wake], words, *self.set_ups[wake + 1 :]))


def code_words(chip, code):
    bits = BITS[chip]
    return f"04={code % (1 << bits):02X} 05={code >> bits:02X}" if bits else f"03={code:02X}"


def firmware(seed):
    dice = random.Random(seed)
    chip, wait = dice.choice(list(BITS)), f"{dice.randrange(8, 25)}ms"
    by_pins = chip != "ktd3122" and dice.random() < 0.5
    if chip == "ktd3122":
        set_up = f"06=01 06=00 02={0x6C + dice.randrange(4):02X} {wait} 04=11 05=23 CODE 4ms EN^"
        suspend, pins = "05=20 EN_", ("EN",)
    else:
        volts = dice.randrange(20, 36)
        rails = "09=99 ENP^ 4ms ENN^" if by_pins else "09=9C 4ms 09=9E"
        on, off = ("08=3F CODE 01=01", "01=00") if chip == "ktz8869" else ("CODE 08=5F", "08=1F")
        set_up = f"HWEN^ 4ms 0C={volts + 8:02X} 0D={volts:02X} 0E={volts:02X} {rails} {wait} "
        set_up += f"02=DA 15={dice.randrange(4, 31) << 3:02X} {on}"
        suspend = f"{off} 20ms {'ENN_ 3ms ENP_' if by_pins else '09=9C 3ms 09=98'} 1ms HWEN_"
        pins = ("HWEN", "ENP", "ENN")[: 3 if by_pins else dice.randrange(2)]
    top, wakes = 256 << BITS[chip], range(dice.randrange(2, 6))
    codes = tuple(
        (dice.randrange(top // 8, top // 3), dice.randrange(top // 2, top)) for _ in wakes
    )
    set_ups = tuple(tuple(set_up.replace("CODE", code_words(chip, x)).split()) for x, _ in codes)
    return Firmware(chip, pins, set_ups, codes, suspend)


def recording(firmware, seed):
    """With its own trigger, bus speed, waits, polls, fade steps, sleep and sample rate."""
    dice, chip = random.Random(seed), firmware.chip
    half, side = dice.choice([2, 5]), dict.fromkeys(("EN", "HWEN", "ENP", "ENN"), 0)
    signal = I2c(0x36 if chip == "ktd3122" else 0x11, half, half, **side)
    signal.wait(dice.uniform(1e3, 50e3))
    first_write = None
    for set_up, (code, goal) in zip(firmware.set_ups, firmware.codes, strict=True):
        for word in set_up:
            first_write = first_write or ("=" in word and signal.now)
            is_wait = word.endswith("ms")
            signal.wait(1000 * float(word[:-2]) * dice.uniform(1, 1.3)) if is_wait else signal.run(
                word
            )
        began = signal.wait(700e3).now
        while signal.now - began < 200e3:
            signal.wait(dice.uniform(12e3, 22e3))
            share = min(1, (signal.now - began) / 200e3)
            signal.run(code_words(chip, round(code + (goal - code) * share)))
        signal.run(code_words(chip, goal))
        polls = dice.randrange(1, 6)
        signal.run(f"{600 / polls}ms {'07' if chip == 'ktd3122' else '0F'}?00 " * polls)
        signal.run(firmware.suspend).wait(dice.uniform(600e3, 2e6))
    rate = dice.choice([2, 4, 10]) * 10**6
    wave = signal.sampled(rate, dice.random())
    for name in side.keys() - set(firmware.pins):
        del wave.first[name], wave.edges[name]
    is_late = dice.random() < 0.5
    return wave.cut(round((first_write - 200) * rate / 1e6) if is_late else 0, wave.length)
