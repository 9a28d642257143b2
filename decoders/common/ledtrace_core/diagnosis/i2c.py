"""The diagnosis of a chip on I²C. It adds the firmware's record, and the rules that read it."""

from collections.abc import Sequence

from ..base.clock import Clock, Watermark
from ..base.events import Event
from ..base.rules import READS, STATE, Finding, Found
from ..chips.chip import Chip
from ..chips.ktz886x.status import DEVICE_ID
from ..registers.changes import Change, Returned, Written
from ..registers.chatter import PIN_CHATTER
from ..registers.snapshot import PwmPin, Snapshot
from ..registers.wires import BUS_HELD, BUS_STUCK, MISREADINGS
from ..signals.values import Steady, Stopped, Train
from . import doubts
from .advice import advised
from .catalogue import watches_of
from .doubts import Doubt
from .firmware import Firmware
from .fix import plan_fix
from .identity import BY_ID, other_chip
from .misfits import Misfit, Misfits
from .plan import Fix, advice_step
from .rules.stays_dark import StaysDarkRule, bar_texts
from .rules.wrong_address import WrongAddressRule
from .stage import Diagnosis
from .watches import Watches


def _switches(chip: Snapshot) -> object:
    """What is on and off. Any rule may depend on that."""
    supply, bias = chip.outputs.setting.supply, chip.outputs.bias
    return supply.causes, supply.on, chip.backlight.active_pwm, bias and bias.causes


