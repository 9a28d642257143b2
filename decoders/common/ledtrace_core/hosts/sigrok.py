"""Runs a chip's pipeline as a decoder of libsigrokdecode, or of DSView's fork of it.

They differ. DSView's `wait` refills one tuple and fails if that is still held, its decode may begin
at any sample, and it calls `end`. sigrok's development version raises EOFError at the end, and
0.5.3 in sigrok-cli SystemError. PulseView 0.4.2 tells of no end at all, unless the option `samples`
does.
"""

import os
import sys
from collections.abc import Callable
from functools import lru_cache

import sigrokdecode as srd

from .. import pipelines
from ..base.clock import HEARTBEAT, Clock
from ..base.events import Event, json_writer
from ..base.options import Option, OptionError, parse_options
from ..base.rules import ERROR, UNDERSAMPLED, Finding
from ..base.typing import Any
from ..chips.chip import Chip, Pin
from ..pipelines.interface import Host, Levels
from ..signals.values import Transfer
from . import annotations
from .annotator import Annotator
from .bars import Screen
from .edges import EdgeFeeder
from .wire import Wire

_UNCONNECTED = 0xFF
_BEATS = 1024
_NOMINAL_RATE = 1000000
_NO_RATE = "the capture has no sample rate"
_STACKED = "Stacks on 'i2c'. '%s pins' sees more."
_SAMPLES = {"id": "samples", "desc": "Length of the capture, if known (samples)", "default": 0}


def _channels(pins: "list[Pin]") -> "tuple[dict[str, str], ...]":
    return tuple({"id": pin.role, "name": pin.role.upper(), "desc": pin.about} for pin in pins)


def _option(option: Option) -> "dict[str, object]":
    declared = {"id": option.name, "desc": option.about, "default": option.default}
    return dict(declared, values=option.choices) if option.choices else dict(declared)


def _is_sigrok_cli() -> bool:
    """Whether sigrok-cli is the host, going by the program's name, as no call says so."""
    program = os.path.realpath("/proc/self/exe") if sys.platform == "linux" else sys.executable
    return "sigrok-cli" in os.path.basename(program or "").lower()


def _raises_eof() -> bool:
    """Whether the end of the capture will be told, which a decoder must know from the start.

    The development version is known by an output type that no release has. Its builds for Windows
    may tell no end all the same.
    """
    return hasattr(srd, "OUTPUT_LOGIC") and sys.platform != "win32"


@lru_cache(maxsize=None)
def _toggled(before: bytes, after: bytes) -> "list[int]":
    """Return the pins whose levels differ."""
    return [pin for pin, level in enumerate(after) if level != before[pin]]


def declare(chip: Chip) -> "Callable[[Any], Any]":
    """A class decorator that fills in what libsigrokdecode asks of a decoder for this chip."""

    def decorate(cls: "Any") -> "Any":
        stacked = cls.inputs != ["logic"]
        cls.chip = chip
        # PulseView's selector shows only the first words.
        source = " on I²C:" if stacked else " pins:" if chip.has_bus else ""
        cls.longname = "%s%s LED backlight driver" % (chip.name.upper(), source)
        cls.desc = _STACKED % chip.name.upper() if stacked else chip.summary + "."
        cls.outputs = [chip.name]
        types = [x for x in chip.event_types if not (stacked and x in ("cycle", "pwm"))]
        if chip.has_bus and not stacked:
            types.append(annotations.WIRE)
        cls.annotations, cls.annotation_rows = annotations.classes(types), annotations.rows(types)
        cls.options = tuple(
            _option(x) for x in chip.options if not stacked or x.name != "glitch_ns"
        )
        if not stacked:
            # Released options keep their places, so `code`, which is newer, follows `samples`.
            cls.options = tuple(sorted(cls.options + (_SAMPLES,), key=lambda x: x["id"] == "code"))
            cls.channels = _channels([pin for pin in chip.pins if not pin.optional])
            cls.optional_channels = _channels([pin for pin in chip.pins if pin.optional])
        return cls

    return decorate


