"""`ledtrace explain`. Expected bytes are worked out by hand from KTZ8869's register tables."""

import json

import pytest
from hosts import ledtrace

from ledtrace.encoders import encoder
from ledtrace.support import fields


def explained(*args):
    outcome = ledtrace("explain", *args, "--format", "json")
    assert outcome.status == 0, outcome.err
    return {x["register"]: x for x in json.loads(outcome.out)["registers"]}, outcome.err


def test_a_value_gives_its_meanings():
    found, _ = explained("ktz8869", "0x02=0xDA", "0x0F=0x40")
    assert (found[2]["name"], found[2]["value"]) == ("BL_CFG1", 0xDA)
    assert found[2]["fields"]["BL_OVP"] == "34.0 V"
    assert found[15]["fields"]["TSD"] == "thermal shutdown"
    assert len(found) == 2
    assert len(explained("ktz8869")[0]) == 20


@pytest.mark.parametrize(
    ("settings", "values", "is_rounded"),
    [
        (["IFS=20mA", "BL_OVP=34V"], {0x02: 0xDA, 0x15: 0x90}, True),
        (["ifs = 20.4 MA"], {0x15: 0x98}, False),
        (["IFS=20.4"], {0x15: 0x98}, False),
        (["IFS=0x13"], {0x15: 0x98}, False),
        (["IFS=31.54mA", "BL_IFS_MAX=32.4mA"], {0x11: 0x7F, 0x15: 0xF0}, False),
        (["OUTN=−5.54V", "OUTP=5549mV"], {0x0D: 0x1E, 0x0E: 0x1E}, True),
        (["REG=6.6V"], {0x0C: 0x34}, False),
        (["RAMP_ON=1.024s", "ramp_off=512us"], {0x14: 0xB0}, False),
        (["ledcurrentramp=5us/step"], {0x03: 0x95}, True),
        (["0x02=0", "BLED_MAP=lin", "PWM_ENABLE=1"], {0x02: 0x09}, False),
        (["BIAS_SHORT_MODE=flag, shut down bias"], {0x0A: 0x91}, False),
        (["BL_CFG1=0xDA"], {0x02: 0xDA}, False),
    ],
)
def test_meanings_give_their_bytes(settings, values, is_rounded):
    found, said = explained("ktz8869", *settings)
    assert {address: x["value"] for address, x in found.items()} == values
    assert bool(said) == is_rounded


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("BL_OPV=34V", ["'BL_OVP'"]),
        ("RAMP=1ms", ["RAMP_SHAPE", "RAMP_ON_TIME"]),
        ("IFS=30.1mA", ["5.2 mA", "30 mA"]),
        ("IFS=5V", ["5.2 mA"]),
        ("OUTN=5V", ["-4.0 V"]),
        ("PWM_CONFIG=active", ["active high", "active low"]),
        ("BLED_MAP=lineer", ["'linear'"]),
        ("TSD=normal", ["TSD"]),
        ("IFS=0x20", ["31"]),
        ("0x06=0", ["0x06"]),
        ("0x02=0x100", ["0x100"]),
        ("02=DA", ["0x02"]),
        ("IFS=", ["IFS="]),
        ("IFS=32mA", ["BL_IFS_MAX"]),
    ],
)
def test_what_is_wrong_is_refused(setting, words):
    assert ledtrace("explain", "ktz8869", setting).refused(*words)


@pytest.mark.parametrize(("value", "byte"), [("enabled", 1), ("dis", 0), ("0x81", 0x81)])
def test_a_field_that_is_named_like_its_register(value, byte):
    outcome = ledtrace("explain", "ktz8869", f"Backlight Enable={value}", "--format=json")
    assert [(x["register"], x["value"]) for x in json.loads(outcome.out)["registers"]] == [
        (1, byte)
    ]


def test_a_chip_with_no_registers_is_refused():
    assert ledtrace("explain", "ktd2801").refused("ktd2801")


@pytest.mark.parametrize("name", ["ktz8869", "ktz8866", "ktd3122"])
def test_each_meaning_gives_a_byte_that_decodes_to_it(name):
    """The fields are few enough to try every meaning, in place of a random choice."""
    import ledtrace as api

    model, count = encoder(name).model, 0
    for register in (x for x in model.sheet.registers.values() if x.writable):
        for field in register.fields:
            chip = encoder(name).on()
            meanings = fields.meanings_of(model.sheet, chip.chip.state, field)
            for index, meaning in enumerate(meanings):
                chip.field(field.name, meaning.upper().replace(" ", "") if index % 2 else meaning)
            writes = [x for x in api.decode(chip) if x.type == "write"]
            assert [x.fields[field.name].rstrip("?") for x in writes] == meanings
            assert {(x.value ^ register.reset) & ~field.mask for x in writes} == {0}
            count += len(meanings)
    assert count > 300
