import dataclasses
import itertools
import operator
import threading

import numpy as np
import pandas as pd
import pytest

import pychr
from pychr import Compound, Reply, Solver


@dataclasses.dataclass
class Hotel:
    city: str
    price: int


HOTELS = [Hotel("riga", 45), Hotel("riga", 70), Hotel("nice", 95), Hotel("rome", 110)]


@pytest.mark.parametrize(
    "test",
    [
        lambda x, y: x + y == 1,
        lambda x, y: 2 - x > y * y,
        lambda x, y: x // y == -2,
        lambda x, y: x % y == -1,
        lambda x, y: x / y >= 1.5,
        lambda x, y: x**2 != abs(-y),
        lambda x, y: np.int64(2) * x <= y,
        lambda x, y: (x < 0) | (y == 2),
        lambda x, y: (x < 0) & (y > x),
        lambda x, y: (x < 0) ^ (y < 0),
        lambda x, y: (x < 0) == (y < 0),
        lambda x, y: operator.eq(x < y, True),
        lambda x, y: sum(it > 0 for it in (x, y)) == 1,
        lambda x, y: pychr.maximum(1, x, y) == pychr.minimum([2, y]),
    ],
)
def test_operators_mean_what_they_do_in_python(test):
    solver, xs, ys = Solver(), range(-4, 5), [-3, -2, 1, 2]
    x, y = solver.variable(xs), solver.variable(ys)
    solver.constrain(test(x, y))
    expected = [it for it in itertools.product(xs, ys) if test(*it)]
    assert expected
    assert sorted(it[x, y] for it in solver.solutions()) == expected


def test_connectives_on_any_values():
    solver = Solver()
    how, n = solver.variable(["post", "van", "pi", None]), solver.variable(range(3))
    solver.constrain(~how.is_in(["van"]), (how == "post").implies(n > 1))
    solver.constrain((how != "pi") | (n == 0), n.is_in({0, 2}), operator.ne(how, None))
    assert sorted(it[how, n] for it in solver.solutions()) == [("pi", 0), ("post", 2)]


def test_membership_of_a_computed_value():
    solver = Solver()
    x = solver.variable(range(9))
    solver.constrain((x + 1).is_in([2, 3, 4]), ~(2 * x).is_in([4]), ~(-x).is_in([]))
    assert sorted(it[x] for it in solver.solutions()) == [1, 3]


def test_an_expression_has_no_truth_value():
    x = Solver().variable([1])
    for slip in (
        lambda: 0 < x < 2,
        lambda: x in [1, 2],
        lambda: max(x, 1),
        lambda: x + "e",
    ):
        with pytest.raises(TypeError):
            slip()


def test_global_constraints():
    solver = Solver()
    queens = solver.variables(6, range(6))
    for slope in (0, 1, -1):
        solver.all_different(it + slope * row for row, it in enumerate(queens))
    assert len(list(solver.solutions())) == 4
    solver.post("element", 1, queens, 2)
    assert solver.solve()[queens] == [2, 5, 1, 4, 0, 3]
    solver.constrain(False)
    assert solver.solve() is None


def test_sets_and_propagation():
    solver = Solver()
    x = solver.variable((solver.set([1, 2, 3]) | [4]) - range(2, 3) & {1, 2, 4})
    solver.constrain(x > 1)
    assert solver.propagate()
    assert solver.domain(x) == ((4,), (1,))


@pytest.mark.parametrize("hotels", [HOTELS, pd.DataFrame(HOTELS)])
def test_an_ordered_source_is_read_only_as_far_as_needed(hotels):
    solver = Solver()
    source = solver.source(hotels, ascending="price")
    hotel = solver.variable(source)
    solver.constrain(lambda price: price > 50, hotel.price)
    best = solver.minimize(hotel.price)
    assert best[hotel] == {"city": "riga", "price": 70}
    assert (best[hotel.city], best.cost, best.status) == ("riga", 70, "optimal")
    assert source.acquired == 2


