"""The chip that answers a driver. Expected values are from KTZ8869's Tables 5 to 25."""

import errno
import inspect
import subprocess

import pytest
import smbus2
from hosts import COMMAND, process, sigrok

import ledtrace
from ledtrace.encoders import encoder, steps
from ledtrace.encoders.smbus import SMBus
from ledtrace_core import chips

# Table 5, from 0x00 to 0x15. The map has no 0x06 and 0x07.
RESET = [0x2B, 0, 0xFA, 0x8D, 0x0F, 0xFF, 0, 0, 0xFF, 0x18, 0x11]
RESET += [0, 0x28, 0x1E, 0x1C, 0, 0, 0x77, 0, 0, 0x44, 0xF8]


def replies(chip, text):
    """What the reads among these steps return, or None for a transfer that is not acknowledged."""
    made = encoder(chip, ack="chip")
    steps.play_file(made, text, "steps")
    return [x and list(x) for x in made.replies if x != b""]


@pytest.mark.parametrize(
    ("chip", "text", "expected"),
    [
        ("ktz8869", "on read=0x00*22", [RESET]),
        ("ktz8869", "on write=0x0C:1,2,3 read=0x0D*2", [[2, 3]]),
        ("ktz8869", "on write=0x00:0xFF,1 read=0x00*2", [[0x2B, 1]]),
        ("ktz8869", "on write=0x02:0 write=0x01:0x81 read=0x01*2", [[0, 0xFA]]),
        ("ktz8869", "on write=0x02:0 off read=2 write=2:1 on read=2", [None, None, [0xFA]]),
        ("ktz8869", "on write=0x02:0 pin=hwen:0 pin=hwen:1 read=2", [[0xFA]]),
        ("ktz8869", "on set=address=0x12 write=2:0 set=address=0x11 read=2", [None, [0xFA]]),
        ("ktz8869", "on nack=0x02:0 read=2", [[0xFA]]),
        ("ktz8869", "on read=0x02 read=?", [[0xFA], [0x8D]]),
        ("ktz8869", "on flag=TSD read=15 read=15 flag=TSD:0 read=15", [[0x40], [0x40], [0]]),
        ("ktz8869", "on flag=OUTP_SHORT flag=LED_SHORT read=15 read=15", [[0xA0], [0x80]]),
        ("ktz8869", "on flag=OUTP_SHORT flag=OUTP_SHORT:0 read=15 read=15", [[0x20], [0]]),
        ("ktz8869", "on flag=LED_SHORT flag=LED_SHORT:0 read=15 read=15", [[0x80], [0x80]]),
        ("ktz8866", "on flag=BL_OCP flag=BL_OCP:0 read=15 read=15", [[1], [0]]),
        ("ktd3122", "on flag=FAULT flag=FAULT:0 read=7 off on read=7", [[1], [0]]),
        ("ktz8869", "on refuse=2 write=2:0 read=2 read=2", [None, None, [0xFA]]),
        ("ktz8869", "on refuse=5 refuse=0 read=2", [[0xFA]]),
        ("ktd3122", "refuse=1 set=address=1 read=3 set=address=0x36 read=3", [None, None]),
        ("ktz8869", "on flag=LED_SHORT write=1:0x80 read=15", [[0]]),
        ("ktz8869", "on flag=TSD off on read=15", [[0]]),
        ("ktz8869", "on write=1:1 flag=OUTN_SHORT read=1", [[1]]),
        ("ktz8869", "on write=0x0A:0xD1 write=1:1 flag=OUTN_SHORT read=1", [[0]]),
        ("ktz8869", "on write=1:1,0xFB pwm=20kHz:25% read=0x12*2", [[0x00, 0x02]]),
        ("ktz8869", "on write=1:1,0xFF pwm=20kHz:25% read=0x12*2", [[0xFF, 0x05]]),
        ("ktz8869", "on write=2:0xFB pwm=20kHz:25% read=0x12*2", [[0, 0]]),
        ("ktz8869", "on field=BL_OVP:34 V off\non field=pwm_en:en read=2", [[0xFB]]),
        ("ktz8869", "on write=2:0xFB field=bl_ovp:34V read=2", [[0xDB]]),
        ("ktz8869", "on write=9:0x9E field=LCD_EN:bias off read=9", [[0x1E]]),
        ("ktz8869", "on field=BRT [3:0]:5 field=LED CURRENT RAMP:64 ms read=3*2", [[0xB5, 5]]),
        ("ktz8869", "on field=BL_IFS_MAX:32.4mA field=IFS:32.4mA read=0x15", [[0xF8]]),
        ("ktz8866", "on read=1 write=8:0xC0 read=8 flag=BL_OVP read=15", [[0x21], [0x3F], [2]]),
        ("ktd3122", "write=3:9 off read=3 write=2:0x69 read=3 on read=3", [[9], None, [9]]),
        ("ktd3122", "write=3:9 write=6:1 read=6 write=6:0 read=3", [[1], [0xFF]]),
        ("ktd3122", "on flag=FAULT read=7 write=6:1 read=7 off on read=7", [[1], [1], [0]]),
    ],
)
def test_answers(chip, text, expected):
    assert replies(chip, text) == expected


