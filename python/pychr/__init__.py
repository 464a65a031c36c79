"""Constraint Handling Rules, and a solver that fetches values only when it needs them.

A `Program` holds rules, and an `Engine` runs them on a store that lasts:

>>> rules = ":- chr_constraint reading/1, alarm/1.  reading(N) ==> hot(N) | alarm(N)."
>>> engine = Program.from_text(rules, guards={"hot": lambda n: n > 90}).engine()
>>> engine.tell("reading", 97)
True
>>> engine.constraints("alarm")
[(97,)]

A `Solver` needs no rules:

>>> import itertools
>>> solver = Solver()
>>> n = solver.variable(solver.source(itertools.count(1)))
>>> solver.constrain(n * n > 50)
>>> solver.solve()[n]
8
"""

from ._engine import Answers, Changes, Checkpoint, Engine
from ._errors import (
    BusyError,
    Diagnostic,
    Error,
    Halted,
    LimitError,
    LoadError,
    LoadWarning,
    Place,
    RowFailed,
    RunError,
    StateError,
)
from ._expressions import Constraint, Expression, Variable, maximum, minimum
from ._native import VERSION as __version__
from ._native import Var
from ._program import Program
from ._reports import Confluence, Page
from ._solver import Domain, Set, Solution, Solver
from ._sources import Condition, Reply, Request
from ._terms import Compound, Dict, String

__all__ = [
    "Answers",
    "BusyError",
    "Changes",
    "Checkpoint",
    "Compound",
    "Condition",
    "Confluence",
    "Constraint",
    "Diagnostic",
    "Dict",
    "Domain",
    "Engine",
    "Error",
    "Expression",
    "Halted",
    "LimitError",
    "LoadError",
    "LoadWarning",
    "Page",
    "Place",
    "Program",
    "Reply",
    "Request",
    "RowFailed",
    "RunError",
    "Set",
    "Solution",
    "Solver",
    "StateError",
    "String",
    "Var",
    "Variable",
    "__version__",
    "maximum",
    "minimum",
]
