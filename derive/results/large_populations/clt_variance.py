"""Main result: major outbreaks are normal about nτ, with variance n [ρ(1 − ρ) + λ²σ²τρ²]/(1 − λιρ)²."""

from sympy import Derivative, Expr, Rational, Sum, exp, sqrt

from derive.blackboard.derivation import Derivation, Lender
from derive.blackboard.moves import Move, differentiate, solve, substitute, summate
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import ANDERSSON_BRITTON, FISEL_GELLER
from derive.core.names import symbols
from derive.core.notation import Var, function, quantity
from derive.results.large_populations.final_size import below, reached, rho, tau
from derive.results.standard_sir.notation import rounded

lam, iota, sigma, mu, a, j, k, n, t = symbols("lam iota sigma mu a j k n t")
X, Y, slope = quantity("X"), quantity("Y"), function("slope", "c'(#1)")
pressure_noise, threshold_noise = function("v_A"), function("v_Q")


@result(
    "clt-variance",
    "The variance of the final size",
    where=[lam > 0, iota > 0, sigma >= 0, mu >= 0, integer(n), n >= 1],
    headline=True,
    order=20,
)
def clt_variance(d: Derivation) -> None:
    r"""The size of a major outbreak differs from $n\tau$ by an amount of order $\sqrt{n}$. What is the variance of
    $X = \lim \sqrt{n}\,((Z + m)/n - \tau)$, if the infectious period has variance $\sigma^2$?
    """
    d.denote(sigma**2, "variance of the infectious period")
    limit = d.use("final-size")
    total = _noise(d, limit)

    d.say(
        r"""The epidemic stops where $t = m/n + C_n(t)$. Noise $Y/\sqrt{n}$ in $C_n(\tau)$ moves this point by
        $X/\sqrt{n}$, and those extra cases cause further ones at the rate $c'(\tau)$."""
    )
    d.start(slope(t)).given(Derivative(reached(t), t), "the slope of $c$")
    gradient = d.step(substitute(limit["share"]).then(differentiate), "differentiate")
    d.start(slope(tau)).step(substitute(gradient), r"at $t = \tau$")
    feedback = d.step(_in_rho(limit["escape"]), r"$e^{-\lambda\iota\tau} = \rho$")
    d.cite(
        r"""Central limit theorem. Let $\sigma^2 < \infty$ and $\sqrt{n}\,(m/n - \mu) \to 0$. If $\mu = 0$, let
        $\lambda\iota > 1$ and condition on a major outbreak. Then $X$ exists as a limit in law, and solves the
        equation linearised at $\tau$.""",
        source=ANDERSSON_BRITTON,
    )
    d.start(X).cited(Y + slope(tau) * X, r"linearise at $\tau$", source=ANDERSSON_BRITTON)
    linear = d.step(substitute(feedback), "insert the slope")
    d.start(X, where=tau > 0)
    shift = d.step(solve(linear).then(_over_margin), r"solve, as $\lambda\iota\rho < 1$", using=[limit["stable"]])

    d.say("So $X$ is a constant multiple of $Y$, and is normal with mean 0 too.")
    d.start(Var("X"), where=tau > 0).given((shift.rhs / Y) ** 2 * Var("Y"), "a constant factor enters squared")
    variance = d.conclude("variance", d.step(substitute(total), "insert the variance of $Y$"))
    d.say(
        r"""For exponential periods with $\lambda = 3/2$, $\iota = 1$ and $\mu = 0$ the variance is 3.366. The limit
        is approached slowly: at $n = 1000$ the exact variance of major outbreaks is still about a tenth larger."""
    )
    _errata(d, limit, variance, feedback, shift)


