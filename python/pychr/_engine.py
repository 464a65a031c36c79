"""Engines: a store of constraints that lasts from call to call."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar, overload

from . import _native, _sources, _values
from ._callbacks import Writable, writer
from ._errors import BusyError, Error, LimitError, Superseded
from ._settings import Limits, Settings, names
from ._terms import Compound
from ._text import Purpose, Text

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
Answer = dict[str, Any]


class Loaded(Protocol):
    """A `Program`."""

    _text: Text


class Options(Limits, total=False):
    """The keyword arguments of an `Engine`."""

    watch: str | Iterable[str]
    output: Writable | None
    error_output: Writable | None
    history: bool
    profile: bool


class Changes(NamedTuple):
    """The net change in the watched constraints. It is false if there is none."""

    added: list[Compound]
    removed: list[Compound]

    def __bool__(self) -> bool:
        return bool(self.added or self.removed)


def _text_of(program: Loaded) -> Text:
    if not hasattr(program, "_text"):
        raise TypeError(f"expected a Program, not {type(program).__name__}")
    return program._text


class Engine(_native.Engine):
    """A store of constraints, and the machine that runs a program's rules on it.

    A call that fails, raises or is interrupted leaves the store as it was. Threads
    may share an engine, and take turns. A pickle holds the program, the options, the
    state and the changes that have not been taken.

    Options:
        max_steps, timeout: Limits on each call, the latter in seconds.
        max_memory: A limit on the bytes that the engine holds.
        allow: Any of `"files"`, `"processes"` and `"environment"`. None by default.
        seed: Makes the rules' random numbers repeat.
        watch: The constraints to `watch`.
        output, error_output: Text streams for what the rules write, such as
            `sys.stdout`. By default it is kept for `take_output`.
        history: Records every firing, for `why`. That costs time and memory.
        profile: Has `profile` count partners and failed guards, beside firings.
    """

    def __init__(self, program: Loaded, **options: Unpack[Options]) -> None:
        self._set_up(_text_of(program), None, [], **options)

    def _set_up(
        self,
        text: Text,
        state: bytes | str | os.PathLike[str] | None,
        give_up: list[str],
        *,
        watch: str | Iterable[str] = (),
        output: Writable | None = None,
        error_output: Writable | None = None,
        history: bool = False,
        profile: bool = False,
        **limits: Unpack[Limits],
    ) -> None:
        settings, writers = Settings(**limits), (writer(output), writer(error_output))
        purpose: Purpose = "why" if history else "run"
        self._begin(text.load(purpose), settings, writers, history, profile)
        self._text, self._purpose, self._writers = text, purpose, writers
        self._watched: list[str] = []
        self._supplies: list[object] = []
        self._options = vars(settings) | {
            "output": output,
            "error_output": error_output,
            "history": history,
            "profile": profile,
        }
        self.watch(*names(watch))
        if state is None:
            self._start()
            # Any goal gives the views their first facts. After a limit, the next does.
            with contextlib.suppress(LimitError):
                self.tell("true")
        elif isinstance(state, (bytes, bytearray, memoryview)):
            self._restore(bytes(state), give_up)
        else:
            self._restore_from(state, give_up)

    def tell_all(
        self, name: str, rows: Iterable[Any], *, columns: Sequence[str] | None = None
    ) -> int:
        """Call `name` for each row, in order, and return the number of rows.

        `rows` is a data frame or any iterable. A row's items are the arguments. A
        dict, a dataclass or a single value is one argument, unless `columns` names
        the fields to take.

        It is all or nothing: if a call fails, which raises `RowFailed`, or anything
        else is raised, the store is as it was. The limits hold for each row.
        """
        return self._tell_all(name, _values.rows(rows, columns), _values.arguments)

    def tell_file(
        self,
        name: str,
        path: str | os.PathLike[str],
        **options: str | int | Sequence[str],
    ) -> None:
        """Call `name` for each row of a CSV or JSON Lines file, as `--facts` does.

        The options are that flag's, as in `columns=["from", "to"], header=False`.
        """

        def written(value: object) -> str:
            if isinstance(value, (list, tuple)):
                return ",".join(map(str, value))
            return str(value).lower() if isinstance(value, bool) else str(value)

        settings = [(key, written(value)) for key, value in options.items()]
        self._tell_file(self._text.load(self._purpose), name, path, settings)

    def ask(self, goal: str | Compound, /, **values: Any) -> Answer | None:
        """Run a goal as `query` does, and keep its first solution as `tell` does.

        Returns the answer, which may be an empty dict, or `None` if there is none.
        """
        return self._ask(goal, values, False)

    def transact(self, goal: str | Compound, /, **values: Any) -> Answer | None:
        """Like `ask`, but a failure also undoes asserted clauses, globals and flags."""
        return self._ask(goal, values, True)

    def query(self, goal: str | Compound, /, **values: Any) -> Answers:
        """The solutions of a goal, each found when it is asked for.

        `values` give the goal's variables of those names. An answer is a dict of the
        others, apart from those whose names start with `_`. What the goal does to
        the store is undone, unless `Answers.commit` is called.
        """
        return Answers(self, lambda: self._open(goal, values))

    def constraints(self, name: str) -> list[tuple[Any, ...]]:
        """The arguments of each constraint `name` or `name/arity`, oldest first."""
        if not isinstance(name, str):
            raise TypeError("constraints takes a name; store() gives all")
        return self._stored(name)

    def store(self) -> list[Compound]:
        """Every stored constraint, oldest first."""
        return self._stored(None)

    def watch(self, *constraints: str) -> None:
        """Have `take_changes` report these constraints, each `name` or `name/arity`."""
        for name in constraints:
            self._watch(name)
            self._watched.append(name)

    def take_changes(self) -> Changes:
        """The net change in the watched constraints since the last call.

        A constraint that came and went is in neither list.
        """
        return Changes(*self._changes(True))

    def checkpoint(self) -> Checkpoint:
        """A `with` block that keeps its changes to the store, unless it raises."""
        return Checkpoint(self)

    def add_source(self, name: str, values: _sources.Supply) -> None:
        """Offer `native(name)` to rules that import `library(icsp)`.

        `values` is an iterable or a request function, as for `Solver.source`.
        """
        supply, takes_requests = _sources.supply(values)
        self._add_source(name, supply, takes_requests)
        self._supplies.append(supply)

    @overload
    def save(self) -> bytes: ...
    @overload
    def save(self, path: str | os.PathLike[str]) -> None: ...
    def save(self, path: str | os.PathLike[str] | None = None) -> bytes | None:
        """Return the state for `Program.restore`, or replace a file by it at once."""
        if path is None:
            return self._save()
        self._save_to(path)
        return None

    def upgrade(self, program: Loaded, *, give_up: str | Iterable[str] = ()) -> None:
        """Move the state to another program. After an error the engine is as it was.

        New and changed rules are tried on what is stored, and the others do not fire
        again. A stored constraint that the program lacks is a `StateError`, unless
        `give_up` names it.
        """
        text = _text_of(program)
        self._upgrade(text.load(self._purpose), names(give_up))
        self._text = text

    def why(self, name: str | None = None, /, *args: Any) -> str:
        """The firings that led to the constraints `name`, or those that match `args`.

        With no name, it explains the last goal's failure, or else the whole store.
        The engine must have been made with `history=True`.
        """
        return self._why(name, args)

    def why_not(self, rule: str) -> str:
        """Why the rule of this name does not fire on the store as it is."""
        return "".join(f"{line}\n" for line in self._why_not(rule))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._supplies:
            raise TypeError("cannot pickle an engine that has a source")
        declared = self._text.load(self._purpose).constraints()
        known = {it for name, arity in declared for it in (name, f"{name}/{arity}")}
        # An upgrade may have given up a watched constraint.
        watched = [it for it in self._watched if it.rpartition(":")[2] in known]
        state = (self._text, self._save(), self._options, watched, self._changes(False))
        return _native.Engine.__new__, (type(self),), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        text, saved, options, watched, changes = state
        self._set_up(text, saved, [], **options)
        self.watch(*watched)
        self._return_changes(*changes)

    def __repr__(self) -> str:
        return f"<pychr.Engine of {self._text.name}>"


def advancing(step: Callable[[], T]) -> T:
    """Take an iterator's step, whose callback must not pass for the iterator's end."""
    try:
        return step()
    except StopIteration as error:
        raise RuntimeError("a callback raised StopIteration") from error


class Answers(Iterator[Answer]):
    """The solutions of a goal, from `Engine.query`.

    Between two answers, `constraints` and `store` show the store of the last one. Any
    call that changes the engine ends the query, and then to ask for another answer is
    a `BusyError`. A `with` block ends it too, as does dropping it.
    """

    _ticket: int | None = None

    def __init__(self, engine: Engine, begin: Callable[[], int]) -> None:
        self._engine, self._begin = engine, begin
        self._has_begun, self._has_more = False, True
        self._ticket = begin()

    def __next__(self) -> Answer:
        try:
            found = advancing(self._advance) if self._has_more else None
        except BusyError:
            raise
        except BaseException:
            self.close()
            raise
        if found is None:
            self.close()
            raise StopIteration
        answer, self._has_more = found
        self._has_begun = True
        return answer

    def _advance(self) -> tuple[Answer, bool] | None:
        while self._ticket is not None:
            try:
                return self._engine._next(self._ticket, not self._has_begun)
            except Superseded:
                if self._has_begun:
                    raise BusyError(
                        "another call of the engine has ended this query; "
                        "take its answers first, with list()"
                    ) from None
            self._ticket = self._begin()
        return None

    def commit(self) -> None:
        """End the query, and keep the store of the last answer."""
        if self._ticket is None or not self._has_begun:
            raise Error("the query has no answer to commit")
        try:
            self._engine._commit(self._ticket)
        except Superseded:
            raise BusyError("another call of the engine has ended this query") from None
        self._ticket = None

    def close(self) -> None:
        """End the query, and undo what it did."""
        ticket, self._ticket = self._ticket, None
        if ticket is not None:
            self._engine._close(ticket)

    def __enter__(self) -> Answers:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        self.close()


class Checkpoint:
    """A state of the store to go back to, for the length of a `with` block.

    An exception that leaves the block goes back to it. Asserted clauses and output
    are not undone, but what other threads have told the engine meanwhile is.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._depth: int | None = None

    def __enter__(self) -> Checkpoint:
        if self._depth is not None:
            raise Error("the checkpoint is open already")
        self._depth = self._engine._checkpoint()
        return self

    def rollback(self) -> None:
        """Go back to the store at the start of the block, and stay in the block."""
        self._end(keeps_changes=False)
        self.__enter__()

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._end(keeps_changes=kind is None)

    def _end(self, keeps_changes: bool) -> None:
        if self._depth is None:
            raise Error("a checkpoint works only inside its `with` block")
        self._engine._end_checkpoint(self._depth, keeps_changes)
        self._depth = None
