"""Main results, all heuristic: at the threshold Z* ≍ N^(2/3), 𝔼Z ≍ N^(1/3), and the mean duration is (ln N)/3."""

from sympy import Derivative, Expr, Integral, Limit, expand_log, log, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.literature import KRZYKALLA_FINK
from derive.core.names import symbols
from derive.core.notation import E, function, quantity
from derive.moves import differentiate, expand, integrate, solve, substitute

L, N, T, alpha, n, t, x, z = symbols("L N T alpha n t x z")
effective = function("alpha_eff", r"\alpha_{\mathrm{eff}}(#1)")
a, c = quantity("a"), quantity("c")
largest = function("largest_size", "Z_*")(N)
longest = function("longest_time", "t_*")(N)
mean_size, mean_time = E("Z", N), E("D", N)


@result("critical-scaling", "Scaling in a finite population", where=[N > 1], order=60, only_where_used="N")
def critical_scaling(d: Derivation) -> None:
    r"""In a population of $N$, infections occur at rate $\alpha si/N$ and recoveries at rate $i$. At $\alpha = 1$ the
    loss of susceptibles cuts outbreaks off at some size $Z_*$. How do $Z_*$ and the mean size grow with $N$?
    """
    d.denote("N", "size of the whole population")
    d.denote("Z_*", "scale of the largest outbreaks at the threshold")
    d.denote(r"\rho_*", "share of the population in one of those outbreaks")
    d.denote(r"\delta", r"width of the window of $\alpha$ in which outbreaks look critical")
    d.denote(r"\asymp", "is of the same order as")
    below, truncated = d.use("mean-outbreak-size")["mean"], d.use("truncated-mean-size")["growth"]
    d.say(
        """The arguments here compare orders of magnitude, and prove nothing about the chain; the exact law bears them
        out. After $z$ cases, an infective finds fewer susceptibles and the outbreak is below the threshold."""
    )
    d.start(effective(z)).given((N - z) / N, "the rate per infective at $s = N - z$")
    rate = d.keep("rate", d.step(expand, "divide"))

    d.say(
        """Try $Z_* = N^x$. This gives two estimates of the mean size: by [[mean-outbreak-size]] at the reduced rate,
        and by [[truncated-mean-size]] with the cut-off $Z_*$."""
    )
    d.start(mean_size).heuristic(below.rhs.subs(alpha, effective(N**x)), "the mean below the threshold", relation="≍")
    first = d.step(substitute(rate).then(lambda line: line.powsimp()), "insert the rate")
    second = d.start(mean_size).heuristic(truncated.rhs.subs(n, N**x), "the truncated mean", relation="≍")

    d.say("The true exponent $a$ is the $x$ at which both grow like the same power of $N$.")
    balance = d.start(_exponent(first.rhs).subs(x, a)).heuristic(
        _exponent(second.rhs).subs(x, a), "equate the exponents", relation="="
    )
    exponent = d.keep("exponent", d.start(a).step(solve(balance), "solve"))

    d.say(r"The other scales follow, among them the share $\rho_*$ of the population in one of the largest outbreaks.")
    for name, scale, order, reason in [
        ("largest", largest, N**a, "the cut-off"),
        ("mean", mean_size, first.rhs.subs(x, a), "the first estimate"),
        ("share", function("largest_share", r"\rho_*")(N), N**a / N, r"$\rho_* = Z_*/N$"),
    ]:
        d.start(scale).heuristic(order, reason, relation="≍")
        d.conclude(name, d.step(substitute(exponent), "insert $a$"))

    d.say(
        r"""The same laws hold in a window of $\alpha$ around 1. Its width $\delta$ is where the mean size of the
        infinite population, at $\alpha = 1 - \delta$, has come down to the critical one."""
    )
    width = function("window", r"\delta")(N)
    edge = d.start(below.rhs.subs(alpha, 1 - width)).heuristic(d.facts["mean"].rhs, "up to a constant", relation="=")
    solved = d.keep("edge of the window", d.start(width, where=width > 0).step(solve(edge), "solve"))
    d.conclude("window", d.start(width).heuristic(solved.rhs, "only the order has a meaning", relation="≍"))
    d.erratum(
        KRZYKALLA_FINK,
        "§2.2.6",
        printed=r"$N^{-2/3}\,\mathbb{E}[Z]$ has a limit other than 0, $\mathcal{G}$",
        right=r"it tends to 0; what has a limit is $G_n(N)/G_n(\infty)$ at $n = xN^{2/3}$",
        claim=Claim(Limit(d.facts["mean"].rhs / d.facts["largest"].rhs, N, oo), "=", L, Domain.of(L > 0)),
    )


