"""Draws LED current over time, with the bias rails, the modes and the findings."""

import warnings
from typing import Any, BinaryIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ledtrace_core.base.events import MODES

from .plot_data import ASSUMED, DARK, IF_ON, KNOWN, OFF, PlotData, View, thinned

_SETTINGS: Any = {
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "ledtrace",
    "text.parse_math": False,  # a file's name may hold dollar signs
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}
_CURRENT = {
    KNOWN: ("#0b5cad", "solid", "from the capture"),
    ASSUMED: ("#d9730d", "dashed", "rests on an assumption"),
    IF_ON: ("#777777", "dotted", "if the output is on"),
}
_RAILS = {"reg_v": ("REG", "#888888"), "outp_v": ("OUTP", "#b3261e"), "outn_v": ("OUTN", "#0b5cad")}
_MODES = {
    "shutdown": "#c9c9c9",
    "standby": "#efe6c8",
    "pwm": "#bfe3c0",
    "analog": "#bcd8f5",
    "expresswire": "#bcd8f5",
    "serial": "#bcd8f5",
    "i2c": "#bcd8f5",
    "i2c-pwm": "#bfe3c0",
}
_MODE_COLOURS = {MODES[mode][0]: colour for mode, colour in _MODES.items()}
_UNLIT = {DARK: "#f6cfcc", OFF: "#e9e9e9"}
_LETTER = 0.0075  # of the width
_SEVERITIES = {"error": ("#c5221f", "X"), "warning": ("#d9730d", "^"), "note": ("#5f6b7a", "o")}
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
_MOST_GUIDES = 20
_DARK_SCALE_MA = 20  # where nothing is lit, the axis reaches at least this usual full scale


def draw(
    chips: dict[str, PlotData], view: View, timed: bool, stream: BinaryIO, file_format: str
) -> None:
    """Write the picture. `chips` are by title, and are drawn one under the other."""
    unit, scale = next(
        x for x in (("s", 1), ("ms", 1e3), ("µs", 1e6)) if view.end * x[1] >= 2 or x[1] > 1e3
    )
    heights: dict[tuple[str, str], float] = {}
    for title, data in chips.items():
        heights |= {(title, "mode"): 0.4, (title, "current"): 3.0}
        if data.rails:
            heights[title, "bias"] = 1.7
        if findings := _in_view(data, view):
            heights[title, "findings"] = 0.15 + 0.25 * len(findings)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = (11, len(chips) + sum(heights.values()))
        figure = Figure(figsize=size, dpi=120, layout="constrained")
        rows = figure.subplots(len(heights), sharex=True, height_ratios=list(heights.values()))
        for title, data in chips.items():
            axes = {key[1]: row for key, row in zip(heights, rows, strict=True) if key[0] == title}
            axes["mode"].set_title(title, loc="left", fontsize=11)
            _chip(axes, data, view, scale)
        rows[-1].set(xlabel=f"Time ({unit})", xlim=(view.start * scale, view.end * scale))
        if not timed:
            rows[-1].set(xlabel="In the order of the log, which has no times", xticks=[])
        metadata = {"Date": None} if file_format == "svg" else {"Software": None}
        figure.savefig(stream, format=file_format, metadata=metadata)


def _chip(axes: dict[str, Axes], data: PlotData, view: View, scale: float) -> None:
    handles = _current(axes["current"], data, view, scale)
    handles += _unlit(axes["current"], data, view, scale)
    handles += _modes(axes["mode"], data, view, scale)
    if handles:
        axes["current"].legend(handles=handles, **_BESIDE)
    if data.rails:
        _bias(axes["bias"], data, view, scale)
    if "findings" in axes:
        _findings(axes["findings"], axes["current"], data, view, scale)


