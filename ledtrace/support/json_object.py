"""A JSON object whose keys are typed attributes too."""

from typing import Any


class JsonObject(dict[str, Any]):
    """A subclass declares its keys as annotations. One of those that is absent reads as None."""

    def __getattr__(self, name: str) -> Any:
        if name in self or _declares(type(self), name):
            return self.get(name)
        noun = f"{self['type']} event" if "type" in self else type(self).__name__.lower()
        raise AttributeError(f"a {noun} has no '{name}'")


def _declares(cls: type, name: str) -> bool:
    # From Python 3.14 on, annotations are evaluated on demand and are not in a class's __dict__.
    return any(name in getattr(each, "__annotations__", ()) for each in cls.__mro__)


EventDict = dict[str, Any]  # an event as its line of JSON has it
