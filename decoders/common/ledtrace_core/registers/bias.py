"""The LCD bias supply as a value, and its event."""

from functools import lru_cache

from ..base import units
from ..base.events import Data, Event, Hint, Notes, cause_words, with_assumptions
from ..base.typing import NamedTuple


class Rail(
    NamedTuple("Rail", [("name", str), ("on", "bool | None"), ("volts", float), ("is_known", bool)])
):
    """One supply. `on` is None if that is unknown. `volts` is what it gives when it is on.

    It `is_known` if that figure rests on no register that is unseen or in doubt.
    """


class Bias(
    NamedTuple(
        "Bias",
        [
            ("outp", "Rail"),
            ("outn", "Rail"),
            ("reg", "Rail"),
            ("causes", "tuple[str, ...]"),
            ("assumed", "tuple[str, ...]"),
            ("hints", "tuple[Hint, ...]"),
        ],
    )
):
    """The two outputs, and the boost that feeds them. `causes` are why an output is off."""

    @property
    def outputs(self) -> "tuple[Rail, Rail]":
        return self.outp, self.outn


def _shortest_texts(bias: Bias, mark: str) -> "list[str]":
    """Texts for outputs of which one is on, or may be. All but the last keep the volts."""
    is_sure = any(rail.on for rail in bias.outputs)
    if any(rail.on is None for rail in bias.outputs):
        mark = "?"
    figures = ["off" if x.on is False else "%+g" % round(x.volts, 2) for x in bias.outputs]
    both = "±" + figures[0][1:] if figures[0][1:] == figures[1][1:] else "/".join(figures)
    return [both + mark, "On" if is_sure else "?"]


@lru_cache(maxsize=256)
def bias_event(bias: Bias) -> Event:
    data = {"assumed": list(bias.assumed), "off_because": list(bias.causes)}  # type: Data
    words, mark, why = [], "?" if bias.assumed else "", cause_words(bias.causes)
    for rail in bias.outputs + (bias.reg,):
        key, figure = rail.name.lower(), units.volts(rail.volts) + mark
        if rail.on is None:
            data[key + "_v"], data[key + "_set_v"] = None, rail.volts
            words.append(figure + " if on")
        else:
            data[key + "_v"] = rail.volts if rail.on else 0.0
            words.append(figure if rail.on else "off")
    if bias.reg.on is False:
        texts = ["Bias off%s (%s)" % (mark, why), "Off: " + why, "Off"]
    else:
        whole = "Bias OUTP %s, OUTN %s, REG %s" % tuple(words)
        texts = [whole + (" (%s)" % why if why else ""), " / ".join(words[:2])]
        texts += _shortest_texts(bias, mark)
    notes = Notes(hints=bias.hints, bar=texts[1:])
    return Event("bias", with_assumptions(texts, bias.assumed), data, notes)