class _Decoder(srd.Decoder):  # type: ignore[misc]
    """What both kinds of decoder share: they build a pipeline, and put its events."""

    api_version = 3
    license = "gplv2+"
    tags = ["Display", "IC", "Lighting"]
    binary = (("jsonl", "Events as JSON lines"),)

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0
        self.pipeline = None  # type: Any
        self.origin = 0  # the first sample that is decoded
        self.now = 0  # the last one seen, counted from there
        self.refused = False
        self._bits = None  # type: list[list[int]] | None

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    def start(self) -> None:
        self.out_ann = self.register(srd.OUTPUT_ANN)
        self.out_binary = self.register(srd.OUTPUT_BINARY)
        self.out_python = self.register(srd.OUTPUT_PYTHON)
        self.classes = {pair[0]: index for index, pair in enumerate(self.annotations)}

    def end(self) -> None:
        # DSView does not tell a stacked decoder the last sample.
        self.close(max(self.now, getattr(self, "last_samplenum", 0) - 1 - self.origin))

    def close(self, last_sample: int) -> None:
        pipeline, self.pipeline = self.pipeline, None
        if pipeline is not None:
            self.feeder.finish(max(0, last_sample))
            self.annotator.finish(last_sample)

    def build(self, levels: Levels, time: int) -> None:
        """Make the pipeline, or say why there can be none."""
        chip, given = self.chip, dict(self.options)
        length = max(0, given.pop(_SAMPLES["id"], 0))
        try:
            options = parse_options(chip.options, given)
        except OptionError as error:
            self.refuse(time, str(error))
            return
        if not self.samplerate and not chip.has_bus:
            self.refuse(time, _NO_RATE + "; nothing can be timed")
            return
        rate = self.samplerate or _NOMINAL_RATE
        clock = Clock(rate, timed=bool(self.samplerate), ends=levels[0] is not None)
        put, classes, name, origin = self.put, self.classes, chip.name, self.origin
        out_ann, out_binary, out_python = self.out_ann, self.out_binary, self.out_python
        json_line = json_writer(name, rate)

        def draw(label: str, start: int, end: int, texts: "list[str]") -> None:
            put(origin + start, origin + end, out_ann, [classes[label], texts])

        def sink(start: int, end: int, event: Event) -> None:
            if event.is_detail:
                put(origin + start, origin + end, out_ann, [classes[event.label], event.texts])
                return
            annotate(start, end, event)
            start, end = origin + start, origin + end
            put(start, end, out_binary, [0, json_line(start, end, event).encode()])
            put(start, end, out_python, [event.type, event.record(name, start / rate, end / rate)])

        prints = _is_sigrok_cli()
        whole_bars = length > 0 or (clock.ends and _raises_eof() and not prints)
        screen = Screen(draw, prints, whole_bars, length, clock)
        self.annotator = Annotator(screen, "pulse" in classes)
        annotate = self.annotator.take
        if not self.samplerate:
            effect = "no time is checked, and those shown count a sample as 1 µs"
            finding = Finding(UNDERSAMPLED, _NO_RATE, effect)
            self.annotator.preview(time, time, finding)
            sink(time, time, finding)
        wire = None
        if chip.has_bus and clock.ends:
            wire = Wire(draw, options["address"], self.annotator.accesses).take
        host = Host(sink, True, self.annotator.preview, wire)
        self.pipeline = self.annotator.pipeline = pipelines.build(
            chip, options, levels, clock, host
        )
        self.feeder = EdgeFeeder(self.pipeline)

    def refuse(self, time: int, reason: str) -> None:
        # An exception would show as a traceback in sigrok-cli and with no reason in PulseView.
        self.refused = True
        span = (self.origin, self.origin + max(time, 1000))
        self.put(span[0], span[1], self.out_ann, [self.classes[ERROR], [reason, "!"]])
        if sys.stderr:
            sys.stderr.write("%s: %s\n" % (self.id, reason))
            sys.stderr.flush()


