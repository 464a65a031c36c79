import copy
import dataclasses
import io
import itertools
import os
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import pychr
from pychr import Compound, Program, Var


def test_a_failure_leaves_the_store_as_it_was(engine):
    assert engine.tell("order", 7, "ann", 900)
    assert not engine.tell("order", 8, "bob", -1)
    assert engine.tell(Compound("item", (1,)))
    assert engine.tell("ready")
    assert engine.constraints("ready") == [()]
    assert [it.name for it in engine.store()] == ["order", "alert", "item", "ready"]


def test_mistaken_names_are_refused(engine):
    with pytest.raises(ValueError, match="did you mean `alert`"):
        engine.constraints("alerts")
    with pytest.raises(pychr.RunError, match="order/1"):
        engine.tell("order", 1)
    with pytest.raises(ValueError, match="ask"):
        engine.tell("order(1, ann, 2)")
    with pytest.raises(TypeError, match="no variable M"):
        engine.query("member(X, L)", M=[1])
    with pytest.raises(TypeError):
        engine.tell(["item", 1])


def test_an_error_has_its_place_and_its_message(engine):
    with pytest.raises(pychr.RunError) as raised:
        engine.tell("broken", 0)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.place.file, error.place.line) == ("orders.chr", 6)
    assert (error.rule, error.matched) == ("divide", (Compound("broken", (0,)),))
    assert error.term.args[0] == Compound("evaluation_error", ("zero_divisor",))
    assert "zero" in error.message
    assert str(error).startswith("orders.chr:6:")


def test_a_load_error_has_its_place_and_its_message(engine):
    with pytest.raises(pychr.LoadError) as raised:
        Program.from_text("a.\nb(", name="bad.chr")
    assert raised.value.place[:2] == ("bad.chr", 2)
    assert raised.value.diagnostics[0].code == "syntax"
    with pytest.raises(pychr.LoadError):
        engine.query("member(")
    with pytest.raises(FileNotFoundError):
        Program.from_file("missing.chr")


def test_answers_are_lazy_and_undone(engine):
    answers = engine.query("between(1, inf, N), _Hidden = N, item(N)")
    assert list(itertools.islice(answers, 2)) == [{"N": 1}, {"N": 2}]
    assert engine.constraints("item") == [(2,)]
    del answers
    assert engine.store() == []


def test_an_answer_can_be_committed(engine):
    with engine.query("member(N, [1, 2, 3]), item(N)") as answers:
        next(it for it in answers if it["N"] == 2)
        answers.commit()
    assert engine.constraints("item") == [(2,)]


def test_another_call_ends_a_query(engine):
    first, second = engine.query("member(X, [1, 2])"), engine.query("X = 3")
    assert next(first) == {"X": 1}
    assert list(second) == [{"X": 3}]
    with pytest.raises(pychr.BusyError, match="list"):
        next(first)


def test_a_transaction_undoes_clauses(engine):
    assert engine.transact("assertz(seen(1)), fail") is None
    assert engine.ask("assertz(seen(2)), fail") is None
    assert list(engine.query("seen(X)")) == [{"X": 2}]


@dataclasses.dataclass
class Order:
    id: int
    who: str
    amount: int


FRAME = pd.DataFrame({"id": [1, 2], "who": ["ann", "bob"], "amount": [5, 900]})
COLUMNS = ["id", "who", "amount"]


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (FRAME, None),
        (FRAME[["amount", "who", "id"]], COLUMNS),
        (FRAME.itertuples(index=False), None),
        (FRAME.itertuples(), COLUMNS),
        ((row for _, row in FRAME.iterrows()), None),
        (FRAME.to_numpy(), None),
        (FRAME.to_records(index=False), None),
        (FRAME.to_dict("records"), COLUMNS),
        ([[np.int64(1), "ann", 5], iter([2, "bob", 900])], None),
        ([Order(1, "ann", 5), Order(2, "bob", 900)], COLUMNS),
    ],
)
def test_many_rows_in_one_call(engine, rows, columns):
    assert engine.tell_all("order", rows, columns=columns) == 2
    assert engine.constraints("order") == [(1, "ann", 5), (2, "bob", 900)]
    assert engine.constraints("alert") == [(2,)]


