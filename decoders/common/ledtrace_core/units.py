"""Quantities as people read them."""

US = 1e-6
NS = 1e-9
MS = 1e-3

# Rounds exact halves up, as the datasheets' tables do.
_NUDGE = 1 + 1e-12


def _scaled(value: float, units: "tuple[tuple[float, str], ...]") -> str:
    value = float("%.4g" % value)
    scale, unit = next((pair for pair in units if abs(value) >= pair[0]), units[-1])
    return "%g %s" % (value / scale, unit)


def duration(seconds: float) -> str:
    return _scaled(seconds, ((1, "s"), (MS, "ms"), (US, "µs"), (NS, "ns")))


def frequency(hertz: float) -> str:
    return _scaled(hertz, ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1, "Hz")))


def percent(share: float) -> str:
    # Three digits would round a nearly steady line up to 100 %.
    return ("%.6g %%" if 0.999 < share < 1 else "%.3g %%") % (share * 100 * _NUDGE)


def milliamps(value: float) -> str:
    if value == 0:
        return "0 mA"
    if value < 0.0995:
        return "%.2g µA" % (value * 1000)
    if value >= 10:
        return "%.1f mA" % (value * _NUDGE)
    return "%.2f mA" % (value * _NUDGE)


def millivolts(value: float) -> str:
    return "%.2f mV" % (value * _NUDGE)


def volts(value: float) -> str:
    text = "%.2f" % value
    return (text[:-1] if text.endswith("0") else text) + " V"


def count(number: int, noun: str) -> str:
    return "%d %s%s" % (number, noun, "" if number == 1 else "s")


def addresses(values: "set[int] | list[int]") -> str:
    return ", ".join("0x%02X" % value for value in sorted(values))
