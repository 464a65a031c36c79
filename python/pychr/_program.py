"""Programs, and the tools that work on one."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._callbacks import Function, definitions
from ._engine import Engine, Options
from ._errors import Diagnostic, LoadWarning
from ._reports import Confluence, Page
from ._settings import Limits, Settings, names
from ._terms import Compound
from ._text import Text

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Program:
    """Rules and clauses, with the Python functions that they call.

    A program never changes, and threads may share it. Its pickle holds its text, so
    the files need not exist where it is unpickled.
    """

    _text: Text

    def __init__(self) -> None:
        raise TypeError("a program is made by Program.from_text or Program.from_file")

    @classmethod
    def from_text(
        cls,
        text: str,
        *,
        guards: Mapping[str, Function] | None = None,
        functions: Mapping[str, Function] | None = None,
        name: str = "<text>",
        allow_files: bool = False,
    ) -> Program:
        """Load rules from text, which messages call `name`.

        Each of `guards` is a test that rules can call by its name. It is false until
        its arguments are ground, and must give the same answer for the same ones.
        Each of `functions` is a predicate with one more argument, for its result. A
        name may state the arity of its predicate, as in `"distance/3"`.

        The text may load files only with `allow_files`. Raises `LoadError`.
        """
        if not isinstance(text, str):
            raise TypeError(f"the rules must be a str, not {type(text).__name__}")
        tests, others = definitions(guards or {}, 0), definitions(functions or {}, 1)
        return cls._of(Text(name, text, tests, others, allow_files))

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        *,
        guards: Mapping[str, Function] | None = None,
        functions: Mapping[str, Function] | None = None,
    ) -> Program:
        """Load a file and those that it names. The rest is as in `from_text`."""
        tests, others = definitions(guards or {}, 0), definitions(functions or {}, 1)
        full = Path(path).resolve()
        files = {full: Path(path).read_bytes()}
        return cls._of(Text(os.fspath(path), None, tests, others, True, full, files))

    @classmethod
    def _of(cls, text: Text) -> Program:
        loaded = text.load()
        for path in {it.resolve() for it in loaded.files()} - set(text.files):
            text.files[path] = path.read_bytes()
        predicates = [it[:2] for it in text.guards]
        predicates += [(name, count + 1) for name, count, _ in text.functions]
        for name, arity in predicates:
            if loaded.defines(name, arity) or predicates.count((name, arity)) > 1:
                raise ValueError(f"{name}/{arity} is a callback, and is defined again")
        for warning in loaded.warnings():
            warnings.warn(str(warning), LoadWarning, stacklevel=3)
        program = cls.__new__(cls)
        program._text = text
        return program

    @property
    def constraints(self) -> list[tuple[str, int]]:
        """The name and the arity of each constraint and view, in the order declared."""
        return self._text.load().constraints()

    def engine(self, **options: Unpack[Options]) -> Engine:
        """A new engine with an empty store. See `Engine` for the options."""
        return Engine(self, **options)

    def restore(
        self,
        state: bytes | str | os.PathLike[str],
        *,
        give_up: str | Iterable[str] = (),
        **options: Unpack[Options],
    ) -> Engine:
        """A new engine that goes on from the bytes or the file of `Engine.save`.

        Under the rules that the state was saved with, nothing fires. Under others it
        is as in `Engine.upgrade`. The file may also be that of `chr serve --state`.
        """
        engine = Engine.__new__(Engine)
        engine._set_up(self._text, state, names(give_up), **options)
        return engine

    def check(self) -> list[Diagnostic]:
        """What is probably a mistake in the program, as `chr check` finds it."""
        return self._text.loader().check()

    def confluence(self, max_steps: int | None = None) -> Confluence:
        """Whether another order of firing could give another result.

        `max_steps` limits each sample run in the search for a witness.
        """
        return Confluence(*self._text.load().confluence(max_steps))

    def explain(self, *rules: str) -> str:
        """The joins and indexes of these rules or constraints, or else of all."""
        return self._text.load().explain(list(rules))

    def transcript(self, *queries: str, **limits: Unpack[Limits]) -> str:
        """The trace, output and first answer or error of each query, for a snapshot.

        The text is that of a golden file of `chr test`, and is the same on every run.
        Each query has a new engine. With none, the program's `%?-` examples are run.
        """
        loaded = self._text.load()
        if not queries and not loaded.examples():
            raise ValueError("give a query, since the program has no %?- examples")
        return loaded.transcript(list(queries) or loaded.examples(), Settings(**limits))

    def page(
        self,
        goal: str | Compound,
        values: Mapping[str, Any] | None = None,
        /,
        **limits: Unpack[Limits],
    ) -> Page:
        """Run a goal on a new engine, and give a page on which to step through it.

        `values` are those of the goal's variables, as in `Engine.query`.
        """
        text, settings = self._text, Settings(**limits)
        loaded = text.load("page")
        return Page(*loaded.page(text.name, goal, dict(values or {}), settings))

    def __repr__(self) -> str:
        return f"<pychr.Program {self._text.name}>"
