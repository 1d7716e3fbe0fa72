"""Main results: an epidemic is a random graph, and a Bernoulli graph has a giant component when β > 1."""

import sympy as sp
from sympy import Integral, Limit, Sum, exp, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import HASSELBERG
from derive.core.names import symbols
from derive.core.notation import E, P, function, quantity
from derive.moves import integrate, substitute
from derive.results.deterministic.flows import by_lambert
from derive.results.deterministic.sir import reproduction
from derive.results.networks.sources import ERDOS_RENYI
from derive.results.waiting_times.distributions import binomial_law, poisson_law
from derive.results.waiting_times.limits import compound_interest
from derive.results.waiting_times.series import gamma_integral, standard_series

beta, gamma, iota, lam, c, k, n, p, s, t, z, N = symbols("beta gamma iota lam c k n p s t z N")
giant = quantity("C")


@result("contact-probability", "An epidemic as a random graph", where=[n > 0], order=10)
def contact_probability(d: Derivation) -> None:
    r"""At time $t$ after being infected, individual $i$ contacts each other individual at rate $\Lambda_i(t)/n$.
    How likely is $i$ ever to contact a given $j$? Call this $p_i$."""
    poisson = d.use("distribution-moments")["poisson law"]
    infectivity, total, arrow = function("Lambda_i", r"\Lambda_i(#1)"), quantity("A_i"), quantity("p_i")
    d.denote("p", r"probability of an edge, for infectivity $\lambda$ during a constant period $\iota$")
    d.denote(infectivity(t), "infectivity of individual $i$ at time $t$ after infection")
    d.say(r"""
        Draw an arrow from $i$ to $j$ if $i$, once infected, would contact $j$. The epidemic reaches exactly those
        to whom a path of arrows leads from the first cases, whatever the timing. Given $\Lambda_i$, the contacts
        form a Poisson process, so their number is Poisson.""")
    area = d.start(total).given(Integral(infectivity(t), (t, 0, oo)), "the total infectivity")
    positive = d.start(total).given(0, "$i$ is infectious at some time", relation=">")
    silent = poisson.at(k=0, lam=total / n)
    missed = d.start(P(r"i \not\to j")).given(poisson_law(0, total / n), "no contact")
    missed = d.step(silent.rhs, "the Poisson law at 0", using=[silent, positive])
    d.start(arrow).given(1 - missed.lhs, "at least one contact")
    chance = d.keep("arrow", d.step(substitute(missed), "insert it"))
    d.conclude("contact", d.step(substitute(area), "the total infectivity"))

    d.say(r"""
        Now let everybody have infectivity $\lambda$ for a constant period $\iota$. Then all arrows have the same
        probability $p$ and are independent. An epidemic tries at most one of the two arrows between $i$ and $j$, so
        one undirected edge can stand for both. This is the Bernoulli graph $G(N, p)$ on all $N$ individuals.""")
    constant = [lam > 0, iota > 0]
    d.start(function("p", "p")(n), where=constant)
    d.given(chance.rhs.xreplace({total: Integral(lam, (t, 0, iota))}), "constant infectivity")
    edge = d.conclude("edge", d.step(integrate, "integrate"))
    d.say(r"In a large population its mean degree is the reproduction number.")
    d.start(Limit(n * edge.lhs, n, oo), where=constant).step(substitute(edge), "insert $p$")
    d.keep("degree", d.step(_first_order, r"$1 - e^{-u} \sim u$ as $u \to 0$"))

    plain = {total: sp.Symbol("A")}
    d.erratum(
        HASSELBERG,
        "§2.2, equation (1)",
        printed=r"$\mathbb{P}(i \text{ does not infect } j) = 1 - e^{-\lambda I_i/n}$",
        right=r"$\mathbb{P}(i \text{ does not infect } j) = e^{-\lambda I_i/n}$",
        claim=Claim(chance.rhs.xreplace(plain), "=", missed.rhs.xreplace(plain), Domain.of(plain[total] > 0, n > 0)),
    )
    own_rate, period = symbols("lam_i I")
    for place, printed, exponent in (("§2.1", r"\lambda_i I", own_rate * period), ("§3.3", r"\lambda t", lam * t)):
        claim = Claim(
            1 - exp(-exponent / n), "=", edge.rhs, Domain.of(constant, n > 0, own_rate > 0, period > 0, t > 0)
        )
        right = r"$1 - e^{-\lambda\iota/n}$ for an infectious period $\iota$"
        d.erratum(
            HASSELBERG, place, printed=f"an arrow has probability $1 - e^{{-{printed}/n}}$", right=right, claim=claim
        )