def test_a_released_write_is_acknowledged_in_shutdown_and_changes_nothing():
    chip = encoder("ktz8869").off().write(2, 0).read(2, 0x55).read(2).on().read(2)
    assert chip.replies == [b"", b"\x55", None, b"\xfa"]


@pytest.mark.parametrize(("chip", "count"), [("ktz8869", 0), ("ktz8866", 1), ("ktd3122", 1)])
def test_what_is_assumed_is_said_once(chip, count, caplog):
    encoder(chip).on().read(2).read(3).read(2)
    assert len(caplog.records) == count


def test_a_pin_that_the_chip_has_answered_under_was_high():
    chip = encoder("ktz8869").read(0).on().current(5).wait(0.1)
    assert chip.build().channels["HWEN"].edges == []
    assert ledtrace.verdicts(chip)[0].problems == []


def test_smbus_has_the_arguments_of_smbus2():
    methods = [
        x for x in vars(smbus2.SMBus) if x.startswith(("read", "write", "i2c", "open", "cl"))
    ]
    assert len(methods) == 14
    for name in methods:
        ours, theirs = (inspect.signature(getattr(x, name)) for x in (SMBus, smbus2.SMBus))
        assert [x.replace(annotation=x.empty) for x in ours.parameters.values()] == list(
            theirs.parameters.values()
        )


@pytest.mark.needs("sigrok-cli")
def test_smbus_puts_on_the_wire_what_it_returns(tmp_path):
    chip = encoder("ktz8869").on()
    pointer, data = smbus2.i2c_msg.write(0x11, [0x0C]), smbus2.i2c_msg.read(0x11, 3)
    with chip.smbus() as bus:
        bus.write_word_data(0x11, 0x04, 0x7F03)
        bus.write_i2c_block_data(0x11, 0x0C, [0x20, 0x00])
        assert bus.read_word_data(0x11, 0x04) == 0x7F03
        assert bus.read_i2c_block_data(0x11, 0x02, 2) == [0xFA, 0x8D]
        bus.i2c_rdwr(pointer, data)
        assert list(data) == [0x20, 0x00, 0x1C]
        bus.write_byte(0x11, 0x00)
        assert bus.read_byte(0x11) == 0x2B
    chip.save(tmp_path / "a.vcd")
    stock = sigrok("-i", tmp_path / "a.vcd", "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=data-read")
    read = [int(line.split()[-1], 16) for line in stock.splitlines()]
    assert read == [0x03, 0x7F, 0xFA, 0x8D, 0x20, 0x00, 0x1C, 0x2B]


