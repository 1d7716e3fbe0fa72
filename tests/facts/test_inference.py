"""Each rule proves what follows from its facts, and refuses the nearest thing that does not."""

import pytest
import sympy as sp
from sympy import Derivative, Eq, Integral, Limit, Sum, exp, log, oo, sqrt

import derive
from derive.moves import substitute
from verify.claims.decide import decide
from verify.proof.facts.evolution import Certificate, check_uniqueness
from verify.proof.facts.facts import context_at
from verify.proof.facts.judgement import by_the_rules
from verify.proof.facts.kernel import Unmet

a, b, c, k, n, t, x, z = derive.symbols("a b c k n t x z")
q, r = derive.quantity("q"), derive.quantity("r")
f, g, y = (derive.function(name) for name in "fgy")
WHOLE = ["n integer", "n >= 0"]


def given(lhs, rhs, where=None, relation="="):
    return derive.Derivation().start(lhs, where=where).given(rhs, "assumed", relation=relation)


def derived(lhs, rhs, *facts, where=None, relation="="):
    return derive.Derivation().start(lhs, where=where).step(rhs, "claimed", using=facts, relation=relation)


def status(*arguments, **options):
    return by_the_rules(derived(*arguments, **options).steps[-1], decide).status


def test_substitution():
    assert status(q**2, a**2 + 2 * a + 1, given(q, a + 1)) == "proved"
    assert status(q**2, a**2 + 1, given(q, a + 1)) == "refuted"


def test_a_function_that_is_made_twice_is_one_function():
    first = derive.function("u", "u_{#1}")(x)
    sp.core.cache.clear_cache()
    again = derive.function("u", "u_{#1}")(a)
    assert first.func is not again.func
    assert status(again, 2 * a, given(first, 2 * x)) == "proved"


def test_an_unknown_without_facts_is_undecided():
    assert status(q, 1) == "undecided"


def test_a_fact_is_used_only_on_its_domain():
    fact = given(f(x), x, where="x > 0")
    assert status(f(a + 1), a + 1, fact, where="a >= 0") == "proved"
    assert status(f(a), a, fact, where="a >= 0") == "undecided"
    assert status(f(n / 2), n / 2, given(f(n), n, where=WHOLE), where=WHOLE) == "undecided"


def test_a_fact_must_cover_the_range_of_a_sum_or_integral():
    terms, density = given(f(n), n, where=["n integer", "n >= 1"]), given(g(x), x, where="x > 0")
    assert status(Sum(f(k), (k, 1, n)), n * (n + 1) / 2, terms, where=WHOLE) == "proved"
    assert status(Sum(f(k), (k, 0, n)), n * (n + 1) / 2, terms, where=WHOLE) == "undecided"
    assert status(Integral(g(x), (x, 0, a)), a**2 / 2, density, where="a > 0") == "proved"
    assert status(Integral(g(x), (x, 0, a)), a**2 / 2, density) == "undecided"
    assert status(Integral(g(x), (x, -1, 1)), 0, density, where="x > 0") == "undecided"


def test_substitution_does_not_capture_a_variable():
    fact = given(f(n), Sum(k * n, (k, 1, 2)))
    assert status(f(k), 3 * k, fact) == "proved"
    assert status(f(k), 5, fact) == "refuted"


def test_a_value_at_one_point_says_nothing_about_the_derivative():
    for where in ([x >= 0, x <= 0], [2 * x >= 0, x**3 <= 0], Eq(x, 0), "x integer", x**2 <= 0):
        assert status(Derivative(f(x), x), 0, given(f(x), 1, where=where), where=where) != "proved"


def test_substitution_does_not_hide_a_division_by_zero():
    assert status(x / q, 1, given(q, x), where="x > 0") == "proved"
    assert status(x / q, 1, given(q, x), where="x >= 0") != "proved"


def test_a_parameter_cannot_take_two_values_at_once():
    definition = given(q, a)
    assert status(q, 1, definition.at(a=1), where=Eq(a, 1)) == "proved"
    assert status(q, 1, definition.at(a=1)) == "undecided"
    assert status(1, 2, definition.at(a=1), definition.at(a=2)) == "refuted"


def test_an_argument_on_the_right_is_still_a_parameter_of_the_left():
    definition, identity = given(q, f(a)), given(f(x), x)
    assert status(q, 1, definition.at(a=1), identity) != "proved"


def test_an_unknown_that_depends_on_a_symbol_is_not_its_constant():
    d = derive.Derivation()
    d.start(q).given(a**2, "definition")
    with pytest.raises(derive.InputError, match="depends on a"):
        d.start(Derivative(q, a)).step(0, "looks constant")


