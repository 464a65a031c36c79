import collections
import dataclasses
import datetime
import decimal
import enum
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from pychr import Compound, Dict, Program, String, Var


@dataclasses.dataclass
class LineItem:
    name: str
    price: float


class Size(enum.IntEnum):
    LARGE = 3


def echo(engine, value):
    return engine.ask("Y = X", X=value)["Y"]


def written(engine, value):
    return engine.ask("format(atom(Text), '~q', [X])", X=value)["Text"]


@pytest.mark.parametrize(
    "value",
    [
        *(0, -1, 2**60, 2**63, -(2**63) - 1, -0.0, 1e300, math.inf, True, False, None),
        *("", "Ann", "it's), halt. %", "[]", "007", "é😀\0", String("true")),
        *([], [[], [1, "a"]], {}, {"a": {"b": [None]}, "true": 2}, {1: 1.0}),
        Compound("point", (1, [Compound("f")])),
        Dict("order", {"id": 7}),
    ],
    ids=repr,
)
def test_a_value_comes_back_as_it_went(engine, value):
    assert engine.tell("item", value)
    copy = pickle.loads(pickle.dumps(engine))
    for back in echo(engine, value), copy.constraints("item")[0][0]:
        assert repr(back) == repr(value)
        assert repr(pickle.loads(pickle.dumps(back))) == repr(value)


def test_an_integer_has_any_size(engine):
    huge = -(7**100_000)
    assert engine.ask("Y is X + 1", X=huge)["Y"] - huge == 1


def test_nan_stays_nan(engine):
    engine.tell("item", math.nan)
    assert math.isnan(engine.constraints("item")[0][0])


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ([True, False, None, "a", String("a")], '[true,false,null,a,"a"]'),
        ((1, (2,)), "[1,[2]]"),
        (collections.OrderedDict(b=1, a=2), "row{a:2,b:1}"),
        (LineItem("tea", 2.5), "line_item{name:tea,price:2.5}"),
        (Size.LARGE, "3"),
        ([np.int8(1), np.uint64(2**63), np.float32(0.5)], f"[1,{2**63},0.5]"),
        ([np.True_, np.str_("a"), np.ma.masked, pd.NA], "[true,a,null,null]"),
        (np.array([[1, 2], [3, 4]]), "[[1,2],[3,4]]"),
        (pd.Series({"a": 1, "b": "x"}), "row{a:1,b:x}"),
    ],
)
def test_the_term_of_a_value(engine, value, text):
    assert written(engine, value) == text


@pytest.mark.parametrize(
    "value",
    [
        *(object(), b"a", {1}, 1j, LineItem, iter([1]), {(1, 2): 3}, {True: 1}),
        *(decimal.Decimal("0.1"), datetime.date(2024, 1, 31), pd.Timestamp(0)),
        *(np.datetime64(1, "ns"), np.timedelta64(1, "ns"), pd.Series([1, 2])),
    ],
)
def test_a_value_with_no_term_is_refused(engine, value):
    with pytest.raises(TypeError):
        engine.tell("item", [value])
    assert engine.store() == []


def test_text_that_is_not_unicode_is_refused(engine):
    with pytest.raises(UnicodeEncodeError):
        engine.tell("item", "\ud800")


def test_a_dataclass_comes_back_with_its_attributes(engine):
    back = echo(engine, LineItem("tea", 2.5))
    assert (back.name, back["price"], back._tag) == ("tea", 2.5, "line_item")
    assert back == {"name": "tea", "price": 2.5}
    assert engine.ask("P = X.price", X=back) == {"P": 2.5}


def test_terms_work_in_match(engine):
    match engine.ask('X = f("s", Y, [1|Y], t{a: 2})')["X"]:
        case Compound("f", (String(text), Var(name), Compound("[|]", rest), Dict(tag))):
            assert (text, name, rest, tag) == ("s", "Y", (1, Var("Y")), "t")
        case other:
            pytest.fail(repr(other))


def test_depth_is_no_limit(engine):
    value = []
    for level in range(60_000):
        value = [[value], {"a": value}, Compound("f", (value,))][level % 3]
    engine.tell("item", value)
    assert engine.ask("X == Y", X=value, Y=engine.constraints("item")[0][0]) == {}


def test_a_value_that_contains_itself_is_refused(engine):
    value = [{}]
    value[0]["a"] = value
    with pytest.raises(ValueError, match="contains itself"):
        engine.tell("item", value)


def test_shared_parts_count_each_time(engine):
    value = [1]
    assert echo(engine, [value, value]) == [[1], [1]]
    for _ in range(200):
        value = [value, value]
    with pytest.raises(MemoryError):
        engine.tell("item", value)


def test_a_cyclic_term_has_a_finite_form(engine):
    assert engine.ask("X = f(X)") == {"X": Compound("f", (Var("X"),))}


def test_a_stored_variable_stands_for_itself_in_its_own_engine(engine, program):
    engine.tell("item", Var())
    [(variable,)] = engine.constraints("item")
    with pytest.raises(ValueError, match="not from this engine"):
        program.engine().tell("item", variable)
    engine.tell("=", variable, 3)
    assert engine.constraints("item") == [(3,)]


def test_atoms_are_freed_when_unused():
    rules = ":- chr_constraint word/1.  word(W) <=> known(W) | shout(W, _)."
    program = Program.from_text(
        rules, guards={"known": bool}, functions={"shout": lambda it: it.upper()}
    )
    engine = program.engine(max_memory=8 << 20)
    words = (f"{n}{'x' * 1000}" for n in range(30_000))
    assert all(engine.tell("word", word) for word in words)


def test_changes_keep_their_atoms_until_they_are_taken(engine):
    names = [f"watched {n}" for n in range(50)]
    engine.tell_all("item", names)
    engine.watch("item")
    for name in names:
        engine.retract("item", name)
    engine.ask("numlist(1, 300000, _L), garbage_collect")
    engine.tell_all("order", [(n, f"other {n}", 1) for n in range(200)])
    assert [it.args[0] for it in engine.take_changes().removed] == names
