"""Random boards with an I²C chip, their firmware, and what may befall a recording of them.

A firmware is a list of the words of `signals.I2c.run`. A write that ends in ! is refused.
"""

from dataclasses import dataclass

from model import SOFT_RESETS, Model
from rig import BITS, code_words
from signals import Ctrl, En, I2c, Sampled, Signal

import ledtrace

ONE_PIN = {"ktd2801": "CTRL", "kac3303dn": "EN", "ktd3156b": "PWM"}
# From the datasheets: the registers that can be written, each with its reserved bits and their
# reset value.
_FAMILY = {0x02: (0, 0), 0x03: (0x80, 0x80), 0x05: (0, 0), 0x09: (0x20, 0), 0x0A: (0, 0)}
_FAMILY |= {0x0B: (0xF0, 0), 0x0C: (0xC0, 0), 0x0D: (0xC0, 0), 0x0E: (0xC0, 0), 0x10: (0, 0)}
_FAMILY |= {0x08: (0, 0), 0x11: (0x30, 0x30), 0x14: (0, 0), 0x15: (0, 0)}
WRITABLE = {
    "ktz8869": _FAMILY | {0x01: (0x7E, 0), 0x04: (0xF0, 0)},
    "ktz8866": _FAMILY | {0x04: (0xF8, 0)},
    "ktd3122": {0x02: (0, 0), 0x03: (0, 0), 0x04: (0, 0), 0x05: (0x0C, 0), 0x06: (0xFE, 0)},
}


@dataclass
class Board:
    chip: str
    set_up: list  # the words of a sound wake, up to its light
    suspend: list
    pins: list
    code: int
    duty: float | None  # of the PWM pin, if the chip is set to follow it

    @property
    def address(self):
        return 0x36 if self.chip == "ktd3122" else 0x11


def fits(chip, register, value):
    reserved, usual = WRITABLE[chip].get(register, (0, 1))
    return value & reserved == usual


def board(dice, chips=tuple(BITS)):
    chip = dice.choice(chips)
    code, duty = dice.randrange(1, 256 << BITS[chip]), dice.choice([None, None, 1, 0.25, 0.6])
    brightness, pwm = code_words(chip, code), ["PWM"] * bool(duty)
    if dice.random() < 0.4:
        brightness = brightness.replace(" 05=", ",")
    if chip == "ktd3122":
        control = f"02={0x6C + dice.randrange(4):02X} 05={'03' if duty else '23'}"
        set_up = f"EN^ 2ms 06=01 06=00 {control} {brightness}".split()
        suspend = dice.choice(["05=20 EN_", "EN_"]).split()
        return Board(chip, set_up, suspend, ["EN", *pwm], code, duty)
    rails, by_pins = dice.choice(["PN", "PN", "P", ""]), dice.random() < 0.4
    volts = dice.randrange(8, 40)
    on = [f"{register}={volts:02X}" for register in ("0D", "0E")[: len(rails)]]
    on = [f"0C={volts + dice.choice([4, 6, 10]):02X}", *on] if rails else []
    if on and dice.random() < 0.3:
        on = [",".join([on[0], *(word[3:] for word in on[1:])])]
    if by_pins and rails:
        on += ["09=99", *(x for rail in rails for x in (f"EN{rail}^", "2ms"))]
        off = [f"EN{rail}_" for rail in rails]
    else:
        on += ["09=9C", "3ms", "09=9E"][: 2 * len(rails) - 1] if rails else []
        off = ["09=98"] * bool(rails)
    strings = dice.choice([0x3F, 0x33, 0x0F])
    scale = f"02={dice.choice([0xDA, 0xD2]) + bool(duty):02X} 15={dice.randrange(31) << 3:02X}"
    if chip == "ktz8869":
        light, dark = f"{scale} 08={strings:02X} {brightness} 01=01", "01=00"
    else:
        light, dark = f"{scale} {brightness} 08={0x40 | strings:02X}", f"08={strings:02X}"
    set_up = ["HWEN^", "2ms", *on, f"{dice.choice([5, 20, 120])}ms", *light.split()]
    suspend = dice.choice(
        [[dark, "20ms", *off], [*code_words(chip, 0).split(), *off], off[:2] * by_pins]
    )
    pins = ["HWEN", *["ENP", "ENN"] * by_pins, *pwm]
    return Board(chip, set_up, [*suspend, "HWEN_"], pins, code, duty)


def sound(board, dice):
    """Each wake may begin by reading a register, as a read, modify and write does."""
    read = ["02?FA"] * (board.chip != "ktd3122" and dice.random() < 0.5)
    wake = [*board.set_up[:2], *read, *board.set_up[2:], "1500ms"]
    return [*wake, *board.suspend, "700ms"] * dice.randrange(3) + wake


