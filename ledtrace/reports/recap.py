"""Shows the first wake in full, and of each later one only what no earlier one has shown.

A later wake is a line for its set-up and its light, and one more if its brightness changed.
"""

from ledtrace_core.base import units
from ledtrace_core.base.events import Event

from ..detect.devices import Spanned
from ..history.history import History
from ..history.set_up import Oddity, oddity
from ..history.wakes import Wake

_MOST_DIFFERENCES = 3  # steps, beyond which a set-up is shown in full
_MOST_SETUPS, _MOST_KNOWN, _MOST_HELD = 16, 4000, 5000


def _name(wake: Wake) -> str:
    return f"wake {wake.number}" if wake.number else f"the resume at {units.moment(wake.start)}"


class WakeLine(Event):
    """The line of a later wake. `model` is the earlier one that it is most like, if it is near."""

    def __init__(self, wake: Wake, light: str, model: Wake | None, unlike: Oddity | None) -> None:
        self.wake = wake
        self.light = light
        self.model = model
        self.unlike = unlike
        super().__init__("wake", [self.words({})], {})

    def words(self, odd: dict[Wake, Oddity]) -> str:
        title = f"Wake {self.wake.number}" if self.wake.number else "Resume from standby"
        if self.wake in odd:
            return f"{title}{self.light}; it is odd: {odd[self.wake]}"
        if self.model is None:
            return title + self.light
        if self.unlike:
            return f"{title}{self.light}; unlike {_name(self.model)}, {self.unlike}"
        return f"{title}, as {_name(self.model)}{self.light}"


class _Changes:
    """The changes of a wake's brightness, summed up."""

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
    """Takes the events of one wake after another, and gives those to show."""

    def __init__(self, history: History) -> None:
        self._clock = history.clock
        self._brightness = history.chip.brightness
        self._history = history
        self._setups: list[Wake] = []  # that have been shown
        self._known: set[object] = set()  # likewise
        self._wake: Wake | None = None
        self._is_later = False
        self._begin()

    def _begin(self) -> None:
        self._held: list[Spanned] = []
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
            if len(self._known) < _MOST_KNOWN:
                for event in {item[2] for item in events}:
                    self._known.add(self._key(event))
            return shown + events
        for item in events:
            self._sort(item)
        return shown + (self.flush() if len(self._held) > _MOST_HELD else [])

    def flush(self) -> list[Spanned]:
        wake = self._wake
        if wake is None or not self._is_later:
            return []
        lines: list[Spanned] = []
        lit_at = self._light[0] if self._light else float("inf")
        in_full = False
        if not self._has_head:
            if not wake.steps:  # it goes on
                self._history.sketch()
            self._has_head, (head, in_full) = True, self._head(wake)
            start = min([round(wake.start * self._clock.rate)] + [x[0] for x in self._held[:1]])
            lines.append((start, start, head))
        elif self._off:
            lines.append(self._off)
        for item in self._held:
            key = self._key(item[2])
            if (
                key not in self._known
                or item[2].type == "finding"
                or (in_full and item[0] <= lit_at)
            ):
                lines.append(item)
        if len(self._known) < _MOST_KNOWN:
            self._known.update(self._key(item[2]) for item in self._held)
        if self._changes:
            self._changes.fades = self._fades
            lines.append(self._changes.line())
        self._held, self._changes, self._off, self._fades = [], None, None, 0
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
            self._held.append(item)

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

    def _closest(self, wake: Wake) -> tuple[Wake, Oddity]:
        """Of the set-ups that have been shown, the one most like this, and how this one differs."""
        compared = [(x, oddity(x.set_up, wake, self._clock.timed)) for x in self._setups]
        return min(compared, key=lambda pair: (_steps_apart(pair[0], wake), bool(pair[1])))

    def _head(self, wake: Wake) -> tuple[WakeLine, bool]:
        """The wake's line, and whether its set-up is new enough to be shown in full."""
        model, unlike = self._closest(wake)
        is_new = (model.is_cut and bool(unlike)) or _steps_apart(model, wake) > _MOST_DIFFERENCES
        light = ""
        if self._light:
            delay = self._light[0] / self._clock.rate - wake.start
            light = f": lit at {self._light[2].notes.bar[0]}"
            if self._clock.timed and delay > 1e-4:
                light += f" after {units.duration(delay, -1)}"
            if self._off:
                light += self._clock.at(self._off[0], ", until")
        is_comparable = not is_new and (wake.is_set_up or not unlike)
        return WakeLine(wake, light, model if is_comparable else None, unlike), is_new


def _steps_apart(one: Wake, other: Wake) -> int:
    return len({step.key for step in one.set_up} ^ {step.key for step in other.set_up})
