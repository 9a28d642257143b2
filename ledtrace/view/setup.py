"""PulseView's set-up file, .pvs: Qt's settings format, with options as GLib's variants."""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ledtrace_core.chips.chip import Chip

MARK = "written_by=ledtrace"
_PIXELS = 1100  # that the capture is spread over at first


class Attached(NamedTuple):
    """A decoder as PulseView is to show it."""

    title: str
    chip: Chip
    signals: Mapping[str, str]  # by role
    options: Mapping[str, str | float]

    @property
    def id(self) -> str:
        return f"{self.chip.name}_pins" if self.chip.has_bus else self.chip.name


def _text(text: str) -> str:
    """Every UTF-16 unit is escaped unless the text is plain, as Qt reads on after an escape."""
    if text.isascii() and text.replace("_", "").isalnum():
        return text
    units = memoryview(
        ("@" + text if text.startswith("@") else text).encode("utf-16-le", "replace")
    ).cast("H")
    return '"' + "".join(f"\\x{unit:x}" for unit in units) + '"'


def _variant(value: str | float) -> tuple[str, bytes]:
    if isinstance(value, str):
        return "s", value.encode() + b"\0"
    return (
        ("x", struct.pack("<q", value))
        if isinstance(value, int)
        else ("d", struct.pack("<d", value))
    )


def _decoder(attached: Attached) -> list[str]:
    chip = attached.chip
    lines = [f"name={_text(attached.title)}", "enabled=true", "decoders=1"]
    lines += [f"decoder0\\id={attached.id}", "decoder0\\visible=true"]
    lines.append(f"decoder0\\options={len(attached.options)}")
    for index, (name, value) in enumerate(attached.options.items()):
        kind, data = _variant(value)
        key, escaped = f"decoder0\\option{index}", "".join(f"\\x{byte:x}" for byte in data)
        lines += [
            f"{key}\\name={name}",
            f"{key}\\type={kind}",
            f"{key}\\value=@ByteArray({escaped})",
        ]
    lines.append(f"channels={len(chip.pins)}")
    for index, pin in enumerate(chip.pins):
        lines += [
            f"channel{index}\\name={pin.role.upper()}",
            f"channel{index}\\initial_pin_state=2",
        ]
        if pin.role in attached.signals:
            lines.append(
                f"channel{index}\\assigned_signal_name={_text(attached.signals[pin.role])}"
            )
    return lines


def setup(decoders: Sequence[Attached], seconds: float) -> bytes:
    lines = ["[General]", MARK, f"decode_signals={len(decoders)}", "generated_signals=0"]
    lines += ["views=1", "meta_objs=0", "", "[view0]", f"scale={seconds / _PIXELS:.6g}"]
    lines.append("v_offset=-25")  # or the first trace is half hidden
    for index, attached in enumerate(decoders):
        lines += ["", f"[decode_signal{index}]", *_decoder(attached)]
    return "\n".join([*lines, ""]).encode()