def test_solving_needs_a_pivot_that_is_not_zero():
    equation = given(a * q, a * b)
    assert status(q, b, equation, where="a > 0") == "proved"
    assert status(q, b, equation) == "undecided"


def test_elimination_of_two_unknowns():
    facts = given(q + r, a), given(q - r, b)
    assert status(q, (a + b) / 2, *facts) == "proved"
    assert status(q, (a - b) / 2, *facts) != "proved"


def test_a_root_is_chosen_only_with_a_reason():
    equation = given((q - 1) * (q - 2), 0)
    assert status(q, 1, equation) == "undecided"
    assert status(q, 1, equation, given(q, 2, relation="<")) == "proved"


def test_logarithms_need_positive_sides():
    positive = given(q, 0, relation=">")
    assert status(q, exp(a * r), given(log(q), a * r), positive) == "proved"
    assert status(q, exp(a), given(log(q**2), 2 * a)) == "undecided"


def test_induction_needs_its_start():
    recurrence, start = given(f(n + 1), 2 * f(n), where=WHOLE), given(f(0), 3)
    assert status(f(n), 3 * 2**n, recurrence, start, where=WHOLE) == "proved"
    assert status(f(n), 2**n, recurrence, start, where=WHOLE) != "proved"
    assert status(f(n), 3 * 2**n, recurrence, where=WHOLE) == "undecided"
    assert (
        status(f(n), 3 * 2**n, given(f(n + 1), 2 * f(n), where=["n integer", "n >= 1"]), start, where=WHOLE) != "proved"
    )


def test_ode_needs_the_equation_and_the_start():
    ode, start = given(Derivative(y(t), t), -(y(t) ** 2), where="t >= 0"), given(y(0), 1)
    assert status(y(t), 1 / (1 + t), ode, start, where="t >= 0") == "proved"
    assert status(y(t), 1 / (2 + t), ode, start, where="t >= 0") == "undecided"
    assert status(y(t), exp(-t), ode, start, where="t >= 0") == "undecided"


def test_ode_without_uniqueness_is_refused():
    ode, start = given(Derivative(y(t), t), 2 * sqrt(y(t)), where="t >= 0"), given(y(0), 0)
    for solution in (0, t**2):
        assert status(y(t), solution, ode, start, given(y(t), 0, relation=">="), where="t >= 0") == "undecided"


def test_ode_is_not_continued_through_a_pole():
    ode, start = given(Derivative(y(t), t), y(t) ** 2, where="t >= 0"), given(y(0), 1)
    assert status(y(t), 1 / (1 - t), ode, start, where="0 <= t < 1") == "proved"
    assert status(y(t), 1 / (1 - t), ode, start, where=["t >= 0", "t != 1"]) == "undecided"


def test_a_wrong_uniqueness_certificate_is_refused():
    facts = [given(Derivative(y(t), t), a * y(t)), given(y(0), 1)]
    gap = y(t) - exp(a * t)

    def check(solution, rate):
        step = derived(y(t), solution, *facts, where="t >= 0").steps[0]
        return check_uniqueness(step.claim, context_at(step, decide), Certificate(gap, t, sp.S.Zero, rate))

    assert check(exp(a * t), a).rhs == exp(a * t)
    for wrong in ((exp(a * t), 2 * a), (1, a)):
        with pytest.raises(Unmet):
            check(*wrong)


def test_a_pde_determines_only_what_its_characteristics_reach():
    strip = ["0 < z < 1", "t >= 0"]
    start = given(g(z, 0), z, where="0 < z < 1")
    inward = given(Derivative(g(z, t), t), -z * Derivative(g(z, t), z), where=strip)
    outward = given(Derivative(g(z, t), t), z * Derivative(g(z, t), z), where=strip)
    assert status(g(z, t), z * exp(-t), inward, start, where=strip) == "proved"
    assert status(g(z, t), z * exp(t), outward, start, where=strip) == "undecided"


def test_limit_of_a_function_needs_continuity():
    to_q, to_zero = given(Limit(y(t), t, oo), q), given(Limit(y(t), t, oo), 0)
    assert status(Limit(exp(y(t)) + y(t), t, oo), exp(q) + q, to_q) == "proved"
    assert status(Limit(sp.sign(y(t)), t, oo), 0, to_zero) == "undecided"
    assert status(Limit(t * y(t), t, oo), 0, to_zero) == "undecided"


