"""A fix as data, and the Plan on which its steps are gathered."""

from collections.abc import Sequence
from itertools import groupby

from ..base.typing import NamedTuple
from ..registers.map import Field
from ..registers.snapshot import Snapshot
from ..registers.state import State
from .firmware import Firmware


class FixStep(
    NamedTuple(
        "FixStep",
        [
            ("reason", str),
            ("action", str),
            ("register", "int | None"),
            ("value", "int | None"),
            ("pin", str),
        ],
    )
):
    """One thing to do, and why. It may write a `value` to a `register`, or raise a `pin`."""


def advice_step(reason: str, action: str) -> FixStep:
    return FixStep(reason, action, None, None, "")


def write_step(reason: str, register: int, value: int) -> FixStep:
    return FixStep(reason, "write 0x%02X = 0x%02X" % (register, value), register, value, "")


class Fix(
    NamedTuple(
        "Fix",
        [
            ("steps", "list[FixStep]"),
            ("chip", "Snapshot"),
            ("doubts", "list[str]"),
            ("falls_back", bool),
        ],
    )
):
    """The steps in their order, and the chip as they would leave it.

    `doubts` are what must be true of the board for the steps to be needed. It `falls_back` if it
    leaves reset values where a set-up from before the capture may have had others.
    """


def in_words(steps: "Sequence[FixStep]") -> "list[str]":
    """Writes that follow each other for one reason are one sentence."""
    lines = []
    for reason, group in groupby(steps, lambda step: step.reason):
        first, *rest = [step.action for step in group]
        more = [action.replace("write ", "", 1) for action in rest]
        lines.append("%s: %s" % (reason, ", ".join([first] + more)))
    return lines


class Plan:
    """The writes of a fix so far, made on a chip of its own.

    `found` is the chip as the capture left it, and `chip` is as the steps would leave it.
    `standing` are the rules that were reported and are still broken.
    """

    def __init__(self, found: Snapshot, firmware: Firmware, standing: "list[str]") -> None:
        self.found = found
        self.chip = found._replace(pwm=found.pwm._replace(followed_hertz=found.pwm.hertz))
        self.firmware = firmware
        self.standing = standing
        self.request = firmware.standing_request()
        # Code 0 is a way to turn the LEDs off, unless a later code was refused.
        is_dimmed_out = "code-zero" in found.causes and not (self.request and self.request.code)
        is_lit = found.is_on and found.duty
        self.wants_light = bool(self.request or is_lit) and not is_dimmed_out
        self.reasons = {}  # type: dict[int, list[str]]  # of each write
        self.first_steps, self.last_steps = [], []  # type: tuple[list[FixStep], list[FixStep]]
        self.doubts = []  # type: list[str]
        self.ran_as = firmware.reference.ran_as
        self.at = firmware.clock.at

    @property
    def state(self) -> State:
        return self.chip.state

    def write(self, address: int, value: int, reason: str) -> None:
        self.chip = self.chip.write(address, self.chip.sheet.registers[address].proper(value))
        reasons = self.reasons.setdefault(address, [])
        if reason and reason not in reasons:
            reasons.append(reason)

    def put(self, field: Field, code: int, reason: str) -> None:
        self.write(field.address, field.into(self.state.cell(field).value, code), reason)

    def drop(self, address: int) -> None:
        """Take back the write to this register."""
        self.chip = self.chip.with_state(self.state.with_cells([self.found.state.cells[address]]))
        self.reasons.pop(address, None)

    def latch(self, field: Field) -> None:
        """Write the register again that makes this field take effect."""
        address = field.latched_by or 0
        reason = "%s takes effect only with a write to 0x%02X" % (field.name, address)
        self.write(
            address, self.state.cells[address].value, "" if address in self.reasons else reason
        )

    def set_code(self, code: int, reason: str) -> None:
        for field, part in self.chip.sheet.split_code(code):
            self.put(field, part, reason)

    def raise_pin(self, role: str, reason: str) -> None:
        """Add the step that drives this pin high. It comes first if the bus needs it."""
        step = FixStep(reason, "drive it high", None, None, role)
        if self.chip.outputs.ignores_bus:
            self.first_steps.append(step._replace(action="drive it high, and wait 1 ms"))
        else:
            self.last_steps.append(step)
        self.chip = self.chip.with_state(self.state.with_pin(role, 1))

    def then(self, reason: str, action: str) -> None:
        """Add advice, which comes after the writes."""
        self.last_steps.append(advice_step(reason, action))
