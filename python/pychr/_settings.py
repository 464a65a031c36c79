"""The limits and permissions of an engine."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypedDict

Permission = Literal["files", "processes", "environment"]


class Limits(TypedDict, total=False):
    """The keyword arguments that everything which runs rules takes."""

    max_steps: int | None
    timeout: float | None
    max_memory: int | None
    seed: int | None
    allow: Permission | Iterable[Permission]


def names(given: str | Iterable[str]) -> list[str]:
    """One name or several, as a list."""
    return [given] if isinstance(given, str) else list(given)


def check_count(name: str, value: int | None, least: int = 0) -> None:
    """Refuse a count that the library has no room for."""
    if value is not None and not least <= operator.index(value) < 2**64:
        raise ValueError(f"{name} must be from {least} to 2**64 - 1, not {value}")


@dataclass
class Settings:
    """Checked `Limits`, as the native code reads them."""

    max_steps: int | None = None
    timeout: float | None = None
    max_memory: int | None = None
    seed: int | None = None
    allow: str | Iterable[str] = ()

    def __post_init__(self) -> None:
        for name in ("max_steps", "max_memory", "seed"):
            check_count(name, getattr(self, name))
        if self.timeout is not None and not self.timeout >= 0:
            raise ValueError(f"timeout must be 0 or more seconds, not {self.timeout}")
        self.allow = names(self.allow)
        for name in set(self.allow) - {"files", "processes", "environment"}:
            raise ValueError(f"allow takes files, processes or environment: {name!r}")
