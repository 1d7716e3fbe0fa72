"""Main result: the threshold theorem, with the expansions that keep minor and major outbreaks apart."""

from sympy import Derivative, Limit, Rational, oo, solve, sqrt

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.literature import ANDERSSON_BRITTON, FISEL_GELLER, KRZYKALLA_FINK
from derive.core.names import symbols
from derive.core.notation import P, function
from derive.moves import differentiate, substitute, take_limit
from derive.results.large_populations.final_size import reached, rho, tau

lam, iota, mu, b, n, s, t, x = symbols("lam iota mu b n s t x")
drift = function("h")


@result("threshold-theorem", "The threshold theorem", where=[lam > 0, iota > 0], order=40)
def threshold_theorem(d: Derivation) -> None:
    r"""With $m$ fixed and $R_0 > 1$, an outbreak is either small or within a few $\sqrt{n}$ of $n\tau$. Why does it
    almost never end in between?
    """
    d.denote("h(t)", r"excess $c(t) - t$ of the share reached over the share of cases")
    limit = d.use("final-size")
    d.use("clt-variance")
    d.say(
        r"""In the notation of [[final-size]] and [[clt-variance]], the epidemic can stop at $nt$ cases only if
        $C_n(t) - t$ is within $m/n$ of 0. It differs from its limit $h(t)$ by noise of order $1/\sqrt{n}$, so there is
        a gap wherever $\sqrt{n}\,h(t)$ is large. As $h$ is concave, it is enough to look at the two ends:
        at small $t$, and at $b\sqrt{n}$ cases below $n\tau$."""
    )
    d.start(drift(t)).given(reached(t) - t, "definition of $h$")
    excess = d.keep("drift", d.step(substitute(limit["share"]), "insert $c$"))
    d.start(Derivative(drift(t), (t, 2))).step(substitute(excess).then(differentiate), "differentiate twice")
    d.step(0, "an exponential is positive", relation="<")

    d.say("At the lower end $h$ is nearly linear.")
    d.start(Limit(drift(t) / t, t, 0)).step(substitute(excess), "insert $h$")
    lower = d.conclude("lower", d.step(take_limit, "first order"))
    d.start(Limit((drift(t) - lower.rhs * t) / t**2, t, 0)).step(substitute(excess), "the remainder")
    remainder = d.keep("remainder", d.step(take_limit, "second order"))

    d.say(
        r"""If $R_0 > 1$, then $\sqrt{n}\,h(t)$ is therefore large once the number of cases is far above $\sqrt{n}$.
        At the upper end we use the final-size equation with $\mu = 0$."""
    )
    escaped, escape = (limit[name].at(mu=0) for name in ("escaped", "escape"))
    near_end, large = drift(tau - b / sqrt(n)), ["mu = 0", n > 0]
    d.start(near_end, where=large).step(substitute(excess), "insert $h$")
    d.step(lambda line: line.expand().subs(escape.rhs, rho), r"$e^{-\lambda\iota\tau} = \rho$", using=[escape])
    end = d.step(lambda line: line.subs(tau, 1 - rho).collect(rho), r"$\tau = 1 - \rho$", using=[escaped])
    d.start(Limit(sqrt(n) * near_end, n, oo), where="mu = 0").step(substitute(end), "insert this")
    d.conclude("upper", d.step(take_limit.then(lambda line: line.collect(b)), "first order"))
    d.say(
        r"""As $\lambda\iota\rho < 1$, this is large for large $b$. For large negative $b$ it is far below 0, so the
        epidemic has stopped before it gets there. Together with [[minor-outbreak]] this leads to the theorem."""
    )
    d.cite(
        r"""Threshold theorem. Let $m$ be fixed and $n \to \infty$. Then $Z$ tends in law to the number of births in the
        branching process. If $\lambda\iota \le 1$, that number is finite. If $\lambda\iota > 1$, it is finite with
        probability $q^m$; given a major outbreak, $\sqrt{n}\,(Z/n - \tau)$ tends to the normal variable $X$ of
        [[clt-variance]] with $\mu = 0$.""",
        source=ANDERSSON_BRITTON,
    )
    minor, normal = d.use("minor-outbreak")["minor"].rhs, P(r"X \le #1", x)
    d.start(Limit(P(r"Z \le #1\tau + #2\sqrt{#1}", n, x), n, oo), where=["mu = 0", lam * iota > 1])
    d.conclude("theorem", d.cited(minor + (1 - minor) * normal, "minor or major", source=ANDERSSON_BRITTON))
    d.say(r"So the mean of $Z/n$ tends to $(1 - q^m)\tau$, although hardly any outbreak has that size.")

    (extinction,) = set(solve(d.use("minor-outbreak")["exponential"].rhs.subs(iota, 1), s)) - {1}
    share = limit["size"].rhs.subs({mu: 0, iota: 1})
    d.erratum(
        KRZYKALLA_FINK,
        "§2.1.2 and §2.2.4",
        printed=r"above the threshold the mean size is $\rho N$, where a major outbreak reaches the share $\rho$",
        right=r"$(1 - 1/\alpha)\rho N$, as the outbreak stays minor with probability $1/\alpha$",
        claim=Claim(share, "=", (1 - extinction) * share, Domain.of(lam > 1)),
    )
    d.erratum(
        FISEL_GELLER,
        "§3.3, Theorem 2",
        printed=r"the threshold is $\lambda\tau = 1$, and $R_0 = \lambda\tau$",
        right=r"$\lambda\iota$ in both; at $\lambda = 1.5$ and $\iota = 1$ the printed product is 0.874",
        claim=Claim(lam * limit["size"].rhs.subs(mu, 0) - 1, "=", lower.rhs, Domain.of(d.domain, lam * iota > 1)),
    )
    d.erratum(
        FISEL_GELLER,
        "§3.2, proof of (5)",
        printed=r"a remainder $O(1/n)$ at $t_n \gg \sqrt{n}$ cases, which would make the term in $(t_n/n)^2$ vanish",
        right="the remainder is of order $(t_n/n)^2$; the conclusion stands",
        claim=Claim(Rational(0), "=", remainder.rhs, d.domain),
    )