def test_power_series_compares_every_coefficient():
    series = given(g(z), Sum(f(n) * z**n, (n, 0, oo)), where="-1 < z < 1")
    recurrence, start = given(f(n), f(n - 1) / 2, where=["n integer", "n >= 1"]), given(f(0), 1)
    assert status(g(z), 1 + z * g(z) / 2, series, recurrence, start, where="-1 < z < 1") == "proved"
    assert status(g(z), 2 + z * g(z) / 2, series, recurrence, start, where="-1 < z < 1") == "undecided"
    assert status(g(z), 1 + z * g(z) / 2 + z**7, series, recurrence, start, where="-1 < z < 1") == "undecided"
    assert status(g(z), 1 + z * g(z) / 2, series, recurrence, start, where="-1 < z < 3") == "undecided"


def test_reading_a_coefficient():
    series = given(g(z), Sum(f(n) * z**n, (n, 0, oo)), where="-1 < z < 1")
    closed = given(g(z), 1 + 1 / (1 - z / 2), where="-1 < z < 1")
    assert status(f(n), 2**-n, series, closed, where=["n integer", "n >= 1"]) == "proved"
    assert status(f(0), 2, series, closed) == "proved"
    assert status(f(n), 2**-n, series, closed, where=WHOLE) == "undecided"
    assert status(f(n), 3**-n, series, closed, where=["n integer", "n >= 1"]) == "undecided"


def test_elimination_stays_out_of_integrals_and_derivatives():
    later = given(f(t), 0, where="t > 1")
    assert status(q, 0, later, given(q, Integral(f(t), (t, 0, 1))), where="t > 1") == "undecided"
    at_zero = given(f(t), 0, where=Eq(t, 0))
    assert status(g(t), 0, at_zero, given(g(t), Derivative(f(t), t)), where=Eq(t, 0)) == "undecided"


def test_a_series_says_nothing_of_terms_before_its_first():
    facts = [given(g(z), value, where="-1 < z < 1") for value in (Sum(f(n) * z**n, (n, 1, oo)), z / (1 - z) ** 2)]
    assert status(f(n), n, *facts, where=["n integer", "n >= 1"]) == "proved"
    assert status(f(n), n, *facts, where=WHOLE) == "undecided"


def test_a_pde_is_not_solved_backwards():
    pde = given(Derivative(g(z, t), t), -z * Derivative(g(z, t), z), where="0 <= z <= 1")
    assert status(g(z, t), 0, pde, given(g(z, 0), 0, where="0 <= z <= 1"), where="0 <= z <= 1") == "undecided"


def test_parameters_pass_from_one_unknown_to_another():
    half, double = given(q, a / 2), given(f(a), 2 * q)
    assert status(f(2), a, half, double) == "undecided"
    assert status(f(2), f(3), half, double.at(a=2), double.at(a=3)) == "undecided"
    with pytest.raises(derive.InputError, match="depends on a"):
        derived(Derivative(r, a), 0, given(r, 2 * q), half)
    with pytest.raises(derive.InputError, match="depends on a"):
        derived(Integral(q, (a, 0, 2)), 2 * q, given(q, 1, where="a <= 1"))


def test_a_later_definition_exposes_an_earlier_step():
    def backwards(d):
        d.start(Derivative(q, a)).step(0, "looks constant")
        d.start(q).given(a**2, "definition")

    with pytest.raises(derive.InputError, match="depends on a"):
        assert derive.result("backwards", "Backwards")(backwards).steps


def test_neither_a_pinned_value_nor_a_pattern_hides_a_pole():
    assert status(1 / (1 + 1 / x), 0, where=Eq(x, 0)) != "proved"
    assert status(x * log(x**2 + a**2) / a, 0, where=Eq(x, 0)) != "proved"
    assert status(f(1 / x), 1, given(f(x), 1)) != "proved"


def test_a_divergent_series_is_not_solved_for():
    total = Sum(f(k), (k, 0, oo))
    shifted = derived(total, f(0) + Sum(f(k + 1), (k, 0, oo)))
    doubled = derived(Sum(f(k + 1), (k, 0, oo)), 2 * total, given(f(n + 1), 2 * f(n), where=WHOLE))
    assert status(total, -1, shifted, doubled, given(f(0), 1)) == "undecided"
    assert status(f(0) + total, 0, shifted, doubled) == "undecided"


def test_a_plainly_false_line_cannot_be_called_given():
    assert by_the_rules(given((a + b) ** 2, a**2 + b**2).steps[0], decide).status == "refuted"


def test_an_approximation_is_not_an_equation():
    rough = derive.Derivation().start(q).heuristic(1, "roughly")
    assert status(q, 1, rough) == "undecided"
    with pytest.raises(derive.InputError, match="occurs"):
        derive.Derivation().start(q).step(substitute(rough), "insert")
