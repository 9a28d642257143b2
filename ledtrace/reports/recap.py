"""Shows the first wake in full, and of each later one only what no earlier one has shown.

A later wake is a line for its set-up and its light, and one more if its brightness changed.
"""

from ledtrace_core.base import units
from ledtrace_core.base.events import Event

from ..detect.devices import Device, Spanned
from ..wakes.finder import Wake, Wakes

_MOST_DIFFERENCES = 3  # steps, beyond which a set-up is shown in full
_MOST_SETUPS, _MOST_KNOWN, _MOST_HELD = 16, 4000, 5000


def _name(wake: Wake) -> str:
    return f"wake {wake.number}" if wake.number else f"the resume at {units.moment(wake.start)}"


class _Changes:
    """Of the brightness, summed up."""

    def __init__(self, start: int, before: float) -> None:
        self.start = start
        self.count = self.fades = 0
        self.least = self.most = self.last = before
        self.mark = ""

    def add(self, current: float, level: Event) -> None:
        self.count, self.last = self.count + 1, current
        self.least, self.most = min(self.least, current), max(self.most, current)
        self.mark = "?" if level.data["assumed"] else self.mark

    def line(self) -> Spanned:
        least, most, last = (
            units.milliamps(x) + self.mark for x in (self.least, self.most, self.last)
        )
        text = f"LED {last}"
        if self.count > 1:
            fades = f", with {units.count(self.fades, 'fade')}" if self.fades else ""
            within = f", within {least} to {most}" if least != most else ""
            text = f"LED changes {self.count} times{fades}{within}, last {last}"
        return self.start, self.start, Event("dimming", [text], {})


class Recap:
    def __init__(self, device: Device, wakes: Wakes) -> None:
        self._clock = device.pipeline.clock
        self._brightness = device.chip.brightness
        self._wakes = wakes
        self._setups: list[Wake] = []  # that have been shown
        self._known: set[object] = set()  # likewise
        self._wake: Wake | None = None
        self._is_later = False
        self._begin()

    def _begin(self) -> None:
        self.held: list[Spanned] = []
        self._has_head = False
        self._light: Spanned | None = None  # its first level
        self._off: Spanned | None = None  # the level that ended the light, so far
        self._current = 0.0
        self._changes: _Changes | None = None
        self._fades = 0

    def take(self, wake: Wake | None, events: list[Spanned]) -> list[Spanned]:
        """Events in time order. Returns those to show that nothing to come can change."""
        shown = []
        if wake is not self._wake and events:
            shown = self.flush()
            if self._wake:
                self._is_later = True
                if not self._setups or self._closest(self._wake)[1]:
                    self._setups = [*self._setups[1 - _MOST_SETUPS :], self._wake]
            self._wake = wake
            self._begin()
        if not self._is_later:
            for event in {item[2] for item in events} if len(self._known) < _MOST_KNOWN else ():
                self._known.add(self._key(event))
            return shown + events
        for item in events:
            self._sort(item)
        return shown + (self.flush() if len(self.held) > _MOST_HELD else [])

    def flush(self) -> list[Spanned]:
        wake = self._wake
        if wake is None or not self._is_later:
            return []
        lines, lit_at = [], self._light[0] if self._light else float("inf")
        in_full = False
        if not self._has_head:
            self._has_head, (head, in_full) = True, self._head(wake)
            start = min([round(wake.start * self._clock.rate)] + [x[0] for x in self.held[:1]])
            lines.append((start, start, Event("wake", [head], {})))
        elif self._off:
            lines.append(self._off)
        for item in self.held:
            key = self._key(item[2])
            if (
                key not in self._known
                or item[2].type == "finding"
                or (in_full and item[0] <= lit_at)
            ):
                lines.append(item)
        if len(self._known) < _MOST_KNOWN:
            self._known.update(self._key(item[2]) for item in self.held)
        if self._changes:
            self._changes.fades = self._fades
            lines.append(self._changes.line())
        self.held, self._changes, self._off, self._fades = [], None, None, 0
        return sorted(lines, key=lambda item: item[0])

    def _key(self, event: Event) -> object:
        if self._is_dimming(event):
            return None
        if event.type == "level":
            return tuple(event.data["off_because"])
        return event.notes.head or event.brief

    def _is_dimming(self, event: Event) -> bool:
        data = event.data
        if event.type == "write":
            return data["taken"] and data["register"] in self._brightness
        if event.type == "level":
            return data["current_ma"] != 0
        return event.type in ("pwm", "fade") or (event.type == "frame" and data["valid"])

    def _sort(self, item: Spanned) -> None:
        event = item[2]
        if event.type == "fade":
            self._fades += 1
        elif event.type == "level" and event.data["current_ma"] != 0:
            self._lit(item)
        elif event.type == "level" and self._light and not self._off:
            self._off = item
        if not self._is_dimming(event) or (event.type in ("write", "frame") and not self._light):
            self.held.append(item)

    def _lit(self, item: Spanned) -> None:
        level = item[2]
        current = level.data["setpoint_ma"]
        if self._light is None and not self._has_head:
            self._light = item
        elif current != self._current or self._off:
            self._light = self._light or item
            self._changes = self._changes or _Changes((self._off or item)[0], self._current)
            if self._off:
                self._changes.add(0, level)
            self._changes.add(current, level)
        self._current, self._off = current, None

    def _closest(self, wake: Wake) -> tuple[Wake, list[str]]:
        """Of the set-ups that have been shown, with how this one differs."""
        compared = [(x, self._wakes.differences(x.setup, wake.setup)) for x in self._setups]
        return min(compared, key=lambda pair: (_steps_apart(pair[0], wake), len(pair[1])))

    def _head(self, wake: Wake) -> tuple[str, bool]:
        """The wake's line, and whether its set-up is new enough to be shown in full."""
        model, found = self._closest(wake)
        is_cut = not wake.is_set_up and wake is self._wakes.current
        is_new = (model.is_cut and bool(found)) or _steps_apart(model, wake) > _MOST_DIFFERENCES
        parts = [f"Wake {wake.number}" if wake.number else "Resume from standby"]
        if not is_new and not (found and is_cut):
            parts[0] += f", as {_name(model)}"
        if self._light:
            delay = self._light[0] / self._clock.rate - wake.start
            after = (
                f" after {units.duration(delay, -1)}" if self._clock.timed and delay > 1e-4 else ""
            )
            until = self._clock.at(self._off[0]).replace(" at", ", until") if self._off else ""
            parts.append(f": lit at {self._light[2].notes.bar[0]}{after}{until}")
        if found and not (is_new or is_cut):
            parts.append(f"; but {'; '.join(found)}")
        return "".join(parts), is_new


def _steps_apart(one: Wake, other: Wake) -> int:
    return len({step.what for step in one.setup} ^ {step.what for step in other.setup})
