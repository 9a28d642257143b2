"""The diagnosis of a chip on I²C. It adds the firmware's record, and the rules that read it."""

from collections.abc import Sequence

from ..base.clock import Clock, Watermark
from ..base.events import Event
from ..base.rules import Finding
from ..chips.chip import Chip
from ..chips.ktz886x.status import DEVICE_ID
from ..registers.changes import Change, Written
from ..registers.snapshot import PwmPin, Snapshot
from ..signals.values import Steady, Stopped, Train
from .advice import advised
from .catalogue import watches_of
from .firmware import Firmware
from .fix import plan_fix
from .identity import Identity, other_chip
from .plan import Fix, Step
from .rules.stays_dark import StaysDarkRule, bar_texts, is_dark
from .rules.wrong_address import WrongAddressRule
from .stage import Diagnosis
from .watches import Watches


def _switches(chip: Snapshot) -> object:
    """What is on and off. Any rule may depend on that."""
    supply, bias = chip.outputs.setting.supply, chip.outputs.bias
    return supply.causes, supply.on, chip.backlight.active_pwm, bias and bias.causes


class I2cDiagnosis:
    """Listens to the chip's Reporter, and observes its Device. It never changes the chip."""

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
        self._has_other_id = False
        self._stays_dark = StaysDarkRule(firmware, general.finding, levels, self.fix)
        self.watches = Watches(watches_of(kind), chip, firmware, general.finding, levels)
        self.wrong_address = WrongAddressRule(clock, general, address)

    def level(self, start: int, end: int, event: Event) -> None:
        self._general.level(start, end, event)
        self.firmware.level(start, event)
        self._stays_dark.level(start, event)

    def finding(self, start: int, end: int, event: Finding) -> None:
        self._has_other_id |= event.rule is DEVICE_ID
        self._general.finding(start, end, advised(event, self._chip))

    def take(self, change: Change) -> None:
        start, end, cause, before, after = change
        self._chip = after
        if isinstance(cause, (Steady, Stopped, Train)):
            self._pwm_changed(change)
            return
        firmware = self.firmware
        was_asked, reset = firmware.request is not None, firmware.last_reset
        firmware.take(change)
        is_asked = firmware.request is not None
        if is_asked and not was_asked:
            self._stays_dark.requested()
        register = None
        if isinstance(cause, Written) and is_asked == was_asked and reset is firmware.last_reset:
            is_plain = after.outputs is before.outputs or _switches(after) == _switches(before)
            register = cause.address if is_plain else None
        self.watches.look(after, (start, end), end, register)

    def other_chip(self, time: int) -> "Identity | None":
        """The chip that the traffic up to this time fits, if it is another."""
        clock, traffic = self.firmware.clock, self.firmware.traffic
        traffic.until = time / clock.rate if clock.timed else 0
        return other_chip(self._chip.sheet.name, traffic, self._has_other_id)

    def fix(self, time: int, chip: "Snapshot | None" = None) -> Fix:
        """What would put the chip right at this time. Another chip gets no writes."""
        chip, other = chip or self._chip, self.other_chip(time)
        if other is not None:
            return Fix([Step("this may be another chip", other.advice(), None, None)], chip)
        return plan_fix(chip, self.firmware, self.watches.all, self.watches.standing())

    def bar_texts(self, level: Event, time: int, untold: "Sequence[Steady | Train]") -> "list[str]":
        """Texts for the latest level, if that is dark although light was asked for."""
        chip, request = self._chip, self.firmware.standing_request()
        if request is None or not is_dark(level):
            return []
        if untold and isinstance(untold[0], Steady) and "pwm-zero" in level.data["off_because"]:
            if chip.pwm.high is not None:  # the firmware may be turning the LEDs off
                return []
            chip = chip._replace(pwm=PwmPin(untold[0].level, 0, 0, False))
        return bar_texts(level, request, self.fix(time, chip))

    def finish(self, time: int) -> None:
        self.watches.finish(time)
        self._stays_dark.finish(time)

    def _pwm_changed(self, change: Change) -> None:
        """The watches look only if more has changed than the duty of a train."""
        was, now = change.before.pwm, change.after.pwm
        self.watches.pwm_held_until(change.start)
        if not (was.hertz and now.hertz and was.followed_hertz == now.followed_hertz):
            self.watches.look(change.after, change[:2], change.start, None)
