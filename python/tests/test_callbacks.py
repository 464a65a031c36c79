import concurrent.futures
import gc
import operator
import pickle
import signal
import sys
import threading
import time
import traceback
import weakref

import pytest

import pychr
from pychr import Program, Var


def calling(function, **options):
    rules = ":- chr_constraint go/1, done/1.  go(X) <=> call_back(X, Y), done(Y)."
    functions = {"call_back/2": function}
    return Program.from_text(rules, functions=functions).engine(**options)


def test_a_guard_waits_until_its_arguments_are_ground():
    rules = ":- chr_constraint a/1, big/0.  a(Xs) <=> is_big(Xs) | big."
    engine = Program.from_text(
        rules, guards={"is_big": lambda it: sum(it) > 3}
    ).engine()
    engine.tell("a", [1, Var()])
    [([_, variable],)] = engine.constraints("a")
    engine.tell("=", variable, 5)
    assert engine.store() == [pychr.Compound("big")]


def test_arities_come_from_signatures():
    functions = {"scale": lambda n, by=2: n * by, "biggest": max, "none": lambda: None}
    program = Program.from_text("", guards={"less": operator.lt}, functions=functions)
    goal = (
        "scale(1, A), scale(1, 3, B), biggest(1, 5, 2, C), none(D), less(_{a: 1}.a, B)"
    )
    assert program.engine().ask(goal) == {"A": 2, "B": 3, "C": 5, "D": None}
    with pytest.raises(pychr.RunError, match="instantiat"):
        program.engine().ask("scale(_, _)")


async def later(value):
    return value


@pytest.mark.parametrize(
    ("guards", "message"),
    [
        ({"atom": lambda it: True}, "built in"),
        ({"own": lambda it: True}, "defined again"),
        ({"later": later}, "async"),
        ({"three": 3}, "callable"),
    ],
)
def test_a_callback_that_would_mislead_is_refused(guards, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Program.from_text("own(1).", guards=guards)


def test_an_exception_comes_back_as_itself():
    original = KeyError("missing")

    def explode(_):
        raise original

    engine = calling(explode)
    with pytest.raises(KeyError) as raised:
        engine.ask("done(0), go(1)")
    assert raised.value is original
    assert traceback.extract_tb(original.__traceback__)[-1].name == "explode"
    assert engine.store() == []
    caught = engine.ask("catch(go(1), error(host_error(Text), _), true)")
    assert str(caught["Text"]) == "KeyError: 'missing'"
    with pytest.raises(KeyError):
        engine.ask("catch(go(1), E, throw(E))")


@pytest.mark.parametrize("kind", [KeyboardInterrupt, SystemExit])
def test_rules_cannot_catch_an_exit(kind):
    def leave(_):
        raise kind

    with pytest.raises(kind):
        calling(leave).ask("catch(go(1), _, true)")


def test_stop_iteration_does_not_end_the_answers():
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(calling(lambda _: next(iter([]))).query("go(1)"))


@pytest.mark.parametrize(
    "use", [lambda it: it.tell("done", 1), pychr.Engine.store, pickle.dumps]
)
def test_an_engine_refuses_its_own_callback(use):
    engine = calling(lambda _: use(engine))
    with pytest.raises(pychr.BusyError, match="own callback"):
        engine.tell("go", 1)
    assert engine.tell("done", 2)


def test_an_engine_refuses_a_thread_that_its_callback_waits_for():
    with concurrent.futures.ThreadPoolExecutor() as pool:
        engine = calling(lambda _: pool.submit(engine.store).result())
        with pytest.raises(pychr.BusyError, match="held up"):
            engine.tell("go", 1)


def test_a_callback_may_use_other_engines_but_not_without_end():
    def nest(depth):
        return depth and program.engine().ask("nest(N, M)", N=depth - 1)["M"] + 1

    program = Program.from_text("", functions={"nest": nest})
    assert nest(10) == 10
    with pytest.raises(RecursionError):
        nest(-1)


class Service:
    def __init__(self):
        self.limit = 3
        self.engine = Program.from_text("", guards={"big": self.big}).engine()

    def big(self, n):
        return n > self.limit


def test_an_engine_whose_callback_refers_to_it_pickles_and_is_freed():
    service = pickle.loads(pickle.dumps(Service()))
    service.limit = 10
    assert (service.engine.tell("big", 5), service.engine.tell("big", 11)) == (
        False,
        True,
    )
    alive = weakref.ref(service)
    del service
    gc.collect()
    assert alive() is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs setitimer")
@pytest.mark.parametrize(
    "goal",
    [
        "repeat, fail",
        "sleep(1000)",
        "repeat, call_back(1, 2)",
        "repeat, _ is 7^(10^6), fail",
    ],
)
def test_ctrl_c_stops_a_run(goal):
    engine = calling(abs)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            engine.ask(f"done(1), catch(({goal}), _, true)")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert engine.tell("go", -2)
    assert engine.constraints("done") == [(2,)]


@pytest.mark.parametrize("loop", ["repeat, fail", "sleep(1000)", "repeat, go(1), fail"])
def test_other_threads_run_during_a_run(loop):
    started = threading.Event()
    engine = calling(lambda _: started.set())

    def stop():
        started.wait()
        time.sleep(0.02)
        engine.cancel()

    threading.Thread(target=stop).start()
    with pytest.raises(pychr.LimitError, match="cancelled"):
        engine.ask(f"go(1), {loop}")


def test_threads_take_turns_on_an_engine():
    engine = calling(lambda n: time.sleep(0) or n)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda n: engine.tell("go", n), range(400)))
    assert sorted(engine.constraints("done")) == [(n,) for n in range(400)]
