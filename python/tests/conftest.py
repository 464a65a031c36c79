from pathlib import Path

import pytest

import pychr

RULES = """
:- chr_constraint order/3, alert/1, item/1, ready/0, broken/1.

flag    @ order(Id, _, Amount) ==> risky(Amount) | alert(Id).
refuse  @ order(_, _, Amount) <=> Amount < 0 | fail.
divide  @ broken(N) <=> _ is 1 / N.

spin :- spin.
"""


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def rules():
    return RULES


@pytest.fixture(scope="session")
def program():
    guards = {"risky": lambda amount: amount > 500}
    return pychr.Program.from_text(RULES, guards=guards, name="orders.chr")


@pytest.fixture
def engine(program):
    return program.engine()
