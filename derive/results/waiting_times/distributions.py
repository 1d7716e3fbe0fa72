"""Main results: means and variances of the five standard laws; geometric and exponential times have no memory."""

import sympy as sp
from sympy import Integral, Sum, binomial, exp, factorial, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.moves import Move, Tidy, combine_powers, expand, substitute
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.domain import Domain, integer
from derive.core.names import symbols
from derive.core.notation import E, P, Var, function
from derive.results.waiting_times.series import gamma_integral, standard_series

j, k, m, n, p, lam, s, t, x = symbols("j k m n p lam s t x")
bernoulli_law = function("Be", r"\mathrm{Be}(#1;\, #2)")
binomial_law = function("Bin", r"\mathrm{Bin}(#1;\, #2, #3)")
geometric_law = function("Ge", r"\mathrm{Ge}(#1;\, #2)")
poisson_law = function("Po", r"\mathrm{Po}(#1;\, #2)")
exponential_law = function("Exp", r"\mathrm{Exp}(#1;\, #2)")
CHANCE = Domain.of(p > 0, p < 1)


@result("distribution-moments", "Five distributions and their moments", order=20)
def distribution_moments(d: Derivation) -> None:
    r"""What are the mean and the variance of a Bernoulli variable $B$, a binomial $N$, a geometric $G$, a Poisson $V$
    and an exponential $T$?"""
    d.denote(r"\mathrm{Be}, \mathrm{Bin}, \mathrm{Ge}, \mathrm{Po}", "Bernoulli, binomial, geometric and Poisson laws")
    d.denote(exponential_law(x, lam), r"exponential density with rate $\lambda$")
    d.say(r"""
        For a count $X$ the sum for $\mathbb{E}[X(X-1)]$ is easier than that for $\mathbb{E}[X^2]$, because
        $k(k-1)$ cancels against a factorial. A Bernoulli variable $B$ is 1 with probability $p$, and else 0.""")
    d.start(bernoulli_law(k, p), where=[CHANCE, integer(k), k >= 0, k <= 1])
    law = d.given(p**k * (1 - p) ** (1 - k), "definition")
    _count(d, "bernoulli", "B", law, (0, 1), CHANCE, lambda line: line.doit(), "two terms")

    d.say("A binomial variable $N$ counts the successes in $n$ independent trials.")
    trials = Domain.of(CHANCE, integer(n), n >= 0)
    d.start(binomial_law(k, n, p), where=[trials, integer(k), k >= 0, k <= n])
    law = d.given(binomial(n, k) * p**k * (1 - p) ** (n - k), "definition")
    _count(d, "binomial", "N", law, (0, n), trials, standard_series, "binomial theorem")

    d.say("A geometric variable $G$ counts the trials up to and including the first success.")
    law = d.start(geometric_law(k, p), where=[CHANCE, integer(k), k >= 1]).given(p * (1 - p) ** (k - 1), "definition")
    _count(d, "geometric", "G", law, (1, oo), CHANCE, standard_series, "a derivative of the geometric series")

    d.say("A Poisson variable $V$ counts rare events.")
    d.start(poisson_law(k, lam), where=[lam > 0, integer(k), k >= 0])
    law = d.given(exp(-lam) * lam**k / factorial(k), "definition")
    _count(d, "poisson", "V", law, (0, oo), Domain.of(lam > 0), standard_series, "exponential series")

    d.say("An exponential variable $T$ has a density, so its moments are integrals.")
    law = d.start(exponential_law(x, lam), where=[lam > 0, x >= 0]).given(lam * exp(-lam * x), "definition")
    d.keep("exponential law", law)
    moments = []
    for name, power in (("T", 1), ("T^2", 2)):
        d.start(E(name), where=lam > 0).given(Integral(x**power * law.lhs, (x, 0, oo)), "definition")
        moments.append(d.step(substitute(law).then(gamma_integral), "integrate by parts"))
    d.conclude("exponential mean", moments[0])
    d.start(Var("T"), where=lam > 0).given(E("T^2") - E("T") ** 2, "definition")
    d.conclude("exponential variance", d.step(substitute(*moments), "insert the moments"))


def _count(
    d: Derivation, name: str, letter: str, law: Fact, support: tuple, where: Domain, summed: Tidy, how: str
) -> None:
    """The mean and variance of a count with this law."""
    d.keep(f"{name} law", law)

    def moment(variable: str, weight: sp.Expr) -> Fact:
        d.start(E(variable), where=where).given(Sum(weight * law.lhs, (k, *support)), "definition")
        d.step(substitute(law), "insert the law")
        return d.step(summed, how)

    mean = d.conclude(f"{name} mean", moment(letter, k))
    pairs = moment(f"{letter}({letter}-1)", k * (k - 1))
    d.start(Var(letter), where=where).given(pairs.lhs + mean.lhs - mean.lhs**2, "definition")
    d.conclude(f"{name} variance", d.step(substitute(mean, pairs).then(_in_failures), "insert the moments"))


def _in_failures(line: sp.Expr) -> sp.Expr:
    """Factored, with 1 − p in place of p − 1."""
    return sp.factor(line).subs(p - 1, -sp.Dummy("q")).replace(lambda e: e.is_Dummy, lambda _: 1 - p)


@result("memorylessness", "Waiting without memory", where=[CHANCE, lam > 0], order=30, only_where_used="lam p")
def memorylessness(d: Derivation) -> None:
    """We have waited for some time and nothing has happened. How long is the wait that remains, for a
    geometric time $G$ and for an exponential time $T$?"""
    laws = d.use("distribution-moments")

    def forgets(name: str, letter: str, tail: Fact, past: sp.Symbol, where: list, tidy: Move) -> None:
        ahead = tail.lhs.args[0]
        d.start(P(rf"{letter} > #1 + #2 \mid {letter} > #1", past, ahead), where=where)
        d.given(tail.lhs.subs(ahead, past + ahead) / tail.lhs.subs(ahead, past), "conditional probability")
        d.keep(f"{name} remainder", d.step(substitute(tail).then(tidy), "insert the tail and cancel"))
        d.conclude(name, d.step(substitute(tail.reversed()), "the tail again"))

    d.say("A geometric time $G$ exceeds $n$ if the first $n$ trials fail.")
    d.start(P("G > #1", n), where=[integer(n), n >= 0]).given(Sum(geometric_law(k, p), (k, n + 1, oo)), "definition")
    d.step(substitute(laws["geometric law"]), "insert the law")
    tail = d.keep("geometric tail", d.step(standard_series, "geometric series"))
    forgets("geometric", "G", tail, m, [integer(m, n), m >= 0, n >= 0], combine_powers)

    d.say("The same holds for an exponential time $T$. This is why a model made of such clocks is a Markov chain.")
    d.start(P("T > #1", t), where=t >= 0).given(Integral(exponential_law(x, lam), (x, t, oo)), "definition")
    d.step(substitute(laws["exponential law"]), "insert the density")
    tail = d.keep("exponential tail", d.step(gamma_integral, "integrate"))
    forgets("exponential", "T", tail, s, [s >= 0, t >= 0], expand)