def _unlit(axes: Axes, data: PlotData, view: View, scale: float) -> list[Any]:
    """Shade the stretches with no light. Return a legend for those too narrow for their text."""
    unnamed, place = {}, axes.get_xaxis_transform()
    for (kind, cause), spans in data.unlit().spans(view).items():
        label = f"{kind}: {cause}"
        bars = [(start * scale, width * scale) for start, width in spans]
        axes.broken_barh(
            bars, (0, 1), transform=place, facecolor=_UNLIT[kind], edgecolor="white", zorder=0
        )
        wide = [span for span in spans if span[1] > view.width * 2 * _LETTER]
        for start, width in wide:
            turn = 0 if width > view.width * _LETTER * len(label) else 90
            x = (start + width / 2) * scale
            axes.text(x, 0.5, label, ha="center", va="center", rotation=turn, transform=place)
        if len(wide) < len(spans):
            unnamed[kind] = Patch(label=kind, facecolor=_UNLIT[kind])
    return list(unnamed.values())


def _current(axes: Axes, data: PlotData, view: View, scale: float) -> list[Any]:
    handles, lines = [], data.current.lines(view)
    for kind, (times, values) in lines.items():
        colour, style, label = _CURRENT[kind]
        handles += axes.plot(times * scale, values, color=colour, linestyle=style, label=label)
        if kind != IF_ON:
            axes.fill_between(times * scale, values, color=colour, alpha=0.08, linewidth=0)
    if not handles:
        axes.text(0.5, 0.5, "The capture sets no current", ha="center", transform=axes.transAxes)
    top = axes.get_ylim()[1]
    if not any((values > 0).any() for _, values in lines.values()):
        top = max(data.most_ma, _DARK_SCALE_MA)
    axes.set(ylabel="LED current per string (mA)", ylim=(-0.03 * top, top))
    axes.grid(axis="y", alpha=0.3)
    return handles


def _modes(axes: Axes, data: PlotData, view: View, scale: float) -> list[Any]:
    handles = []
    for name, spans in data.modes.spans(view).items():
        look: dict[str, Any] = {"facecolor": _MODE_COLOURS[name.rstrip("?")], "linewidth": 0}
        if name.endswith("?"):
            look |= {"hatch": "//", "edgecolor": "white"}
        axes.broken_barh([(x * scale, width * scale) for x, width in spans], (0, 1), **look)
        handles.append(Patch(label=name, **look))
        for start, width in spans:
            if width > view.width * 1.2 * _LETTER * len(name):
                axes.text((start + width / 2) * scale, 0.5, name, ha="center", va="center")
    axes.set(ylim=(0, 1), yticks=[0.5], yticklabels=["Mode"])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return handles


def _bias(axes: Axes, data: PlotData, view: View, scale: float) -> None:
    for rail, curve in data.rails.items():
        name, colour = _RAILS[rail]
        for kind, (times, values) in curve.lines(view).items():
            label = name + {KNOWN: "", ASSUMED: ", assumed", IF_ON: ", if on"}[kind]
            axes.plot(times * scale, values, color=colour, linestyle=_CURRENT[kind][1], label=label)
    axes.set(ylabel="Bias (V)", ylim=(-7.2, 7.2), yticks=[-6, -3, 0, 3, 6])
    axes.grid(axis="y", alpha=0.3)
    if axes.lines:
        axes.legend(**_BESIDE)


def _in_view(data: PlotData, view: View) -> list[tuple[str, str]]:
    return [key for key, times in data.findings.items() if len(thinned(times, view))]


def _findings(axes: Axes, current: Axes, data: PlotData, view: View, scale: float) -> None:
    ranked = sorted(_in_view(data, view), key=lambda key: list(_SEVERITIES).index(key[0]))
    labels = []
    for row, (severity, rule) in enumerate(ranked):
        count = sum(view.start <= time <= view.end for time in data.findings[severity, rule])
        times = thinned(data.findings[severity, rule], view) * scale
        colour, marker = _SEVERITIES[severity]
        axes.plot(times, [row] * len(times), marker, color=colour, clip_on=False)
        labels.append(rule if count == 1 else f"{rule} ×{count}")
        if severity != "note" and count <= _MOST_GUIDES:
            for time in times:
                current.axvline(time, color=colour, alpha=0.35, linewidth=0.8)
    axes.set(yticks=range(len(ranked)), yticklabels=labels, ylim=(len(ranked) - 0.5, -0.5))
    for label, (severity, _) in zip(axes.get_yticklabels(), ranked, strict=True):
        label.set_color(_SEVERITIES[severity][0])
    axes.grid(axis="y", alpha=0.3)