def _exponent(growth: Expr) -> Expr:
    """The power of N in a product."""
    return expand_log(log(growth), force=True).coeff(log(N))


@result("mean-duration", "The mean duration", where=[N > 1, T >= 0], order=70, only_where_used="N T")
def mean_duration(d: Derivation) -> None:
    """Let $D$ be the time to the last recovery. In an infinite population at the threshold its mean is infinite. How
    does it grow with a finite $N$?
    """
    d.denote("t_*", "scale of the longest outbreaks at the threshold")
    survival = d.use("survival-probability")["survival"]
    recovered, cut_off = d.use("recovered-given-survival")["recovered"], d.use("critical-scaling")["largest"]
    d.say(
        "By [[survival-probability]] we know the law of $D$ in an infinite population. Cut its mean off at a time $T$."
    )
    density = function("f_D")(t)
    d.start(density, where=t >= 0).given(-Derivative(survival.lhs, t), "the outbreak ends at time $D$")
    ending = d.step(substitute(survival).then(differentiate), "differentiate")
    d.start(E(r"D;\, D \le #1", T)).given(Integral(t * density, (t, 0, T)), "definition")
    d.step(substitute(ending), "insert the density")
    partial = d.conclude("integral", d.step(integrate, "integrate"))
    d.evaluates(partial.rhs, where=T >= 0)

    d.say(
        r"""By [[recovered-given-survival]], an outbreak that lasts for a time $t$ has of order $t^2$ cases. So it
        reaches the cut-off of [[critical-scaling]] at a time $t_* \asymp N^c$."""
    )
    top, bottom = (part.as_poly(t).degree() for part in recovered.rhs.as_numer_denom())
    balance = d.start((top - bottom) * c).heuristic(_exponent(cut_off.rhs), "equate the exponents", relation="=")
    exponent = d.start(c).step(solve(balance), "solve")
    d.start(longest).heuristic(N**c, "the cut-off", relation="≍")
    last = d.conclude("longest", d.step(substitute(exponent), "insert $c$"))

    d.say("Few outbreaks last longer, so we put $T = t_*$. A constant factor in $t_*$ would only add a constant.")
    d.start(mean_time).heuristic(partial.rhs.subs(T, last.rhs), "cut off at $t_*$")
    mean = d.conclude("mean", d.step(_logarithmic_term, "the leading term", relation="~", limit="N -> oo"))

    d.erratum(
        KRZYKALLA_FINK,
        "§3.2, the mean",
        printed=r"$\int t\,\partial_t P\,dt$, where $P$ is the survival probability",
        right=r"$-\int t\,\partial_t P\,dt$; the next line has the right sign",
        claim=Claim(Integral(t * survival.rhs.diff(t), (t, 0, T)), "=", partial.rhs, d.domain.about([T])),
    )
    d.erratum(
        KRZYKALLA_FINK,
        "§3.2, the limit",
        printed=r"$N^{-1/3}\,\mathbb{E}[D]$ has a limit other than 0, $\mathcal{P}$",
        right=r"it tends to 0; what has a limit is $(1 + t)\,\mathbb{P}(D > t)$ at $t = xN^{1/3}$",
        claim=Claim(Limit(mean.rhs / last.rhs, N, oo), "=", L, Domain.of(L > 0)),
    )


def _logarithmic_term(line: Expr) -> Expr:
    """The leading term of log(1 + N^c) plus what stays bounded."""
    (logarithm,) = line.atoms(log)
    return line.coeff(logarithm) * expand_log(log(logarithm.args[0].as_independent(N)[1]), force=True)