def _stray(chip, dice):
    """Any byte to any register, but most often to the bias, and within the map."""
    register = dice.choice([*WRITABLE[chip], *[0x09, 0x0C, 0x0D, 0x0E] * 3 * (chip != "ktd3122")])
    value, (reserved, usual) = dice.randrange(256), WRITABLE[chip][register]
    if dice.random() < 0.1:
        return f"{dice.randrange(0x18):02X}={value:02X}"
    return f"{register:02X}={value & ~reserved | usual:02X}"


def spoilt(board, dice):
    """A wake that forgets writes, has some refused, adds stray ones, and resets the chip."""
    reset = ["{:02X}={:02X}".format(*SOFT_RESETS[board.chip]), *["06=00"] * (board.address > 0x11)]
    words, forgets = [], dice.choice([0.1, 0.3, 0.5])
    for word in board.set_up:
        if "=" not in word or word[:2] == "06":
            words.append(word)
            continue
        chance = dice.random()
        is_refused = chance > 0.95 and "," not in word
        words += [] if chance < forgets else [word + "!" * is_refused]
        words += [_stray(board.chip, dice)] if dice.random() < 0.12 else []
        words += reset if dice.random() < 0.05 else []
    return [*words, "1500ms"]


def played(board, words, half=5, **timing):
    signal = I2c(board.address, half, half, **timing, **dict.fromkeys(board.pins, 0))
    for word in words:
        if word.endswith("!"):
            signal.point(int(word[:2], 16)).byte(int(word[3:5], 16), False).stop()
        else:
            signal.run(word)
    if board.duty == 1:
        signal.first["PWM"] = 1
    elif board.duty:
        end, period = signal.now, 4000
        signal.now = 0
        signal.pwm(period * board.duty, period * (1 - board.duty), int(end / period) + 1, "PWM")
    return signal.wait(20)


def modelled(board, words):
    model = Model(board.chip)
    for word in words:
        model.run(word)
    return model


def one_pin(dice):
    """A one-pin chip, a sound waveform for it, and the current in which that ends."""
    chip = dice.choice(list(ONE_PIN))
    if chip == "ktd3156b" or dice.random() < 0.3:
        period, full = {"ktd2801": (50, 20), "kac3303dn": (2000, 16.7)}.get(chip, (400, 1065 / 53))
        duty, signal = dice.uniform(0.3, 0.8), Signal(**{ONE_PIN[chip]: 0}).low(12_000)
        return chip, signal.pwm(period * duty, period * (1 - duty), 80).high(10), full * duty
    if chip == "ktd2801":
        signal = Ctrl().off()
        for _ in range(dice.randrange(1, 3)):
            signal.off().detect()
            for code in dice.sample(range(256), dice.randrange(1, 4)):
                signal.frame(code).high(dice.choice([50, 900]))
        return chip, signal.high(1000), (code + 1) / 12.8
    signal, table = En().low(200).high(80), {1: 17.1, 2: 13.9, 8: 2.8, 9: 3.2, 12: 11.4, 15: 8.8}
    for code in dice.sample(list(table), dice.randrange(1, 4)):
        signal.frame(f"{code:04b}").high(700)
    return chip, signal, table[code]


def cut_anywhere(wave, dice):
    edges = sorted(time for line in wave.edges.values() for time in line) or [1]
    lines = [line for name, line in wave.edges.items() if line and name != "PWM"] or [edges]
    points = [
        dice.choice(dice.choice(lines)) + dice.choice([1, 300, 30_000, 300_000]) for _ in "ab"
    ]
    start, stop = sorted(min(point, wave.length - 2) for point in points)
    return wave.cut(dice.choice([0, start]), dice.choice([stop + 2, wave.length]))


def without(wave, *pins):
    first, edges = (
        {x: y for x, y in each.items() if x not in pins} for each in (wave.first, wave.edges)
    )
    return Sampled(wave.rate, wave.length, first, edges)


def unnamed(wave):
    """With its channels called D0, D1 and so on."""
    first, edges = (
        {f"D{index}": x for index, x in enumerate(each.values())}
        for each in (wave.first, wave.edges)
    )
    return Sampled(wave.rate, wave.length, first, edges)


def with_spikes(wave, dice, lines, near):
    """Pulses of one sample on these lines, most of them soon after an edge of the line `near`."""
    for _ in range(dice.randrange(1, 8)):
        edges = wave.edges[dice.choice(lines)]
        time = dice.choice(wave.edges[near]) + dice.randrange(8, dice.choice([40, 40, 2000]))
        if time + 9 < wave.length and not any(abs(time - edge) < 5 for edge in edges):
            edges[:] = sorted([*edges, time, time + 1])
    return wave


def verdict_of(wave, chip, path, **arguments):
    (verdict,) = ledtrace.verdicts(wave.save(path), chip, **arguments)
    return verdict


def rules(verdict, *severities):
    return {x.rule for x in verdict.problems if x.severity in severities or not severities}


def writes(verdict):
    return [(x.register, x.value) for x in verdict.fix if x.register is not None]
