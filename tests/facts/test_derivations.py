"""Whole derivations, each false in one way or true in its neighbourhood, judged by the rules alone."""

import pytest
import sympy as sp

import derive
from derive.core.claim import Approach
from derive.moves import solve_recurrence, substitute
from verify.claims.decide import decide
from verify.claims.steps import judge
from verify.proof.facts import judgement

q, r, v, w = map(derive.quantity, "qrvw")
F, G, S, h, y = map(derive.function, "FGShy")
a, k, s, t, u, x, z, R = derive.symbols("a k s t u x z R")
WHOLE = ["n integer", "n >= 0"]
FALSE, TRUE = [], []


def case(collection, *where, needs=""):
    def register(body):
        result = derive.result(body.__name__, "Case", where=list(where))(body)
        collection.append(pytest.param(result, needs, id=body.__name__))
        return result

    return register


def false(*where, needs=""):
    return case(FALSE, *where, needs=needs)


def true(*where):
    return case(TRUE, *where)


def given(d, lhs, rhs, *where, relation="="):
    return d.start(lhs, where=list(where)).given(rhs, "assumed", relation=relation)


def claim(d, lhs, rhs, *using, where=(), **options):
    fact = d.start(lhs, where=list(where)).step(rhs, "claimed", using=using, **options)
    return d.conclude(f"c{len(d.conclusions)}", fact)


def objections(result):
    """The second opinion is left out, since it would cover for a faulty rule."""
    try:
        derivation = result.derivation
    except derive.InputError as error:
        return [str(error)]
    verdicts = [judgement.by_the_rules(step, decide) for step in derivation.support()]
    verdicts += [
        judgement.conclusion_by_the_rules(result[name], derivation.premises, decide) for name in derivation.conclusions
    ]
    return [str(verdict) for verdict in verdicts if verdict.status not in ("proved", "given")]


# Every part is defined.


@false("x = 0")
def cancelled_division(d):
    claim(d, 1, "q/x", given(d, "q", "x"))


@false()
def text_that_cancels(d):
    claim(d, "x/x", 1)


@false(needs="x != 0")
def definition_that_divides_by_zero(d):
    claim(d, "x*q", 1, given(d, "q", "1/x"))


@false(needs="x != 0")
def undefined_middle_of_a_chain(d):
    d.start("q").given("1/x", "assumed")
    d.conclude("c", d.given("r", "assumed"))


@true()
def definition_that_shows_its_pole(d):
    d.start("q").given("2/x", "assumed")
    d.conclude("c", d.step("1/x + 1/x", "split"))


@false()
def substitution_that_cancels(d):
    d.conclude("c", given(d, "F(x, a)", "x/a").at(a="x"))


@false()
def inequality_that_is_undefined(d):
    claim(d, "x", 0, claim(d, "log(x)", "log(x) + 1", relation="<"), relation=">")


@false(needs="x >= 0")
def given_inequality_that_is_undefined(d):
    claim(d, "q", 0, given(d, "q", "sqrt(x)", relation=">="), relation=">=")


@false("x = 0")
def series_that_converges_only_on_one_side(d):
    taken_out = claim(d, "Sum(x*F(k), (k, 0, oo))", "x*Sum(F(k), (k, 0, oo))")
    claim(d, "x*Sum(F(k), (k, 0, oo))", 0, taken_out)


@false(needs="converge")
def series_that_is_only_bounded_below(d):
    given(d, "Sum(F(k), (k, 0, oo))", 5, relation=">")
    claim(d, "Sum(F(k), (k, 0, oo)) + 1", "Sum(F(k), (k, 0, oo))", relation=">")
    claim(d, "exp(-Sum(F(k), (k, 0, oo)))", 0, relation=">")


@true()
def series_shifted_in_a_chain(d):
    d.start("q").given("Sum(k*F(k), (k, 0, oo))", "definition")
    d.step("Sum(k*F(k), (k, 1, oo))", "the first term is 0")
    d.step("Sum((k + 1)*F(k + 1), (k, 0, oo))", "shift")
    d.conclude("c", d.given("r", "a name"))


# Domains, parameters and capture.


@false(needs="not a point")
def at_infinity(d):
    d.conclude("c", claim(d, "exp(-t)", 0, relation=">").at(t=sp.oo))


@false()
def infinity_as_argument(d):
    claim(d, F(sp.oo), 0, given(d, "F(t)", 0, "t >= 0", relation=">"), relation=">")


@false(needs="caught")
def captured_variable(d):
    d.conclude("c", claim(d, "Derivative(exp(s - t), t)", "-exp(s - t)").at(s="t"))


@derive.result("subcritical", "Subcritical", where="0 < R <= 1")
def subcritical(d):
    d.keep("scaled", claim(d, "q*R", "R", d.keep("q", given(d, "q", 1))))


@false("R > 1", needs="R <= 1")
def condition_dropped(d):
    claim(d, "1 - q", 0, subcritical["q"])


@false("R > 1", needs="R <= 1")
def condition_substituted_away(d):
    claim(d, "q/2", "1/2", subcritical["scaled"].at(R="1/2"))


@false("R = 1/2")
def condition_left_behind_in_an_integral(d):
    claim(d, "Integral(q, (R, 0, 2))", 2, subcritical["q"])


@true("R = 1/2")
def condition_met(d):
    claim(d, "1 - q", 0, subcritical["q"])


@derive.result("growth", "Growth", where=["t >= 0", "a > 0"])
def growth(d):
    rate, ode = given(d, "r", "2*a"), given(d, "Derivative(y(t), t)", "r*y(t)")
    d.keep("y", claim(d, "y(t)", "exp(2*a*t)", ode, d.keep("start", given(d, "y(0)", 1)), rate))


@true("a > 0")
def time_is_no_parameter(d):
    claim(d, "y(0) + y(1)", "1 + exp(2*a)", growth["start"], growth["y"])


@false(needs="depends on lam")
def parameter_of_a_fixed_point(d):
    given(d, "G(q, lam)", "q")
    claim(d, "Derivative(q, lam)", 0)


@false("lam > 1", needs="depends on lam")
def parameter_of_a_second_definition(d):
    given(d, "F(lam)", "1/lam")
    given(d, "F(lam)", "q")
    claim(d, "Derivative(q, lam)", 0)


@false("T > 1")
def end_of_an_interval_is_no_pattern(d):
    given(d, "Derivative(y(t), t)", -1)
    claim(d, "y(2)", 0, given(d, "y(T)", 0))


@true("T > 0", "0 <= t <= T")
def value_at_the_end(d):
    claim(d, "y(t)", "T - t", given(d, "Derivative(y(t), t)", -1), given(d, "y(T)", 0))


@false("lam > 0", "mu > 0", "t >= 0", needs="use only one")
def namesakes_in_the_catalogue(d):
    critical, general = (d.use(name)["extinct"] for name in ("master-equation", "birth-death-law"))
    claim(d, critical.rhs, general.rhs, critical, general)


@false()
def borrowed_conclusion_is_proved_too(d):
    claim(d, "x", "x")
    d.conclude("c", derive.Derivation().start(q).step(2, "out of thin air"))


# Derivatives, limits and continuity.


@false("t = 0", needs="near the point")
def kink(d):
    claim(d, "Derivative(F(t), t)", 1, derive.Derivation().start(F(sp.Symbol("t")), where="t >= 0").given("t", "ramp"))


@true("t >= 0")
def slope_from_inside(d):
    claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t"))


@false(needs="one-sided")
def slope_from_inside_used_at_the_edge(d):
    right = claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t", "t >= 0"), where=["t >= 0"])
    claim(d, "Derivative(F(t), t)", 1, right, where=["t = 0"])


