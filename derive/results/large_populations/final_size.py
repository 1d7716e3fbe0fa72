"""Main results: the final size τ solves 1 + μ − τ = exp(−λιτ), leaves λιρ < 1, and is a value of Lambert's W."""

from sympy import Eq, Expr, Integral, LambertW, Limit, Piecewise, Sum, exp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import ANDERSSON_BRITTON, FISEL_GELLER
from derive.core.names import symbols
from derive.core.notation import E, function, quantity
from derive.moves import integrate, solve, substitute, summate, take_limit

lam, iota, mu, a, j, k, n, t, x = symbols("lam iota mu a j k n t x")
tau, rho = quantity("tau"), quantity("rho")
below, reached = function("F"), function("c")


@result(
    "final-size",
    "The final size",
    where=[lam > 0, iota > 0, mu >= 0],
    headline=True,
    order=10,
    only_where_used="lam iota mu",
)
def final_size(d: Derivation) -> None:
    r"""An epidemic starts with $n$ susceptibles and about $\mu n$ infectives. What share of the population does a
    major outbreak reach when $n$ is large?
    """
    d.denote(mu, "initial infectives per susceptible")
    d.denote(tau, "limit of the number ever infected, initial cases included, over $n$")
    d.denote(rho, "limit of the share of susceptibles who escape")
    d.denote("W", r"principal branch of Lambert's function: the inverse of $w e^w$ on $w \ge -1$")
    d.use("sellke-construction")
    mean_share = _mean_share(d)

    d.cite(
        r"""Law of large numbers. Let $m/n \to \mu$. Then $(Z + m)/n$ tends in probability to the largest root $\tau$
        of $t = \mu + c(t)$. If $\mu = 0$ and $\tau > 0$, this holds given a major outbreak.""",
        source=ANDERSSON_BRITTON,
    )
    d.say("So the epidemic stops where the cases so far are just those that their own pressure accounts for.")
    d.start(tau).given(mu + reached(tau), r"definition of $\tau$")
    balance = d.keep("balance", d.step(substitute(mean_share), "insert $c$"))
    escaped = d.keep("escaped", d.start(rho).given(1 + mu - tau, "the susceptibles who escape"))
    escape = d.keep("escape", d.step(substitute(balance), r"insert $\tau$"))
    d.conclude("equation", d.start(escaped.rhs).step(substitute(balance), "the final-size equation"))

    stable = _stability(d, escape)
    size = _lambert(d, escaped, escape, stable)

    d.say(r"In the remaining case the same formula gives the root 0, so it holds for all parameters.")
    d.start(size.rhs.subs(mu, 0), where=lam * iota <= 1)
    none = d.keep("subcritical", d.step(_inverted, r"$-\lambda\iota \ge -1$ lies on the principal branch"))
    value = Piecewise((mu, Eq(lam, 0)), (none.rhs, Eq(mu, 0) & (lam * iota <= 1)), (size.rhs, True))
    d.evaluates(value, where=[lam >= 0, iota > 0, mu >= 0])
    _errata(d, escape, size)


def _mean_share(d: Derivation) -> Fact:
    d.say(
        r"""In [[sellke-construction]] the first $k$ infectives exert the pressure $A_k$, and infect everyone whose
        threshold $Q$ lies below it. In a large population both are close to their means."""
    )
    d.start(E("A_{#1}", k), where=[integer(k, n), k >= 1, n >= 1])
    d.given(lam / n * Sum(iota, (j, 1, k)), r"each period has mean $\iota$")
    pressure = d.keep("pressure", d.step(summate, "add up"))
    d.start(below(a)).given(Integral(exp(-x), (x, 0, a)), "the share of thresholds below $a$")
    thresholds = d.keep("thresholds", d.step(integrate, "integrate"))

    d.say("Thus $k = nt$ infectives reach about the following share of the susceptibles.")
    d.start(reached(t)).given(below(pressure.rhs.subs(k, n * t)), "definition of $c$")
    return d.keep("share", d.step(substitute(thresholds), "insert $F$"))


