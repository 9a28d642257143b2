"""To gather the writes that only dim the LEDs changes nothing that a user can see."""

import random

import pytest

import ledtrace
from ledtrace.encoders import ktd3122, ktz8866, ktz8869
from ledtrace_core.registers.new_codes import NewCodes

LIGHTS = {ktz8869: (0x01, 0x01), ktz8866: (0x08, 0x7F), ktd3122: (0x02, 0x6D)}


def firmware(module, seed):
    """Mostly brightness, with halves of codes, code 0, pauses, reads, resets and PWM in between."""
    chance, chip = random.Random(seed), module.Encoder()
    registers = (0x03,) if module is ktd3122 else (0x04, 0x05)
    others = [
        lambda: chip.write(chance.choice(registers), chance.choice((0, 1, 0x0F, 0x80))),
        lambda: chip.wait(chance.choice((0.001, 0.003, 0.011, 0.2, 1.1))),
        lambda: chip.read(chance.choice(registers)),
        lambda: chip.nack(registers[-1], 0x33),
        lambda: chip.off().on().write(*LIGHTS[module]).wait(chance.choice((0, 1.1, 1.1))),
        lambda: chip.write(*LIGHTS[module]),
        lambda: chip.write(0x02, chance.choice((0xDA, 0xD2, 0xDB))),
        lambda: chip.pwm(1e3, chance.choice((0, 0.3, 1)), 0.01),
    ]
    chip.on().write(*LIGHTS[module])
    for _ in range(60):
        if chance.random() < 0.3:
            chance.choice(others)()
        else:
            chip.code(chance.randrange(256))
    return chip.wait(chance.choice((0.001, 0.1)))


@pytest.mark.parametrize("module", LIGHTS)
def test_events_and_verdict_are_those_of_one_write_at_a_time(module, monkeypatch):
    def results():
        chips = (firmware(module, seed) for seed in range(25))
        return [(list(ledtrace.decode(chip)), ledtrace.verdicts(chip)) for chip in chips]

    answers, gather = [], NewCodes.gather
    monkeypatch.setattr(
        NewCodes, "gather", lambda *args: answers.append(gather(*args)) or answers[-1]
    )
    gathered = results()
    assert sum(answers) > len(answers) / 5
    monkeypatch.setattr(NewCodes, "gather", lambda *args: False)
    assert gathered == results()
