"""The solver, which asks for a value only when it cannot go on without one."""

from __future__ import annotations

import functools
import math
import operator
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

from . import _native, _sources, _values
from ._callbacks import Function, referable
from ._engine import advancing
from ._errors import BusyError, LimitError, Superseded
from ._expressions import Constraint, Expression, Native, Variable, native
from ._settings import Limits, Settings, check_count, names
from ._terms import Compound

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Set:
    """A set of a `Solver`, of which only a part may be known.

    `|`, `&` and `-` give the union, the intersection and the difference.
    """

    def __init__(self, solver: Solver, inner: _native.Set) -> None:
        self._solver, self._native = solver, inner

    def _combine(self, operation: str, other: Set | Iterable[Any]) -> Set:
        solver = self._solver
        operands = self._native, solver._set_of(other)
        return Set(solver, solver._native.combine(operation, *operands))

    def __or__(self, other: Set | Iterable[Any]) -> Set:
        return self._combine("union", other)

    def __and__(self, other: Set | Iterable[Any]) -> Set:
        return self._combine("intersection", other)

    def __sub__(self, other: Set | Iterable[Any]) -> Set:
        return self._combine("difference", other)

    @property
    def acquired(self) -> int:
        """How many values the set's source has handed over."""
        return self._solver._native.counts(self._native)[0]

    @property
    def requests(self) -> int:
        """How often the set's source has been asked. A batch counts once."""
        return self._solver._native.counts(self._native)[1]


class Domain(NamedTuple):
    """The known values of a variable that have support, and those in no solution."""

    present: tuple[Any, ...]
    removed: tuple[Any, ...]


class Solution:
    """A value for each variable: `solution[x]`, `solution[x.price]`, `solution[x, y]`.

    An optimisation also gives the `cost`, the `status`, which is `optimal` or
    `feasible`, and a `bound` that no solution beats. Otherwise those are `None`.
    """

    __iter__ = None

    def __init__(
        self,
        inner: _native.Solution,
        status: Literal["optimal", "feasible"] | None = None,
        bound: Any = None,
    ) -> None:
        self._native, self.status, self.bound = inner, status, bound
        self.cost: Any = inner.cost()

    def __getitem__(self, wanted: Expression | tuple[Any, ...] | list[Any]) -> Any:
        if isinstance(wanted, (tuple, list)):
            values = [self[it] for it in wanted]
            return tuple(values) if isinstance(wanted, tuple) else values
        if not isinstance(wanted, Expression) or wanted._path is None:
            raise TypeError(
                "a solution has variables and their fields; "
                "Solver.computed makes a variable of an expression"
            )
        variable, fields = wanted._path
        return functools.reduce(operator.getitem, fields, self._native.get(variable))

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f" of cost {self.cost!r}"
        return f"<pychr.Solution{cost}>"


def _bound(bound: Any) -> Any:
    if isinstance(bound, list):
        return [_bound(it) for it in bound]
    return -math.inf if bound == "inf" else math.inf if bound == "sup" else bound


def _check_amount(name: str, value: float | None) -> None:
    if value is not None and not 0 <= value < math.inf:
        raise ValueError(f"{name} must be a finite number, 0 or more, not {value}")


