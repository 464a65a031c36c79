"""Iterables and request functions as sources of values."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from . import _values
from ._callbacks import Function, referable
from ._errors import Error
from ._native import Value

Op = Literal["lt", "le", "gt", "ge", "eq", "ne", "in"]


class Condition(NamedTuple):
    """Something that a value must meet to be of use, such as `("price", "le", 120)`.

    `field` is `None` for the value itself. For `in`, `value` is a list.
    """

    field: str | None
    op: Op
    value: Any


@dataclass(frozen=True)
class Reply:
    """The values for a `Request`, and whether `more` may meet its conditions."""

    values: Iterable[Any]
    more: bool


@dataclass(frozen=True)
class _Unchosen(Reply):
    """All of a source's values, from which the reply is yet to be chosen."""


@dataclass(frozen=True)
class Request:
    """What the solver needs from a source.

    The `conditions` are hints, since the solver checks every value. For the same
    conditions a source must give the same values in the same order, less the first
    `skip`. `count` is how many are wanted, and a reply may have fewer or more.
    """

    conditions: list[Condition]
    skip: int
    count: int

    def key(self, field: str) -> Any:
        """The value that a field must equal, which a source that `requires` it has."""
        for condition in self.conditions:
            if condition[:2] == (field, "eq"):
                return condition.value
        raise KeyError(f"the request does not say what {field!r} must equal")

    def reply_from(self, values: Iterable[Any]) -> Reply:
        """The reply from all of a source's values, which are filtered and skipped."""
        return _Unchosen(values, True)


Supply = Iterable[Any] | Callable[[Request], Reply]


@dataclass
class Description:
    """A source and its wrappers, as the native code reads them."""

    kind: Literal["values", "requests", "written"]
    supply: object
    order: tuple[bool, str | None] | None
    batch: int | None
    requires: list[str]
    accepts: list[tuple[str, str | None]] | None
    costs: float | None
    cached: str | os.PathLike[str] | None
    name: str | None


class _Values:
    """Gives an iterator's next value, or `None` at its end. No error loses a value."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._rest = iter(values)
        self._taken: list[Any] = []
        self._failure: str | None = None

    def __call__(self) -> Value | None:
        try:
            self._taken = self._taken or [next(self._rest)]
        except StopIteration:
            if self._failure is None:
                return None
            # A generator that has raised seems to have ended, but its set has not.
            raise Error(f"the source cannot go on after its {self._failure}") from None
        except BaseException as error:
            self._failure = type(error).__name__
            raise
        value = Value(self._taken[0])
        self._taken, self._failure = [], None
        return value


def _replier(function: Function) -> Function:
    def reply(
        conditions: list[tuple[str | None, Op, Any]], skip: int, count: int
    ) -> tuple[Iterable[Any], bool | None]:
        given = function(Request([Condition(*it) for it in conditions], skip, count))
        if not isinstance(given, Reply):
            raise TypeError(
                "a request function must return Reply(values, more) or "
                f"request.reply_from(values), not {type(given).__name__}"
            )
        more = None if isinstance(given, _Unchosen) else bool(given.more)
        return _values.records(given.values), more

    return reply


def supply(values: Supply) -> tuple[Function, bool]:
    """The callback for a source, and whether it takes requests."""
    if callable(values) and not isinstance(values, Iterable):
        return _replier(referable(values, "a request function")), True
    return _Values(_values.records(values)), False
