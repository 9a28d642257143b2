"""An I²C chip's model, with no diagnosis attached. Figures are from the datasheets."""

import subprocess
import sys

from pytest import approx

from ledtrace_core import chips
from ledtrace_core.base.clock import Clock
from ledtrace_core.base.options import parse_options
from ledtrace_core.base.reporter import Reporter
from ledtrace_core.registers.changes import Written
from ledtrace_core.registers.model import I2cModel, at_start
from ledtrace_core.registers.outputs import OutputEvents


def fresh(name="ktz8869"):
    chip = chips.named(name)
    options = parse_options(chip.options, {"initial": "reset"})
    return at_start(chip.sheet, options, {chip.enable_role: 1})


def written(chip, script):
    for word in script.split():
        chip = chip.write(int(word[:2], 16), int(word[3:], 16))
    return chip


def test_a_write_gives_a_new_snapshot_and_leaves_the_old_one():
    before = written(fresh(), "01=01")
    after = written(before, "15=A0 04=00 05=40")
    assert (before.current, after.current) == (30, approx(21.2 * 1025 / 4096))
    assert hash(before.state) == hash(written(fresh(), "01=01").state)


def test_latched_fields_wait_for_their_register():
    chip = written(fresh(), "09=9E 0D=24 04=03")
    assert (chip.code, chip.bias.outp.volts) == (4095, 5.5)
    chip = written(chip, "05=10 09=9E")
    assert (chip.code, chip.bias.outp.volts) == (0x103, 5.8)


def test_hwen_resets_a_ktz8869_and_en_leaves_a_ktd3122_alone():
    for name, pin, write, code in (
        ("ktz8869", "hwen", "05=10", 4095),
        ("ktd3122", "en", "03=10", 16),
    ):
        low = written(fresh(name), write).set_pin(pin, 0)
        assert (low.current, low.set_pin(pin, 1).code) == (0, code)


def test_a_device_gives_events_and_changes():
    class Deaf:
        level = finding = draft = staticmethod(lambda *_: None)

    events, changes = [], []
    out = Reporter(Clock(1e6), lambda start, end, event: events.append(event), False, Deaf)
    outputs = OutputEvents(out, chips.named("ktz8869").pwm_limits, False)
    model = I2cModel(out, outputs, fresh(), {}, changes.append)
    model.write(0x01, 0x01, [10, 90], True, "")
    assert [event.type for event in events] == ["write", "mode", "level"]
    assert events[-1].data["current_ma"] == 30
    *_, (start, end, cause, before, after) = changes
    assert (start, end, cause, before.is_on, after.is_on) == (
        10,
        90,
        Written(1, 1, True, frozenset([1])),
        False,
        True,
    )


def test_no_chip_imports_the_diagnosis():
    code = "import sys; from ledtrace_core import chips; [*map(chips.named, chips.NAMES)]; "
    code += "print([x for x in sys.modules if '.diagnosis' in x])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
