"""The libsigrokdecode host: builds a decoder's declarations from a chip model, and runs it."""

import sys

import sigrokdecode as srd

from .chip import Chip
from .events import Event, json_writer
from .feed import HEARTBEAT, Feed, finish_at, glitch_lag
from .i2c.device import Device
from .options import Option, OptionError, parse_options
from .report import Reporter
from .rules import ERROR, NOTE, UNDERSAMPLED, WARNING
from .so_far import SoFar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .chip import Levels, Pin

# From fine to coarse: (row id, row title, annotation classes). Upstream refuses a row whose id is
# also that of a class.
_ROWS = (
    ("pulses", "Pulses", ("pulse",)),
    ("bits", "Bits", ("bit",)),
    ("fields", "Fields", ("field",)),
    ("accesses", "Registers", ("write", "read")),
    ("frames", "Frames", ("frame",)),
    ("cycles", "Cycles", ("cycle",)),
    ("runs", "PWM", ("pwm",)),
    ("modes", "Mode", ("mode",)),
    ("levels", "LED current", ("level",)),
    ("outlooks", "So far", ("outlook",)),
    ("rails", "Bias", ("bias",)),
    ("findings", "Findings", (ERROR, WARNING, NOTE)),
)
_CLASS_TITLES = {"pwm": "PWM run", "level": "LED current", "outlook": "What lasts so far"}
_UNCONNECTED = 0xFF
_NOMINAL_RATE = 1000000
_NO_RATE = "the capture has no sample rate; "


def _channels(pins: "list[Pin]") -> "tuple[dict[str, str], ...]":
    return tuple({"id": pin.role, "name": pin.role.upper(), "desc": pin.about} for pin in pins)


def _option(option: Option) -> "dict[str, object]":
    declared = {"id": option.name, "desc": option.about, "default": option.default}
    return dict(declared, values=option.choices) if option.choices else dict(declared)


def declare(model: "type[Chip]") -> "Callable[[Any], Any]":
    """A class decorator that fills in what libsigrokdecode asks of a decoder for this chip."""

    def decorate(cls: "Any") -> "Any":
        stacked = issubclass(cls, StackedDecoder)
        cls.model = model
        cls.longname = "%s LED backlight driver" % model.name.upper()
        if issubclass(model, Device) and not stacked:
            cls.longname += ", from its pins"
        cls.desc = model.summary + "."
        cls.outputs = [model.name]
        shown = set(model.event_types) | {"outlook", ERROR, WARNING, NOTE}
        if stacked:
            shown -= {"cycle", "pwm"}
        else:
            cls.channels = _channels([pin for pin in model.pins if not pin.optional])
            cls.optional_channels = _channels([pin for pin in model.pins if pin.optional])
        offered = [each for each in model.options if not (stacked and each.name == "glitch_ns")]
        cls.options = tuple(_option(each) for each in offered)
        labels = [label for _, _, labels in _ROWS for label in labels if label in shown]
        cls.annotations = tuple(
            (label, _CLASS_TITLES.get(label, label.capitalize())) for label in labels
        )
        cls.annotation_rows = tuple(
            (row, title, tuple(labels.index(label) for label in classes))
            for row, title, classes in _ROWS
            if classes[0] in shown
        )
        return cls

    return decorate