@pytest.mark.parametrize(("step", "address"), [("on", 0x12), ("off", 0x11)])
def test_smbus_raises_without_an_acknowledge(step, address):
    bus = getattr(encoder("ktz8869"), step)().smbus()
    for call in (lambda: bus.write_quick(address), lambda: bus.read_byte_data(address, 0)):
        with pytest.raises(OSError) as caught:
            call()
        assert caught.value.errno == errno.ENXIO


def test_a_driver_can_retry_until_the_chip_stops_refusing():
    chip = encoder("ktz8869").on().refuse(2).write(5, 0x7F)  # which is always acknowledged
    for _ in range(2):
        with pytest.raises(OSError) as caught:
            chip.smbus().write_byte_data(0x11, 1, 1)
        assert caught.value.errno == errno.ENXIO
    chip.smbus().write_byte_data(0x11, 1, 1)
    (verdict,) = ledtrace.verdicts(chip.wait(0.1))
    assert (verdict.current_ma, [(x.rule, x.count) for x in verdict.problems]) == (
        15,
        [("nack", 2)],
    )


def test_smbus_sends_the_low_bits_of_a_value():
    bus = encoder("ktz8869").on().smbus()
    bus.write_byte_data(0x11, 0x108, ~1)
    bus.write_word_data(0x11, 0x04, -0x1FD)
    bus.write_i2c_block_data(0x11, 0x0C, [0x120, True])
    read = bus.read_i2c_block_data(0x11, 0x104, 10)
    assert (read[:2], read[4], read[8:]) == ([0x03, 0xFE], 0xFE, [0x20, 0x01])


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda bus: bus.write_byte_data(0x11, 5, None), TypeError),
        (lambda bus: bus.write_byte_data(0x11, 5, 127.0), TypeError),
        (lambda bus: bus.write_word_data(0x11, 4, "1"), TypeError),
        (lambda bus: bus.write_i2c_block_data(0x11, 4, [1, None]), TypeError),
        (lambda bus: bus.write_block_data(0x11, 4, [0] * 33), ValueError),
        (lambda bus: bus.read_byte_data(0x11, None), TypeError),
        (lambda bus: bus.read_i2c_block_data(0x11, 0, 2.0), TypeError),
        (lambda bus: bus.read_byte(17.0), TypeError),
        (lambda bus: bus.write_quick(0x80), OSError),
        (lambda bus: bus.i2c_rdwr(), OSError),
        (lambda bus: setattr(bus, "pec", 1), OSError),
        (lambda bus: bus.enable_pec(), OSError),
    ],
)
def test_a_bad_call_leaves_the_waveform_as_it_was(call, error):
    chip = encoder("ktz8869").on().refuse(1)
    before = chip.build()
    with pytest.raises(error):
        call(chip.smbus())
    assert (chip.build(), chip.chip.refusals) == (before, 1)


@pytest.mark.parametrize(
    ("chip", "step"),
    [
        ("ktd2801", "low=-1us"),
        ("ktd2801", "pin=ctrl:2"),
        ("ktd2801", "wait=9999s"),
        ("ktd3156b", "pwm=20kHz:50%:9999s"),
        ("ktz8869", "pwm=1kHz:50%:-1ms"),
        ("ktz8869", "wait=9999s"),
    ],
)
def test_so_does_a_bad_step(chip, step):
    made = encoder(chip).on().pwm(20e3, 0.25).wait(1e-3)
    before = made.build()
    with pytest.raises(ledtrace.StepError):
        steps.play(made, step)
    assert made.build() == before


@pytest.mark.parametrize("name", chips.NAMES)
def test_each_step_takes_its_own_example(name):
    for step in steps.steps_of(type(encoder(name))).values():
        assert steps.play_all(encoder(name), ["on", step.example]).build().channels