class I2cDiagnosis:
    """Listens to the chip's Reporter, and observes its I2cModel. It never changes the chip."""

    def __init__(
        self,
        clock: Clock,
        general: Diagnosis,
        kind: Chip,
        chip: Snapshot,
        address: int,
        levels: Watermark,
    ) -> None:
        self.firmware = firmware = Firmware(clock, chip)
        self.draft = general.draft
        self._general = general
        self._chip = chip
        self._other_id = None  # type: int | None  # the value that was read
        self._on_a_read = None  # type: Found | None  # it waits to see if that read is in doubt
        self._unclear = None  # type: Found | None  # the last place that may be misread
        self._broken = {}  # type: dict[str, Found]  # the last finding of each rule of the bus
        self._chatter = {}  # type: dict[str, Found]  # the last on each pin
        self._stays_dark = StaysDarkRule(firmware, general.finding, levels, self.fix)
        self.watches = Watches(watches_of(kind), chip, firmware, general.finding, levels)
        self.misfits = Misfits(chip.sheet, firmware)
        self.wrong_address = WrongAddressRule(clock, general, address)

    def level(self, start: int, end: int, event: Event) -> None:
        self._general.level(start, end, event)
        self.firmware.on_level(start, event)
        self._stays_dark.level(start, event)

    def finding(self, start: int, end: int, event: Finding) -> None:
        rule = event.rule
        if rule is DEVICE_ID:
            assert isinstance(event.cause, int)
            self._other_id = event.cause
        if rule is BUS_HELD or rule is BUS_STUCK or rule in self._chip.sheet.bus.rules:
            self._broken[rule.name] = (start, end, event)
        if rule is PIN_CHATTER:
            self._chatter[str(event.cause)] = (start, end, event)
        if event.cause in MISREADINGS:
            self._unclear = (start, end, event)
        if READS in rule.rests_on and event.cause == 0xFF:  # as a stuck bus would give
            self._on_a_read = (start, end, event)
        else:
            self._general.finding(start, end, advised(event, start, self._chip, self.firmware))

    def doubted(self) -> "set[str]":
        """What no finding may rest on, as things stand."""
        if self.firmware.reads.fault():
            return {STATE, READS}
        return {STATE} if self._doubt_of_the_recording() else set()

    def on_change(self, change: Change) -> bool:
        """Follow a change, and return whether a rule now waits to see if the state lasts."""
        self._chip = change.after
        if isinstance(change.cause, (Steady, Stopped, Train)):
            self._pwm_changed(change)
        else:
            self._changed(change)
        return self.watches.is_waiting

    def _changed(self, change: Change) -> None:
        start, end, cause, before, after = change
        firmware = self.firmware
        was_asked, reset = firmware.request is not None, firmware.last_reset
        firmware.on_change(change)
        is_asked = firmware.request is not None
        if is_asked and not was_asked:
            self._stays_dark.requested()
        is_plain, register = False, None  # such an access concerns only its register's watches
        if isinstance(cause, Written):
            is_plain = after.outputs is before.outputs or _switches(after) == _switches(before)
            register = cause.address
        elif isinstance(cause, Returned):
            is_plain, register = after is before, cause.address
            if self._on_a_read is not None:
                self._general.finding(*self._on_a_read)
                self._on_a_read = None
        is_plain = is_plain and is_asked == was_asked and reset is firmware.last_reset
        self.watches.check(after, (start, end), end, register if is_plain else None)

    def doubt(self, time: int) -> "Doubt | None":
        """The outermost doubt, by what the capture shows up to this time."""
        chip, firmware, name = self._chip, self.firmware, self._chip.sheet.name
        firmware.traffic.until = time / firmware.clock.rate if firmware.clock.timed else 0
        other = other_chip(name, firmware.traffic, self._other_id is not None)
        # A bus that is stuck gives 0x00 or 0xFF. Any other ID has come from a chip.
        has_told_its_id = self._other_id not in (None, 0x00, 0xFF)
        return (
            self._doubt_of_the_recording()
            or doubts.of_the_chip(other if has_told_its_id else None, name)
            or doubts.of_the_bus(self._broken, firmware)
            or doubts.of_the_reads(firmware.reads)
            or doubts.of_the_chip(other if other and other.weight == BY_ID else None, name)
            # Misframed bytes may look like another chip's traffic.
            or doubts.of_a_misfit(self._misfit(), chip, firmware.clock)
            or doubts.of_the_chip(other, name)
        )

    def _misfit(self) -> "Misfit | None":
        """A misfit in the last wake, or in the wake that a fix with writes would go back to."""
        earlier = self.misfits.since(self.firmware.reference.began)
        if earlier and any(step.register is not None for step in self._plan(self._chip).steps):
            return earlier
        return self.misfits.since(self.firmware.woke)

    def _plan(self, chip: Snapshot) -> Fix:
        return plan_fix(chip, self.firmware, self.watches.all, self.watches.standing())

    def _doubt_of_the_recording(self) -> "Doubt | None":
        reset = self.firmware.last_reset
        reset_at = reset.time if reset else 0
        unclear = doubts.of_the_recording(self._unclear, reset_at)
        return unclear or doubts.of_the_pins(self._chatter, self._chip, reset_at)

    def fix(self, time: int, chip: "Snapshot | None" = None) -> Fix:
        """What would put the chip right at this time, or else settle the doubt."""
        chip, doubt = chip or self._chip, self.doubt(time)
        if doubt is not None:
            return Fix([advice_step(doubts.REASONS[doubt.layer], doubt.advice)], chip, [], False)
        return self._plan(chip)

    def bar_texts(
        self, chip: Snapshot, level: Event, time: int, unreported: "Sequence[Steady | Train]"
    ) -> "list[str]":
        """Texts for a dark level, if light was asked for."""
        request = self.firmware.standing_request()
        if request is None:
            return []
        if (
            unreported
            and isinstance(unreported[0], Steady)
            and "pwm-zero" in level.data["off_because"]
        ):
            if chip.pwm.high is not None:  # the firmware may be turning the LEDs off
                return []
            chip = chip._replace(pwm=PwmPin(unreported[0].level, 0, 0, False))
        return bar_texts(level, request, self.fix(time, chip))

    def finish(self, time: int) -> None:
        self.watches.finish(time)
        self._stays_dark.finish(time)

    def _pwm_changed(self, change: Change) -> None:
        """The watches look only if more has changed than the duty of a train."""
        was, now = change.before.pwm, change.after.pwm
        self.watches.pwm_held_until(change.start)
        self.firmware.on_pwm(change)
        if not (was.hertz and now.hertz and was.followed_hertz == now.followed_hertz):
            self.watches.check(change.after, change[:2], change.start, None)