class _Decoder(srd.Decoder):  # type: ignore[misc]
    api_version = 3
    license = "gplv2+"
    tags = ["Display", "IC", "Lighting"]
    binary = (("jsonl", "Events as JSON lines"),)
    model = Chip

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.out_ann = self.register(srd.OUTPUT_ANN)
        self.out_binary = self.register(srd.OUTPUT_BINARY)
        self.out_python = self.register(srd.OUTPUT_PYTHON)
        self.classes = {pair[0]: index for index, pair in enumerate(self.annotations)}

    def build(self, levels: "Levels", time: int) -> "Any":
        """The chip model, or None after saying why there can be none."""
        try:
            options = parse_options(self.model.options, self.options)
        except OptionError as error:
            self.refuse(time, str(error))
            return None
        if not self.samplerate and not issubclass(self.model, Device):
            self.refuse(time, _NO_RATE + "nothing can be timed")
            return None
        rate = self.samplerate or _NOMINAL_RATE
        put, classes, name = self.put, self.classes, self.model.name
        out_ann, out_binary, out_python = self.out_ann, self.out_binary, self.out_python
        json_line = json_writer(name, rate)

        def sink(start: int, end: int, event: Event) -> None:
            put(start, end, out_ann, [classes[event.label], event.texts])
            if not event.is_detail:
                record = event.record(name, start / rate, end / rate)
                put(start, end, out_binary, [0, json_line(start, end, event).encode()])
                put(start, end, out_python, [event.type, record])
                if event.type == "level":
                    so_far.level(start, end, event)

        def draw(start: int, end: int, texts: "list[str]") -> None:
            put(start, end, out_ann, [classes["outlook"], texts])

        out = Reporter(sink, rate, detail=True)
        so_far = self.so_far = SoFar(out, draw)
        if not self.samplerate:
            text = _NO_RATE + "no time is checked, and those shown count a sample as 1 µs"
            out.finding(time, time, UNDERSAMPLED.finding(text))
            out.untimed = out.said_undersampled = True
        return self.model(out, options, levels)

    def refuse(self, time: int, reason: str) -> None:
        # An exception would show as a traceback in sigrok-cli and with no reason in PulseView.
        self.put(0, max(time, 1000), self.out_ann, [self.classes[ERROR], [reason, "!"]])
        if sys.stderr:
            sys.stderr.write("%s: %s\n" % (self.id, reason))
            sys.stderr.flush()


class LogicDecoder(_Decoder):
    """Reads the chip's pins."""

    inputs = ["logic"]

    def decode(self) -> None:
        levels = [None if level == _UNCONNECTED else level for level in self.wait()]
        chip = self.build(levels, 0)
        if chip is None:
            while True:
                self.wait({"skip": 1 << 30})
        present = [pin for pin, level in enumerate(levels) if level is not None]
        timeout = {"skip": 1}
        conditions = [{pin: "e"} for pin in present] + [timeout]  # type: list[Any]
        # With one pin and no glitch filter, edges go to the model directly, which is quicker.
        feed = None if len(levels) == 1 and not glitch_lag(chip) else Feed(chip, levels)
        heartbeat = chip.out.samples(HEARTBEAT)
        next_beat, now, wait = heartbeat + glitch_lag(chip), 0, self.wait
        while True:
            due = chip.deadline if feed is None else feed.next_wake()
            timeout["skip"] = (due if due < next_beat else next_beat) - now
            try:
                pins = wait(conditions)
            except (EOFError, SystemError):  # the end, in upstream and in 0.5.3
                if feed is None:
                    finish_at(chip, now)
                else:
                    feed.finish(now)
                raise
            now = self.samplenum
            if feed is not None:
                feed.sample(now, pins)
            elif pins[0] != levels[0]:
                levels = pins
                chip.edge(now)
            else:
                chip.advance(now)
            if now >= next_beat:
                next_beat += heartbeat
                self.so_far.beat(now, chip.outlook())


class StackedDecoder(_Decoder):
    """Reads the packets of the stock i2c decoder."""

    inputs = ["i2c"]

    def reset(self) -> None:
        super().reset()
        self._chip = None  # type: Any
        self._bits = None  # type: list[list[int]] | None
        self._built = False

    def decode(self, start: int, end: int, data: "list[Any]") -> None:
        kind = data[0]
        if kind == "BITS":
            # Bytes are rebuilt from these, so the address comes out right in either format.
            self._bits = data[1]
            return
        chip = self._chip
        if chip is None:
            if self._built:
                return
            self._built = True
            chip = self._chip = self.build([None] * len(self.model.pins), start)
            if chip is None:
                return
        if kind == "ACK" or kind == "NACK":
            if self._bits is not None:
                b0, b1, b2, b3, b4, b5, b6, b7 = self._bits
                self._bits = None
                value = b7[0] << 7 | b6[0] << 6 | b5[0] << 5 | b4[0] << 4
                value |= b3[0] << 3 | b2[0] << 2 | b1[0] << 1 | b0[0]
                clocks = [b7[1], b6[1], b5[1], b4[1], b3[1], b2[1], b1[1], b0[1], start]
                chip.byte(value, kind == "ACK", clocks)
        elif kind == "STOP":
            chip.stop(start)
        elif kind == "START" or kind == "START REPEAT":
            chip.start(start)
