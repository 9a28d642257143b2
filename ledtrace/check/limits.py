"""The limits that ledtrace.toml sets on the LED current, the bias and the timing."""

from collections.abc import Iterator, Mapping

from ledtrace_core.base import units
from ledtrace_core.base.events import Event

from ..detect.devices import Spanned
from ..measure import Row
from ..measure.text import nearest_words
from .config import Entry

Breach = tuple[Spanned | None, str]  # the event that breaks a limit if there is one, and how

_ROUNDING = 1e-6


def _perhaps_on(event: Event, key: str, key_if_unknown: str) -> float:
    """An output's figure. While it is unknown whether the output is on, it counts as on."""
    return event.data[key_if_unknown if event.data[key] is None else key]


class Limits:
    """Follows the levels and the bias of one chip, and keeps the first that breaks each limit."""

    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        self._first: dict[str, Breach] = {}

    def on_level(self, item: Spanned) -> None:
        most, level = self._entry.max_current_ma, item[2]
        current = _perhaps_on(level, "current_ma", "setpoint_ma")
        if most is not None and current > most + _ROUNDING:
            text = f"max_current_ma: {current:.6g} mA is over {most:g} mA: {level.texts[0]}"
            self._first.setdefault("current", (item, text))

    def on_bias(self, item: Spanned) -> None:
        most, bias = self._entry.max_bias_v, item[2]
        for rail in ("outp", "outn"):
            volts = _perhaps_on(bias, f"{rail}_v", f"{rail}_set_v")
            if most is not None and abs(volts) > most + _ROUNDING:
                what = f"{rail.upper()} at {units.volts(volts)} is beyond {most:g} V"
                self._first.setdefault(rail, (item, f"max_bias_v: {what}: {bias.texts[0]}"))

    def breaches(self, last: Mapping[str, Spanned]) -> Iterator[Breach]:
        """Yield all that fails, once the capture is over. `last` is its last event of each type."""
        entry = self._entry
        yield from self._first.values()
        if "level" not in last:
            for key in ("max_current_ma", "final_current_ma"):
                if getattr(entry, key) is not None:
                    yield None, f"{key}: the capture sets no current, so this cannot be checked"
        elif entry.final_current_ma is not None:
            (least, most), level = entry.final_current_ma, last["level"][2]
            current = level.data["current_ma"]
            if current is None or not least - _ROUNDING <= current <= most + _ROUNDING:
                found = "unknown" if current is None else f"{current:.6g} mA"
                what = f"{found}, not {least:g} to {most:g} mA"
                yield last["level"], f"final_current_ma: {what}: {level.texts[0]}"


def narrow_margins(rows: list[Row], least: float) -> Iterator[str]:
    """Word each row with too little margin. The PWM's frequency is a choice, and is left out."""
    for row in rows:
        if row.name != "PWM" and row.margin is not None and row.margin < least:
            text = f"min_margin: the margin is under {100 * least:g} %: {nearest_words(row)}"
            if row.samplerate_needed:
                rate = units.frequency(row.samplerate_needed)
                text += f"; the sampling is too coarse to be sure, so record again at {rate}"
            yield text
