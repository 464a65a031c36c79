"""The solver's variables, and the operators that make expressions and constraints."""

from __future__ import annotations

import functools
import numbers
import operator
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from . import _native, _values
from ._terms import Compound

Native = _native.Expression


def native(value: Any) -> Native:
    """An expression, a constant, or a list or a `Compound` that holds those."""
    if isinstance(value, Expression):
        return value._as_value()
    if _has_expression(value):
        if isinstance(value, Compound):
            return Native.apply(value.name, [native(it) for it in value.args])
        return Native.list([native(it) for it in value])
    return Native.constant(value)


def _has_expression(value: Any) -> bool:
    parts = value.args if isinstance(value, Compound) else value
    if isinstance(parts, (list, tuple)):
        return any(map(_has_expression, parts))
    return isinstance(value, Expression)


def _number(value: Any) -> Native:
    if isinstance(value, (Expression, numbers.Real)):
        return native(int(value) if isinstance(value, bool) else value)
    raise TypeError(f"arithmetic takes numbers, not {type(value).__name__}")


def _arithmetic(name: str, *operands: Any) -> Expression:
    solver = next(it._solver for it in operands if isinstance(it, Expression))
    return Expression(solver, Native.apply(name, [_number(it) for it in operands]))


def _operator(name: str) -> Callable[[Expression, Any], Expression]:
    return lambda self, other: _arithmetic(name, self, other)


def _reflected(name: str) -> Callable[[Expression, Any], Expression]:
    return lambda self, other: _arithmetic(name, other, self)


class Expression:
    """A value that depends on the solver's variables.

    `+ - * / // % **` and `abs` make others, and a comparison makes a `Constraint`.
    A field of a record is `x.price`, or `x["unit price"]` for any name.
    """

    __slots__ = ("_native", "_path", "_solver")
    # NumPy then leaves `scalar * expression` to this class.
    __array_ufunc__ = None
    __iter__ = None

    def __init__(
        self,
        solver: _native.Solver,
        inner: Native,
        path: tuple[Native, tuple[str, ...]] | None = None,
    ) -> None:
        self._solver, self._native = solver, inner
        # The variable and the fields that lead here, unless this is computed.
        self._path = path

    def _as_value(self) -> Native:
        return self._native

    def __getitem__(self, name: str) -> Expression:
        if not isinstance(name, str) or self._path is None:
            raise TypeError("only a variable has fields, each named by a str")
        path = (self._path[0], (*self._path[1], name))
        return Expression(self._solver, self._native.field(name), path)

    def __getattr__(self, name: str) -> Expression:
        if name.startswith("_") or self._path is None:
            raise AttributeError(name)
        return self[name]

    # Prolog's `div` and `mod` round as Python's `//` and `%` do.
    __add__, __radd__ = _operator("+"), _reflected("+")
    __sub__, __rsub__ = _operator("-"), _reflected("-")
    __mul__, __rmul__ = _operator("*"), _reflected("*")
    __truediv__, __rtruediv__ = _operator("/"), _reflected("/")
    __floordiv__, __rfloordiv__ = _operator("div"), _reflected("div")
    __mod__, __rmod__ = _operator("mod"), _reflected("mod")
    __pow__, __rpow__ = _operator("^"), _reflected("^")

    def __neg__(self) -> Expression:
        return _arithmetic("-", self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return _arithmetic("abs", self)

    def _compare(self, name: str, a: Any, b: Any) -> Constraint:
        # Only a variable or a field can be other than a number.
        left, right = map(native if self._path else _number, (a, b))
        inner = Native.apply(name, [left, right])
        return Constraint(self._solver, inner, lambda it: it.compare(name, left, right))

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compare("#=", self, other)

    def __ne__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compare("#\\=", self, other)

    def __lt__(self, other: Any) -> Constraint:
        return self._compare("#<", self, other)

    def __le__(self, other: Any) -> Constraint:
        return self._compare("#=<", self, other)

    def __gt__(self, other: Any) -> Constraint:
        return self._compare("#<", other, self)

    def __ge__(self, other: Any) -> Constraint:
        return self._compare("#=<", other, self)

    def is_in(self, values: Iterable[Any]) -> Constraint:
        """The constraint that this is one of some constants."""
        own, items = self._as_value(), list(_values.records(values))
        if self._path is None:
            # `::` would take arithmetic for data.
            never = Constraint(self._solver, Native.apply("#=", [native(0), native(1)]))
            return functools.reduce(operator.or_, (self == it for it in items), never)
        inner = Native.apply("::", [own, Native.constant(items)])
        return Constraint(self._solver, inner, lambda it: it.one_of(own, items))

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an expression has no truth value: write & | ~ for and, or, not; "
            "(a < b) & (b < c) for a < b < c; is_in for in; "
            "and pychr.minimum or pychr.maximum for min or max"
        )

    def __repr__(self) -> str:
        return f"<pychr.{self._native!r}>"


class Variable(Expression):
    """A variable of a `Solver`, which takes its value from a set."""

    __slots__ = ()

    def __init__(self, solver: _native.Solver, inner: Native) -> None:
        super().__init__(solver, inner, (inner, ()))


class Constraint(Expression):
    """Something that holds or not, for `Solver.constrain`.

    `&`, `|`, `^` and `~` join constraints. In arithmetic a constraint is 1 or 0.
    """

    __slots__ = ("_post", "_truth")

    def __init__(
        self,
        solver: _native.Solver,
        inner: Native,
        post: Callable[[_native.Solver], None] | None = None,
    ) -> None:
        super().__init__(solver, inner)
        self._post = post or (lambda it: it.post(inner))
        self._truth: Native | None = None

    def _as_value(self) -> Native:
        if self._truth is None:
            self._truth = self._solver.variable(None)
            self._solver.post(Native.apply("#<==>", [self._truth, self._native]))
        return self._truth

    def _join(self, name: str, *others: Constraint | bool) -> Constraint:
        operands = [self._native]
        for other in others:
            if not isinstance(other, (Constraint, bool)):
                raise TypeError(
                    "only constraints join; bracket each, as in (a < 1) | (b < 2)"
                )
            operands.append(
                native(int(other)) if isinstance(other, bool) else other._native
            )
        return Constraint(self._solver, Native.apply(name, operands))

    def __and__(self, other: Constraint | bool) -> Constraint:
        both = self._join("#/\\", other)
        if isinstance(other, Constraint):
            # A source is told of a comparison only if that is stated by itself.
            def post(solver: _native.Solver) -> None:
                self._post(solver)
                other._post(solver)

            both._post = post
        return both

    def __or__(self, other: Constraint | bool) -> Constraint:
        return self._join("#\\/", other)

    def __xor__(self, other: Constraint | bool) -> Constraint:
        return self._join("#\\", other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Constraint:
        return self._join("#\\")

    def implies(self, other: Constraint | bool) -> Constraint:
        """The constraint that `other` holds if this does."""
        return self._join("#==>", other)


def _extreme(name: str, first: Any, others: tuple[Any, ...]) -> Any:
    operands = [first, *others] if others else list(first)
    # The expressions go first, so that every step has one.
    result, *rest = sorted(operands, key=lambda it: not isinstance(it, Expression))
    if not isinstance(result, Expression):
        return (min if name == "min" else max)(operands)
    for operand in rest:
        result = _arithmetic(name, result, operand)
    return result


def minimum(first: Any, *others: Any) -> Any:
    """Python's `min`, for numbers that may be expressions."""
    return _extreme("min", first, others)


def maximum(first: Any, *others: Any) -> Any:
    """Python's `max`, for numbers that may be expressions."""
    return _extreme("max", first, others)
