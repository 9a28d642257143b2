"""`view --from/--to`: a part of a capture, with each chip starting as it stood then."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledtrace_core.base.clock import NEVER
from ledtrace_core.base.events import Event
from ledtrace_core.base.rules import Finding, Found
from ledtrace_core.hosts.findings import LASTS_UNTIL
from ledtrace_core.pipelines.i2c import I2cPipeline
from ledtrace_core.registers.snapshot import Snapshot
from ledtrace_core.registers.state import Cell

from ..detect.devices import Device, Spanned
from .resampling import Lines, play

_QUIET = 500e-6  # seconds. No transfer or frame has such a pause in it
_MOST_EARLIER = 0.1  # seconds
_SHUTDOWNS = 1.1  # how much of a low is kept, so that it is one at any sample rate


@dataclass
class Excerpt:
    """A part of a capture. `origin` is where it begins in the whole, in seconds.

    `findings` are those of the whole capture that reach into the part, each with its start in the
    whole. A decoder that sees only the part may miss them.
    """

    lines: Lines
    origin: float
    findings: list[tuple[float, Device, Finding]]


def excerpt(lines: Lines, devices: list[Device], start: float, end: float) -> Excerpt:
    """The part between these seconds. This changes the devices' options to their state then."""
    first = _quiet_sample(lines, devices, round(start * lines.rate))
    first = min((_before_a_shutdown(lines, device, first) for device in devices), default=first)
    stop = max(first + 1, round(min(end * lines.rate, lines.length)))
    findings = [
        (since / lines.rate, device, finding)
        for device in devices
        for since, until, finding in _findings(lines, device)
        if since < stop and until >= first
    ]
    if first:
        for device in devices:
            _set_state(device, lines, first)
    findings.sort(key=lambda found: found[0])
    return Excerpt(lines.between(first, stop), first / lines.rate, findings)


def _findings(lines: Lines, device: Device) -> Iterator[Found]:
    """Each finding, from its start until the state that it reports was over."""
    events: list[Spanned] = []
    single: list[Found] = []  # these have their own starts, which an event may have moved
    pipeline = play(lines, device, lambda *x: events.append(x), lambda *x: single.append(x))
    yield from (
        (start, end, x) for start, end, x in events if isinstance(x, Finding) and x.rule.gap
    )
    for start, end, finding in single:
        name = finding.rule.name
        if name in LASTS_UNTIL:
            later = (since for since, _, x in events if since > end and LASTS_UNTIL[name](x))
            end = next(later, NEVER)
        elif isinstance(pipeline, I2cPipeline):
            end = max(end, pipeline.broken_until(name, start) or 0)
        if not finding.rule.gap:
            yield start, end, finding


def _quiet_sample(lines: Lines, devices: list[Device], wanted: int) -> int:
    """The wanted sample, or a little earlier if that would cut a transfer or a frame."""
    sample, quiet = wanted, round(_QUIET * lines.rate)
    for device in devices:
        edges = lines.edges[device.channels[device.chip.pins[0].role]]
        for edge in edges[: edges.searchsorted(sample, "right")][::-1]:
            if sample - edge >= quiet:
                break
            sample = max(0, int(edge) - quiet // 10)
            if wanted - sample > _MOST_EARLIER * lines.rate:  # PWM, which may be cut anywhere
                return wanted
    return sample


def _before_a_shutdown(lines: Lines, device: Device, sample: int) -> int:
    """This sample, or an earlier one if the rest of a low would be too short for a shutdown."""
    channel = device.channels[device.chip.pins[0].role]
    edges = lines.edges[channel]
    passed = int(edges.searchsorted(sample, "right"))
    low = int(device.options.get("polarity") == "inverted")
    if device.chip.has_bus or (lines.first[channel] + passed) % 2 != low or passed == len(edges):
        return sample
    fall, rise = int(edges[passed - 1]) if passed else 0, int(edges[passed])
    enough = round(_SHUTDOWNS * device.chip.pwm_limits.shutdown * lines.rate)
    return min(sample, max(fall, rise - enough))


def _set_state(device: Device, lines: Lines, sample: int) -> None:
    """Set the options that tell a decoder how the chip stands at this sample."""
    events: list[Event] = []
    pipeline = play(lines.between(0, sample + 1), device, lambda _, __, x: events.append(x))
    chip = pipeline.status().chip
    if chip is None:
        device.options = device.options | _mode_and_code(events, device)
        return
    # The option cannot say that another value waits to be latched, so it has the one in effect.
    cells = [cell for cell in chip.state.cells if cell.is_seen and cell.register.writable]
    values = {x.register.address: _in_effect(x) for x in cells}
    is_sure = all(x.is_known and values[x.register.address] == x.value for x in cells)
    reads = [event.data for event in events if event.type == "read" and event.data["name"]]
    status = {x["register"]: x["value"] for x in reads if x["register"] not in chip.sheet.writable}
    # What the chip last reported, such as a thermal shutdown, is given only if it still tells.
    for registers in (values, values | status):
        device.options = device.options | {"registers": registers, "initial": "unknown"}
        opening = play(lines.between(sample, sample + 1), device, lambda *_: None).status().chip
        if opening is not None and _reported(opening) == _reported(chip):
            break
    else:
        device.options["registers"], is_sure = values, False
    if not is_sure:
        device.options["initial"] = "assumed"


def _in_effect(cell: Cell) -> int:
    """The register's byte, with the old value in each field that waits to be latched."""
    waiting = sum(field.mask for field in cell.register.fields if field.latched_by is not None)
    return cell.value & ~waiting | cell.latched.value & waiting if cell.latched else cell.value


def _reported(chip: Snapshot) -> object:
    """What a read of the chip's status can change."""
    setting = chip.outputs.setting
    return setting.supply.causes, setting.duty, chip.bias and chip.bias.causes


def _mode_and_code(events: list[Event], device: Device) -> dict[str, object]:
    """The options for a one-pin chip's mode, if that is sure, and for the code that it holds."""
    modes = [event.data for event in events if event.type == "mode"]
    levels = [event.data for event in events if event.type == "level"]
    codes = [x.data["code"] for x in events if x.type == "frame" and not x.notes.rejected_as]
    choices = [x for option in device.chip.options if option.name == "mode" for x in option.choices]
    options: dict[str, object] = {}
    if codes and "code" in device.options:
        options["code"] = codes[-1]
    if "expresswire" in choices and modes:
        is_sure = modes[-1]["mode"] in choices and not modes[-1]["assumed"]
        options["mode"] = modes[-1]["mode"] if is_sure else "auto"
    elif "code" in device.options and levels and "code" not in levels[-1]:
        options["code"] = None  # unlike an ExpressWire code, it does not outlast a stop
    return options