def test_many_rows_are_all_or_nothing(engine):
    engine.watch("alert")
    with pytest.raises(pychr.RowFailed) as raised:
        engine.tell_all("order", [(1, "ann", 900), (2, "bob", -1)])
    assert (raised.value.index, raised.value.row) == (1, (2, "bob", -1))
    with pytest.raises(ZeroDivisionError):
        engine.tell_all("alert", (1 // n for n in (1, 0)))
    with pytest.raises(TypeError):
        engine.tell_all("item", "abc")
    assert engine.store() == []
    assert not engine.take_changes()


def test_rows_from_a_file(engine, tmp_path):
    (tmp_path / "orders.csv").write_text("Who;Id;Amount\nann;1;900\n")
    engine.tell_file("order", tmp_path / "orders.csv", columns=COLUMNS)
    assert engine.constraints("order") == [(1, "ann", 900)]


def test_watched_changes_are_net(program):
    engine = program.engine(watch=["alert", "ready/0"])
    engine.tell_all("order", [(1, "ann", 900), (2, "bob", 900)])
    assert engine.retract("alert", 1)
    assert not engine.retract("alert", 1)
    assert engine.take_changes() == ([Compound("alert", (2,))], [])
    engine.retract("alert", Var())
    engine.tell("ready")
    assert engine.take_changes() == ([Compound("ready")], [Compound("alert", (2,))])


def test_a_checkpoint_is_a_with_block(engine):
    with engine.checkpoint():
        engine.tell("item", 1)
        with engine.checkpoint() as inner:
            engine.tell("item", 2)
            inner.rollback()
            engine.tell("item", 3)

    def abandon():
        with engine.checkpoint():
            engine.retract("item", 1)
            raise KeyError

    with pytest.raises(KeyError):
        abandon()
    with pytest.raises(pychr.Error, match="with"):
        inner.rollback()
    assert engine.constraints("item") == [(1,), (3,)]


def test_a_restored_engine_fires_nothing_again(engine, program, tmp_path):
    engine.tell("order", 1, "ann", 900)
    engine.save(tmp_path / "state")
    for state in engine.save(), tmp_path / "state", str(tmp_path / "state"):
        assert program.restore(state).store() == engine.store()
    with pytest.raises(pychr.StateError):
        program.restore(engine.save()[:-3])
    with pytest.raises(FileNotFoundError):
        program.restore(tmp_path / "missing")


def test_an_upgrade_tries_the_new_rules(engine):
    engine.tell("item", 1)
    engine.tell("ready")
    rules = ":- chr_constraint item/1, alert/1.  item(N) ==> twice(N, M), alert(M)."
    newer = Program.from_text(rules, functions={"twice": lambda n: 2 * n})
    with pytest.raises(pychr.StateError, match="ready/0"):
        engine.upgrade(newer)
    engine.upgrade(newer, give_up="ready")
    del newer
    engine.tell("item", 5)
    assert copy.deepcopy(engine).constraints("alert") == [(2,), (10,)]


@pytest.mark.parametrize(
    ("limits", "goal", "name"),
    [
        ({"max_steps": 1000}, "spin", "steps"),
        ({"timeout": 0.01}, "spin", "time"),
        ({"max_memory": 1 << 22}, "numlist(1, 10000000, _L)", "memory"),
    ],
)
def test_limits(program, limits, goal, name):
    engine = program.engine(**limits)
    with pytest.raises(pychr.LimitError) as raised:
        engine.ask(f"item(1), catch({goal}, _, true)")
    assert raised.value.limit == name
    assert engine.tell("ready")
    assert engine.store() == [Compound("ready")]


@pytest.mark.parametrize(
    "options", [{"timeout": -1}, {"max_steps": -1}, {"allow": "file"}, {"timeot": 1}]
)
def test_bad_options_are_refused(program, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        program.engine(**options)


def test_permissions_are_closed_by_default(program, tmp_path):
    path = tmp_path / "part.pl"
    path.write_text("part(1).")
    goal = "open(File, read, _S), read(_S, Term), close(_S)"
    with pytest.raises(pychr.RunError, match="ermission"):
        program.engine().ask(goal, File=str(path))
    assert program.engine(allow="files").ask(goal, File=str(path))
    with pytest.raises(pychr.LoadError, match="may not load"):
        Program.from_text(f":- consult('{path}').")
    with pytest.raises(pychr.Halted) as raised:
        program.engine().tell("halt", 3)
    assert raised.value.status == 3


def test_output_is_kept_or_sent(engine, program):
    engine.tell("writeln", "kept")
    assert (engine.take_output(), engine.take_output()) == ("kept\n", "")
    stream = io.StringIO()
    sending = program.engine(output=stream)
    sending.tell("write", "é" * 50_001)
    assert stream.getvalue() == "é" * 50_001
    stream.close()
    with pytest.raises(ValueError, match="closed"):
        sending.tell("nl")


def test_a_pickle_has_the_state_the_options_and_the_changes(program):
    engine = program.engine(watch="alert", max_steps=1000)
    engine.tell("order", 1, "ann", 900)
    twin = pickle.loads(pickle.dumps(engine))
    twin.tell("order", 2, "bob", 900)
    assert [it.args for it in twin.take_changes().added] == [(1,), (2,)]
    assert [it.args for it in engine.take_changes().added] == [(1,)]
    with pytest.raises(pychr.LimitError):
        twin.tell("spin")


def test_a_pickle_needs_no_files(tmp_path, monkeypatch):
    folder = tmp_path / "rules"
    (folder / "parts").mkdir(parents=True)
    (folder / "main.chr").write_text(":- include('../rules/parts/part').")
    (folder / "parts/part.pl").write_bytes(b":- encoding(iso_latin_1).\nword('\xe9').")
    monkeypatch.chdir(folder)
    pickled = pickle.dumps(Program.from_file("main.chr"))
    os.chdir(tmp_path)
    shutil.rmtree(folder)
    assert pickle.loads(pickled).engine().ask("word(W)") == {"W": "é"}


def test_rules_read_a_python_source():
    engine = Program.from_text(":- use_module(library(icsp)).").engine()
    engine.add_source("squares", (n * n for n in itertools.count()))
    goal = "iset_source(_S, native(squares)), X :: _S, X #> 50, label([X])"
    assert engine.ask(goal) == {"X": 64}
