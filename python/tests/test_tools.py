import html
import re

import pytest

import pychr
from pychr import Program, Var


def test_a_transcript(program):
    assert program.transcript("order(7, ann, 900)") == (
        "% chr golden 2\n"
        "\n"
        "?- order(7, ann, 900).\n"
        "  add  order(7, ann, 900)\n"
        "  fire flag: keep order(7, ann, 900)\n"
        "  add  alert(7)\n"
        "order(7, ann, 900),\n"
        "alert(7).\n"
    )


def test_why_a_constraint_is_there(program, engine):
    with pytest.raises(pychr.Error, match="history=True"):
        engine.why()
    engine = program.engine(history=True)
    with engine.checkpoint() as checkpoint:
        engine.tell("alert", 7)
        checkpoint.rollback()
    engine.tell_all("order", [(7, "ann", 900), (8, "bob", 900)])
    expected = "alert(7)  by flag\n└─ order(7, ann, 900)  from the query\n"
    assert engine.why("alert", 7) == expected
    assert engine.why("alert", Var()) == engine.why("alert") != expected
    assert not engine.tell("order", 9, "cy", -1)
    assert "the last failure was in refuse" in engine.why()


def test_why_the_solver_failed():
    engine = Program.from_text(":- use_module(library(clpfd)).").engine(history=True)
    assert engine.ask("X in 1..3, Y #> 0, X #> 5") is None
    assert "cannot hold together" in engine.why()


def test_why_a_rule_does_not_fire(engine):
    engine.tell("order", 7, "ann", 30)
    assert "risky(30)" in engine.why_not("flag")
    with pytest.raises(ValueError, match="did you mean `flag`"):
        engine.why_not("flg")


def test_the_checks(program, tmp_path):
    assert [it for it in program.check() if "risky" in it.message] == []
    (tmp_path / "slip.chr").write_text("go :- wrteln(a).")
    [finding] = Program.from_file(tmp_path / "slip.chr").check()
    assert (finding.place.line, "writeln" in finding.help) == (1, True)
    rules = ":- chr_constraint toss/1.  toss(C) <=> C = heads.  toss(C) <=> C = tails."
    report = Program.from_text(rules).confluence()
    assert (report.verdict, bool(report)) == ("not confluent", False)
    assert "heads" in str(report)


def test_plans_and_profiles(program, engine):
    assert "risky(Amount)" in program.explain("flag")
    engine.tell("order", 7, "ann", 900)
    assert "flag" in engine.profile()


def test_a_notebook_shows_the_page_in_a_frame(program, tmp_path):
    page = program.page("order(7, Who, 900)", {"Who": '"></iframe>'})
    frame = re.fullmatch(
        r'<iframe [^>]* srcdoc="([^"]*)"></iframe>', page._repr_html_()
    )
    assert html.unescape(frame[1]) == page.html
    assert "alert(7)" in page.html
    page.save(tmp_path / "run.html")
    assert (tmp_path / "run.html").read_text("utf-8") == page.html
