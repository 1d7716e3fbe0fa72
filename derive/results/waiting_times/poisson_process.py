"""Main results: exponential gaps give Poisson counts, which stay Poisson when merged or thinned."""

import sympy as sp
from sympy import Integral, Sum, exp, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import KINGMAN, TA
from derive.core.names import symbols
from derive.core.notation import E, P, function
from derive.moves import combine_powers, expand, substitute
from derive.results.waiting_times.distributions import CHANCE, binomial_law, exponential_law, poisson_law
from derive.results.waiting_times.series import standard_series

j, k, n, p, lam, lam_1, lam_2, s, t = symbols("j k n p lam lam_1 lam_2 s t")
time_of = function("s", "s_{#1}")
joint_density = function("f", "f_{#1}")
WHOLE = Domain.of(integer(k), k >= 0)


def count(events: sp.Expr | int, time: sp.Expr) -> sp.Expr:
    return P("X_{#2} = #1", events, time)


def _power_integrated(line: sp.Expr) -> sp.Expr:
    """Integrates c·s^m from 0, once the exponentials have merged into one that is free of s."""
    integrand, (_, _, end) = line.args
    constant, power = sp.powsimp(sp.expand(integrand)).as_independent(s)
    constant, power = (constant, power) if not power.has(exp) else sp.expand(integrand).as_independent(s)
    order = sp.cancel(s * power.diff(s) / power) + 1
    return constant * end**order / order


@result("poisson-process", "The Poisson process", where=[lam > 0], order=50)
def poisson_process(d: Derivation) -> None:
    r"""Events follow each other after independent exponential gaps with rate $\lambda$. How many have happened by
    time $t$, and when?"""
    density = d.use("distribution-moments")["exponential law"]
    d.denote("X_t", "number of events up to time $t$")
    d.denote("f_k", "joint density of the first $k$ event times")
    d.say("If the first event comes at time $t - s$, the process starts afresh with time $s$ left.")
    none = d.start(count(0, t), where=t > 0).given(exp(-lam * t), "the first gap exceeds $t$")
    d.start(count(k + 1, t), where=[WHOLE, t > 0])
    d.given(Integral(exponential_law(t - s, lam) * count(k, s), (s, 0, t)), "condition on the first gap")
    renewal = d.step(substitute(density), "the gap is exponential")

    d.say(r"Each round of this recursion turns $t^k e^{-\lambda t}$ into a multiple of the next power.")
    d.start(renewal.rhs.xreplace({count(k, s): s**k * none.rhs.subs(t, s)}), where=[WHOLE, t > 0])
    gain = sp.powsimp(d.step(_power_integrated, "the exponentials combine").rhs / (t**k * none.rhs))
    d.start(count(k, t), where=[WHOLE, t > 0])
    product = none.rhs * sp.product(gain.subs(k, j - 1), (j, 1, k))
    law = d.conclude("count", d.step(product, "induction on $k$", using=[renewal, none]))
    d.start(E("X_{#1}", t), where=t > 0).given(Sum(k * law.lhs, (k, 0, oo)), "definition")
    d.keep("mean", d.step(substitute(law).then(standard_series), "exponential series"))
    d.cite(
        "Counts in disjoint intervals are independent, and their law depends only on the length of the interval.",
        source=KINGMAN,
    )

    d.say(r"Let $f_k$ be the joint density of the first $k$ event times at $0 < s_1 < \dots < s_k$.")
    first = d.start(joint_density(1)).given(density.rhs.subs(density.lhs.args[0], time_of(1)), "the first gap")
    d.start(joint_density(k + 1), where=[integer(k), k >= 1])
    later = d.given(joint_density(k) * first.rhs.subs(time_of(1), time_of(k + 1) - time_of(k)), "one more gap")
    d.start(joint_density(k), where=[integer(k), k >= 1])
    telescoped = lam ** (k - 1) * first.rhs.subs(time_of(1), time_of(k))
    times = d.step(sp.powsimp(telescoped), "induction: the gaps add up to $s_k$", using=[later, first])
    d.say("Exactly these events fall before $t$ if the next gap exceeds $t - s_k$.")
    d.start(function("f_given", r"f_{#1}(\,\cdot \mid X_{#2} = #1)")(k, t), where=[integer(k), k >= 1, t > 0])
    d.given(joint_density(k) * exp(-lam * (t - time_of(k))) / count(k, t), "conditional density")
    d.conclude("times", d.step(substitute(times, law).then(expand).then(combine_powers), "the times cancel"))
    d.say("This constant is the density of $k$ independent uniform points on $[0, t]$, put in order.")

    mu = sp.Symbol("mu")
    d.erratum(
        TA,
        "§1.1.3",
        printed=r"$\mathbb{P}(X_t = k) = \frac{\mu t^k}{k!} e^{-\mu t}$",
        right=r"$\mathbb{P}(X_t = k) = \frac{(\mu t)^k}{k!} e^{-\mu t}$",
        claim=Claim(
            mu * t**k / sp.factorial(k) * exp(-mu * t), "=", law.rhs.subs(lam, mu), Domain.of(WHOLE, mu > 0, t > 0)
        ),
    )


@result("superposition-thinning", "Superposition and thinning", where=[WHOLE, t > 0], order=60)
def superposition_thinning(d: Derivation) -> None:
    r"""Two Poisson processes $X$ and $X'$ are merged. Or each event of $X$ is deleted with probability $p$, which
    leaves $\hat X$. What is the law of the count?"""
    laws = d.use("distribution-moments")
    d.use("poisson-process")
    poisson, binomial = laws["poisson law"], laws["binomial law"]
    d.say(r"Let $X$ and $X'$ be independent, with rates $\lambda_1$ and $\lambda_2$. We split on the value of $X_t$.")
    d.start(P("X_{#2} + X'_{#2} = #1", k, t), where=[lam_1 > 0, lam_2 > 0])
    d.given(Sum(poisson_law(j, lam_1 * t) * poisson_law(k - j, lam_2 * t), (j, 0, k)), "independent counts")
    d.step(substitute(poisson), "both are Poisson")
    d.keep("merged", d.step(lambda line: _tidy(standard_series(line)), "binomial theorem"))
    d.conclude("superposition", d.step(_as_poisson, "the rates add", using=[poisson]))

    d.say(r"""
        By induction the same holds for any number of processes. For thinning, let $X$ have rate $\lambda$, and split
        on its value again.""")
    d.start(P(r"\hat X_{#2} = #1", k, t), where=[lam > 0, CHANCE])
    d.given(Sum(poisson_law(n, lam * t) * binomial_law(k, n, 1 - p), (n, k, oo)), "$k$ of $n$ events are kept")
    d.step(substitute(poisson, binomial), "insert both laws")
    d.keep("thinned", d.step(lambda line: _tidy(standard_series(line)), "exponential series in $n - k$"))
    d.conclude("thinning", d.step(_as_poisson, "the rate is thinned", using=[poisson]))
    d.say(r"So if a share $p$ of all contacts is immune, an infective transmits at rate $(1 - p)\lambda$.")


def _mean_of(law: sp.Expr) -> sp.Expr:
    """A Poisson law is exp(−mean) at k = 0."""
    mean = -sp.powsimp(law.subs(k, 0)).args[0]
    return t * sp.collect(sp.expand(mean / t), lam)


def _tidy(law: sp.Expr) -> sp.Expr:
    mean = _mean_of(law)
    return mean**k * exp(-mean) / sp.factorial(k)


def _as_poisson(law: sp.Expr) -> sp.Expr:
    return poisson_law(k, _mean_of(law))
