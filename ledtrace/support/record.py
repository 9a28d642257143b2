"""A JSON object whose keys are typed attributes too."""

from typing import Any


class Record(dict[str, Any]):
    """A subclass declares its keys as annotations. One of those that is absent reads as None."""

    def __getattr__(self, name: str) -> Any:
        if name in self or any(
            name in vars(x).get("__annotations__", ()) for x in type(self).mro()
        ):
            return self.get(name)
        raise AttributeError(f"a {self._noun()} has no '{name}'")

    def _noun(self) -> str:
        return f"{self['type']} event" if "type" in self else type(self).__name__.lower()
