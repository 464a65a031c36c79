"""Python functions, as the native code needs them.

The native code refers to a callback weakly, so that the collector can free an engine
whose callback refers to it. Whoever passes one in must keep it.
"""

from __future__ import annotations

import codecs
import functools
import inspect
import pickle
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from ._native import Loader

Function = Callable[..., Any]
Definition = tuple[str, int, Function]

# The most arguments that a function is offered with if its signature sets no limit.
_MOST_ARGUMENTS = 12


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def give_way() -> None:
    """Do nothing. Any call of Python code lets a waiting thread have the GIL."""


def referable(function: Function, what: str) -> Function:
    """The function as an object that allows weak references, as a built-in does not."""
    if not callable(function):
        raise TypeError(f"{what} must be callable, not {type(function).__name__}")
    is_lazy = (
        inspect.iscoroutinefunction,
        inspect.isgeneratorfunction,
        inspect.isasyncgenfunction,
    )
    if any(test(function) for test in is_lazy):
        raise TypeError(f"{what} must return its result, so cannot yield or be async")
    return function if inspect.isfunction(function) else functools.partial(function)


def _arities(function: Function, what: str) -> tuple[range, bool]:
    """The numbers of arguments that a function takes, and whether that is a guess."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return range(_MOST_ARGUMENTS + 1), True
    if any(it.kind == it.KEYWORD_ONLY and it.default is it.empty for it in parameters):
        raise TypeError(f"{what} needs a keyword argument, which a rule cannot give")
    positional = [it for it in parameters if it.kind < it.VAR_POSITIONAL]
    least = sum(it.default is it.empty for it in positional)
    if any(it.kind == it.VAR_POSITIONAL for it in parameters):
        return range(least, max(len(positional), _MOST_ARGUMENTS) + 1), True
    return range(least, len(positional) + 1), False


def definitions(functions: Mapping[str, Function], results: int) -> list[Definition]:
    """Each name with each number of arguments. A predicate has `results` more."""
    found = []
    for key, function in functions.items():
        if not isinstance(key, str):
            raise TypeError(f"the name of a callback is a str, not {key!r}")
        kept = referable(function, key)
        name, _, arity = key.rpartition("/")
        if name and arity.isdecimal() and int(arity) >= results:
            counts, is_guess = (
                range(int(arity) - results, int(arity) - results + 1),
                False,
            )
        else:
            name, (counts, is_guess) = key, _arities(function, key)
        for count in counts:
            if Loader.is_built_in(name, count + results):
                hint = ', or its arity as in "name/2"' if is_guess else ""
                raise ValueError(
                    f"{name}/{count + results} is built in; give another name{hint}"
                )
            found.append((name, count, kept))
    return found


class _ByValue:
    """Pickles as a function that has no name to be found by."""

    def __init__(self, function: Function) -> None:
        self.function = function

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return pickle.loads, (cloudpickle.dumps(self.function),)


def picklable(function: Function) -> object:
    """What to pickle in place of a function, which may be a lambda or a local one."""
    inner = function.func if isinstance(function, functools.partial) else function
    return _ByValue(function) if "<" in getattr(inner, "__qualname__", "") else function


def writer(stream: Writable | None) -> Callable[[bytes], object] | None:
    """A function that writes bytes to a text stream, even if they end mid-character."""
    if stream is None:
        return None
    write, decoder = stream.write, codecs.getincrementaldecoder("utf-8")("replace")
    return lambda data: write(decoder.decode(data))
