"""Suggests what a mistyped name was meant to be."""

from collections.abc import Iterable


def suggestion(word: str, known: Iterable[str], least: float = 0.7) -> str:
    """Words such as " (did you mean 'flash'?)", or none if no name is at `least` so alike."""
    from difflib import get_close_matches

    names = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), names, 1, least)
    return f" (did you mean '{names[near[0]]}'?)" if near else ""


def unknown(kind: str, word: str, known: Iterable[str], listed_as: str = "") -> str:
    """A message that also lists the names, after words such as "the rules are"."""
    names = list(known)
    listing = f"{listed_as or f'the {kind}s are'} {', '.join(names)}"
    return f"unknown {kind} '{word}'{suggestion(word, names)}; {listing}"