def _first_order(limit: sp.Expr) -> sp.Expr:
    return limit.args[0].replace(exp, lambda u: 1 + u)


@result("giant-component", "The giant component", where=[beta > 1], order=20)
def giant_component(d: Derivation) -> None:
    r"""In the Bernoulli graph $G(N, \beta/N)$, which share of the vertices lies in the largest component? For an
    epidemic with a constant period, this is the size of a major outbreak."""
    poisson = d.use("distribution-moments")["poisson law"]
    d.use("contact-probability")
    d.denote(beta, "mean degree of a Bernoulli graph")
    d.denote(giant, "share of the vertices in the giant component")
    d.say("A vertex has no edge into a given share $c$ of the graph with the probability")
    d.start(Limit((1 - beta / N) ** (c * N), N, oo), where=c > 0)
    apart = d.step(compound_interest, "the compound-interest limit")
    d.say("It lies outside the giant component exactly if it has no edge into it.")
    d.cite(
        r"""For $\beta \le 1$ the share of the largest component tends to 0. For $\beta > 1$ it tends in probability
        to a constant $C > 0$, and the rest of the graph is subcritical.""",
        source=ERDOS_RENYI,
    )
    outside = quantity("u")
    rest = d.start(outside).given(1 - giant, "the share outside")
    equation = d.start(giant).cited(1 - apart.rhs.subs(c, giant), "some edge leads into it", source=ERDOS_RENYI)
    d.conclude("equation", equation)
    below = d.start(beta * outside).cited(1, "the rest is subcritical", source=ERDOS_RENYI, relation="<=")
    d.start(outside)
    fixed = d.step((1 - equation.rhs).subs(giant, 1 - outside), "in terms of $u$", using=[equation, rest])
    root = by_lambert(d, fixed, beta, [below])
    size = d.conclude("size", d.start(giant).step(1 - root.rhs, "the share inside", using=[rest, root]))

    d.say(r"""
        The first case starts a major outbreak if it lies in the giant, so $C$ is also the probability of one. A
        branching process agrees: a case has a Poisson number $K$ of neighbours, and $u$ is a fixed point of their
        generating function.""")
    d.start(E("#1^K", z), where=z > 0).given(Sum(z**k * poisson_law(k, beta), (k, 0, oo)), "definition")
    offspring = d.step(substitute(poisson).then(standard_series), "exponential series")
    d.start(offspring.rhs.subs(z, outside)).step(outside, "the equation for $u$", using=[fixed])
    d.evaluates(sp.Piecewise((size.rhs, beta > 1), (0, True)), where=beta >= 0)


@result(
    "network-r0",
    "The reproduction number on a network",
    where=[beta > 0, lam > 0, gamma > 0],
    order=30,
    only_where_used="beta",
)
def network_r0(d: Derivation) -> None:
    r"""On a Bernoulli graph with mean degree $\beta$, infection passes along each edge at rate $\lambda$ and an
    infective recovers at rate $\gamma$. How many does an early case infect?"""
    laws = d.use("distribution-moments")
    d.use("race-of-exponentials")
    d.say("On each edge two clocks race, as in [[race-of-exponentials]].")
    d.start(P(r"\text{transmission}"))
    d.given(Integral(lam * exp(-lam * s - gamma * s), (s, 0, oo)), "contact at time $s$, and still ill then")
    passed = d.keep("transmission", d.step(gamma_integral, "integrate"))
    d.say(r"""
        Each of the $n$ susceptibles is a neighbour with probability $\beta/n$. This is also true of a later case,
        since the edge along which it was infected says nothing about its other edges.""")
    large = [integer(n), n >= 1, n > beta]
    d.start(E("D"), where=large).given(Sum(k * binomial_law(k, n, beta / n), (k, 0, n)), "the degree is binomial")
    d.step(substitute(laws["binomial law"]), "insert the law")
    degree = d.step(laws["binomial mean"].rhs.subs(p, beta / n), "the mean of a binomial law")
    d.start(reproduction).given(degree.rhs * passed.lhs, "means add, independent or not")
    number = d.conclude("R0", d.step(substitute(passed), "insert the probability"))
    d.say(r"However infectious the disease, $R_0$ stays below $\beta$: nobody can infect more than their neighbours.")
    d.start(number.rhs).step(beta, r"$\gamma > 0$", relation="<")
    d.evaluates(number.rhs, where=[beta >= 0, lam >= 0, gamma >= 0, lam + gamma > 0])
