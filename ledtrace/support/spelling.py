"""Suggests what a mistyped name was meant to be."""

from collections.abc import Iterable


def suggestion(word: str, known: Iterable[str]) -> str:
    """Words such as " (did you mean 'flash'?)", or none."""
    from difflib import get_close_matches

    near = get_close_matches(word.lower(), list(known), 1, 0.7)
    return f" (did you mean '{near[0]}'?)" if near else ""


def unknown(kind: str, word: str, known: Iterable[str], listed_as: str = "") -> str:
    """A message that also lists the names, after words such as "the rules are"."""
    names = list(known)
    listing = f"{listed_as or f'the {kind}s are'} {', '.join(names)}"
    return f"unknown {kind} '{word}'{suggestion(word, names)}; {listing}"
