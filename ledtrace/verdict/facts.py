"""All that a verdict may rest on: a chip's history, and how its pipeline stands at the end."""

from ledtrace_core.base import units
from ledtrace_core.base.events import Event
from ledtrace_core.base.rules import UNDERSAMPLED, Rule
from ledtrace_core.diagnosis.catalogue import rules_of
from ledtrace_core.diagnosis.doubts import FRAMING, Doubt
from ledtrace_core.diagnosis.identity import identify
from ledtrace_core.registers.state import READ
from ledtrace_core.registers.words import POINTER_ONLY

from ..detect.devices import Device
from ..history.history import History
from . import lookalikes
from .guesses import pins_matter


class Facts:
    """One chip at the end of its capture, with its outermost `doubt`. Times are in samples."""

    def __init__(self, device: Device, history: History) -> None:
        self.device = device
        self.chip = chip = device.chip
        self.clock = device.clock
        self.totals = history.totals
        self.status, self.fix = device.pipeline.status(), device.pipeline.fix()
        self.level: Event | None = (
            self.totals.last["level"][2] if "level" in self.totals.last else None
        )
        self.doubt = (
            self.status.doubt
            or lookalikes.of_the_frames(chip.name, self.totals)
            or self._doubt_of_the_address()
            or self._doubt_of_lone_pointers()
        )

    def _doubt_of_the_address(self) -> Doubt | None:
        """An address does not prove the chip, and that matters if the panel is dark."""
        chip, firmware = self.status.chip, self.status.firmware
        if not (chip and firmware and firmware.request and self.level):
            return None
        if self.device.is_told or identify(self.chip.name, firmware.traffic):
            return None
        return lookalikes.of_a_sibling(chip, self.level.data["off_because"])

    def _doubt_of_lone_pointers(self) -> Doubt | None:
        found = self.totals.findings.get(POINTER_ONLY.name)
        if not found or found.count < 2 or (self.level and self.level.data["current_ma"]):
            return None
        what = f"a register pointer is sent {found.count} times with no data, and no read follows"
        return Doubt(FRAMING, what, "the firmware meant to send no data", POINTER_ONLY.advice)

    def start_of(self, kind: str) -> int:
        """When the last event of this type began, or -1."""
        return self.totals.last[kind][0] if kind in self.totals.last else -1

    def since(self, sample: int) -> str:
        if not self.clock.timed:
            return ""
        return f" since {units.moment(sample / self.clock.rate)}" if sample else " from the start"

    def code_words(self, code: int) -> str:
        return f"code {code} of {self.chip.top_code}" if self.chip.top_code else f"code {code}"

    def tail(self) -> float | None:
        """The seconds for which a waveform goes on after the firmware's last write or enable."""
        last = self.status.firmware.last_step if self.status.firmware else None
        if last is None or not self.device.channels:
            return None
        return (self.clock.last_sample - last) / self.clock.rate

    def lasting(self) -> list[Rule]:
        """The broken rules of the PWM or of the frames that still bear on the light."""
        totals, rules = self.totals, []
        follows_pwm = self.level is not None and "full_ma" in self.level.data
        for rule in (x for x in rules_of(self.chip) if x.name in totals.findings):
            end = totals.findings[rule.name].last[1]
            if rule in self.chip.pwm_limits.rules:
                lasts = follows_pwm and end > self.start_of("pwm")
            else:
                lasts = not self.chip.has_bus and end > max(
                    self.start_of("level"), totals.last_answer
                )
            if lasts or rule is UNDERSAMPLED:
                rules.append(rule)
        return rules

    def pwm_stop(self) -> int | None:
        """When the PWM stopped at its active level, if the LEDs follow it and it stays there."""
        if "pwm" not in self.totals.last or self.level is None or "full_ma" not in self.level.data:
            return None
        start, _, last = self.totals.last["pwm"]
        was_lit = start > self.totals.light_changed
        return start if not last.data["cycles"] and was_lit and self.totals.pwm().cycles else None

    def idle_wake(self) -> int | None:
        """When the enable pin rose, if that was after the light went off and it is still high."""
        chip, firmware, pin = self.status.chip, self.status.firmware, self.chip.enable_role
        if not (chip and firmware and firmware.went_off and chip.state.pin(pin)):
            return None
        rise = firmware.rises.get(pin, -1)
        return rise if rise > firmware.went_off.time else None

    def light_rests_on_a_read(self) -> bool:
        chip = self.status.chip
        matter = chip.sheet.light_registers.union(chip.sheet.brightness) if chip else ()
        return bool(chip and any(chip.state.cells[x].origin == READ for x in matter))

    def guessed_pins(self, is_plain: bool) -> list[str]:
        """What the ending assumes of the pins that were bound by their behaviour.

        One that `is_plain` assumes nothing, if it would be the same without them.
        """
        roles, chip, firmware = self.device.guessed, self.status.chip, self.status.firmware
        if is_plain and chip and firmware and not pins_matter(roles, chip, firmware):
            return []
        return [f"{self.device.pins[role]} is {role.upper()}" for role in roles]

    def doubt_of_enable(self) -> str:
        """What must be assumed for the enable bit to be as it was last seen."""
        chip = self.status.chip
        return chip.state.cell(chip.sheet.enable).assumption if chip and chip.sheet.enable else ""

    def refusal(self) -> str | None:
        """The rule by which the chip has not answered since it last woke, if so."""
        totals, level = self.totals, self.level
        is_asleep = level is not None and "shutdown" in level.data["off_because"]
        if totals.last_answer >= 0 and (is_asleep or totals.last_answer >= self.start_of("mode")):
            return None
        for rule in ("wrong-address", "write-in-shutdown", "nack"):
            if rule in totals.findings and totals.findings[rule].last[1] > totals.last_answer:
                return rule
        return None
