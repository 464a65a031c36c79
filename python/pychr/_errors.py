"""The package's exceptions. A callback's own exception is never wrapped in one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple


class Place(NamedTuple):
    """Where something was written. Lines and columns count from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    """A mistake in a program, or something that looks like one.

    `code` names its kind, such as `singleton`. `str()` gives it with its source line.
    """

    severity: Literal["error", "warning"]
    code: str
    message: str
    place: Place | None
    help: str | None
    _shown: str = field(repr=False)

    def __str__(self) -> str:
        return self._shown


class Error(Exception):
    """The base of the package's exceptions.

    `message` says what is wrong, and `place` where, if it is in a program's text.
    """

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.message = text
        self.place: Place | None = None


class LoadError(Error):
    """A program or a query does not load. `diagnostics` has all that is wrong."""

    def __init__(self, text: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(text)
        self.diagnostics = list(diagnostics)
        first = next((it for it in diagnostics if it.severity == "error"), None)
        if first:
            self.message, self.place = first.message, first.place


class RunError(Error):
    """The rules raised an error and did not catch it. The store is as it was.

    `term` is what was thrown. `rule` names the innermost rule that was running, if
    any, and `matched` has the constraints that it fired on.
    """

    def __init__(
        self,
        text: str,
        message: str | None = None,
        place: Place | None = None,
        term: Any = None,
        rule: str | None = None,
        matched: tuple[Any, ...] = (),
    ) -> None:
        super().__init__(text)
        self.message, self.place = message or text, place
        self.term, self.rule, self.matched = term, rule, matched


class LimitError(Error):
    """A limit stopped the call. The store is as it was.

    `limit` is `steps`, `time`, `memory`, `cancelled`, or the solver's `budget`. If
    the budget stopped an optimisation, `best` is the best `Solution` so far.
    """

    def __init__(self, text: str, limit: str = "", best: Any = None) -> None:
        super().__init__(text)
        self.limit, self.best = limit, best


class Halted(Error):
    """The rules called `halt` with this `status`. The process goes on."""

    def __init__(self, text: str, status: int = 0) -> None:
        super().__init__(text)
        self.status = status


class RowFailed(Error):
    """The call for one of many rows failed, so the store has none of them.

    For `Engine.tell_all`, `index` counts from 0, and `row` is the row.
    """

    def __init__(self, text: str, index: int | None = None, row: Any = None) -> None:
        super().__init__(text)
        self.index, self.row = index, row


class StateError(Error):
    """A state cannot be saved, restored or upgraded. Nothing has changed."""


class BusyError(Error, RuntimeError):
    """An engine or a solver was used from its own callback, or amid its own answers."""


class Superseded(Exception):
    """Tells an iterator that another call has ended its query."""


class LoadWarning(UserWarning):
    """A program loaded, but a part of it was ignored or looks wrong."""
