import subprocess
import sys

import pytest
import sympy as sp

import derive
import verify
from derive.moves import integrate, solve, solve_ode, substitute
from derive.parse.plain import domain_of
from verify.claims.steps import judge

a, x = derive.symbols("a x")
q = derive.quantity("q")


def test_a_users_result_is_proved_step_by_step():
    @derive.result("mean-wait", "The mean wait", where="a > 0")
    def mean_wait(d):
        d.start(derive.E("T")).given("Integral(x*a*exp(-a*x), (x, 0, oo))", "definition")
        d.conclude("mean", d.step(integrate, "by parts"))

    report = verify.run(mean_wait)
    assert mean_wait["mean"].rhs == 1 / a
    assert report.ok and [verdict.status for _, verdict in report.steps] == ["given", "proved"]


def test_logistic_growth_is_solved_in_real_terms():
    y, d = derive.function("y"), derive.Derivation(domain_of("a > 0", "x >= 0"))
    ode = d.start(sp.Derivative(y(x), x)).given(a * y(x) * (1 - y(x)), "logistic growth")
    start = d.start(y(0)).given(sp.Rational(1, 3), "a third")
    solved = d.start(y(x)).step(solve_ode(ode, start), "solve")
    assert solved.rhs == 1 / (1 + 2 * sp.exp(-a * x))
    assert judge(solved.steps[0]).status == "proved"


def test_a_wrong_step_fails_with_a_witness():
    @derive.result("slip", "<b>A slip</b>")
    def slip(d):
        d.start((a + x) ** 2).step(a**2 + x**2, "<script>")

    report = verify.run(slip)
    assert not report and report.failed and report.steps[0][1].witness
    assert "<script>" not in report._repr_html_()


def test_a_wrong_fact_from_another_result_is_not_taken_on_trust():
    @derive.result("first", "First")
    def first(d):
        d.keep("q", d.start(q).step(2, "out of thin air"))

    @derive.result("second", "Second")
    def second(d):
        d.start(q + 1).step(substitute(first["q"]), "insert")

    report = verify.run(second)
    assert not report.ok and "borrowed" in report.problems()[0]


def test_a_result_without_steps_is_not_ok():
    assert not verify.run(derive.result("empty", "Empty")(lambda d: None))


def test_a_users_result_does_not_inherit_the_checks_of_its_namesake():
    namesake = derive.result("infection-probability", "Mine")(lambda d: d.start(x + x).step(2 * x, "add"))
    assert verify.run(namesake).checks == ()


@pytest.mark.parametrize(
    ("relations", "overall"), [(["=", "<=", "="], "<="), (["<=", "<"], "<"), ([">", "="], ">"), (["≈", "="], "≈")]
)
def test_a_chain_relates_its_ends(relations, overall):
    d = derive.Derivation().start(q)
    for place, relation in enumerate(relations):
        fact = d.given(q + place, "assumed", relation=relation)
    assert (fact.lhs, fact.claim.relation) == (q, overall)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda d: d.step(1, "no chain"), "start"),
        (lambda d: d.start(0.1), "float"),
        (lambda d: d.start(x > 1), "not an expression"),
        (lambda d: d.start(x).step(x, "why", relation="≈"), "heuristic"),
        (lambda d: d.start(x).step(x, "why", relation="~"), "limit"),
        (lambda d: d.start(x).step(x, "why", using=[sp.Eq(x, 1)]), "not a fact"),
        (lambda d: d.start(x).cited(x, "why", source="a book"), "Source"),
        (lambda d: (d.start(q).given(1, "a", relation="<"), d.given(0, "b", relation=">")), "says nothing"),
        (lambda d: d.start(q).step(solve(derive.Derivation().start(q**2).given(1, "a")), "solve"), "2 solutions"),
    ],
)
def test_misuse_is_named(write, message):
    with pytest.raises(derive.InputError, match=message):
        write(derive.Derivation())


@pytest.mark.slow
def test_derive_is_exact_and_stands_alone():
    script = """
import sys, derive, sympy
claims = [step.claim for result in derive.catalogue() for step in result.steps if step.claim]
assert not any(side.has(sympy.Float) for claim in claims for side in (claim.lhs, claim.rhs))
assert not {"verify", "numba", "matplotlib"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("package", [derive, verify])
def test_every_public_name_loads(package):
    assert all(getattr(package, name) for name in package.__all__)
