"""Which annotation classes and rows a decoder has."""

from collections.abc import Sequence

from ..base.rules import ERROR, NOTE, WARNING

WIRE = "wire"  # in place of an event type, for a decoder that reads SCL and SDA itself

# Saved set-ups name classes by their number, so new ones go at the end. Each is (id, title, the
# event type that it needs).
_CLASSES = (
    ("pulse", "Pulse", "pulse"),
    ("bit", "Bit", "bit"),
    ("field", "Field", "field"),
    ("write", "Write", "write"),
    ("read", "Read", "read"),
    ("frame", "Frame", "frame"),
    ("cycle", "Cycle", "cycle"),
    ("pwm", "PWM run", "pwm"),
    ("mode", "Mode", "mode"),
    ("level", "LED current", "level"),
    ("outlook", "LED current, as it holds", "level"),
    ("bias", "Bias", "bias"),
    (ERROR, "Error", "level"),
    (WARNING, "Warning", "level"),
    (NOTE, "Note", "level"),
    ("fade", "Fade", "fade"),
    ("mode_held", "Mode, as it holds", "mode"),
    ("bias_held", "Bias, as it holds", "bias"),
    ("ongoing", "Finding that may go on", "level"),
    ("several", "Findings that overlap", "level"),
    ("pwm_held", "PWM, as it holds", "pwm"),
    ("ignored_frame", "Frame that is ignored or faulty", "frame"),
    ("ignored_write", "Write that is ignored", "write"),
    ("bus_bit", "Bit of an address or a pointer", WIRE),
    ("start", "START", WIRE),
    ("repeated_start", "Repeated START", WIRE),
    ("stop", "STOP", WIRE),
    ("ack", "ACK", WIRE),
    ("nack", "NACK", WIRE),
    ("other_data", "Data of another device", WIRE),
    ("detection", "Detection sequence", "detection"),
    ("mark", "Mark of an error or a warning", "level"),
    ("limit", "Pulse that breaks its limit", "pulse"),
    ("step", "Step of a fade or of adaptive dimming", "level"),
    ("burst_byte", "Byte of a burst", "write"),
)
# Each is (id, title, classes). Saved set-ups name these by their number too. Upstream refuses a row
# whose id is also that of a class.
_ROWS = (
    ("pulses", "Pulses", ("pulse",)),
    ("bits", "Bits", ("bit", "bus_bit")),
    ("fields", "Fields", ("field", "start", "repeated_start", "stop", "ack", "nack", "other_data")),
    ("accesses", "Registers", ("write", "read", "ignored_write")),
    ("frames", "Frames", ("frame", "ignored_frame", "detection")),
    ("cycles", "Cycles", ("cycle",)),
    ("runs", "PWM", ("pwm", "pwm_held")),
    ("modes", "Mode", ("mode", "mode_held")),
    ("levels", "LED current", ("level", "outlook")),
    ("fades", "Fades", ("fade",)),
    ("rails", "Bias", ("bias", "bias_held")),
    ("findings", "Findings", (ERROR, WARNING, NOTE, "ongoing", "several")),
    ("marks", "Marks", ("mark",)),
    ("limits", "Limits", ("limit",)),
    ("steps", "Steps", ("step",)),
    ("bursts", "Burst", ("burst_byte",)),
)


def classes(types: "Sequence[str]") -> "tuple[tuple[str, str], ...]":
    return tuple((name, title) for name, title, needed in _CLASSES if needed in types)


def rows(types: "Sequence[str]") -> "tuple[tuple[str, str, tuple[int, ...]], ...]":
    names = [name for name, _ in classes(types)]
    return tuple(
        (row, title, tuple(names.index(name) for name in members if name in names))
        for row, title, members in _ROWS
        if members[0] in names
    )
