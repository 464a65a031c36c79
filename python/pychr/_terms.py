"""The terms that have no counterpart among Python's own values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Compound:
    """A name applied to arguments: `Compound("point", (1, 2))` is `point(1, 2)`.

    It is matched as it is written: `case Compound("point", (x, y))`.
    """

    name: str
    args: tuple[Any, ...]

    def __init__(self, name: str, args: tuple[Any, ...] | list[Any] = ()) -> None:
        if not isinstance(name, str) or not isinstance(args, (tuple, list)):
            raise TypeError("a Compound takes a name and a tuple of arguments")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "args", tuple(args))

    def __repr__(self) -> str:
        return f"Compound({self.name!r}, {self.args!r})"


@dataclass(frozen=True, slots=True, order=True, repr=False)
class String:
    """Prolog's text in double quotes. A plain `str` is an atom."""

    text: str

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise TypeError(f"a String takes a str, not {type(self.text).__name__}")

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"String({self.text!r})"


class Dict(dict[Any, Any]):
    """A dict with a tag: `Dict("order", {"id": 7})` is `order{id: 7}`.

    A dataclass comes back as one, so a field is also an attribute, unless `dict` has
    a method of that name. The tag is `_tag`, as any other name could be a field's.
    """

    __slots__ = ("_tag",)
    __match_args__ = ("_tag",)

    def __init__(self, tag: str, fields: Mapping[Any, Any]) -> None:
        if not isinstance(tag, str):
            raise TypeError(f"the tag of a Dict is a str, not {type(tag).__name__}")
        super().__init__(fields)
        self._tag = tag

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"the dict has no field {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Dict, (self._tag, dict(self))

    def __repr__(self) -> str:
        return f"Dict({self._tag!r}, {super().__repr__()})"
