"""The names that the type checker needs. Python 3.4 has no module `typing`.

Nor has it annotations on attributes, so a typed value is declared by deriving from
`NamedTuple("Name", [("field", type), ...])`.
"""

from collections import namedtuple

__all__ = ["UNSET", "Any", "NamedTuple", "Protocol", "TypeAlias"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NamedTuple, Protocol, TypeAlias
else:
    Any = Protocol = TypeAlias = object

    def NamedTuple(name, fields):
        return namedtuple(name, [field for field, _ in fields])


# Declares the type of a class's attribute that a subclass fills in.
UNSET = None  # type: Any