def _noise(d: Derivation, limit: Lender) -> Fact:
    d.say(
        r"""Let $C_n(t)$ be the share of thresholds below the pressure $A_{nt}$; in [[final-size]] we replaced it by its
        limit $c(t)$. It has two independent sources of noise. The first is the infectious periods. Let $v_A(t)$ be
        $n$ times the variance of $A_{nt}$."""
    )
    d.start(n * Var("A_{#1}", k), where=[integer(k), k >= 1])
    d.given(n * Sum((lam / n) ** 2 * sigma**2, (j, 1, k)), "variances of independent periods add")
    total = d.step(summate, "add up")
    periods = d.start(pressure_noise(t)).given(total.rhs.subs(k, n * t), "its value at $k = nt$")
    d.say(
        """The second is the thresholds. The share $F_n(a)$ of them below $a$ is the mean of $n$ indicators, each 1 with
        probability $F(a)$. Let $v_Q(a)$ be $n$ times its variance."""
    )
    d.start(threshold_noise(a), where=a >= 0)
    d.given(n * Sum((below(a) - below(a) ** 2) / n**2, (j, 1, n)), "independent indicators")
    d.step(lambda line: line.doit().factor(), "add up")
    thresholds = d.step(substitute(limit["thresholds"]), "insert $F$")

    d.say(
        r"""A small error in the pressure $a$ changes the share by $F'(a) = e^{-a}$ times as much. So
        $\sqrt{n}\,(C_n(\tau) - c(\tau))$ tends to a normal variable $Y$ with mean 0, whose variance adds the two
        parts at the final pressure $\lambda\iota\tau$."""
    )
    parts = threshold_noise(a) + limit["thresholds"].rhs.diff(a) ** 2 * pressure_noise(tau)
    d.start(Var("Y"), where=tau > 0)
    d.cited(parts.subs(a, limit["pressure"].rhs.subs(k, n * tau)), "Gaussian limit", source=ANDERSSON_BRITTON)
    d.step(substitute(thresholds, periods), "insert both")
    return d.keep("noise", d.step(_in_rho(limit["escape"]), r"$e^{-\lambda\iota\tau} = \rho$"))


def _in_rho(escape: Fact) -> Move:
    return Move(lambda line, _: line.subs(escape.rhs, escape.lhs), (escape,))


def _over_margin(line: Expr) -> Expr:
    """Write −Y/(λιρ − 1) over its positive denominator."""
    top, bottom = line.as_numer_denom()
    return -top / -bottom if top.could_extract_minus_sign() else line


def _errata(d: Derivation, limit: Lender, variance: Fact, feedback: Fact, shift: Fact) -> None:
    def closed(formula: Expr) -> Expr:
        return formula.xreplace({rho: limit["rho"].rhs, tau: limit["size"].rhs})

    where = Domain.of(d.domain.about([lam, iota, sigma]), mu > 0)
    right, numerator = closed(variance.rhs), d.facts["noise"].rhs
    for place, margin, printed in [
        ("§2.3, Theorem 1", 1 - lam * rho, r"(1 - \lambda\rho)^2"),
        ("§3.3, Theorem 2", 1 - lam * tau * rho, r"(1 - \lambda\tau\rho)^2"),
    ]:
        claim = Claim(closed(numerator / margin**2), "=", right, where)
        d.erratum(
            FISEL_GELLER,
            place,
            printed=f"the denominator ${printed}$",
            right=r"$(1 - \lambda\iota\rho)^2$",
            claim=claim,
        )
    d.erratum(
        FISEL_GELLER,
        "§2.2",
        printed=r"the slope $\lambda\tau e^{-\lambda\tau}$",
        right=r"$\lambda\iota e^{-\lambda\iota\tau}$",
        claim=Claim(closed(lam * tau * exp(-lam * tau)), "=", closed(feedback.rhs), where),
    )
    d.erratum(
        FISEL_GELLER,
        "§2.3, hypotheses",
        printed=r"a limit with mean 0 whenever $m/n \to \mu$",
        right=r"only if $\sqrt{n}(m/n - \mu) \to 0$; $m = \mu n + \sqrt{n}$ gives the mean $1/(1 - \lambda\iota\rho)$",
        claim=Claim(Rational(0), "=", closed(shift.rhs / Y), where),
    )
    example = right.subs({lam: Rational(3, 2), iota: 1, sigma: 1, mu: 0})
    d.erratum(
        FISEL_GELLER,
        "§3.4, variance",
        printed="the variance 3.139",
        right="3.366",
        claim=Claim(Rational("3.139"), "=", rounded(example, 3)),
    )
    d.erratum(
        FISEL_GELLER,
        "§3.4, standard deviation",
        printed="the standard deviation 56 at $n = 1000$",
        right="58.0",
        claim=Claim(Rational(56), "=", rounded(sqrt(1000 * example), 0)),
    )