@false()
def slope_from_inside_at_the_edge(d):
    d.conclude("c", claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t", "t >= 0"), where=["t >= 0"]).at(t=0))


@true("t >= 0")
def initial_slope(d):
    ode, start = given(d, "Derivative(y(t), t)", "-2*y(t)"), given(d, "y(0)", 3)
    claim(d, ode.at(t=0).lhs, -6, ode, start)


@false("t = 0", "F(t) = 0", "G(t) = 0", needs="to exist")
def product_rule_without_derivatives(d):
    given(d, "F(x)*G(x)", "x")
    claim(d, "Derivative(F(t)*G(t), t)", 0)


@true()
def product_rule(d):
    given(d, "F(x)*G(x)", "x")
    claim(d, "Derivative(F(t)*G(t), t)", "Derivative(F(t), t)*G(t) + F(t)*Derivative(G(t), t)")


@false(needs="exist")
def fundamental_theorem_over_a_jump(d):
    given(d, "Derivative(F(x), x)", 0, "x != 0")
    claim(d, "Integral(Derivative(F(x), x), (x, -1, 1))", "F(1) - F(-1)")


@derive.result("fundamental", "Fundamental theorem")
def fundamental(d):
    d.keep("smooth", claim(d, "Integral(Derivative(F(x), x), (x, -1, 1))", "F(1) - F(-1)"))


@true()
def fundamental_theorem_for_smooth_functions(d):
    d.conclude("c", fundamental["smooth"])


@false(needs="smooth")
def borrowed_smoothness(d):
    given(d, "F(x)", "sign(x)")
    d.conclude("c", fundamental["smooth"])


@false("t > 0", needs="continuous")
def derivative_of_an_integral(d):
    given(d, "h(x)", 0, relation=">=")
    claim(d, "Derivative(Integral(h(s), (s, 0, t)), t)", "h(t)")


@true("t > 0")
def derivative_of_an_integral_of_a_continuous_function(d):
    given(d, 'Limit(h(s), s, x, "+-")', "h(x)")
    claim(d, "Derivative(Integral(h(s), (s, 0, t)), t)", "h(t)")


@false("t >= 0", needs="h(t) to be continuous")
def uniqueness_with_any_coefficient(d):
    claim(d, "F(t)", 0, given(d, "Derivative(F(t), t)", "h(t)*F(t)"), given(d, "F(0)", 0))


@true("t >= 0")
def uniqueness_with_a_continuous_coefficient(d):
    given(d, 'Limit(h(s), s, x, "+-")', "h(x)")
    ode = given(d, "Derivative(F(t), t)", "-h(t)*F(t)")
    claim(d, "F(t)", "exp(-Integral(h(s), (s, 0, t)))", ode, given(d, "F(0)", 1))


@false("t > 0", needs="also at t = 0")
def jump_at_the_start(d):
    claim(d, "F(t)", "exp(-t)", given(d, "Derivative(F(t), t)", "-F(t)"), given(d, "F(0)", 1))


@true("t > 0")
def no_jump_at_the_start(d):
    given(d, "Limit(F(s), s, 0)", "F(0)")
    claim(d, "F(t)", "exp(-t)", given(d, "Derivative(F(t), t)", "-F(t)"), given(d, "F(0)", 1))


@false("0 < t < 1", needs="near the point")
def limit_outside_the_domain(d):
    claim(d, "F(t)", "t + 1", given(d, "F(t)", "t"), relation="~", limit="t -> oo")


@false("0 < t < 1", needs="as t -> oo")
def chain_into_a_limit_outside_the_domain(d):
    d.start("F(t)").given("t", "uniform law")
    d.conclude("c", d.step("t + 1", "leading term", relation="~", limit="t -> oo"))


@true()
def limit_from_a_fact_far_out(d):
    claim(d, "Limit(F(t), t, oo)", 0, given(d, "F(t)", "1/t", "t > 10^9"))


@false()
def limit_through_whole_numbers(d):
    along = claim(d, "Limit(F(n), n, oo)", 0, given(d, "F(n)", 0, "n integer"), where=["n integer"])
    claim(d, "Limit(F(x), x, oo)", 0, along)


@false("n integer")
def limit_through_whole_numbers_under_another_name(d):
    claim(d, "Limit(F(x), x, oo)", 0, given(d, "Limit(F(n), n, oo)", 0))


@false("n integer")
def limits_that_differ_by_a_name(d):
    claim(d, "Limit(F(x), x, oo)", "Limit(F(n), n, oo)")


@true("n integer")
def limit_through_real_numbers_serves_for_whole_ones(d):
    claim(d, "Limit(F(n), n, oo)", 0, given(d, "Limit(F(x), x, oo)", 0))


@false()
def value_is_no_limit(d):
    claim(d, "Limit(F(t), t, 0)", 1, given(d, "F(0)", 1))


# Recurrences.


def walk(d, up, down, source=0):
    inner = given(d, "h(n)", f"{source} + {up}*h(n + 1) + {down}*h(n - 1)", "n integer", "1 <= n <= N - 1")
    return inner, given(d, "h(0)", 0), given(d, "h(N)", int(not source))


def solved(d, *facts):
    d.start("h(n)", where=[*WHOLE, "n <= N"])
    d.conclude("c", d.step(solve_recurrence(*facts), "solve"))


@true("0 < p < 1", "p != 1/2", "N integer", "N >= 2")
def ruin(d):
    solved(d, *walk(d, "p", "(1 - p)"))


@true("N integer", "N >= 2")
def fair_ruin(d):
    solved(d, *walk(d, "1/2", "1/2"))


@true("N integer", "N >= 2")
def duration(d):
    solved(d, *walk(d, "1/2", "1/2", 1))


@true("0 < p < 1/2", "N integer", "N >= 2")
def biased_duration(d):
    solved(d, *walk(d, "p", "(1 - p)", 1))


@true("N integer", "N >= 2")
def growing_solutions(d):
    solved(d, *walk(d, "1/5", "6/5"))


@false("0 < p < 1", "N integer", "N >= 2", needs="!= 0")
def ruin_without_excluding_the_fair_game(d):
    solved(d, *walk(d, "p", "(1 - p)"))


@false("N integer", "N >= 2", needs="h(N) = 1")
def ruin_with_one_end(d):
    claim(d, "h(n)", "n/N", *walk(d, "1/2", "1/2")[:2], where=[*WHOLE, "n <= N"])


@false("N integer", "N >= 2")
def upper_end_is_no_pattern(d):
    claim(d, "h(2)", 1, *walk(d, "1/2", "1/2"))


@false()
def resonance(d):
    inner = given(d, "h(n + 1)", "-h(n - 1)", "n integer", "1 <= n <= 1")
    claim(d, "h(n)", 0, inner, given(d, "h(0)", 0), given(d, "h(2)", 0), where=[*WHOLE, "n <= 2"])


@true(*WHOLE)
def two_first_values(d):
    facts = given(d, "h(n + 2)", "5*h(n + 1) - 6*h(n)"), given(d, "h(0)", 0), given(d, "h(1)", 1)
    d.conclude("c", d.start("h(n)").step(solve_recurrence(*facts), "solve"))


@true(*WHOLE, "a > 0")
def varying_coefficient(d):
    facts = given(d, "h(n + 1)", "a*h(n)/(n + 1)"), given(d, "h(0)", 1)
    d.conclude("c", d.start("h(n)").step(solve_recurrence(*facts), "solve"))


@true(*WHOLE)
def first_order_without_a_closed_form(d):
    for place, rule in enumerate(["(n^2 + 1)*h(n)", "h(n) + 1/(n + 1)", "h(n) + 1/((n + 1)*(n + 2))"]):
        a = derive.function(f"a{place}")
        start, step = given(d, a(0), 1), given(d, f"{a}(n + 1)", rule.replace("h", a.name))
        d.conclude(a.name, d.start(f"{a}(n)").step(solve_recurrence(step, start), "solve"))


@false(*WHOLE, needs="a - 1 != 0")
def closed_form_with_a_pole(d):
    facts = given(d, "h(n + 1)", "a*h(n) + 1"), given(d, "h(0)", 0)
    d.conclude("c", d.start("h(n)").step(solve_recurrence(*facts), "solve"))


@false("N integer", "N >= 2", needs="needs 2 values")
def too_few_values(d):
    solved(d, *walk(d, "1/2", "1/2")[:2])


# Parameters that are easy to overlook, tails, and notation that SymPy reads in its own way.


@false("n integer")
def integer_limit_renamed(d):
    along = claim(d, "Limit(F(n), n, oo)", 0, given(d, "F(n)", "sin(pi*n)"))
    claim(d, "Limit(F(x), x, oo)", 0, along)


@false()
def one_sided_limit_renamed(d):
    right = claim(d, 'Limit(F(t), t, 0, "+-")', 1, given(d, "F(t)", 1, "t > 0"), where=["t > 0"])
    claim(d, 'Limit(F(x), x, 0, "+-") + t', "1 + t", right, where=["t > 0"])


@false("N integer", "N >= 3")
def reflecting_boundary(d):
    given(d, "h(n)", "1 + h(n+1)/2 + h(n-1)/2", "n integer", "1 <= n <= N - 1")
    given(d, "h(0)", 0)
    claim(d, "h(3)", "1 + h(2)", given(d, "h(N)", "1 + h(N-1)"))


@false("T > 0")
def neumann_boundary(d):
    given(d, "Derivative(y(t), t, 2)", -1, "0 <= t <= T")
    top = given(d, "Derivative(y(T), T)", 0)
    claim(d, top.at(T=1).lhs, 0, top)


@false()
def bound_on_a_defined_quantity(d):
    given(d, "q", "2*r")
    claim(d, "q", 100, given(d, "q", "a", relation=">").at(a=100), relation=">")


@false()
def bound_passes_nothing_back(d):
    above = claim(d, "r", "a", given(d, "q", "r - a"), given(d, "q", 0, relation=">"), relation=">")
    claim(d, "r", 100, above.at(a=100), relation=">")


@false()
def parameter_that_is_an_argument_elsewhere(d):
    facts = given(d, "q", "F(0)"), given(d, "q", "a")
    given(d, "r", "F(a)")
    claim(d, "F(0)", 5, claim(d, "F(0)", "a", *facts).at(a=5))


@false("lam > 0")
def second_definition_after_an_implicit_one(d):
    given(d, "lam*F(lam)", 1)
    given(d, "F(lam)", "q")
    claim(d, "Derivative(q, lam)", 0)


@derive.result("sub", "Subcritical", where=["lam < mu"])
def sub(d):
    d.keep("q", given(d, "q", 1, "lam > 0"))


@false("lam > mu", "mu > 0")
def setting_with_a_parameter_is_dropped(d):
    claim(d, "1 - q", 0, sub["q"])


@derive.result("const", "Constant")
def const(d):
    d.keep("c", claim(d, "Derivative(q*a, a)", "q"))


@false()
def borrowed_constant(d):
    given(d, "q", "a")
    d.conclude("c", const["c"])


@false()
def at_puts_a_parameter_under_a_binder(d):  # d(a^2)/da = 2a
    given(d, "q", "a")
    d.conclude("c", claim(d, "Derivative(x*a, a)", "x").at(x=q))


@false()
def at_puts_a_parameter_into_a_limit(d):  # 2n ~ n
    given(d, "q", "n")
    d.conclude("c", claim(d, "n + x", "n", relation="~", limit="n -> oo").at(x=q))


@false()
def capture_through_a_definition(d):  # F = 1: G(q) = a, r = 1/2. Given lines are not refused for varying a parameter.
    given(d, "q", "a")
    facts = given(d, "G(x)", "Integral(x*F(a), (a, 0, 1))"), given(d, "r", "Integral(q*F(a), (a, 0, 1))")
    claim(d, "G(q)", "r", *facts)


@false()
def tail_over_a_pole(d):
    given(d, "F(x)", "1/x^2", "x > 0")
    given(d, "q", "Integral(F(x), (x, 1, oo))")
    claim(d, "exp(-Integral(F(x), (x, 0, oo)))", 0, relation=">")


@false()
def derivative_by_a_quantity(d):
    claim(d, sp.Derivative(q**2, q), 0, given(d, "q", 1))


@false()
def indefinite_integral(d):
    claim(d, sp.Integral(F(sp.Symbol("x")), sp.Symbol("x")), "x", given(d, "F(x)", 1))


@false()
def chain_rule_as_sympy_writes_it(d):
    claim(d, F(y(t)).diff(t), 0, given(d, "y(t)", "t"), given(d, "F(x)", "x^2"))


@false()
def tail_over_a_pole_unseen(d):
    given(d, "F(x)", 0, relation=">=")
    given(d, "q", "Integral(F(x), (x, 1, oo))")
    claim(d, "exp(-Integral(F(x), (x, 0, oo)))", 0, relation=">")


@false("x = 0")
def tail_with_a_zero_factor(d):
    given(d, "G(x)", "Sum(x*F(k), (k, 0, oo))")
    claim(d, "exp(-Sum(F(k), (k, 0, oo)))", 0, relation=">")


@false()
def tail_of_a_product(d):
    given(d, "q", "Product(F(k), (k, 0, oo))")
    claim(d, "exp(-Product(F(k), (k, 1, oo)))", 0, relation=">")


@false()
def two_partial_derivatives_at_one_point(d):
    claim(d, sp.Subs(F(x, u).diff(x), (x, u), (a, a)), sp.Subs(F(x, u).diff(u), (x, u), (a, a)))


@false("R > 0")
def infinite_branch(d):
    given(d, sp.Sum(F(k), (k, 0, sp.oo)), sp.Piecewise((1 / (1 - R), R < 1), (sp.oo, True)))
    claim(d, "exp(-Sum(F(k), (k, 0, oo)))", 0, relation=">")


@false()
def asymptotic_chain_through_a_sum(d):
    d.start("n + n*sin(pi*n)").step("Sum(1, (k, 1, n))", "a", relation="~", limit="n -> oo")
    d.conclude("c", d.step("n", "b", relation="~", limit="n -> oo"))


@false("n integer")
def whole_and_real_limit_are_alike(d):
    given(d, "Limit(F(n), n, oo)", 0)
    claim(d, "Limit(F(x), x, oo) - Limit(F(n), n, oo)", 0)


@false("T > 0")
def pinned_beside_an_integral_equation(d):
    given(d, "y(t)", "y(0) - Integral(y(s), (s, 0, t))")
    claim(d, "y(2*T)", 1, given(d, "y(T)", 1))


@false()
def no_room_by_an_unknown(d):
    given(d, "h(t)", "-t")
    claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t", "t >= 0"), where=["t >= 0", "h(t) >= 0"])


@false()
def series_from_one_half(d):
    claim(d, "Sum(F(k) + G(k), (k, 1/2, oo))", "Sum(G(k), (k, 1/2, oo))", given(d, "F(k)", 0, "k integer"))


@false()
def invisible_partner(d):
    given(d, "F(k)", 1)
    d.start("exp(-Sum(F(k), (k, 0, oo)))").step("0*Sum(F(k), (k, 0, oo))", "x", relation=">")


@false()
def end_that_divides_by_zero(d):
    claim(d, "G(0)", "h(0)", *(given(d, f, "Integral(F(s), (s, 0, 1/x))") for f in ("G(x)", "h(x)")))


@false()
def factor_taken_out_of_a_series(d):
    claim(d, "r", "q*Sum(F(k), (k, 0, oo))", given(d, "r", "Sum(q*F(k), (k, 0, oo))"))


@false()
def asymptotic_chain_through_a_sum_unseen(d):
    d.start("q^2 + n + n*sin(pi*n)").step("Sum(1, (k, 1, n))", "a", relation="~", limit="n -> oo")
    d.conclude("c", d.step("n", "b", relation="~", limit="n -> oo"))


@false()
def subs_read_in_two_ways(d):
    zero = given(d, "F(x, u)", 0, "x = 0")
    d.start(F(u, 0)).step(sp.Subs(F(x, u), (x, u), (u, 0)), "a")
    d.conclude("c", d.step(0, "b", using=[zero]))


@false()
def term_by_term_at_one_time(d):
    series = given(d, G(z, t), sp.Sum(F(k, t) * z**k, (k, 0, sp.oo)), "0 < z < 1")
    facts = given(d, sp.Abs(F(k, t)), 1, relation="<="), given(d, F(k, t).diff(t), 0, "h(t) = 0")
    claim(d, G(z, t).diff(t), 0, series, *facts, where=["0 < z < 1", "h(t) = 0"])


@false("q = a^2")
def quantity_defined_in_the_domain(d):
    claim(d, sp.Derivative(q, a), 0)


@false("N integer", "N >= 1")
def support_of_a_law(d):
    beyond = given(d, "F(k)", 0, "k integer", "k > N")
    given(d, "F(N)", "2^(-N)")
    claim(d, "F(2)", 0, beyond)


@false("a > 0")
def edge_with_a_symbolic_slope(d):
    slope = given(d, "Derivative(F(t), t)", 1, "t > 0", "a*t <= 1")
    claim(d, "Derivative(F(t), t)", 1, slope, where=["t > 0", "a*t = 1"])


@true()
def generating_function_as_text(d):
    facts = given(d, "G(z)", "Sum(F(k)*z^k, (k, 0, oo))", "-1 < z < 1"), given(d, "G(z)", "exp(z)", "-1 < z < 1")
    claim(d, "F(n)", "1/factorial(n)", *facts, where=WHOLE)


@false()
def shift_that_only_one_side_shows(d):
    claim(d, "F(0)", 0, given(d, "F(t + a)", "t"))


@false("T > 0")
def sign_at_the_end_of_an_interval(d):
    given(d, "Derivative(y(t), t)", -1, "0 <= t <= T")
    claim(d, "y(2*T)", 0, given(d, "y(T)", 0, relation=">"), relation=">")


@false("tau > 0", "t >= 0", needs="depends on tau")
def delay_is_a_parameter(d):
    given(d, "Derivative(y(t), t)", "-y(t - tau)")
    claim(d, "Derivative(y(t), tau)", 0)


@true()
def pieces_of_a_definition(d):
    given(d, "F(x)", 0, "x < 1")
    claim(d, "Derivative(F(t), t)", "q", given(d, "F(t)", "q*t", "t >= 1"), where=["t > 1"])


@true("a > 0", "t > 0", "a*t <= 1")
def edge_with_a_symbolic_slope_from_inside(d):
    claim(d, "2*Derivative(F(t), t)", 2, claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t")))


@false()
def point_that_names_the_variable_of_its_limit(d):
    given(d, "G(t)", "t")
    limit = given(d, "F(t)", "Limit(G(s), s, t) + 1")
    claim(d, "F(s + t)", "s + t", limit)


# A line keeps its meaning when it is used in another domain.


@false()
def point_of_an_asymptotic_fact_keeps_its_condition(d):
    d.conclude("c", claim(d, "Abs(x)", "x", where=["a > 0"], relation="~", limit="x -> a").at(a=-1))


@false()
def point_of_an_asymptotic_fact_has_parameters(d):
    tending = d.start("F(x)").given("x", "assumed", relation="~", limit="x -> a")
    d.conclude("c", tending.at(a="1/b"))


@false()
def whole_limit_in_a_condition(d):
    fact = given(d, "q", 1, "Limit(F(n), n, oo) = 0")
    claim(d, "q", 1, fact, where=["n integer", "Limit(F(n), n, oo) = 0"])


@false()
def one_sided_limit_in_a_condition(d):
    fact = given(d, "q", 1, 'Limit(F(t), t, 0, "+-") = 0')
    claim(d, "q", 1, fact, where=["t > 0", 'Limit(F(t), t, 0, "+-") = 0'])


@false()
def one_sided_derivative_for_a_condition(d):
    fact = given(d, "G(t)", 1, "Derivative(F(t), t) > 0")
    claim(d, "G(t)", 1, fact, given(d, "F(t)", "t", "t >= 0"), where=["t >= 0"])


@false()
def real_limit_put_into_a_whole_domain(d):
    claim(d, "q", 0, given(d, "q", "Limit(sin(pi*n) + 0*r, n, oo)"), where=["n integer"])


@false()
def limit_under_a_sum_over_its_letter(d):
    claim(d, "Sum(Limit(F(n), n, oo), (n, 1, 2))", 0, given(d, "F(n)", "sin(pi*n)"))


@false()
def inner_limit_does_not_make_the_outer_one_whole(d):
    claim(d, "Limit(sin(pi*n) + Limit(Sum(1/2^k, (k, 1, n)), n, oo), n, oo)", 1)


@false()
def substitution_does_not_make_a_limit_whole(d):
    claim(d, "Limit(sin(pi*n) + F(n)/n, n, oo)", 1, given(d, "F(n)", "Sum(1, (k, 1, n))"))


@true()
def limit_of_a_sum_stays_whole(d):
    claim(d, "Limit(Sum(1/2^k, (k, 1, n)) + F(n), n, oo)", 1, given(d, "F(n)", "sin(pi*n)"))


@true("t > 0")
def limit_that_the_domain_confines(d):
    claim(d, 'Limit(Abs(t)/t, t, 0, "+-")', 1)
    claim(d, 'Limit(F(t)/t, t, 0, "+-")', 1, given(d, "F(t)", "sin(t)"))


@true()
def two_sided_limit_serves_for_one_side(d):
    claim(d, 'Limit(F(t), t, 0, "-")', 1, given(d, 'Limit(F(x), x, 0, "+-")', 1))


@false()
def left_and_right_derivative(d):
    given(d, "Derivative(F(t), t)", 1, "t >= 0")
    given(d, "Derivative(F(t), t)", -1, "t <= 0")
    both = "(1 - sign(t - s))*(Derivative(F(t), t) - Derivative(F(s), s))"
    claim(d, both, 0, where=["t >= 0", "s <= 0"])


@false()
def edge_that_is_not_linear(d):
    claim(d, "Derivative(F(t), t)", 1, given(d, "Derivative(F(t), t)", 1, "t^2 <= 1"), where=["t = 1"])


@true()
def inside_an_edge_that_is_not_linear(d):
    claim(d, "Derivative(F(t), t)", 1, given(d, "Derivative(F(t), t)", 1, "t^2 <= 1"), where=["0 < t < 1"])


# An unknown that moves unseen.


@false()
def moving_through_subs(d):
    given(d, "F(x)", 0, relation=">=")
    claim(d, sp.Limit(sp.Subs(F(u), u, x), x, 0), "F(0)")


@false()
def moving_through_the_ends_of_a_sum(d):
    given(d, "F(x)", 0, relation=">=")
    claim(d, "Limit(Sum(F(k), (k, x, x + 1)), x, 0)", "F(0) + F(1)")


@false("k = 0", "t > 0")
def index_of_a_sum_is_not_the_symbol(d):
    given(d, 'Limit(F(0, s), s, x, "+-")', "F(0, x)")
    claim(d, "Derivative(Integral(Sum(F(k, s), (k, 0, 1)), (s, 0, t)), t)", "F(0, t) + F(1, t)")


@false()
def chain_rule_from_two_partial_derivatives(d):
    facts = given(d, "F(x, u)", 0, "u = 0"), given(d, "F(x, u)", 0, "x = 0")
    claim(d, "Derivative(F(t, t), t)", 0, *facts, where=["t = 0"])


@false()
def tail_on_another_lattice(d):
    given(d, "q", "Sum(F(k), (k, 1/2, oo))")
    claim(d, "exp(-Sum(F(k), (k, 1, oo)))", 0, relation=">")


@true()
def factor_taken_out_of_a_convergent_integral(d):
    total = given(d, "Integral(F(x), (x, 0, oo))", 1)
    d.start("Integral(a*F(x), (x, 0, oo))").step("a*Integral(F(x), (x, 0, oo))", "linearity")
    d.conclude("c", d.step("a", "insert", using=[total]))


@false("t >= 0")
def principle_under_a_condition_that_moves(d):
    given(d, "q", "(t - 1)*(t - 2)")
    ode = given(d, "Derivative(y(t), t)", 0, "t >= 0", "r > 0")
    given(d, "r", "q")
    claim(d, "y(t)", 1, ode, given(d, "y(0)", 1), where=["r > 0"])


@false()
def term_by_term_under_a_strict_condition(d):
    series = given(d, G(z, t), sp.Sum(F(k, t) * z**k, (k, 0, sp.oo)), "0 < z < 1")
    facts = given(d, sp.Abs(F(k, t)), 1, relation="<="), given(d, F(k, t).diff(t), 0, "h(t) > 0")
    claim(d, G(z, t).diff(t), 0, series, *facts, where=["0 < z < 1", "h(t) > 0"])


# What is printed is what is proved.


@false()
def typed_sides_without_a_value(d):
    claim(d, "sqrt(x)^2", "Abs(x) + sqrt(x) - sqrt(x)")


@false()
def infinity_in_the_middle(d):
    d.start("q").given(sp.oo, "finite", relation="<")
    d.conclude("c", d.given("Sum(F(k), (k, 0, oo))", "diverges"))


@false()
def conclusion_at_a_value_that_is_undefined(d):
    d.conclude("c", given(d, "F(x)", 1).at(x="1/a"))


@false(needs="not a point")
def at_a_range_of_values(d):
    d.conclude("c", given(d, "F(x)", 1).at(x=sp.sin(sp.oo)))


@false()
def symbol_and_constant_that_print_alike(d):
    at_a_symbol, at_euler = (sp.Subs(F(u).diff(u), u, point) for point in (sp.Symbol("E"), sp.E))
    claim(d, at_euler, 1, given(d, at_a_symbol, 1, "E < 0"), where=["E < 0"])


@false(needs="another name")
def name_that_the_prover_makes_up(d):
    claim(d, q, sp.Symbol("q#0"))


@true()
def derivative_at_a_point_of_several_variables(d):
    claim(d, sp.Subs(sp.Derivative(a * x * u, x), (x, u), (0, R)), "a*R")


@false("a > 0", needs="depends on a")
def printed_variable_is_a_parameter(d):
    given(d, "F(5)", "a")
    d.conclude("c", given(d, "Derivative(F(t), t)", 0, relation="!=").at(t="1/t").at(t="a"))


# In doubt, a symbol is a parameter.


@false("T > 0")
def pinned_at_a_multiple(d):
    given(d, "Derivative(y(t), t)", -1)
    claim(d, "y(2)", 0, given(d, "y(2*T)", 0))


@false("T > 0")
def pinned_beside_an_inequality(d):
    given(d, "Derivative(y(t), t)", 0, relation="<")
    claim(d, "y(2)", 1, given(d, "y(T)", 1))


@false()
def pinned_at_a_fixed_point(d):
    given(d, "F(x)", "q*x^2")
    claim(d, "F(2)", 2, given(d, "F(T)", "T"))


@false("T > 0")
def sign_at_a_constant_of_the_model(d):
    given(d, "Derivative(y(t), t)", -1)
    claim(d, "y(2*T)", 0, given(d, "y(T)", 0, relation=">"), relation=">")


@false()
def pieces_that_share_an_edge(d):
    given(d, "F(t)", "q", "t <= 1")
    given(d, "F(t)", "a*t", "t >= 1")
    claim(d, "Derivative(q, a)", 0)


@false()
def bound_variable_shows_nothing(d):
    total = given(d, "Integral(F(a), (a, 0, 1))", "a")
    d.conclude("c", total.at(a=2))


@derive.result("flat", "Flat")
def flat(d):
    d.keep("at two", claim(d, "F(2)", "q", d.keep("F", given(d, "F(a)", "q"))))


@false(needs="without regard to a")
def borrowed_pattern_in_a_parameter(d):
    given(d, "q", "a")
    d.conclude("c", flat["at two"])


@derive.result("relayed", "Relayed")
def relayed(d):
    linked = given(d, "q", "r", "0 < R <= 1")
    d.keep("r", claim(d, "r", 1, linked, subcritical["q"], where=["0 < R <= 1"]))


@false("R > 1", needs="R <= 1")
def condition_passed_to_the_right(d):
    claim(d, "1 - r", 0, relayed["r"])


@derive.result("looked-up", "Looked up", where="R <= 1")
def looked_up(d):
    d.keep("F", given(d, "F(t)", "t"))
    given(d, "r", "F(R)")


@false("R > 1", needs="R <= 1")
def condition_on_a_symbol_that_is_only_looked_up(d):
    claim(d, "F(1)", 1, looked_up["F"])


# A pin does not pass through a definition.


@false("T > 0")
def median(d):  # G(t) = 1 - 2^(-t/T), S = 1 - G: G(2T) = 3/4
    half = claim(d, "G(T)", "1/2", given(d, "S(t)", "1 - G(t)"), given(d, "S(T)", "1/2"))
    claim(d, "G(2*T)", "1/2", half)


# The condition at a point is taken for the schema.


@false("T > 0")
def inflection(d):  # y = 1/(1 + exp(T - t)): y''(1) != 0 unless T = 1
    given(d, "Derivative(y(t), t)", "y(t)*(1 - y(t))")
    d.conclude("c", given(d, "Derivative(y(T), T, 2)", 0).at(T=1))


@false("T > 0")
def slope_at_a_point_written_first(d):  # q = (T - 1)/T, y = q t^2/2: y'(1) = 1/2 at T = 2
    slope = given(d, "Derivative(y(T), T)", "T - 1")
    given(d, "Derivative(y(t), t)", "q*t")
    d.conclude("c", slope.at(T=1))


# An integral in a definition strips a parameter.


@false("lam > 0", "t >= 0")
def mean_as_a_function_of_the_rate(d):  # S = exp(-2 lam t), G(lam) = 1/(2 lam)
    facts = given(d, "r", "2*lam"), given(d, "Derivative(S(t), t)", "-r*S(t)"), given(d, "S(0)", 1)
    given(d, "G(lam)", "Integral(S(x), (x, 0, oo))")
    claim(d, "S(t)", "exp(-2*t)", claim(d, "S(t)", "exp(-2*lam*t)", *facts).at(lam=1))


# Pieces that share an edge.


@false()
def edge_with_a_parameter_behind_a_name(d):  # q = r = a, F = a max(1, t)
    given(d, "r", "a")
    given(d, "F(t)", "q", "t <= 1")
    given(d, "F(t)", "r*t", "t >= 1")
    claim(d, "Derivative(q, a)", 0)


@false()
def edge_between_a_piece_and_a_constraint(d):  # q = a/2, F = a max(1, t)/2
    given(d, "F(t)", "q", "t <= 1")
    given(d, "2*F(t)", "a*t", "t >= 1")
    claim(d, "Derivative(q, a)", 0)


# Borrowing loses the lines that tie two unknowns together.


@derive.result("doubled", "Doubled")
def doubled(d):
    d.keep("c", claim(d, "r", "2*q", given(d, "r", "2*v"), given(d, "v", "q")))


@false()
def namesake_cuts_the_link(d):  # q = a, r = 2a; the lender's v = a, and this v = 7 is a namesake
    given(d, "v", 7)
    claim(d, "r", 10, claim(d, "r", "2*a", doubled["c"], given(d, "q", "a")).at(a=5))


@derive.result("balanced", "Balanced")
def balanced(d):
    d.keep(
        "c", claim(d, "r", "q", given(d, "v", "r"), given(d, "h(0)", "q"), given(d, "w", "v - h(0)"), given(d, "w", 0))
    )


@false()
def link_two_definitions_away(d):  # q = r = v = p = a, w = 0
    claim(d, "r", 5, claim(d, "r", "a", balanced["c"], given(d, "q", "a")).at(a=5))


# A borrowed step is not proved again.


@derive.result("flat-beside-r", "Flat")
def flat_beside_r(d):
    given(d, "r", "a")
    d.keep("c", claim(d, "F(2) + r", "q + r", given(d, "F(a)", "q")))


@false()
def new_parameter_that_another_unknown_had(d):  # F(x) = x, q = r = a: 2 + a != 2a
    given(d, "q", "a")
    d.conclude("c", flat_beside_r["c"])


@derive.result("conditional", "Conditional")
def conditional(d):
    d.keep("c", claim(d, "F(2)", 1, given(d, "F(a)", 1, "q > a"), where=["q > 2"]))


@false()
def new_parameter_in_a_condition(d):  # q = a, F = 0: at a = 3, q > 2 and F(2) = 0
    given(d, "q", "a")
    d.conclude("c", conditional["c"])


@derive.result("averaged", "Averaged")
def averaged(d):
    d.keep("c", claim(d, "Integral(q, (R, 0, 2))", "2*q"))


@false("0 < R <= 1")
def new_setting_under_a_borrowed_integral(d):  # q = min(1, 1/R): the integral is 1 + log 2
    claim(d, "Integral(q, (R, 0, 2))", 2, averaged["c"], given(d, "q", 1))


# A setting does not reach a borrowed unknown.


@derive.result("survival", "Survival")
def survival(d):
    d.keep("r", given(d, "r", "1 - q"))


@false()
def setting_between_two_lenders(d):  # q = min(1, 1/R), r = 1 - q: r = 1/2 at R = 2
    never = claim(d, "r", 0, survival["r"], subcritical["q"], where=["0 < R <= 1"])
    claim(d, "2*r", 0, never, where=["R > 1"])


@derive.result("complement", "Complement", where="0 < R <= 1")
def complement(d):
    d.keep("r", claim(d, "r", 0, survival["r"], given(d, "q", 1)))


@false("R > 1")
def setting_of_the_borrower(d):  # the same q and r
    claim(d, "2*r", 0, complement["r"])


@derive.result("positive", "Positive")
def positive(d):
    d.keep("r", given(d, "r", 0, relation=">="))


@derive.result("renamed", "Renamed", where="0 < R <= 1")
def renamed(d):
    d.keep("sign", positive["r"])
    d.keep("r", claim(d, "r", 1, given(d, "v", "r"), given(d, "v", 1)))


@false("R > 1")
def setting_and_a_borrowed_unknown_on_the_right(d):  # r = v = min(1, 1/R)
    claim(d, "2*r", 2, renamed["r"])


# Regularity that is easy to take for granted.


# F(k, x) = max(k - x, 0)^2: the series diverges for every x. With F = sin(2πk)/(2π)·B(k - x), for a smooth B
# supported in (0, 3) whose whole shifts add up to 1, the series is 1 for every x > 0, so the limit is 1.
@false()
def index_renamed_by_a_derivative(d):
    claim(d, "Limit(Sum(Derivative(F(k, x), k), (k, 0, oo)), x, oo)", 0, given(d, "F(k, x)", 0, "x > k"))


# F(k) = k + 1, G(x) = 1/x, G(0) = 0: the series converges on [0, 1], and its integral diverges.
@false()
def integral_of_a_series(d):
    series = "Sum(F(k)*x*(1 - x)^k, (k, 0, oo))"
    given(d, "G(x)", series, "0 <= x <= 1")
    claim(d, f"Integral({series}, (x, 0, 1)) - Integral({series}, (x, 0, 1))", 0)


# F(s) = s, G(x) = 1/x, G(0) = 0.
@false()
def integral_of_a_transform(d):
    transform = "Integral(F(s)*x*exp(-x*s), (s, 0, oo))"
    given(d, "G(x)", transform, "0 <= x <= 1")
    claim(d, f"Integral({transform}, (x, 0, 1))^2", 0, relation=">=")


# F(n, x) = n|x|: F(1, x) has no derivative at 0.
@false()
def edge_that_only_the_induction_step_sees(d):
    where = ["n*x >= 0", *WHOLE]
    facts = given(d, "F(n, x)", "n*x", *where), given(d, "F(0, x)", 0)
    d.conclude("at", claim(d, "Derivative(F(n, x), x)", "n", *facts, where=where).at(n=1, x=0))


# F(x) = |x|.
@false()
def edge_that_only_the_summand_sees(d):
    ramp = given(d, "F(x)", "x", "x >= 0")
    total = claim(d, "Sum(Derivative(F(x), x), (k, 1, n))", "n", ramp, where=["n*x >= 0", *WHOLE])
    d.conclude("at", total.at(n=1, x=0))


# h = sign: the integral is t for t >= 0, so at t = 0 the left side is 1 and the right side 0.
@false()
def continuous_on_a_range_that_shrinks_to_a_point(d):
    flat = claim(d, "h(s)", "sign(t)", given(d, "h(s)", "sign(s)"), where=["t >= 0", "t <= s", "s <= 2*t"])
    claim(d, "Derivative(Integral(h(s), (s, t, 2*t)), t)", "2*h(2*t) - h(t)", flat, where=["t >= 0"])


# F(x) = |x|, G = 1, h = -1: at t = u = 0 the second claim says 1 = -1, and the third G(0) = h(0).
@false()
def two_sided_proviso_met_from_one_side(d):
    right = given(d, "G(t)", "Derivative(F(t), t)", "t >= 0")
    left = given(d, "h(u)", "Derivative(F(u), u)", "u <= 0")
    same, where = "(1 - sign(t - u)^2)", ["t >= 0", "u <= 0"]
    sides = f"{same}*Derivative(F(t), t)", f"{same}*Derivative(F(u), u)"
    at_the_edges = claim(d, *sides, claim(d, *sides), where=where)
    claim(d, f"{same}*G(t)", f"{same}*h(u)", at_the_edges, right, left, where=where)


# F(x) = 1/x, F(0) = 0, G(0, x) = F(x): the integral diverges.
@false("n = 0")
def derivative_of_order_zero(d):
    given(d, "Derivative(F(x), (x, n))", "G(n, x)")
    claim(d, "Integral(Derivative(F(x), (x, n)), (x, 0, 1))^2", 0, relation=">=")


# F = xu/(x² + u²), F(0, 0) = 0, with its partial derivatives G and h: F(t, t) jumps at 0.
@false()
def chain_rule_from_two_lines(d):
    given(d, "Derivative(F(x, u), x)", "G(x, u)")
    given(d, "Derivative(F(x, u), u)", "h(x, u)")
    claim(d, "Derivative(F(t, t), t)^2", 0, relation=">=")


# F = x²u/(x² + u²), F(0, 0) = 0, smooth for x > 5: at t = 0 the left side is 1/2 and the right side 0.
@false()
def chain_rule_from_a_line_far_away(d):
    given(d, "Derivative(F(x, u), x) + Derivative(F(x, u), u)", "G(x, u)", "x > 5")
    slopes = sp.Subs(sp.Derivative(F(u, t), u), u, t) + sp.Subs(sp.Derivative(F(t, u), u), u, t)
    claim(d, "Derivative(F(t, t), t)", slopes)


@false()
def inner_sum_with_the_same_index(d):
    given(d, "q", "Sum(F(k)*Sum(G(k), (k, 0, k)), (k, 0, oo))")
    claim(d, "Sum(F(k + 1)*Sum(G(j), (j, 0, k + 1)), (k, 0, oo))^2", -1, relation="<")


@false()
def forgotten_argument(d):
    claim(d, "F(t)", "exp(-t)", given(d, "Derivative(F(x, t), t)", "-F(x, t)"), where=["t >= 0"])


@false()
def derivative_of_negative_order(d):
    claim(d, "G(-1)", 0, given(d, "G(n)", sp.Derivative(F(t), (t, sp.Symbol("n")))))


@false(needs="undefined")
def at_a_negative_order(d):
    given(d, sp.Derivative(F(t), (t, sp.Symbol("n"))), 0).at(n=-1)


@false(needs="what F(oo) is")
def infinity_is_no_argument(d):
    claim(d, F(sp.oo), -sp.oo, given(d, "F(t)", 2, relation="<"), relation=">")


@false("t >= 0")
def value_under_a_condition_on_the_letter_of_another_line(d):
    given(d, "F(a)", "a + 1", "a > 1")
    claim(d, "F(0)", 0, given(d, "F(0)", 0, "0 < a <= 1"))


@false("t >= 0", needs="one-sided")
def derived_slope_at_the_edge(d):
    d.conclude("c", claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t")).at(t=0))


@false(needs="Limit of the ratio")
def asymptotic_fact_in_using(d):
    claim(d, "Limit(F(x)/x, x, oo)", 1, d.start("F(x)").given("x", "assumed", relation="~", limit="x -> oo"))


@true("N integer", "N >= 1", "0 < b < 1")
def beyond_the_support(d):
    given(d, "F(N)", "b^N")
    claim(d, "F(N + 1)", 0, given(d, "F(k)", 0, "k integer", "k > N"))


@true("T > 0", "t >= 0")
def peak_beside_its_equation(d):
    given(d, "Derivative(y(T), T, 2)", 0)
    ode = given(d, "Derivative(y(t), t)", "y(t)*(1 - y(t))")
    claim(d, "Derivative(2*y(t), t)", "2*y(t)*(1 - y(t))", ode)


@true()
def start_that_repeats_the_range(d):
    facts = given(d, "Derivative(y(t), t)", "-y(t)", "t >= 0"), given(d, "y(0)", 1, "t >= 0")
    claim(d, "y(t)", "exp(-t)", *facts, where=["t >= 0"])


@true()
def chain_rule_along_a_characteristic(d):
    pde = given(d, "Derivative(F(x, u), x)", "-Derivative(F(x, u), u)")
    slopes = sp.Subs(sp.Derivative(F(u, t), u), u, t) + sp.Subs(sp.Derivative(F(t, u), u), u, t)
    claim(d, "Derivative(F(t, t), t)", slopes, pde)


# A bound variable of a definition is taken for the free symbol of another line.


@false("k > 0")
def mean_degree(d):  # F = Poisson(k), q = k: "q = 2 for k > 0" fails at k = 3
    given(d, "q", "Sum(k*F(k), (k, 0, oo))")
    claim(d, "q", 2, given(d, "q", "k").at(k=2))


@false("a > 0")
def mean_age(d):  # F(x) = exp(-x/a)/a, q = a
    given(d, "q", "Integral(a*F(a), (a, 0, oo))")
    claim(d, "q", 2, given(d, "q", "a").at(a=2))


@false("k > 0")
def generating_function_at_a_point(d):  # F(0) = k, F = 0 elsewhere, G = k: prints "G(1/2) = 2 for k > 0"
    given(d, "G(z)", "Sum(F(k)*z^k, (k, 0, oo))")
    claim(d, "G(1/2)", 2, given(d, "G(1/2)", "k").at(k=2))


@false("k > 0")
def mean_degree_as_a_series(d):  # F = Poisson(k): prints "the mean is 2" without k = 2
    facts = given(d, "q", "Sum(k*F(k), (k, 0, oo))").reversed(), given(d, "q", "k")
    d.conclude("at", claim(d, "Sum(j*F(j), (j, 0, oo))", "k", *facts).at(k=2))


@false("a > 0")
def piece_under_an_integral(d):  # F = q = r = a, G(t) = a t: dq/da = 1
    given(d, "F(t)", "q", "t < 1")
    given(d, "r", "Integral(F(t), (t, 0, 1))")
    given(d, "G(t)", "r*t", "t > 1")
    given(d, "G(t)", "a*t", "t > 1")
    claim(d, "Derivative(q, a)", 0)


# An unknown that stands only in a line's condition gets no parameters.


@false("R > 0")
def threshold(d):  # q = min(1, 1/R): prints "2 < 1 for q < 1, R > 0", false at R = 2
    above = given(d, "R", 1, "q < 1", relation=">")
    claim(d, 2, 1, claim(d, "1/R", 1, above, where=["q < 1"], relation="<").at(R="1/2"), where=["q < 1"], relation="<")


@false("R > 0")
def constant_by_a_condition(d):  # q = min(1, 1/R): dq/dR = -1/4 at R = 2
    given(d, "R", 1, "q < 1", relation=">")
    claim(d, "Derivative(q, R)", 0)


@false()
def condition_of_a_piece(d):  # r = a, q = |a|: prints "-1 >= 0 for r > 0"
    up = given(d, "q", "a", "r > 0")
    given(d, "q", "-a", "r <= 0")
    sign = given(d, "q", 0, relation=">=")
    positive = claim(d, "a", 0, up, sign, up.reversed(), where=["r > 0"], relation=">=")
    claim(d, -1, 0, positive.at(a=-1), where=["r > 0"], relation=">=")


# `at` puts a parameter under a binder of a condition.


@false("a > 0")
def capture_in_a_condition(d):  # G = |x|, q = -1/a^2: d(a q)/da = 1/a^2 > 0, but G(q) = -q
    given(d, "q", "-1/a^2")
    d.conclude("c", given(d, "G(x)", "x", "Derivative(x*a, a) > 0").at(x=q))


@false("a > 0")
def capture_in_the_condition_of_a_derived_step(d):  # G = |x|, q = a - 1: the integral is 5/6; at a = 1/2, G(q) = -q
    given(d, "q", "a - 1")
    modulus = given(d, "G(x)", "Abs(x)")
    d.conclude("at", claim(d, "G(x)", "x", modulus, where=["Integral(x*a, (a, 1, 2)) > 0"]).at(x=q))


# A signed symbol later in a chain narrows the printed domain of its earlier lines.


@false()
def sign_that_comes_late(d):  # F = |x| satisfies the printed "F(x) = x (x > 0) [given]"; F(-1) = 1
    ramp = d.start("F(x)").given("x", "assumed")
    d.step(sp.Symbol("x", positive=True), "the same")
    claim(d, "F(-1)", -1, ramp)


@false()
def room_that_goes_late(d):  # F = |t|: prints "F'(t) = 1 (0 <= t <= 0)", which is two-sided
    ramp = given(d, "F(t)", "t", "t >= 0")
    d.start("Derivative(F(t), t)", where="t >= 0").step(1, "slope", using=[ramp])
    d.step(1 + sp.Symbol("t", nonpositive=True) ** 2, "bound", relation="<=")


# An unknown in the point of `~` is not borrowed.


@derive.result("positive-point", "Lender", where="R <= 1")
def positive_point(d):
    sign = given(d, "q", 0, relation=">")
    d.keep("c", d.start("Abs(x)").step("x", "near q", using=[sign], relation="~", limit=Approach(x, q)))


def test_an_unknown_in_the_point_keeps_its_setting():  # q = 3/2 - R: |x| ~ x fails at R = 2
    assert (R <= 1) in positive_point["c"].claim.domain.conditions
    borrower = derive.Derivation("R > 1")
    borrower.keep("c", positive_point["c"])
    assert (R <= 1) in borrower.premises.setting(q).conditions


# SymPy compares the points of Subs as text.


@false()
def points_that_differ_in_their_tex(d):  # F = u^2, q_1 = 0, q_2 = 1: F'(q_2) = 2
    q1, q2 = derive.quantity("q", "q_1"), derive.quantity("q", "q_2")
    claim(d, sp.Subs(F(u).diff(u), u, q2), 0, given(d, sp.Subs(F(u).diff(u), u, q1), 0))


# A principle proves a one-sided derivative on its own wider domain, and states it where it is two-sided.


@false()
def ode_slope_at_the_end(d):  # y = 1 - |t - 1|: no derivative at 1, and the domain has no room
    facts = given(d, "Derivative(y(t), t, 2)", 0, "0 <= t <= 1"), given(d, sp.Subs(sp.Derivative(y(t), t), t, 0), 1)
    claim(d, "Derivative(y(t), t)", 1, *facts, where=["t <= 1", "t = 1"])


@false()
def ode_slope_at_whole_times(d):  # the same y
    facts = given(d, "Derivative(y(t), t, 2)", 0, "0 <= t <= 1"), given(d, sp.Subs(sp.Derivative(y(t), t), t, 0), 1)
    claim(d, "Derivative(y(t), t)", 1, *facts, where=["0 <= t <= 1", "t integer"])


@false()
def ode_slopes_from_both_ends(d):  # y = 1 - |t - 1|, q = 1, r = -1: concludes q = r
    left = given(d, "Derivative(y(t), t, 2)", 0, "0 <= t <= 1"), given(d, sp.Subs(sp.Derivative(y(t), t), t, 0), "q")
    right = given(d, "Derivative(y(t), t, 2)", 0, "1 <= t <= 2"), given(d, sp.Subs(sp.Derivative(y(t), t), t, 2), "r")
    first = claim(d, "Derivative(y(t), t)", "q", *left, given(d, "y(0)", 0), where=["1 <= t <= 1"])
    second = claim(d, "Derivative(y(t), t)", "r", *right, given(d, "y(2)", 0), where=["1 <= t <= 1"])
    claim(d, "q", "r", first, second, where=["1 <= t <= 1"])


@false()
def ode_with_a_slope_in_another_variable(d):  # y = exp(-t), F = |x|: at x = t = 0 the left side has no value
    facts = given(d, "Derivative(y(t), t)", "-y(t)"), given(d, "y(0)", 1), given(d, "Derivative(F(x), x)", 1, "x >= 0")
    claim(d, "y(t)*Derivative(F(x), x)", "exp(-t)", *facts, where=["x >= 0", "x = t"])


@false("N integer", "N >= 2")
def recurrence_with_a_slope(d):  # h = 0, F = |x|: at x = n = 0 the left side has no value
    inner = given(d, "h(n)", "h(n + 1)/2 + h(n - 1)/2", "n integer", "1 <= n <= N - 1")
    facts = inner, given(d, "h(0)", 0), given(d, "h(N)", 0), given(d, "F(x)", "x", "x >= 0")
    claim(d, "h(n) + Derivative(F(x), x)", 1, *facts, where=[*WHOLE, "n <= N", "x >= 0", "x = n"])


# bound_on cancels the parts of a condition that lack a value.


@false()
def bound_with_a_hole(d):  # y = 0 for t <= 1 and 7 for t > 1: y(2) = 7
    bound = "t + 1/(t - 1) < 5 + 1/(t - 1)"
    facts = given(d, "Derivative(y(t), t)", 0, "t >= 0", bound), given(d, "y(0)", 0)
    d.conclude("at", claim(d, "y(t)", 0, *facts, where=["t >= 0", bound]).at(t=2))


@false()
def bound_that_leaves_no_room(d):  # F = |t|: the domain is t = 0 alone, so the derivative is two-sided
    claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t", "t >= 0"), where=["t + sqrt(-t) >= sqrt(-t)"])


# Parts of a bare derivative reach the prover unprepared.

SLOPE_OF_AN_AREA = sp.Derivative(sp.Integral(G(s), (s, 0, t)), t)


@false()
def point_of_a_derivative(d):  # F = u^2, G = 1 at 1 and else 0, h = 0: at t = 1 this says 0 = 2
    given(d, "Derivative(F(u), u)", "2*u")
    given(d, SLOPE_OF_AN_AREA, "h(t)*G(t)")
    claim(d, sp.Subs(sp.Derivative(F(u), u), u, SLOPE_OF_AN_AREA), sp.Subs(sp.Derivative(F(u), u), u, G(t)))


@false()
def argument_of_a_derivative(d):  # F = x^2 u, S = 2u, the same G and h: at t = 1 this says 0 = 4
    given(d, "Derivative(F(x, u), x, 2)", "S(x, u)")
    given(d, SLOPE_OF_AN_AREA, "h(t)*G(t)")
    claim(d, sp.Derivative(2 * sp.Derivative(F(x, SLOPE_OF_AN_AREA), x), x), 2 * sp.Derivative(F(x, G(t)), x, 2))


@false()
def equation_of_symbolic_order(d):
    claim(d, "y(t)", 1, given(d, "Derivative(y(t), (t, n))", 0, *WHOLE), given(d, "y(0)", 0))


@false()
def infinity_twice_in_the_middle(d):
    d.start("q").given(sp.oo, "finite", relation="<")
    d.given(sp.oo, "the same")
    d.conclude("c", d.given("Sum(F(k), (k, 0, oo))", "diverges"))


@false()
def shift_beside_a_factor(d):
    claim(d, "2*F(0)", 0, given(d, "2*F(t + a)", "t"))


@false()
def transform_binds_its_variable(d):
    d.conclude("c", given(d, S(s), sp.LaplaceTransform(F(t), t, s)).at(s=t))


@false()
def indexed_symbol(d):
    claim(d, "F(2)", 0, given(d, F(k), sp.IndexedBase("A")[k]))


@false(needs="undefined")
def at_a_pole_of_a_case(d):
    given(d, F(x), sp.Piecewise((1, 1 / x > 0), (0, True))).at(x=0)


@false()
def root_has_a_variable_of_its_own(d):
    claim(d, "F(1)", 0, given(d, F(x), x * sp.CRootOf(x**5 + x + 3, 0)))


# kernel.chain records a link without its provisos, and Context.present then believes it.


@false()
def proviso_dropped_by_a_chain(d):  # S = 1 - t, F = 1, h = 1/(1 - t), G = 1 at 1 and else 0: G(1) = 1
    facts = given(d, "S(0)", 1), given(d, "h(t)", "F(t)/S(t)"), given(d, "S(t)*G(t)", 0)
    claim(d, "G(1)", 0, *facts, where=["S(t) > 0"])


# "Neither side has a value" from both sides says nothing from inside.


@false()
def neither_side_then_from_inside(d):  # G = |x|, F(x, t) = |x|: at t = 0 the Subs has no value
    slope = claim(d, "Derivative(F(x, t), x)", "Derivative(G(x), x)", given(d, "F(x, t)", "G(x)")).at(x=t)
    claim(d, slope.lhs, 1, slope, given(d, "Derivative(G(t), t)", 1, "t >= 0"), where=["t >= 0"])


# A symbol of a setting is instantiated, or varied by a principle, while the setting is checked outside.


@false()
def setting_left_behind_by_an_instance(d):  # q = F(R) = min(1, 1/R): prints "F(2) = 1", but F(2) = 1/2
    value = claim(d, "F(2)", 1, given(d, F(R), q, "R > 0"), subcritical["q"], where=["0 < R <= 1"])
    claim(d, "F(2)", 1, value)


@false()
def setting_left_behind_by_an_ode(d):  # q = min(1, 1/R): F(R) = R - 1 - log 2 for R <= 1
    facts = given(d, sp.Derivative(F(R), R), q, "R > 0"), given(d, "F(2)", 0), subcritical["q"]
    claim(d, "F(R)", "R - 2", *facts, where=["0 < R <= 1"])


# Three guards look only at linear edges.


@false()
def condition_met_from_inside_a_curved_edge(d):  # F = min(t, 1), G = 1 for t < 1 and else 0: G(1) = 0
    facts = given(d, "G(t)", 1, "Derivative(F(t), t) > 0"), given(d, "Derivative(F(t), t)", 1, "t^2 <= 1")
    d.conclude("at", claim(d, "G(t)", 1, *facts, where=["t^2 <= 1"]).at(t=1))


@false()
def left_and_right_at_curved_edges(d):  # F = |t|: at t = s = 0 this says 2 = 0
    given(d, "Derivative(F(t), t)", 1, "t^3 >= 0")
    given(d, "Derivative(F(t), t)", -1, "t^3 <= 0")
    both = "(1 - sign(t - s)^2)*(Derivative(F(t), t) - Derivative(F(s), s))"
    claim(d, both, 0, where=["t^3 >= 0", "s^3 <= 0"])


@false()
def proviso_met_from_inside_a_curved_edge(d):  # F = |t|, G = 1, h = -1: at t = u = 0 this says 1 = -1
    right = given(d, "G(t)", "Derivative(F(t), t)", "t^3 >= 0")
    left = given(d, "h(u)", "Derivative(F(u), u)", "u^3 <= 0")
    same, where = "(1 - sign(t - u)^2)", ["t^3 >= 0", "u^3 <= 0"]
    sides = f"{same}*Derivative(F(t), t)", f"{same}*Derivative(F(u), u)"
    at_the_edges = claim(d, *sides, claim(d, *sides), where=where)
    claim(d, f"{same}*G(t)", f"{same}*h(u)", at_the_edges, right, left, where=where)


# The strict form of a condition that jumps is not its interior.


@false()
def edge_at_a_jump(d):  # F = |t|; the domain is t >= 0
    d.conclude("c", given(d, "Derivative(F(t), t)", 1, "floor(t) >= -1/2").at(t=0))


@false()
def edge_at_a_jump_of_an_unknown(d):  # F = |t|, S = 1 for t >= 0 and else 0
    slope = given(d, "Derivative(F(t), t)", 1, "S(t) >= 1/2")
    claim(d, sp.Subs(sp.Derivative(F(t), t), t, 0), 1, slope, given(d, "S(0)", 1))


# A finite sum or a Subs that holds an operator is vouched for, with its divisions.


@false()
def pole_in_a_finite_sum_of_slopes(
    d,
):  # F = 0, G = 0: the given line says nothing at a = 0; left has no value, right has
    total = "Sum(Derivative(F(t), t)/(k - a), (k, 0, 1))"
    claim(d, total, "G(t, a)", given(d, "G(t, a)", total), where=["a = 0"])


@false()
def pole_in_a_subs(d):  # F = u, G = 1/a and G(0) = 0
    ratio = sp.Subs(sp.Derivative(F(u), u) / u, u, a)
    claim(d, ratio, "G(a)", given(d, G(a), ratio), where=["a = 0"])


# room() keeps a quantity fixed although it moves with the variable.


@false()
def edge_that_moves_with_its_variable(d):  # F = |t|: the domain is t = 0 alone, so the derivative is two-sided
    given(d, "q", "2*t")
    claim(d, "Derivative(F(t), t)", 1, given(d, "F(t)", "t", "t >= 0"), where=["t >= q", "q >= 0"])


# A given line vouches for an operator that is typed but not printed.


@false()
def existence_that_is_not_printed(d):  # F = |t|, G = 0 satisfy the printed "G(t) = 0"
    given(d, "G(t)", "Derivative(F(t), t) - Derivative(F(t), t)")
    claim(d, "exp(Derivative(F(t), t))", 0, relation=">")


# Traceback (not in CASES): TypeError "Invalid NaN comparison" in Scope.at_the_point.


@false()
def gap_that_is_the_zero_polynomial(d):
    claim(d, "Limit(F(x), x, oo)", 0, given(d, "F(x)", 0, "(x + 1)^2 > x^2 + 2*x + 1"))


# Ways of writing.


@true()
def symbols_with_signs(d):
    x, n = sp.Symbol("x", positive=True), sp.Symbol("n", integer=True, nonnegative=True)
    claim(d, x + 1 / x, 2, relation=">=")
    power = given(d, F(n), x**n)
    d.conclude("at", power.at({n: 2}))
    d.start(F(n + 1)).step(substitute(power), "insert")


@false()
def sign_stays_with_the_fact(d):
    x = sp.Symbol("x", positive=True)
    claim(d, "F(-1)", -1, given(d, F(x), sp.Abs(x)))


@pytest.mark.parametrize(("result", "needs"), FALSE)
def test_a_false_derivation_is_refused(result, needs):
    assert any(needs in objection for objection in objections(result)), objections(result)


@pytest.mark.parametrize(("result", "needs"), TRUE)
def test_a_true_derivation_is_proved(result, needs):
    assert not objections(result)


def test_a_conclusion_from_a_heuristic_line_is_heuristic():
    d = derive.Derivation()
    fact = claim(d, "2*q", 2, d.start(q).heuristic(1, "roughly", relation="="))
    assert judgement.conclusion_by_the_rules(fact, d.premises, decide).status == "heuristic"


def test_a_given_line_says_how_it_is_read():
    d = derive.Derivation()
    given(d, y(t).diff(t), "-a*y(t)")
    given(d, "y(T)", 1)
    assert judgement.by_the_rules(d.steps[0], decide).notes == ("for every t", "with the parameters T, a")


def test_the_second_opinion_heeds_a_condition_with_an_integral():
    d = derive.Derivation()
    claim(d, G(x), x, given(d, G(x), sp.Abs(x)), where=["Integral(x*a, (a, 1, 2)) > 0"])
    assert judge(d.steps[-1]).status != "refuted"
