"""Main results: Ball's triangular system for the law of the final size, and an example in fractions."""

from sympy import Eq, Expr, Integral, Limit, Rational, Sum, binomial, exp, gamma, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import TA
from derive.core.names import symbols
from derive.core.notation import function
from derive.moves import solve, substitute, take_limit
from derive.results.standard_sir.notation import laplace, law
from derive.results.standard_sir.wald import weight

lam, iota, kappa, theta, k, l, m, n, s, x = symbols("lam iota kappa theta k l m n s x")
gamma_transform = function("phi_gamma", r"\varphi_{#2}(#1)")
subpopulation = [integer(l), l >= 0, l <= n]


@result(
    "final-size-pmf",
    "The law of the final size",
    where=[lam > 0, integer(m, n), n >= 1, m >= 1],
    order=40,
    only_where_used="lam m n",
)
def final_size_pmf(d: Derivation) -> None:
    """Find the probability $P_k^n$ that exactly $k$ of the $n$ susceptibles are infected, for any law of the
    infectious period.
    """
    system = _system(d)
    transform = _gamma_periods(d)
    _example(d, system, transform)
    d.say(
        """The terms of the system almost cancel, so that solving it loses about $n$ binary digits. In double precision
        it gives negative probabilities from about $n = 50$ on, and they still add up to 1."""
    )


def _system(d: Derivation) -> Fact:
    wald = d.use("wald-identity")
    positive = wald["positive"]
    d.say(
        r"""Fix a set of $k$ susceptibles within a set of $l$. It is the set of those infected exactly if that is so in
        the epidemic among the $l$, and the other $n - l$ thresholds exceed the final pressure $A$ of that epidemic.
        They do so with probability $e^{-(n-l)A}$. All sets of one size are equally likely."""
    )
    within = [*subpopulation, integer(k), k >= 0, k <= l]
    one_set = d.start(weight(l, k, n - l) / binomial(l, k), where=within).given(
        law(n, k) / binomial(n, k), "one set of $k$"
    )
    d.start(weight(l, k, n - l), where=within).step(solve(one_set), "solve")
    swapped = binomial(n - k, l - k) / binomial(n, l)
    ratio = binomial(l, k) / binomial(n, k)
    weights = d.step(lambda line: line / ratio * swapped, "write out the factorials")

    d.say(r"Now take $\theta = n - l$ in [[wald-identity]].")
    identity, terms = (wald[name].at(theta=n - l) for name in ("identity", "terms"))
    d.start(binomial(n, l), where=subpopulation)
    d.step(lambda line: line * terms.rhs, "the sum is 1", using=[identity, terms, positive])
    d.step(substitute(weights), "insert the above", using=[positive])
    system = d.conclude("system", d.step(_taken_in, "cancel", using=[positive]))
    d.say(r"Equation $l$ holds only $P_0^n, \dots, P_l^n$, so the system can be solved line by line.")

    factorials = Domain.of(integer(k, l, n), k >= 0, k <= l, l <= n)
    d.erratum(
        TA,
        "§2.4, after equation (3)",
        printed=r"$\binom{l}{k}/\binom{n}{k} = \binom{n-k}{l-k}\binom{n}{l}$, in the fourth line",
        right=r"$\binom{n-k}{l-k}/\binom{n}{l}$",
        claim=Claim(binomial(n - k, l - k) * binomial(n, l), "=", swapped, factorials),
    )
    return system


def _taken_in(line: Expr) -> Expr:
    factor, total = line.as_independent(Sum)
    return Sum(factor * total.function, *total.limits)


def _gamma_periods(d: Derivation) -> Fact:
    d.denote(kappa, "shape of a gamma period: 1 for exponential, infinite for constant")
    d.say(
        r"""A gamma period with mean $\iota$ and shape $\kappa$ has the variance $\iota^2/\kappa$. It is exponential for
        $\kappa = 1$, and becomes constant as $\kappa$ grows."""
    )
    rate, positive = kappa / iota, [iota > 0, s >= 0]
    density = rate**kappa * x ** (kappa - 1) * exp(-rate * x) / gamma(kappa)
    d.start(gamma_transform(s, kappa), where=[*positive, kappa > 0])
    d.given(Integral(exp(-s * x) * density, (x, 0, oo)), "the gamma density")
    transform = d.keep("gamma", d.step(_gamma_integral, "a gamma integral"))
    d.start(Limit(gamma_transform(s, kappa), kappa, oo), where=positive).step(substitute(transform), "insert it")
    d.keep("constant", d.step(take_limit, "take the limit"))
    return transform


def _gamma_integral(line: Integral) -> Expr:
    """Against a gamma density, the integral is the ratio of the two rates to the power of the shape."""
    new_rate = -line.function.powsimp().atoms(exp).pop().exp.diff(x)
    return (new_rate / new_rate.subs(s, 0)).expand() ** -kappa


def _example(d: Derivation, system: Fact, transform: Fact) -> None:
    d.say("As an example we solve the first two equations for exponential periods.")
    values = {n: 10, m: 1, lam: 2}
    where = [Eq(name, value) for name, value in {**values, kappa: 1, iota: 1}.items()]
    d.start(laplace(s), where=[*where, s >= 0])
    d.given(gamma_transform(s, 1), "exponential periods")
    exponential = d.step(substitute(transform).then(lambda line: line.subs(iota, 1)), r"$\iota = 1$")
    positive = d.use("wald-identity")["positive"]
    known: list[Fact] = []
    for size in range(2):
        equation = system.at({**values, l: size})
        d.start(equation.lhs, where=where)
        d.step(equation.rhs.doit(), f"equation $l = {size}$", using=[equation, exponential, positive])
        line = d.step(substitute(exponential, *known), r"insert $\varphi$" + " and $P_0^{10}$" * size)
        known.append(d.start(law(10, size), where=where).step(solve(line), "solve"))
    d.keep("none", known[0])
    d.conclude("example", known[1])
    d.erratum(
        TA,
        "§2.4, example",
        printed=r"$P_1^{10} \approx 11.458$",
        right=r"$25/294 \approx 0.085$",
        claim=Claim(Rational("11.458"), "=", known[1].rhs),
    )
    d.erratum(
        TA,
        "§2.4, equation (2)",
        printed="the factor $P_k^n$ in the sum over the epidemic among $l$",
        right="$P_k^l$; with the printed factor the sum for $l = 0$ is $P_0^n$ instead of 1",
        claim=Claim(known[0].rhs, "=", Rational(1)),
    )
