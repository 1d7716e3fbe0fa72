"""A verdict does not depend on what was proved before."""

import random

import sympy as sp

from verify.proof import prove
from verify.proof.calculus import derivatives
from verify.proof.driver import ask, attempt
from verify.proof.search import claims, signs


def test_a_search_that_runs_out_of_steps_gets_no_further_the_next_time(claim, monkeypatch):
    hard = claim("Sum(k**3, (k, 1, n)) = (n*(n + 1)/2)**2 | n integer; n >= 1")
    assert prove(hard).status == "proved"
    monkeypatch.setattr(attempt, "WORK_LIMIT", 20)
    assert {prove(hard).reason for _ in range(10)} == {"the search for a proof grew too large"}


def test_nor_does_a_rule_that_is_called_directly(expr, where, monkeypatch):
    question = expr("exp(x) - 1 - x - x**2/2"), where("x > 0")
    assert ask.positive(*question)
    monkeypatch.setattr(signs, "ALLOWANCE", -200)
    assert not ask.positive(*question)


def test_claims_take_the_same_steps_to_the_same_verdicts_in_any_order(true_lines, false_lines, claim, monkeypatch):
    steps_left, search = [], claims._prove

    def counted(*arguments):
        try:
            return search(*arguments)
        finally:
            steps_left.append(attempt._state.work)

    monkeypatch.setattr(claims, "_prove", counted)
    lines = random.Random(1).sample(true_lines + false_lines, 40)
    forward, backward = ({line: (prove(claim(line)), steps_left.pop()) for line in o} for o in (lines, lines[::-1]))
    assert forward == backward


def test_a_derivative_is_named_by_its_function_alone():
    x = sp.Symbol("x")
    first, second = (derivatives.named(sp.Function("h", tex=tex)(x).diff(x)) for tex in "ab")
    assert first != second and str(first) == str(second)