@pytest.mark.parametrize("name", ["ktz8869", "ktz8866", "ktd3122", "ktd2801", "kac3303dn"])
def test_an_encoder_decodes_as_its_file(name, tmp_path):
    chip = encoder(name).on().current(10).wait(0.05)
    chip.save(path := tmp_path / "a.vcd")
    assert list(ledtrace.decode(chip)) == list(ledtrace.decode(path, name))
    assert ledtrace.verdicts(chip) == [{**ledtrace.verdicts(path, name)[0], "file": None}]
    assert ledtrace.diff(chip, path).same
    assert not ledtrace.diff(path, chip.current(5).wait(0.05)).same


def test_the_pipe_replies_at_once_and_keeps_the_steps_before_an_error(tmp_path):
    command = [*COMMAND, "encode", "ktz8869", "--answer", "-o", tmp_path / "a.sr"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    dialogue = [
        (b"off", b"ok"),
        (b"write=0x01:1", b"nack"),
        (b"# no reply\n\non\r", b"ok"),
        (b"read=0x04*2", b"ok 0x0F 0xFF"),
        (b"write=0x05:0x100", b"error"),
        (b"\xff\x1b", b"error"),
        (b"field=IFS:99mA", b"error"),
        (b"write=0x01:1", b"ok"),
    ]
    with subprocess.Popen(command, **pipes) as chip:
        for line, reply in dialogue:
            chip.stdin.write(line + b"\n")
            chip.stdin.flush()
            got = chip.stdout.readline().strip()
            assert (got[:5] if reply == b"error" else got) == reply
        rest, said = chip.communicate()
    (verdict,) = ledtrace.verdicts(tmp_path / "a.sr")
    assert (chip.returncode, rest, verdict.current_ma) == (0, b"", 30)
    assert verdict.text in said.decode()


@pytest.mark.parametrize("name", ["a.txt", "nowhere/a.vcd"])
def test_a_name_that_cannot_be_written_is_refused_before_the_driver_runs(name, tmp_path):
    outcome = process(*COMMAND, "encode", "ktz8869", "--answer", "-o", tmp_path / name, input=b"on")
    assert outcome.refused(name) and not outcome.out


@pytest.mark.parametrize(
    ("chip", "text", "state", "faults"),
    [
        ("ktz8869", "flag=TSD", "dark", 1),
        ("ktz8866", "pin=hwen:1 flag=TSD", "dark", 1),
        ("ktz8869", "flag=TSD wait=1s flag=TSD:0", "lit", 1),
        ("ktz8869", "flag=BL_GROUPA_OCP wait=1s flag=TSD wait=1s flag=TSD:0", "lit", 2),
        ("ktz8869", "flag=TSD flag=TSD:0", "lit", 0),
        ("ktz8869", "flag=TSD wait=1s off on current=5mA", "lit", 1),
        ("ktz8869", "off flag=TSD on current=5mA", "lit", 0),
        ("ktz8869", "field=BIAS_SHORT_MODE:0x3 flag=OUTP_SHORT", "dark", 1),
        ("ktz8869", "flag=OUTP_SHORT", "lit", 1),
        ("ktd3122", "flag=FAULT", "lit", 1),
    ],
)
def test_the_verdict_knows_of_a_fault_that_was_never_read(chip, text, state, faults):
    made = steps.play_all(encoder(chip), f"on current=5mA wait=1s {text} wait=1s".split())
    (verdict,) = ledtrace.verdicts(made)
    count = sum(x.count for x in verdict.problems if x.rule == "fault-flag")
    assert (verdict.state, count) == (state, faults)
    assert not [x for x in ledtrace.decode(made) if x.type == "read"]


def test_a_flag_that_the_enable_pin_clears_is_remarked_on(caplog):
    chip = encoder("ktz8869").flag("TSD").on().read(0x0F)
    assert (chip.replies, len(caplog.records)) == ([b"\x00"], 1)


def test_the_pipes_verdict_knows_of_a_fault():
    outcome = process(
        *COMMAND, "encode", "ktz8869", "--answer", input=b"on current=5mA\nflag=TSD wait=1s"
    )
    assert outcome.err.startswith("Dark") and "fault-flag" in outcome.err
