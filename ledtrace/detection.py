"""Tells the chip and its pins from a capture's traffic, or says why that cannot be done."""

from collections import defaultdict
from dataclasses import dataclass

from ledtrace_core import units
from ledtrace_core.chip import Chip
from ledtrace_core.framed import FramedChip
from ledtrace_core.i2c.device import Device
from ledtrace_core.one_pin import OnePinChip

from . import channels, survey
from .errors import SelectionError
from .readers.capture import Capture
from .selection import Request, checked_options

MOST_CHANNELS = 256
_MOST_SHOWN = 20


@dataclass
class _Match:
    model: type[Chip]
    pins: dict[str, int]
    evidence: str


def detect(
    capture: Capture, models: list[type[Chip]], pins: dict[str, int], request: Request
) -> tuple[type[Chip], dict[str, int], str]:
    """The chip, its pins with those that are given, and the evidence."""
    detector = _Detector(capture, models, pins, request)
    matches = detector.run()
    if len(matches) != 1:
        raise SelectionError(f"{capture.name}: {detector.explain(matches)}")
    return matches[0].model, pins | matches[0].pins, matches[0].evidence


class _Detector:
    def __init__(
        self, capture: Capture, models: list[type[Chip]], pins: dict[str, int], request: Request
    ) -> None:
        self._capture = capture
        self._models = models
        self._pins = pins
        self._request = request
        self._traces: dict[int, survey.Trace] = {}
        self._buses: dict[tuple[int, int], list[int]] = {}  # and the addresses on each

    def run(self) -> list[_Match]:
        capture = self._capture
        every = list(range(len(capture.channels)))
        # A simulator also dumps its counters, and some of their bits will pass for traffic.
        wires = [x for x in every if x not in capture.vector_bits or x in self._pins.values()]
        if 0 < len(wires) < len(every):
            matches = self._search(wires)
            if matches or len(every) > MOST_CHANNELS or self._buses or self._pulsing_channels():
                return matches
        return self._search(every)

    def _search(self, wanted: list[int]) -> list[_Match]:
        capture = self._capture
        if len(wanted) > MOST_CHANNELS:
            roles = {pin.role for model in self._models for pin in model.pins}
            named = {each for role in roles for each in channels.named(capture, role)}
            wanted = sorted(named | set(self._pins.values()))
            if not 0 < len(wanted) <= MOST_CHANNELS:
                raise SelectionError(
                    f"{capture.name}: detection is limited to {MOST_CHANNELS} channels; "
                    f"give --chip and --pin, from {channels.listing(capture)}"
                )
        # An undriven line is high on a bus and low on the other pins, so such files get two looks.
        for pull in (1, 0):
            for self._traces in survey.surveys(capture, wanted, pull):
                matches = self._i2c_matches() if pull else []
                if not (pull and capture.has_floating):
                    matches += self._frame_matches()
                if matches:
                    return self._without_twins(matches)
            if not capture.has_floating:
                break
        return self._without_twins(self._fallback()) if self._request.chip else []

    def _role_channel(self, role: str) -> int | None:
        if role in self._pins:
            return self._pins[role]
        found = channels.named(self._capture, role)
        return channels.find(self._capture, role, role) if len(found) == 1 else None

    def _i2c_matches(self) -> list[_Match]:
        """Buses are found even if no I²C chip is in question: their lines are no other pin."""
        models = [model for model in self._models if issubclass(model, Device)]
        traces = self._traces
        scl, sda = self._role_channel("scl"), self._role_channel("sda")
        pairs = [(scl, sda)] if scl is not None and sda is not None and scl != sda else []
        if not pairs or not ("scl" in self._pins or self._addresses(*pairs[0])):
            pairs = [
                pair
                for pair in survey.i2c_buses(traces)
                if pair == (self._pins.get("scl", pair[0]), self._pins.get("sda", pair[1]))
            ]
        self._buses = {pair: found for pair in pairs if (found := self._addresses(*pair))}
        return [
            _Match(model, {"scl": pair[0], "sda": pair[1]}, f"I²C address 0x{address:02X}")
            for model in models
            for address in [checked_options(model, self._request.options)["address"]]
            for pair, addresses in self._buses.items()
            if address in addresses
        ]

    def _addresses(self, scl: int, sda: int) -> list[int]:
        return list(survey.i2c_addresses(self._traces[scl], self._traces[sda])[0])

    def _free_channels(self) -> list[int]:
        """Those that change and are not part of a bus."""
        taken = {channel for pair in self._buses for channel in pair}
        return [x for x, trace in self._traces.items() if len(trace.edges) and x not in taken]

    def _pulsing_channels(self) -> list[int]:
        rate = self._capture.rate
        return [x for x in self._free_channels() if survey.pwm_figures(self._traces[x], rate)]

    def _frame_matches(self) -> list[_Match]:
        fits: dict[int, list[tuple[int, _Match]]] = defaultdict(list)
        options, rate = self._request.options, self._capture.rate
        for model in self._models:
            if issubclass(model, FramedChip):
                role = model.pins[0].role
                checked_options(model, options)
                for each in [self._pins[role]] if role in self._pins else self._free_channels():
                    if fit := survey.frame_fit(model, self._traces[each], rate, options):
                        fits[each].append((fit, _Match(model, {role: each}, model.frame_name)))
        # A few bits of one chip's frame may pass for another's, so the better reading is taken.
        return [
            match
            for readings in fits.values()
            for fit, match in readings
            if fit == max(other for other, _ in readings)
        ]

    def _fallback(self) -> list[_Match]:
        """The chip is known, so weaker evidence will do for its pins."""
        model = self._models[0]
        if issubclass(model, Device):
            return [_Match(model, {"scl": a, "sda": b}, "the only I²C bus") for a, b in self._buses]
        role, busy = model.pins[0].role, self._free_channels()
        if len(busy) == 1:
            return [_Match(model, {role: busy[0]}, "the only channel that changes")]
        pulsing = self._pulsing_channels()
        if len(pulsing) == 1:
            return [_Match(model, {role: pulsing[0]}, "the only channel with PWM")]
        return []

    def _without_twins(self, matches: list[_Match]) -> list[_Match]:
        """One signal may be there twice: in two scopes, or as logic and as volts."""
        for prefer in (
            lambda match: all(self._role_channel(x) == each for x, each in match.pins.items()),
            lambda match: self._capture.analog.isdisjoint(match.pins.values()),
        ):
            if len({match.model for match in matches}) == 1:
                matches = list(filter(prefer, matches)) or matches
        distinct: dict[object, _Match] = {}
        for match in matches:
            edges = tuple(self._traces[each].edges.tobytes() for each in match.pins.values())
            distinct.setdefault((match.model, edges), match)
        return list(distinct.values())

    def explain(self, matches: list[_Match]) -> str:
        def flags(pins: dict[str, int]) -> str:
            return " ".join(f"--pin {x}={channels.label(self._capture, pins[x])}" for x in pins)

        if matches:
            choices = [f"--chip {x.model.name} {flags(x.pins)} ({x.evidence})" for x in matches]
            return "\n  ".join(["more than one reading fits; choose one:", *choices[:_MOST_SHOWN]])
        lines = [
            f"{flags({'scl': scl, 'sda': sda})}: I²C to {units.addresses(addresses)}; "
            "for a chip at one of these, add --chip and --option address=…"
            for (scl, sda), addresses in list(self._buses.items())[:_MOST_SHOWN]
        ]
        lines += [self._describe(each) for each in self._free_channels()[:_MOST_SHOWN]]
        if not lines:
            lines = [f"no channel changes; the channels are {channels.listing(self._capture)}"]
        if self._request.chip:
            roles = [pin.role for pin in self._models[0].pins if not pin.optional]
            needed = " ".join(f"--pin {role}=CHANNEL" for role in roles)
            head = f"cannot tell the pins; give {needed}, from {channels.listing(self._capture)}:"
        else:
            head = f"cannot tell the chip; give --chip ({', '.join(x.name for x in self._models)}):"
        return "\n  ".join([head, *lines])

    def _describe(self, channel: int) -> str:
        name, trace = channels.label(self._capture, channel), self._traces[channel]
        figures = survey.pwm_figures(trace, self._capture.rate)
        if figures is None:
            text = f"{name}: {units.count(len(trace.edges), 'edge')}, no known pattern"
        else:
            hertz, duty = figures
            fitting = [
                f"--chip {model.name} --pin {model.pins[0].role}={name}"
                for model in self._models
                if issubclass(model, OnePinChip)
                and 0.99 * model.pwm_limits.slowest <= hertz <= 1.01 * model.pwm_limits.fastest
            ]
            fits = (
                f"fits {' or '.join(fitting)}" if fitting else "outside every one-pin chip's range"
            )
            text = f"{name}: PWM at {units.frequency(hertz)}, {units.percent(duty)}; {fits}"
        remark = self._capture.remarks.get(channel)
        return f"{text} ({remark})" if remark else text
