"""The names that the type checker needs. Python 3.4 has no module `typing`."""

__all__ = ["Any", "Protocol", "TypeAlias"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol, TypeAlias
else:
    Any = Protocol = TypeAlias = object