class LogicDecoder(_Decoder):
    """Reads the chip's pins."""

    inputs = ["logic"]

    def decode(self) -> None:
        levels = bytes(self.wait())
        self.origin = self.samplenum
        self.build([None if level == _UNCONNECTED else level for level in levels], 0)
        length = self.options[_SAMPLES["id"]]
        try:
            if self.pipeline is not None:
                self._follow(levels, length - 1 - self.origin if length > 0 else 1 << 62)
        except EOFError:  # `samplenum` is now the count of samples
            self.close(max(self.now, self.samplenum - 1 - self.origin))
            raise
        except SystemError:
            self.close(self.now)
            raise
        while True:
            self.wait({"skip": 1 << 30})

    def _follow(self, levels: bytes, last_sample: int) -> None:
        annotator, origin, wait, sample = self.annotator, self.origin, self.wait, self.feeder.sample
        present = [pin for pin, level in enumerate(levels) if level != _UNCONNECTED]
        timeout = {"skip": 1}
        conditions = [{pin: "e"} for pin in present] + [timeout]  # type: list[Any]
        heartbeat = self.pipeline.clock.samples(HEARTBEAT)
        now, look_up = 0, min(heartbeat, annotator.due, last_sample)
        due = sample(0, ())
        while now < last_sample:
            due = (due if due < look_up else look_up) - now
            timeout["skip"] = due if due > 0 else 1
            pins = bytes(wait(conditions))  # a copy, as DSView refills its tuple
            now = self.now = self.samplenum - origin
            due = sample(now, _toggled(levels, pins))
            levels = pins
            if now >= look_up or now >= annotator.due:
                if now >= annotator.due:
                    annotator.catch_up(now)
                # Where no end will be told, there is no need to find it to the heartbeat.
                beats = 1 if annotator.screen.prints else 1 + now // heartbeat // _BEATS
                look_up = min((now // heartbeat + beats) * heartbeat, annotator.due, last_sample)
        self.close(now)


class StackedDecoder(_Decoder):
    """Reads the packets of the stock i2c decoder."""

    inputs = ["i2c"]

    def decode(self, start: int, end: int, data: "list[Any]") -> None:
        kind = data[0]
        if kind == "BITS":
            # Bytes are rebuilt from these, so the address comes out right in either format.
            self._bits = data[1]
        elif kind == "ACK" or kind == "NACK":
            if self._bits is not None and self.pipeline is not None:
                self._byte(kind == "ACK", start)
        elif kind == "START" or kind == "START REPEAT":
            if self.pipeline is None and not self.refused:
                self._octets = []  # type: list[Any]
                self.build([None] * len(self.chip.pins), start)
            if self.pipeline is not None:
                if self._octets:
                    self._hand_on(start, None)
                self._start = start  # type: int | None
                if kind == "START":
                    self.annotator.accesses.transfer_begins(start)
        elif kind == "STOP" and self.pipeline is not None:
            self._hand_on(start, start)
            self.annotator.accesses.flush()

    def _byte(self, acked: bool, time: int) -> None:
        assert self._bits is not None
        value, clocks, octets = 0, [], self._octets
        for level, clock, _ in reversed(self._bits):  # the stock decoder lists the last bit first
            value = value << 1 | level
            clocks.append(clock)
        octets.append((value, acked, clocks + [time]))
        self._bits = None
        # An address and a pointer that are acknowledged give no event, so they go with the data.
        if self._start is None or not acked or len(octets) > 2 - (octets[0][0] & 1):
            self._hand_on(time, None)

    def _hand_on(self, time: int, stop: "int | None") -> None:
        pipeline, self.now = self.pipeline, time
        if stop is None or self._octets:
            pipeline.clock.advance(time)
        pipeline.take(Transfer(self._start, self._octets, stop))
        self._start, self._octets = None, []
        if time >= self.annotator.due:
            self.annotator.catch_up(time)
