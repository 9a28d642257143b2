"""The three I²C chips once more, straight from their datasheets, to judge a verdict by."""

FAMILY = {
    0x02: 0xFA,
    0x05: 0xFF,
    0x09: 0x18,
    0x0C: 0x28,
    0x0D: 0x1E,
    0x0E: 0x1C,
    0x11: 0x77,
    0x15: 0xF8,
}
FRESH = {
    "ktz8869": FAMILY | {0x01: 0x00, 0x04: 0x0F, 0x08: 0xFF},
    "ktz8866": FAMILY | {0x04: 0x07, 0x08: 0x3F},
    "ktd3122": {0x02: 0x6D, 0x03: 0xFF, 0x05: 0x03},
}
SOFT_RESETS = {"ktz8869": (0x01, 0x80), "ktz8866": (0x08, 0x80), "ktd3122": (0x06, 0x01)}
RAILS = {
    "OUTP": (0x0D, 4, "ENP"),
    "OUTN": (0x0E, 2, "ENN"),
}  # its voltage, its bit in 0x09, its pin


def volts(byte, most=46):
    return round(4 + 0.05 * min(most, byte & 0x3F), 2)


class Model:
    """PWM is taken to be at 100 %."""

    def __init__(self, chip):
        self.chip = chip
        self.pins = dict.fromkeys(("EN", "HWEN", "ENP", "ENN"), 0)
        self.sent = {}  # by register, the last byte, even if it was refused or reset
        self.reset()

    def reset(self):
        self.registers = dict(FRESH[self.chip])
        self.latched = dict(self.registers)

    def write(self, register, value):
        self.registers[register] = value
        for waiting in {0x05: (0x02, 0x04), 0x09: (0x0D, 0x0E)}.get(register, ()):
            self.latched[waiting] = self.registers.get(waiting)
        address, bit = SOFT_RESETS[self.chip]
        if register == address and value & bit:
            self.reset()

    def run(self, word):
        """A word of `signals.I2c.run`. One that ends in ! is a write that is refused."""
        if word[-1] in "^_":
            self.pins[word[:-1]] = int(word[-1] == "^")
            if word == "HWEN_":
                self.reset()
        elif "=" in word:
            values = bytes.fromhex(word[3:].strip("!").replace(",", ""))
            for register, value in enumerate(values, int(word[:2], 16)):
                self.sent[register] = value
                if word[-1] != "!":
                    self.write(register, value)

    @property
    def code(self):
        if self.chip == "ktd3122":
            return self.registers[0x03]
        bits = 4 if self.chip == "ktz8869" else 3
        return self.registers[0x05] << bits | self.latched[0x04] % (1 << bits)

    def milliamps(self, code):
        """What this code would give, with the LEDs on."""
        r = self.registers
        if self.chip == "ktd3122":
            return (15, 20, 25, 30)[r[0x02] & 3] * (code + 1) / 256
        full = 5.74 + 0.86 * (r[0x15] >> 3) if r[0x11] & 8 else 5.2 + 0.8 * (r[0x15] >> 3)
        if self.latched[0x02] & 8:
            return full * (code + 1) / (4096 if self.chip == "ktz8869" else 2048)
        if self.chip == "ktz8866":
            return full * 1.003040572 ** (code - 2047)
        return full * ((code / 4095) ** 2.2 if code > 343 else (code + 216) / 131162)

    @property
    def is_lit(self):
        r = self.registers
        if self.chip == "ktd3122":
            return bool(self.pins["EN"] and r[0x05] & 3)
        enabled = (
            r[0x01] & 1 and r[0x08] if self.chip == "ktz8869" else r[0x08] & 0x40 and r[0x08] & 0x3F
        )
        return bool(self.pins["HWEN"] and enabled and self.code)

    @property
    def rails(self):
        """The size of each rail's setting in volts, of those that are on."""
        switches, found = self.registers.get(0x09, 0), {}
        for name, (register, bit, pin) in RAILS.items():
            if switches & 0x80 and (self.pins[pin] if switches & 1 else switches & bit):
                found[name] = volts(self.latched[register])
        return found if self.chip != "ktd3122" else {}

    @property
    def delivered(self):
        """What the panel gets from each of those."""
        most = volts(self.registers.get(0x0C, 0), 52) - 0.2
        return {name: round(min(setting, most), 2) for name, setting in self.rails.items()}
