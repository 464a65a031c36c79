import pickle

import pytest

import pychr
from pychr import Compound, Program

RULES = r"""
:- use_module(library(views)).
:- chr_constraint edge/2, order/2, verified/1.
:- chr_view reach/2, hold/1, quiet/0.

reach(X, Y) <- edge(X, Y).
reach(X, Z) <- reach(X, Y), edge(Y, Z).
hold(Who)   <- order(Who, Amount), risky(Amount), \+ verified(Who).
quiet       <- \+ order(_, _).
"""


@pytest.fixture(scope="module")
def program():
    return Program.from_text(RULES, guards={"risky": lambda amount: amount > 500})


def test_a_view_is_up_to_date_from_the_start(engine):
    assert engine.constraints("quiet") == [()]


def test_a_view_follows_the_store(engine):
    engine.tell_all("edge", [("a", "b"), ("b", "c")])
    with engine.checkpoint() as checkpoint:
        engine.retract("edge", "a", "b")
        assert engine.constraints("reach") == [("b", "c")]
        checkpoint.rollback()
    twin = pickle.loads(pickle.dumps(engine))
    assert sorted(twin.constraints("reach")) == [("a", "b"), ("a", "c"), ("b", "c")]
    with pytest.raises(pychr.RunError):
        engine.tell("reach", "c", "a")


def test_a_view_can_be_watched_and_explained(program):
    engine = program.engine(watch="hold", history=True)
    engine.tell_all("order", [("ann", 900), ("bob", 30)])
    assert engine.take_changes() == ([Compound("hold", ("ann",))], [])
    assert "order(ann, 900)" in engine.why("hold")
    engine.tell("verified", "ann")
    assert engine.take_changes() == ([], [Compound("hold", ("ann",))])