class Solver:
    """A problem whose values are acquired on demand.

    Stating it asks no source. More may be added after solving, and no source is asked
    twice for a value.

    Options:
        budget: How many values one search may acquire. The default is 100,000.
        spend_limit: A limit on what all the requests may cost together.
        max_steps, timeout, max_memory, seed, allow: As for an `Engine`.
    """

    def __init__(
        self,
        *,
        budget: int | None = None,
        spend_limit: float | None = None,
        **limits: Unpack[Limits],
    ) -> None:
        check_count("budget", budget)
        _check_amount("spend_limit", spend_limit)
        self._native = _native.Solver(Settings(**limits), budget, spend_limit)
        self._callbacks: list[object] = []

    def set(self, values: Iterable[Any]) -> Set:
        """A set that is known in full. The width of a `range` costs nothing."""
        if isinstance(values, range) and values and values.step == 1:
            return Set(self, self._native.range(values[0], values[-1]))
        return Set(self, self._native.set(list(_values.records(values))))

    def source(
        self,
        values: _sources.Supply | Compound,
        *,
        ascending: bool | str = False,
        descending: bool | str = False,
        batch: int | None = None,
        requires: str | Iterable[str] = (),
        accepts: Iterable[str | tuple[str, str]] | None = None,
        costs: float | None = None,
        cached: str | os.PathLike[str] | None = None,
        name: str | None = None,
    ) -> Set:
        """A set whose values are fetched one by one, and only when they are needed.

        `values` is an iterable, which may be endless; or a data frame; or a function
        from a `Request` to a `Reply`; or a source of `library(icsp)`, such as
        `Compound("csv", ["menu.csv"])`.

        Options:
            ascending, descending: Promise an order, so that the unread values have a
                bound. `True` is for the values, and a name for that field of them.
            batch: How many values to ask for at a time.
            requires: The fields that every request must give a value for.
            accepts: The only other conditions to send, each `(field, op)` or `op`.
            costs: What one request costs. The default is 1.
            cached: A file that keeps the replies for later runs.
            name: What messages and the cache call the source.
        """
        if ascending and descending:
            raise ValueError("a source cannot be both ascending and descending")
        check_count("batch", batch, least=1)
        _check_amount("costs", costs)
        if cached is not None and name is None:
            # A default name would depend on what was stated before the source.
            name = os.path.basename(cached)
        kind: Literal["values", "requests", "written"]
        supply: object
        if isinstance(values, Compound):
            kind, supply = "written", values
        else:
            supply, takes_requests = _sources.supply(values)
            kind = "requests" if takes_requests else "values"
        key = ascending or descending
        order = (bool(ascending), None if key is True else key) if key else None
        conditions: list[tuple[str, str | None]] | None = None
        if accepts is not None:
            given = [accepts] if isinstance(accepts, str) else accepts
            conditions = [
                (it, None) if isinstance(it, str) else (it[1], it[0]) for it in given
            ]
        description = _sources.Description(
            kind, supply, order, batch, names(requires), conditions, costs, cached, name
        )
        inner = self._native.open(description)
        self._callbacks.append(supply)
        return Set(self, inner)

    def _set_of(self, values: Set | Iterable[Any]) -> _native.Set:
        if not isinstance(values, Set):
            is_whole = isinstance(values, Collection) or hasattr(values, "iter_rows")
            values = self.set(values) if is_whole else self.source(values)
        if values._solver is not self:
            raise ValueError("the set is another solver's")
        return values._native

    def include(self, part: Set | Iterable[Any], whole: Set) -> None:
        """State that each element of `part` is in `whole`, which so gains them."""
        self._native.include(self._set_of(part), self._set_of(whole))

    def variable(self, domain: Set | Iterable[Any]) -> Variable:
        """A variable over a set. A collection makes a `set`, an iterator a `source`."""
        return Variable(self._native, self._native.variable(self._set_of(domain)))

    def variables(self, count: int, domain: Set | Iterable[Any]) -> list[Variable]:
        """So many variables over one set."""
        shared = Set(self, self._set_of(domain))
        return [self.variable(shared) for _ in range(count)]

    def computed(self, value: Expression | None = None) -> Variable:
        """A variable with no set, which equals `value`, or which a constraint gives."""
        variable = Variable(self._native, self._native.variable(None))
        if value is not None:
            self.constrain(variable == value)
        return variable

    def _own(self, *values: Any) -> None:
        for value in values:
            if isinstance(value, (list, tuple)):
                self._own(*value)
            elif isinstance(value, Expression) and value._solver is not self._native:
                raise ValueError("the variable is another solver's")

    @overload
    def constrain(self, test: Callable[..., Any], /, *args: Expression) -> None: ...
    @overload
    def constrain(self, *constraints: Constraint | bool) -> None: ...
    def constrain(self, *given: Any) -> None:
        """State some constraints, or that variables pass a test.

        `constrain(a < b, b.city == "rome")` can be read by the solver, which so tells
        a source what it needs. `constrain(test, a, b.price)` calls `test` with the
        values of variables or fields, and needs the same answer for the same ones.
        """
        self._own(*given)
        if given and callable(given[0]):
            return self._constrain_by(referable(given[0], "a test"), given[1:])
        for wrong in (it for it in given if not isinstance(it, (Constraint, bool))):
            raise TypeError(f"expected a constraint, not {type(wrong).__name__}")
        for constraint in given:
            if isinstance(constraint, Constraint):
                constraint._post(self._native)
            elif not constraint:
                self._native.compare("#=", native(0), native(1))

    def _constrain_by(self, test: Function, args: tuple[Any, ...]) -> None:
        if not args or not all(isinstance(it, Expression) and it._path for it in args):
            raise TypeError("a test must be followed by variables or their fields")
        self._native.test(test, [it._native for it in args])
        self._callbacks.append(test)

    def all_different(self, items: Iterable[Any]) -> None:
        """State that no two of some variables, expressions or constants are equal."""
        self.post("all_different", list(items))

    def post(self, name: str, *args: Any) -> None:
        """State any constraint of `library(icsp)`, as in `post("circuit", stops)`."""
        self._own(*args)
        self._native.post(Native.apply(name, [native(it) for it in args]))

    def propagate(self) -> bool:
        """Reach known arc-consistency, or return `False` if there is no solution."""
        return self._native.propagate()

    def domain(self, variable: Variable) -> Domain:
        """What `propagate` has found out about a variable."""
        return Domain(*self._native.domain(variable._native))

    def solve(self) -> Solution | None:
        """The first solution, or `None` if there is none."""
        found = self._native.solve()
        return found and Solution(found)

    def solutions(self) -> Iterator[Solution]:
        """The solutions, each once. Any other use of the solver ends the search."""
        return self._search(None)

    def best_first(self, cost: Any) -> Iterator[Solution]:
        """Like `solutions`, by rising cost. Sources are read as far as each needs."""
        self._own(cost)
        return self._search(native(cost))

    def _search(self, cost: Native | None) -> Iterator[Solution]:
        ticket = self._native.search(cost)
        try:
            while found := advancing(lambda: self._native.next(ticket)):
                yield Solution(found)
        except Superseded:
            raise BusyError(
                "another call of the solver has ended this search; "
                "take its solutions first, with list() or itertools.islice()"
            ) from None

    def minimize(
        self,
        cost: Any,
        *,
        time_limit: float | None = None,
        gap: float | None = None,
        on_solution: Callable[[Solution], object] | None = None,
    ) -> Solution | None:
        """A solution whose cost is proved least, or `None` if there is no solution.

        `cost` is an expression, or a list in which each only breaks the ties of those
        before it. If the budget ends first, `LimitError.best` is the best so far.

        Options:
            time_limit: Give the best so far after these seconds, even during a wait
                for a source. For that, sources are called on other threads.
            gap: Stop when no solution can be better by more than this fraction.
            on_solution: Called with each solution that beats those before it.
        """
        return self._optimise(cost, True, time_limit, gap, on_solution)

    def maximize(
        self,
        gain: Any,
        *,
        time_limit: float | None = None,
        gap: float | None = None,
        on_solution: Callable[[Solution], object] | None = None,
    ) -> Solution | None:
        """Like `minimize`, for the greatest gain."""
        return self._optimise(gain, False, time_limit, gap, on_solution)

    def _optimise(
        self,
        objective: Any,
        minimizes: bool,
        time_limit: float | None,
        gap: float | None,
        on_solution: Callable[[Solution], object] | None,
    ) -> Solution | None:
        self._own(objective)
        _check_amount("gap", gap)
        listener = None
        if on_solution is not None:
            tell = referable(on_solution, "on_solution")

            def listener(found: _native.Solution) -> None:
                tell(Solution(found, "feasible"))

        best = self._native.optimise(
            native(objective), minimizes, time_limit, gap, listener
        )
        if best is None:
            return None
        found, is_optimal, bound = best
        solution = Solution(
            found, "optimal" if is_optimal else "feasible", _bound(bound)
        )
        if not is_optimal and time_limit is None and gap is None:
            message = "the budget is spent before a solution is proved best"
            raise LimitError(message, "budget", solution)
        return solution

    @property
    def spent(self) -> float:
        """What all the requests have cost."""
        return self._native.spent()

    def cancel(self) -> None:
        """Stop the running call with a `LimitError`, or else the next one."""
        self._native.cancel()
