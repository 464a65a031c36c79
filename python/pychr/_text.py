"""A program's text and callbacks, from which it can be loaded again anywhere."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from . import _native
from ._callbacks import Definition, picklable

Purpose = Literal["run", "why", "page"]


@dataclass
class Text:
    """The text of a program, or the bytes that its files had when it was loaded."""

    name: str
    text: str | None
    guards: list[Definition]
    functions: list[Definition]
    allow_files: bool
    # The full path of the file `name`.
    path: Path | None = None
    files: dict[Path, bytes] = field(default_factory=dict)
    # The tools need a program to be loaded with more in it, which slows it down.
    loaded: dict[Purpose, _native.Program] = field(default_factory=dict)

    def loader(self, purpose: Purpose = "run") -> _native.Loader:
        """A loader of the program."""
        # Messages name a file as the user did, while that name leads to it.
        has_moved = self.path and Path(self.name).resolve() != self.path
        return _native.Loader(
            str(self.path) if has_moved else self.name,
            self.text,
            self.files,
            (self.guards, self.functions),
            self.allow_files,
            purpose,
        )

    def load(self, purpose: Purpose = "run") -> _native.Program:
        """The program, which is loaded once for each purpose."""
        if purpose not in self.loaded:
            self.loaded[purpose] = self.loader(purpose).load()
        return self.loaded[purpose]

    def __getstate__(self) -> dict[str, Any]:
        stand_ins = {id(it[2]): picklable(it[2]) for it in self.guards + self.functions}
        state = {**vars(self), "loaded": {}}
        for kind in ("guards", "functions"):
            state[kind] = [(*it[:2], stand_ins[id(it[2])]) for it in state[kind]]
        return state
