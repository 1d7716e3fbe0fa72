"""Main results: an epidemic on the square lattice lies between bond and site percolation, which bounds λ_c."""

import sympy as sp
from sympy import Integral, exp, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import HASSELBERG
from derive.core.names import symbols
from derive.core.notation import function, quantity
from derive.moves import combine_powers, solve, substitute
from derive.results.networks.sources import KESTEN, KUULASMAA
from derive.results.waiting_times.series import gamma_integral

lam, a, s = symbols("lam a s")
SETS = Domain.of(lam > 0, integer(a), a >= 0)


@result("lattice-zero-function", "The zero function of the lattice epidemic", where=SETS, order=70, only_where_used="a")
def lattice_zero_function(d: Derivation) -> None:
    r"""On the lattice $\mathbb{Z}^2$ an infective contacts each neighbour at rate $\lambda$ and recovers at rate 1.
    How likely is it that none of $a$ given neighbours is ever contacted?"""
    phi, bond, site = (
        function("phi", r"\varphi(#1)"),
        function("phi0", r"\varphi^0(#1)"),
        function("phi1", r"\varphi^1(#1)"),
    )
    p = quantity("p")
    d.denote(phi(a), "zero function: probability that $a$ given edges out of a site are all closed")
    d.denote(
        r"\varphi^0, \varphi^1", "zero functions of bond and of site percolation, with edges open with probability $p$"
    )
    d.say("""
        Call an edge out of a site open if it would carry a contact. The edges of one site are dependent, because
        they share its infectious period. Given that period they are independent.""")
    d.start(phi(a)).given(Integral(exp(-s) * exp(-lam * s) ** a, (s, 0, oo)), "condition on the period $s$")
    d.step(lambda line: line.replace(lambda e: e.is_Pow, lambda e: exp(e.base.args[0] * e.exp)), "multiply out")
    d.step(combine_powers, "collect the exponents")
    zero = d.keep("zero function", d.step(gamma_integral, "integrate"))
    d.say("In terms of the probability $p$ that one edge is open:")
    d.start(p).given(1 - phi(1), "definition")
    opened = d.keep("open", d.step(substitute(zero).then(sp.factor), "put $a = 1$"))
    rate = sp.solve(opened.rhs - s, lam)[0].subs(s, p)
    in_p = _without_minus_signs(zero.rhs.subs(lam, rate))
    d.conclude("in p", d.start(phi(a)).step(in_p, r"eliminate $\lambda$", using=[zero, opened]))

    d.say("""
        Two simpler models have the same $p$. In bond percolation the edges are independent. In site percolation
        the edges of a site are all open or all closed. The epidemic lies between them.""")
    d.start(bond(a)).given((1 - p) ** a, "independent edges")
    independent = d.keep("bond", d.step(substitute(opened).then(_one_fraction), "insert $p$"))
    d.step(zero.rhs, r"Bernoulli's inequality", relation="<=")
    d.conclude("lower", d.step(substitute(zero.reversed()), "the zero function"))
    d.start(site(a), where=a >= 1).given(1 - p, "one coin for all edges")
    d.keep("site", d.step(substitute(opened).then(sp.factor), "insert $p$"))
    d.step(zero.rhs, r"$a \ge 1$", relation=">=")
    d.conclude("upper", d.step(substitute(zero.reversed()), "the zero function"))
    d.say("All three are 1 for the empty set, and they agree for $a = 1$.")
    d.evaluates(zero.rhs, where=[lam >= 0, integer(a), a >= 0])
    d.erratum(
        HASSELBERG,
        "§5.2",
        printed=r"$\varphi^0(A) < \varphi(A) < \varphi^1(A)$ for all $A$",
        right=r"$\varphi^0(A) \le \varphi(A) \le \varphi^1(A)$, with equality for sets of size 0 or 1",
        claim=Claim(independent.rhs, "<", zero.rhs, Domain.of(SETS, a <= 4)),
    )
    d.erratum(
        HASSELBERG,
        "§5.2, after equation (22)",
        printed=r"$\lambda_c/(\lambda_c + 1)$ is the rate of infection over the rate of recovery",
        right="it is the rate of infection over the sum of both rates",
        claim=Claim(lam, "=", opened.rhs, Domain.of(lam > 0)),
    )


def _one_fraction(power: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(sp.factor(power.base))
    return top**power.exp * bottom**-power.exp


def _without_minus_signs(fraction: sp.Expr) -> sp.Expr:
    """−a/(b − 1) as a/(1 − b)."""
    top, bottom = sp.fraction(sp.cancel(fraction))
    sign = sp.sign(bottom.as_coeff_Add()[0])
    return sign * top / (sign * bottom).expand()


@result("lattice-threshold", "The threshold on the square lattice", order=80)
def lattice_threshold(d: Derivation) -> None:
    r"""Above which rate $\lambda_c$ can a single case on $\mathbb{Z}^2$ infect infinitely many others?"""
    opened = d.use("lattice-zero-function")["open"]
    rate, chance = quantity("lam_c", r"\lambda_c"), quantity("p_c")
    bond, site = quantity("p_c0", "p_c^0"), quantity("p_c1", "p_c^1")
    d.denote(rate, "critical infection rate on the square lattice")
    d.denote("p_c^0, p_c^1", "thresholds of bond and of site percolation on the square lattice")
    d.say("""
        Closed edges stop an epidemic. So a larger zero function means a larger threshold, and
        [[lattice-zero-function]] puts the critical $p$ between those of bond and site percolation.""")
    defined = d.start(chance).given(opened.rhs.subs(lam, rate), "definition")
    d.start(chance).cited(bond, "comparison of zero functions", source=KUULASMAA, relation=">=")
    above = d.cited(sp.Rational(1, 2), "the bond threshold", source=KESTEN)
    below = d.start(chance).cited(site, "comparison of zero functions", source=KUULASMAA, relation="<=")
    proper = d.start(site).cited(1, "site percolation has a threshold", source=KESTEN, relation="<")
    d.start(site)
    estimate = d.cited(sp.Rational(5927, 10_000), "a numerical estimate", source=HASSELBERG, relation="≈")
    d.keep("site threshold", estimate)

    d.say("The rate increases with the probability, so the bounds carry over.")
    sign = d.start(rate).given(0, "it is a rate", relation=">=")
    inverse = d.start(rate).step(solve(defined).then(_without_minus_signs), "solve", using=[sign, below, proper])
    for name, bound in (("lower", above), ("upper", below)):
        value, known = inverse.rhs.subs(chance, bound.rhs), [inverse, above, below, proper]
        d.start(rate)
        d.conclude(name, d.step(value, f"the {name} bound on $p_c$", relation=bound.claim.relation, using=known))
    thousandths = sp.floor(1000 * inverse.rhs.subs(chance, estimate.rhs) + sp.S.Half)
    d.say(rf"""
        With the estimate for $p_c^1$, the upper bound is about {thousandths // 1000}.{int(thousandths % 1000):03}.
        Simulation narrows the range to between 1.12 and 1.25.""")