def _stability(d: Derivation, escape: Fact) -> Fact:
    d.say(
        r"The concave function $\mu + c(t) - t$ starts at $\mu$, and its slope there decides what happens if $\mu = 0$."
    )
    d.start(Limit((reached(t) - t) / t, t, 0)).step(substitute(d.facts["share"]), "insert $c$")
    d.keep("slope", d.step(take_limit, "take the limit"))
    d.say(
        r"""Hence $\tau > 0$ exactly if $\mu > 0$ or $R_0 = \lambda\iota > 1$. Such an outbreak leaves too few
        susceptibles for a second one, whose reproduction number would be $\lambda\iota\rho$. To see this, write
        $x = \lambda\iota\tau$ for the final pressure."""
    )
    bound = d.start(x * exp(-x) / (1 - exp(-x)), where=x > 0).step(1, "$e^x > 1 + x$", relation="<")
    bound = bound.at(x=lam * iota * tau)
    d.start(tau).step(substitute(d.facts["balance"]), "the final-size equation")
    least = d.step(lambda line: line - mu, r"$\mu \ge 0$", relation=">=")
    d.start(lam * iota * rho, where=tau > 0).step(substitute(escape), r"insert $\rho$")
    d.step(lambda line: line * tau / least.rhs, "the new factor is at least 1", relation="<=", using=[least])
    return d.conclude("stable", d.step(bound.rhs, "the first bound", relation="<", using=[bound]))


def _lambert(d: Derivation, escaped: Fact, escape: Fact, stable: Fact) -> Fact:
    d.say(r"To solve the equation, bring it to the form $w e^w = \text{constant}$ with $w = -\lambda\iota\rho$.")
    unknown = -lam * iota * rho
    d.start(unknown * exp(unknown))
    d.step(lambda line: line / rho * escape.rhs, r"insert $\rho$ in the factor", using=[escape])
    d.step(substitute(escaped), r"and $\rho = 1 + \mu - \tau$ in the exponent")
    product = d.step(_one_exponential, r"$\tau$ cancels")

    d.say(r"This has two real solutions, on either side of $w = -1$. As $\lambda\iota\rho < 1$, ours is the upper one.")
    d.start(rho, where=tau > 0)
    d.step(LambertW(product.lhs) * rho / unknown, "$W(w e^w) = w$ for $w > -1$", using=[stable])
    closed = d.keep("rho", d.step(substitute(product), "insert the constant"))
    d.start(tau, where=tau > 0).step(solve(escaped), r"definition of $\rho$")
    return d.conclude("size", d.step(substitute(closed), r"insert $\rho$"))


def _one_exponential(line: Expr) -> Expr:
    return line.powsimp().replace(exp, lambda power: exp(power.expand().factor()))


def _inverted(line: Expr) -> Expr:
    """W(w e^w) becomes w."""
    return line.replace(LambertW, lambda product: product.as_independent(exp)[0])


def _errata(d: Derivation, escape: Fact, size: Fact) -> None:
    derived, where = escape.rhs.subs(tau, size.rhs), Domain.of(d.domain, mu > 0)
    d.erratum(
        FISEL_GELLER,
        "§2.2 and §3.2, equations (1) and (3)",
        printed=r"the exponent $-\lambda t$, without the mean infectious period",
        right=r"$-\lambda\iota\tau$",
        claim=Claim(exp(-lam * size.rhs), "=", derived, where),
    )
    d.erratum(
        FISEL_GELLER,
        "§2.2, equation (2), and Theorem 1",
        printed=r"$\rho = e^{\lambda\tau}$",
        right=r"$\rho = e^{-\lambda\iota\tau}$",
        claim=Claim(exp(lam * size.rhs), "=", derived, where),
    )
