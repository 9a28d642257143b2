"""An I²C backlight driver: applies writes, reads and side pins to its State, by its Design."""

from collections.abc import Iterable, Sequence

from ..base.clock import Span
from ..base.events import Event, mode_event
from ..base.options import Options
from ..base.reporter import Reporter
from ..base.rules import Finding
from ..signals.pwm_limits import PwmLimits
from ..signals.values import Change, LineValue, PinLevel, Steady, Stopped, Train
from . import intent, resets, unheeded
from .accesses import Accesses
from .darkness import Darkness, bar_texts, is_dark
from .design import Design
from .fix import Fix, duty, plan_fix, request_of
from .outputs import Outputs
from .readback import Suspend, believe
from .state import PwmPin, Reports, Request, Reset, State
from .watches import Watches


class Device:
    def __init__(
        self,
        out: Reporter,
        design: Design,
        limits: PwmLimits,
        options: Options,
        pins: "dict[str, int | None]",
    ) -> None:
        self.state = state = State(
            design.registers, design.latches, design.brightness, pins, options
        )
        design.prepare(state)
        self._out = out
        self._design = design
        self._ignored_pin = ""
        self._accesses = Accesses(out, design, state)
        self.darkness = Darkness(out, state, self._watermark, self.fix)
        self._suspend = Suspend(out.clock, design, state)
        watches = (
            list(design.watches) + resets.watches(design, out.clock.rate) + unheeded.watches(design)
        )
        self.watches = Watches(out, watches, state, self._watermark)
        self.outputs = Outputs(out, design, limits, state, self.darkness)  # type: Outputs
        level = pins[design.enable_pin]
        held_in_reset = design.pin_resets and level == 0
        if options["initial"] == "reset" or held_in_reset:
            state.reset(design.resettable, Reset(0, "", None, None))
        given = {} if held_in_reset else options["registers"]
        for address in sorted(given.keys() & state.cells.keys()):
            believe(out, design, state, address, given[address], (0, 0))
        pin_shows = held_in_reset or (level is not None and not design.pin_resets)
        self.outputs.show(
            light=pin_shows or not design.light_registers.isdisjoint(given),
            bias=held_in_reset or not design.bias_registers.isdisjoint(given),
        )
        self._update((0, 0))
        self._suspend.rule_out()

    def fix(self) -> Fix:
        return plan_fix(self._design, self.state, self._out.clock, self.watches.standing())

    def advice(self, level: Event, untold: "Sequence[Steady | Train]") -> "list[str]":
        """Texts for the latest level, if that is dark although light was asked for."""
        state, request = self.state, request_of(self.state)
        if request is None or not is_dark(level):
            return []
        if untold and isinstance(untold[0], Steady) and "pwm-zero" in level.data["off_because"]:
            if state.pwm.high is not None:  # the firmware may be turning the LEDs off
                return []
            state = state.copy()
            state.pwm = PwmPin(untold[0].level, 0, False)
        fix = plan_fix(self._design, state, self._out.clock, self.watches.standing())
        return bar_texts(level, request, fix)

    # From the Target.

    def write(self, address: int, value: int, clocks: "list[int]", taken: bool, doubt: str) -> None:
        """If the byte may have been damaged, `doubt` says what is assumed of it."""
        design, state, span = self._design, self.state, (clocks[0], clocks[-1])
        self._suspend.access(span)
        self._accesses.write(address, value, clocks, taken)
        cell = state.cells.get(address)
        if cell is None or not cell.register.writable:
            return
        refusal = "" if taken else "the chip did not take a write" + self._out.clock.at(span[0])
        intent.note_write(design, state, address, value, refusal)
        if not taken:
            if doubt and cell.is_seen:
                self.doubt([address], doubt, span[1])
            if intent.note_request(design, state, address, value, span, taken):
                self.darkness.requested()
            return
        state.write(address, value, span)
        is_reset = address == design.soft_reset.address and design.soft_reset.of(value)
        if is_reset:
            words = "the software reset%s cleared the set-up" % self._out.clock.at(span[0])
            state.reset(design.resettable, Reset(span[0], words, None, None))
            self.outputs.show(light=True, bias=True)
        elif state.last_reset and state.last_reset.request:  # so the firmware has noticed the dip
            state.last_reset = state.last_reset._replace(request=None)
        finding = design.written(state, address) if state.setup_changed else None
        if finding is not None:
            self._out.finding(span[0], span[1], finding)
        if doubt:
            state.doubt(design.resettable if is_reset else [address], doubt)
        if not is_reset and intent.note_request(design, state, address, value, span, taken):
            self.darkness.requested()
        self.outputs.accessed(address)
        self._update(span)

    def read(
        self, address: "int | None", value: int, clocks: "list[int]", sure: bool, burst: bool
    ) -> None:
        """Unless `sure`, the byte may not be what that register holds."""
        design, state, span = self._design, self.state, (clocks[0], clocks[-1])
        self._suspend.access(span)
        if sure and address is not None and address in state.cells:
            believe(self._out, design, state, address, value, span)
        self._accesses.read(address, value, clocks, burst)
        if state.setup_changed:
            is_status = (
                address not in design.resettable or not state.cells[address].register.writable
            )
            if is_status and (state.reports.thermal or state.reports.short_stops_bias):
                self.outputs.show(light=True, bias=True)
            self.outputs.accessed(address)
            self._update(span)

    def answers(self, clocks: "list[int]") -> None:
        """An acknowledge proves that the chip is not shut down, whatever its pin seems to do."""
        design, state, deaf = self._design, self.state, self._design.deaf(self.state)
        if not deaf:
            return
        effect = (
            "so %s is bound to the wrong channel or probed inverted, and is ignored from here on"
        )
        effect %= design.enable_pin.upper()
        finding = Finding(design.shutdown_rule, "the chip answers although " + deaf, effect)
        self._out.finding(clocks[0], clocks[-1], finding)
        self._ignored_pin = design.enable_pin
        state.pins[design.enable_pin], state.setup_changed = None, True
        if design.pin_resets:
            state.forget()
        awake = mode_event("standby", ("the LEDs are off, as nothing shows them to be on",))
        self._out.state(clocks[0], clocks[-1], awake)
        self._update((clocks[0], clocks[-1]))

    def refuses(self, nack: Finding, clocks: "list[int]") -> None:
        deaf = self._design.deaf(self.state)
        finding = nack
        if deaf:
            what = "the chip is addressed while " + deaf
            finding = Finding(self._design.shutdown_rule, what, "it ignores the bus")
        self._out.finding(clocks[0], clocks[-1], finding)

    def doubt(self, addresses: "Iterable[int]", assumption: str, time: int) -> None:
        self.state.doubt(set(addresses).intersection(self.state.seen()), assumption)
        self._update((time, time))

    # From the side pins.

    def pin_changed(self, change: PinLevel) -> None:
        design, state = self._design, self.state
        was, is_enable = state.pins[change.pin], change.pin == design.enable_pin
        if was == change.level or change.pin == self._ignored_pin:
            return
        state.pins[change.pin], state.setup_changed = change.level, True
        if change.level:
            state.rises[change.pin] = change.time
        # A log does not show a pin before it is first set, so it may have been high already.
        has_toggled = was is not None or not change.level
        if is_enable and design.pin_resets and has_toggled:
            state.reset(design.resettable, self._pin_reset(change))
        elif is_enable and not change.level:
            intent.withdraw(state, change.time)
        elif is_enable and has_toggled:
            state.reports = Reports()
        self.outputs.show(light=is_enable and (has_toggled or not design.pin_resets), bias=True)
        self._update((change.time, change.time))

    def _pin_reset(self, change: PinLevel) -> Reset:
        """The chip is in reset from the fall to the rise."""
        state, clock, fall = self.state, self._out.clock, self.state.last_reset
        if change.level and fall is not None:
            is_dip = clock.timed and change.time - fall.time < clock.at_least(resets.LONGEST_DIP)
            return fall._replace(request=fall.request if is_dip else None, over=change.time)
        words = "%s went low%s, which cleared the set-up" % (
            change.pin.upper(),
            clock.at(change.time),
        )
        is_lit = state.lit or (state.lit is None and state.request)
        request = state.request or Request(change.time, change.time, None)
        return Reset(
            change.time, words, request if is_lit and duty(self._design, state) else None, None
        )

    def dumped(self) -> None:
        intent.note_dump(self._design, self.state)

    def spike(self, role: str, time: int) -> None:
        if role == self._design.enable_pin and self._design.pin_resets and self.state.pins[role]:
            self.maybe_reset("a spike on %s did not reset the chip" % role.upper(), time)

    def maybe_reset(self, assumption: str, time: int) -> None:
        self.doubt(self.state.changed(), assumption, time)

    def pwm(self, value: LineValue) -> None:
        """The watches look only if more has changed than the duty of a train."""
        if not isinstance(value, (Change, Steady, Stopped, Train)):
            return
        state, time = self.state, value[0]  # its start
        followed, was_pulsing = state.pwm_hertz, state.pwm.hertz
        self.watches.pwm_held_until(time)
        self.outputs.pwm(value)
        is_same_train = was_pulsing and state.pwm.hertz and followed == state.pwm_hertz
        if isinstance(value, (Steady, Stopped, Train)) and not is_same_train:
            self.watches.look(
                (time, value.end if isinstance(value, Train) else time), True, since=time
            )

    def finish(self, time: int) -> None:
        self._accesses.finish()
        self.outputs.dimmer.finish()
        self.watches.finish(time)
        self.darkness.finish(time)

    def _watermark(self) -> int:
        return self.outputs.dimmer.watermark()

    def _update(self, span: Span) -> None:
        self.outputs.update(span)
        if self.state.setup_changed:
            self._suspend.outputs_are(self.outputs.is_idle, span[1])
        self.watches.look(span, self.state.setup_changed)
        self.state.setup_changed = False
