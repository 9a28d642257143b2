"""Finds the files in `rules/`, and says which rules a chip has."""

import importlib
import pkgutil
from functools import lru_cache

from ..base.rules import Rule
from ..base.typing import Any
from ..chips.chip import Chip
from . import rules
from .watches import Watch


@lru_cache(maxsize=None)
def _modules_for(chip: Chip) -> "list[Any]":
    names = sorted(name for _, name, _ in pkgutil.iter_modules(rules.__path__))
    modules = [importlib.import_module("." + name, rules.__name__) for name in names]
    return [module for module in modules if module.applies(chip)]


def rules_of(chip: Chip) -> "tuple[Rule, ...]":
    """The rules of the chip's datasheet, and then those of the diagnosis."""
    return chip.datasheet_rules + tuple(module.RULE for module in _modules_for(chip))


def watches_of(chip: Chip) -> "list[Watch]":
    return [watch for module in _modules_for(chip) for watch in getattr(module, "WATCHES", ())]
