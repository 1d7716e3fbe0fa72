"""The process at the threshold. Main results: P_i(t), survival 1/(1+t), and the recovered given survival."""

import sympy as sp
from sympy import Derivative, Eq, Integral, Piecewise, Sum, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.claim import Claim
from derive.core.literature import KRZYKALLA_FINK
from derive.core.names import symbol
from derive.core.notation import E, P, function
from derive.moves import factor, integrate, substitute
from derive.results.birth_death import chain
from derive.results.birth_death.chain import from_state, i, law, t, z
from derive.results.birth_death.tables import CRITICAL

s = symbol("s")
survival = P("I(#1) > 0", t)
mean_given_survival = E(r"I(#1) \mid I(#1) > 0", t)


@result("master-equation", "The master equation at the threshold", where=[t >= 0], headline=True, order=20)
def master_equation(d: Derivation) -> None:
    """Infection and recovery both have rate 1, and there is one infective at time 0. What is the law of the number
    $I(t)$ of infectives at time $t$?"""
    d.denote(law(i, t), "probability of $i$ infectives at time $t$")
    d.denote(chain.g(z, t), "generating function of that law")
    chain.show_rates(d, CRITICAL, ["infection", "recovery"])
    equations = chain.forward_equations(d, CRITICAL)
    d.keep("pde", equations.pde)
    path = chain.characteristic(
        d, equations, tidy=lambda gap: (1 - z) / sp.collect(sp.cancel((1 - z) / gap), t, sp.factor)
    )
    closed = d.keep("generating function", chain.along_characteristics(d, equations, path))
    nobody, _ = chain.geometric_law(d, equations, closed)
    some = d.conclude("law", d.step(chain.collect_powers, "collect powers"))
    d.conclude("extinct", nobody)
    _substitute_back(d, equations, nobody, some)
    d.evaluates(Piecewise((nobody.rhs, Eq(i, 0)), (some.rhs, True)), where=[t >= 0, from_state(0)])


def _substitute_back(d: Derivation, equations: chain.Equations, nobody: Fact, some: Fact) -> None:
    d.say("As a check, put this law back into the forward equation. The states 0 and 1 are cases of their own.")
    cases = ((equations.boundary, None), (equations.interior.at(i=1), None), (equations.interior, from_state(2)))
    for equation, where in cases:
        d.start(equation.rhs, where=[t > 0, where])
        d.step(substitute(nobody, some), "insert the law")
        if d.line.is_Add:
            d.step(_over_one_denominator, "simplify")
        formula = substitute(nobody, some).apply(equation.lhs.expr, d.domain)
        d.step(Derivative(formula, t), "the left side, by differentiating")

    d.say("It starts from one infective, and it sums to 1.")
    d.start(law(1, 0)).step(substitute(some), "put $t = 0$")
    d.start(law(i, 0), where=from_state(2)).step(substitute(some), "put $t = 0$")
    d.step(lambda line: line.subs(i, sp.Dummy(positive=True) + 1), "the exponent is positive")
    d.start(law(0, t) + Sum(law(i, t), (i, 1, oo))).step(substitute(nobody, some), "insert the law")
    d.step(_sum_geometric, "geometric series")
    d.keep("total", d.step(factor, "add up"))


def _over_one_denominator(line: sp.Expr) -> sp.Expr:
    if not line.has(i):
        return sp.factor(line)
    common = t**i * (1 + t) ** -i
    return sp.powsimp(common * sp.factor(sp.Add(*(sp.powsimp(term / common) for term in line.args))), combine="exp")


def _first_term_and_ratio(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return term.subs(i, 1), sp.factor(term.subs(i, 2) / term.subs(i, 1))


def _sum_geometric(line: sp.Expr) -> sp.Expr:
    (series,) = line.atoms(Sum)
    first, ratio = _first_term_and_ratio(series.function)
    return line.subs(series, sp.factor(first / (1 - ratio)))


@result("survival-probability", "Survival at the threshold", where=[t >= 0], order=30)
def survival_probability(d: Derivation) -> None:
    """How likely is a critical outbreak to be active at time $t$, and how large is it then?"""
    solved = d.use("master-equation")
    d.say("All three answers come from the law in [[master-equation]].")
    d.start(survival).given(1 - law(0, t), "the complement of extinction")
    alive = d.conclude("survival", d.step(substitute(solved["extinct"]).then(factor), "insert $P_0$"))
    mean = d.conclude("mean", chain.moment(d, 1, solved["law"], solved["generating function"]))
    d.say("The mean stays constant because ever rarer outbreaks are ever larger.")
    d.start(mean_given_survival).given(mean.lhs / survival, "extinct outbreaks add nothing to the mean")
    d.conclude("mean given survival", d.step(substitute(mean, alive), "insert both"))


@result("recovered-given-survival", "The recovered in a surviving outbreak", where=[t > 0], order=40)
def recovered_given_survival(d: Derivation) -> None:
    """How many have recovered by time $t$, given that a critical outbreak is still active?"""
    solved, known = d.use("master-equation"), d.use("survival-probability")
    recovered = E(r"R(#1) \mid I(#1) > 0", t)
    d.say("A quick estimate lets the surviving infectives of [[survival-probability]] recover at rate 1.")
    d.start(recovered)
    d.heuristic(Integral(mean_given_survival.subs(t, s), (s, 0, t)), "condition on survival to $s$ instead of $t$")
    d.step(substitute(known["mean given survival"]), "insert the mean")
    estimate = d.keep("estimate", d.step(integrate, "integrate"))

    d.say(
        """An outbreak that lasts until $t$ was larger at time $s$ than one that merely reached $s$, so the estimate is
        too low. Let $r(s)$ be the rate of those recoveries at time $s$ after which the outbreak lasts until $t$. A
        recovery in state $i$ leaves $i - 1$ independent lines."""
    )
    rate = function("r", "r(#1)")
    d.start(rate(s, t), where=[s > 0, s < t])
    d.given(Sum(i * law(i, s) * (1 - law(0, t - s) ** (i - 1)), (i, 1, oo)), "Markov property at time $s$")
    d.step(substitute(solved["law"], solved["extinct"]), "insert the law")
    lasting = d.step(_weighted_geometric_sums, "two weighted geometric series")
    d.start(recovered).given(Integral(rate(s, t), (s, 0, t)) / survival, "count them, and condition")
    d.step(substitute(lasting, known["survival"]), "insert $r$ and the survival probability")
    exact = d.conclude("recovered", d.step(integrate.then(factor), "integrate"))
    d.say("Both grow like $t^2$, the estimate with the factor $1/2$ and the exact mean with $2/3$.")
    d.evaluates(exact.rhs, where=[t >= 0])
    d.erratum(
        KRZYKALLA_FINK,
        "§3.1",
        printed="the mean number of recovered is $t + t^2/2$ (the order is right)",
        right="given survival it is $t^2(2t + 3)/(3(1 + t))$",
        claim=Claim(estimate.rhs, "=", exact.rhs, d.domain),
    )


def _weighted_geometric_sums(line: sp.Sum) -> sp.Expr:
    """Multiplies out the bracket, and sums each term c·i·r^(i − 1) to c/(1 − r)²."""
    (bracket,) = (part for part in line.function.args if part.is_Add)
    series = (_first_term_and_ratio(term * line.function / (bracket * i)) for term in bracket.args)
    return sp.Add(*(sp.factor(first / (1 - ratio) ** 2) for first, ratio in series))
