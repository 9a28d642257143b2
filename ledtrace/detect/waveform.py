"""Finds the chips in a waveform, or says why that cannot be done."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

from ledtrace_core.base import units
from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.identity import Traffic

from ..errors import SelectionError
from ..readers.capture import Capture
from . import channels, survey
from .addresses import Choice, chips_on
from .likeness import Likeness, Odds, likeliest, to_pwm
from .request import Request, checked_options, pin_flags
from .shapes import SHAPES, frame_fit

MOST_CHANNELS = 256
_MOST_SHOWN = 20
_FEW_EDGES = 1000
_ONLY_BUS = "the only I²C bus"
_OTHER_OPTIONS = (("polarity", "inverted", "upside down"), ("coding", "width", "coded by width"))


@dataclass
class Match:
    """A chip that a waveform may hold, and the channel of each of its pins."""

    choice: Choice
    pins: dict[str, int]
    guessed: tuple[str, ...] = ()  # the roles whose channel may well be something else

    @property
    def chip(self) -> Chip:
        return self.choice.chip


def detect(
    capture: Capture, chips: list[Chip], pins: dict[str, int], request: Request
) -> list[Match]:
    """The chips that the capture holds. `pins` are those that are given."""
    capture.check_channels(pins.values())
    detector = _Detector(capture, chips, pins, request)
    matches = detector.run()
    if not matches or detector.are_rivals(matches):
        raise SelectionError(f"{capture.name}: {detector.explain(matches)}")
    return matches


class _Detector:
    """Looks at ever more of a waveform until some chips fit it."""

    def __init__(
        self, capture: Capture, chips: list[Chip], pins: dict[str, int], request: Request
    ) -> None:
        self._capture = capture
        self._chips = chips
        self._pins = pins
        self._request = request
        self._traces: dict[int, survey.Trace] = {}
        self._buses: dict[tuple[int, int], dict[int, Traffic]] = {}
        self._bus_lines: set[int] = set()  # of those that are surely buses

    def run(self) -> list[Match]:
        capture = self._capture
        unfit = capture.faults.keys() | channels.halves_of_sda(capture) - {*self._pins.values()}
        every = [x for x in range(len(capture.channels)) if x not in unfit]
        if not every:
            return []
        # A simulator also dumps its counters, and some of their bits will pass for traffic.
        wires = [x for x in every if x not in capture.vector_bits or x in self._pins.values()]
        if 0 < len(wires) < len(every):
            matches = self._search(wires)
            if matches or len(every) > MOST_CHANNELS or self._buses or self._pulsing_channels():
                return matches
        return self._search(every)

    def _search(self, wanted: list[int]) -> list[Match]:
        capture = self._capture
        if len(wanted) > MOST_CHANNELS:
            roles = {pin.role for chip in self._chips for pin in chip.pins}
            named = {each for role in roles for each in channels.named(capture, role)}
            wanted = sorted(named | set(self._pins.values()))
            if not 0 < len(wanted) <= MOST_CHANNELS:
                raise SelectionError(
                    f"{capture.name}: detection is limited to {MOST_CHANNELS} channels; "
                    f"give --chip and --pin, from {channels.listing(capture)}"
                )
        given = {"glitch_ns": self._request.options.get("glitch_ns", 0)}
        spike_ns = checked_options(self._chips[0], given)["glitch_ns"]
        # An undriven line is high on a bus and low on the other pins, so such files get two looks.
        for pull in (1, 0):
            for self._traces in survey.surveys(capture, wanted, pull, spike_ns):
                matches = self._i2c_matches() if pull else []
                if not (pull and capture.has_floating):
                    matches += self._frame_matches()
                # Another chip may speak only later, on the channels that are left.
                if matches and (capture.is_live or not self._could_hold_more(matches)):
                    break
            if matches:
                return self._without_twins(matches)
            if not capture.has_floating:
                break
        return self._without_twins(self._fallback()) if self._request.chip else []

    def _could_hold_more(self, matches: list[Match]) -> bool:
        taken = {channel for match in matches for channel in match.pins.values()}
        roles = {pin.role for match in matches for pin in match.chip.pins}
        taken.update(each for role in roles for each in channels.named(self._capture, role))
        return not self._pins and not taken.issuperset(self._traces)

    def are_rivals(self, matches: list[Match]) -> bool:
        """Whether some are other readings of the same traffic, and not chips of their own."""
        claims = [
            (*x.pins.values(), checked_options(x.chip, self._request.options).get("address"))
            for x in matches
        ]
        guessed = any(match.choice.evidence == _ONLY_BUS for match in matches)
        lines = [channel for pins in {tuple(x.pins.values()) for x in matches} for channel in pins]
        shared = len(set(claims)) < len(claims) or len(set(lines)) < len(lines)
        return len(matches) > 1 and (guessed or shared)

    def _role_channel(self, role: str) -> int | None:
        if role in self._pins:
            return self._pins[role]
        found = [x for x in channels.named(self._capture, role) if x in self._traces]
        return channels.find(self._capture, role, role) if len(found) == 1 else None

    def _i2c_matches(self) -> list[Match]:
        """Buses are found even if no I²C chip is in question: their lines are no other pin."""
        scl, sda = self._role_channel("scl"), self._role_channel("sda")
        pairs = [(scl, sda)] if scl is not None and sda is not None and scl != sda else []
        if not pairs or "scl" not in self._pins:
            pairs = [pair for pair in pairs if self._traffic(*pair)]
            taken = {channel for pair in pairs for channel in pair}
            pairs += [
                pair
                for pair in survey.i2c_buses(
                    {x: y for x, y in self._traces.items() if x not in taken}
                )
                if pair == (self._pins.get("scl", pair[0]), self._pins.get("sda", pair[1]))
            ]
        self._buses = {pair: seen for pair in pairs if (seen := self._traffic(*pair))}
        found = chips_on(self._buses, self._chips, self._request)
        sure = [
            x for x in self._buses if survey.is_surely_a_bus(self._traces[x[0]], self._traces[x[1]])
        ]
        self._bus_lines = {line for bus in sure + [bus for bus, _ in found] for line in bus}
        return [Match(choice, {"scl": bus[0], "sda": bus[1]}) for bus, choice in found]

    def _traffic(self, scl: int, sda: int) -> dict[int, Traffic]:
        return survey.i2c_traffic(self._traces[scl], self._traces[sda], self._capture.rate)

    def _free_channels(self) -> list[int]:
        """Return the channels that change and are not part of a bus."""
        return [x for x in self._traces if len(self._traces[x].edges) and x not in self._bus_lines]

    def _pulsing_channels(self) -> list[int]:
        rate = self._capture.rate
        return [x for x in self._free_channels() if survey.pwm_figures(self._traces[x], rate)]

    def _frame_matches(self) -> list[Match]:
        fits: dict[int, list[tuple[int, Match]]] = defaultdict(list)
        options, rate = self._request.options, self._capture.rate
        for chip in self._chips:
            if chip.name in SHAPES:
                role = chip.pins[0].role
                checked_options(chip, options)
                for each in [self._pins[role]] if role in self._pins else self._free_channels():
                    if fit := frame_fit(chip, self._traces[each], rate, options):
                        fits[each].append(
                            (fit, Match(Choice(chip, SHAPES[chip.name].name), {role: each}))
                        )
        # A few bits of one chip's frame may pass for another's, so the better reading is taken.
        return [
            match
            for readings in fits.values()
            for fit, match in readings
            if fit == max(other for other, _ in readings)
        ]

    def _fallback(self) -> list[Match]:
        """The chip is known, so weaker evidence will do for its pins."""
        chip = self._chips[0]
        if chip.has_bus:
            return [Match(Choice(chip, _ONLY_BUS), {"scl": a, "sda": b}) for a, b in self._buses]
        role, busy = chip.pins[0].role, self._free_channels()
        if len(busy) == 1:
            return [Match(Choice(chip, "the only channel that changes"), {role: busy[0]})]
        # Any PWM will do, if no other channel has better.
        rate, found = self._capture.rate, {}
        for each in self._pulsing_channels():
            found[each] = to_pwm(self._traces[each], rate, math.inf) or Likeness(Odds.SLIGHT, "")
        best = likeliest(found, Odds.SLIGHT)
        if best is None:
            return []
        evidence = "the only channel with PWM" if len(found) == 1 else "the likeliest PWM"
        guessed = () if found[best].odds == Odds.GOOD else (role,)
        return [Match(Choice(chip, evidence), {role: best}, guessed)]

    def _without_twins(self, matches: list[Match]) -> list[Match]:
        """One signal may be there twice: in two scopes, or as logic and as volts."""
        analog = self._capture.analog
        logic = [match for match in matches if analog.isdisjoint(match.pins.values())]
        kept = [x for x in matches if x in logic or all(x.chip is not y.chip for y in logic)]

        def is_named(match: Match) -> bool:
            return all(self._role_channel(role) == each for role, each in match.pins.items())

        distinct: dict[object, Match] = {}
        for match in sorted(kept, key=lambda match: not is_named(match)):
            edges = tuple(self._traces[each].edges.tobytes() for each in match.pins.values())
            # Only a simulator shows one wire twice. Elsewhere, these are chips that are driven
            # alike.
            twin = (
                edges if self._capture.scoped and self._in_other_scope(match, kept) else id(match)
            )
            if not any(
                is_named(x) and x.chip is match.chip and self._overlap(x, match)
                for x in distinct.values()
            ):
                distinct.setdefault((match.chip, twin), match)
        return list(distinct.values())

    def _in_other_scope(self, match: Match, others: list[Match]) -> bool:
        def scope(each: Match) -> str:
            return self._capture.channels[min(each.pins.values())][0].rpartition(".")[0]

        return any(scope(other) != scope(match) for other in others)

    @staticmethod
    def _overlap(one: Match, other: Match) -> bool:
        return not set(one.pins.values()).isdisjoint(other.pins.values())

    def explain(self, matches: list[Match]) -> str:
        def flags(pins: dict[str, int]) -> str:
            return pin_flags({x: channels.label(self._capture, pins[x]) for x in pins})

        if matches:
            choices = [
                f"--chip {x.chip.name} {flags(x.pins)} ({x.choice.evidence})" for x in matches
            ]
            return "\n  ".join(["more than one reading fits; choose one:", *choices[:_MOST_SHOWN]])
        lines = [
            f"{flags({'scl': scl, 'sda': sda})}: I²C to {units.addresses(addresses)}; "
            f"for a chip there, add --chip and, say, --option address=0x{min(addresses):02X}"
            for (scl, sda), addresses in list(self._buses.items())[:_MOST_SHOWN]
        ]
        lines += [self._describe(each) for each in self._free_channels()[:_MOST_SHOWN]]
        lines += list(self._capture.faults.values())[:_MOST_SHOWN]
        if not lines:
            lines = [f"no channel changes; the channels are {channels.listing(self._capture)}"]
            lines += list(self._capture.remarks.values())[:_MOST_SHOWN]
        if self._request.chip:
            roles = [pin.role for pin in self._chips[0].pins if not pin.optional]
            needed = " ".join(f"--pin {role}=CHANNEL" for role in roles)
            head = f"cannot tell the pins; give {needed}, from {channels.listing(self._capture)}:"
        else:
            head = f"cannot tell the chip; give --chip ({', '.join(x.name for x in self._chips)}):"
        return "\n  ".join([head, *lines])

    def _with_other_option(self, trace: survey.Trace) -> str | None:
        head = trace.head(_FEW_EDGES)
        for chip, (name, value, how) in product(self._chips, _OTHER_OPTIONS):
            has_it = chip.name in SHAPES and any(option.name == name for option in chip.options)
            options = self._request.options | {name: value}
            if has_it and frame_fit(chip, head, self._capture.rate, options):
                flags = f"--chip {chip.name} --option {name}={value}"
                return f"{SHAPES[chip.name].name}, {how}; fits {flags}"
        return None

    def _describe(self, channel: int) -> str:
        name, trace = channels.label(self._capture, channel), self._traces[channel]
        figures, fits = survey.pwm_figures(trace, self._capture.rate), []
        if frames := self._with_other_option(trace):
            text = f"{name}: {frames}"
        elif figures is None:
            count = ("" if trace.is_whole else "at least ") + units.count(len(trace.edges), "edge")
            text = f"{name}: {count}, no known pattern"
        else:
            hertz, duty = figures
            fits = [_as_pwm_of(x, name, hertz, duty) for x in self._chips if not x.has_bus]
            where = "" if trace.is_whole else f" in its first {len(trace.edges) // 2} cycles"
            text = f"{name}: PWM at {units.frequency(hertz)}, {units.percent(duty)}{where}"
        remark = self._capture.remarks.get(channel)
        return "\n    ".join([f"{text} ({remark})" if remark else text, *fits])


def _as_pwm_of(chip: Chip, channel: str, hertz: float, duty: float) -> str:
    """The flags that decode plain PWM as this chip's, and the limit that it would then break."""
    limits, flags = chip.pwm_limits, f"--chip {chip.name} {pin_flags({chip.pins[0].role: channel})}"
    if not 0.99 * limits.slowest <= hertz <= 1.01 * limits.fastest:
        return f"{flags} (which breaks pwm-frequency: {limits.span})"
    least, most = limits.duties(hertz)
    if not least <= duty <= most:
        span = f"{units.percent(least)} to {units.percent(max(0, most))}"
        return f"{flags} (which breaks pwm-duty: {span})"
    return flags
