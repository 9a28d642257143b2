"""The last check on a fix. It plays the steps, and knows nothing of how they were planned.

A wrong voltage or current can damage a panel, so a fix stays within what the board has run at:

- It never moves the setting of a rail that is on, and never lets go of that rail.
- It turns on only a rail that was on when the panel was lit. If it never was, only one that the
  firmware has given a voltage, an enable bit or a rise of its pin.
- The panel gets a rail's setting, or REG less 200 mV if that is lower. That may rise only up to the
  rail's `bound`.
- It sets no more current for a code than the panel has run at.
"""

from collections.abc import Sequence

from ..base import units
from ..chips.ktz886x import registers as r
from ..chips.ktz886x.bias import MOST_CODES, OUTPUTS, Output, volts
from ..registers.bias import Bias, Rail
from ..registers.snapshot import Snapshot
from ..registers.state import NO_REPORTS, READ, RESET
from .firmware import Firmware
from .plan import FixStep

_ROUNDING = 1e-9


def harm(found: Snapshot, steps: "Sequence[FixStep]", firmware: Firmware) -> str:
    """Return what these steps would do that no fix may, or nothing if they are safe."""
    # An output that a fault has stopped comes back by itself, so it counts as on.
    state = found.state._replace(reports=NO_REPORTS)
    # A register that is in doubt may have been reset unseen, so the steps must be safe both ways.
    doubted = [x.holding(x.reset_value, RESET).latch() for x in state.cells if x.assumption]
    for start in map(found.with_state, (state, state.with_cells(doubted))):
        for chip in _played(start, steps):
            for output in OUTPUTS if chip.bias else ():
                risk = _to_a_rail(output, start, chip, firmware)
                if risk:
                    return risk
    start = found.with_state(state)
    return _to_the_leds(start, _played(start, steps)[-1], firmware)


def _played(chip: Snapshot, steps: "Sequence[FixStep]") -> "list[Snapshot]":
    """The chip before the steps, and after each."""
    chips = [chip]
    for step in steps:
        if step.register is not None and step.value is not None:
            chips.append(chips[-1].write(step.register, step.value))
        elif step.pin:
            chips.append(chips[-1].set_pin(step.pin, 1))
    return chips


def bound(output: Output, chip: Snapshot, firmware: Firmware) -> "tuple[float, str]":
    """The most volts that a fix may let the panel get from this rail, and why, as a clause."""
    field, cell = output.voltage, chip.state.cell(output.voltage)
    at_reset = volts(field, field.of(cell.reset_value))
    sent = firmware.last_sent.get(field.address, cell.value if cell.origin == READ else None)
    bounds = []
    if sent is not None and field.of(sent) <= MOST_CODES[field]:  # a higher code is a slip
        bounds.append((volts(field, field.of(sent)), "the firmware had set"))
    for rail in _when_lit(output, firmware):
        is_shown = rail.is_known or abs(rail.volts) != at_reset
        if rail.on is not False and is_shown:
            bounds.append((abs(rail.volts), "the panel ran at"))
    most, why = min(bounds, default=(at_reset, "its reset value is"))
    return most, "%s %s" % (why, _words(output, most))


def _rail(output: Output, bias: "Bias | None") -> Rail:
    """A rail that the capture does not show counts as off, so that all a fix does is a rise."""
    return bias.outputs[OUTPUTS.index(output)] if bias else Rail("", False, 0, False)


def _when_lit(output: Output, firmware: Firmware) -> "list[Rail]":
    return [_rail(output, bias) for bias in firmware.reference.lit_biases]


def _gets(output: Output, chip: Snapshot) -> float:
    """The volts that the panel gets from this rail, or may get."""
    rail = _rail(output, chip.bias)
    if chip.bias is None or rail.on is False:
        return 0
    return min(abs(rail.volts), chip.bias.reg.volts - r.HEADROOM_V)


def _words(output: Output, size: float) -> str:
    return units.volts(round(output.sign * size, 2))


def _to_a_rail(output: Output, found: Snapshot, chip: Snapshot, firmware: Firmware) -> str:
    name, was, now = output.voltage.name, _rail(output, found.bias), _rail(output, chip.bias)
    if was.on is not False and now.volts != was.volts:
        figures = units.volts(was.volts), units.volts(now.volts)
        return "move %s, which is on, from %s to %s" % ((name,) + figures)
    if was.on and not now.on:
        return "leave %s, which is on, to a pin that is not seen to be high" % name
    if now.on not in (False, was.on) and not _is_used(output, now, firmware):
        return "turn on %s, which the board is not seen to use" % name
    (most, why), before, after = (
        bound(output, found, firmware),
        _gets(output, found),
        _gets(output, chip),
    )
    if after > max(before, most) + _ROUNDING:
        figures = _words(output, before), _words(output, after)
        return "let %s rise from %s to %s, and %s" % ((name,) + figures + (why,))
    return ""


def _is_used(output: Output, rail: Rail, firmware: Firmware) -> bool:
    when_lit = _when_lit(output, firmware)
    if when_lit:
        # One that was left to a pin which is not captured may only be left to it again.
        return any(each.on or (each.on is None and rail.on is None) for each in when_lit)
    if rail.on is None:  # it is left to a pin that is not captured, so the firmware decides
        return True
    has_its_bit = any(
        output.enable.of(x) for x in firmware.traffic.written_to(output.enable.address)
    )
    has_a_voltage = output.voltage.address in firmware.last_sent
    return has_its_bit or has_a_voltage or output.pin in firmware.rises


def _to_the_leds(found: Snapshot, chip: Snapshot, firmware: Firmware) -> str:
    ran_as = firmware.reference.ran_as
    if ran_as is None or not chip.current:
        return ""
    # While PWM dims the LEDs, the duty is the firmware's choice.
    duty = ran_as.duty if chip.backlight.active_pwm is None else 1
    usual = ran_as.backlight.milliamps(chip.code) * duty
    as_it_is = found.backlight.milliamps(chip.code) if found.current else 0
    if chip.current <= max(usual, as_it_is) + _ROUNDING:
        return ""
    figures = units.apart(units.milliamps, chip.current, usual)
    return "set %s for this code, and the panel ran at %s for it" % figures
