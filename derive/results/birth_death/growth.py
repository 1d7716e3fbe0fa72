"""Populations that only grow. Main results: the Yule process, immigration, and growth in discrete time."""

import sympy as sp
from sympy import Eq, Piecewise, binomial, exp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.names import symbols
from derive.core.notation import E
from derive.moves import factor, solve_recurrence
from derive.results.birth_death import chain
from derive.results.birth_death.chain import UNIT_INTERVAL, from_state, g, i, law, t, z
from derive.results.birth_death.tables import IMMIGRATION, YULE

lam, eta, n, z0 = symbols("lam eta n z_0")
unchanged = exp(-lam * t)


def _in_decaying_terms(expression: sp.Expr) -> sp.Expr:
    """Factorised as a rational function of e^(−λt), the probability of no birth so far."""
    p = sp.Dummy("p", positive=True)
    return sp.factor(expression.subs(t, -sp.log(p) / lam)).subs(p, unchanged)


def _gap_in_decaying_terms(gap: sp.Expr) -> sp.Expr:
    return (1 - z) / sp.collect(sp.expand(_in_decaying_terms((1 - z) / gap)), z)


@result("yule-process", "The Yule process", where=[lam > 0, t >= 0], order=60)
def yule_process(d: Derivation) -> None:
    r"""Each individual gives birth at rate $\lambda$, and nobody dies. How many are there at time $t$, starting from
    one?"""
    d.use("master-equation")
    d.say("The method is that of [[master-equation]].")
    chain.show_rates(d, YULE, ["birth"])
    equations = chain.forward_equations(d, YULE)
    path = d.keep("characteristic", chain.characteristic(d, equations, _gap_in_decaying_terms))
    closed = chain.along_characteristics(d, equations, path)
    nobody, some = chain.geometric_law(d, equations, closed, tidy=_in_decaying_terms)
    d.conclude("law", some)
    d.say(r"The law is geometric, with success probability $e^{-\lambda t}$.")
    d.conclude("mean", chain.moment(d, 1, some, closed))
    d.keep("ode", chain.deterministic_solution(d, YULE))
    d.evaluates(Piecewise((nobody.rhs, Eq(i, 0)), (some.rhs, True)), where=[d.domain, from_state(0)])


@result("birth-immigration", "Birth with immigration", where=[lam > 0, eta >= 0, t >= 0], order=70)
def birth_immigration(d: Derivation) -> None:
    r"""Newcomers join a Yule process at rate $\eta$. How many are there at time $t$, starting from one?"""
    path = d.use("yule-process")["characteristic"]
    d.denote(eta, "rate of immigration")
    chain.show_rates(d, IMMIGRATION, ["birth", "immigration"])
    equations = chain.forward_equations(d, IMMIGRATION)

    d.say(
        r"""The characteristics $\zeta$ are those of [[yule-process]]. Along them $g$ now changes by the term in $g$
        itself. Dividing that term by the speed and integrating from $z$ to $\zeta$ gives a power of $\zeta/z$."""
    )
    power = sp.cancel(z * equations.pde.rhs.coeff(g(z, t)) / equations.speed)
    failure = _in_decaying_terms(sp.cancel((1 - unchanged * z / path.rhs) / z))
    size = 1 + power
    d.start(g(z, t), where=UNIT_INTERVAL)
    solution = z * exp(-sp.expand(lam * size) * t) * (1 - failure * z) ** -size
    closed = d.step(solution, r"this is $\zeta \cdot (\zeta/z)^{\eta/\lambda}$", using=[equations.pde, equations.start])

    d.say(r"By the binomial series, $I(t) - 1$ has a negative binomial law.")
    d.start(law(i, t), where=from_state(1))
    coefficient = binomial(size + i - 2, i - 1) * exp(-sp.expand(lam * size) * t) * failure ** (i - 1)
    some = d.conclude("law", d.step(coefficient, "the coefficient of $z^i$", using=[equations.definition, closed]))
    mean = d.conclude("mean", chain.moment(d, 1, some, closed, tidy=chain.by_exponential))
    d.keep("ode", chain.deterministic_solution(d, IMMIGRATION))
    d.evaluates(Piecewise((1 + eta * t, Eq(lam, 0)), (mean.rhs, True)), where=[lam >= 0, eta >= 0, t >= 0])


@result("discrete-growth", "Growth in discrete time", where=[integer(n), n >= 0, z0 >= 0], order=80)
def discrete_growth(d: Derivation) -> None:
    """In each period every individual stays, and has a random number $X$ of offspring, independently of the others.
    How does the mean of the population size $Z_n$ grow?"""
    size, offspring = E("Z_{#1}", n), E("X")
    d.say(r"Given $Z_n$, the offspring are a sum of $Z_n$ copies of $X$, whose mean is $Z_n\,\mathbb{E}[X]$.")
    start = d.start(size.subs(n, 0)).given(z0, "the founders")
    d.start(size.subs(n, n + 1)).given(size + size * offspring, "parents and offspring")
    recurrence = d.step(factor, "factorise")
    d.start(size, where=offspring >= 0)
    d.conclude("mean", d.step(solve_recurrence(recurrence, start), "induction on $n$"))
