"""The last lines of a verdict: what would settle its doubts, and what its figures assume."""

from collections.abc import Iterator

from ledtrace_core.base import units
from ledtrace_core.base.events import Event, Hint
from ledtrace_core.base.rules import UNDERSAMPLED

from .ending import Ending
from .facts import Facts

_SCALES = {
    2**bits - 1: f"{'an' if bits in (8, 11) else 'a'} {bits}-bit scale" for bits in range(6, 12)
}
_SCALES[100] = "a percentage"
# By option: the name of the board's resistor that sets the current, and its unit.
_RESISTORS = {"r1": ("R1", "Ω"), "r_iset": ("R_ISET", "kΩ")}


def remarks(facts: Facts, end: Ending) -> Iterator[str]:
    totals, level, chip = facts.totals, facts.level, facts.chip
    if level is None and end.state == "unknown":
        if "bus-error" in totals.findings and totals.last_answer < 0:
            yield "no transfer is whole, so SCL and SDA may be swapped"
        elif chip.has_bus:
            yield "to see the current, capture from before the driver starts, or give --registers"
    elif level and end.doubts:
        yield from _ways_to_be_sure(facts, end, level)
    if end.state == "off" and end.is_plain and (woke := facts.idle_wake()) is not None:
        yield f"the chip woke again{facts.clock.at(woke)}, but nothing has asked for light since"
    bias = totals.last.get("bias")
    if bias and bias[2].notes.hints:
        pins = " and ".join(hint.subject for hint in bias[2].notes.hints)
        yield f"the bias is left to its pins; to see it, probe {pins}"
    yield from _unbound(facts, end)
    code = totals.codes.get(totals.brightest_fade, 0)
    others = [each for each in totals.codes.values() if each < chip.top_code]
    if code in _SCALES and code == max(others, default=0):
        yield (
            f"the brightest code of a fade is {code} of {chip.top_code}, which looks like "
            f"{_SCALES[code]}; if that is the slider's end, scale the brightness up"
        )
    for option in (x for x in chip.options if x.name in _RESISTORS):
        if facts.device.options[option.name] == option.default:
            name, unit = _RESISTORS[option.name]
            yield (
                f"the currents are for {name} = {option.default:g} {unit}, the default; if the "
                f"board has another value, give --option {option.name}=VALUE"
            )
    mode = next((option for option in chip.options if option.name == "mode"), None)
    if mode and totals.was_pulsed and facts.device.options["mode"] == mode.default:
        yield (
            f"the output is pulsed as in mode {mode.default}, the default; if the board's MODE "
            "resistor sets another, give --option mode=N"
        )


def _ways_to_be_sure(facts: Facts, end: Ending, level: Event) -> Iterator[str]:
    chip, hints = facts.status.chip, list(level.notes.hints)
    if chip and (end.state in ("lit", "unknown") or not level.notes.certain):
        matter = chip.sheet.light_registers.union(chip.sheet.brightness)
        if unsure := [x for x in matter if not chip.state.cells[x].is_known]:
            hints = [x for x in hints if x.action != "read"] + [
                Hint("read", units.addresses(unsure))
            ]
    ways = [end.to_be_sure] if end.to_be_sure else []
    ways += [" ".join(hint) for hint in hints]
    if UNDERSAMPLED.name in facts.totals.findings:
        ways.append("capture again at a higher sample rate")
    if guesses := facts.guessed_pins(end.is_plain):
        ways.append(f"check that {' and '.join(guesses)}, and give {facts.device.flags_with({})}")
    ways += [f"check that {each}" for each in (facts.fix.doubts if facts.fix else ())]
    if facts.status.pwm_doubt:
        yield facts.status.pwm_doubt
    if ways:
        yield "to be sure, " + "; ".join(ways)
    elif level.data["assumed"]:
        yield "assumed: " + "; ".join(level.data["assumed"])


def _unbound(facts: Facts, end: Ending) -> Iterator[str]:
    """Names the channels that are active and unbound, if the result lacks a pin."""
    device, chip = facts.device, facts.status.chip
    if not (device.unbound and chip):
        return
    outputs = [
        facts.totals.last[kind][2] for kind in ("level", "bias") if kind in facts.totals.last
    ]
    wanted = [
        x.subject.lower() for event in outputs for x in event.notes.hints if x.action == "probe"
    ]
    if end.doubts and facts.chip.enable_role not in device.pins:
        wanted.append(facts.chip.enable_role)
    if wanted := list(dict.fromkeys(wanted)):
        flags = " or ".join(device.flags_with({role: "CHANNEL"}) for role in wanted)
        yield f"active and not bound: {', '.join(device.unbound)}; to bind one, give {flags}"
