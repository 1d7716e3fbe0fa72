"""Main results: the gap that an inspection hits has mean 2/λ, or 2/p − 1 in discrete time."""

import sympy as sp
from sympy import Integral, Sum, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.names import symbols
from derive.core.notation import E, P, function
from derive.moves import substitute
from derive.results.waiting_times.distributions import CHANCE, exponential_law, geometric_law
from derive.results.waiting_times.series import gamma_integral, standard_series

j, k, p, lam, s, x = symbols("j k p lam s x")


def _constant_terms(line: sp.Expr) -> sp.Expr:
    """A sum or integral whose body does not depend on its variable, once the powers are merged."""
    body, (_, low, high) = line.args
    merged = sp.powsimp(body, combine="exp").replace(sp.exp, lambda exponent: sp.exp(sp.expand(exponent)))
    return merged * (high - low + int(isinstance(line, Sum)))


@result("inspection-paradox", "The inspection paradox", where=[lam > 0], order=80)
def inspection_paradox(d: Derivation) -> None:
    r"""The gaps of a Poisson process have mean $1/\lambda$. How long is the gap that contains a fixed time?"""
    density = d.use("distribution-moments")["exponential law"]
    d.use("poisson-process")
    d.say("""
        The process has always been running. Counts before and after the inspection are independent and Poisson,
        by [[poisson-process]]. So the time back to the last event and the time on to the next are independent and
        exponential. The inspected gap $L$ is their sum.""")
    d.start(function("f_L")(x), where=x > 0)
    d.given(Integral(exponential_law(s, lam) * exponential_law(x - s, lam), (s, 0, x)), "convolution")
    d.step(substitute(density), "both are exponential")
    law = d.keep("law", d.step(_constant_terms, "the integrand does not depend on $s$"))
    d.start(E("L")).given(Integral(x * law.lhs, (x, 0, oo)), "definition")
    d.step(substitute(law), "insert the density")
    mean = d.conclude("mean", d.step(gamma_integral, "integrate by parts"))
    d.say(r"""
        This is twice the mean of an ordinary gap. The factor $x$ in $f_L$ shows why: an inspection hits a gap
        with a probability in proportion to its length.""")
    d.evaluates(mean.rhs)


@result("inspection-paradox-discrete", "The inspection paradox in discrete time", where=CHANCE, order=90)
def inspection_paradox_discrete(d: Derivation) -> None:
    """In a long row of beds each patient is a case with probability $p$. An inspector stands between two beds and
    walks to the nearest case on either side. How far apart are these two?"""
    geometric = d.use("distribution-moments")["geometric law"]
    d.use("bernoulli-process")
    d.say("""
        The numbers of beds inspected on the left and on the right are independent and geometric, by
        [[bernoulli-process]]. Neighbouring beds are at distance 1, so the distance $D$ is their sum less 1.""")
    d.start(P("D = #1", k), where=[integer(k), k >= 1])
    d.given(Sum(geometric_law(j, p) * geometric_law(k + 1 - j, p), (j, 1, k)), "$j$ beds on the left")
    d.step(substitute(geometric), "both are geometric")
    law = d.keep("law", d.step(_constant_terms, "all $k$ terms are equal"))
    d.start(E("D")).given(Sum(k * law.lhs, (k, 1, oo)), "definition")
    d.step(substitute(law), "insert the law")
    d.step(_in_falling_factorials, "$k^2 = k(k-1) + k$")
    mean = d.conclude(
        "mean", d.step(lambda line: sp.expand(standard_series(line)), "derivatives of the geometric series")
    )
    d.say("For $p = 1/100$ this is 199, where two consecutive cases are 100 apart on average.")
    d.evaluates(mean.rhs, where=[p > 0, p <= 1])


def _in_falling_factorials(series: sp.Expr) -> sp.Expr:
    return sp.Add(*(Sum(series.function * part / k**2, *series.limits) for part in (k * (k - 1), k)))
