"""How the values and rows of other libraries become plain ones.

NumPy and pandas are never imported here. A value of theirs means that they are loaded.
"""

from __future__ import annotations

import dataclasses
import functools
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any

from ._terms import Compound, Dict, String

_HINTS = {
    "bytes": "decode it",
    "date": "give its isoformat(), which sorts as dates do",
    "datetime": "give its timestamp() or its isoformat()",
    "datetime64": "give it as a number or as text",
    "Decimal": "give an int of its smallest unit, or a float",
    "Enum": "give its name or its value",
    "set": "give a list, as from sorted()",
    "Series": "give its tolist() or its to_dict()",
}


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_dataclass(value: object) -> bool:
    return dataclasses.is_dataclass(value) and not isinstance(value, type)


@functools.lru_cache(maxsize=256)
def _tag(class_name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", class_name).lower()


def classify(value: Any) -> tuple[str, str, Any]:
    """Take apart a value that the native code does not know.

    Returns the kind of term, its name or its text, and its parts. For the kind
    `value`, the parts are another value that stands for this one.
    """
    if isinstance(value, Compound):
        return "compound", value.name, value.args
    if isinstance(value, String):
        return "string", value.text, None
    if isinstance(value, Dict):
        return "dict", value._tag, dict(value)
    if _is(value, "numpy", "generic") or _is(value, "numpy", "ndarray"):
        # A time would lose its unit, and a long double has no plain form.
        if value.dtype.kind not in "mM" and value.dtype.char not in "gG":
            return "value", "", value.tolist()
    elif _is_dataclass(value):
        fields = {it.name: getattr(value, it.name) for it in dataclasses.fields(value)}
        return "dict", _tag(type(value).__name__), fields
    elif isinstance(value, Mapping):
        return "dict", "row", dict(value)
    elif _is(value, "pandas", "Series"):
        if value.index.is_unique and {type(it) for it in value.index} == {str}:
            return "dict", "row", value.to_dict()
    elif any(
        _is(value, "pandas.api.typing", missing) for missing in ("NAType", "NaTType")
    ):
        return "value", "", None
    hints = (_HINTS.get(it.__name__) for it in type(value).__mro__)
    hint = next((f"; {it}" for it in hints if it), "")
    raise TypeError(f"a value of type {type(value).__name__} has no term{hint}")


def records(values: Any) -> Iterable[Any]:
    """The rows of a data frame as dicts, or else the items of any iterable."""
    if _is(values, "pandas", "DataFrame"):
        if not values.columns.is_unique:
            raise ValueError("the data frame has two columns of one name")
        rows = values.itertuples(index=False, name=None)
        return (dict(zip(values.columns, row, strict=True)) for row in rows)
    if _is(values, "polars", "DataFrame"):
        return map(dict, values.iter_rows(named=True))
    if isinstance(values, (str, bytes, Mapping)) or not isinstance(values, Iterable):
        raise TypeError(f"expected many values, not a {type(values).__name__}")
    return values


def rows(values: Any, columns: Sequence[str] | None) -> Iterable[Any]:
    """The rows of a data frame as tuples, or else the items of any iterable."""
    if isinstance(columns, str):
        raise TypeError("columns takes a list of names")
    if _is(values, "pandas", "DataFrame") or _is(values, "polars", "DataFrame"):
        chosen = values if columns is None else values[list(columns)]
        if _is(values, "polars", "DataFrame"):
            return map(tuple, chosen.iter_rows())
        return map(tuple, chosen.itertuples(index=False, name=None))
    return records(values) if columns is None else map(_pick(columns), records(values))


def _pick(columns: Sequence[str]) -> Callable[[Any], tuple[Any, ...]]:
    def pick(row: Any) -> tuple[Any, ...]:
        if isinstance(row, tuple) or _is_dataclass(row):
            return tuple(getattr(row, name) for name in columns)
        return tuple(row[name] for name in columns)

    return pick


def arguments(row: Any) -> tuple[Any, ...]:
    """The arguments that a row gives. A record or a single value is one argument."""
    if _is(row, "numpy", "void"):
        return tuple(row[name] for name in row.dtype.names)
    is_one = isinstance(row, (str, bytes, bytearray, Mapping, Set))
    return (row,) if is_one or not isinstance(row, Iterable) else tuple(row)
