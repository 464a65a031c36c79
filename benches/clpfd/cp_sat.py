"""Solves a FlatZinc file with CP-SAT, on one worker and by its default search.

Usage: cp_sat.py FILE COUNT

COUNT is as Gecode's `-n`: -1 for the first or the best solution, 0 for all.
The solutions are printed as FlatZinc solvers print them, and then the
statistics `objective` and `solveTime`, which is processor time in seconds.
"""

import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

Term = cp_model.IntVar | int
Terms = Sequence[Term]

DECLARATION = re.compile(
    r"(?:array \[.*?\] of )?(?P<variable>var )?(?P<type>[^:]+): (?P<name>\w+)"
    r"(?P<notes>[^=]*)(?:= (?P<value>.*))?"
)
CONSTRAINT = re.compile(r"constraint (?P<name>\w+)\((?P<arguments>[^)]*)\).*")
OBJECTIVE = re.compile(r"solve .*\b(?P<sense>minimize|maximize) (?P<name>\w+)")
ARGUMENT = re.compile(r"\[[^]]*\]|\{[^}]*\}|[^,\s]+")


class Constraints:
    """Posts FlatZinc constraints. Each public method is the one of its name."""

    def __init__(self, model: cp_model.CpModel) -> None:
        self._model = model

    def _variable(self, term: Term) -> cp_model.IntVar:
        return self._model.new_constant(term) if isinstance(term, int) else term

    def _sum(self, weights: Sequence[int], xs: Terms) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(xs, weights)

    def _implies(self, flag: Term, holds: Any) -> None:
        self._model.add(holds).only_enforce_if(self._variable(flag))

    def _reify(self, flag: Term, holds: Any, fails: Any) -> None:
        self._implies(flag, holds)
        self._model.add(fails).only_enforce_if(~self._variable(flag))

    def _equals(self, x: Term, value: int) -> cp_model.IntVar:
        flag = self._model.new_bool_var("")
        self.int_eq_reif(x, value, flag)
        return flag

    def _intervals(self, starts: Terms, sizes: Terms) -> list[cp_model.IntervalVar]:
        return [self._interval(*task) for task in zip(starts, sizes, strict=True)]

    def _interval(self, start: Term, size: Term) -> cp_model.IntervalVar:
        if isinstance(size, int):
            return self._model.new_fixed_size_interval_var(start, size, "")
        first = self._variable(start).domain
        end = self._model.new_int_var(first.min(), first.max() + size.domain.max(), "")
        return self._model.new_interval_var(start, size, end, "")

    def int_eq(self, x: Term, y: Term) -> None:
        self._model.add(x == y)

    bool2int = int_eq

    def int_eq_reif(self, x: Term, y: Term, flag: Term) -> None:
        self._reify(flag, x == y, x != y)

    def int_le_reif(self, x: Term, y: Term, flag: Term) -> None:
        self._reify(flag, x <= y, x > y)

    def int_ne_imp(self, x: Term, y: Term, flag: Term) -> None:
        self._implies(flag, x != y)

    def int_lin_eq(self, weights: Sequence[int], xs: Terms, total: int) -> None:
        self._model.add(self._sum(weights, xs) == total)

    def int_lin_ne(self, weights: Sequence[int], xs: Terms, total: int) -> None:
        self._model.add(self._sum(weights, xs) != total)

    def int_lin_le(self, weights: Sequence[int], xs: Terms, total: int) -> None:
        self._model.add(self._sum(weights, xs) <= total)

    def int_lin_le_reif(
        self, weights: Sequence[int], xs: Terms, total: int, flag: Term
    ) -> None:
        left = self._sum(weights, xs)
        self._reify(flag, left <= total, left > total)

    def int_abs(self, x: Term, result: Term) -> None:
        self._model.add_abs_equality(result, x)

    def int_max(self, x: Term, y: Term, result: Term) -> None:
        self._model.add_max_equality(result, [x, y])

    def int_times(self, x: Term, y: Term, result: Term) -> None:
        self._model.add_multiplication_equality(result, [x, y])

    def int_div(self, x: Term, y: Term, result: Term) -> None:
        self._model.add_division_equality(result, x, y)

    def int_mod(self, x: Term, y: Term, result: Term) -> None:
        self._model.add_modulo_equality(result, x, y)

    def bool_not(self, x: Term, y: Term) -> None:
        self._model.add(x + y == 1)

    def array_bool_or(self, xs: Terms, flag: Term) -> None:
        holds = self._variable(flag)
        literals = [self._variable(x) for x in xs]
        self._model.add_bool_or(literals).only_enforce_if(holds)
        self._model.add_bool_and([~x for x in literals]).only_enforce_if(~holds)

    def array_int_element(self, index: Term, items: Terms, item: Term) -> None:
        self._model.add_element(index - 1, items, item)

    array_var_int_element = array_int_element

    def all_different_int(self, xs: Terms) -> None:
        self._model.add_all_different(xs)

    def gecode_global_cardinality_closed(
        self, xs: Terms, keys: Sequence[int], counts: Terms
    ) -> None:
        flags = [[self._equals(x, key) for key in keys] for x in xs]
        for row in flags:
            self._model.add_exactly_one(row)
        for column, count in zip(zip(*flags, strict=True), counts, strict=True):
            self._model.add(sum(column) == count)

    def gecode_circuit(self, first: int, successors: Terms) -> None:
        nodes = range(len(successors))
        self._model.add_circuit(
            [
                (tail, head, self._equals(successors[tail], first + head))
                for tail in nodes
                for head in nodes
                if tail != head
            ]
        )

    def gecode_table_int(self, xs: Terms, cells: Sequence[int]) -> None:
        rows = [cells[at : at + len(xs)] for at in range(0, len(cells), len(xs))]
        self._model.add_allowed_assignments(xs, rows)

    def gecode_regular(
        self,
        xs: Terms,
        _states: int,
        labels: int,
        targets: Sequence[int],
        source: int,
        sinks: Sequence[int],
    ) -> None:
        arcs = [
            (at // labels + 1, at % labels + 1, target)
            for at, target in enumerate(targets)
            if target != 0
        ]
        self._model.add_automaton(xs, source, sinks, arcs)

    def gecode_schedule_unary(self, starts: Terms, durations: Terms) -> None:
        self._model.add_no_overlap(self._intervals(starts, durations))

    def cumulatives(
        self, starts: Terms, durations: Terms, uses: Terms, limit: Term
    ) -> None:
        self._model.add_cumulative(self._intervals(starts, durations), uses, limit)

    def gecode_nooverlap(
        self, xs: Terms, widths: Terms, ys: Terms, heights: Terms
    ) -> None:
        self._model.add_no_overlap_2d(
            self._intervals(xs, widths), self._intervals(ys, heights)
        )


class FlatZinc:
    """A CP-SAT model, read from FlatZinc with one item on each line."""

    def __init__(self, text: str) -> None:
        self.model = cp_model.CpModel()
        self._constraints = Constraints(self.model)
        self._names: dict[str, Any] = {"false": 0, "true": 1}
        # The annotations of each variable or array that a solution shows.
        self._shown: dict[str, str] = {}
        for line in text.splitlines():
            self._read(line.removesuffix(";"))

    def _read(self, item: str) -> None:
        if found := CONSTRAINT.fullmatch(item):
            self._post(found["name"], self._values(found["arguments"]))
        elif found := OBJECTIVE.fullmatch(item):
            getattr(self.model, found["sense"])(self._names[found["name"]])
        elif item.startswith(("predicate ", "solve ")):
            pass
        elif found := DECLARATION.fullmatch(item):
            self._declare(found)
        else:
            sys.exit(f"cp_sat.py cannot read: {item}")

    def _post(self, name: str, arguments: list[Any]) -> None:
        post: Callable[..., None] | None = getattr(self._constraints, name, None)
        if post is None:
            sys.exit(f"cp_sat.py does not know the constraint {name}")
        post(*arguments)

    def _declare(self, item: re.Match[str]) -> None:
        name, kind = item["name"], item["type"]
        if "output_" in item["notes"]:
            self._shown[name] = item["notes"]
        if item["value"] and (not item["variable"] or kind in ("int", "bool")):
            self._names[name] = self._value(item["value"])
        elif kind == "bool":
            self._names[name] = self.model.new_bool_var(name)
        elif item["value"] or kind in ("int", "float"):
            sys.exit(f"cp_sat.py cannot declare: {item[0]}")
        else:
            values = self._value(kind)
            domain = (
                cp_model.Domain(values.start, values.stop - 1)
                if isinstance(values, range)
                else cp_model.Domain.from_values(values)
            )
            self._names[name] = self.model.new_int_var_from_domain(domain, name)

    def _values(self, text: str) -> list[Any]:
        return [self._value(part) for part in ARGUMENT.findall(text)]

    def _value(self, text: str) -> Any:
        if text[0] in "[{":
            return self._values(text[1:-1])
        if ".." in text:
            low, high = text.split("..")
            return range(int(low), int(high) + 1)
        return self._names[text] if text in self._names else int(text)

    def solution(self, value_of: Callable[[Term], int]) -> Iterator[str]:
        """The lines that show a solution."""
        for name, notes in self._shown.items():
            term = self._names[name]
            if found := re.search(r"output_array\(\[(.*?)\]\)", notes):
                rank = found[1].count("..")
                values = [value_of(x) for x in term]
                yield f"{name} = array{rank}d({found[1]}, {values});"
            else:
                yield f"{name} = {value_of(term)};"
        yield "----------"


class Collector(cp_model.CpSolverSolutionCallback):
    """Keeps the solutions that differ in what they show, until there are enough."""

    def __init__(self, problem: FlatZinc, wanted: int) -> None:
        super().__init__()
        self._problem = problem
        self._wanted = wanted
        self.solutions: dict[str, None] = {}

    def on_solution_callback(self) -> None:
        self.solutions["\n".join(self._problem.solution(self.value))] = None
        if len(self.solutions) == self._wanted:
            self.stop_search()


def main(path: str, count: str) -> None:
    problem = FlatZinc(Path(path).read_text(encoding="utf-8"))
    optimises = problem.model.has_objective()
    enumerates = not optimises and int(count) not in (-1, 1)
    collector = Collector(problem, int(count))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.enumerate_all_solutions = enumerates
    started = time.process_time()
    status = solver.solve(problem.model, collector if enumerates else None)
    seconds = time.process_time() - started
    if status != cp_model.OPTIMAL and (optimises or status != cp_model.FEASIBLE):
        sys.exit(f"CP-SAT ended with {solver.status_name(status)}")
    print(*(collector.solutions or problem.solution(solver.value)), sep="\n")
    if optimises:
        print(f"%%%mzn-stat: objective={round(solver.objective_value)}")
    print(f"%%%mzn-stat: solveTime={seconds}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