def test_a_request_function_with_every_wrapper(tmp_path):
    asked = []

    def hotels(request):
        asked.append(request)
        return request.reply_from(HOTELS)

    def cheapest():
        solver = Solver()
        source = solver.source(
            hotels,
            requires="city",
            accepts=[("price", "ge")],
            ascending="price",
            batch=2,
            costs=5,
            cached=tmp_path / "hotels",
        )
        hotel = solver.variable(source)
        solver.constrain(hotel.city.is_in(["riga", "rome"]) & (hotel.price >= 50))
        return solver.minimize(hotel.price).cost, solver.spent

    assert cheapest() == (70, 5 * len(asked))
    assert {it.key("city") for it in asked} == {"riga", "rome"}
    assert all(it.count == 2 and ("price", "ge", 50) in it.conditions for it in asked)
    asked.clear()
    assert (cheapest()[0], asked) == (70, [])


def test_a_request_function_must_say_whether_there_is_more():
    solver = Solver()
    n = solver.variable(solver.source(lambda it: Reply([it.skip], it.skip < 2)))
    assert sorted(it[n] for it in solver.solutions()) == [0, 1, 2]
    solver.variable(solver.source(lambda _: [1]))
    with pytest.raises(TypeError, match="Reply"):
        solver.solve()


def test_a_file_as_a_source(root):
    solver = Solver(allow="files")
    menu = Compound("csv", [str(root / "examples/menu.csv")])
    dish = solver.variable(solver.source(menu))
    assert solver.maximize(dish.calories)[dish.dish] == "Steak, with chips"


def test_costs_in_order():
    solver = Solver()
    n = solver.variable(solver.source(itertools.count(10, -1), descending=True))
    m = solver.variable([1, 2])
    assert solver.maximize([n, -m])[n, m] == (10, 1)
    found = itertools.islice(solver.best_first(m - n), 3)
    assert [it.cost for it in found] == [-9, -8, -8]


def test_the_budget_gives_the_best_so_far():
    solver, seen = Solver(budget=20), []
    n = solver.variable(itertools.count(1))
    with pytest.raises(pychr.LimitError) as raised:
        solver.maximize(n, on_solution=lambda it: seen.append(it[n]))
    assert (raised.value.limit, raised.value.best[n], seen[-1]) == ("budget", 20, 20)


def test_a_time_limit_ends_a_wait():
    done = threading.Event()

    def slow():
        yield 5
        done.wait()

    solver = Solver()
    n = solver.variable(slow())
    best = solver.minimize(n, time_limit=1.5)
    done.set()
    assert (best[n], best.status, best.bound) == (5, "feasible", float("-inf"))


@pytest.mark.parametrize("options", [{}, {"time_limit": 100}])
def test_a_broken_generator_never_passes_for_a_finished_one(options):
    original = OSError("the line dropped")

    def broken():
        yield 1
        raise original

    solver = Solver()
    n = solver.variable(broken())
    with pytest.raises(OSError, match="dropped") as raised:
        solver.maximize(n, **options)
    assert raised.value is original
    with pytest.raises(pychr.Error, match="cannot go on"):
        solver.maximize(n)


def test_exceptions_of_tests_and_listeners_come_back():
    solver = Solver()
    n = solver.variable([0])
    with pytest.raises(IndexError):
        solver.minimize(n, on_solution=lambda _: [][0])
    solver.constrain(lambda n: 1 / n, n)
    with pytest.raises(ZeroDivisionError):
        solver.solve()


@pytest.mark.parametrize("options", [{}, {"time_limit": 100}])
def test_a_solver_refuses_its_own_callback(options):
    solver = Solver()
    n = solver.variable(solver.solve() for _ in range(1))
    with pytest.raises(pychr.BusyError, match="own callback"):
        solver.minimize(n, **options)


def test_a_variable_belongs_to_one_solver():
    solver, other = Solver(), Solver()
    x, y = solver.variable([1]), other.variable([2])
    with pytest.raises(KeyError):
        solver.solve()[y]
    with pytest.raises(ValueError, match="another solver"):
        solver.constrain(y > 1)
    solver.constrain(x < y)
    with pytest.raises(ValueError, match="another solver"):
        solver.solve()
