"""`view --from/--to`: a part of a capture, with each chip starting as it stood then."""

from ..detect.devices import Device, Spanned
from .resampling import Lines, play

_QUIET = 500e-6  # seconds. No transfer or frame has such a pause in it
_MOST_EARLIER = 0.1  # seconds


def excerpt(lines: Lines, devices: list[Device], start: float, end: float) -> tuple[Lines, float]:
    """The lines between these seconds, and when they begin. Changes the devices' options."""
    first = _quiet_sample(lines, devices, round(start * lines.rate))
    if first:
        for device in devices:
            device.options = device.options | _state_after(lines.between(0, first + 1), device)
    stop = max(first + 1, round(min(end * lines.rate, lines.length)))
    return lines.between(first, stop), first / lines.rate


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


def _state_after(lines: Lines, device: Device) -> dict[str, object]:
    """The options that tell a decoder what these lines have left the chip with."""
    events: list[Spanned] = []
    chip = play(lines, device, lambda *item: events.append(item)).status().chip
    if chip is not None:
        known = [cell for cell in chip.state.cells if cell.is_known and cell.register.writable]
        return {"registers": {x.register.address: x.value for x in known}, "initial": "unknown"}
    modes = [x.data for _, _, x in events if x.type == "mode"]
    choices = [x for option in device.chip.options if option.name == "mode" for x in option.choices]
    if modes and modes[-1]["mode"] in choices and not modes[-1]["assumed"]:
        return {"mode": modes[-1]["mode"]}
    return {}
