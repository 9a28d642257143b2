"""Settles the chips in a log, and which GPIO and PWM lines are their pins."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from ledtrace_core.base import units
from ledtrace_core.chips.chip import Chip
from ledtrace_core.diagnosis.identity import BY_ID, Traffic

from ..errors import SelectionError
from ..logs.expresswire import Evidence
from ..logs.records import DumpValues, Gpio, Log, OnBus, Place, PwmSetting, Record
from .addresses import Choice, chip_with_id, chips_on
from .devices import Device, is_wanted, kept
from .enables import Enables
from .request import Request, candidates, checked_options

_BUS_ROLES = ("scl", "sda")
_ON_GPIO = "ktd2801"  # whose frames are slow enough to be traced
_MOST_LISTED = 20
MOST_LINES = 10_000  # buses, GPIO and PWM lines


def _line_name(name: str) -> str:
    """GPIO 12 may be given as 12, gpio12 or gpio-12."""
    number = name.lower().removeprefix("gpio").lstrip("-_")
    return f"gpio{int(number)}" if number.isdecimal() and len(number) < 10 else name.lower()


class LogSurvey:
    """Takes a log's records, and finds the chips and their lines in them."""

    def __init__(self, log: Log, request: Request, say: Callable[[str], None]) -> None:
        self.gpios: dict[str, Evidence] = defaultdict(Evidence)
        self._enables = Enables()
        self._log = log
        self._request = request
        self._say = say
        self._chips = candidates(request)
        self._buses: dict[str, dict[int, Traffic]] = {}
        self._pointers: dict[Place, int] = {}
        self._lines: dict[str, None] = {}
        self._snapshot: DumpValues | None = None
        self._found: dict[tuple[str, int | None], Device] = {}

    def take(self, records: list[Record]) -> None:
        for record in records:
            if type(record) is OnBus:
                self._note(record)
            elif isinstance(record, Gpio):
                self._lines[record.channel] = None
                self._enables.take(record)
                self.gpios[record.channel].take(record)
            elif isinstance(record, PwmSetting):
                self._lines[record.channel] = None
            elif isinstance(record, DumpValues):
                self._snapshot = record
        for traffic in (each for seen in self._buses.values() for each in seen.values()):
            traffic.until = self._seconds(self._log.now)
        if len(self._buses) + len(self._lines) > MOST_LINES:
            raise self._log.source.error(f"over the limit of {MOST_LINES} buses and lines")

    def _seconds(self, time: int) -> float:
        return time / self._log.rate if self._log.timed else 0

    def _note(self, record: OnBus) -> None:
        if record.transfer.start is None:  # the rest of one
            return
        (head, acked, _), *data = record.transfer.octets
        place, seen = (record.bus, head >> 1), self._buses.setdefault(record.bus, {})
        traffic = seen.get(head >> 1) or seen.setdefault(head >> 1, Traffic())
        traffic.answered |= bool(acked)
        if acked and self.gpios:
            self._enables.answered(place, record.transfer.start)
        if data and not head & 1:
            self._pointers[place] = data[0][0]
            traffic.pointers.add(data[0][0])
            time = self._seconds(record.transfer.start)
            for register, octet in zip(range(data[0][0], 0x100), data[1:], strict=False):
                traffic.note_write(register, octet[0], time)
        elif data and place in self._pointers:
            traffic.reads.add((self._pointers.pop(place), data[0][0]))

    def unbound_enables(self, device: Device) -> list[str]:
        """The GPIOs that behave like its enable pin, if that is not bound."""
        if not (self.gpios and device.chip.has_bus) or device.chip.enable_role in device.pins:
            return []
        lines = self._enables.of((device.place, device.options["address"]))
        return [line for line in lines if line not in device.pins.values()]

    def devices(self, is_whole: bool) -> list[Device]:
        """Return the chips found so far. If the log `is_whole`, it is an error to have none."""
        request = self._request
        for place, choice in self._matches(is_whole):
            chip, evidence = choice.chip, choice.evidence
            options = checked_options(chip, request.options)
            if (place, options.get("address")) not in self._found:
                pins = self._pins(chip, place, is_whole)
                device = Device(chip, options, place, pins, is_told=bool(request.chip))
                self._found[place, options.get("address")] = device
                device.note_choice(choice)
                if evidence and not request.chip and is_wanted(device, request):
                    where = f" on {place}" if self._log.has_traffic else ""
                    self._say(f"chose --chip {chip.name}{where} ({evidence})")
        found = list(self._found.values())
        if not is_whole:
            for device in found:
                device.is_one_of_several = len(found) > 1
            return [device for device in found if is_wanted(device, request)]
        if not found:
            raise SelectionError(f"{self._log.name}: {self._explain()}")
        return kept(found, request, self._log.name)

    def _matches(self, is_whole: bool) -> list[tuple[str, Choice]]:
        request, first = self._request, self._chips[0]
        if self._snapshot:
            named = request.chip and first.has_bus
            chip = first if named else chip_with_id(self._snapshot.values, self._chips)
            return [("dump", Choice(chip, "its ID", BY_ID))] if chip else []
        given = request.pins.get(first.pins[0].role)
        framed = [
            (line, Choice(chip, "ExpressWire frames"))
            for chip in self._chips
            for line, evidence in self.gpios.items()
            if chip.name == _ON_GPIO and _line_name(given or line) == line
            if given or evidence.has_frames()
        ]
        if request.chip and not first.has_bus:
            lines = [x for x in self._lines if x not in self.gpios and _line_name(given or x) == x]
            return framed or ([(lines[0], Choice(first, ""))] if len(lines) == 1 else [])
        found = chips_on(self._buses, self._chips, request) + framed
        if request.chip and is_whole and not found and len(self._buses) == 1:
            return [(bus, Choice(first, "")) for bus in self._buses]
        return found

    def _pins(self, chip: Chip, place: str, is_whole: bool) -> dict[str, str]:
        if not chip.has_bus:
            return {chip.pins[0].role: place}
        pins = {}
        for role, given in self._request.pins.items():
            name = _line_name(str(given))
            is_known = name in self._lines or not is_whole
            if role in _BUS_ROLES or (self._request.is_shared and not is_known):
                continue
            if not is_known or (role != "pwm" and not name.startswith("gpio")):
                lines = (
                    ", ".join(list(self._lines)[:_MOST_LISTED])
                    or "no gpio_value or pwm_apply event"
                )
                raise SelectionError(
                    f"{self._log.name}: no line '{given}' for {role}; it has {lines}"
                )
            pins[role] = name
        return pins

    def _explain(self) -> str:
        names = ", ".join(
            chip.name for chip in candidates(replace(self._request, chip=None)) if chip.has_bus
        )
        if self._snapshot:
            return f"a dump has no address, and this one no known ID; give --chip ({names})"
        lines = [f"{bus}: I²C to {units.addresses(seen)}" for bus, seen in self._buses.items()]
        pwm = [line for line in self._lines if line not in self.gpios]
        if self._request.chip and not self._chips[0].has_bus:
            usable = list(self._lines) if self._chips[0].name == _ON_GPIO else pwm
            role, found = self._chips[0].pins[0].role, ", ".join(usable[:_MOST_LISTED]) or "none"
            return (
                f"cannot tell the pin; give --pin {role}=LINE, from those that could be it: {found}"
            )
        lines += [f"{line}: PWM; for a chip on it, give --chip" for line in pwm]
        if self.gpios:
            lines.append(f"{', '.join(list(self.gpios)[:_MOST_LISTED])}: no ExpressWire frames")
        if not lines:
            return "; ".join(self._log.doubts.finish()) or self._log.if_empty
        head = "cannot tell the chip; for one at another address, give --chip and --option address:"
        return "\n  ".join([head, *lines[:_MOST_LISTED]])
